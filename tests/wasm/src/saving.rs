//! Saved values and fingerprints don't depend on the platform.

#[allow(dead_code)]
#[path = "../../values/structure/kinds.rs"]
mod kinds;
#[path = "../../values/structure/stored_kinds.rs"]
mod stored_kinds;

use std::collections::HashMap;

use ipse::builtin::IndexType;
use ipse::structure::Saved;
use ipse::{Attribute, Context, Handle, Trace, Type};

/// The files were written where a `usize` has 64 bits.
#[unsafe(no_mangle)]
extern "C" fn check_saved_values_and_fingerprints() {
    #[derive(Trace)]
    struct Sample {
        layouts: HashMap<Type, (u64, String)>,
        records: Vec<Handle<kinds::Record>>,
        builtin: Vec<Attribute>,
    }
    let stored = include_str!("../../values/structure/version-1.json");
    let (saved, fingerprint, _): (Saved, String, Saved) = serde_json::from_str(stored).unwrap();
    let cx = Context::new();
    let sample: Sample = cx.load(&saved, &kinds::all()).unwrap();
    assert_eq!(cx.fingerprint(&sample).unwrap().to_string(), fingerprint);

    type Module = stored_kinds::Module<Handle<IndexType>>;
    let saved: Saved = serde_json::from_str(include_str!("../../values/structure/version-2.json")).unwrap();
    let root: (Sample, Handle<Module>) = cx.load(&saved, &kinds::all().with::<Module>()).unwrap();
    assert_eq!(cx.save(&root).unwrap(), saved);
}
