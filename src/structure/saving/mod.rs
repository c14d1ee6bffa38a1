//! Saves values and loads them again. docs/structure.md describes the layout.

mod fingerprint;
mod load;
mod save;

use std::fmt;
use std::hash::Hasher;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
pub use load::Kinds;
use serde::de::{self, Deserialize, Deserializer, SeqAccess};
use serde::{Serialize, Serializer};
use siphasher::sip128::{Hasher128, SipHasher13};

const MAGIC: &[u8; 4] = b"ipse";
const VERSION: u8 = 1;

/// The number that an entry starts with.
mod tag {
    pub(super) const ROOT: u64 = 0;
    pub(super) const KIND: u64 = 1;
    pub(super) const BODY: u64 = 2;
    /// A value of the first kind that was declared; later kinds follow.
    pub(super) const FIRST_VALUE: u64 = 3;
}

type Checksum = [u8; 16];

fn checksum(bytes: &[u8]) -> Checksum {
    let mut hasher = SipHasher13::new();
    hasher.write(bytes);
    hasher.finish128().as_bytes()
}

/// Stands for the names and types of a type's fields.
type LayoutHash = [u8; 8];

fn layout_hash(layout: &str) -> LayoutHash {
    std::array::from_fn({
        let hash = checksum(layout.as_bytes());
        move |at| hash[at]
    })
}

/// The version covers this crate's own kinds, whose private fields may be renamed.
fn kind_layout_hash(name: &str, layout: &str) -> LayoutHash {
    if name.starts_with("builtin.") { LayoutHash::default() } else { layout_hash(layout) }
}

/// A structure with all the values that it reaches, apart from any context.
///
/// [`Context::save`](crate::Context::save) makes one, and [`Context::load`](crate::Context::load) checks and reads
/// it. In between it goes through any serde format, alone or as a field of your own type: as a string of bytes, or as
/// Base64 where the format is text.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Saved(Vec<u8>);

impl fmt::Debug for Saved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Saved({} bytes)", self.0.len())
    }
}

impl Serialize for Saved {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => serializer.serialize_str(&BASE64_STANDARD.encode(&self.0)),
            false => serializer.serialize_bytes(&self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Saved {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_string(SavedVisitor),
            false => deserializer.deserialize_byte_buf(SavedVisitor),
        }
    }
}

struct SavedVisitor;

impl<'de> de::Visitor<'de> for SavedVisitor {
    type Value = Saved;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("saved values, as bytes or Base64")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Saved, E> {
        let bytes = BASE64_STANDARD.decode(text);
        bytes
            .map(Saved)
            .map_err(|error| E::custom(format_args!("saved values are not valid Base64: {error}")))
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Saved, E> {
        Ok(Saved(bytes.into()))
    }

    fn visit_byte_buf<E: de::Error>(self, bytes: Vec<u8>) -> Result<Saved, E> {
        Ok(Saved(bytes))
    }

    /// For formats without byte strings. The length that the input claims is not trusted.
    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Saved, A::Error> {
        std::iter::from_fn(|| bytes.next_element::<u8>().transpose()).collect::<Result<_, _>>().map(Saved)
    }
}
