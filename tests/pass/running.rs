//! What runs, on what, and in which order.

use ipse::diagnostics::Diagnostic;
use ipse::pass::{Pass, PassContext, PassManager, Pipeline};

use crate::ir::*;

#[test]
fn an_empty_pipeline_or_module_succeeds() {
    let cx = context(2);
    assert_eq!(PassManager::new(Pipeline::new()).run(&cx, &mut Program::new(&cx, [1])), Ok(()));
    assert_eq!(
        on_functions(Pipeline::new().pass_fn("add", add(-1))).run(&cx, &mut Program::default()),
        Ok(())
    );
}

#[test]
fn the_largest_function_goes_first_and_through_the_whole_pipeline() {
    let (cx, log) = (context(1), Log::new());
    let record = |function: &mut Function, _: &mut PassContext<'_>| {
        log.push(function.line);
        Ok(())
    };
    let manager = on_functions(Pipeline::new().pass_fn("first", record).pass_fn("second", record));
    manager.run(&cx, &mut Program::new(&cx, [1, 5, 2, 9, 2])).unwrap();
    assert_eq!(log.take(), [3, 3, 1, 1, 2, 2, 4, 4, 0, 0]);
}

#[test]
#[cfg(feature = "parallel")]
fn the_two_largest_functions_run_at_the_same_time() {
    use std::sync::{Condvar, Mutex};

    let (cx, started, changed) = (context(2), Mutex::new(Vec::new()), Condvar::new());
    let meet = Pipeline::new().pass_fn("meet", |function: &mut Function, _| {
        let mut lines = started.lock().unwrap();
        lines.push(function.line);
        changed.notify_all();
        let waited =
            changed.wait_timeout_while(lines, std::time::Duration::from_secs(60), |lines| lines.len() < 2);
        assert!(!waited.unwrap().1.timed_out());
        Ok(())
    });
    on_functions(meet).run(&cx, &mut Program::new(&cx, [1, 1, 8, 1, 1, 9])).unwrap();
    assert!(matches!(started.lock().unwrap()[..], [2, 5, ..] | [5, 2, ..]));
}

#[test]
fn a_module_pass_sees_every_function_finished() {
    let sum = |program: &mut Program, pass: &mut PassContext<'_>| {
        let total = program.numbers(pass.context()).concat().iter().sum();
        program.functions = vec![Function::new(pass.context(), 0, [total])];
        Ok(())
    };
    let add_one = || Pipeline::new().pass_fn("add", add(1));
    let manager =
        PassManager::new(Pipeline::new().functions(add_one()).pass_fn("sum", sum).functions(add_one()));
    let numbers = at_any_thread_count(|cx| {
        let mut program = Program::new(cx, [1; 100]);
        manager.run(cx, &mut program).unwrap();
        program.numbers(cx)
    });
    assert_eq!(numbers, [[5051]]);
}

#[test]
fn interning_in_another_order_gives_the_same_output() {
    let output = |earlier: Vec<i64>| {
        at_any_thread_count(|cx| {
            for &number in &earlier {
                cx.intern(Line(number as usize));
                cx.intern(Number(number));
            }
            let report = Pipeline::new().pass_fn("add", add(7)).pass_fn("report", |function, pass| {
                let cx = pass.context();
                pass.emit(
                    Diagnostic::remark(function.body[0].display(cx).to_string())
                        .at(cx.intern(Line(function.line))),
                );
                Ok(())
            });
            let mut program = Program::new(cx, (0..50).map(|line| 1 + line * 7 % 11));
            on_functions(report).run(cx, &mut program).unwrap();
            (program.numbers(cx), messages(cx))
        })
    };
    let fresh = output(Vec::new());
    assert_eq!(fresh.1[3], "line 3: remark: Number(10)");
    assert_eq!(output((0..60).rev().collect()), fresh);
    assert_eq!(output((0..60).map(|n| n * 37 % 60).collect()), fresh);
}

#[test]
fn closures_borrow_from_the_caller() {
    let amounts = Vec::from([10, 20, 30]);
    let by_table = Pipeline::new().pass_fn("by-table", |function: &mut Function, pass| {
        function.add(pass.context(), amounts[function.line]);
        Ok(())
    });
    let cx = context(2);
    let mut program = Program::new(&cx, [1; 3]);
    on_functions(by_table).run(&cx, &mut program).unwrap();
    assert_eq!(program.numbers(&cx), [[10], [21], [32]]);
}

#[test]
fn a_pass_may_be_lent_or_boxed() {
    struct Lines(Log<usize>);
    impl Pass<Function> for Lines {
        fn name(&self) -> &str {
            "lines"
        }

        fn run(&self, function: &mut Function, _: &mut PassContext<'_>) -> Outcome {
            self.0.push(function.line);
            Ok(())
        }
    }
    let (cx, lines) = (context(1), Lines(Log::new()));
    let boxed: Box<dyn Pass<Function>> = Box::new(&lines);
    let pipeline = Pipeline::new().pass(&lines).pass(boxed);
    assert_eq!(format!("{pipeline:?}"), "[lines, lines]");
    on_functions(pipeline).run(&cx, &mut Program::new(&cx, [1, 1])).unwrap();
    assert_eq!(lines.0.take(), [0, 0, 1, 1]);
}

#[test]
fn a_nested_pipeline_reaches_exactly_its_own_level() {
    let inner = Pipeline::new().functions(Pipeline::new().pass_fn("add", add(100)));
    let manager = PassManager::new(Pipeline::new().nest(Program::modules_mut, inner));
    let numbers = at_any_thread_count(|cx| {
        let with = |modules| Program { modules, ..Program::new(cx, [1, 1]) };
        let mut program = with(vec![with(vec![with(Vec::new())]), with(Vec::new())]);
        manager.run(cx, &mut program).unwrap();
        let [first, second] = &program.modules[..] else { unreachable!() };
        [&program, first, &first.modules[0], second].map(|module| module.numbers(cx).concat())
    });
    assert_eq!(numbers, [[0, 1], [100, 101], [0, 1], [100, 101]]);
}

#[test]
fn a_pass_forks_through_its_worker_or_the_pool() {
    let manager = on_functions(Pipeline::new().pass_fn("fork", |function: &mut Function, pass| {
        let cx = pass.context();
        let (one, two) = cx.pool().join(|_| 1, |_| 2);
        pass.worker().over(&mut function.body).for_each(|_, number| {
            *number = cx.intern(Number(cx.get(*number).0 + one + two));
        });
        Ok(())
    }));
    let numbers = at_any_thread_count(|cx| {
        let mut program = Program::new(cx, [500; 8]);
        manager.run(cx, &mut program).unwrap();
        program.numbers(cx)
    });
    assert_eq!(numbers, Vec::from_iter((3..11).map(|number| vec![number; 500])));
}

#[test]
fn a_pass_may_run_another_pass_manager() {
    let inner = PassManager::new(Pipeline::new().pass_fn("add", add(1)));
    let outer = on_functions(Pipeline::new().pass_fn("twice", |function, pass| {
        let result = (0..2).try_for_each(|_| inner.run(pass.context(), function));
        result.map_err(|error| Diagnostic::error(error.to_string()))
    }));
    let numbers = at_any_thread_count(|cx| {
        let mut program = Program::new(cx, [1; 30]);
        outer.run(cx, &mut program).unwrap();
        program.numbers(cx).concat()
    });
    assert_eq!(numbers, Vec::from_iter(2..32));
}
