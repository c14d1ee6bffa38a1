//! The rules that apply as an expression is built. They are MLIR's, in MLIR's order, so that the same
//! text gives the same tree. Each rewrites the left operand in place, which keeps long sums linear.

use std::{mem, slice};

use super::AffineOp::{self, Add, CeilDiv, FloorDiv, Mod, Mul};
use super::node::{Node, Tag};
use super::{AffineExpr, AffineView};

/// How many rules may be in progress at once. Past that a term is left as it is, which is still right,
/// and keeps the stack bounded whatever the expression.
const RULE_DEPTH: Fuel = Fuel(48);

/// A sum's last term is copied to try rules on it. A longer one is left alone, which keeps the time linear.
const MAX_COPIED_NODES: usize = 256;

#[derive(Clone, Copy)]
struct Fuel(u32);

impl AffineExpr {
    /// `lhs op rhs`, simplified.
    #[inline(always)]
    pub fn binary(op: AffineOp, lhs: Self, rhs: Self) -> Self {
        // Plainly no rule fits a scaled variable, or another one added to it. Made afresh, and so without taking
        // the operands' addresses, these stay in registers.
        match (op, &*lhs.nodes, &*rhs.nodes) {
            (Mul, &[x], &[factor])
                if x.is_variable() && factor.as_constant().is_some_and(|by| by != 0 && by != 1) =>
            {
                Self::from_nodes([x, factor, Node::binary(Mul, x, factor)])
            }
            (Add, &[x, factor, product], &[y])
                if product.tag() == Tag::Mul
                    && x.has_dim()
                    && factor.tag() == Tag::Constant
                    && y.is_variable()
                    && x != y =>
            {
                Self::from_nodes([x, factor, product, y, Node::binary(Add, product, y)])
            }
            _ => Self::simplified(op, (lhs, rhs)),
        }
    }

    #[inline(never)]
    fn simplified(op: AffineOp, (mut lhs, rhs): (Self, Self)) -> Self {
        lhs.apply(op, rhs.view(), RULE_DEPTH);
        lhs
    }

    /// Replaces `self` by `self op rhs`.
    fn apply(&mut self, op: AffineOp, rhs: AffineView<'_>, fuel: Fuel) {
        if self.rewrite(op, rhs, fuel) {
            return;
        }
        let (left, right) = (self.view().root(), rhs.root());
        let order = |variable: Node| (variable.tag() == Tag::Symbol, variable.payload());
        if matches!(op, Add | Mul) && left.is_variable() && right.is_variable() && order(right) < order(left)
        {
            self.nodes.insert(0, right);
        } else {
            self.nodes.extend_from_slice(rhs.nodes);
        }
        self.nodes.push(Node::binary(op, left, right));
    }

    fn apply_constant(&mut self, op: AffineOp, value: i64, fuel: Fuel) {
        self.apply(op, AffineView { nodes: slice::from_ref(&Node::constant(value)) }, fuel);
    }

    /// Applies the first rule that fits `self op rhs`. If none does, it changes nothing.
    fn rewrite(&mut self, op: AffineOp, rhs: AffineView<'_>, fuel: Fuel) -> bool {
        let Some(fuel) = fuel.0.checked_sub(1).map(Fuel) else { return false };
        match (op, self.view().as_constant(), rhs.as_constant()) {
            (Mod, _, Some(..=0)) | (FloorDiv | CeilDiv, _, Some(0)) | (FloorDiv | CeilDiv | Mod, _, None) => {
                false
            }
            (_, Some(left), Some(right)) => {
                let folded = op.apply(left.into(), right.into()).and_then(|value| value.try_into().ok());
                folded.map(|value| *self = Self::constant(value)).is_some()
            }
            (Add | Mul, left, _) if left.is_some() || (self.view().is_symbolic() && !rhs.is_symbolic()) => {
                let lhs = mem::replace(self, rhs.into());
                self.apply(op, lhs.view(), fuel);
                true
            }
            (Add, _, Some(0)) | (Mul | FloorDiv | CeilDiv, _, Some(1)) => true,
            (Mul, _, Some(0)) => {
                *self = Self::constant(0);
                true
            }
            (Add | Mul, _, Some(right)) => self.merge_constants(op, right, fuel),
            (Add, _, None) => {
                self.merge_like_terms(rhs, fuel)
                    || self.move_constant_last(Add, rhs, fuel)
                    || self.recognise_remainder(rhs, fuel)
            }
            (Mul, _, None) => self.move_constant_last(Mul, rhs, fuel),
            (FloorDiv, _, Some(by)) => self.divide_factor(by, fuel) || self.divide_terms(by, fuel),
            (CeilDiv, _, Some(by)) => self.divide_factor(by, fuel),
            (Mod, _, Some(by)) => self.drop_multiples(by, fuel),
        }
    }

    /// Turns `x op c` into `x`.
    fn drop_constant_operand(&mut self) {
        self.nodes.truncate(self.nodes.len() - 2);
    }

    /// `(x + 2) + 3` is `x + 5`, and likewise for products.
    fn merge_constants(&mut self, op: AffineOp, right: i64, fuel: Fuel) -> bool {
        let Some((_, left)) = self.view().with_constant(op) else { return false };
        let Some(merged) = (if op == Add { left.checked_add(right) } else { left.checked_mul(right) }) else {
            return false;
        };
        self.drop_constant_operand();
        self.apply_constant(op, merged, fuel);
        true
    }

    /// `(x + 2) + y` is `(x + y) + 2`, and likewise for products.
    fn move_constant_last(&mut self, op: AffineOp, rhs: AffineView<'_>, fuel: Fuel) -> bool {
        let Some((_, constant)) = self.view().with_constant(op) else { return false };
        self.drop_constant_operand();
        self.apply(op, rhs, fuel);
        self.apply_constant(op, constant, fuel);
        true
    }

    /// `x * 2 + x * 3` is `x * 5`.
    fn merge_like_terms(&mut self, rhs: AffineView<'_>, fuel: Fuel) -> bool {
        let ((left, left_factor), (right, right_factor)) = (scaled(self.view()), scaled(rhs));
        let Some(factor) = left_factor.checked_add(right_factor).filter(|_| left == right) else {
            return false;
        };
        self.nodes.truncate(right.nodes.len());
        self.apply_constant(Mul, factor, fuel);
        true
    }

    /// `x - (x floordiv q) * q` is `x mod q`, also where `x` is the last term of a sum and `q` a constant.
    fn recognise_remainder(&mut self, rhs: AffineView<'_>, fuel: Fuel) -> bool {
        let Some((multiplied, factor)) = rhs.operands_of(Mul) else { return false };
        if let (Some((quotient, by)), Some(-1)) = (multiplied.operands_of(Mul), factor.as_constant()) {
            let is_remainder = quotient.operands_of(FloorDiv) == Some((self.view(), by));
            if is_remainder {
                self.apply(Mod, by, fuel);
            }
            return is_remainder;
        }
        let Some((dividend, by)) = multiplied.operands_of(FloorDiv) else { return false };
        if by.as_constant().is_some_and(|by| by > 0 && factor.as_constant() == Some(-by))
            && dividend == self.view()
        {
            self.apply(Mod, by, fuel);
            return true;
        }
        let Some((others, last)) = self.view().operands_of(Add) else { return false };
        if last.nodes.len() > MAX_COPIED_NODES {
            return false;
        }
        let (kept, mut last) = (others.nodes.len(), Self::from(last));
        let rewritten = last.rewrite(Add, rhs, fuel);
        if rewritten {
            self.nodes.truncate(kept);
            self.apply(Add, last.view(), fuel);
        }
        rewritten
    }

    /// `(x * 6) floordiv 2` is `x * 3`.
    fn divide_factor(&mut self, by: i64, fuel: Fuel) -> bool {
        match self.view().with_constant(Mul) {
            Some((_, factor)) if factor.checked_rem(by) == Some(0) => {
                self.drop_constant_operand();
                self.apply_constant(Mul, factor / by, fuel);
                true
            }
            _ => false,
        }
    }

    /// `(x + y) floordiv c` is `x floordiv c + y floordiv c` where `c` divides `x` or `y`.
    fn divide_terms(&mut self, by: i64, fuel: Fuel) -> bool {
        let mut terms = Vec::new();
        while let Some((others, last)) = self.view().operands_of(Add)
            && (is_multiple(others, by) || is_multiple(last, by))
        {
            terms.push(Self::from(last));
            self.nodes.truncate(others.nodes.len());
        }
        if terms.is_empty() {
            return false;
        }
        self.apply_constant(FloorDiv, by, fuel);
        for mut term in terms.into_iter().rev() {
            term.apply_constant(FloorDiv, by, fuel);
            self.apply(Add, term.view(), fuel);
        }
        true
    }

    /// Under `mod c`, multiples of `c` vanish, and so does an inner `mod` by a multiple of `c`.
    fn drop_multiples(&mut self, by: i64, fuel: Fuel) -> bool {
        if is_multiple(self.view(), by) {
            *self = Self::constant(0);
            return true;
        }
        let mut rest = self.view();
        loop {
            rest = match (rest.operands_of(Add), rest.with_constant(Mod)) {
                (Some((others, last)), _) if is_multiple(others, by) => last,
                (Some((others, last)), _) if is_multiple(last, by) => others,
                (_, Some((dividend, inner))) if inner > 0 && inner % by == 0 => dividend,
                _ => break,
            };
        }
        let shrank = rest.nodes.len() < self.nodes.len();
        if shrank {
            *self = rest.into();
            self.apply_constant(Mod, by, fuel);
        }
        shrank
    }
}

/// The expression as `x * c`.
fn scaled(expr: AffineView<'_>) -> (AffineView<'_>, i64) {
    expr.with_constant(Mul).unwrap_or((expr, 1))
}

fn is_multiple(expr: AffineView<'_>, of: i64) -> bool {
    expr.largest_known_divisor().is_multiple_of(of.unsigned_abs())
}
