//! Mistakes are reported where they are. What the derives write is tested in `ipse`, where it can be compiled.

use proc_macro2::{TokenStream, TokenTree};

use crate::implementations;
use crate::options::Derive;

fn derive(item: &str) -> syn::Result<TokenStream> {
    implementations(&syn::parse_str(item).unwrap(), Derive::Kind)
}

#[track_caller]
fn assert_refused(item: &str, place: &str, message: &str) {
    let error = derive(item).unwrap_err();
    assert!(error.to_string().contains(message), "{item}: {error}");
    assert!(item[error.span().start().column..].starts_with(place), "{item}: {:?}", error.span().start());
}

#[test]
fn a_wrong_option_is_refused() {
    assert_refused("#[ipse(clas = Type)] struct A;", "clas", "expected `class`");
    assert_refused("#[ipse(class = Type, class = ())] struct A;", "class = ()", "twice");
    assert_refused("struct A { a: u8, #[ipse(skipped)] b: u8 }", "skipped", "options of a field");
    assert_refused("struct A(#[ipse(skip, with = m)] u8);", "with", "both");
    assert_refused("struct A(#[ipse(with = m, with = n)] u8);", "with = n", "twice");
    assert_refused("struct A(#[ipse(with = \"m\")] u8);", "with", "without quotes");
    assert_refused("#[ipse(bound = \"T\")] struct A<T>(T);", "\"T", "expected");
    assert_refused("enum A { #[ipse(skip)] B }", "skip", "only option of a variant");
    assert_refused("#[ipse(key = K)] struct A(u8);", "K", "its own key");
    assert_refused("union A { a: u8 }", "union", "use an enum");
}

#[test]
fn a_format_that_would_not_read_back_is_refused() {
    let item = |format| {
        format!(
            "#[ipse(class = Type, name = \"d.a\", format = \"{format}\")] struct A {{ a: Attribute, b: u8 }}"
        )
    };
    for (format, place, message) in [
        ("$a", "u8", "exactly once, `$b`"),
        ("$a, $b, $a", "Attribute", "exactly once, `$a`"),
        ("$a, $c", "\"$a", "`$c` is not a field"),
        ("$a, $", "\"$a", "`$` is not a field"),
        ("$a$b", "\"$a", "a space or punctuation"),
        ("$a : $b", "\"$a", "could be read as part of it"),
        ("$a<$b>", "\"$a", "could be read as part of it"),
        ("($a, $b", "\"($a", "`)` is missing"),
        ("$a > $b", "\"$a", "closes no bracket"),
        ("$a é $b", "\"$a", "is not a keyword"),
    ] {
        assert_refused(&item(format), place, message);
    }
    let variants =
        "#[ipse(class = Type, name = \"d.a\", format)] enum A { B, #[ipse(format = \"b $0\")] C(u8) }";
    assert_refused(variants, "C(", "no other's does");
}

#[test]
fn a_field_is_traced_at_its_own_place() {
    fn columns_of_calls(tokens: TokenStream) -> Vec<usize> {
        let columns = tokens.into_iter().flat_map(|token| match token {
            TokenTree::Group(group) => columns_of_calls(group.stream()),
            TokenTree::Ident(ident) if ident == "trace" => vec![ident.span().start().column],
            _ => Vec::new(),
        });
        columns.collect()
    }

    let item = "struct A { a: First, b: Second }";
    assert_eq!(
        columns_of_calls(derive(item).unwrap())[1..],
        ["First", "Second"].map(|ty| item.find(ty).unwrap())
    );
}
