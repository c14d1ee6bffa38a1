//! The function pass that parses a body.

use ipse::Context;

use crate::ir::{Expr, Function, Globals, Op, Operator, Pattern, Role};
use crate::kinds::{Symbol, Value};
use crate::tokens::{Cursor, Result};

/// Each operator, and how tightly it binds.
const OPERATORS: [(&str, Operator, u8); 7] = [
    ("==", Operator::Equal, 1),
    ("<", Operator::Less, 1),
    ("+", Operator::Add, 2),
    ("-", Operator::Subtract, 2),
    ("*", Operator::Multiply, 3),
    ("/", Operator::Divide, 3),
    ("%", Operator::Remainder, 3),
];

pub fn parse(cx: &Context, globals: &Globals, function: &mut Function) -> Result<()> {
    let mut at = Cursor { cx, rest: &function.tokens };
    function.body = Parser { globals, depth: 0 }.expr(&mut at, 0)?;
    at.expect_end()
}

struct Parser<'a> {
    globals: &'a Globals,
    depth: usize,
}

impl Parser<'_> {
    /// Operands, joined by operators that bind more tightly than `outer`.
    fn expr(&self, at: &mut Cursor<'_>, outer: u8) -> Result<Expr> {
        at.check_depth(self.depth)?;
        let inner = Parser { depth: self.depth + 1, ..*self };
        let mut left = inner.operand(at)?;
        loop {
            let place = at.place();
            let next = OPERATORS.iter().find(|&&(text, _, binding)| binding > outer && at.eat(text));
            let Some(&(_, operator, binding)) = next else { return Ok(left) };
            left = Expr { op: Op::Binary(operator), operands: vec![left, inner.expr(at, binding)?], place };
            // A chain of operators deepens the tree, though the parser doesn't recurse.
            at.check_depth(self.depth + height(&left))?;
        }
    }

    fn operand(&self, at: &mut Cursor<'_>) -> Result<Expr> {
        let place = at.place();
        let (op, operands) = match at.peek() {
            text if text.as_str() == "(" => return self.enclosed(at, ["(", ")"]),
            Symbol::LET => self.binding(at)?,
            Symbol::IF => self.conditional(at)?,
            Symbol::MATCH => self.arms(at)?,
            text if text.as_str().starts_with(|c: char| c.is_ascii_digit()) => {
                let number =
                    text.as_str().parse().map_err(|_| at.expected("a number that fits in 64 bits"))?;
                at.expect(text.as_str())?;
                (Op::Constant(at.cx.intern(Value::Int(number))), Vec::new())
            }
            _ => self.named(at)?,
        };
        Ok(Expr { op, operands, place })
    }

    fn enclosed(&self, at: &mut Cursor<'_>, [open, close]: [&str; 2]) -> Result<Expr> {
        at.expect(open)?;
        let expr = self.expr(at, 0)?;
        at.expect(close).map(|()| expr)
    }

    /// `let x = value; body`
    fn binding(&self, at: &mut Cursor<'_>) -> Result<(Op, Vec<Expr>)> {
        at.expect("let")?;
        let name = at.name("a variable")?.text;
        Ok((Op::Let(name), vec![self.enclosed(at, ["=", ";"])?, self.expr(at, 0)?]))
    }

    /// `if condition { a } else { b }`
    fn conditional(&self, at: &mut Cursor<'_>) -> Result<(Op, Vec<Expr>)> {
        at.expect("if")?;
        let (condition, then) = (self.expr(at, 0)?, self.enclosed(at, ["{", "}"])?);
        at.expect("else")?;
        let otherwise =
            if at.peek() == Symbol::IF { self.expr(at, 0)? } else { self.enclosed(at, ["{", "}"])? };
        let pattern = |variant| Pattern { variant, fields: Vec::new(), place: condition.place };
        Ok((Op::Match(vec![pattern(Symbol::TRUE), pattern(Symbol::FALSE)]), vec![condition, then, otherwise]))
    }

    /// `match subject { Nil => a, Cons(first, rest) => b }`
    fn arms(&self, at: &mut Cursor<'_>) -> Result<(Op, Vec<Expr>)> {
        at.expect("match")?;
        let mut operands = vec![self.expr(at, 0)?];
        if at.peek().as_str() != "{" {
            return Err(at.expected("`{`"));
        }
        let patterns = at.list(["{", "}"], |at| {
            let variant = at.name("a variant")?;
            let fields = at.list(["(", ")"], |at| Ok(at.name("a variable")?.text))?;
            at.expect("=>")?;
            operands.push(self.expr(at, 0)?);
            Ok(Pattern { variant: variant.text, fields, place: variant.place })
        })?;
        Ok((Op::Match(patterns), operands))
    }

    /// `x`, `Nil`, `Cons(a, b)` or `length(a)`
    fn named(&self, at: &mut Cursor<'_>) -> Result<(Op, Vec<Expr>)> {
        let name = at.name("an expression")?.text;
        let op = match self.globals.signatures.get(&name) {
            Some(signature) if signature.role == Role::Constructor => Op::Construct(name),
            _ if at.peek().as_str() == "(" => Op::Call(name),
            _ => Op::Variable(name),
        };
        Ok((op, at.list(["(", ")"], |at| self.expr(at, 0))?))
    }
}

fn height(expr: &Expr) -> usize {
    expr.operands.iter().map(|operand| 1 + height(operand)).max().unwrap_or(0)
}
