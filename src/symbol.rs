//! Symbols: interned strings that need no context at hand.

use std::fmt;
use std::marker::PhantomData;

/// Declares a symbol type: a string of 4 bytes, interned in a table of its own that lasts as long as the program.
///
/// ```
/// ipse::symbol! {
///     /// A name in our language.
///     pub struct Symbol {
///         RESERVED { FN = "fn", LET = "let" },
///         MAIN = "main",
///     }
/// }
///
/// let word = Symbol::new("let");
/// assert!(matches!(word, Symbol::LET) && word.is_in(Symbol::RESERVED));
/// assert_eq!((word.as_str(), Symbol::MAIN.to_string()), ("let", "main".into()));
/// assert_eq!(Symbol::find("unused"), None);
/// ```
///
/// Write `struct Symbol;` if there are no keywords. Each keyword and each group becomes a constant of the type.
///
/// | item | what it does |
/// |---|---|
/// | `new(text)`, `From`, `FromStr` | intern a `&str`, a `String`, a `Box<str>` or a `Cow<str>` |
/// | `find(text)` | gives the symbol if it exists, and inserts nothing |
/// | `as_str()`, `AsRef<str>` | give the text, which is `'static` |
/// | `is_in(group)` | says whether it is one of a group of [`Keywords`](crate::Keywords), with one comparison |
/// | `index()` | gives a small number for your own tables |
/// | `Copy`, `Eq`, `Hash` | go by that number |
/// | `Ord`, `Display`, `Debug`, serde's traits | go by the text |
/// | [`Trace`](trait@crate::Trace), [`Structure`](crate::structure::Structure) | let it be a field of a kind, which is printed, compared, fingerprinted and saved by its text |
///
/// The keywords have the first indices, in order. The others' depend on timing, so keep them out of your output, and
/// don't iterate over a hash table of symbols there. They are dense, but for up to 63 for each thread that has interned.
///
/// Symbols work from any thread, also without the `parallel` feature. They are never freed, so a server that meets
/// endless new strings should use [`StringAttr`](crate::builtin::StringAttr) or a kind of its own.
///
/// A plugin that has its own copy of the declaring crate has its own table. Only keywords mean the same in both. Pass
/// other symbols as text: in the other table one reads as a different string, or panics.
///
/// # Panics
/// On the type's first use, if two keywords have the same text. On interning, at 2^28 symbols.
#[macro_export]
macro_rules! symbol {
    ($(#[$meta:meta])* $vis:vis struct $symbol:ident;) => {
        $crate::symbol! { $(#[$meta])* $vis struct $symbol {} }
    };
    ($(#[$meta:meta])* $vis:vis struct $symbol:ident {$(
        $(#[$entry_meta:meta])* $entry:ident $(= $text:literal)?
        $({ $($(#[$member_meta:meta])* $member:ident = $member_text:literal),* $(,)? })?
    ),* $(,)?}) => {
        $(#[$meta])*
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::cmp::PartialEq, ::core::cmp::Eq, ::core::hash::Hash)]
        $vis struct $symbol($crate::__symbol::RawSymbol);

        const _: () = {
            static __TABLE: $crate::__symbol::SymbolTable =
                $crate::__symbol::SymbolTable::new(&[$($($text,)? $($($member_text,)*)?)*]);

            #[allow(dead_code, non_camel_case_types, clippy::upper_case_acronyms)]
            enum __Position { $($(#[doc = $text] $entry,)? $($($member,)*)?)* }

            #[allow(dead_code, non_upper_case_globals)]
            impl $symbol {
                $($crate::__keywords! {
                    __Position, $(#[$entry_meta])* $entry $(= $text)? $({ $($(#[$member_meta])* $member = $member_text,)* })?
                })*

                /// Interns a string.
                #[inline]
                pub fn new(text: impl ::core::convert::AsRef<str>) -> Self {
                    Self(__TABLE.intern(text.as_ref()))
                }

                /// The symbol with this text, if it has been interned.
                #[inline]
                pub fn find(text: impl ::core::convert::AsRef<str>) -> ::core::option::Option<Self> {
                    __TABLE.find(text.as_ref()).map(Self)
                }

                /// The text.
                #[inline]
                pub fn as_str(self) -> &'static str {
                    __TABLE.text(self.0)
                }

                /// A dense number, for tables of your own. Unless this is a keyword, it depends on timing.
                #[inline]
                pub const fn index(self) -> usize {
                    self.0.index() as usize
                }

                /// Whether this is one of those keywords.
                #[inline]
                pub const fn is_in(self, group: $crate::Keywords<Self>) -> bool {
                    group.__has(self.0)
                }
            }

            impl ::core::cmp::Ord for $symbol {
                #[inline(always)]
                fn cmp(&self, other: &Self) -> ::core::cmp::Ordering {
                    __TABLE.compare(self.0, other.0)
                }
            }
        };

        $crate::__symbol_traits!($symbol);
        $crate::__symbol_serde!($symbol);
        $crate::__symbol_syntax!($symbol);
    };
}

/// The constants of one keyword, or of a group.
#[doc(hidden)]
#[macro_export]
macro_rules! __keywords {
    ($position:ident, $(#[$meta:meta])* $name:ident = $text:literal) => {
        #[doc = ::core::concat!("`", $text, "`\n")]
        $(#[$meta])*
        pub const $name: Self = Self($crate::__symbol::RawSymbol::at($position::$name as u32));
    };
    ($position:ident, $(#[$meta:meta])* $name:ident { $($(#[$member_meta:meta])* $member:ident = $text:literal,)* }) => {
        $($crate::__keywords! { $position, $(#[$member_meta])* $member = $text })*

        /// A group of keywords.
        ///
        $(#[$meta])*
        pub const $name: $crate::Keywords<Self> = $crate::Keywords::__of(&[$(Self::$member.0),*]);
    };
}

/// The traits that go by `new` and `as_str`.
#[doc(hidden)]
#[macro_export]
macro_rules! __symbol_traits {
    ($symbol:ident) => {
        $crate::__symbol_traits! {
            $symbol from &str, ::std::string::String, &::std::string::String, ::std::boxed::Box<str>, ::std::borrow::Cow<'_, str>
        }

        impl ::core::str::FromStr for $symbol {
            type Err = ::core::convert::Infallible;

            fn from_str(text: &str) -> ::core::result::Result<Self, ::core::convert::Infallible> {
                ::core::result::Result::Ok(Self::new(text))
            }
        }

        impl ::core::convert::AsRef<str> for $symbol {
            #[inline]
            fn as_ref(&self) -> &str {
                self.as_str()
            }
        }

        impl ::core::cmp::PartialOrd for $symbol {
            #[inline(always)]
            fn partial_cmp(&self, other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, other))
            }
        }

        impl ::core::fmt::Display for $symbol {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self.as_str(), f)
            }
        }

        impl ::core::fmt::Debug for $symbol {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Debug::fmt(self.as_str(), f)
            }
        }

        impl $crate::Trace for $symbol {
            #[inline]
            fn trace(&self, _: &mut $crate::Tracer<'_>) {}
        }

        impl $crate::structure::Structure for $symbol {
            fn encode(&self, encoder: &mut $crate::structure::Encoder<'_>) {
                $crate::structure::Structure::encode(self.as_str(), encoder);
            }

            fn decode(
                decoder: &mut $crate::structure::Decoder<'_>,
            ) -> ::core::result::Result<Self, $crate::structure::StructureError> {
                <::std::string::String as $crate::structure::Structure>::decode(decoder).map(Self::new)
            }

            fn describe(layout: &mut $crate::__derive::Layout) {
                layout.item::<Self>(::core::stringify!($symbol), &[], |layout| layout.word("symbol"));
            }
        }
    };
    ($symbol:ident from $($text:ty),*) => {$(
        impl ::core::convert::From<$text> for $symbol {
            #[inline]
            fn from(text: $text) -> Self {
                Self::new(text)
            }
        }
    )*};
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __symbol_serde {
    ($symbol:ident) => {
        impl $crate::__symbol::serde::Serialize for $symbol {
            fn serialize<__S: $crate::__symbol::serde::Serializer>(
                &self,
                serializer: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl<'de> $crate::__symbol::serde::Deserialize<'de> for $symbol {
            fn deserialize<__D: $crate::__symbol::serde::Deserializer<'de>>(
                deserializer: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                <::std::string::String as $crate::__symbol::serde::Deserialize>::deserialize(deserializer)
                    .map(Self::new)
            }
        }
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __symbol_serde {
    ($symbol:ident) => {};
}

#[cfg(feature = "ir")]
#[doc(hidden)]
#[macro_export]
macro_rules! __symbol_syntax {
    ($symbol:ident) => {
        impl $crate::ir::KindSyntax for $symbol {
            fn parse(
                parser: &mut $crate::ir::KindParser<'_>,
            ) -> ::core::result::Result<Self, $crate::ir::ParseError> {
                <::std::string::String as $crate::ir::KindSyntax>::parse(parser).map(Self::new)
            }

            fn print(&self, printer: &mut $crate::Printer<'_>) -> ::core::fmt::Result {
                $crate::ir::KindSyntax::print(&::std::string::String::from(self.as_str()), printer)
            }
        }
    };
}

#[cfg(not(feature = "ir"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __symbol_syntax {
    ($symbol:ident) => {};
}

/// What the macros call. None of it is part of the API.
#[doc(hidden)]
pub mod support {
    #[cfg(feature = "serde")]
    pub use serde;

    pub use crate::uniquer::{RawSymbol, SymbolTable};
}

/// A group of the keywords of a [symbol type](crate::symbol!) `S`. Give it to a symbol's `is_in`.
#[derive(Clone, Copy)]
pub struct Keywords<S> {
    first: u32,
    len: u32,
    symbol: PhantomData<S>,
}

impl<S> Keywords<S> {
    /// The members have consecutive indices.
    #[doc(hidden)]
    pub const fn __of(members: &[support::RawSymbol]) -> Self {
        let first = if let [first, ..] = members { first.index() } else { 0 };
        Self { first, len: members.len() as u32, symbol: PhantomData }
    }

    #[doc(hidden)]
    #[inline]
    pub const fn __has(&self, symbol: support::RawSymbol) -> bool {
        symbol.index().wrapping_sub(self.first) < self.len
    }
}

impl<S> fmt::Debug for Keywords<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Keywords").field(&(self.first..self.first + self.len)).finish()
    }
}
