//! The derive macros of `ipse`. Use them through that crate, which re-exports and documents them.
#![forbid(unsafe_code)]

mod bounds;
mod format;
mod item;
mod key;
mod kind;
mod options;
mod questions;
mod structure;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod trace;

use item::Item;
use options::Derive;
use proc_macro2::TokenStream;
use quote::quote;
use syn::DeriveInput;

/// Implements `Trace` and `Structure` over every field of a struct or an enum.
#[proc_macro_derive(Trace, attributes(ipse))]
pub fn derive_trace(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input, Derive::Trace)
}

/// Implements `Kind`, and all that `#[derive(Trace)]` does.
#[proc_macro_derive(Kind, attributes(ipse))]
pub fn derive_kind(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input, Derive::Kind)
}

fn expand(input: proc_macro::TokenStream, derive: Derive) -> proc_macro::TokenStream {
    let input = syn::parse_macro_input!(input as DeriveInput);
    implementations(&input, derive).unwrap_or_else(syn::Error::into_compile_error).into()
}

fn implementations(input: &DeriveInput, derive: Derive) -> syn::Result<TokenStream> {
    let item = Item::parse(input, derive)?;
    let (trace, structure) = (trace::implement(&item), structure::implement(&item));
    let kind = (derive == Derive::Kind).then(|| kind::implement(&item));
    let key = item.options.key.as_ref().map(|name| key::define(&item, name)).transpose()?;
    let syntax = syntax::implement(&item, derive)?;
    let ipse = &item.options.ipse;
    Ok(quote! {
        const _: () = {
            use #ipse::__derive::Fallback as _;
            // Uses the import, which most items need not.
            let _ = #ipse::__derive::Probe::<()>::error;
            #trace
            #structure
            #kind
            #syntax
        };
        #key
    })
}
