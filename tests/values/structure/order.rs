//! The order of values.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet, LinkedList};
use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::iter::successors;
use std::num::Wrapping;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ipse::structure::{Decoder, Encoder, Structure, StructureError};
use ipse::{Context, Kind, Type};

use super::kinds::*;

#[track_caller]
fn assert_ascending<T: Structure + Debug>(cx: &Context, values: &[T]) {
    for (i, a) in values.iter().enumerate() {
        for (j, b) in values.iter().enumerate() {
            assert_eq!(cx.compare(a, b), i.cmp(&j), "{a:?} and {b:?}");
        }
    }
}

#[test]
fn plain_data_is_in_its_usual_order() {
    let cx = Context::new();
    assert_ascending(&cx, &[i64::MIN, -129, -1, 0, 127, 128, 256, i64::MAX]);
    assert_ascending(&cx, &[f64::NEG_INFINITY, -2.0, -1.0, -0.0, 0.0, 1.5, f64::NAN]);
    assert_ascending(&cx, &["", "\0", "a", "a\0", "aa", "b"]);
    assert_ascending(&cx, &[("a", None), ("a", Some(0_u8)), ("ab", None)]);
}

#[test]
fn kinds_go_by_name_and_values_field_by_field() {
    let cx = Context::new();
    let [large, small] = [300, 8].map(|bits| int(&cx, bits));
    let named = |name, arguments| record(&cx, name, arguments).erase();
    let (of_small, of_large) = ([small], [large]);
    let records = [named("a", &of_small), named("a", &of_large), named("b", &[])];
    let tuples = [&[][..], &[small], &[small, large], &[large], &[records[0]]].map(|list| tuple(&cx, list));
    assert_ascending(&cx, &[&[small, large][..], &records, &tuples].concat());
    assert_ascending(&cx, &[(small, 2), (large, 1)]);
}

#[test]
#[should_panic = "have the same stable name"]
fn two_kinds_of_one_name_have_no_order() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(class = Type, name = "test.int")]
    struct Impostor;

    let cx = Context::new();
    cx.compare(&int(&cx, 1), &cx.intern(Impostor).erase());
}

#[test]
fn a_path_is_the_same_however_it_is_spelled() {
    let cx = Context::new();
    let plain = Path::new("src/ast");
    assert_eq!(cx.fingerprint(plain), cx.fingerprint("src/ast"));
    for path in ["src/ast/", "src//ast", "src/./ast/."].map(Path::new) {
        assert!(cx.compare(path, plain).is_eq());
        assert_eq!(cx.fingerprint(path), cx.fingerprint(plain));
        #[cfg(feature = "serde")]
        assert_eq!(cx.save(path), cx.save(plain));
    }
    assert_ascending(&cx, &["", ".", "./a", "/a", "a", "a/.."].map(Path::new));
}

#[test]
fn deep_keys_are_sorted_as_compare_would_and_read_a_few_times() {
    static READS: AtomicUsize = AtomicUsize::new(0);

    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(class = Type, name = "test.link", custom_structure)]
    struct Link(Type);

    impl Structure for Link {
        fn encode(&self, encoder: &mut Encoder<'_>) {
            READS.fetch_add(1, Relaxed);
            self.0.encode(encoder);
        }

        fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
            Type::decode(decoder).map(Self)
        }
    }

    let cx = Context::new();
    let chain = |end| successors(Some(end), |&ty| Some(cx.intern(Link(ty)).erase())).take(150);
    // The first end sorts before every link and the second after, so the depths run both ways.
    let mut keys = Vec::from_iter(chain(int(&cx, 1)).chain(chain(tuple(&cx, &[]))));
    let set = HashSet::<Type>::from_iter(keys.clone());
    let fingerprint = cx.fingerprint(&set);
    assert!(cx.compare(&set, &set.clone()).is_eq());
    assert!(READS.load(Relaxed) < 20 * keys.len(), "{READS:?}");
    keys[150..].reverse();
    assert!(keys.is_sorted_by(|a, b| cx.compare(a, b).is_lt()));
    assert_eq!(fingerprint, cx.fingerprint(&keys));
}

#[test]
fn sets_within_keys_may_be_nested_to_any_depth() {
    #[derive(Debug, PartialEq, Eq, Kind)]
    #[ipse(class = Type, name = "test.set")]
    struct Set(HashSet<Type>, u32);

    impl Hash for Set {
        fn hash<H: Hasher>(&self, state: &mut H) {
            self.1.hash(state);
        }
    }

    let cx = Context::new();
    let level =
        |pair: [Type; 2], at: u32| [0, 1].map(|side| cx.intern(Set(pair.into(), 2 * at + side)).erase());
    assert_ascending(&cx, &(0..3000).fold([int(&cx, 1), int(&cx, 2)], level));
}

#[test]
fn the_other_standard_containers_are_rebuilt() {
    let cx = Context::new();
    let value = (LinkedList::from([1_u8, 2]), Reverse(3_u8), Wrapping(4_u8), 5_u8..=6, 7_u8, 8_u8, 9_u8);
    assert_eq!(cx.import(&cx, &value), Ok(value));
    let heaps = [[1_u8, 2, 3], [3, 1, 2]].map(BinaryHeap::from);
    assert_eq!(cx.fingerprint(&heaps[0]), cx.fingerprint(&heaps[1]));
    assert_eq!(cx.import(&cx, &heaps[1]).unwrap().into_sorted_vec(), [1, 2, 3]);
    let mut spent = 0_u8..=0;
    spent.next();
    super::assert_fails(cx.import(&cx, &spent), "iterated to its end");
}
