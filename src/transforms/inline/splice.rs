//! Puts a copy of a callee's body in place of a call.

use smallvec::SmallVec;

use super::sites::Site;
use crate::hash::HashMap;
use crate::ir::{
    BlockId, Body, Builder, InsertionPoint, Mapping, NewOp, OpDef, OpId, RegionId, Trait, ValueId,
};
use crate::{Context, Type};

type Values = SmallVec<[ValueId; 4]>;

const VERIFIED: &str = "the callee is a verified function with a body";

/// The operations that join a callee's body to what is around the call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Glue {
    pub(super) jump: Option<&'static OpDef>,
    pub(super) cast: Option<&'static OpDef>,
}

impl Glue {
    pub(super) fn can_splice(
        self,
        cx: &Context,
        body: &Body,
        Site { call, depth, .. }: Site,
        callee: &Body,
    ) -> bool {
        let signature = cx.get(callee.function_type(cx, callee.root()).expect(VERIFIED));
        let (inputs, results) = (signature.inputs().iter().copied(), signature.results().iter().copied());
        let do_types_fit = match self.cast {
            Some(_) => body.operands(call).len() == inputs.len() && body.results(call).len() == results.len(),
            None => body.operand_types(call).eq(inputs) && body.result_types(call).eq(results),
        };
        let region = body.parent_block(call).and_then(|block| body.parent_region(block));
        let may_add_blocks = self.jump.is_some() && depth == 0;
        let is_plain = body.regions(call).is_empty() && !body.def(call).has(Trait::Terminator);
        do_types_fit
            && is_plain
            && !region.is_some_and(|region| body.is_graph(region))
            && (may_add_blocks || only_block(callee).is_some())
    }
}

pub(super) struct Splicer<'a> {
    cx: &'a Context,
    body: &'a mut Body,
    glue: Glue,
    mapping: Mapping,
    /// The calls that were inlined. They are replaced only at the end: one call may return the result of another, and
    /// replacing each in turn would move the same uses again and again.
    calls: Vec<OpId>,
    replacements: HashMap<ValueId, ValueId>,
}

impl<'a> Splicer<'a> {
    pub(super) fn new(cx: &'a Context, body: &'a mut Body, glue: Glue) -> Self {
        Self { cx, body, glue, mapping: Mapping::new(), calls: Vec::new(), replacements: HashMap::default() }
    }

    pub(super) fn body(&self) -> &Body {
        self.body
    }

    /// Returns the copies of the operations that are directly in the callee.
    pub(super) fn splice(&mut self, call: OpId, callee: &Body) -> SmallVec<[OpId; 16]> {
        let entry = callee.entry_block(region_of(callee)).expect(VERIFIED);
        let (cast, operands) = (self.glue.cast, Values::from_slice(self.body.operands(call)));
        let mut builder = self.body.builder(InsertionPoint::Before(call));
        let arguments = convert(&mut builder, cast, operands, callee.types(callee.arguments(entry)));
        self.mapping.clear();
        self.mapping.call_site.move_to(self.cx, self.body.op_location(self.cx, call));
        let (added, returned) = match only_block(callee) {
            Some(block) => self.copy_block(call, callee, block, &arguments),
            None => self.copy_blocks(call, callee, &arguments),
        };
        let types: SmallVec<[_; 4]> = self.body.result_types(call).collect();
        let results =
            convert(&mut self.body.builder(InsertionPoint::Before(call)), cast, returned, types.into_iter());
        for (old, new) in self.body.results(call).zip(results) {
            // Inside a graph region, a call may return its own result.
            let new = self.resolved(new);
            self.replacements.extend((new != old).then_some((old, new)));
        }
        self.calls.push(call);
        added
    }

    fn copy_block(
        &mut self,
        call: OpId,
        callee: &Body,
        block: BlockId,
        arguments: &[ValueId],
    ) -> (SmallVec<[OpId; 16]>, Values) {
        callee
            .arguments(block)
            .iter()
            .zip(arguments)
            .for_each(|(&old, &new)| _ = self.mapping.map_value(old, new));
        let (end, mut builder) =
            (callee.last_op(block).expect(VERIFIED), self.body.builder(InsertionPoint::Before(call)));
        let ops = callee.ops(block).take_while(|&op| op != end);
        let added = ops.map(|op| builder.clone_op_from(self.cx, callee, op, &mut self.mapping)).collect();
        (
            added,
            callee.operands(end).iter().map(|&value| self.mapping.value(value).expect(VERIFIED)).collect(),
        )
    }

    /// Splits the call's block. The first part jumps into the copy, and each return jumps to the second.
    fn copy_blocks(
        &mut self,
        call: OpId,
        callee: &Body,
        arguments: &[ValueId],
    ) -> (SmallVec<[OpId; 16]>, Values) {
        let (cx, body, jump) = (self.cx, &mut *self.body, self.glue.jump.expect("it can be spliced"));
        let (before, after) =
            (body.parent_block(call).expect("the call is in a block"), body.split_block(call));
        let signature = cx.get(callee.function_type(cx, callee.root()).expect(VERIFIED));
        let returned = signature
            .results()
            .iter()
            .map(|&ty| body.add_argument_from(after, ty, body.origin(call)))
            .collect();
        let copy = body.clone_region_from(cx, callee, region_of(callee), &mut self.mapping);
        let mut into = NewOp { origin: body.origin(call), ..NewOp::new(jump) };
        body.append(
            before,
            into.successor(body.entry_block(copy).expect(VERIFIED), arguments.iter().copied()),
        );
        let (mut added, mut previous) = (SmallVec::new(), before);
        while let Some(block) = body.entry_block(copy) {
            body.move_block_after(block, previous);
            if let Some(end) = body.last_op(block).filter(|&end| body.def(end).has(Trait::Return)) {
                let mut out = NewOp { origin: body.origin(end), ..NewOp::new(jump) };
                out.successor(after, body.operands(end).iter().copied());
                body.erase(end);
                body.append(block, &out);
            }
            added.extend(body.ops(block));
            previous = block;
        }
        (added, returned)
    }

    /// What a value is in the end, as far as is known.
    fn resolved(&mut self, mut value: ValueId) -> ValueId {
        let last = std::iter::successors(Some(value), |value| self.replacements.get(value).copied())
            .last()
            .unwrap_or(value);
        while let Some(next) = self.replacements.get_mut(&value) {
            value = std::mem::replace(next, last);
        }
        last
    }

    /// Returns whether any call is gone.
    pub(super) fn finish(mut self) -> bool {
        let calls = std::mem::take(&mut self.calls);
        for &call in &calls {
            for old in self.body.results(call) {
                let new = self.resolved(old);
                self.body.replace_uses(old, new);
            }
        }
        let mut has_erased = false;
        for &call in &calls {
            if self.body.results(call).all(|result| self.replacements.contains_key(&result)) {
                self.body.erase(call);
                has_erased = true;
            }
        }
        has_erased
    }
}

fn region_of(function: &Body) -> RegionId {
    function.regions(function.root())[0]
}

/// The function's block, if it has only one and that is in order.
fn only_block(function: &Body) -> Option<BlockId> {
    function.only_block(region_of(function)).filter(|_| !function.is_graph(region_of(function)))
}

fn convert(
    builder: &mut Builder<'_>,
    cast: Option<&'static OpDef>,
    values: Values,
    types: impl Iterator<Item = Type>,
) -> Values {
    let convert = |(value, ty)| match cast.filter(|_| builder.value_type(value) != ty) {
        Some(cast) => builder.value(NewOp::new(cast).operands([value]).results([ty])),
        None => value,
    };
    values.into_iter().zip(types).map(convert).collect()
}
