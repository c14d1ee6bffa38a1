//! Collection between a pipeline's steps.

use ipse::diagnostics::Diagnostic;
use ipse::pass::{PassManager, Pipeline};

use crate::ir::*;

#[test]
fn each_step_s_garbage_is_freed_before_the_next() {
    let add_ten = || Pipeline::new().pass_fn("add", add(10));
    let pipeline = Pipeline::new().functions(add_ten()).pass_fn("look", |_, pass| {
        assert_eq!(pass.context().find(&Number(0)), None);
        Ok(())
    });
    let manager = PassManager::new(pipeline.functions(add_ten()));
    let (numbers, freed) = at_any_thread_count(|cx| {
        let mut program = Program::new(cx, [1; 3]);
        manager.run_and_collect(cx, &mut program).unwrap();
        (program.numbers(cx).concat(), cx.collect(&program).freed)
    });
    assert_eq!((numbers, freed), (vec![20, 21, 22], 0));
}

#[test]
fn extra_roots_strong_references_and_kept_diagnostics_survive() {
    let mut cx = context(2);
    let [borrowed, other, retained, forgotten] = [100, 200, 300, 400].map(|number| cx.intern(Number(number)));
    let _strong = cx.retain(retained);
    let append = || {
        Pipeline::new().pass_fn("append", |function: &mut Function, pass| {
            let cx = pass.context();
            function.add(cx, cx.get(borrowed).0);
            pass.emit(Diagnostic::remark("added").at(cx.intern(Line(7))));
            Ok(())
        })
    };
    let manager = PassManager::new(Pipeline::new().functions(append()).functions(append()));
    let mut program = Program { functions: vec![Function::new(&cx, 0, [1])], modules: Vec::new() };
    manager.roots(&borrowed).roots(&other).run_and_collect(&mut cx, &mut program).unwrap();
    assert_eq!(
        [borrowed, other, retained, forgotten].map(|number| cx.contains(number)),
        [true, true, true, false]
    );
    assert_eq!(program.numbers(&cx), [[201]]);
    assert_eq!(messages(&cx), ["line 7: remark: added"; 2]);
}

#[test]
fn a_handle_that_was_not_kept_fails_the_pass_that_reads_it() {
    let mut cx = context(2);
    let forgotten = cx.intern(Number(5));
    let pipeline = Pipeline::new().pass_fn("first", |_, _| Ok(())).pass_fn("read", |_, pass| {
        pass.context().get(forgotten);
        Ok(())
    });
    let error = PassManager::new(pipeline).run_and_collect(&mut cx, &mut Program::default()).unwrap_err();
    assert!(error.is_panic() && error.message().ends_with("its value was collected"), "{error}");
}
