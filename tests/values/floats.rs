use std::cmp::Ordering;
use std::collections::HashSet;
use std::num::FpCategory;

use ipse::Context;
use ipse::builtin::FloatFormat::{self, *};
use ipse::builtin::Signedness::{Signed, Unsigned};
use ipse::builtin::{Converted, FloatAttr, FloatValue, IntValue};
use proptest::prelude::*;

#[test]
fn identity_follows_the_bits() {
    let cx = Context::new();
    let values = [
        0.0,
        -0.0,
        f64::NAN,
        -f64::NAN,
        f64::from_bits(0x7FF8_0000_0000_0001),
        f64::from_bits(0x7FF0_0000_0000_0001),
    ];
    let handles = || values.map(|value| FloatAttr::new(&cx, value));
    assert_eq!(handles(), handles());
    assert_eq!(HashSet::from(handles()).len(), values.len());
    assert_eq!(handles().map(|handle| cx.get(handle).value().to_f64().to_bits()), values.map(f64::to_bits));
}

fn every_value(format: FloatFormat) -> impl Iterator<Item = FloatValue> {
    (0..1 << format.width()).map(move |bits| FloatValue::from_bits(format, bits))
}

#[test]
fn small_formats_round_to_the_nearest_value_and_ties_to_even() {
    for &format in FloatFormat::ALL.iter().filter(|format| format.width() <= 8) {
        let positive: Vec<_> =
            every_value(format).filter(|v| !v.is_sign_negative() && v.to_f64().is_finite()).collect();
        for pair in positive.windows(2) {
            let (low, high) = (pair[0], pair[1]);
            let middle = low.to_f64().midpoint(high.to_f64());
            // Without fraction bits, the significands on either side of a tie are 1 and 2.
            let even = if low.to_bits() % 2 == 0 && format.precision() > 1 { low } else { high };
            let rounded = [middle.next_down(), middle, middle.next_up()]
                .map(|value| FloatValue::from_f64(format, value));
            assert_eq!(rounded, [low, even, high]);
            assert_eq!(high.convert(F128).exact().unwrap().convert(format), Converted::Exact(high));
        }
    }
}

#[test]
fn overflow_gives_infinity_or_else_nan_or_else_the_largest_value() {
    let squared = |format, value| FloatValue::from_f64(format, value) * FloatValue::from_f64(format, value);
    assert!(squared(F16, 300.0).is_infinite());
    assert!(squared(F8E4M3FN, 32.0).is_nan() && squared(F8E4M3FNUZ, 32.0).is_nan());
    assert_eq!(squared(F4E2M1FN, 4.0).to_f64(), 6.0);
}

#[test]
fn formats_without_negative_zero_never_negate_into_nan() {
    let zero = FloatValue::from_f64(F8E5M2FNUZ, 0.0);
    assert_eq!([-zero, FloatValue::from_f64(F8E5M2FNUZ, -1e-30)], [zero; 2]);
}

#[test]
fn wide_formats_keep_their_precision() {
    for (format, third) in
        [(F80, 0x3FFD_AAAA_AAAA_AAAA_AAAB), (F128, 0x3FFD_5555_5555_5555_5555_5555_5555_5555)]
    {
        let [one, three] = [1.0, 3.0].map(|value| FloatValue::from_f64(format, value));
        assert_eq!((one / three).to_bits(), third);
        assert_eq!((one / three).convert(F64), Converted::Inexact((1.0 / 3.0_f64).into()));
        assert_eq!(one.compare(three), Some(Ordering::Less));
        assert_eq!(FloatValue::from_bits(format, 1).classify(), FpCategory::Subnormal);
    }
}

#[test]
fn conversions_to_integers_truncate_and_refuse_what_is_out_of_range() {
    let to_int = |value: f64, width, signedness| FloatValue::from(value).to_int(width, signedness);
    assert_eq!(to_int(-128.9, 8, Signed), Some(Converted::Inexact(IntValue::new(8, -128))));
    assert_eq!(to_int(255.0, 8, Unsigned), Some(Converted::Exact(IntValue::new(8, -1))));
    assert_eq!(to_int(-0.5, 8, Unsigned), Some(Converted::Inexact(IntValue::new(8, 0))));
    assert_eq!(
        [to_int(128.0, 8, Signed), to_int(-1.0, 8, Unsigned), to_int(f64::NAN, 8, Signed)],
        [None, None, None]
    );
    let huge = to_int(-1e300, 1000, Signed).unwrap().exact().unwrap();
    assert_eq!(FloatValue::from_int(F64, &huge, Signed), Converted::Exact((-1e300).into()));
    assert_eq!(FloatValue::from_int(F32, &huge, Signed), Converted::Inexact(f32::NEG_INFINITY.into()));
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn conversions_agree_with_the_machine(double in any::<u64>(), integer in any::<i128>(), shift in 0..128_u32) {
        let (double, integer) = (f64::from_bits(double), integer >> shift);
        prop_assume!(!double.is_nan());
        for value in [double, double % 1e39, double % 1e-39].into_iter().filter(|value| !value.is_nan()) {
            prop_assert_eq!(FloatValue::from(value).convert(F32).value(), (value as f32).into());
        }
        let bits = IntValue::from_i128(128, integer);
        prop_assert_eq!(FloatValue::from_int(F32, &bits, Signed).value(), (integer as f32).into());
        prop_assert_eq!(FloatValue::from_int(F64, &bits, Unsigned).value(), (integer as u128 as f64).into());
    }

    #[test]
    fn half_arithmetic_is_single_arithmetic_rounded(bits in any::<[u16; 2]>()) {
        let [a, b] = bits.map(|bits| FloatValue::from_bits(F16, bits.into()));
        let [x, y] = [a, b].map(|value| value.to_f64() as f32);
        for (ours, machine) in [(a + b, x + y), (a - b, x - y), (a * b, x * y), (a / b, x / y), (a % b, x % y)] {
            prop_assert!(ours == FloatValue::from_f64(F16, machine.into()) || (ours.is_nan() && machine.is_nan()));
        }
    }
}
