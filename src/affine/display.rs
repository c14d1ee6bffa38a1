//! Writes an expression as MLIR does, with two additions that make the text read back as the same tree:
//! a sum on the right of a sum keeps its parentheses, and `i64::MIN` is written as a difference.

use std::fmt;

use smallvec::SmallVec;

use super::{AffineOp, AffineTerm, AffineView};

/// What remains to be written. A stack of these stands in for recursion, since a sum may be very long.
enum Step<'a> {
    Text(&'static str),
    Number(i64),
    Bare(AffineView<'a>),
    /// In parentheses, unless it is a leaf.
    Factor(AffineView<'a>),
    /// In parentheses if it is a sum.
    Summand(AffineView<'a>),
}

type Steps<'a> = SmallVec<[Step<'a>; 16]>;

fn schedule<'a, const N: usize>(steps: &mut Steps<'a>, next: [Step<'a>; N]) {
    steps.extend(next.into_iter().rev());
}

fn schedule_binary<'a>(steps: &mut Steps<'a>, op: AffineOp, lhs: AffineView<'a>, rhs: AffineView<'a>) {
    use Step::{Bare, Factor, Number, Summand, Text};
    const NEGATABLE: i64 = -i64::MAX;

    let infix = |steps: &mut Steps<'a>, operator| schedule(steps, [Factor(lhs), Text(operator), Factor(rhs)]);
    match (op, rhs.as_constant(), rhs.with_constant(AffineOp::Mul)) {
        (AffineOp::Add, Some(value @ NEGATABLE..0), _) => {
            schedule(steps, [Bare(lhs), Text(" - "), Number(-value)])
        }
        (AffineOp::Add, _, Some((term, -1))) => schedule(steps, [Bare(lhs), Text(" - "), Summand(term)]),
        (AffineOp::Add, _, Some((term, factor @ NEGATABLE..0))) if !has_constant_factor(term) => {
            schedule(steps, [Bare(lhs), Text(" - "), Factor(term), Text(" * "), Number(-factor)]);
        }
        (AffineOp::Add, ..) => schedule(steps, [Bare(lhs), Text(" + "), Summand(rhs)]),
        (AffineOp::Mul, Some(-1), _) => schedule(steps, [Text("-"), Factor(lhs)]),
        (AffineOp::Mul, ..) => infix(steps, " * "),
        (AffineOp::FloorDiv, ..) => infix(steps, " floordiv "),
        (AffineOp::CeilDiv, ..) => infix(steps, " ceildiv "),
        (AffineOp::Mod, ..) => infix(steps, " mod "),
    }
}

/// Such a term is scaled again only where the factors' product overflows, and flipping a sign could
/// change that.
fn has_constant_factor(term: AffineView<'_>) -> bool {
    term.as_constant().is_some() || term.with_constant(AffineOp::Mul).is_some()
}

impl fmt::Display for AffineView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut steps = Steps::new();
        steps.push(Step::Bare(*self));
        while let Some(step) = steps.pop() {
            let (expr, enclosed) = match step {
                Step::Text(text) => {
                    f.write_str(text)?;
                    continue;
                }
                Step::Number(value) => {
                    write!(f, "{value}")?;
                    continue;
                }
                Step::Bare(expr) => (expr, false),
                Step::Factor(expr) => (expr, true),
                Step::Summand(expr) => (expr, expr.operands_of(AffineOp::Add).is_some()),
            };
            match expr.term() {
                AffineTerm::Constant(i64::MIN) => write!(f, "({} - 1)", -i64::MAX)?,
                AffineTerm::Constant(value) => write!(f, "{value}")?,
                AffineTerm::Dim(position) => write!(f, "d{position}")?,
                AffineTerm::Symbol(position) => write!(f, "s{position}")?,
                AffineTerm::Binary(op, lhs, rhs) => {
                    if enclosed {
                        f.write_str("(")?;
                        steps.push(Step::Text(")"));
                    }
                    schedule_binary(&mut steps, op, lhs, rhs);
                }
            }
        }
        Ok(())
    }
}
