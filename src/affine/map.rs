//! Affine maps.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::{AffineExpr, AffineTerm};
use crate::builtin::spelling::comma_separated;
use crate::{Attribute, Context, Handle, InvalidValue, Key, Kind, Printer};

crate::traced! {
    /// A function from dimensions and symbols to a list of results: `affine_map<(d0)[s0] -> (d0 + s0)>`.
    #[derive(Debug, PartialEq, Eq)]
    pub struct AffineMap {
        dim_count: u32,
        symbol_count: u32,
        results: Box<[Handle<AffineExpr>]>,
        /// A hash of the results' trees and not their handles, so that a lookup need not intern them first.
        digest: u64,
    }
}

impl Hash for AffineMap {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

struct MapKey<'a> {
    cx: &'a Context,
    dim_count: u32,
    symbol_count: u32,
    results: &'a [AffineExpr],
    digest: u64,
}

impl<'a> MapKey<'a> {
    #[inline]
    fn new(cx: &'a Context, dim_count: u32, symbol_count: u32, results: &'a [AffineExpr]) -> Self {
        let counts = u64::from(dim_count) << 32 | u64::from(symbol_count);
        let digest = results.iter().fold(counts, |digest, result| result.view().mix_into(digest));
        Self { cx, dim_count, symbol_count, results, digest }
    }
}

impl Hash for MapKey<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

impl Key<AffineMap> for MapKey<'_> {
    #[inline(always)]
    fn matches(&self, map: &AffineMap) -> bool {
        (map.dim_count, map.symbol_count, map.results.len())
            == (self.dim_count, self.symbol_count, self.results.len())
            && map
                .results
                .iter()
                .zip(self.results)
                .all(|(&stored, result)| self.cx.get(stored).view() == result.view())
    }

    fn build(self, cx: &Context) -> AffineMap {
        let Self { dim_count, symbol_count, results, digest, .. } = self;
        AffineMap {
            dim_count,
            symbol_count,
            results: results.iter().map(|result| result.intern(cx)).collect(),
            digest,
        }
    }
}

impl AffineMap {
    /// Interns the map with these results.
    ///
    /// # Errors
    /// If a result mentions a dimension or symbol that the map does not have.
    #[inline]
    pub fn new(
        cx: &Context,
        dim_count: u32,
        symbol_count: u32,
        results: &[AffineExpr],
    ) -> Result<Handle<Self>, InvalidValue> {
        let key = MapKey::new(cx, dim_count, symbol_count, results);
        // Interning an affine value builds it before it takes the lock, so look first.
        cx.find::<Self>(&key).map_or_else(|| cx.try_intern_by::<Self>(key), Ok)
    }

    /// Interns the map that returns its dimensions unchanged.
    pub fn identity(cx: &Context, dim_count: u32) -> Handle<Self> {
        let results: SmallVec<[_; 8]> = (0..dim_count).map(AffineExpr::dim).collect();
        Self::new(cx, dim_count, 0, &results).expect("the results are the map's own dimensions")
    }

    /// The number of dimensions.
    pub fn dim_count(&self) -> u32 {
        self.dim_count
    }

    /// The number of symbols.
    pub fn symbol_count(&self) -> u32 {
        self.symbol_count
    }

    /// The results.
    pub fn results(&self) -> &[Handle<AffineExpr>] {
        &self.results
    }

    /// Whether the results are the dimensions, in order.
    pub fn is_identity(&self, cx: &Context) -> bool {
        self.results.len() == self.dim_count as usize
            && self
                .results
                .iter()
                .zip(0..)
                .all(|(&result, at)| cx.get(result).view().term() == AffineTerm::Dim(at))
    }

    /// The results at a point, if [each has a value](super::AffineView::evaluate) there.
    pub fn evaluate(&self, cx: &Context, dims: &[i64], symbols: &[i64]) -> Option<Vec<i64>> {
        self.results.iter().map(|&result| cx.get(result).evaluate(dims, symbols)).collect()
    }

    /// Interns the map that applies `inner` and then `self`. It has the dimensions of `inner`, and the
    /// symbols of `self` followed by those of `inner`.
    ///
    /// # Errors
    /// If `inner` does not have one result for each dimension of `self`.
    pub fn compose(&self, cx: &Context, inner: &Self) -> Result<Handle<Self>, InvalidValue> {
        if inner.results.len() != self.dim_count as usize {
            return Err(InvalidValue::new(format!(
                "cannot feed {} results to a map of {} dimensions",
                inner.results.len(),
                self.dim_count
            )));
        }
        let symbol_count = (self.symbol_count.checked_add(inner.symbol_count))
            .ok_or_else(|| InvalidValue::new("the composed map has too many symbols"))?;
        let substitute = |map: &Self, dims: &[_], symbols: &[_]| -> Vec<_> {
            map.results.iter().map(|&result| cx.get(result).substitute(dims, symbols)).collect()
        };
        let shifted: Vec<_> = (self.symbol_count..symbol_count).map(AffineExpr::symbol).collect();
        Self::new(
            cx,
            inner.dim_count,
            symbol_count,
            &substitute(self, &substitute(inner, &[], &shifted), &[]),
        )
    }
}

impl Kind for AffineMap {
    type Class = Attribute;
    const AFFINE: bool = true;

    fn verify(&self, cx: &Context) -> Result<(), InvalidValue> {
        self.results
            .iter()
            .try_for_each(|&result| cx.get(result).verify_variables(self.dim_count, self.symbol_count))
    }

    fn print(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("affine_map<")?;
        print_variables(p, self.dim_count, self.symbol_count)?;
        p.write_str(" -> (")?;
        comma_separated(p, &self.results, |p, &result| p.print(result))?;
        p.write_str(")>")
    }
}

pub(super) fn print_variables(p: &mut Printer<'_>, dim_count: u32, symbol_count: u32) -> fmt::Result {
    p.write_str("(")?;
    comma_separated(p, 0..dim_count, |p, position| write!(p, "d{position}"))?;
    p.write_str(")")?;
    if symbol_count > 0 {
        p.write_str("[")?;
        comma_separated(p, 0..symbol_count, |p, position| write!(p, "s{position}"))?;
        p.write_str("]")?;
    }
    Ok(())
}
