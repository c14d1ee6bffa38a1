//! Data that was saved for one type is read as the same values by another, or refused.

use std::collections::{BTreeMap, BTreeSet, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::path::PathBuf;

use ipse::structure::{Decoder, Encoder, Kinds, Saved, Structure, StructureError};
use ipse::{Context, Handle, Kind, SetOnce, Trace};
use proptest::prelude::*;

use super::assert_fails;

/// Declares `Old` and `New`, which are one kind in two builds.
macro_rules! builds {
    ($name:literal: $old:ty => $new:ty) => {
        #[derive(Debug, PartialEq, Eq, Hash, Kind)]
        #[ipse(name = $name)]
        struct Old($old);
        #[derive(Debug, PartialEq, Eq, Hash, Kind)]
        #[ipse(name = $name)]
        struct New($new);
    };
}

/// Declares a module with some derived items and a hand-written `Hand` that passes on to `$inner`.
macro_rules! build {
    ($module:ident, $inner:ty $(, $item:item)*) => {
        mod $module {
            use super::*;

            $(#[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)] $item)*

            #[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
            #[ipse(custom_structure)]
            pub struct Hand(pub $inner);

            impl Structure for Hand {
                fn encode(&self, encoder: &mut Encoder<'_>) {
                    self.0.encode(encoder);
                }

                fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
                    Structure::decode(decoder).map(Self)
                }
            }
        }
    };
}

build!(unsigned, u32, pub struct Id(pub u32););
build!(moved, u32, pub struct Id(pub u32););
build!(signed, i32);
build!(
    before,
    Sign,
    pub enum Sign {
        Plus(u32),
        Minus(u32),
    },
    pub struct Span {
        pub start: u32,
        pub end: u32,
    }
);
build!(
    after,
    Sign,
    pub enum Sign {
        Minus(u32),
        Plus(u32),
    },
    pub struct Span {
        pub end: u32,
        pub start: u32,
    }
);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
struct Width(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
struct Height(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Trace)]
struct Tagged<T>(u32, PhantomData<T>);

fn saved(value: impl Kind) -> Saved {
    let cx = Context::new();
    cx.save(&cx.intern(value)).unwrap()
}

/// The loaded value's `Debug` form.
fn load<K: Kind>(saved: &Saved) -> Result<String, StructureError> {
    let cx = Context::new();
    cx.load(saved, &Kinds::new().with::<K>()).map(|loaded: Handle<K>| format!("{:?}", cx.get(loaded)))
}

fn as_root<T: Structure>(old: &impl Structure) -> Result<T, StructureError> {
    Context::new().load(&Context::new().save(old).unwrap(), &Kinds::new())
}

/// Saves `$value` as a root and in a kind. Each must load as it was. As a `$new` it must be refused, or be `$same`.
macro_rules! check {
    ($old:ty => $new:ty, $value:expr, $same:expr) => {{
        builds!("changed": $old => $new);
        let (value, same): ($old, Option<$new>) = ($value, $same);
        assert_eq!(as_root::<$old>(&value).as_ref(), Ok(&value));
        match as_root::<$new>(&value) {
            Ok(loaded) => assert_eq!(Some(&loaded), same.as_ref()),
            Err(error) => assert!(error.to_string().contains(std::any::type_name::<$new>()), "{error}"),
        }
        let saved = saved(Old(value.clone()));
        assert_eq!(load::<Old>(&saved), Ok(format!("{:?}", Old(value))));
        match load::<New>(&saved) {
            Ok(loaded) => assert_eq!(Some(loaded), same.map(|same| format!("{:?}", New(same)))),
            Err(error) => assert!(error.to_string().contains("New"), "{error}"),
        }
    }};
}

proptest! {
    #![proptest_config(crate::seeded(96))]

    #[test]
    fn one_change_gives_the_same_values_or_an_error(
        change in 0..16,
        a in 0..300_u32,
        b in 0..300_u32,
        list in prop::collection::vec(0..4_u32, 0..4),
    ) {
        let pairs = Vec::from_iter(list.iter().map(|&key| (key, a)));
        let set = BTreeSet::from_iter(list.clone());
        match change {
            0 => check!(u32 => i32, a, a.try_into().ok()),
            1 => check!(u32 => u8, a, a.try_into().ok()),
            2 => check!(Width => Height, Width(a), None),
            3 => check!((Width, Height) => (Height, Width), (Width(a), Height(b)), None),
            4 => check!(before::Span => after::Span, before::Span { start: a, end: b }, Some(after::Span { start: a, end: b })),
            5 => check!(before::Sign => after::Sign, before::Sign::Plus(a), Some(after::Sign::Plus(a))),
            6 => check!(before::Hand => after::Hand, before::Hand(before::Sign::Minus(a)), Some(after::Hand(after::Sign::Minus(a)))),
            7 => check!(unsigned::Hand => signed::Hand, unsigned::Hand(a), Some(signed::Hand(a as i32))),
            8 => check!(Vec<unsigned::Hand> => Vec<signed::Hand>, list.iter().map(|&n| unsigned::Hand(n)).collect(), list.is_empty().then(Vec::new)),
            9 => check!(Vec<u32> => BTreeSet<u32>, list.clone(), set.iter().eq(&list).then_some(set)),
            10 => check!(Vec<u32> => [u32; 2], list.clone(), list.try_into().ok()),
            11 => check!(Vec<(u32, u32)> => BTreeMap<u32, u32>, pairs, None),
            12 => check!(String => PathBuf, format!("{a}//{b}/"), None),
            13 => check!(Tagged<Width> => Tagged<Height>, Tagged(a, PhantomData), None),
            14 => check!((unsigned::Id, moved::Id) => (moved::Id, unsigned::Id), (unsigned::Id(a), moved::Id(b)), None),
            _ => check!(Vec<u32> => VecDeque<u32>, list.clone(), Some(list.into())),
        }
    }
}

#[test]
fn harmless_changes_load() {
    builds!("harmless": (Vec<u8>, String, unsigned::Id, unsigned::Hand) => (Box<[u8]>, Box<str>, moved::Id, moved::Hand));
    let saved = saved(Old((vec![1], "a".into(), unsigned::Id(2), unsigned::Hand(3))));
    assert_eq!(load::<New>(&saved).unwrap(), "New(([1], \"a\", Id(2), Hand(3)))");
    assert_eq!(as_root(&[1_u32, 2]), Ok(LinkedList::from([1_u32, 2])));
    assert_eq!(as_root(&HashSet::from([1_u32, 2])), Ok(BTreeSet::from([1_u32, 2])));
}

#[test]
fn a_hand_written_body_is_checked_before_it_is_set() {
    builds!("body": SetOnce<unsigned::Hand> => SetOnce<signed::Hand>);
    let (cx, later) = (Context::new(), Context::new());
    let old = cx.intern(Old(SetOnce::new()));
    cx.get(old).0.set(unsigned::Hand(7)).unwrap();
    let saved = cx.save(&old).unwrap();
    assert!(load::<Old>(&saved).is_ok());
    assert_fails(later.load::<Handle<New>>(&saved, &Kinds::new().with::<New>()), "other fields than");
    assert_eq!(later.get(later.intern(New(SetOnce::new()))).0.get(), None);
}

#[test]
fn each_variant_of_a_hand_written_kind_is_checked() {
    macro_rules! either {
        ($name:ident, $second:ty) => {
            #[derive(Debug, PartialEq, Eq, Hash, Kind)]
            #[ipse(name = "either", custom_structure)]
            struct $name(Result<u32, $second>);

            impl Structure for $name {
                fn encode(&self, encoder: &mut Encoder<'_>) {
                    self.0.is_ok().encode(encoder);
                    _ = self.0.map(|first| first.encode(encoder)).map_err(|second| second.encode(encoder));
                }

                fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
                    let is_ok = bool::decode(decoder)?;
                    Ok(Self(if is_ok { Ok(u32::decode(decoder)?) } else { Err(<$second>::decode(decoder)?) }))
                }
            }
        };
    }

    either!(Old, u32);
    either!(New, i32);
    let cx = Context::new();
    let saved = cx.save(&[Ok(7), Err(7)].map(|either| cx.intern(Old(either)))).unwrap();
    assert_fails(cx.load::<[Handle<New>; 2]>(&saved, &Kinds::new().with::<New>()), "other fields than");
}

#[test]
fn a_name_that_starts_with_builtin_is_checked_like_any_other() {
    builds!("builtin.mine": u32 => i32);
    assert_fails(load::<New>(&saved(Old(7))), "other fields than");
}

#[test]
fn a_set_whose_items_have_become_equal_is_refused() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(name = "even", rebuild = |this: Self, cx: &Context| Ok(cx.intern(Self(this.0 & !1))))]
    struct Even(u32);

    let cx = Context::new();
    let saved = cx.save(&HashSet::from([2, 3].map(|number| cx.intern(Even(number))))).unwrap();
    assert_fails(cx.load::<HashSet<Handle<Even>>>(&saved, &Kinds::new().with::<Even>()), "have become equal");
}
