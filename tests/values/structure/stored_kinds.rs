//! The kinds that only the stored file of version 2 has.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ipse::structure::{Decoder, Encoder, Structure, StructureError};
use ipse::{Kind, Trace};

/// Has what version 2 added: an exact name, a set, a path, and a shape.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(name = "test.module")]
pub struct Module<T>(pub T, pub BTreeSet<PathBuf>, pub Version);

#[derive(Debug, PartialEq, Eq, Hash, Trace)]
#[ipse(custom_structure)]
pub struct Version(pub (u8, Option<char>, Vec<i32>, String));

impl Structure for Version {
    fn encode(&self, encoder: &mut Encoder<'_>) {
        self.0.encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        Structure::decode(decoder).map(Self)
    }
}
