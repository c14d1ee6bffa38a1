//! The `hot/affine-mixed` workload.

use ipse::affine::{AffineExpr, AffineMap};
use ipse::{Context, Handle};

/// Builds the map for `key` from its parts, in one of four shapes.
#[inline]
pub fn mixed_map(cx: &Context, key: usize) -> Handle<AffineMap> {
    let (d0, d1, s0) = (|| AffineExpr::dim(0), || AffineExpr::dim(1), || AffineExpr::symbol(0));
    let k = key as i64 + 2;
    let map = |results: &[AffineExpr]| AffineMap::new(cx, 2, 1, results).expect("the variables are declared");
    match key & 3 {
        0 => map(&[d1(), d0() + k]),
        1 => map(&[(d0() + k).floor_div(4), (d1() + k) % 4]),
        2 => map(&[d0() * s0() + d1() + k]),
        _ => map(&[d0().ceil_div(k), d0() - d1() * k]),
    }
}
