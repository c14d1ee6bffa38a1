//! Diagnostics at the locations that inlining makes.

use ipse::cli::Driver;
use ipse::{dialects, transforms};

#[test]
fn callers_are_shown_but_need_not_be_expected() {
    let driver = Driver::new("opt", dialects::standard(), transforms::registry(&dialects::standard()));
    let source = r#"// expected-error@+1 {{}}
        func.func @f() -> i8 { return loc(callsite("<stdin>":2:1 at callsite("a":3:4 at "b":5:6))) }"#;
    let shown = driver.run_captured(["-"], source).stderr;
    assert!(shown.contains("a:3:4: note: called from\nb:5:6: note: called from\n"), "{shown}");
    let checked = driver.run_captured(["--verify-diagnostics"], source);
    assert_eq!((checked.code, checked.stderr.as_str()), (0, ""));
}
