//! Reads a format, and refuses one whose text would not read back.

use syn::ext::IdentExt;
use syn::{LitStr, Type};

use crate::item::{Field, Variant, name_and_argument};

const PUNCTUATION: [&str; 16] =
    ["->", ":", ",", "=", "<", ">", "(", ")", "{", "}", "[", "]", "+", "*", "?", "|"];
const BRACKETS: [(&str, &str); 4] = [("<", ">"), ("(", ")"), ("{", "}"), ("[", "]")];

pub(crate) enum Element<'a> {
    /// It is printed, and not looked for.
    Space,
    /// A keyword or punctuation.
    Token(String),
    Field(&'a Field<'a>),
}

impl Element<'_> {
    fn is_word(&self) -> bool {
        match self {
            Self::Space => false,
            Self::Token(token) => !PUNCTUATION.contains(&token.as_str()),
            Self::Field(field) => !is_named(field.ty, &["SetOnce"]),
        }
    }
}

pub(crate) struct Format<'a>(pub(crate) Vec<Element<'a>>);

impl<'a> Format<'a> {
    /// The fields with commas between them. A variant has them in parentheses, after its name in snake case.
    pub(crate) fn default_for(variant: &'a Variant<'a>) -> Self {
        let token = |text: &str| Element::Token(text.into());
        let mut elements = Vec::new();
        for field in variant.fields.iter().filter(|field| !field.is_skipped) {
            if !elements.is_empty() && !is_named(field.ty, &["SetOnce"]) {
                elements.extend([token(","), Element::Space]);
            }
            elements.push(Element::Field(field));
        }
        if let Some(ident) = variant.ident {
            if !elements.is_empty() {
                elements.insert(0, token("("));
                elements.push(token(")"));
            }
            elements.insert(0, token(&snake_case(&ident.unraw().to_string())));
        }
        Self(elements)
    }

    pub(crate) fn parse(literal: &LitStr, variant: &'a Variant<'a>) -> syn::Result<Self> {
        let error = |message: String| syn::Error::new(literal.span(), message);
        let format = Self(elements(&literal.value(), variant).map_err(error)?);
        format.check_brackets().and_then(|()| format.check_neighbours()).map_err(error)?;
        for field in &variant.fields {
            let is_this = |element: &&Element<'_>| matches!(element, Element::Field(used) if used.member == field.member);
            if format.0.iter().filter(is_this).count() != usize::from(!field.is_skipped) {
                let times = if field.is_skipped { "not have the skipped" } else { "have, exactly once," };
                return Err(syn::Error::new(
                    field.span(),
                    format!("the format must {times} `${}`", field.name()),
                ));
            }
        }
        Ok(format)
    }

    /// The first element from `position` on that is not a space.
    pub(crate) fn next_from(&self, position: usize) -> Option<&Element<'a>> {
        self.0[position..].iter().find(|element| !matches!(element, Element::Space))
    }

    /// Whether the element at `position` is a list that needs no brackets of its own, since a closing one follows.
    pub(crate) fn is_bare_list(&self, position: usize, is_enclosed: bool) -> bool {
        let Element::Field(field) = &self.0[position] else { return false };
        let is_slice = matches!(name_and_argument(field.ty), Some((_, Some(Type::Slice(_)))));
        let is_list =
            is_named(field.ty, &["Vec", "SmallVec"]) || (is_slice && is_named(field.ty, &["Box", "Arc"]));
        is_list
            && field.with.is_none()
            && match self.next_from(position + 1) {
                Some(Element::Token(next)) => BRACKETS.iter().any(|(_, close)| close == next),
                Some(_) => false,
                None => is_enclosed,
            }
    }

    /// A tool that doesn't know the dialect finds the end of a value by its brackets.
    fn check_brackets(&self) -> Result<(), String> {
        let mut awaited = Vec::new();
        for element in &self.0 {
            let Element::Token(token) = element else { continue };
            if let Some(&(_, close)) = BRACKETS.iter().find(|(open, _)| open == token) {
                awaited.push(close);
            } else if BRACKETS.iter().any(|(_, close)| close == token) && awaited.pop() != Some(token) {
                return Err(format!("this `{token}` closes no bracket"));
            }
        }
        awaited.pop().map_or(Ok(()), |close| Err(format!("a `{close}` is missing")))
    }

    fn check_neighbours(&self) -> Result<(), String> {
        for (position, pair) in self.0.windows(2).enumerate() {
            if pair[0].is_word() && pair[1].is_word() {
                return Err("fields and keywords need a space or punctuation between them".into());
            }
            let (Element::Field(field), Some(Element::Token(next))) =
                (&pair[0], self.next_from(position + 1))
            else {
                continue;
            };
            let is_swallowed = match next.as_str() {
                "<" => !matches!(pair[1], Element::Space),
                ":" => is_named(optional(field.ty), &["Attribute"]),
                "=" => is_named(field.ty, &["SetOnce"]),
                _ => false,
            };
            if is_swallowed {
                return Err(format!("the `{next}` after `${}` could be read as part of it", field.name()));
            }
        }
        Ok(())
    }
}

fn elements<'a>(mut text: &str, variant: &'a Variant<'a>) -> Result<Vec<Element<'a>>, String> {
    let word_length =
        |text: &str| text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    let mut elements = Vec::new();
    while let Some(first) = text.chars().next() {
        let (element, length) = match first {
            ' ' => (Element::Space, 1),
            '$' => {
                let name = &text[1..=word_length(&text[1..])];
                let field = variant.fields.iter().find(|field| field.name() == name);
                (Element::Field(field.ok_or_else(|| format!("`${name}` is not a field"))?), 1 + name.len())
            }
            'a'..='z' | 'A'..='Z' | '_' => {
                (Element::Token(text[..word_length(text)].into()), word_length(text))
            }
            _ => match PUNCTUATION.iter().find(|&punctuation| text.starts_with(punctuation)) {
                Some(&punctuation) => (Element::Token(punctuation.into()), punctuation.len()),
                None => {
                    return Err(format!("{first:?} is not a keyword, or one of {}", PUNCTUATION.join(" ")));
                }
            },
        };
        elements.push(element);
        text = &text[length..];
    }
    Ok(elements)
}

fn is_named(ty: &Type, names: &[&str]) -> bool {
    name_and_argument(ty).is_some_and(|(name, _)| names.contains(&name.as_str()))
}

/// What an `Option` holds, or else the type itself.
fn optional(ty: &Type) -> &Type {
    name_and_argument(ty).filter(|(name, _)| name == "Option").and_then(|(_, inner)| inner).unwrap_or(ty)
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    let mut follows_lower_case = false;
    for letter in name.chars() {
        if letter.is_uppercase() && follows_lower_case {
            snake.push('_');
        }
        follows_lower_case = letter.is_lowercase();
        snake.extend(letter.to_lowercase());
    }
    snake
}
