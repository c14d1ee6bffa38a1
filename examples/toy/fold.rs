//! The function pass that computes what is constant, and drops the arms that can't be taken.

use ipse::Handle;
use ipse::diagnostics::Diagnostic;
use ipse::pass::{Pass, PassContext};

use crate::ir::{Expr, Function, Op};
use crate::kinds::{Symbol, Value};
use crate::run::{choose_arm, compute};
use crate::tokens::Result;

pub struct Fold;

impl Pass<Function> for Fold {
    fn name(&self) -> &str {
        "fold"
    }

    fn run(&self, function: &mut Function, pass: &mut PassContext<'_>) -> Result<()> {
        Folder { pass, variables: Vec::new() }.fold(&mut function.body);
        Ok(())
    }
}

/// A value, if it is known before the program runs.
type Known = Option<Handle<Value>>;

struct Folder<'p, 'a> {
    pass: &'p mut PassContext<'a>,
    variables: Vec<(Symbol, Known)>,
}

impl Folder<'_, '_> {
    fn fold(&mut self, expr: &mut Expr) -> Known {
        let cx = self.pass.context();
        let value = match &expr.op {
            Op::Constant(value) => return Some(*value),
            Op::Variable(name) => self.variables.iter().rfind(|(variable, _)| variable == name)?.1?,
            Op::Binary(operator) => {
                let operands = self.fold_all(&mut expr.operands)?;
                let warning =
                    |problem| Diagnostic::warning(format!("{problem}, if this runs")).at(expr.place);
                let result = compute(cx, *operator, operands[0], operands[1]);
                result.map_err(|problem| self.pass.emit(warning(problem))).ok()?
            }
            Op::Construct(name) => cx.intern(Value::Variant(*name, self.fold_all(&mut expr.operands)?)),
            Op::Call(_) => {
                self.fold_all(&mut expr.operands);
                return None;
            }
            Op::Let(name) => {
                let value = self.fold(&mut expr.operands[0]);
                let result = self.with([(*name, value)], &mut expr.operands[1]);
                // A value that isn't known may fail, so it still has to be computed.
                return value.and_then(|_| self.replace_with_operand(expr, 1, result));
            }
            Op::Match(patterns) => {
                let Some(subject) = self.fold(&mut expr.operands[0]) else {
                    for (pattern, arm) in patterns.iter().zip(&mut expr.operands[1..]) {
                        self.with(pattern.fields.iter().map(|&name| (name, None)), arm);
                    }
                    return None;
                };
                let (arm, fields) = choose_arm(cx, patterns, subject);
                let result =
                    self.with(fields.map(|(name, value)| (name, Some(value))), &mut expr.operands[arm]);
                return self.replace_with_operand(expr, arm, result);
            }
        };
        self.pass.count("constants folded", 1);
        *expr = Expr::constant(value, expr.place);
        Some(value)
    }

    fn fold_all(&mut self, operands: &mut [Expr]) -> Option<Vec<Handle<Value>>> {
        let folded: Vec<_> = operands.iter_mut().map(|operand| self.fold(operand)).collect();
        folded.into_iter().collect()
    }

    fn with(&mut self, new: impl IntoIterator<Item = (Symbol, Known)>, body: &mut Expr) -> Known {
        let outer = self.variables.len();
        self.variables.extend(new);
        let result = self.fold(body);
        self.variables.truncate(outer);
        result
    }

    fn replace_with_operand(&mut self, expr: &mut Expr, operand: usize, result: Known) -> Known {
        self.pass.count("lets and matches removed", 1);
        *expr = expr.operands.swap_remove(operand);
        result
    }
}
