//! One value for each key, whatever the kind's code does.

use std::collections::HashSet;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use ipse::{Context, InvalidValue, Key, Kind, Strong, Trace, Type};

use crate::kinds::{Building, Call, Dim, Hook, HookedDim, Int, Text, Tuple, kinds};
use crate::support::{assert_panics, without_deadlock};

/// More values than the thread cache holds, so that the tables answer too.
const PAST_THE_CACHE: u64 = 5000;

fn assert_one_value_a_key<K: Kind>(keys: u64, make: impl Fn(u64) -> K) {
    let mut cx = Context::new();
    let handles: Vec<_> = (0..keys).map(|key| cx.intern(make(key))).collect();
    assert_eq!(handles.iter().collect::<HashSet<_>>().len(), handles.len());
    for (key, &handle) in (0..).zip(&handles) {
        assert_eq!(cx.intern(make(key)), handle);
        assert!(*cx.get(handle) == make(key));
        assert!(std::ptr::from_ref(cx.get(handle)).is_aligned());
        assert_eq!(Strong::handle(&cx.retain(handle)), handle);
    }
    let even: Vec<_> = handles.iter().step_by(2).collect();
    cx.collect(&even);
    for (key, &handle) in (0..).zip(&handles) {
        assert_eq!(cx.find(&make(key)), (key % 2 == 0).then_some(handle));
    }
}

#[test]
fn equal_values_share_a_handle_and_others_do_not() {
    assert_one_value_a_key(PAST_THE_CACHE, Int);
    assert_one_value_a_key(PAST_THE_CACHE, Dim);
    assert_one_value_a_key(200, |key| Text(key.to_string()));
}

#[test]
fn empty_huge_and_over_aligned_kinds_work() {
    kinds! {
        Empty(): ();
        Huge(u64, [u8; 1 << 16]): ();
        #[repr(align(4096))]
        Aligned(u64): ();
        #[repr(align(256))]
        AlignedEmpty(): ();
    }
    assert_one_value_a_key(1, |_| Empty());
    assert_one_value_a_key(1, |_| AlignedEmpty());
    assert_one_value_a_key(70, |key| Huge(key, [key as u8; 1 << 16]));
    assert_one_value_a_key(70, Aligned);
}

ipse::traced! {
    #[derive(Debug, PartialEq, Eq)]
    struct Colliding(u64);
}

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[test]
fn a_kind_whose_hash_is_constant_works() {
    kinds! {
        Sharded(Colliding): ();
        Clustered(Colliding): () { const AFFINE: bool = true; };
    }
    assert_one_value_a_key(300, |key| Sharded(Colliding(key)));
    assert_one_value_a_key(300, |key| Clustered(Colliding(key)));
}

ipse::traced! {
    #[derive(Debug, PartialEq, Eq, Hash)]
    struct Tagged<T>(usize, PhantomData<T>);
}

impl<T: Debug + Eq + Hash + Trace + Send + Sync + 'static> Kind for Tagged<T> {
    type Class = Type;
}

fn intern_tagged<const TENS: usize, const UNITS: usize>(cx: &Context) -> Type {
    let value = || Tagged(7, PhantomData::<[[(); TENS]; UNITS]>);
    let handle = cx.intern(value());
    assert_eq!(*cx.get(handle), value());
    handle.erase()
}

macro_rules! tagged_kinds {
    ($($tens:literal)*) => { [$(tagged_kinds!(@ $tens: 0 1 2 3 4 5 6 7 8 9)),*] };
    (@ $tens:literal: $($units:literal)*) => { [$(intern_tagged::<$tens, $units>),*] };
}

/// Interns the same parameters as each of 200 kinds. The crate's unit tests take level 1 alone to 5,000.
pub fn intern_many_kinds(cx: &Context) -> Vec<Type> {
    type Intern = fn(&Context) -> Type;
    let kinds: [[Intern; 10]; 20] = tagged_kinds!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
    kinds.as_flattened().iter().map(|intern| intern(cx)).collect()
}

#[test]
fn hundreds_of_kinds_keep_their_values_apart() {
    let mut cx = Context::new();
    let types = intern_many_kinds(&cx);
    assert_eq!(types.iter().collect::<HashSet<_>>().len(), 200);
    assert_eq!(cx.collect(&types[..100]).freed, 100);
    let again = intern_many_kinds(&cx);
    assert_eq!(again[..100], types[..100]);
    assert!(again[100..].iter().all(|fresh| !types.contains(fresh)));
    assert_eq!(cx.statistics().kinds().len(), 200);
}

#[test]
fn a_borrowed_key_finds_what_the_owned_value_interned() {
    let cx = Context::new();
    let handle = cx.intern(Text("main".into()));
    assert_eq!(cx.intern_by::<Text>("main"), handle);
    assert_eq!(cx.find::<Text>(&"main"), Some(handle));
}

#[test]
fn finding_inserts_nothing() {
    let cx = Context::new();
    assert_eq!((cx.find(&Int(1)), cx.find(&Dim(1))), (None, None));
    let (int, dim) = (cx.intern(Int(1)), cx.intern(Dim(1)));
    assert_eq!((cx.find(&Int(1)), cx.find(&Dim(1))), (Some(int), Some(dim)));
    assert_eq!((cx.find(&Int(2)), cx.find(&Dim(2))), (None, None));
    assert_eq!(cx.statistics().values(), 2);
}

#[test]
fn a_value_that_fails_verification_is_not_inserted() {
    kinds! {
        Even(u32): () {
            fn verify(&self, _: &Context) -> Result<(), InvalidValue> {
                if self.0.is_multiple_of(2) { Ok(()) } else { Err(InvalidValue::new("it is odd")) }
            }
        };
    }
    let cx = Context::new();
    assert_eq!(cx.try_intern(Even(1)).unwrap_err().to_string(), "it is odd");
    assert_panics("Even`: it is odd", || cx.intern(Even(1)));
    assert_eq!(cx.find(&Even(1)), None);
    assert!(cx.try_intern(Even(2)).is_ok());
}

#[test]
fn a_key_that_builds_a_value_with_another_hash_is_refused() {
    let cx = Context::new();
    assert_panics("doesn't hash as", || cx.intern_by::<Int>(Building(Int(1), |_: &Context| Int(2))));
    assert_eq!(cx.statistics().values(), 0);
}

#[test]
fn a_key_that_matches_nothing_still_gets_the_one_value() {
    #[derive(Hash)]
    struct Blind(u64);

    impl Key<Int> for Blind {
        fn matches(&self, _: &Int) -> bool {
            false
        }

        fn build(self, _: &Context) -> Int {
            Int(self.0)
        }
    }

    let cx = Context::new();
    assert_eq!(cx.intern(Int(1)), cx.intern_by(Blind(1)));
}

#[test]
fn a_value_whose_hash_changes_is_still_read_and_collected() {
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    static SALT: AtomicU64 = AtomicU64::new(0);

    ipse::traced! {
        #[derive(Debug, PartialEq, Eq)]
        struct Drifting(u64);
    }
    impl Hash for Drifting {
        fn hash<H: Hasher>(&self, state: &mut H) {
            (self.0, SALT.load(Relaxed)).hash(state);
        }
    }
    impl Kind for Drifting {
        type Class = ();
    }

    let mut cx = Context::new();
    let intern = |key| (cx.intern(Drifting(key)), SALT.fetch_add(1, Relaxed)).0;
    let handles: Vec<_> = (0..1000).map(intern).collect();
    assert_eq!(cx.collect(&handles[..500]).freed, 500);
    assert!((0..500).all(|key| cx.get(handles[key]).0 == key as u64));
}

fn assert_constructor_may_intern<K: Kind>(make: fn(u64) -> K)
where
    for<'a> Building<K, &'a dyn Fn(&Context) -> K>: Key<K>,
{
    let cx = Context::new();
    let inner = std::cell::Cell::new(None);
    let build: &dyn Fn(&Context) -> K = &|cx| {
        // The key itself, and enough others to grow every shard and the directory.
        inner.set(Some(cx.intern(make(0))));
        (1..PAST_THE_CACHE).for_each(|key| _ = cx.intern(make(key)));
        make(0)
    };
    let outer = cx.intern_by::<K>(Building(make(0), build));
    assert_eq!(Some(outer), inner.get());
    assert_eq!(cx.statistics().values(), PAST_THE_CACHE as usize);
}

#[test]
fn a_constructor_may_intern_its_own_key() {
    without_deadlock(|| {
        assert_constructor_may_intern(Int);
        assert_constructor_may_intern(Dim);
    });
}

#[test]
fn verification_may_intern() {
    kinds! {
        Countdown(u32): () {
            fn verify(&self, cx: &Context) -> Result<(), InvalidValue> {
                self.0.checked_sub(1).map_or(Ok(()), |next| cx.try_intern(Self(next)).map(drop))
            }
        };
    }
    without_deadlock(|| {
        let cx = Context::new();
        cx.intern(Countdown(100));
        assert_eq!(cx.statistics().values(), 101);
    });
}

/// Interns a duplicate whose destructor fills every shard. `Trace` sneaks the original in, so that the duplicate is
/// found out only under the write lock.
fn assert_destructor_may_intern<K: Kind>(make: fn(u64, (Hook, Hook)) -> K) {
    let cx = Arc::new(Context::new());
    let (on_trace, on_drop) = (cx.clone(), cx.clone());
    let plain = move |key| make(key, Default::default());
    let hooks = (
        Hook::on(Call::Trace, move || _ = on_trace.intern(plain(0))),
        Hook::on(Call::Drop, move || (0..1000).for_each(|key| _ = on_drop.intern(plain(key)))),
    );
    assert_eq!(cx.intern(make(0, hooks)), cx.intern(plain(0)));
    assert_eq!(cx.statistics().values(), 1000);
}

#[test]
fn the_destructor_of_a_duplicate_may_intern_in_its_own_shard() {
    kinds! {
        Sharded(u64, (Hook, Hook)): ();
        Clustered(u64, (Hook, Hook)): () { const AFFINE: bool = true; };
    }
    without_deadlock(|| {
        assert_destructor_may_intern(Sharded);
        assert_destructor_may_intern(Clustered);
    });
}

#[test]
fn equality_may_read_other_values() {
    without_deadlock(|| {
        let cx = Arc::new(Context::new());
        let (reader, child) = (cx.clone(), cx.intern(Tuple(vec![])));
        let first = cx.intern(HookedDim(0, Hook::default()));
        (0..10 * PAST_THE_CACHE).for_each(|key| _ = cx.intern(Int(key)));
        let hook = Hook::on(Call::Eq, move || assert!(reader.get(child).0.is_empty()));
        assert_eq!(cx.intern(HookedDim(0, hook)), first);
    });
}

/// Tells what its context's hasher makes of it.
struct Spy(std::cell::Cell<u64>);

impl std::hash::Hash for Spy {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(1);
        self.0.set(state.finish());
    }
}

impl ipse::Key<Int> for Spy {
    fn matches(&self, int: &Int) -> bool {
        int.0 == 1
    }

    fn build(self, _: &Context) -> Int {
        Int(1)
    }
}

#[test]
fn each_context_hashes_with_a_seed_of_its_own() {
    let [first, second] = [(); 2].map(|()| {
        let spy = Spy(0.into());
        Context::new().find::<Int>(&spy);
        spy.0.get()
    });
    assert_ne!(first, second);
}

#[test]
fn a_batch_gives_the_handles_that_its_keys_would_get_one_by_one() {
    for counting in [false, true] {
        let cx = Context::builder().count_lookups(counting).build();
        for len in [0, 1, 31, 32, 33, 64, 5000] {
            let keys = || (0..len).map(|step| step * step % (len / 2 + 1));
            let words: Vec<_> = keys().map(|key| key.to_string()).collect();
            let batches = (
                cx.intern_all::<Int>(keys().map(Int)),
                cx.intern_all::<Dim>(keys().map(Dim)),
                cx.intern_all::<Text>(words.iter().map(String::as_str)),
            );
            let singly = (
                keys().map(|key| cx.find(&Int(key)).unwrap()).collect(),
                keys().map(|key| cx.find(&Dim(key)).unwrap()).collect(),
                words.iter().map(|word| cx.find(&word.as_str()).unwrap()).collect(),
            );
            assert_eq!(batches, singly);
        }
    }
}
