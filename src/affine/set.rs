//! Integer sets.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::AffineExpr;
use super::map::print_variables;
use crate::context::comma_separated;
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Trace};

/// How a constraint's expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
#[non_exhaustive]
pub enum Relation {
    /// `expr == 0`
    Zero,
    /// `expr >= 0`
    NonNegative,
}

/// One condition of an [`IntegerSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
pub struct AffineConstraint {
    expr: Handle<AffineExpr>,
    relation: Relation,
}

impl AffineConstraint {
    /// The expression that is compared with zero.
    pub fn expr(self) -> Handle<AffineExpr> {
        self.expr
    }

    /// The comparison.
    pub fn relation(self) -> Relation {
        self.relation
    }
}

/// The points that meet a list of constraints: `affine_set<(d0)[s0] : (d0 - s0 >= 0)>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.integer_set", key = SetKey, affine)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct IntegerSet {
    dim_count: u32,
    symbol_count: u32,
    constraints: Box<[AffineConstraint]>,
}

impl IntegerSet {
    /// Interns the set with these constraints. An empty list stands for `0 == 0`.
    ///
    /// # Errors
    /// If a constraint mentions a dimension or symbol that the set does not have.
    #[inline]
    pub fn new(
        cx: &Context,
        dim_count: u32,
        symbol_count: u32,
        constraints: &[(AffineExpr, Relation)],
    ) -> Result<Handle<Self>, InvalidValue> {
        let always = [(AffineExpr::constant(0), Relation::Zero)];
        let constraints: SmallVec<[_; 16]> = (if constraints.is_empty() { &always } else { constraints })
            .iter()
            .map(|(expr, relation)| AffineConstraint { expr: expr.intern(cx), relation: *relation })
            .collect();
        cx.try_intern_by::<Self>(SetKey { dim_count, symbol_count, constraints: &constraints })
    }

    /// The number of dimensions.
    pub fn dim_count(&self) -> u32 {
        self.dim_count
    }

    /// The number of symbols.
    pub fn symbol_count(&self) -> u32 {
        self.symbol_count
    }

    /// The constraints; there is at least one.
    pub fn constraints(&self) -> &[AffineConstraint] {
        &self.constraints
    }

    /// Whether a point is in the set, if [each constraint has a value](super::AffineView::evaluate) there.
    pub fn contains(&self, cx: &Context, dims: &[i64], symbols: &[i64]) -> Option<bool> {
        self.constraints.iter().try_fold(true, |inside, constraint| {
            let value = cx.get(constraint.expr).evaluate(dims, symbols)?;
            Some(inside && (value == 0 || (value > 0 && constraint.relation == Relation::NonNegative)))
        })
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        if self.constraints.is_empty() {
            return Err(InvalidValue::new("an integer set needs a constraint"));
        }
        (self.constraints.iter()).try_for_each(|constraint| {
            cx.get(constraint.expr).verify_variables(self.dim_count, self.symbol_count)
        })
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("affine_set<")?;
        print_variables(p, self.dim_count, self.symbol_count)?;
        p.write_str(" : (")?;
        comma_separated(p, &self.constraints, |p, constraint| {
            p.print(constraint.expr)?;
            p.write_str(match constraint.relation {
                Relation::Zero => " == 0",
                Relation::NonNegative => " >= 0",
            })
        })?;
        p.write_str(")>")
    }
}
