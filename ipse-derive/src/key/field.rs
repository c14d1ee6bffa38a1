//! How each field of a kind appears in its key.
//!
//! A field's spelling only proposes a slice or a string to borrow. The compiler then checks that the type can be
//! made from one, and if it can't, the key borrows the whole field.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Member, Type, parse_quote};

use crate::item::{Field, Item, Variant, name_and_argument};
use crate::questions::{ask, stand_in, with_argument};

/// A reference in the key, in place of a value of type `owner`.
pub(super) struct Loan {
    owner: TokenStream,
    referent: TokenStream,
    /// `If<true>` if the proposal holds.
    choice: TokenStream,
}

impl Loan {
    fn of(item: &Item<'_>, ty: &Type) -> Option<Self> {
        let (ipse, proposal) = (&item.options.ipse, item.without_self(proposed_referent(ty)?));
        let closed = without_generic_elements(item, ty);
        let (referent, closed) = (item.without_self(proposed_referent(&closed)), item.without_self(&closed));
        let lends = match item.is_generic(&closed) {
            true => quote!(true),
            false => ask(item, quote!(LENDS), quote!((#closed, *const #referent))),
        };
        let owner = item.without_self(ty);
        let referent = quote!(#ipse::__derive::Either<#lends, #proposal, #owner>);
        Some(Self { owner, referent, choice: quote!(#ipse::__derive::If<#lends>) })
    }

    fn lend(&self, item: &Item<'_>) -> TokenStream {
        let (ipse, Self { owner, referent, .. }) = (&item.options.ipse, self);
        quote!(#ipse::__derive::Lend<#referent, #owner>)
    }
}

/// The slice or string that a type with this spelling usually owns.
fn proposed_referent(ty: &Type) -> Option<Type> {
    let (name, argument) = name_and_argument(ty)?;
    let is_text = |ty| name_and_argument(ty).is_some_and(|(name, _)| name == "str" || name == "Path");
    match (name.as_str(), argument) {
        ("String", None) => Some(parse_quote!(::core::primitive::str)),
        ("PathBuf", None) => Some(parse_quote!(::std::path::Path)),
        ("Vec", Some(element)) => Some(parse_quote!([#element])),
        ("SmallVec", Some(Type::Array(syn::TypeArray { elem, .. }))) => Some(parse_quote!([#elem])),
        ("Box" | "Arc", Some(inner)) if matches!(inner, Type::Slice(_)) || is_text(inner) => {
            Some(inner.clone())
        }
        _ => None,
    }
}

fn without_generic_elements(item: &Item<'_>, ty: &Type) -> Type {
    let element = stand_in(item, false);
    match name_and_argument(ty) {
        Some((name, Some(argument))) if item.is_generic(argument) => with_argument(
            ty,
            &match (name.as_str(), argument) {
                ("SmallVec", _) => parse_quote!([#element; 1]),
                (_, Type::Slice(_)) => parse_quote!([#element]),
                ("Vec", _) => parse_quote!(#element),
                _ => argument.clone(),
            },
        ),
        _ => ty.clone(),
    }
}

pub(super) enum Form {
    Owned,
    Borrowed(Loan),
    Optional(Loan),
}

/// Whether the key leaves the field out, so that it starts as its default.
pub(super) fn is_absent(field: &Field<'_>) -> bool {
    field.is_skipped || name_and_argument(field.ty).is_some_and(|(name, _)| name == "SetOnce")
}

/// A field of the kind that the key has too.
pub(super) struct KeyField<'a> {
    item: &'a Item<'a>,
    pub(super) field: &'a Field<'a>,
    pub(super) form: Form,
    /// Its name or position in the key.
    pub(super) member: Member,
}

impl<'a> KeyField<'a> {
    pub(super) fn all(item: &'a Item<'a>, variant: &'a Variant<'a>) -> Vec<Self> {
        let key_field = |(position, field): (usize, &'a Field<'a>)| {
            let member =
                if let Member::Named(_) = field.member { field.member.clone() } else { position.into() };
            let form = match name_and_argument(field.ty) {
                Some((name, Some(inner))) if name == "Option" => Loan::of(item, inner).map(Form::Optional),
                _ => Loan::of(item, field.ty).map(Form::Borrowed),
            };
            Self { item, field, form: form.unwrap_or(Form::Owned), member }
        };
        variant.fields.iter().filter(|field| !is_absent(field)).enumerate().map(key_field).collect()
    }

    /// The lifetime stays outside the choice of referent, so that the key is covariant in it.
    pub(super) fn ty(&self) -> TokenStream {
        match &self.form {
            Form::Borrowed(Loan { referent, .. }) => quote!(&'key #referent),
            Form::Optional(Loan { referent, .. }) => quote!(::core::option::Option<&'key #referent>),
            Form::Owned => self.item.without_self(self.field.ty),
        }
    }

    /// The compiler would infer this for a plain reference, but doesn't through the choice of referent.
    pub(super) fn outlives(&self) -> Option<syn::WherePredicate> {
        let (Form::Borrowed(Loan { owner, .. }) | Form::Optional(Loan { owner, .. })) = &self.form else {
            return None;
        };
        self.item.is_generic(owner).then(|| parse_quote!(#owner: 'key))
    }

    /// What [`Self::matches`] and [`Self::build`] need. A key doesn't contain keys, so this can't go in circles.
    pub(super) fn bound(&self) -> Option<TokenStream> {
        let ty = self.item.without_self(self.field.ty);
        self.item.is_generic(&ty).then(|| match &self.form {
            Form::Borrowed(loan) | Form::Optional(loan) => {
                let (choice, lend) = (&loan.choice, loan.lend(self.item));
                quote!(#choice: #lend)
            }
            Form::Owned => quote!(#ty: ::core::cmp::PartialEq),
        })
    }

    pub(super) fn binding(&self) -> syn::Ident {
        format_ident!("{}_of_key", self.field.binding)
    }

    fn function(&self, loan: &Loan, name: TokenStream) -> TokenStream {
        let (choice, lend) = (&loan.choice, loan.lend(self.item));
        quote_spanned!(self.field.span()=> <#choice as #lend>::#name)
    }

    pub(super) fn matches(&self) -> TokenStream {
        let (key, value) = (self.binding(), &self.field.binding);
        match &self.form {
            Form::Borrowed(loan) => {
                let matches = self.function(loan, quote!(matches));
                quote!(#matches(*#key, #value))
            }
            Form::Optional(loan) => {
                let matches = self.function(loan, quote!(matches_option));
                quote!(#matches(*#key, #value))
            }
            Form::Owned => quote_spanned!(self.field.span()=> *#key == *#value),
        }
    }

    /// The kind's field, from the key's.
    pub(super) fn build(&self, key: impl ToTokens) -> TokenStream {
        match &self.form {
            Form::Borrowed(loan) => {
                let build = self.function(loan, quote!(build));
                quote!(#build(#key))
            }
            Form::Optional(loan) => {
                let build = self.function(loan, quote!(build));
                quote!(#key.map(#build))
            }
            Form::Owned => quote!(#key),
        }
    }
}
