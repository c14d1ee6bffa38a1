//! Finds the symbols that attributes and types mention.

use std::collections::hash_map::Entry;

use smallvec::SmallVec;

use crate::builtin::{OpaqueAttr, OpaqueType, Piece, SymbolRefAttr};
use crate::exec::CancelToken;
use crate::hash::HashMap;
use crate::pages::Id;
use crate::uniquer::Identified;
use crate::{Attribute, Context, Type};

type Parts = SmallVec<[Id; 2]>;

/// Remembers which parts of each value lead to a symbol reference, so that many modules can share a large value.
#[derive(Default)]
pub(super) struct Leads(HashMap<Id, Lead>);

enum Lead {
    /// Its parts are being looked at. One that leads back here is taken to lead to a reference.
    Pending,
    Nowhere,
    /// It is a reference, or these parts of it lead to one.
    Through(Parts),
}

impl Leads {
    /// The parts of `value` that lead to a reference, or `None` if it is none and has none.
    pub(super) fn of(&mut self, cx: &Context, value: Id, token: &CancelToken) -> Option<&[Id]> {
        let mut stack = SmallVec::<[(Id, Option<Parts>); 4]>::from_iter([(value, None)]);
        while let Some((value, parts)) = stack.pop().filter(|_| !token.is_cancelled()) {
            if let Some(mut parts) = parts {
                parts.retain(|part| !matches!(self.0[part], Lead::Nowhere));
                let leads = !parts.is_empty() || Attribute::from_id(value).is::<SymbolRefAttr>(cx);
                self.0.insert(value, if leads { Lead::Through(parts) } else { Lead::Nowhere });
            } else if let Entry::Vacant(unseen) = self.0.entry(value) {
                unseen.insert(Lead::Pending);
                let parts = parts_of(cx, value);
                stack.push((value, Some(parts.clone())));
                stack.extend(parts.into_iter().map(|part| (part, None)));
            }
        }
        if let Lead::Through(parts) = self.0.get(&value)? { Some(parts) } else { None }
    }
}

/// Its children, and the references in its text if it is of an unknown dialect.
fn parts_of(cx: &Context, value: Id) -> Parts {
    let mut parts = Parts::new();
    cx.for_each_child(value, |child| parts.push(child));
    let in_attribute =
        Attribute::from_id(value).get::<OpaqueAttr>(cx).into_iter().flat_map(OpaqueAttr::pieces);
    let in_type = Type::from_id(value).get::<OpaqueType>(cx).into_iter().flat_map(OpaqueType::pieces);
    for piece in in_attribute.chain(in_type) {
        if let Piece::Text(text) = piece {
            let starts = text.match_indices('@').map(|(at, _)| &text[at..]);
            parts.extend(
                starts
                    .filter_map(|start| crate::text::leading_symbol_reference(cx, start))
                    .map(Identified::id),
            );
        }
    }
    parts
}
