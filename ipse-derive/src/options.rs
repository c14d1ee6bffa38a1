//! What `#[ipse(...)]` says about an item or a field.

use proc_macro2::Span;
use syn::meta::ParseNestedMeta;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Expr, ExprArray, Ident, LitStr, Path, Token, Type, Visibility, WherePredicate, parse_quote,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Derive {
    Trace,
    Kind,
}

/// `key = pub Name`
pub(crate) struct KeyName {
    pub(crate) visibility: Visibility,
    pub(crate) ident: Ident,
}

impl Parse for KeyName {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        Ok(Self { visibility: input.parse()?, ident: input.parse()? })
    }
}

/// `bound = "T: Trace, U: Copy"`
pub(crate) struct Bound(pub(crate) Punctuated<WherePredicate, Token![,]>);

impl Parse for Bound {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        input.parse::<LitStr>()?.parse_with(Punctuated::parse_terminated).map(Self)
    }
}

/// Where an item's `KindSyntax` comes from.
pub(crate) enum Syntax {
    /// From this format, or else from the default one.
    Derived(Option<LitStr>),
    Custom,
}

pub(crate) struct Options {
    /// The path of the `ipse` crate.
    pub(crate) ipse: Path,
    pub(crate) bound: Option<Bound>,
    pub(crate) custom_structure: bool,
    pub(crate) syntax: Option<Syntax>,
    /// Only for the affine kinds of `ipse`, which share one mutex.
    pub(crate) affine: bool,
    pub(crate) class: Option<Type>,
    pub(crate) name: Option<LitStr>,
    pub(crate) key: Option<KeyName>,
    pub(crate) interfaces: Option<ExprArray>,
    pub(crate) verify: Option<Expr>,
    pub(crate) print: Option<Expr>,
    pub(crate) print_recursive: Option<Expr>,
    pub(crate) rebuild: Option<Expr>,
}

impl Options {
    pub(crate) fn parse(attributes: &[Attribute], derive: Derive) -> syn::Result<Self> {
        let mut options = Self {
            ipse: parse_quote!(::ipse),
            bound: None,
            custom_structure: false,
            syntax: None,
            affine: false,
            class: None,
            name: None,
            key: None,
            interfaces: None,
            verify: None,
            print: None,
            print_recursive: None,
            rebuild: None,
        };
        for_each_option(attributes, |name, meta| {
            match name {
                "crate" => options.ipse = meta.value()?.parse()?,
                "bound" => set(&mut options.bound, meta)?,
                "custom_structure" => options.custom_structure = true,
                "format" | "custom_syntax" if options.syntax.is_some() => {
                    return Err(meta.error("the syntax is given twice"));
                }
                "format" => {
                    let text = meta.input.peek(Token![=]).then(|| meta.value()?.parse()).transpose()?;
                    options.syntax = Some(Syntax::Derived(text));
                }
                _ if derive == Derive::Trace => {
                    return Err(meta.error(
                        "`#[derive(Trace)]` takes only `bound`, `format`, `custom_structure` and `crate`; \
                         a kind's options need `#[derive(Kind)]`",
                    ));
                }
                "affine" => options.affine = true,
                "custom_syntax" => options.syntax = Some(Syntax::Custom),
                "class" => set(&mut options.class, meta)?,
                "name" => set(&mut options.name, meta)?,
                "key" => set(&mut options.key, meta)?,
                "interfaces" => set(&mut options.interfaces, meta)?,
                "verify" => set(&mut options.verify, meta)?,
                "print" => set(&mut options.print, meta)?,
                "print_recursive" => set(&mut options.print_recursive, meta)?,
                "rebuild" => set(&mut options.rebuild, meta)?,
                _ => {
                    return Err(meta.error(
                        "expected `class`, `name`, `key`, `verify`, `print`, `print_recursive`, `rebuild`, \
                         `interfaces`, `bound`, `format`, `custom_syntax`, `custom_structure` or `crate`",
                    ));
                }
            }
            Ok(())
        })?;
        if derive == Derive::Kind && options.syntax.is_some() {
            options.check_for_text()?;
        }
        Ok(options)
    }

    fn check_for_text(&self) -> syn::Result<()> {
        if let Some(print) = self.print.as_ref().or(self.print_recursive.as_ref()) {
            return Err(syn::Error::new_spanned(print, "a kind with a syntax is printed by that"));
        }
        if self.class.is_none() || self.name.is_none() {
            let message = "a kind with a syntax needs a `class`, and a `name` such as \"dialect.kind\"";
            return Err(syn::Error::new(Span::call_site(), message));
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct FieldOptions {
    pub(crate) is_skipped: bool,
    pub(crate) with: Option<Path>,
}

impl FieldOptions {
    pub(crate) fn parse(attributes: &[Attribute]) -> syn::Result<Self> {
        let mut options = Self::default();
        for_each_option(attributes, |name, meta| {
            match name {
                "skip" => options.is_skipped = true,
                "with" if meta.input.peek2(LitStr) => {
                    return Err(meta.error("`with` takes the path of a module, without quotes"));
                }
                "with" => set(&mut options.with, meta)?,
                _ => return Err(meta.error("the options of a field are `skip` and `with`")),
            }
            if options.is_skipped && options.with.is_some() {
                return Err(meta.error("a field can't have both `skip` and `with`"));
            }
            Ok(())
        })?;
        Ok(options)
    }
}

/// The `#[ipse(format = "...")]` of a variant.
pub(crate) fn variant_format(attributes: &[Attribute]) -> syn::Result<Option<LitStr>> {
    let mut format = None;
    for_each_option(attributes, |name, meta| match name {
        "format" => set(&mut format, meta),
        _ => Err(meta.error("the only option of a variant is `format`")),
    })?;
    Ok(format)
}

fn for_each_option(
    attributes: &[Attribute],
    mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("ipse")).try_for_each(|attribute| {
        attribute.parse_nested_meta(|meta| {
            read(&meta.path.get_ident().map(Ident::to_string).unwrap_or_default(), &meta)
        })
    })
}

fn set<T: Parse>(option: &mut Option<T>, meta: &ParseNestedMeta<'_>) -> syn::Result<()> {
    match option.replace(meta.value()?.parse()?) {
        Some(_) => Err(meta.error("this option is given twice")),
        None => Ok(()),
    }
}
