//! Folding floats agrees with the machine's own arithmetic.

use ipse::Context;
use ipse::builtin::{FloatAttr, IntegerAttr};

use crate::support::{Random, parse, run};

fn interesting(random: &mut Random) -> f32 {
    let any = f32::from_bits(random.next() as u32);
    let magnitude = random.pick(&[
        0.0,
        1.0,
        0.1,
        3.5,
        255.9,
        f32::MAX,
        f32::MIN_POSITIVE / 8.0,
        f32::INFINITY,
        f32::NAN,
        any,
    ]);
    random.pick(&[magnitude, -magnitude])
}

/// The constant that `expression` over `%a` and `%b` folds to, as a number.
fn folded(cx: &Context, [a, b]: [f32; 2], expression: &str, ty: &str) -> Option<f64> {
    let [a, b] = [a, b].map(|value| format!("arith.constant {:#010x} : f32", value.to_bits()));
    let mut module =
        parse(cx, format!("%a = {a} %b = {b} %r = {expression} \"test.use\"(%r) : ({ty}) -> ()"));
    run(cx, &mut module, "canonicalize");
    let constant = module.constant(module.operands(module.walk(module.root()).last().unwrap())[0])?;
    let integer = || constant.get::<IntegerAttr>(cx)?.to_i64().map(|value| value as f64);
    constant.get::<FloatAttr>(cx).map(|float| float.value().to_f64()).or_else(integer)
}

#[track_caller]
fn assert_same(found: Option<f64>, expected: Option<f64>, case: impl std::fmt::Debug) {
    let bits = |value: f64| if value.is_nan() { u64::MAX } else { value.to_bits() };
    assert_eq!(found.map(bits), expected.map(bits), "{case:?} gave {found:?}, not {expected:?}");
}

#[test]
fn arithmetic_comparisons_and_conversions_fold_as_the_machine_computes() {
    let (cx, mut random) = (Context::new(), Random(2));
    for _ in 0..150 {
        let pair @ [a, b] = [0; 2].map(|_| interesting(&mut random));
        let (has_nan, in_order) =
            (a.is_nan() || b.is_nan(), if a.total_cmp(&b).is_le() { [a, b] } else { [b, a] });
        let ordered = |index: usize, if_nan: f32| if has_nan { if_nan } else { in_order[index] };
        #[rustfmt::skip]
        let arithmetic = [
            ("addf", a + b), ("subf", a - b), ("mulf", a * b), ("divf", a / b), ("remf", a % b),
            ("minimumf", ordered(0, f32::NAN)), ("maximumf", ordered(1, f32::NAN)),
            ("minnumf", ordered(0, if a.is_nan() { b } else { a })), ("maxnumf", ordered(1, if a.is_nan() { b } else { a })),
        ];
        for (name, expected) in arithmetic {
            assert_same(
                folded(&cx, pair, &format!("arith.{name} %a, %b : f32"), "f32"),
                Some(expected.into()),
                (name, pair),
            );
        }
        for (name, holds) in [
            ("eq", a == b),
            ("ne", !has_nan && a != b),
            ("lt", a < b),
            ("le", a <= b),
            ("gt", a > b),
            ("ge", a >= b),
        ] {
            for (order, expected) in [("o", holds), ("u", holds || has_nan)] {
                let found = folded(&cx, pair, &format!("arith.cmpf {order}{name}, %a, %b : f32"), "i1");
                assert_same(found, Some(expected.into()), (order, name, pair));
            }
        }
        assert_same(folded(&cx, pair, "arith.negf %a : f32", "f32"), Some((-a).into()), pair);
        let in_range = (a > -129.0 && a < 128.0).then(|| (a as i8).into());
        assert_same(folded(&cx, pair, "arith.fptosi %a : f32 to i8", "i8"), in_range, pair);
        assert_same(
            folded(&cx, pair, "arith.bitcast %a : f32 to i32", "i32"),
            Some((a.to_bits() as i32).into()),
            pair,
        );
        if !a.is_nan() {
            assert_same(folded(&cx, pair, "arith.extf %a : f32 to f64", "f64"), Some(a.into()), pair);
            let is_exact = a.to_bits() & 0xFFFF == 0;
            assert_same(
                folded(&cx, pair, "arith.truncf %a : f32 to bf16", "bf16"),
                is_exact.then_some(a.into()),
                pair,
            );
        }
    }
}
