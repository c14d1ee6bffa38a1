//! The stable names of the instances of a generic kind.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ipse::builtin::{IndexType, IntValue};
use ipse::{Context, Handle, Kind, Strong, Trace};

use super::assert_fails;
use super::kinds::{Int, Tuple};

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(name = "of")]
struct Of<T>(PhantomData<T>);

#[derive(Debug, PartialEq, Eq, Hash, Trace)]
struct Tagged<T>(u8, PhantomData<T>);

mod other {
    #[derive(Debug, PartialEq, Eq, Hash, ipse::Kind)]
    #[ipse(name = "other.int")]
    pub struct Int;

    #[derive(Debug, PartialEq, Eq, Hash, ipse::Trace)]
    pub struct Unit;
}

macro_rules! names {
    ($($argument:ty),*) => { [$(Of::<$argument>::stable_name().unwrap()),*] };
}

#[test]
fn no_two_arguments_give_one_name() {
    let names = names!(
        Handle<Int>, Handle<Tuple>, Handle<other::Int>, Strong<Int>, Strong<Tuple>, (), PhantomData<u8>,
        PhantomData<i8>, Box<u8>, Arc<u8>, Vec<u8>, Box<[u8]>, Arc<[u8]>, VecDeque<u8>, LinkedList<u8>, [u8; 1],
        [u8; 2], BTreeSet<u8>, BTreeMap<u8, u8>, String, Box<str>, Arc<str>, PathBuf, Box<Path>, Arc<Path>,
        Cow<'static, str>, Cow<'static, String>, Cow<'static, Path>, &'static [u8], &'static Vec<u8>, IntValue,
        ipse::builtin::FloatValue, Tagged<std::time::Instant>, Tagged<std::time::Duration>
    );
    let mut counts = HashMap::new();
    names.iter().for_each(|name| *counts.entry(name).or_insert(0) += 1);
    assert_eq!(HashSet::<_>::from_iter(counts.iter().filter(|entry| *entry.1 > 1)), HashSet::new());
}

#[test]
fn the_usual_arguments_have_plain_names() {
    assert_eq!(
        names!(String, Vec<u8>, Box<u8>, Cow<'static, str>, BTreeMap<u8, ()>, Handle<IndexType>),
        ["of<str>", "of<list<u8>>", "of<box<u8>>", "of<cow<str>>", "of<map<u8,()>>", "of<handle[IndexType]>"]
    );
}

#[test]
fn arguments_that_are_declared_with_one_name_never_share_a_fingerprint() {
    #[derive(Debug, PartialEq, Eq, Hash, Trace)]
    struct Unit;

    let cx = Context::new();
    cx.fingerprint(&cx.intern(Of::<Unit>(PhantomData))).unwrap();
    assert_fails(cx.fingerprint(&cx.intern(Of::<other::Unit>(PhantomData))), "the same stable name");
}
