//! Finds and replaces names in the tokens of a type.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;

/// A name that is looked up where it stands, rather than in the path before it.
pub(crate) struct Name<'a> {
    pub(crate) ident: &'a Ident,
    pub(crate) is_lifetime: bool,
    /// Whether `::` follows it.
    pub(crate) starts_path: bool,
}

impl Name<'_> {
    pub(crate) fn is(&self, parameter: &syn::GenericParam) -> bool {
        let (ident, is_lifetime) = match parameter {
            syn::GenericParam::Type(parameter) => (&parameter.ident, false),
            syn::GenericParam::Const(parameter) => (&parameter.ident, false),
            syn::GenericParam::Lifetime(parameter) => (&parameter.lifetime.ident, true),
        };
        self.is_lifetime == is_lifetime && self.ident.unraw() == ident.unraw()
    }
}

/// A lifetime's replacement leaves out the apostrophe.
pub(crate) fn replace(
    tokens: impl ToTokens,
    new: &mut dyn FnMut(&Name<'_>) -> Option<TokenStream>,
) -> TokenStream {
    let tokens = Vec::from_iter(tokens.into_token_stream());
    let is = |at: usize, mark| matches!(tokens.get(at), Some(TokenTree::Punct(it)) if it.as_char() == mark);
    let is_separator = |at: usize| is(at, ':') && is(at.wrapping_add(1), ':');
    let replaced = tokens.iter().enumerate().map(|(at, token)| match token {
        TokenTree::Group(group) => {
            let mut copy = Group::new(group.delimiter(), replace(group.stream(), new));
            copy.set_span(group.span());
            quote!(#copy)
        }
        TokenTree::Ident(ident) if !is_separator(at.wrapping_sub(2)) => {
            let is_lifetime = is(at.wrapping_sub(1), '\'');
            new(&Name { ident, is_lifetime, starts_path: is_separator(at + 1) }).unwrap_or(quote!(#ident))
        }
        _ => quote!(#token),
    });
    replaced.collect()
}

pub(crate) fn mentions(tokens: impl ToTokens, test: impl Fn(&Name<'_>) -> bool) -> bool {
    let mut found = false;
    replace(tokens, &mut |name| {
        found |= test(name);
        None
    });
    found
}
