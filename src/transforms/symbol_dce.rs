//! Removes the functions and modules that nothing refers to.

use super::references::Leads;
use super::require_module;
use crate::builtin::{StringAttr, SymbolRefAttr};
use crate::diagnostics::Diagnostic;
use crate::exec::CancelToken;
use crate::hash::{HashMap, HashSet};
use crate::ir::{Body, OpId, SymbolTable, Trait, Visibility, deeper};
use crate::pages::Id;
use crate::pass::{Pass, PassContext};
use crate::uniquer::Identified;
use crate::{Attribute, Context, Handle};

/// `symbol-dce`: removes the functions and modules that can't be referred to from outside, and that nothing which
/// stays refers to. It runs on a module.
///
/// Unknown operations stay, and a `@name` anywhere in their attributes counts as a reference.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SymbolDce;

impl SymbolDce {
    /// The pass.
    pub fn new() -> Self {
        Self
    }
}

impl Pass<Body> for SymbolDce {
    fn name(&self) -> &str {
        "symbol-dce"
    }

    fn run(&self, body: &mut Body, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        require_module(self.name(), body, pass.context())?;
        let removed = remove_dead_symbols(body, pass, |_, _| true);
        pass.count("dead symbols", removed);
        if removed == 0 {
            pass.preserve_all();
        }
        Ok(())
    }
}

/// Whether a symbol of a module may go if nothing refers to it.
type IsRemovable = fn(&Body, OpId) -> bool;

/// Returns how many it removed.
pub(super) fn remove_dead_symbols(
    module: &mut Body,
    pass: &PassContext<'_>,
    is_removable: IsRemovable,
) -> u64 {
    let (cx, token, (leads, modules, live, pending)) =
        (pass.context(), pass.cancel_token(), Default::default());
    let mut search = Search { cx, token, is_removable, leads, modules, live, pending };
    // A body that an earlier pass has put in place of a nested one doesn't know yet that it is nested.
    let is_nested = module.is_nested() || pass.is_nested;
    // Even if it is private, what is beside a nested module may refer into it.
    search.add_module(module, !is_nested);
    search.run();
    if token.is_cancelled() {
        return 0;
    }
    let Search { live, modules, .. } = search;
    let children: Vec<_> = modules.into_iter().map(|module| module.children).collect();
    // Dead symbols may refer to each other, so once begun this must finish.
    sweep(module, ModuleId(0), &children, &live)
}

/// A position in [`Search::modules`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ModuleId(usize);

struct Module<'a> {
    body: &'a Body,
    symbols: SymbolTable,
    children: HashMap<OpId, ModuleId>,
    /// The values whose references have been followed from here.
    seen: HashSet<Id>,
}

struct Search<'a> {
    cx: &'a Context,
    token: &'a CancelToken,
    is_removable: IsRemovable,
    leads: Leads,
    modules: Vec<Module<'a>>,
    live: HashSet<(ModuleId, OpId)>,
    /// Operations that stay, and whose references are yet to be followed.
    pending: Vec<(ModuleId, OpId)>,
}

impl<'a> Search<'a> {
    /// A module is hidden if nothing outside what the pass sees can refer into it.
    fn add_module(&mut self, body: &'a Body, is_hidden: bool) -> ModuleId {
        let (cx, id) = (self.cx, ModuleId(self.modules.len()));
        self.modules.push(Module {
            body,
            symbols: SymbolTable::new(cx, body),
            children: HashMap::default(),
            seen: HashSet::default(),
        });
        let token = self.token;
        for op in body.top_level_ops().take_while(|_| !token.is_cancelled()) {
            let is_symbol = body.def(op).has(Trait::Symbol) && body.symbol_name(cx, op).is_some();
            let visibility = if is_symbol { body.visibility(cx, op) } else { Visibility::Public };
            let is_visible =
                visibility == Visibility::Public || (visibility == Visibility::Nested && !is_hidden);
            if is_visible || !(self.is_removable)(body, op) {
                self.keep(id, op);
            }
            if let Some(nested) = body.nested(op).filter(|_| body.def(op).has(Trait::SymbolTable)) {
                let child =
                    deeper(|| self.add_module(nested, is_hidden || visibility == Visibility::Private));
                self.modules[id.0].children.insert(op, child);
            }
        }
        id
    }

    fn keep(&mut self, module: ModuleId, op: OpId) {
        if self.live.insert((module, op)) {
            self.pending.push((module, op));
        }
    }

    fn run(&mut self) {
        let top = self.modules[0].body;
        self.follow(ModuleId(0), values_of(top, top.root()).collect());
        while let Some((module, op)) = self.pending.pop().filter(|_| !self.token.is_cancelled()) {
            let Module { body, children, .. } = &self.modules[module.0];
            let mut values = Vec::new();
            match children.get(&op) {
                // A module's own attributes may mean a symbol inside it or beside it.
                Some(&child) => {
                    values.extend(values_of(body, op));
                    self.follow(child, values.clone());
                }
                None => gather(body, op, &mut values, self.token),
            }
            self.follow(module, values);
        }
    }

    /// Keeps the symbols that these values, or any inside them, refer to.
    fn follow(&mut self, module: ModuleId, mut values: Vec<Id>) {
        let cx = self.cx;
        while let Some(value) = values.pop().filter(|_| !self.token.is_cancelled()) {
            if !self.modules[module.0].seen.insert(value) {
                continue;
            }
            let Some(parts) = self.leads.of(cx, value, self.token) else { continue };
            values.extend(parts);
            if let Some(reference) = Attribute::from_id(value).get::<SymbolRefAttr>(cx) {
                self.keep_path(module, [reference.root()].iter().chain(reference.nested()).copied());
            }
        }
    }

    fn keep_path(
        &mut self,
        start: ModuleId,
        path: impl Iterator<Item = Handle<StringAttr>>,
    ) -> Option<ModuleId> {
        path.into_iter().try_fold(start, |module, name| {
            let op = self.modules[module.0].symbols.get(name)?;
            self.keep(module, op);
            self.modules[module.0].children.get(&op).copied()
        })
    }
}

/// The attributes and types of one operation.
fn values_of(body: &Body, op: OpId) -> impl Iterator<Item = Id> {
    let attributes = body.slots(op).iter().flatten().copied().chain(body.attributes(op).map(Handle::erase));
    attributes.map(Identified::id).chain(body.result_types(op).map(Identified::id))
}

/// The attributes and types of an operation and of all that is in it.
fn gather(body: &Body, op: OpId, values: &mut Vec<Id>, token: &CancelToken) {
    let (body, op) = body.behind(op);
    values.extend(values_of(body, op));
    for inner in body.walk(op).take_while(|_| !token.is_cancelled()) {
        if body.nested(inner).is_some() {
            deeper(|| gather(body, inner, values, token))
        } else {
            values.extend(values_of(body, inner))
        }
    }
}

/// Returns how many symbols it removed.
fn sweep(
    body: &mut Body,
    module: ModuleId,
    children: &[HashMap<OpId, ModuleId>],
    live: &HashSet<(ModuleId, OpId)>,
) -> u64 {
    let mut removed = 0;
    for op in body.top_level_ops().collect::<Vec<_>>() {
        if !live.contains(&(module, op)) {
            body.erase(op);
            removed += 1;
        } else if let Some((&child, nested)) = children[module.0].get(&op).zip(body.nested_mut(op)) {
            removed += deeper(|| sweep(nested, child, children, live));
        }
    }
    removed
}
