//! Writes `impl Trace`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use crate::bounds;
use crate::item::Item;

pub(crate) fn implement(item: &Item<'_>) -> TokenStream {
    let (ipse, ident) = (&item.options.ipse, &item.input.ident);
    let generics = bounds::for_trace(item);
    let (parameters, arguments, conditions) = generics.split_for_impl();
    let body = item.match_self(|_, variant| {
        let calls = variant.fields.iter().filter(|field| !field.is_skipped).map(|field| {
            let (ty, binding) = (field.ty, &field.binding);
            match &field.with {
                Some(module) => quote_spanned!(field.span()=> #module::trace(#binding, __tracer);),
                None => quote_spanned!(field.span()=> <#ty as #ipse::Trace>::trace(#binding, __tracer);),
            }
        });
        calls.collect()
    });
    let codec = item.is_sized().then(|| {
        // The `for` keeps a bound that is false from being an error.
        let if_sized = (item.doubtful_tail().is_some() || !item.input.generics.params.is_empty())
            .then(|| quote!(where for<'__any> Self: ::core::marker::Sized));
        quote! {
            #[inline]
            fn __derived_codec() -> ::core::option::Option<#ipse::__derive::Codec<Self>> #if_sized {
                #ipse::__derive::Probe::<Self>::codec()
            }
        }
    });
    quote! {
        #[automatically_derived]
        impl #parameters #ipse::Trace for #ident #arguments #conditions {
            #[inline]
            fn trace(&self, __tracer: &mut #ipse::Tracer<'_>) {
                #body
            }
        }

        #[automatically_derived]
        impl #parameters #ipse::TracesEveryField for #ident #arguments #conditions {
            #codec
        }
    }
}
