const SAMPLE: &str = include_str!("sample.mlir");

fn run(source: &str, pipeline: &str) -> Result<String, String> {
    let run = crate::driver().run_captured([format!("--pass-pipeline=builtin.module({pipeline})")], source);
    if run.code == 0 { Ok(run.stdout) } else { Err(run.stderr) }
}

#[test]
fn the_sample_compiles_to_its_value() {
    let compiled = run(SAMPLE, "compile").unwrap();
    assert!(
        !compiled.contains("arr.") && !compiled.contains("cast") && compiled.contains("call @score"),
        "{compiled}"
    );
    // The gain is known in `main`, so with `score` inlined too, folding finishes the sum.
    for pipeline in ["compile,inline", "inline,infer-shapes,simplify-arrays,lower-arrays,inline"] {
        let folded = run(SAMPLE, pipeline).unwrap();
        assert!(folded.contains("arith.constant 2466 : i32"), "{folded}");
    }
}

#[test]
fn each_step_does_its_part_and_reads_back() {
    let mut source = SAMPLE.to_owned();
    for (step, removed) in [
        ("inline", "@apply"),
        ("infer-shapes", "!arr.any"),
        ("simplify-arrays", "arr.pack"),
        ("lower-arrays", "arr."),
    ] {
        assert!(source.contains(removed), "{step}: {source}");
        source = run(&source, step).unwrap();
        assert!(!source.contains(removed), "{step}: {source}");
        assert_eq!(run(&source, "").unwrap(), source);
    }
    let simplified = run(SAMPLE, "inline,infer-shapes,simplify-arrays").unwrap();
    assert_eq!(simplified.matches("arr.transpose").count(), 2, "{simplified}");
}

#[test]
fn a_struct_that_is_not_simplified_away_is_lowered() {
    let source = r#"!pair = !arr.struct<"a": !arr.matrix<1 x 2>, "b": i32>
        arr.func @f(%x: i32) -> i32 {
          %m = arr.literal #arr.rows<[1, 2]> : !arr.matrix<1 x 2>
          %pair = arr.pack %m, %x : (!arr.matrix<1 x 2>, i32) -> !pair
          %b = arr.field "b" of %pair : (!pair) -> i32
          arr.return %b : i32
        }"#;
    assert!(run(source, "lower-arrays").unwrap().contains("{\n    return %arg0 : i32"));
}

#[test]
fn a_wrong_program_gets_its_cause() {
    for (old, new, cause) in [
        ("[4, 5, 6]", "[4, 5]", "all rows must have one length"),
        ("[4, 5, 6]> : !arr.matrix<2 x 3>", "[4, 5, 6]> : !arr.matrix<0 x 3>", "from 1 to 4096 elements"),
        ("!any = !arr.any", "!any = !arr.tensor", "unknown type '!arr.tensor'"),
        (r#"field "bias""#, r#"field "offset""#, "names no field of its struct"),
        ("@score(%gain) : (i32) -> i32", "@flip(%gain) : (i32) -> i32", "don't fit the callee's"),
        ("[1], [-1]", "[1], [-1], [0]", "can't add '!arr.matrix<2 x 1>', '!arr.matrix<3 x 1>'"),
        (
            "@flip(%m: !any) -> !any",
            "@flip(%m: !any) -> !any attributes {no_inline}",
            "is left after 'lower-arrays'",
        ),
    ] {
        let error = run(&SAMPLE.replacen(old, new, 1), "compile").expect_err(new);
        assert!(error.contains(cause), "{new}: {error}");
    }
}
