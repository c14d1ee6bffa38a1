//! How a fingerprint goes through serde.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserialize, Deserializer, SeqAccess, Unexpected};
use serde::{Serialize, Serializer};

use crate::structure::Fingerprint;

impl Serialize for Fingerprint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Fingerprint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(DigitsOrBytes),
            false => Deserialize::deserialize(deserializer).map(Self),
        }
    }
}

struct DigitsOrBytes;

impl<'de> de::Visitor<'de> for DigitsOrBytes {
    type Value = Fingerprint;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a fingerprint, as 32 hexadecimal digits or 16 bytes")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Fingerprint, E> {
        match u128::from_str_radix(text, 16) {
            Ok(number) if text.len() == 32 && !text.starts_with('+') => Ok(Fingerprint(number.to_be_bytes())),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, bytes: A) -> Result<Fingerprint, A::Error> {
        Deserialize::deserialize(SeqAccessDeserializer::new(bytes)).map(Fingerprint)
    }
}
