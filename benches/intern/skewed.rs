//! Keys as a real program has them: a few very often, and a long tail. The program is this crate's source.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use criterion::Criterion;
use ipse::builtin::{OpaqueType, TupleType};
use ipse::{Context, Type};

use crate::harness::{IPSE, Keys, Workload};
use crate::lookups;
use crate::peers::Dash;

const OPERATIONS: usize = 1 << 21;

pub fn run(criterion: &mut Criterion) {
    let source = read_all(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let is_separator = |character: char| !character.is_alphanumeric() && character != '_';
    let identifiers: Vec<_> = source.split(is_separator).filter(|word| !word.is_empty()).collect();
    let stream = Keys::Stream(identifiers.len());
    lookups::strings(Workload::new(criterion, "skewed/string", stream, OPERATIONS, &[1, 2]), &identifiers);

    // Each mention of a function stands for interning the list of its parameters' types.
    let signatures = signatures(&source);
    let mentions: Vec<_> = identifiers.iter().filter_map(|name| signatures.get(name)).collect();
    let lists = |cx: &Context| -> Vec<Vec<Type>> {
        let ty = |name: &&str| {
            OpaqueType::new(cx, "rust", &format!("{name:?}")).expect("a string is a valid body").erase()
        };
        mentions.iter().map(|types| types.iter().map(ty).collect()).collect()
    };
    let create = || {
        let cx = Context::new();
        (lists(&cx), cx)
    };
    Workload::new(criterion, "skewed/type", Keys::Stream(mentions.len()), OPERATIONS, &[1, 2])
        .shared(IPSE, create, |(lists, cx), key| TupleType::new(cx, &lists[key]))
        .shared(
            "dashmap",
            || (create().0, Dash::<Arc<[Type]>>::new()),
            |(lists, interner), key| interner.intern(&lists[key][..], |types| types.into()),
        );
}

fn read_all(path: &Path) -> String {
    let Ok(entries) = path.read_dir() else {
        return std::fs::read_to_string(path).expect("the source is text");
    };
    let mut paths: Vec<_> = entries.map(|entry| entry.expect("the folder can be read").path()).collect();
    paths.sort();
    paths.iter().map(|path| read_all(path)).collect()
}

/// Roughly: for each `fn name(a: T, b: U)`, the texts of `T` and `U`.
fn signatures(source: &str) -> HashMap<&str, Vec<&str>> {
    let declarations = source.split("fn ").filter_map(|rest| rest.split_once(')')?.0.split_once('('));
    let types = |parameters| {
        str::split(parameters, ',').filter_map(|each: &str| Some(each.split_once(": ")?.1.trim())).collect()
    };
    declarations.map(|(name, parameters)| (name, types(parameters))).collect()
}
