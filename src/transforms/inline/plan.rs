//! What is decided about a module's functions before a sweep changes any.

use std::sync::OnceLock;

use super::callee::Callee;
use super::sites::{Site, find_sites};
use super::{Inline, Symbol};
use crate::builtin::SymbolRefAttr;
use crate::exec::CancelToken;
use crate::hash::{HashMap, HashSet};
use crate::ir::{Body, Trait, Visibility};
use crate::pages::Id;
use crate::pass::PassContext;
use crate::pass::call_graph::{Positions, components};
use crate::uniquer::Identified;
use crate::{Attribute, Context, Handle};

pub(super) struct Plan(HashMap<Symbol, Role>);

pub(super) enum Role {
    /// It is private and has one call, which it replaces. It is copied straight from its present form into the function
    /// that it ends up in, since inlining each into the next would copy the end of a long chain again and again.
    Absorbed(Box<Absorbed>),
    /// It is in a cycle of small functions, so copying it would never end.
    Recursive,
    /// It is judged at its first call, when its own calls have been inlined.
    Shared(OnceLock<Option<Callee>>),
}

pub(super) struct Absorbed {
    /// A clone, since in a cycle of calls a sweep doesn't show a function all its callees.
    pub(super) body: Body,
    pub(super) callee: Callee,
    pub(super) sites: Vec<Site>,
}

struct Function<'a> {
    name: Symbol,
    body: &'a Body,
    callee: Option<Callee>,
    sites: Vec<Site>,
}

impl Plan {
    pub(super) fn new(inline: &Inline, module: &Body, pass: &PassContext<'_>) -> Self {
        let (cx, token) = (pass.context(), pass.cancel_token());
        let bodies: Vec<_> = module.top_level_ops().filter_map(|op| module.nested(op)).collect();
        let functions = pass.worker().over(&bodies).map(|_, &body| {
            let is_wanted = body.def(body.root()).has(Trait::Function) && !token.is_cancelled();
            let name = body.symbol_name(cx, body.root()).filter(|_| is_wanted)?;
            Some(Function { name, body, callee: inline.judge(cx, body), sites: find_sites(cx, body, token) })
        });
        let functions: Vec<_> = functions.into_iter().flatten().collect();
        let positions =
            functions.iter().enumerate().map(|(position, function)| (function.name, position)).collect();
        let graph = Graph { inline, functions, positions };
        let (is_absorbed, is_recursive) =
            (graph.absorbed(cx, &use_counts(module, &bodies, pass)), graph.recursive());
        let roles = graph.functions.into_iter().enumerate().map(
            |(position, Function { name, body, callee, sites })| {
                let role = match callee.filter(|_| is_absorbed[position] && !token.is_cancelled()) {
                    Some(callee) => Role::Absorbed(Box::new(Absorbed { body: body.clone(), callee, sites })),
                    None if is_recursive[position] => Role::Recursive,
                    None => Role::Shared(OnceLock::new()),
                };
                (name, role)
            },
        );
        Self(roles.collect())
    }

    pub(super) fn role(&self, function: Symbol) -> Option<&Role> {
        self.0.get(&function)
    }
}

struct Graph<'a> {
    inline: &'a Inline,
    functions: Vec<Function<'a>>,
    positions: HashMap<Symbol, usize>,
}

impl Graph<'_> {
    /// Goes down from the functions that stay, since whether a callee fits depends on where its caller ends up.
    fn absorbed(&self, cx: &Context, use_counts: &HashMap<Symbol, usize>) -> Vec<bool> {
        let mut is_called_once = vec![false; self.functions.len()];
        for site in self.functions.iter().flat_map(|function| &function.sites) {
            if let Some(&position) = self.positions.get(&site.callee) {
                let body = self.functions[position].body;
                is_called_once[position] = use_counts.get(&site.callee) == Some(&1)
                    && body.visibility(cx, body.root()) == Visibility::Private;
            }
        }
        let mut is_absorbed = vec![false; self.functions.len()];
        let roots = self.functions.iter().zip(&is_called_once).filter(|(_, is_once)| !**is_once);
        let mut pending: Vec<_> = roots.map(|(function, _)| (function, 0)).collect();
        while let Some((caller, outer_depth)) = pending.pop() {
            for &site in &caller.sites {
                let Some(&position) = self.positions.get(&site.callee).filter(|&&at| is_called_once[at])
                else {
                    continue;
                };
                let (function, site) =
                    (&self.functions[position], Site { depth: outer_depth + site.depth, ..site });
                let fits = |callee| self.inline.fits(cx, caller.body, site, function.body, callee);
                is_absorbed[position] = function.callee.is_some_and(fits);
                pending.push((function, if is_absorbed[position] { site.depth } else { 0 }));
            }
        }
        is_absorbed
    }

    fn recursive(&self) -> Vec<bool> {
        let callees_if_small = |function: &Function<'_>| -> Positions {
            let is_small = function.callee.is_some_and(|callee| callee.size <= self.inline.max_callee_size);
            let sites = function.sites.iter().take_while(|_| is_small);
            sites.filter_map(|site| self.positions.get(&site.callee).copied()).collect()
        };
        let (component_of, count) = components(&Vec::from_iter(self.functions.iter().map(callees_if_small)));
        let mut members = vec![0_usize; count];
        component_of.iter().for_each(|&component| members[component] += 1);
        component_of.into_iter().map(|component| members[component] > 1).collect()
    }
}

/// How often each symbol is used. A mention in an attribute counts too, since it keeps the function.
fn use_counts(module: &Body, bodies: &[&Body], pass: &PassContext<'_>) -> HashMap<Symbol, usize> {
    let (cx, token) = (pass.context(), pass.cancel_token());
    let is_in_scope = |body: &&Body| !body.def(body.root()).has(Trait::SymbolTable);
    let bodies: Vec<_> = bodies.iter().copied().filter(is_in_scope).chain([module]).collect();
    let (mut counts, mut pending, mut seen) = (HashMap::default(), Vec::new(), HashSet::default());
    for (symbols, attributes) in pass.worker().over(&bodies).map(|_, body| uses(cx, body, token)) {
        symbols.into_iter().for_each(|symbol| *counts.entry(symbol).or_default() += 1);
        pending.extend(attributes);
    }
    while let Some(value) = pending.pop().filter(|_| !token.is_cancelled()) {
        if seen.insert(value) {
            cx.for_each_child(value, |child| pending.push(child));
            if let Some(reference) = Attribute::from_id(value).get::<SymbolRefAttr>(cx) {
                *counts.entry(reference.root()).or_default() += 1;
            }
        }
    }
    counts
}

/// The symbols that a body's operations use, and the attributes that may mention more.
fn uses(cx: &Context, body: &Body, token: &CancelToken) -> (Vec<Symbol>, Vec<Id>) {
    let (mut symbols, mut attributes) = (Vec::new(), Vec::new());
    for op in body.all_ops().take_while(|_| !token.is_cancelled()) {
        symbols.extend(body.nested(op).is_none().then(|| body.used_symbol(cx, op)).flatten());
        let properties = body.def(op).has(Trait::Unknown).then(|| body.properties(cx, op)).flatten();
        attributes
            .extend(body.attributes(op).map(Handle::erase).into_iter().chain(properties).map(Identified::id));
    }
    (symbols, attributes)
}
