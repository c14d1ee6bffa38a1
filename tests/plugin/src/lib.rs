//! Each function here exists twice in a test: linked in, with the host's copy of ipse, and in the loaded library.

mod contexts;
mod locks;

use std::sync::{Arc, OnceLock};

use ipse::Context;
use ipse::diagnostics::Diagnostic;
use ipse::exec::{Pool, Worker};
use ipse::ir::{Body, Dialects, OpDef};
use ipse::pass::{Instrumentation, Module, PassManager, Pipeline, Profile, Unit};
use ipse::text::{self, PrintOptions};

pub type Later = Arc<OnceLock<Context>>;
pub type Task<'a> = &'a dyn Fn(&Worker);
pub type Hook = Box<dyn Fn(&str) + Send>;

/// The entry points of one copy.
pub struct EntryPoints {
    pub contexts: contexts::ContextEntryPoints,
    pub with_slow_handler: fn() -> Context,
    pub lock_takers: [fn(&Context); 3],
    pub shared_pool: fn() -> Pool,
    pub own_pool: fn(usize) -> Pool,
    pub run: fn(&Pool, Task<'_>),
    pub join: fn(&Pool, [&(dyn Fn() + Sync); 2]),
    pub broadcast: fn(&Pool) -> Vec<usize>,
    pub emit: fn(&Context, &str),
    /// A context whose handler calls the hook with each message, and forwards an "original" to the other context.
    pub forwarding_to: fn(Later, Hook) -> Context,
    pub as_instrumentation: fn(&Profile) -> &dyn Instrumentation,
    /// Runs a pass that counts 1 on each of so many functions.
    pub count_functions: fn(Pool, usize, &[&dyn Instrumentation]),
    pub dialects: fn() -> Dialects,
    pub unknown: fn() -> &'static OpDef,
    /// Runs some of the standard passes, and prints the result.
    pub optimise: fn(&Context, &mut Body) -> String,
}

#[unsafe(no_mangle)]
pub static ENTRY_POINTS: EntryPoints = EntryPoints {
    contexts: contexts::CONTEXT_ENTRY_POINTS,
    with_slow_handler: locks::with_slow_handler,
    lock_takers: locks::LOCK_TAKERS,
    shared_pool: Pool::shared,
    own_pool: |threads| Pool::builder().threads(threads).build(),
    run: |pool, body| pool.run(body),
    join: |pool, [first, second]| _ = pool.join(|_| first(), |_| second()),
    broadcast: |pool| pool.broadcast(|worker, _| worker.index()),
    emit: |cx, message| cx.emit(Diagnostic::remark(message)),
    forwarding_to,
    as_instrumentation: |profile| profile,
    count_functions,
    dialects: ipse::dialects::standard,
    unknown: OpDef::unknown,
    optimise,
};

fn optimise(cx: &Context, module: &mut Body) -> String {
    let passes = ipse::transforms::registry(&ipse::dialects::standard())
        .parse("func.func(canonicalize,cse),symbol-dce");
    PassManager::new(passes.unwrap()).run(cx, module).unwrap();
    text::display(cx, module, &PrintOptions::new()).to_string()
}

fn forwarding_to(other: Later, hook: Box<dyn Fn(&str) + Send>) -> Context {
    let handler = move |_: &Context, diagnostic: Diagnostic| {
        hook(diagnostic.message());
        if diagnostic.message() == "original" {
            other.get().unwrap().emit(Diagnostic::remark("forwarded"));
        }
    };
    Context::builder().on_diagnostic(handler).build()
}

struct Function;
struct Program(Vec<Function>);

impl Unit for Function {}
impl Unit for Program {}

impl Module for Program {
    type Function = Function;

    fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        self.0.iter_mut()
    }
}

fn count_functions(pool: Pool, functions: usize, instruments: &[&dyn Instrumentation]) {
    let count = Pipeline::new().pass_fn("count", |_: &mut Function, pass| {
        pass.count("functions", 1);
        Ok(())
    });
    let manager = PassManager::new(Pipeline::new().functions(count));
    let manager = instruments.iter().fold(manager, |manager, &hooks| manager.instrument(hooks));
    let mut program = Program((0..functions).map(|_| Function).collect());
    manager.run(&Context::builder().pool(pool).build(), &mut program).unwrap();
}
