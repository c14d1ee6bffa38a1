//! Data of version 1 whose names or layouts version 2 gives more exactly.

use std::collections::BTreeSet;
use std::hash::Hasher;

use ipse::structure::{Kinds, Saved};
use ipse::{Context, Handle, Kind};
use siphasher::sip128::{Hasher128, SipHasher13};

use super::assert_fails;
use super::kinds::{Int, Tuple};
use super::saving::with_checksum;

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(name = "one")]
struct One<T>(T);

fn layout(text: &str) -> Vec<u8> {
    let mut hasher = SipHasher13::new();
    hasher.write(text.as_bytes());
    hasher.finish128().as_bytes()[..8].into()
}

fn kind(name: &str, fields: &str) -> Vec<u8> {
    [&[1, name.len() as u8], name.as_bytes(), &layout(fields)].concat()
}

/// Data whose root is a handle to the last value.
fn version_1(entries: &[&[u8]]) -> Saved {
    with_checksum(&[b"ipse\x01", &*entries.concat(), b"\x00", &layout("handle"), b"\x01\x00\x00"].concat())
}

#[test]
fn the_handles_decide_between_kinds_that_had_one_name() {
    let (int, one) = (kind("test.int", "{(0:u32,)}"), kind("one<handle>", "{(0:handle,)}"));
    let saved = version_1(&[&int, b"\x03\x00\x01\x08", &one, b"\x04\x01\x00\x00"]);
    let kinds = Kinds::new().with::<Int>().with::<One<Handle<Tuple>>>().with::<One<Handle<Int>>>();
    let cx = Context::new();
    assert_eq!(cx.load(&saved, &kinds), Ok(cx.intern(One(cx.intern(Int(8))))));
    assert!(cx.load::<Handle<One<Handle<Tuple>>>>(&saved, &kinds).is_err());
}

#[test]
fn a_name_that_stays_ambiguous_is_refused() {
    let one = kind("one<str>", "{(0:str,)}");
    let saved =
        version_1(&[&one, b"\x03\x00\x02\x01a", &kind("test.int", "{(0:u32,)}"), b"\x04\x00\x01\x08"]);
    let (cx, kinds) = (Context::new(), Kinds::new().with::<Int>().with::<One<Box<str>>>());
    assert!(cx.load::<Handle<Int>>(&saved, &kinds).is_ok());
    assert_fails(cx.load::<Handle<Int>>(&saved, &kinds.with::<One<String>>()), "fits several");
}

#[test]
fn a_set_loads_unless_it_would_drop_items() {
    type Set = One<BTreeSet<u32>>;
    let (cx, one) = (Context::new(), kind("one<list<u32>>", "{(0:list<u32>,)}"));
    let load =
        |items: &[u8]| cx.load(&version_1(&[&one, b"\x03\x00\x03\x02", items]), &Kinds::new().with::<Set>());
    assert_eq!(load(&[2, 4]), Ok(cx.intern::<Set>(One([2, 4].into()))));
    assert_fails(load(&[4, 4]), "have become equal");
}
