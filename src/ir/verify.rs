//! Checks a body: structure, dominance and symbols, with nested bodies in parallel.

use std::error::Error;
use std::fmt;

use super::dominance::Node;
use super::{BlockId, Body, Dominance, OpId, RegionId, SymbolTable, Table, Trait, ValueId, verify_op};
use crate::Context;
use crate::builtin::SymbolRefAttr;
use crate::diagnostics::Diagnostic;
use crate::exec::Worker;

/// How deeply regions may be nested. It bounds the recursion of everything that works on verified IR.
pub(crate) const MAX_REGION_DEPTH: usize = 256;

/// Text that can't be parsed, or IR that doesn't verify.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidIr {
    diagnostics: Vec<Diagnostic>,
    /// Rendered at once, since the context isn't at hand when an error is displayed.
    text: String,
}

impl InvalidIr {
    pub(crate) fn new(cx: &Context, diagnostics: Vec<Diagnostic>) -> Self {
        let lines: Vec<_> = diagnostics.iter().map(|diagnostic| diagnostic.display(cx).to_string()).collect();
        Self { diagnostics, text: lines.join("\n") }
    }

    /// What is wrong, in source order: at most one error for each function.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for InvalidIr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Error for InvalidIr {}

impl Body {
    /// Checks types, terminators, dominance and symbols. Nested bodies are checked in parallel.
    ///
    /// A function on its own can't see the symbols of its module, so its calls are checked with the module.
    ///
    /// # Errors
    /// With the first fault in each function or module.
    pub fn verify(&self, cx: &Context) -> Result<(), InvalidIr> {
        let errors = cx.pool().run(|worker| errors_in(cx, worker, self, Surroundings::default()));
        if errors.is_empty() { Ok(()) } else { Err(InvalidIr::new(cx, errors)) }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings<'a> {
    /// The closest module. There is none inside an unknown operation, which may have symbols of its own.
    symbols: Option<(&'a Body, &'a SymbolTable)>,
    depth: usize,
}

pub(super) fn errors_in(
    cx: &Context,
    worker: &Worker,
    body: &Body,
    outside: Surroundings<'_>,
) -> Vec<Diagnostic> {
    let table = body.def(body.root()).has(Trait::SymbolTable).then(|| SymbolTable::new(cx, body));
    let inside =
        Surroundings { symbols: table.as_ref().map(|table| (body, table)).or(outside.symbols), ..outside };
    let dominance = Dominance::new(body);
    let mut verifier = Verifier {
        cx,
        body,
        dominance: &dominance,
        is_visible: body.per_value(false),
        visible: Vec::new(),
        nested: Vec::new(),
    };
    if let Err(error) = verifier.op(body.root(), inside) {
        return vec![error];
    }
    let clash = table.as_ref().and_then(|table| table.clash).map(|(again, first)| {
        let name = body.symbol_name(cx, again).map(|name| cx.get(name).to_string_lossy()).unwrap_or_default();
        Diagnostic::error(format!("redefinition of symbol named '{name}'"))
            .at(body.op_location(cx, again))
            .with_note(body.op_location(cx, first), "see existing symbol definition here")
    });
    if verifier.nested.is_empty() {
        return clash.into_iter().collect();
    }
    let nested =
        worker.over(&verifier.nested).map(|worker, &(body, around)| errors_in(cx, worker, body, around));
    clash.into_iter().chain(nested.into_iter().flatten()).collect()
}

type Verdict = Result<(), Diagnostic>;

/// Walks down the dominator trees, so a value is visible exactly where its definition dominates.
struct Verifier<'a> {
    cx: &'a Context,
    body: &'a Body,
    dominance: &'a Dominance,
    is_visible: Table<ValueId, bool>,
    /// The values that are marked, in the order that they were.
    visible: Vec<ValueId>,
    nested: Vec<(&'a Body, Surroundings<'a>)>,
}

impl<'a> Verifier<'a> {
    #[inline]
    fn op(&mut self, op: OpId, around: Surroundings<'a>) -> Verdict {
        let body = self.body;
        if let Some(nested) = body.nested(op) {
            self.nested.push((nested, around));
            return Ok(());
        }
        if let Some(index) = body.operands(op).iter().position(|&operand| !self.is_visible[operand]) {
            return Err(self.not_dominated(op, index));
        }
        self.alone(op, around).map_err(|message| self.error(op, &message))?;
        if body.regions(op).is_empty() { Ok(()) } else { self.regions(op, around) }
    }

    #[inline]
    fn alone(&self, op: OpId, around: Surroundings<'_>) -> Result<(), String> {
        let (body, def) = (self.body, self.body.def(op));
        if (def.has(Trait::Terminator) || body.successors(op).len() > 0) && body.next_op(op).is_some() {
            return Err("must be the last operation in the parent block".into());
        }
        for successor in body.successors(op) {
            let region = body.parent_region(successor);
            let Some(region) =
                region.filter(|_| region == body.parent_block(op).and_then(|at| body.parent_region(at)))
            else {
                return Err("branches to a block that is not in its region".into());
            };
            if body.entry_block(region) == Some(successor) {
                return Err(
                    "branches to the entry block of its region, which may not have predecessors".into()
                );
            }
        }
        verify_op(self.cx, body, op)?;
        let (Some(symbol_use), Some((module, table))) = (def.symbol_use, around.symbols) else {
            return Ok(());
        };
        let reference =
            body.property(op, symbol_use.property).and_then(|value| value.get::<SymbolRefAttr>(self.cx));
        let target = reference.and_then(|reference| module.nested(table.get(reference.root())?));
        (symbol_use.verify)(self.cx, body, op, target)
    }

    fn regions(&mut self, op: OpId, around: Surroundings<'a>) -> Verdict {
        if around.depth >= MAX_REGION_DEPTH {
            return Err(
                self.error(op, &format!("has regions that are nested more than {MAX_REGION_DEPTH} deep"))
            );
        }
        let symbols = around.symbols.filter(|_| !self.body.def(op).has(Trait::Unknown));
        let inside = Surroundings { symbols, depth: around.depth + 1 };
        self.body.regions(op).iter().try_for_each(|&region| self.region(op, region, inside))
    }

    fn region(&mut self, owner: OpId, region: RegionId, inside: Surroundings<'a>) -> Verdict {
        let (body, dominance, outer) = (self.body, self.dominance, self.visible.len());
        if body.is_graph(region) {
            self.show_all(region);
            body.blocks(region).try_for_each(|block| self.block(block, inside))?;
            self.hide_from(outer);
            return Ok(());
        }
        body.blocks(region).try_for_each(|block| self.terminator(owner, block))?;
        let mut scopes = smallvec::SmallVec::<[usize; 8]>::new();
        for Node { block, depth } in dominance.preorder(body, region) {
            self.hide_from(scopes.get(depth).copied().unwrap_or(self.visible.len()));
            scopes.truncate(depth);
            scopes.push(self.visible.len());
            self.block(block, inside)?;
        }
        // As in MLIR, anything in the region dominates code that can't be reached.
        let mut unreachable = body.blocks(region).filter(|&block| !dominance.is_reachable(block)).peekable();
        if unreachable.peek().is_some() {
            self.show_all(region);
            unreachable.try_for_each(|block| self.block(block, inside))?;
        }
        self.hide_from(outer);
        Ok(())
    }

    fn terminator(&self, owner: OpId, block: BlockId) -> Verdict {
        match self.body.last_op(block).map(|last| (last, self.body.def(last))) {
            None => Err(self.error(owner, "has an empty block: expected at least a terminator")),
            Some((_, def)) if def.has(Trait::Terminator) || def.has(Trait::Unknown) => Ok(()),
            Some((last, _)) => Err(self.error(last, "ends a block with no terminator")),
        }
    }

    fn block(&mut self, block: BlockId, inside: Surroundings<'a>) -> Verdict {
        let body = self.body;
        body.arguments(block).iter().for_each(|&argument| self.show(argument));
        for op in body.ops(block) {
            self.op(op, inside)?;
            body.results(op).for_each(|result| self.show(result));
        }
        Ok(())
    }

    #[inline]
    fn show(&mut self, value: ValueId) {
        self.is_visible[value] = true;
        self.visible.push(value);
    }

    fn show_all(&mut self, region: RegionId) {
        let body = self.body;
        for block in body.blocks(region) {
            let results = body.ops(block).flat_map(|op| body.results(op));
            body.arguments(block).iter().copied().chain(results).for_each(|value| self.show(value));
        }
    }

    fn hide_from(&mut self, start: usize) {
        self.visible.drain(start..).for_each(|value| self.is_visible[value] = false);
    }

    #[cold]
    fn error(&self, op: OpId, message: &str) -> Diagnostic {
        let name = self.body.op_name(self.cx, op);
        Diagnostic::error(format!("'{name}' op {message}")).at(self.body.op_location(self.cx, op))
    }

    #[cold]
    fn not_dominated(&self, op: OpId, index: usize) -> Diagnostic {
        let (cx, body, operand) = (self.cx, self.body, self.body.operands(op)[index]);
        let Some(block) = body.defining_block(operand) else {
            return self.error(op, &format!("uses a value that was erased, as operand #{index}"));
        };
        let argument = || body.arguments(block).iter().position(|&argument| argument == operand).unwrap_or(0);
        let defined = match body.defining_op(operand) {
            Some(definition) => body.op_location(cx, definition),
            None => body.argument_location(cx, block, argument()),
        };
        Diagnostic::error(format!("operand #{index} does not dominate this use"))
            .at(body.op_location(cx, op))
            .with_note(defined, "operand defined here")
    }
}
