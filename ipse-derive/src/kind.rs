//! Writes `impl Kind`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Pat, PatType, parse_quote};

use crate::bounds;
use crate::item::Item;
use crate::structure;

pub(crate) fn implement(item: &Item<'_>) -> TokenStream {
    let (ipse, ident) = (&item.options.ipse, &item.input.ident);
    let generics = generics(item);
    let (parameters, arguments, conditions) = generics.split_for_impl();
    let class = item.options.class.as_ref().map_or_else(|| quote!(()), |class| quote!(#class));
    let affine = item.options.affine.then(|| {
        quote!(
            const AFFINE: bool = true;
        )
    });
    let interfaces = item.options.interfaces.as_ref().map(|listed| {
        let values = listed.elems.iter();
        quote!(const INTERFACES: &'static [&'static dyn #ipse::Interface] = &[#(&#values),*];)
    });
    let (name, hooks) = (stable_name(item), hooks(item));
    quote! {
        #[automatically_derived]
        impl #parameters #ipse::Kind for #ident #arguments #conditions {
            type Class = #class;
            #affine
            #interfaces
            #name
            #hooks

            #[inline]
            fn __codec() -> ::core::option::Option<#ipse::__derive::Codec<Self>> {
                #ipse::__derive::Probe::<Self>::codec()
            }
        }
    }
}

/// The generics under which the item is a `Kind`.
fn generics(item: &Item<'_>) -> syn::Generics {
    let ipse = &item.options.ipse;
    let mut generics = structure::generics(item);
    if !generics.params.is_empty() {
        let traced = bounds::for_trace(item).where_clause;
        let predicates = &mut generics.make_where_clause().predicates;
        predicates.extend(traced.into_iter().flat_map(|clause| clause.predicates));
        predicates.extend(
            item.options
                .syntax
                .iter()
                .map(|_| -> syn::WherePredicate { parse_quote!(Self: #ipse::ir::KindSyntax) }),
        );
        predicates.push(parse_quote! {
            Self: ::core::fmt::Debug + ::core::cmp::Eq + ::core::hash::Hash
                + ::core::marker::Send + ::core::marker::Sync + 'static
        });
    }
    generics
}

fn stable_name(item: &Item<'_>) -> Option<TokenStream> {
    let (ipse, name) = (&item.options.ipse, item.options.name.as_ref()?);
    let arguments = structure::describe_arguments(item);
    Some(quote! {
        #[inline]
        fn stable_name() -> ::core::option::Option<::std::borrow::Cow<'static, str>> {
            ::core::option::Option::Some(#ipse::__derive::Layout::name(#name, #arguments))
        }
    })
}

/// A closure that is called where it stands has no signature to infer from.
fn with_parameter_types(hook: &Expr, types: [TokenStream; 2]) -> Expr {
    let mut hook = hook.clone();
    if let Expr::Closure(closure) = &mut hook {
        for (parameter, ty) in
            closure.inputs.iter_mut().zip(types).filter(|(it, _)| !matches!(it, Pat::Type(_)))
        {
            let typed: PatType = parse_quote!(#parameter: #ty);
            *parameter = Pat::Type(typed);
        }
    }
    hook
}

fn hooks(item: &Item<'_>) -> TokenStream {
    let (ipse, options) = (&item.options.ipse, &item.options);
    // A hook of the wrong type is reported where it is named.
    let call = |hook: &Expr, arguments: TokenStream, types: [TokenStream; 2]| {
        let (span, hook) = (Span::call_site().located_at(hook.span()), with_parameter_types(hook, types));
        quote_spanned!(span=> (#hook)(#arguments))
    };
    let (context, printer) = (|| quote!(&#ipse::Context), || quote!(&mut #ipse::Printer<'_>));
    let verify = options.verify.iter().map(|hook| call(hook, quote!(self, __cx), [quote!(&Self), context()]));
    let rebuild =
        options.rebuild.iter().map(|hook| call(hook, quote!(__value, __cx), [quote!(Self), context()]));
    let by_syntax = options.syntax.as_ref().map(|_| quote!(__printer.__print_named(self)));
    let [print, print_recursive] = [&options.print, &options.print_recursive].map(|hook| {
        hook.as_ref()
            .map(|hook| call(hook, quote!(self, __printer), [quote!(&Self), printer()]))
            .or(by_syntax.clone())
            .into_iter()
    });
    quote! {
        #(
            #[inline]
            fn verify(&self, __cx: &#ipse::Context) -> ::core::result::Result<(), #ipse::InvalidValue> {
                #verify
            }
        )*
        #(
            #[inline]
            fn rebuild(
                __value: Self,
                __cx: &#ipse::Context,
            ) -> ::core::result::Result<impl #ipse::AnyHandle, #ipse::InvalidValue> {
                #rebuild
            }
        )*
        #(
            #[inline]
            fn print(&self, __printer: &mut #ipse::Printer<'_>) -> ::core::fmt::Result {
                #print
            }
        )*
        #(
            fn print_recursive(&self, __printer: &mut #ipse::Printer<'_>) -> ::core::fmt::Result {
                #print_recursive
            }
        )*
    }
}
