//! Writes `impl Structure`.
//!
//! Each field goes through `Probe`, which turns a type that has only `Trace` into an error at run time.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{GenericParam, Generics, Ident};

use crate::bounds;
use crate::item::{Field, Item, Variant};

pub(crate) fn implement(item: &Item<'_>) -> TokenStream {
    if item.options.custom_structure || !item.is_sized() {
        return TokenStream::new();
    }
    let (ipse, ident) = (&item.options.ipse, &item.input.ident);
    let generics = generics(item);
    let (parameters, arguments, conditions) = generics.split_for_impl();
    let (encode, decode, describe) = (encode(item), decode(item), describe(item));
    quote! {
        #[automatically_derived]
        impl #parameters #ipse::structure::Structure for #ident #arguments #conditions {
            #[inline]
            fn encode(&self, __encoder: &mut #ipse::structure::Encoder<'_>) {
                #ipse::__derive::announce(__encoder, <Self as #ipse::structure::Structure>::describe);
                #encode
            }

            #[inline]
            fn decode(
                __decoder: &mut #ipse::structure::Decoder<'_>,
            ) -> ::core::result::Result<Self, #ipse::structure::StructureError> {
                #decode
            }

            fn describe(__layout: &mut #ipse::__derive::Layout) {
                #describe
            }
        }
    }
}

/// The generics under which the item is a `Structure`.
pub(crate) fn generics(item: &Item<'_>) -> Generics {
    let ipse = &item.options.ipse;
    let structure = quote!(#ipse::structure::Structure);
    let mut generics = bounds::for_structure(item);
    let predicates = &mut generics.make_where_clause().predicates;
    if let Some(tail) = item.doubtful_tail() {
        predicates.push(syn::parse_quote!(for<'__any> #tail: ::core::marker::Sized));
        predicates.push(syn::parse_quote!(for<'__any> Self: ::core::marker::Sized));
    }
    if item.options.name.is_some() {
        // The stable name of a generic kind includes those of its arguments, even of markers.
        for syn::TypeParam { ident, .. } in item.input.generics.type_params() {
            predicates.push(syn::parse_quote!(#ident: #structure));
        }
    }
    generics
}

fn probe(item: &Item<'_>, field: &Field<'_>) -> TokenStream {
    let (ipse, ty) = (&item.options.ipse, field.ty);
    match field {
        Field { is_skipped: true, .. } => quote_spanned!(field.span()=> #ipse::__derive::Skipped::<#ty>),
        Field { with: Some(_), .. } => quote_spanned!(field.span()=> #ipse::__derive::With::<#ty>),
        _ => quote_spanned!(field.span()=> #ipse::__derive::Probe::<#ty>),
    }
}

/// The function of this name in the field's module, if the field has a module.
///
/// The inner import hides the outer one, which supplies what the module lacks.
fn function(item: &Item<'_>, field: &Field<'_>, name: &str) -> Option<TokenStream> {
    let (ipse, module) = (&item.options.ipse, field.with.as_ref()?);
    let name = Ident::new(name, field.span());
    Some(quote_spanned!(field.span()=> {
        #[allow(unused_imports)]
        use #ipse::__derive::missing::#name;
        {
            #[allow(unused_imports)]
            use #module::*;
            #name
        }
    }))
}

fn encode(item: &Item<'_>) -> TokenStream {
    let ipse = &item.options.ipse;
    item.match_self(|index, variant| {
        let tag = item.is_enum().then(|| quote!(#ipse::structure::Structure::encode(&#index, __encoder);));
        let probes = variant.fields.iter().map(|field| probe(item, field));
        let bindings = variant.fields.iter().map(|field| &field.binding);
        let functions = variant.fields.iter().map(|field| {
            let (encode, decode) = (function(item, field, "encode")?, function(item, field, "decode")?);
            // The closure lets the field coerce, as a `Vec` does to a slice.
            Some(quote!(, |__field, __encoder| (#encode)(__field, __encoder), #decode))
        });
        quote!(#tag #(#probes::encode(#bindings, __encoder #functions);)*)
    })
}

fn decode(item: &Item<'_>) -> TokenStream {
    let ipse = &item.options.ipse;
    let construct = |variant: &Variant<'_>| {
        let value = variant.construct(|field| {
            let (probe, function) = (probe(item, field), function(item, field, "decode").into_iter());
            quote!(#probe::decode(__decoder #(, #function)*)?)
        });
        quote!(::core::result::Result::Ok(#value))
    };
    if !item.is_enum() {
        return construct(&item.variants[0]);
    }
    let (indices, values) = (0..item.variants.len(), item.variants.iter().map(construct));
    quote! {
        match <usize as #ipse::structure::Structure>::decode(__decoder)? {
            #(#indices => #values,)*
            __index => ::core::result::Result::Err(#ipse::__derive::no_such_variant::<Self>(__index)),
        }
    }
}

fn describe(item: &Item<'_>) -> TokenStream {
    let name =
        item.options.name.as_ref().map_or_else(|| item.input.ident.unraw().to_string(), syn::LitStr::value);
    let arguments = describe_arguments(item);
    let variants = item.variants.iter().map(|variant| {
        let name = variant.ident.map(|ident| ident.unraw().to_string()).unwrap_or_default();
        let fields = variant.fields.iter().filter(|field| !field.is_skipped);
        let (names, probes): (Vec<_>, Vec<_>) =
            fields.map(|field| (field.name(), probe(item, field))).unzip();
        quote!(__layout.variant(#name, &[#((#names, #probes::describe)),*]);)
    });
    quote!(__layout.item::<Self>(#name, #arguments, |__layout| { #(#variants)* });)
}

/// A slice with a function for each generic argument, which writes its name.
pub(crate) fn describe_arguments(item: &Item<'_>) -> TokenStream {
    let ipse = &item.options.ipse;
    let arguments = item.input.generics.params.iter().filter_map(|parameter| match parameter {
        GenericParam::Type(syn::TypeParam { ident, .. }) => {
            Some(quote!(#ipse::__derive::Probe::<#ident>::describe))
        }
        GenericParam::Const(syn::ConstParam { ident, .. }) => Some(quote!(|__layout| __layout.word(#ident))),
        GenericParam::Lifetime(_) => None,
    });
    quote!(&[#(#arguments),*])
}
