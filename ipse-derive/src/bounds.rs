//! The bounds that a generic item's implementations need.
//!
//! Bounding the fields' own types would be exact, but never ends for types that contain each other. So the
//! parameters are bounded, each under a condition that the compiler works out from the types around it.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{GenericArgument, Generics, PathArguments, Type, TypePath, WherePredicate, parse_quote};

use crate::item::{Item, ungrouped};
use crate::options::Derive;
use crate::questions::{CONTAINERS, ask, closed, is_among};

/// A place where a field's type has a type parameter, or an associated type of one.
struct Use {
    ty: TypePath,
    /// The types of which it is in an argument, with that argument's position, from the outside in.
    within: Vec<(TypePath, usize)>,
    is_behind_reference: bool,
    /// Whether a module handles the field. Then its types excuse nothing, whichever features are on.
    has_module: bool,
}

struct Uses<'a> {
    item: &'a Item<'a>,
    found: Vec<Use>,
    /// The types with generic arguments, which may be containers.
    outer: Vec<Use>,
    within: Vec<(TypePath, usize)>,
    is_behind_reference: bool,
}

impl<'a> Uses<'a> {
    fn of(item: &'a Item<'a>) -> Self {
        let (found, outer, within) = Default::default();
        let mut uses = Self { item, found, outer, within, is_behind_reference: false };
        for field in item.fields().filter(|field| !field.is_skipped) {
            let (found, outer) = (uses.found.len(), uses.outer.len());
            uses.visit_type(field.ty);
            if field.with.is_some() {
                uses.found[found..].iter_mut().for_each(|found| found.has_module = true);
                uses.outer.truncate(outer);
            }
        }
        uses
    }

    fn here(&self, ty: TypePath) -> Use {
        Use {
            ty,
            within: self.within.clone(),
            is_behind_reference: self.is_behind_reference,
            has_module: false,
        }
    }

    fn add(&mut self, ty: TypePath) {
        self.found.push(self.here(ty));
    }

    fn starts_with_parameter(&self, ty: &TypePath) -> bool {
        let first = ty.path.segments[0].ident.unraw();
        match &ty.qself {
            Some(qself) => {
                matches!(ungrouped(&qself.ty), Type::Path(inner) if self.starts_with_parameter(inner))
            }
            None => self.item.input.generics.type_params().any(|parameter| parameter.ident.unraw() == first),
        }
    }

    fn visit_arguments(&mut self, ty: &TypePath, list: &syn::AngleBracketedGenericArguments) {
        let before = self.found.len();
        for (position, argument) in list.args.iter().enumerate() {
            self.within.push((ty.clone(), position));
            self.visit_generic_argument(argument);
            self.within.pop();
        }
        if self.found.len() > before {
            self.outer.push(self.here(ty.clone()));
        }
    }

    /// The answer of each type around a use to the `question` for that type.
    fn excuses(&self, found: &Use, question: impl Fn(&TypePath) -> TokenStream) -> Vec<TokenStream> {
        let excuse = |(outer, position): &(TypePath, usize)| {
            Some(ask(self.item, question(outer), closed(self.item, outer, Some(*position))?))
        };
        found.within.iter().filter(|_| !found.has_module).filter_map(excuse).collect()
    }

    /// Bounds each use, unless a type around it answers yes to the `question` for that type.
    fn bound(&self, bound: &TokenStream, question: impl Fn(&TypePath) -> TokenStream) -> Vec<WherePredicate> {
        let predicate = |found: &Use| {
            let ty = unless(self.item, self.excuses(found, &question), &found.ty);
            parse_quote!(#ty: #bound)
        };
        self.found.iter().map(predicate).collect()
    }

    /// Bounds the parts of each container that play these roles.
    fn bound_parts(&self, roles: &[(TokenStream, TokenStream)]) -> Vec<WherePredicate> {
        let (ipse, mut predicates) = (&self.item.options.ipse, Vec::new());
        for found @ Use { ty: outer, .. } in &self.outer {
            let Some(ty) = closed(self.item, outer, None) else { continue };
            let is_container = ask(self.item, quote!(IS_CONTAINER), ty);
            let excuses = self.excuses(found, |_| quote!(HOLDS_NONE));
            let is_held = quote!({ (#is_container) #(&& !#excuses)* });
            let parts = quote!(<#ipse::__derive::If<#is_held> as #ipse::__derive::Parts<#outer>>);
            predicates.extend(
                roles.iter().map(|(role, bound)| -> WherePredicate { parse_quote!(#parts::#role: #bound) }),
            );
        }
        predicates
    }
}

impl Visit<'_> for Uses<'_> {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Path(path) if self.starts_with_parameter(path) => self.add(path.clone()),
            Type::Path(path) if path.qself.is_none() => {
                match path.path.segments.last().map(|it| &it.arguments) {
                    Some(PathArguments::AngleBracketed(list)) => self.visit_arguments(path, list),
                    _ => visit::visit_type(self, ty),
                }
            }
            // What a macro expands to can't be seen.
            Type::Macro(_) => {
                for syn::TypeParam { ident, .. } in self.item.input.generics.type_params() {
                    self.add(parse_quote!(#ident));
                }
            }
            Type::Reference(reference) => {
                let before = std::mem::replace(&mut self.is_behind_reference, true);
                self.visit_type(&reference.elem);
                self.is_behind_reference = before;
            }
            _ => visit::visit_type(self, ty),
        }
    }
}

/// `ty`, or else a type that meets every bound if one of the `excuses` is true.
fn unless(item: &Item<'_>, excuses: Vec<TokenStream>, ty: &TypePath) -> TokenStream {
    let ipse = &item.options.ipse;
    if excuses.is_empty() {
        return ty.to_token_stream();
    }
    quote!(#ipse::__derive::Either<{ false #(|| #excuses)* }, ::core::primitive::u8, #ty>)
}

/// The item's generics, with `bound` on each generic type of which it holds values.
fn with_bound(item: &Item<'_>, bound: TokenStream) -> Generics {
    let uses = Uses::of(item);
    with(item, &uses, uses.bound(&bound, |_| quote!(HOLDS_NONE)))
}

fn with(item: &Item<'_>, uses: &Uses<'_>, mut predicates: Vec<WherePredicate>) -> Generics {
    if item.packing.is_some() {
        let inline = uses.found.iter().filter(|found| found.within.is_empty() && !found.is_behind_reference);
        predicates.extend(
            inline.map(|Use { ty, .. }| -> WherePredicate { parse_quote!(#ty: ::core::marker::Copy) }),
        );
    }
    let mut generics = item.input.generics.clone();
    generics.make_where_clause().predicates.extend(predicates);
    generics
}

/// The item's generics with its `bound`, which takes the place of all that would be inferred.
fn declared(item: &Item<'_>) -> Option<Generics> {
    let predicates = item.options.bound.as_ref()?.0.iter().cloned();
    let mut generics = item.input.generics.clone();
    generics.make_where_clause().predicates.extend(predicates);
    Some(generics)
}

pub(crate) fn for_trace(item: &Item<'_>) -> Generics {
    if let Some(generics) = declared(item) {
        return generics;
    }
    let ipse = &item.options.ipse;
    let mut generics = with_bound(item, quote!(#ipse::Trace));
    let copied = Uses::of(item).bound_parts(&[(quote!(Copied), quote!(::core::marker::Copy))]);
    generics.make_where_clause().predicates.extend(copied);
    generics
}

/// The generics under which a key can be copied. An associated type may lack `Clone`, so it isn't asked for.
pub(crate) fn for_key(item: &Item<'_>) -> Generics {
    let mut uses = Uses::of(item);
    uses.found.retain(|found| found.ty.path.get_ident().is_some());
    with(item, &uses, uses.bound(&quote!(::core::clone::Clone), |_| quote!(HOLDS_NONE)))
}

pub(crate) fn for_syntax(item: &Item<'_>) -> Generics {
    if let Some(generics) = declared(item) {
        return generics;
    }
    let ipse = &item.options.ipse;
    let mut generics = with_bound(item, quote!(#ipse::ir::KindSyntax));
    generics.make_where_clause().predicates.extend(container_bounds(item));
    generics
}

pub(crate) fn for_structure(item: &Item<'_>) -> Generics {
    if let Some(generics) = declared(item) {
        return generics;
    }
    let (ipse, uses) = (&item.options.ipse, Uses::of(item));
    let structure = quote!(#ipse::structure::Structure);
    // The bound also gives the parameter its part in stable names. So it stays on the kind of a handle, and on
    // a marker behind an alias, whose names are in saved data.
    let mut predicates = uses.bound(&structure, |outer| match outer.path.segments.last() {
        Some(last) if last.ident == "PhantomData" => quote!(HOLDS_NONE),
        _ => quote!(IS_HASHER),
    });
    // A parameter that may be unsized is rebuilt by the pointer to it, or else must be sized.
    for found in uses.found.iter().filter(|found| item.may_be_unsized(&found.ty)) {
        let parent = found.within.last().map(|(outer, _)| outer);
        if parent.is_none() && found.is_behind_reference {
            continue;
        }
        let mut excuses = Vec::new();
        if let Some(parent) = parent
            && let Some(ty) = closed(item, parent, None)
        {
            let is_pointer = ask(item, quote!(IS_POINTER), &ty);
            let pointer = unless(item, vec![quote!(!#is_pointer)], parent);
            predicates.push(parse_quote!(#pointer: #structure));
            excuses = vec![is_pointer, ask(item, quote!(HOLDS_NONE), ty)];
        }
        let ty = unless(item, excuses, &found.ty);
        predicates.push(parse_quote!(#ty: ::core::marker::Sized));
    }
    predicates.extend(container_bounds(item));
    with(item, &uses, predicates)
}

/// What the containers among the fields need of their generic parts, to be rebuilt.
fn container_bounds(item: &Item<'_>) -> Vec<WherePredicate> {
    let mut uses = Uses::of(item);
    // These become conditions of `Kind`, which generic code must be able to name without knowing what an alias hides.
    uses.outer.retain(|outer| item.derive != Derive::Kind || is_among(&outer.ty.path, CONTAINERS));
    let mut predicates = uses.bound_parts(&[
        (quote!(Compared), quote!(::core::cmp::PartialEq)),
        (quote!(Hashed), quote!(::core::cmp::Eq + ::core::hash::Hash)),
        (quote!(Ordered), quote!(::core::cmp::Ord)),
        (quote!(Hasher), quote!(::core::hash::BuildHasher + ::core::default::Default)),
    ]);
    for Use { within, .. } in uses.found.iter().filter(|found| !found.has_module) {
        if !within.iter().any(|(outer, _)| is_among(&outer.path, "PhantomData")) {
            predicates
                .extend(within.iter().filter_map(|(outer, position)| bound_by_name(item, outer, *position)));
        }
    }
    predicates
}

/// 0.1.0 gave a wrapper with a container's name what that container needs, so such a wrapper must still get what it does.
fn bound_by_name(item: &Item<'_>, outer: &TypePath, position: usize) -> Option<WherePredicate> {
    let last = outer.path.segments.last()?;
    let bound = match last.ident.to_string().as_str() {
        "SetOnce" => quote!(::core::cmp::PartialEq),
        "HashMap" | "HashSet" => quote!(::core::cmp::Eq + ::core::hash::Hash),
        "BTreeMap" | "BTreeSet" => quote!(::core::cmp::Ord),
        _ => return None,
    };
    let PathArguments::AngleBracketed(list) = &last.arguments else { return None };
    let first_type = list.args.iter().enumerate().find(|(_, it)| matches!(it, GenericArgument::Type(_)));
    let (_, element) = first_type.filter(|&(first, _)| first == position)?;
    let is_parameter = |argument: &GenericArgument| {
        item.input.generics.type_params().any(|it| it.ident == argument.to_token_stream().to_string())
    };
    // Asking the wrapper itself is exact, but goes round in a circle if it may hold the item.
    if item.derive != Derive::Kind && list.args.iter().all(is_parameter) {
        let ipse = &item.options.ipse;
        return Some(parse_quote!(#outer: #ipse::structure::Structure));
    }
    Some(parse_quote!(#element: #bound))
}
