//! Affine maps.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::{AffineExpr, AffineTerm};
use crate::context::comma_separated;
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::{Attribute, Context, Handle, InvalidValue, Key, Kind, Printer};

/// A function from dimensions and symbols to a list of results: `affine_map<(d0)[s0] -> (d0 + s0)>`.
#[derive(Debug, PartialEq, Eq, Kind)]
#[ipse(class = Attribute, name = "builtin.affine_map", affine, custom_structure)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct AffineMap {
    dim_count: u32,
    symbol_count: u32,
    results: Box<[Handle<AffineExpr>]>,
    /// The results again, so that a lookup need not intern or read them.
    trees: Box<[AffineExpr]>,
}

impl Hash for AffineMap {
    fn hash<H: Hasher>(&self, state: &mut H) {
        MapKey { dim_count: self.dim_count, symbol_count: self.symbol_count, results: &self.trees }
            .hash(state);
    }
}

#[derive(Clone, Copy)]
struct MapKey<'a> {
    dim_count: u32,
    symbol_count: u32,
    results: &'a [AffineExpr],
}

impl Hash for MapKey<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from(self.dim_count) << 64 | u128::from(self.symbol_count));
        self.results.iter().for_each(|result| result.words.hash(state));
    }
}

impl Key<AffineMap> for MapKey<'_> {
    #[inline(always)]
    fn matches(&self, map: &AffineMap) -> bool {
        if (map.dim_count, map.symbol_count, map.trees.len())
            != (self.dim_count, self.symbol_count, self.results.len())
        {
            return false;
        }
        for (tree, result) in map.trees.iter().zip(self.results) {
            if tree.words != result.words {
                return false;
            }
        }
        true
    }

    #[inline]
    fn build(self, cx: &Context) -> AffineMap {
        let Self { dim_count, symbol_count, results } = self;
        AffineMap {
            dim_count,
            symbol_count,
            results: results.iter().map(|result| result.intern(cx)).collect(),
            trees: results.iter().map(AffineExpr::from).collect(),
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
        let key = MapKey { dim_count, symbol_count, results };
        // Interning an affine value builds it before it takes the lock, so look first.
        cx.find::<Self>(&key).map_or_else(|| Self::insert(cx, key), Ok)
    }

    /// Generic, so that only a crate which calls it compiles it.
    #[inline(never)]
    fn insert(cx: &Context, key: impl Key<Self>) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern_by::<Self>(key)
    }

    /// Interns the map that returns its dimensions unchanged.
    #[inline]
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
    #[inline]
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

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        self.results
            .iter()
            .try_for_each(|&result| cx.get(result).verify_variables(self.dim_count, self.symbol_count))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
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

/// A map keeps a copy of each result, so it is saved with those. With handles, a short file could fill memory with
/// copies of one long expression.
impl Structure for AffineMap {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        (self.dim_count, self.symbol_count).encode(encoder);
        if encoder.is_saving() { self.trees.encode(encoder) } else { self.results.encode(encoder) }
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        let (cx, (dim_count, symbol_count)) = (decoder.context(), Structure::decode(decoder)?);
        let results: Box<[Handle<AffineExpr>]> = match decoder.is_loading() {
            true => Vec::<AffineExpr>::decode(decoder)?.iter().map(|tree| tree.intern(cx)).collect(),
            false => Structure::decode(decoder)?,
        };
        let trees = results.iter().map(|&result| cx.get(result).into()).collect();
        Ok(Self { dim_count, symbol_count, results, trees })
    }
}
