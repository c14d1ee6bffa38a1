//! The saved form: what it keeps, and how bad data is refused.

use std::collections::HashMap;
use std::hash::Hasher;

use ipse::affine::{AffineExpr, AffineMap, IntegerSet, Relation};
use ipse::builtin::*;
use ipse::structure::{Fingerprint, Kinds, Saved, Structure, StructureError};
use ipse::{Attribute, Context, Handle, Kind, Trace, Type};
use serde::Deserialize;
use serde::de::value::{BytesDeserializer, Error};
use siphasher::sip128::{Hasher128, SipHasher13};

use super::assert_fails;
use super::kinds::*;
use super::stored_kinds::{Module, Version};

#[derive(Debug, PartialEq, Trace)]
struct Sample {
    layouts: HashMap<Type, (u64, String)>,
    records: Vec<Handle<Record>>,
    builtin: Vec<Attribute>,
}

/// A value of every builtin kind but the distinct attribute.
fn builtin_values(cx: &Context) -> Result<Vec<Attribute>, ipse::InvalidValue> {
    let (int, float, name) =
        (IntegerType::i64(cx), FloatType::new(cx, FloatFormat::BF16), StringAttr::new(cx, "n"));
    let opaque =
        OpaqueType::from_pieces(cx, "d", &[Piece::Text("t<"), Piece::Type(int.erase()), Piece::Text(">")])?;
    let (one, foreign) = ([Dim::Fixed(1)], OpaqueAttr::new(cx, "d", "a")?);
    let (tensor, strided) =
        (TensorType::ranked(cx, &one, int)?, StridedLayoutAttr::new(cx, &[None], Some(-2))?);
    let types = [
        ComplexType::new(cx, float)?.erase(),
        FunctionType::new(cx, &[IndexType::new(cx).erase()], &[NoneType::new(cx).erase()]).erase(),
        VectorType::new(cx, &[Dim::Scalable(2)], IntegerType::new(cx, 3, Signedness::Signed)?)?.erase(),
        MemRefType::new(cx, Some(&[Dim::Dynamic]), int, Some(strided.erase()), None)?.erase(),
    ];
    let zeros = DenseElementsAttr::splat(cx, tensor, IntegerAttr::new(cx, int, 0)?)?;
    let wide = IntegerType::new(cx, 100, Signedness::Unsigned)?;
    let call = CallSiteLocation::new(cx, FileLocation::new(cx, name, 1, 2), UnknownLocation::new(cx));
    let places =
        [NameLocation::new(cx, name, Some(call.erase())).erase(), OpaqueLocation::new(cx, foreign).erase()];
    let [d0, s0] = [AffineExpr::dim(0), AffineExpr::symbol(0)];
    let results = [&d0 * 2 + &s0, d0.clone().floor_div(3), d0.clone().ceil_div(4), &d0 % 5];
    Ok(vec![
        TypeAttr::new(cx, TupleType::new(cx, &types)).erase(),
        IntegerAttr::from_value(cx, wide, &IntValue::from_i128(100, 1 << 90))?.erase(),
        ArrayAttr::new(
            cx,
            &[FloatAttr::new(cx, -1.5).erase(), SymbolRefAttr::new(cx, name, &[name]).erase()],
        )
        .erase(),
        DictionaryAttr::new(cx, &[NamedAttribute { name, value: UnitAttr::new(cx).erase() }])?.erase(),
        TypedStringAttr::attach(cx, name, opaque),
        DenseArrayAttr::from_i32s(cx, &[1, -1]).erase(),
        DenseStringElementsAttr::new(cx, TensorType::ranked(cx, &one, opaque)?, &[name])?.erase(),
        DenseResourceElementsAttr::new(cx, tensor, name)?.erase(),
        SparseElementsAttr::new(cx, tensor, zeros, zeros)?.erase(),
        LocationAttr::new(cx, FusedLocation::fuse(cx, &places, Some(name.erase()))).erase(),
        AffineMap::new(cx, 1, 1, &results)?.erase(),
        IntegerSet::new(cx, 1, 1, &[(d0, Relation::Zero), (s0, Relation::NonNegative)])?.erase(),
    ])
}

/// The same sample for each `order`, which changes only the order of interning.
fn sample(cx: &Context, order: u32) -> Sample {
    let bits = (0..8).map(|at| (at * 3 + order) % 8 + 1);
    let layouts = bits.map(|bits| (union(cx, vec![int(cx, bits), int(cx, 1)]), (bits.into(), "é".into())));
    Sample {
        layouts: layouts.collect(),
        records: ring(cx, 3, order as usize),
        builtin: builtin_values(cx).unwrap(),
    }
}

fn bytes_of(saved: &Saved) -> Vec<u8> {
    ciborium::Value::serialized(saved).unwrap().into_bytes().unwrap()
}

fn from_bytes(bytes: &[u8]) -> Saved {
    Saved::deserialize(BytesDeserializer::<Error>::new(bytes)).unwrap()
}

/// Data whose checksum is right, whatever else is wrong.
pub(super) fn with_checksum(checked: &[u8]) -> Saved {
    let mut hasher = SipHasher13::new();
    hasher.write(checked);
    from_bytes(&[checked, &hasher.finish128().as_bytes()].concat())
}

fn without_checksum(saved: &Saved) -> Vec<u8> {
    let mut bytes = bytes_of(saved);
    bytes.truncate(bytes.len() - 16);
    bytes
}

fn load<T: Structure>(saved: &Saved) -> Result<T, StructureError> {
    Context::new().load(saved, &all())
}

/// The file was written by another process. It must never be written again: every later version has to read it.
#[test]
fn the_sample_of_version_1_loads_and_equal_values_give_its_fingerprint() {
    let stored: (Saved, String, Saved) = serde_json::from_str(include_str!("version-1.json")).unwrap();
    for order in 0..4 {
        let (cx, fresh) = (Context::new(), Context::new());
        let sample = sample(&cx, order);
        assert_eq!(cx.fingerprint(&sample).unwrap().to_string(), stored.1);
        assert_eq!(fresh.load(&stored.0, &all()), Ok(self::sample(&fresh, order)));

        let distinct: Attribute = cx.load(&stored.2, &all()).unwrap();
        assert_eq!(distinct.display(&cx).to_string(), "distinct[0]<true>");
    }
}

/// Nor must this file be written again.
#[test]
fn the_sample_of_version_2_loads_and_equal_values_give_its_bytes() {
    let root = |cx: &Context, order| {
        let version = Version((1, Some('b'), vec![-2], "rc".into()));
        (sample(cx, order), cx.intern(Module(IndexType::new(cx), ["src/".into()].into(), version)))
    };
    let stored: Saved = serde_json::from_str(include_str!("version-2.json")).unwrap();
    for order in 0..4 {
        let (cx, fresh) = (Context::new(), Context::new());
        assert_eq!(cx.save(&root(&cx, order)).as_ref(), Ok(&stored));
        assert_eq!(fresh.load(&stored, &all().with::<Module<Handle<IndexType>>>()), Ok(root(&fresh, order)));
    }
}

#[test]
fn a_fingerprint_is_a_key_in_json_and_is_read_from_an_array_too() {
    let fingerprint = Context::new().fingerprint("key").unwrap();
    let json = serde_json::to_string(&HashMap::from([(fingerprint, 1)])).unwrap();
    assert_eq!(json, format!("{{\"{fingerprint}\":1}}"));
    assert_eq!(serde_json::from_str(&json).ok(), Some(HashMap::from([(fingerprint, 1)])));
    assert_eq!(serde_json::from_str(&format!("{:?}", fingerprint.to_bytes())).ok(), Some(fingerprint));
    assert_fails(serde_json::from_str::<Fingerprint>("\"abc\""), "32 hexadecimal digits");
    let binary = ciborium::Value::serialized(&fingerprint).unwrap();
    assert_eq!(binary, ciborium::Value::serialized(&fingerprint.to_bytes()).unwrap());
    assert_eq!(binary.deserialized().ok(), Some(fingerprint));
}

#[test]
fn the_bytes_are_as_documented() {
    let cx = Context::new();
    let bytes = without_checksum(&cx.save(&tuple(&cx, &[int(&cx, 300); 2])).unwrap());
    let any_layout = [b'?'; 8];
    let expected = [
        &b"ipse\x02"[..],
        b"\x01\x08test.int",
        &any_layout,
        b"\x04\x00\x02\xAC\x02",
        b"\x01\x0Atest.tuple",
        &any_layout,
        b"\x05\x02\x00\x00\x01\x02",
        b"\x00",
        &any_layout,
        b"\x01\x00\x00",
    ];
    assert_eq!(bytes.len(), expected.concat().len());
    assert!(
        bytes.iter().zip(expected.concat()).all(|(&byte, expected)| expected == byte || expected == b'?')
    );
}

#[test]
fn text_and_binary_formats_carry_it() {
    let cx = Context::new();
    let saved = cx.save(&sample(&cx, 0)).unwrap();
    let mut cbor = Vec::new();
    ciborium::into_writer(&saved, &mut cbor).unwrap();
    assert_eq!(ciborium::from_reader::<Saved, _>(&*cbor).unwrap(), saved);
    assert_eq!(serde_json::from_reader::<_, Saved>(&*serde_json::to_vec(&saved).unwrap()).unwrap(), saved);
    assert_fails(serde_json::from_str::<Saved>("\"!\""), "Base64");
}

#[test]
fn data_that_is_cut_short_changed_or_newer_is_refused() {
    let (cx, kinds) = (Context::new(), all());
    let bytes = bytes_of(&cx.save(&ring(&cx, 3, 0)).unwrap());
    let target = Context::new();
    let load = |bytes: &[u8]| target.load::<Vec<Handle<Record>>>(&from_bytes(bytes), &kinds);
    for at in 0..bytes.len() {
        assert_fails(load(&bytes[..at]), "damaged or cut short");
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        let expected = ["not of saved values", "version 18, and this program reads only up to 2", "damaged"];
        assert_fails(load(&changed), expected[at.clamp(3, 5) - 3]);
    }
    assert_eq!(target.statistics().values(), 0);
}

#[test]
fn any_change_under_a_right_checksum_is_refused_or_gives_valid_values() {
    let (cx, kinds) = (Context::new(), all());
    let bytes = without_checksum(&cx.save(&sample(&cx, 0)).unwrap());
    for at in 5..bytes.len() {
        let (mut changed, target) = (bytes.clone(), Context::new());
        changed[at] = [0, bytes[at] ^ 1, bytes[at].wrapping_add(2), 0xFF][at % 4];
        if let Ok(loaded) = target.load::<Sample>(&with_checksum(&changed), &kinds) {
            assert!(loaded.builtin.iter().all(|value| !value.display(&target).to_string().is_empty()));
            assert_eq!(target.load(&target.save(&loaded).unwrap(), &kinds), Ok(loaded));
        }
    }
}

#[derive(Debug, Trace)]
struct Nest(Option<Box<Nest>>);

#[test]
fn huge_lengths_and_depths_are_refused_at_once() {
    const HUGE: &[u8] = b"\xFF\xFF\xFF\xFF\x0F";
    let cx = Context::new();
    let with_root =
        |saved: Saved, root: &[&[u8]]| with_checksum(&[&bytes_of(&saved)[..14], &root.concat()].concat());
    let empty = || cx.save(&Vec::<()>::new()).unwrap();
    assert_fails(load::<Vec<()>>(&with_root(empty(), &[b"\x00\x05", HUGE])), "ends too early");
    assert_fails(load::<Vec<()>>(&with_root(empty(), &[b"\x00", HUGE])), "ends too early");
    assert_fails(load::<Vec<()>>(&with_root(empty(), &[HUGE, b"\x00"])), "leads to no value");
    assert_fails(load::<Vec<()>>(&with_root(empty(), &[&[0xFF; 40]])), "out of range");

    let nest = |depth| (0..depth).fold(Nest(None), |inner, _| Nest(Some(Box::new(inner))));
    assert!(load::<Nest>(&cx.save(&nest(512)).unwrap()).is_ok());
    assert_fails(cx.save(&nest(513)), "more than 512 deep");
    let deep = with_root(cx.save(&nest(0)).unwrap(), &[b"\x00\x80\x80\x01", &[1; 1 << 14]]);
    assert_fails(load::<Nest>(&deep), "more than 512 deep");
}

#[test]
fn kinds_must_be_listed_unchanged_and_willing() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(class = Type, name = "test.int")]
    struct Lenient(u32);

    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    #[ipse(class = Type, name = "test.int")]
    struct Signed(i32);

    let cx = Context::new();
    let saved = cx.save(&cx.intern(Lenient(0)).erase()).unwrap();
    assert_fails(cx.load::<Type>(&saved, &Kinds::new()), "'test.int' is not in the list");
    assert_fails(cx.load::<Type>(&saved, &Kinds::new().with::<Signed>()), "other fields than");
    assert_fails(cx.load::<Type>(&saved, &all()), "Int`: an integer needs bits");
    assert_fails(load::<Attribute>(&cx.save(&int(&cx, 1)).unwrap()), "other fields than");
    assert_fails(cx.save(&(cx.intern(Signed(1)), int(&cx, 1))), "the same stable name");
    assert_fails(cx.save(&"borrowed"), "can't be rebuilt");
}
