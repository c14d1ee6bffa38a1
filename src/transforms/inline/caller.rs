//! Inlines the calls of one function.

use super::growth::{Allowance, Allowances};
use super::plan::{Absorbed, Plan, Role};
use super::sites::{Site, all_calls, find_sites};
use super::splice::Splicer;
use super::{Inline, Symbol};
use crate::Context;
use crate::diagnostics::Diagnostic;
use crate::exec::CancelToken;
use crate::hash::HashMap;
use crate::ir::{Body, OpId};
use crate::pass::{Callees, PassContext};

/// One visit to each function of a module, callees first.
pub(super) struct Sweep<'a> {
    pub(super) inline: &'a Inline,
    pub(super) plan: Plan,
    pub(super) allowances: &'a Allowances,
}

impl Sweep<'_> {
    /// Inlines and simplifies in turn, since simplifying can make a call direct, or take it out of a choice. Returns
    /// whether it inlined anything.
    pub(super) fn visit(
        &self,
        function: &mut Body,
        callees: Callees<'_, Body>,
        pass: &mut PassContext<'_>,
    ) -> Result<bool, Diagnostic> {
        let (cx, token) = (pass.context(), pass.cancel_token());
        let stays = |&name: &Symbol| !matches!(self.plan.role(name), Some(Role::Absorbed(_)));
        let Some(name) = function.symbol_name(cx, function.root()).filter(stays) else { return Ok(false) };
        let (allowance, mut has_inlined) = (self.allowances.take(name), false);
        let mut caller = Caller { cx, token, sweep: self, allowance, callees, brought: HashMap::default() };
        while caller.inline_calls(function) {
            has_inlined = true;
            caller.allowance.end_round();
            self.inline.simplify(function, pass)?;
        }
        self.allowances.give_back(name, caller.allowance);
        Ok(has_inlined)
    }
}

struct Caller<'a, 'c> {
    cx: &'a Context,
    token: &'a CancelToken,
    sweep: &'a Sweep<'a>,
    allowance: Allowance,
    callees: Callees<'c, Body>,
    /// Where to find the functions that only inlined operations name.
    brought: HashMap<Symbol, Callees<'c, Body>>,
}

impl<'c> Caller<'_, 'c> {
    /// Returns whether it inlined any.
    fn inline_calls(&mut self, function: &mut Body) -> bool {
        let (cx, Sweep { inline, plan, allowances }) = (self.cx, self.sweep);
        let mut sites = find_sites(cx, function, self.token);
        let mut splicer = Splicer::new(cx, function, inline.glue);
        // Last call first, so that splitting a block moves each operation once.
        while let Some(site) = sites.pop().filter(|_| !self.token.is_cancelled()) {
            let callees = self.brought.get(&site.callee).copied().unwrap_or(self.callees);
            let body = match (plan.role(site.callee), callees.get(&site.callee)) {
                (Some(Role::Absorbed(absorbed)), _)
                    if inline.fits(cx, splicer.body(), site, &absorbed.body, absorbed.callee) =>
                {
                    let added = splicer.splice(site.call, &absorbed.body);
                    sites.extend(copied_sites(absorbed, splicer.body(), &added, site.depth));
                    self.allowance.absorb(allowances.take(site.callee));
                    &absorbed.body
                }
                (Some(Role::Shared(judgement)), Some(body)) => {
                    let Some(callee) = *judgement.get_or_init(|| inline.judge(cx, body)) else { continue };
                    let is_wanted = callee.size <= inline.max_callee_size
                        && inline.fits(cx, splicer.body(), site, body, callee);
                    if !is_wanted || !self.allowance.spend(callee.size) {
                        continue;
                    }
                    splicer.splice(site.call, body);
                    body
                }
                _ => continue,
            };
            self.bring(body, callees.of(&site.callee));
        }
        splicer.finish()
    }

    fn bring(&mut self, callee: &Body, its_callees: Callees<'c, Body>) {
        let names = callee.walk(callee.root()).filter_map(|op| callee.used_symbol(self.cx, op));
        self.brought
            .extend(names.filter(|name| its_callees.get(name).is_some()).map(|name| (name, its_callees)));
    }
}

/// The sites of a function, in the copy of it that `added` is.
fn copied_sites(
    original: &Absorbed,
    caller: &Body,
    added: &[OpId],
    depth: usize,
) -> impl Iterator<Item = Site> {
    let calls = all_calls(&original.body, original.body.top_level_ops());
    let mut pairs = calls.zip(all_calls(caller, added.iter().copied()));
    original.sites.iter().filter_map(move |site| {
        let (_, call) = pairs.find(|&(call, _)| call == site.call)?;
        Some(Site { call, depth: depth + site.depth, ..*site })
    })
}
