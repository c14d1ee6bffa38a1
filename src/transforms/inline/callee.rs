//! Judges whether a function can be inlined, and where.

use super::sites::{Site, says_no_inline, with_depths};
use super::{Inline, is_definition};
use crate::Context;
use crate::builtin::{ArrayAttr, DictionaryAttr};
use crate::ir::{Body, MAX_REGION_DEPTH, OpId, Property, Trait};

/// Inlining never nests regions deeper than this, which leaves room for the modules around a function.
const MAX_DEPTH: usize = MAX_REGION_DEPTH / 2;
/// The size up to which a function with one call is inlined. A call to a larger one costs nothing in comparison, and
/// copying it would hold up a cancellation.
const MAX_ABSORBED_SIZE: usize = 1 << 13;
/// How many operands, results, successors and regions an operation of size one may have.
const FREE_PARTS: usize = 4;

/// What calls need to know of a function that can be inlined.
#[derive(Clone, Copy)]
pub(super) struct Callee {
    pub(super) size: usize,
    /// How deep its regions go.
    depth: usize,
}

impl Inline {
    /// `None` if no call of the function is inlined.
    pub(super) fn judge(&self, cx: &Context, function: &Body) -> Option<Callee> {
        let root = function.root();
        if !is_definition(function)
            || says_no_inline(function, root)
            || !self.knows_attributes(cx, function, root)
        {
            return None;
        }
        let (name, max_size) = (function.symbol_name(cx, root)?, self.max_callee_size.max(MAX_ABSORBED_SIZE));
        let (mut callee, mut has_exit) = (Callee { size: 0, depth: 0 }, false);
        for (op, depth) in function.top_level_ops().flat_map(|op| with_depths(function, op, |_| true)) {
            let is_exit = depth == 0 && function.next_op(op).is_none() && function.successors(op).len() == 0;
            // The first return takes the place of the call.
            if !is_exit || std::mem::replace(&mut has_exit, true) {
                callee.size += 1 + own_parts(function, op).saturating_sub(FREE_PARTS);
            }
            callee.size += arguments_before(function, op).saturating_sub(FREE_PARTS);
            callee.depth = callee.depth.max(depth);
            let is_fine = callee.size <= max_size
                && (!is_exit || function.def(op).has(Trait::Return))
                && (self.allows_unregistered || !function.def(op).has(Trait::Unknown))
                && function.nested(op).is_none()
                && function.callee(cx, op) != Some(name);
            if !is_fine {
                return None;
            }
        }
        Some(callee)
    }

    /// Whether the callee can take the place of this call in `caller`.
    pub(super) fn fits(&self, cx: &Context, caller: &Body, site: Site, body: &Body, callee: Callee) -> bool {
        (callee.depth == 0 || site.depth + callee.depth < MAX_DEPTH)
            && self.glue.can_splice(cx, caller, site, body)
            && self.knows_attributes(cx, caller, site.call)
    }

    /// Whether the attributes on the arguments and results of a function or a call may be dropped. One such as
    /// `llvm.byval` changes what the call does.
    fn knows_attributes(&self, cx: &Context, body: &Body, op: OpId) -> bool {
        let is_vouched_for = |name: &[u8]| {
            let Some(dot) = name.iter().position(|&byte| byte == b'.') else { return false };
            self.dialects.has_dialect(&name[..dot])
                || body.def(op).name().as_bytes().starts_with(&name[..=dot])
        };
        let lists = [Property::ARGUMENT_ATTRIBUTES, Property::RESULT_ATTRIBUTES].into_iter();
        let lists = lists.filter_map(|property| body.property(op, property.name())?.get::<ArrayAttr>(cx));
        let dictionaries =
            lists.flat_map(ArrayAttr::elements).filter_map(|each| each.get::<DictionaryAttr>(cx));
        let mut entries = dictionaries.flat_map(DictionaryAttr::entries);
        self.allows_unregistered || entries.all(|entry| is_vouched_for(cx.get(entry.name).as_bytes()))
    }
}

fn own_parts(body: &Body, op: OpId) -> usize {
    body.operands(op).len() + body.results(op).len() + body.successors(op).len() + body.regions(op).len()
}

/// How many arguments the block has that `op` starts, if it starts one. The function's own are the call's operands.
fn arguments_before(function: &Body, op: OpId) -> usize {
    let entry = function.entry_block(function.regions(function.root())[0]);
    let block = function
        .parent_block(op)
        .filter(|&block| function.first_op(block) == Some(op) && Some(block) != entry);
    block.map_or(0, |block| function.arguments(block).len())
}
