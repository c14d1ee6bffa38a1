//! The limit on growth.
//!
//! The limit on a callee's size bounds what a call adds only if the copy has no calls to inline. It has some where a
//! constant argument makes an indirect call direct, or settles a choice. So each function also has an allowance, which
//! goes by the calls that it starts with and lasts for the whole pass.

use super::Symbol;
use crate::hash::HashMap;
use crate::ir::{Body, Trait};
use crate::pass::PassContext;
use crate::sync::Mutex;

/// How many callees of the largest size one call may bring in.
const CALLEES_PER_CALL: usize = 16;
/// How often a function may have callees copied in and be simplified. Each time reads all of it.
const MAX_ROUNDS: usize = 32;

#[derive(Clone, Copy, Default)]
pub(super) struct Allowance {
    size: usize,
    rounds: usize,
}

impl Allowance {
    /// Returns whether there was room for a copy of this size.
    pub(super) fn spend(&mut self, size: usize) -> bool {
        let left = self.size.checked_sub(size).filter(|_| self.rounds > 0);
        left.inspect(|&left| self.size = left).is_some()
    }

    pub(super) fn end_round(&mut self) {
        self.rounds = self.rounds.saturating_sub(1);
    }

    /// Takes over the allowance for the calls of a function that is absorbed.
    pub(super) fn absorb(&mut self, other: Self) {
        self.size = self.size.saturating_add(other.size);
    }
}

/// Those of one module's functions. In a sweep only one task uses each.
pub(super) struct Allowances(HashMap<Symbol, Mutex<Allowance>>);

impl Allowances {
    pub(super) fn new(module: &Body, callee_size: usize, pass: &PassContext<'_>) -> Self {
        let (cx, token) = (pass.context(), pass.cancel_token());
        let bodies: Vec<_> = module.top_level_ops().filter_map(|op| module.nested(op)).collect();
        let allowances = pass.worker().over(&bodies).map(|_, body| {
            let ops = body.all_ops().take_while(|_| !token.is_cancelled());
            let calls = ops.filter(|&op| body.def(op).has(Trait::Call)).count();
            let size = callee_size.saturating_mul(calls * CALLEES_PER_CALL);
            Some((body.symbol_name(cx, body.root())?, Allowance { size, rounds: MAX_ROUNDS }))
        });
        Self(allowances.into_iter().flatten().map(|(name, each)| (name, Mutex::new(each))).collect())
    }

    pub(super) fn take(&self, function: Symbol) -> Allowance {
        self.0.get(&function).map(|each| std::mem::take(&mut *each.lock())).unwrap_or_default()
    }

    pub(super) fn give_back(&self, function: Symbol, allowance: Allowance) {
        if let Some(each) = self.0.get(&function) {
            *each.lock() = allowance;
        }
    }
}
