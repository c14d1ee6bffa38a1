use std::thread;

use ipse::Context;
use ipse::affine::AffineMap;
use ipse::text::parse_attribute;

fn on_a_small_stack(test: impl FnOnce(&Context) + Send + 'static) {
    thread::Builder::new().stack_size(2 << 20).spawn(|| test(&Context::new())).unwrap().join().unwrap();
}

/// The start, what opens a level, the innermost part, what closes a level, and the end.
const NESTINGS: &[[&str; 5]] = &[
    ["", "[", "1", "]", ""],
    ["", "{a = ", "1", "}", ""],
    ["", "tuple<", "i1", ">", ""],
    ["", "(", "i1", ") -> i1", ""],
    ["", "memref<", "i1", ">", ""],
    ["", "tensor<i1, ", "i1", ">", ""],
    ["", "\"\" : tensor<i1, ", "i1", ">", ""],
    ["", "memref<i1, {a = ", "i1", "}>", ""],
    ["", "distinct[N]<", "1", ">", ""],
    ["", "#d.a<distinct[N]<", "1", ">>", ""],
    ["", "loc(fused<", "1", ">[])", ""],
    ["", "dense<1> : tensor<i1, ", "1", ">", ""],
    ["loc(", "\"a\"(", "\"b\"", ")", ")"],
    ["loc(", "callsite(unknown at ", "unknown", ")", ")"],
    ["affine_map<(i) -> (", "i + (", "i", ") mod 7", ")>"],
    ["affine_map<(i) -> (", "-", "i", "", ")>"],
    ["affine_map<(i) -> (", "", "i", " floordiv 2", ")>"],
];

fn nest([start, open, innermost, close, end]: [&str; 5], depth: usize) -> String {
    let opening: String = (0..depth).map(|level| open.replace('N', &level.to_string())).collect();
    [start, &opening, innermost, &close.repeat(depth), end].concat()
}

#[test]
fn deep_nesting_is_refused_by_naming_the_limit() {
    on_a_small_stack(|cx| {
        for &nesting in NESTINGS.iter().chain([&["dense<", "[", "1", "]", "> : tensor<i1>"]]) {
            let error = parse_attribute(cx, nest(nesting, 100_000)).unwrap_err();
            assert!(error.message().contains("limit of 256"), "{nesting:?}: {error}");
        }
    });
}

#[test]
fn the_deepest_value_that_is_read_prints_in_full() {
    on_a_small_stack(|cx| {
        let depths: Vec<usize> = (1..300).collect();
        for &nesting in NESTINGS {
            let deepest = depths.partition_point(|&depth| parse_attribute(cx, nest(nesting, depth)).is_ok());
            assert!(deepest >= 256 / 3, "{nesting:?}: {deepest}");
            let printed = parse_attribute(cx, nest(nesting, deepest)).unwrap().display(cx).to_string();
            assert_eq!(parse_attribute(cx, &printed).unwrap().display(cx).to_string(), printed);
        }
        assert!(parse_attribute(cx, nest(NESTINGS[0], 256)).is_ok());
    });
}

#[test]
fn a_long_sum_is_not_nesting() {
    on_a_small_stack(|cx| {
        for (terms, at_one) in
            [(" + i * 2 + j * 2", 40_001), (" + (i floordiv 2) * 6 + (j floordiv 2) * 6", 1)]
        {
            let text = format!(
                "affine_map<(i, j)[n] -> ((i * 2 + (n * 2 + 2) - 4{}) floordiv 2)>",
                terms.repeat(20_000)
            );
            let map = parse_attribute(cx, text).unwrap();
            assert_eq!(map.get::<AffineMap>(cx).unwrap().evaluate(cx, &[1, 1], &[1]), Some(vec![at_one]));
            assert!(parse_attribute(cx, map.display(cx).to_string()).is_ok());
        }
    });
}

#[test]
fn huge_shapes_and_splats_cost_what_their_text_does() {
    let cx = Context::new();
    for text in [
        "dense<1> : tensor<9223372036854775807x9223372036854775807xi32>".into(),
        "dense<> : tensor<9223372036854775807x9223372036854775807x9223372036854775807x0xi32>".into(),
        "sparse<0, 1> : tensor<4000000000x4000000000xi32>".into(),
        "-1 : i16777215".into(),
        format!("dense<\"0x0102\"> : tensor<2x{}i8>", "1x".repeat(100_000)),
    ] {
        assert_eq!(parse_attribute(&cx, &text).unwrap().display(&cx).to_string(), text);
    }
    assert!(parse_attribute(&cx, "9".repeat(1_000_000)).is_err());
}

#[test]
fn an_error_about_an_exponentially_long_value_is_short() {
    let aliases: String =
        (0..60).map(|level| format!("!t{} = tuple<!t{level}, !t{level}>\n", level + 1)).collect();
    let error = parse_attribute(&Context::new(), format!("!t0 = i1\n{aliases}tensor<!t60>")).unwrap_err();
    assert!(error.message().starts_with("invalid tensor element type") && error.message().len() < 300);
}
