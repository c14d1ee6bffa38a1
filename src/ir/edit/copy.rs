//! Clones operations and regions, within a body or from another.

use smallvec::SmallVec;

use super::call_site::CallSite;
use crate::Context;
use crate::hash::HashMap;
use crate::ir::{BlockId, Body, Builder, NewOp, OpId, Origin, RegionId, ValueId, deeper};

/// Says which value a clone uses in place of each one that the original uses.
///
/// Cloning adds the values that it makes, so operations that are cloned one after another stay connected.
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    values: HashMap<ValueId, ValueId>,
    blocks: HashMap<BlockId, BlockId>,
    /// The call that clones from another body take the place of, if any.
    pub(crate) call_site: CallSite,
}

impl Mapping {
    /// A mapping of nothing.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn clear(&mut self) {
        // Clearing takes as long as the table is large, which one huge clone must not make every later one pay.
        self.values.clear();
        self.values.shrink_to(256);
        self.blocks.clear();
        self.blocks.shrink_to(256);
    }

    /// Makes clones use `new` where the original uses `old`.
    pub fn map_value(&mut self, old: ValueId, new: ValueId) -> &mut Self {
        self.values.insert(old, new);
        self
    }

    /// What stands for a value of the original.
    pub fn value(&self, old: ValueId) -> Option<ValueId> {
        self.values.get(&old).copied()
    }
}

impl Builder<'_> {
    /// Adds a clone of an operation of this body, with all that is in it. Values that `mapping` doesn't list are used
    /// as they are.
    ///
    /// # Panics
    /// If it is the root, or was erased.
    pub fn clone_op(&mut self, op: OpId, mapping: &mut Mapping) -> OpId {
        let point = self.point();
        Copier::new(None, self.body, mapping).whole_op(op, point)
    }

    /// Adds a clone of an operation of another body, with all that is in it.
    ///
    /// # Panics
    /// If it is the root or was erased, or uses a value from outside that `mapping` doesn't list. Also if it branches
    /// to a block that was not cloned: use [`Body::clone_region_from`] for a region of several blocks.
    pub fn clone_op_from(&mut self, cx: &Context, source: &Body, op: OpId, mapping: &mut Mapping) -> OpId {
        let point = self.point();
        Copier::new(Some((cx, source)), self.body, mapping).whole_op(op, point)
    }
}

impl Body {
    /// A clone of a region of this body, to give to a [`NewOp`] or to [`move_blocks`](Self::move_blocks). Values that
    /// `mapping` doesn't list are used as they are.
    pub fn clone_region(&mut self, region: RegionId, mapping: &mut Mapping) -> RegionId {
        Copier::new(None, self, mapping).whole_region(region)
    }

    /// As [`clone_region`](Self::clone_region), for a region of another body.
    ///
    /// # Panics
    /// If it uses a value from outside that `mapping` doesn't list.
    pub fn clone_region_from(
        &mut self,
        cx: &Context,
        source: &Body,
        region: RegionId,
        mapping: &mut Mapping,
    ) -> RegionId {
        Copier::new(Some((cx, source)), self, mapping).whole_region(region)
    }
}

struct Copier<'a> {
    /// Where the original is, unless that is the target.
    other: Option<(&'a Context, &'a Body)>,
    target: &'a mut Body,
    mapping: &'a mut Mapping,
    /// The operands that had no mapping when they were met. Their definitions may still come.
    unmapped: Vec<(OpId, usize, ValueId)>,
}

impl<'a> Copier<'a> {
    fn new(other: Option<(&'a Context, &'a Body)>, target: &'a mut Body, mapping: &'a mut Mapping) -> Self {
        Self { other, target, mapping, unmapped: Vec::new() }
    }

    fn source(&self) -> &Body {
        self.other.map_or(self.target, |(_, source)| source)
    }

    fn whole_op(mut self, op: OpId, (block, next): (BlockId, Option<OpId>)) -> OpId {
        self.source().expect_block(op);
        self.forget_earlier_clone(op);
        let clone = self.op(op, block, next);
        self.finish();
        clone
    }

    fn whole_region(mut self, region: RegionId) -> RegionId {
        if !self.mapping.values.is_empty() {
            let source = self.source();
            let ops: Vec<_> = source.blocks(region).flat_map(|block| source.ops(block)).collect();
            ops.into_iter().for_each(|op| self.forget_earlier_clone(op));
        }
        let clone = self.region(region);
        self.finish();
        clone
    }

    /// A use that comes before its definition must not find the value of the last clone.
    fn forget_earlier_clone(&mut self, op: OpId) {
        let source = self.other.map_or(&*self.target, |(_, source)| source);
        for inner in [op].into_iter().chain(source.walk(op)) {
            source.results(inner).for_each(|result| _ = self.mapping.values.remove(&result));
        }
    }

    fn finish(self) {
        for (op, index, old) in self.unmapped {
            match self.mapping.value(old) {
                Some(new) => self.target.set_operand(op, index, new),
                None => {
                    assert!(self.other.is_none(), "{old:?} is from outside, and the mapping doesn't list it")
                }
            }
        }
    }

    fn origin(&mut self, origin: Origin) -> Origin {
        match (self.other, origin) {
            (Some((cx, source)), _) if self.mapping.call_site.is_known() => {
                let location = self.mapping.call_site.locate(cx, source.intern_origin(cx, origin));
                self.target.origin_of(Some(location), origin)
            }
            (None, _) | (_, Origin::Interned(None)) => origin,
            (Some((_, source)), Origin::Text { .. }) if source.file == self.target.file => origin,
            (Some((cx, source)), _) => self.target.origin_of(Some(source.intern_origin(cx, origin)), origin),
        }
    }

    fn region(&mut self, region: RegionId) -> RegionId {
        let clone = self.target.new_region();
        let blocks: SmallVec<[_; 4]> = self.source().blocks(region).collect();
        for &block in &blocks {
            let new = self.target.append_block(clone);
            self.mapping.blocks.insert(block, new);
            for index in 0..self.source().arguments(block).len() {
                let old = self.source().arguments(block)[index];
                let origin = self.origin(self.source().argument_origin(block, index));
                let argument = self.target.add_argument_from(new, self.source().value_type(old), origin);
                self.mapping.map_value(old, argument);
            }
        }
        for block in blocks {
            let (new, mut next) = (self.mapping.blocks[&block], self.source().first_op(block));
            while let Some(op) = next {
                next = self.source().next_op(op);
                self.op(op, new, None);
            }
        }
        clone
    }

    fn op(&mut self, op: OpId, block: BlockId, next: Option<OpId>) -> OpId {
        if let Some(nested) = self.source().nested(op).cloned() {
            let stand_in = self.target.append_body(block, nested);
            self.target.move_to(stand_in, block, next);
            return stand_in;
        }
        let mut new = NewOp::like(self.source(), op);
        new.origin = self.origin(new.origin);
        new.results(self.source().result_types(op));
        for index in 0..self.source().regions(op).len() {
            let region = self.source().regions(op)[index];
            new.region(deeper(|| self.region(region)));
        }
        let mut unmapped = SmallVec::<[_; 2]>::new();
        for index in 0..self.source().operands(op).len() {
            let old = self.source().operands(op)[index];
            let operand = self.mapping.value(old).unwrap_or_else(|| {
                unmapped.push((index, old));
                self.other.map_or(old, |(_, source)| self.target.placeholder(source.value_type(old)))
            });
            new.operands([operand]);
        }
        self.hand_operands_to_successors(op, &mut new);
        let clone = self.target.insert_at(block, next, &new);
        self.unmapped.extend(unmapped.into_iter().map(|(index, old)| (clone, index, old)));
        self.mapping.values.extend(self.source().results(op).zip(self.target.results(clone)));
        clone
    }

    fn hand_operands_to_successors(&self, op: OpId, new: &mut NewOp) {
        let source = self.source();
        let mut passed = new.operands.drain(source.own_operands(op).len()..);
        for edge in 0..source.successors(op).len() {
            let (old, operands) = source.successor(op, edge);
            let target = self.mapping.blocks.get(&old).copied().or(self.other.is_none().then_some(old));
            let target = target.unwrap_or_else(|| panic!("the successor {old:?} was not cloned"));
            new.successors.push((target, passed.by_ref().take(operands.len()).collect()));
        }
    }
}
