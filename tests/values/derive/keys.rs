//! A derived key stands for its kind, whatever the fields are.

use std::hash::{Hash, Hasher};

use ipse::{Context, Handle, Key, Kind, SetOnce, Trace};

use super::Leaf;

#[test]
fn own_types_with_standard_names_are_borrowed_whole() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
    struct String(u8);
    #[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
    struct Vec<T>(T);
    #[derive(Debug, Default, PartialEq, Eq, Hash, Trace)]
    struct SetOnce<T>(T);
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(key = OwnKey)]
    struct Own<T>(Option<String>, Vec<T>, SetOnce<u8>, Box<str>);

    let cx = Context::new();
    let value = cx.intern(Own(Some(String(1)), Vec(2_u8), SetOnce(0), "a".into()));
    assert_eq!(cx.intern_by(OwnKey(Some(&String(1)), &Vec(2_u8), "a")), value);
}

#[test]
fn a_key_may_have_self_and_handles_and_come_from_a_macro() {
    macro_rules! kind {
        ($list:ty) => {
            #[derive(Debug, PartialEq, Eq, Hash, Kind)]
            #[ipse(key = NodeKey)]
            enum Node<K, const N: usize> {
                Start { r#in: $list },
                Next(Handle<Self>, Box<[Handle<Self>]>),
            }
        };
    }
    kind!(Vec<Handle<K>>);

    fn shorten<'a>(key: NodeKey<'static, Leaf, 1>) -> NodeKey<'a, Leaf, 1> {
        key
    }
    let cx = Context::new();
    let start = cx.intern_by(shorten(NodeKey::Start { r#in: &[] }));
    assert_eq!(cx.intern_by(NodeKey::Next(start, &[start])), cx.intern(Node::Next(start, [start].into())));
}

#[test]
fn a_key_lacks_a_parameter_that_none_of_its_fields_has() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(key = NamedKey)]
    struct Named<T: Copy>(String, SetOnce<T>);

    let cx = Context::new();
    assert_eq!(cx.intern_by(NamedKey("a")), cx.intern(Named::<u8>("a".into(), SetOnce::new())));
}

#[test]
fn a_skipped_field_is_hashed_if_the_kind_hashes_it() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(key = CountedKey)]
    enum Counted {
        Empty,
        Full(u8, #[ipse(skip)] u32, String),
    }
    #[derive(Debug, Eq, Kind)]
    #[ipse(key = CachedKey)]
    struct Cached(String, #[ipse(skip)] u32);

    impl PartialEq for Cached {
        fn eq(&self, other: &Self) -> bool {
            self.0 == other.0
        }
    }
    impl Hash for Cached {
        fn hash<H: Hasher>(&self, state: &mut H) {
            self.0.hash(state);
        }
    }

    let cx = Context::new();
    assert_eq!(cx.intern_by(CountedKey::Empty), cx.intern(Counted::Empty));
    assert_eq!(cx.intern_by(CountedKey::Full(1, "a")), cx.intern(Counted::Full(1, 0, "a".into())));
    assert!(!CountedKey::Full(1, "a").matches(&Counted::Full(1, 9, "a".into())));
    assert_eq!(cx.intern(Cached("a".into(), 9)), cx.intern_by(CachedKey("a")));
}
