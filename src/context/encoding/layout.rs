//! Describes a type in words that are the same in every build.

use std::any::type_name;
use std::borrow::Cow;
use std::fmt::{Display, Write};

/// A function that describes one type.
pub type Describe = fn(&mut Layout);

/// The description of a type: either its name, or all that its encoding depends on.
#[derive(Debug)]
pub struct Layout {
    text: String,
    /// The items whose fields have been written, or `None` if only names are wanted. An item that comes again is
    /// written as its position here, so the text doesn't depend on `type_name`.
    items: Option<Vec<&'static str>>,
}

impl Layout {
    /// The fields and variants of a type, and of the types in those, as far as the next handles.
    #[cfg(feature = "serde")]
    pub(crate) fn of(describe: Describe) -> String {
        let mut layout = Self { text: String::new(), items: Some(Vec::new()) };
        describe(&mut layout);
        layout.text
    }

    /// A name, followed by those of any generic arguments.
    #[inline]
    pub fn name(name: &'static str, arguments: &[Describe]) -> Cow<'static, str> {
        if arguments.is_empty() {
            return name.into();
        }
        let mut layout = Self { text: String::new(), items: None };
        layout.generic(name, arguments);
        layout.text.into()
    }

    /// Appends some text.
    pub fn word(&mut self, word: impl Display) {
        _ = write!(self.text, "{word}");
    }

    pub(super) fn generic(&mut self, name: impl Display, arguments: &[Describe]) {
        self.word(name);
        for (position, describe) in arguments.iter().enumerate() {
            self.word(if position == 0 { '<' } else { ',' });
            describe(self);
        }
        if !arguments.is_empty() {
            self.word('>');
        }
    }

    /// Describes a struct or an enum.
    pub fn item<T: ?Sized>(&mut self, name: &str, arguments: &[Describe], variants: Describe) {
        self.item_of(type_name::<T>(), name, arguments, variants);
    }

    fn item_of(&mut self, rust_name: &'static str, name: &str, arguments: &[Describe], variants: Describe) {
        let Some(items) = &mut self.items else { return self.generic(name, arguments) };
        match items.iter().position(|&item| item == rust_name) {
            Some(position) => self.word(format_args!("#{position}")),
            None => {
                items.push(rust_name);
                self.word('{');
                variants(self);
                self.word('}');
            }
        }
    }

    /// Describes a variant, or the fields of a struct.
    pub fn variant(&mut self, name: &str, fields: &[(&str, Describe)]) {
        self.word(format_args!("{name}("));
        for (name, describe) in fields {
            self.word(format_args!("{name}:"));
            describe(self);
            self.word(',');
        }
        self.word(')');
    }
}
