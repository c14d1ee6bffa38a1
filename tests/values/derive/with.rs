//! The options `with` and `bound`.

use ipse::{Context, Handle, Kind, Trace};

use super::{Leaf, rebuilt};

/// Has none of this crate's traits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Foreign<T>(T);

mod traced {
    pub(super) fn trace<T: ipse::Trace>(fields: &[super::Foreign<T>], tracer: &mut ipse::Tracer<'_>) {
        fields.iter().for_each(|field| field.0.trace(tracer));
    }
}

mod whole {
    use ipse::structure::{Decoder, Encoder, Structure, StructureError};

    use super::Foreign;

    pub fn trace<T: ipse::Trace>(field: &Foreign<T>, tracer: &mut ipse::Tracer<'_>) {
        field.0.trace(tracer);
    }

    pub fn encode<T: Structure>(field: &Foreign<T>, encoder: &mut Encoder<'_>) {
        field.0.encode(encoder);
    }

    pub fn decode<T: Structure>(decoder: &mut Decoder<'_>) -> Result<Foreign<T>, StructureError> {
        T::decode(decoder).map(Foreign)
    }
}

#[test]
fn one_function_is_enough_to_collect() {
    #[derive(Trace)]
    struct Roots(#[ipse(with = traced)] Vec<Foreign<Handle<Leaf>>>);

    let mut cx = Context::new();
    let roots = Roots(vec![Foreign(cx.intern(Leaf(1)))]);
    assert_eq!(cx.collect(&roots).freed, 0);
    let error = cx.fingerprint(&roots).unwrap_err().to_string();
    assert!(error.contains("Foreign<") && error.contains("`encode`"), "{error}");
}

#[test]
fn a_generic_kind_with_a_key_is_rebuilt() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(name = "named", key = NamedKey)]
    enum Named<T> {
        One(String, #[ipse(with = self::whole)] Foreign<T>),
    }

    let cx = Context::new();
    let [a, b] = [0, 1].map(|number| cx.intern(Leaf(number)));
    let [of_a, of_b] = [a, b].map(|leaf| cx.intern_by(NamedKey::One("x", Foreign(leaf))));
    assert_eq!(cx.replace(&of_a, |leaf: Handle<Leaf>| (leaf == a).then_some(b)).unwrap(), of_b);
    assert!(cx.compare(&of_a, &of_b).is_lt());
}

#[test]
fn a_bound_replaces_the_inferred_ones() {
    trait Language {
        type Note;
    }
    struct Toy;
    impl Language for Toy {
        type Note = u8;
    }
    type Notes<L> = Vec<<L as Language>::Note>;
    #[derive(Trace)]
    #[ipse(bound = "L::Note: Trace + ipse::structure::Structure")]
    struct Node<L: Language>(Notes<L>);

    assert_eq!(rebuilt(&Node::<Toy>(vec![4])).0, [4]);
}

#[cfg(feature = "ir")]
#[test]
fn a_format_uses_the_module() {
    mod text {
        use ipse::ir::{KindParser, KindSyntax, ParseError};

        pub fn trace(_: &[u8], _: &mut ipse::Tracer<'_>) {}

        pub fn parse(parser: &mut KindParser<'_>) -> Result<Vec<u8>, ParseError> {
            u8::parse(parser).map(|byte| vec![byte])
        }

        pub fn print(bytes: &[u8], printer: &mut ipse::Printer<'_>) -> std::fmt::Result {
            bytes[0].print(printer)
        }
    }
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(class = ipse::Type, name = "my.first", format = "$0")]
    struct First(#[ipse(with = text)] Vec<u8>);

    let cx = Context::new();
    assert_eq!(cx.intern(First(vec![4, 5])).erase().display(&cx).to_string(), "!my.first<4>");
}

#[cfg(feature = "serde")]
#[test]
fn saved_data_is_refused_once_the_type_or_its_parts_change() {
    macro_rules! version {
        ($module:ident, $foreign:ident, $part:ty $(, $decode:ident)?) => {
            mod $module {
                use ipse::structure::*;

                #[derive(Debug, PartialEq, Eq, Hash)]
                pub struct $foreign(pub $part);
                #[derive(Debug, PartialEq, Eq, Hash, ipse::Kind)]
                #[ipse(name = "holder")]
                pub struct Holder(#[ipse(with = self)] pub $foreign);

                fn trace(_: &$foreign, _: &mut ipse::Tracer<'_>) {}

                fn encode(field: &$foreign, encoder: &mut Encoder<'_>) {
                    field.0.encode(encoder);
                }

                $(fn $decode(decoder: &mut Decoder<'_>) -> Result<$foreign, StructureError> {
                    Structure::decode(decoder).map($foreign)
                })?
            }
        };
    }
    version!(old, Size, u32, decode);
    version!(moved, Size, u32, decode);
    version!(signed, Size, i32, decode);
    version!(other, Alignment, u32, decode);
    version!(one_way, Size, u32);

    fn loads<K: Kind>(json: &str) -> bool {
        let saved: ipse::structure::Saved = serde_json::from_str(json).unwrap();
        Context::new().load::<Handle<K>>(&saved, &ipse::builtin::kinds().with::<K>()).is_ok()
    }

    let cx = Context::new();
    let json = serde_json::to_string(&cx.save(&cx.intern(old::Holder(old::Size(4)))).unwrap()).unwrap();
    assert!(loads::<old::Holder>(&json) && loads::<moved::Holder>(&json));
    assert!(!loads::<signed::Holder>(&json) && !loads::<other::Holder>(&json));
    let one_way = cx.intern(one_way::Holder(one_way::Size(4)));
    assert!(cx.fingerprint(&one_way).is_ok());
    assert!(cx.save(&one_way).unwrap_err().to_string().contains("`decode`"));
}
