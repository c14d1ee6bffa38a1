//! Writes `impl KindSyntax` from a format.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use crate::bounds;
use crate::format::{Element, Format};
use crate::item::{Field, Item, Variant};
use crate::options::{Derive, Syntax};

pub(crate) fn implement(item: &Item<'_>, derive: Derive) -> syn::Result<TokenStream> {
    let Some(Syntax::Derived(literal)) = &item.options.syntax else {
        return match item.variants.iter().find_map(|variant| variant.format.as_ref()) {
            Some(format) => Err(syn::Error::new(format.span(), "the enum itself needs `#[ipse(format)]`")),
            None => Ok(TokenStream::new()),
        };
    };
    if let Some(literal) = literal.as_ref().filter(|_| item.is_enum()) {
        return Err(syn::Error::new(
            literal.span(),
            "an enum takes a plain `format`, and its variants the texts",
        ));
    }
    let formats = item.variants.iter().map(|variant| match variant.format.as_ref().or(literal.as_ref()) {
        Some(literal) => Format::parse(literal, variant),
        None => Ok(Format::default_for(variant)),
    });
    let formats = formats.collect::<syn::Result<Vec<_>>>()?;
    // The parameters of a kind stand between angle brackets.
    let writer = Writer { item, is_enclosed: derive == Derive::Kind };
    let parse = if item.is_enum() {
        writer.parse_enum(&formats)?
    } else {
        writer.parse(&item.variants[0], &formats[0])
    };
    let print = item.match_self(|index, _| writer.print(&formats[index]));
    let is_empty = formats.iter().all(|format| format.0.is_empty());

    let (ipse, ident) = (&item.options.ipse, &item.input.ident);
    let generics = bounds::for_syntax(item);
    let (parameters, arguments, conditions) = generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #parameters #ipse::ir::KindSyntax for #ident #arguments #conditions {
            const IS_EMPTY: bool = #is_empty;

            fn parse(__parser: &mut #ipse::ir::KindParser<'_>) -> ::core::result::Result<Self, #ipse::ir::ParseError> {
                #parse
            }

            fn print(&self, __printer: &mut #ipse::Printer<'_>) -> ::core::fmt::Result {
                #print
                ::core::result::Result::Ok(())
            }
        }
    })
}

struct Writer<'a> {
    item: &'a Item<'a>,
    is_enclosed: bool,
}

impl Writer<'_> {
    fn parse_enum(&self, formats: &[Format<'_>]) -> syn::Result<TokenStream> {
        let mut starts = Vec::new();
        for (variant, format) in self.item.variants.iter().zip(formats) {
            match format.next_from(0) {
                Some(Element::Token(start)) if !starts.contains(&start) => starts.push(start),
                _ => {
                    let message =
                        "a variant's format must start with a keyword or punctuation that no other's does";
                    return Err(syn::Error::new_spanned(variant.ident, message));
                }
            }
        }
        let values =
            self.item.variants.iter().zip(formats).map(|(variant, format)| self.parse(variant, format));
        let expected = format!(
            "expected {}",
            starts.iter().map(|start| format!("'{start}'")).collect::<Vec<_>>().join(" or ")
        );
        Ok(
            quote!(#(if __parser.is_at(#starts) { #values } else)* { ::core::result::Result::Err(__parser.error(#expected)) }),
        )
    }

    fn parse(&self, variant: &Variant<'_>, format: &Format<'_>) -> TokenStream {
        let ipse = &self.item.options.ipse;
        let steps = format.0.iter().enumerate().map(|(position, element)| match element {
            Element::Space => quote!(),
            Element::Token(token) => quote!(__parser.expect(#token)?;),
            Element::Field(field @ Field { with: Some(module), binding, ty, .. }) => {
                quote_spanned!(field.span()=> let #binding: #ty = #module::parse(__parser)?;)
            }
            Element::Field(field) => {
                let (binding, ty) = (&field.binding, field.ty);
                match format.is_bare_list(position, self.is_enclosed) {
                    true => quote_spanned!(field.span()=> let #binding: #ty = __parser.list()?;),
                    false => quote_spanned!(field.span()=> let #binding = <#ty as #ipse::ir::KindSyntax>::parse(__parser)?;),
                }
            }
        });
        let value = variant.construct(|field| {
            let binding = &field.binding;
            if field.is_skipped {
                quote_spanned!(field.span()=> ::core::default::Default::default())
            } else {
                quote!(#binding)
            }
        });
        quote!(#(#steps)* ::core::result::Result::Ok(#value))
    }

    fn print(&self, format: &Format<'_>) -> TokenStream {
        let ipse = &self.item.options.ipse;
        let steps = format.0.iter().enumerate().map(|(position, element)| match element {
            Element::Space => quote!(::core::fmt::Write::write_str(__printer, " ")?;),
            Element::Token(token) => quote!(::core::fmt::Write::write_str(__printer, #token)?;),
            Element::Field(field @ Field { with: Some(module), binding, .. }) => {
                quote_spanned!(field.span()=> #module::print(#binding, __printer)?;)
            }
            Element::Field(field) => {
                let (binding, ty) = (&field.binding, field.ty);
                match format.is_bare_list(position, self.is_enclosed) {
                    true => quote_spanned!(field.span()=> __printer.list(#binding)?;),
                    false => quote_spanned!(field.span()=> <#ty as #ipse::ir::KindSyntax>::print(#binding, __printer)?;),
                }
            }
        });
        steps.collect()
    }
}
