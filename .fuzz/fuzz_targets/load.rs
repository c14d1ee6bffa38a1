//! Any entries under a right checksum are refused, or load as values that print, and that save and load again.
#![no_main]

use std::collections::BTreeSet;
use std::hash::Hasher;
use std::sync::LazyLock;

use ipse::structure::{Decoder, Encoder, Kinds, Saved, Structure, StructureError};
use ipse::{Attribute, Context, Handle, Kind, SetOnce, Trace, Type, builtin, text};
use serde::Deserialize;
use serde::de::value::{BytesDeserializer, Error};
use siphasher::sip128::{Hasher128, SipHasher13};

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "record")]
struct Record(String, SetOnce<Vec<Type>>);

/// Its hand-written parts have shapes in version 2. Two of its instances have one name in version 1.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "note")]
struct Note<T>(T, BTreeSet<u8>, Count, SetOnce<Count>);

#[derive(Debug, PartialEq, Eq, Hash, Trace)]
#[ipse(custom_structure)]
struct Count(Option<u32>);

impl Structure for Count {
    fn encode(&self, encoder: &mut Encoder<'_>) {
        self.0.encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        Option::decode(decoder).map(Self)
    }
}

const SAMPLE: &str = r#"[tuple<complex<f32>, (index) -> none, vector<[2]xsi3>, memref<?xi8, strided<[?]>, 1>>,
    -1 : i100, 1.5 : f80, {a = @b::@c}, "s" : !d.t, array<i1: true>, dense<["a", "b"]> : tensor<2x!d.t>,
    dense_resource<r> : tensor<i1>, sparse<[[0]], [1]> : tensor<2xi3>, #d.a<distinct[0]<>>,
    loc(fused<1>["a"("f":1:2), callsite(unknown at "b")]), affine_map<(i)[s] -> (i * 2 + s, i mod 3)>,
    affine_set<(i) : (i floordiv 2 >= 0)>]"#;

static KINDS: LazyLock<Kinds> = LazyLock::new(|| {
    builtin::kinds().with::<Record>().with::<Note<Handle<Record>>>().with::<Note<Handle<builtin::UnitAttr>>>()
});

/// Valid data of each version, without its checksum. The input edits it, since no fuzzer would guess the hashes of
/// layouts. `load-version-1.bin` has the same values as version 1 wrote them.
static VALID: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let cx = Context::new();
    let record = cx.intern(Record("list".into(), SetOnce::new()));
    cx.get(record).1.set(vec![record.erase()]).unwrap();
    let note = cx.intern(Note(record, [1, 2].into(), Count(Some(300)), SetOnce::new()));
    cx.get(note).3.set(Count(None)).unwrap();
    let sample = text::parse_attribute(&cx, SAMPLE).unwrap();
    let root = vec![sample, builtin::TypeAttr::new(&cx, record).erase(), note.erase()];
    let mut bytes = ciborium::Value::serialized(&cx.save(&root).unwrap()).unwrap().into_bytes().unwrap();
    bytes.truncate(bytes.len() - 16);
    let valid = [include_bytes!("load-version-1.bin").to_vec(), bytes];
    for bytes in &valid {
        Context::new().load::<Vec<Attribute>>(&edited(bytes, &[]), &KINDS).unwrap();
    }
    valid
});

fn edited(valid: &[u8], edits: &[u8]) -> Saved {
    let mut bytes = valid.to_vec();
    for &[low, high, action, byte] in edits.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % bytes.len();
        match action % 4 {
            0 => bytes.insert(at, byte),
            1 if bytes.len() > 1 => _ = bytes.remove(at),
            _ => bytes[at] = byte,
        }
    }
    let mut hasher = SipHasher13::new();
    hasher.write(&bytes);
    bytes.extend(hasher.finish128().as_bytes());
    Saved::deserialize(BytesDeserializer::<Error>::new(&bytes)).unwrap()
}

/// Stops printing early: a few bytes can declare billions of dimensions.
struct Limited(usize);

impl std::fmt::Write for Limited {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0 = self.0.checked_sub(text.len()).ok_or(std::fmt::Error)?;
        Ok(())
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&version, edits)) = input.split_first() else { return };
    let saved = edited(&VALID[usize::from(version % 2)], edits);
    let (cx, other) = (Context::new(), Context::new());
    let Ok(values) = cx.load::<Vec<Attribute>>(&saved, &KINDS) else { return };
    for value in &values {
        _ = std::fmt::write(&mut Limited(1 << 16), format_args!("{}", value.display(&cx)));
    }
    let again: Vec<Attribute> = other.load(&cx.save(&values).unwrap(), &KINDS).unwrap();
    assert_eq!(cx.fingerprint(&values).unwrap(), other.fingerprint(&again).unwrap());
});
