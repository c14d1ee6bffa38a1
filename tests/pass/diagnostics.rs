//! Diagnostics, and where they go.

use std::panic::catch_unwind;
use std::sync::Arc;

use ipse::Context;
use ipse::diagnostics::{Diagnostic, Severity};
use ipse::exec::Pool;
use ipse::pass::{PassManager, Pipeline};

use crate::ir::*;

/// A context whose handler writes each diagnostic to the log, a line at a time.
fn handled(threads: usize) -> (Context, Arc<Log<String>>) {
    let log = Arc::new(Log::new());
    let lines = Arc::clone(&log);
    let builder = Context::builder().pool(Pool::builder().threads(threads).build());
    let builder = builder.on_diagnostic(move |cx, diagnostic| {
        assert_ne!(diagnostic.message(), "poison");
        cx.intern(Number(1));
        for line in diagnostic.display(cx).to_string().lines() {
            lines.push(line.to_owned());
            std::thread::yield_now();
        }
    });
    (builder.build(), log)
}

#[test]
fn a_diagnostic_shows_its_location_severity_and_notes() {
    let cx = Context::new();
    let [here, there] = [1, 2].map(|line| cx.intern(Line(line)).erase());
    let warning = Diagnostic::warning("odd").at(here).with_note(there, "first").with_note(here, "second");
    assert_eq!(
        (warning.severity(), warning.location(), warning.message()),
        (Severity::Warning, Some(here), "odd")
    );
    assert_eq!(warning.notes()[0], Diagnostic::new(Severity::Note, "first").at(there));
    cx.emit_all([warning, Diagnostic::error("nowhere")]);
    assert_eq!(
        messages(&cx),
        ["line 1: warning: odd\nline 2: note: first\nline 1: note: second", "error: nowhere"]
    );
    assert_eq!(cx.take_diagnostics(), []);
}

#[test]
fn batches_from_many_threads_come_out_whole() {
    let (with_handler, log) = handled(8);
    let keeping = context(8);
    for cx in [&with_handler, &keeping] {
        let emitted = cx.pool().broadcast(|worker, barrier| {
            barrier.wait();
            let line = cx.intern(Line(worker.index()));
            for _ in 0..50 {
                cx.emit_all([
                    Diagnostic::error("a").at(line).with_note(line, "b"),
                    Diagnostic::remark("c").at(line),
                ]);
            }
        });
        let text = [log.take(), messages(cx)].concat().join("\n");
        let lines = Vec::from_iter(text.lines());
        assert_eq!(lines.len(), emitted.len() * 50 * 3);
        for batch in lines.chunks(3) {
            let (place, _) = batch[0].split_once(':').unwrap();
            assert_eq!(batch, ["error: a", "note: b", "remark: c"].map(|rest| format!("{place}: {rest}")));
        }
    }
}

#[test]
fn a_handler_gets_each_step_s_diagnostics_before_the_next_step() {
    let (cx, log) = handled(2);
    let remark = Pipeline::new().pass_fn("remark", |function: &mut Function, pass| {
        pass.emit(Diagnostic::remark(function.line.to_string()));
        Ok(())
    });
    let pipeline = Pipeline::new().functions(remark).pass_fn("next", |_, _| {
        log.push("next".into());
        Ok(())
    });
    PassManager::new(pipeline).run(&cx, &mut Program::new(&cx, [1, 2])).unwrap();
    assert_eq!(log.take(), ["remark: 0", "remark: 1", "next"]);
    assert_eq!(cx.take_diagnostics(), []);
}

#[test]
fn a_handler_that_panicked_is_called_again() {
    let (cx, log) = handled(1);
    assert!(catch_unwind(|| cx.emit(Diagnostic::error("poison"))).is_err());
    cx.emit(Diagnostic::error("fine"));
    assert_eq!(log.take(), ["error: fine"]);
}

#[test]
fn kept_diagnostics_survive_collections_until_they_are_taken() {
    let mut cx = Context::new();
    cx.emit(Diagnostic::error("a").at(cx.intern(Line(1))).with_note(cx.intern(Line(2)), "b"));
    assert_eq!(cx.collect(&()).kept, 2);
    let taken = cx.take_diagnostics();
    assert_eq!(cx.collect(&taken).kept, 2);
    assert_eq!(taken[0].display(&cx).to_string(), "line 1: error: a\nline 2: note: b");
    assert_eq!(cx.collect(&()).freed, 2);
}

#[test]
fn a_handler_that_emits_panics_instead_of_deadlocking() {
    let cx = Context::builder().on_diagnostic(|cx, diagnostic| cx.emit(diagnostic)).build();
    let panic = catch_unwind(|| cx.emit(Diagnostic::error("echo"))).unwrap_err();
    assert!(panic.downcast_ref::<&str>().unwrap().contains("handler can't emit"));
    assert_eq!(cx.take_diagnostics(), []);
}

#[test]
fn a_kept_diagnostic_from_another_context_does_not_stop_collections() {
    let (mut cx, other) = (Context::new(), Context::new());
    cx.emit(Diagnostic::error("misplaced").at(ipse::builtin::UnknownLocation::new(&other)));
    cx.intern(Number(1));
    assert_eq!(cx.collect(&()).freed, 1);
}
