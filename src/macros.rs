//! The derives, with their documentation, and `traced!`.

/// Makes a struct or an enum a [`Kind`](trait@crate::Kind). It includes [`#[derive(Trace)]`](derive@Trace).
///
/// ```
/// use ipse::{Context, Kind, Type};
///
/// #[derive(Debug, PartialEq, Eq, Hash, Kind)]
/// #[ipse(class = Type, name = "my.tuple", key = TupleKey)]
/// struct Tuple { elements: Box<[Type]> }
///
/// let cx = Context::new();
/// let unit = cx.intern_by(TupleKey { elements: &[] }).erase();
/// let pair = cx.intern_by(TupleKey { elements: &[unit, unit] });
/// assert_eq!(cx.get(pair).elements.len(), 2);
/// ```
///
/// Every option of `#[ipse(...)]` may be left out:
///
/// | option | meaning |
/// |---|---|
/// | `class = Type` | the [`Class`](crate::Kind::Class); by default `()` |
/// | `name = "..."` | the [stable name](crate::Kind::stable_name); a generic kind's arguments are added to it |
/// | `key = Name`, `key = pub Name` | defines a borrowed [`Key`](crate::Key) of that name |
/// | `interfaces = [value, ...]` | the [`Interface`](crate::Interface)s that it implements |
/// | `verify = function` | [`Kind::verify`](crate::Kind::verify) calls the function |
/// | `print`, `print_recursive`, `rebuild` | likewise, for the methods of those names |
///
/// The key has the kind's shape. A string or a slice in a `String`, `Vec`, `SmallVec`, `Box` or `Arc` is borrowed,
/// also inside an `Option`. A type of your own with such a name is borrowed whole and cloned, unless it can be made from
/// that string or slice. Any other field, or one behind an alias, keeps its type. `SetOnce` and skipped fields are left
/// out, and start as their `Default`. The kind must derive its `Hash`, or hash as the derive would without those.
///
/// # Text
/// With the `ir` feature, `format` writes the printer and the parser of a type or an attribute in MLIR's syntax. The
/// kind `#[ipse(class = Type, name = "my.array", format = "$length x $element")]` is written `!my.array<4 x i8>`, and
/// reads back once a dialect lists it.
///
/// - A format has each field once, as `$name` or `$0`, among keywords, spaces and punctuation. If it is empty, the kind
///   has no angle brackets. A plain `format`, without a text, puts commas between the fields.
/// - A list is written in square brackets, unless a closing bracket follows it anyway.
/// - An enum takes a plain `format`. A variant is then its name in snake case, with any fields in parentheses, or it
///   has a `format` of its own that starts with a keyword or punctuation.
/// - Every field needs the trait `ir::KindSyntax`. `#[derive(Trace)]` takes a `format` too, for the parts of a kind.
/// - With `custom_syntax` in place of `format`, you implement that trait for the kind yourself.
/// - A type and an attribute can be spelled alike if their names start with their sigils, as in `name = "#my.array"`.
pub use ipse_derive::Kind;
/// Implements [`Trace`](trait@crate::Trace) and [`Structure`](crate::structure::Structure) over every field.
///
/// Use it for the parts of a kind, and for anything else that holds handles, such as an IR or a cache.
///
/// ```
/// use ipse::{Trace, Type};
///
/// #[derive(Trace)]
/// enum Node<T, const N: usize> where T: Copy {
///     Leaf(Type, [T; N]),
///     Branch { children: Vec<Self>, #[ipse(skip)] elapsed: std::time::Duration },
/// }
/// ```
///
/// | option of `#[ipse(...)]` | meaning |
/// |---|---|
/// | `skip`, on a field | the field holds no handle, and becomes its `Default` when the item is rebuilt |
/// | `format`, `format = "..."` | writes the item's [text](derive@Kind#text) |
/// | `custom_structure` | leaves `Structure` to be written by hand |
/// | `crate = path` | where this crate is, if it has been renamed |
///
/// A type parameter needs `Trace` unless it is only a hasher, a marker or the kind of a handle. One that is passed
/// to another type of your own always needs it, and what a map or a set in that type needs of it, such as `Ord`, must
/// be declared here too. A packed struct's fields must be `Copy` where they may be unaligned.
///
/// A field that has `Trace` but no `Structure` is accepted. An operation that needs its structure then fails with
/// an error that names it, as it does for a kind whose `Eq` depends on a skipped field. A field without `Trace`
/// doesn't compile:
///
/// ```compile_fail,E0277
/// struct Hidden(ipse::Type);
///
/// #[derive(ipse::Trace)]
/// struct Wrapper { inner: Hidden }
/// ```
pub use ipse_derive::Trace;

/// Puts [`#[derive(Trace)]`](derive@Trace) on each of the structs and enums inside it.
///
/// ```
/// ipse::traced! {
///     pub struct Pointer { pub pointee: ipse::Type }
///     enum Node<T> { Leaf, Typed(ipse::Type, T) }
/// }
/// ```
#[macro_export]
macro_rules! traced {
    ($($item:item)*) => {$(
        #[derive($crate::Trace)]
        #[ipse(crate = $crate)]
        $item
    )*};
}
