//! Runs a checked program. Its values are interned, so the context's collector is its garbage collector.

use std::collections::HashMap;

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Handle};

use crate::ir::{Expr, Function, Op, Operator, Pattern, Program};
use crate::kinds::{Symbol, Value};
use crate::tokens::Result;

const MAX_PENDING_STEPS: usize = 1_000_000;
const MIN_STEPS_PER_COLLECTION: usize = 50_000;

/// What is left to do. A list of these takes the place of recursion, which could overflow the stack.
enum Step<'p> {
    Evaluate(&'p Expr),
    /// The operands that it needs have been evaluated.
    Finish(&'p Expr),
    /// Ends the scope of all but so many variables.
    KeepVariables(usize),
}

struct Machine<'p> {
    functions: HashMap<Symbol, &'p Function>,
    steps: Vec<Step<'p>>,
    values: Vec<Handle<Value>>,
    variables: Vec<(Symbol, Handle<Value>)>,
}

pub fn run(cx: &mut Context, program: &Program, main: &Function) -> Result<Handle<Value>> {
    let functions = program.functions.iter().map(|function| (function.name, function)).collect();
    let steps = vec![Step::Evaluate(&main.body)];
    let mut machine = Machine { functions, steps, values: Vec::new(), variables: Vec::new() };
    let mut until_collection = MIN_STEPS_PER_COLLECTION;
    while let Some(step) = machine.steps.pop() {
        match step {
            Step::Evaluate(expr) => machine.evaluate(expr)?,
            Step::Finish(expr) => machine.finish(cx, expr)?,
            Step::KeepVariables(count) => machine.variables.truncate(count),
        }
        until_collection -= 1;
        if until_collection == 0 {
            let kept = cx.collect(&(program, &machine.values, &machine.variables)).kept;
            // Waiting in proportion to what was traced keeps the total cost linear.
            until_collection = MIN_STEPS_PER_COLLECTION + 4 * (kept + machine.steps.len());
        }
    }
    Ok(machine.values[0])
}

impl<'p> Machine<'p> {
    fn evaluate(&mut self, expr: &'p Expr) -> Result<()> {
        if self.steps.len() > MAX_PENDING_STEPS {
            return Err(Diagnostic::error("the recursion is too deep").at(expr.place));
        }
        self.steps.push(Step::Finish(expr));
        self.steps.extend(eager_operands(expr).iter().rev().map(Step::Evaluate));
        Ok(())
    }

    fn finish(&mut self, cx: &Context, expr: &'p Expr) -> Result<()> {
        let operands = self.values.split_off(self.values.len() - eager_operands(expr).len());
        match &expr.op {
            Op::Constant(value) => self.values.push(*value),
            Op::Variable(name) => {
                let variable = self.variables.iter().rfind(|(variable, _)| variable == name);
                self.values.push(variable.expect("the checker found the variable").1);
            }
            Op::Binary(operator) => {
                let result = compute(cx, *operator, operands[0], operands[1]);
                self.values.push(result.map_err(|problem| Diagnostic::error(problem).at(expr.place))?);
            }
            Op::Construct(name) => self.values.push(cx.intern(Value::Variant(*name, operands))),
            Op::Call(name) => {
                let callee = self.functions[name];
                self.enter(callee.parameters.iter().copied().zip(operands), &callee.body);
            }
            Op::Let(name) => self.enter([(*name, operands[0])], &expr.operands[1]),
            Op::Match(patterns) => {
                let (arm, fields) = choose_arm(cx, patterns, operands[0]);
                self.enter(fields, &expr.operands[arm]);
            }
        }
        Ok(())
    }

    fn enter(&mut self, variables: impl IntoIterator<Item = (Symbol, Handle<Value>)>, body: &'p Expr) {
        self.steps.extend([Step::KeepVariables(self.variables.len()), Step::Evaluate(body)]);
        self.variables.extend(variables);
    }
}

fn eager_operands(expr: &Expr) -> &[Expr] {
    if matches!(expr.op, Op::Let(_) | Op::Match(_)) { &expr.operands[..1] } else { &expr.operands }
}

/// Which operand of a match is the arm for `subject`, and the variables that its pattern binds.
pub fn choose_arm<'a>(
    cx: &'a Context,
    patterns: &'a [Pattern],
    subject: Handle<Value>,
) -> (usize, impl Iterator<Item = (Symbol, Handle<Value>)> + use<'a>) {
    let Value::Variant(name, fields) = cx.get(subject) else {
        unreachable!("the checker refuses a match on `Int`")
    };
    let arm =
        patterns.iter().position(|pattern| pattern.variant == *name).expect("the checker found every arm");
    (arm + 1, patterns[arm].fields.iter().copied().zip(fields.iter().copied()))
}

/// The folder uses this too, so it can't disagree with a run.
pub fn compute(
    cx: &Context,
    operator: Operator,
    left: Handle<Value>,
    right: Handle<Value>,
) -> std::result::Result<Handle<Value>, &'static str> {
    let boolean = |holds| Value::Variant(if holds { Symbol::TRUE } else { Symbol::FALSE }, Vec::new());
    let int = |result: Option<i64>| result.map(Value::Int).ok_or("the result overflows");
    Ok(cx.intern(match (operator, cx.get(left), cx.get(right)) {
        (Operator::Equal, ..) => boolean(left == right),
        (Operator::Divide | Operator::Remainder, _, Value::Int(0)) => return Err("division by zero"),
        (Operator::Less, Value::Int(a), Value::Int(b)) => boolean(a < b),
        (Operator::Add, Value::Int(a), &Value::Int(b)) => int(a.checked_add(b))?,
        (Operator::Subtract, Value::Int(a), &Value::Int(b)) => int(a.checked_sub(b))?,
        (Operator::Multiply, Value::Int(a), &Value::Int(b)) => int(a.checked_mul(b))?,
        (Operator::Divide, Value::Int(a), &Value::Int(b)) => int(a.checked_div(b))?,
        (Operator::Remainder, Value::Int(a), &Value::Int(b)) => Value::Int(a.wrapping_rem(b)),
        _ => unreachable!("the checker allows arithmetic on `Int` alone"),
    }))
}
