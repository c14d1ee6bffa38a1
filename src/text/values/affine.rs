//! Reads affine maps and integer sets.

use super::TokenKind::{
    Arrow, Colon, Equal, Greater, Identifier, Integer, LeftParen, LeftSquare, Less, Minus, Plus, RightParen,
    RightSquare, Star,
};
use super::{AtOffset, ParseError, Parsed, Parser};
use crate::affine::{AffineExpr, AffineMap, AffineOp, IntegerSet, Relation};
use crate::hash::HashMap;
use crate::{Attribute, Handle};

#[derive(Clone, Copy)]
enum Variable {
    Dim(u32),
    Symbol(u32),
}

/// The dimensions and symbols that a map or set declares.
#[derive(Default)]
struct Variables<'a> {
    by_name: HashMap<&'a str, Variable>,
    dim_count: u32,
    symbol_count: u32,
}

impl<'a> Parser<'a> {
    /// Reads what goes between `affine_map<` and `>`.
    pub(super) fn parse_affine_map(&mut self) -> Parsed<Attribute> {
        let (offset, variables) = (self.offset(), self.parse_variables()?);
        self.expect(Arrow)?;
        let mut results = Vec::new();
        self.delimited(LeftParen, RightParen, |parser| {
            parser.parse_sum(&variables).map(|result| results.push(result))
        })?;
        AffineMap::new(self.context(), variables.dim_count, variables.symbol_count, &results)
            .map(Handle::erase)
            .at(offset)
    }

    /// Reads what goes between `affine_set<` and `>`.
    pub(super) fn parse_integer_set(&mut self) -> Parsed<Attribute> {
        let (offset, variables) = (self.offset(), self.parse_variables()?);
        self.expect(Colon)?;
        let mut constraints = Vec::new();
        self.delimited(LeftParen, RightParen, |parser| {
            parser.parse_constraint(&variables).map(|constraint| constraints.push(constraint))
        })?;
        let set = IntegerSet::new(self.context(), variables.dim_count, variables.symbol_count, &constraints);
        set.map(Handle::erase).at(offset)
    }

    fn parse_variables(&mut self) -> Parsed<Variables<'a>> {
        let mut variables = Variables::default();
        let mut declare = |parser: &mut Self, count: &mut u32, variable: fn(u32) -> Variable| {
            let token = parser.expect(Identifier)?;
            let name = parser.ascii(token);
            if variables.by_name.insert(name, variable(*count)).is_some() {
                return Err(ParseError::new(
                    token.start,
                    format_args!("redefinition of identifier '{name}'"),
                ));
            }
            *count = count.checked_add(1).ok_or("too many dimensions or symbols").at(token.start)?;
            Ok(())
        };
        self.delimited(LeftParen, RightParen, |parser| {
            declare(parser, &mut variables.dim_count, Variable::Dim)
        })?;
        if self.eat(LeftSquare) {
            self.list_until(RightSquare, |parser| {
                declare(parser, &mut variables.symbol_count, Variable::Symbol)
            })?;
        }
        Ok(variables)
    }

    fn parse_constraint(&mut self, variables: &Variables<'_>) -> Parsed<(AffineExpr, Relation)> {
        let lhs = self.parse_sum(variables)?;
        let comparison = self.peek();
        if !matches!(comparison, Greater | Less | Equal) || self.peek_second() != Equal {
            return Err(self.expected("'==', '<=' or '>=' in an affine constraint"));
        }
        self.advance();
        self.advance();
        let rhs = self.parse_sum(variables)?;
        let difference = if comparison == Less { rhs - lhs } else { lhs - rhs };
        Ok((difference, if comparison == Equal { Relation::Zero } else { Relation::NonNegative }))
    }

    fn parse_sum(&mut self, variables: &Variables<'_>) -> Parsed<AffineExpr> {
        let mut sum = self.parse_product(variables)?;
        while matches!(self.peek(), Plus | Minus) {
            let is_subtracted = self.advance().kind == Minus;
            let term = self.parse_product(variables)?;
            sum = combine(AffineOp::Add, sum, if is_subtracted { negated(term) } else { term });
        }
        Ok(sum)
    }

    fn parse_product(&mut self, variables: &Variables<'_>) -> Parsed<AffineExpr> {
        let mut product = self.parse_operand(variables)?;
        // Each further operator puts those before it in parentheses when the product is printed.
        for implied_nesting in 0.. {
            let op = match (self.peek(), self.spelling(self.token())) {
                (Star, _) => AffineOp::Mul,
                (Identifier, b"floordiv") => AffineOp::FloorDiv,
                (Identifier, b"ceildiv") => AffineOp::CeilDiv,
                (Identifier, b"mod") => AffineOp::Mod,
                _ => break,
            };
            self.check_nesting(implied_nesting)?;
            let (offset, rhs) = (self.advance().start, self.parse_operand(variables)?);
            check_affine(op, &product, &rhs).at(offset)?;
            product = combine(op, product, rhs);
        }
        Ok(product)
    }

    fn parse_operand(&mut self, variables: &Variables<'_>) -> Parsed<AffineExpr> {
        match self.peek() {
            LeftParen => self.nested(|parser| {
                parser.enclosed(LeftParen, RightParen, |parser| parser.parse_sum(variables))
            }),
            Minus => {
                self.advance();
                self.nested(|parser| parser.parse_operand(variables)).map(negated)
            }
            Integer => self.parse_unsigned().map(AffineExpr::constant),
            Identifier => self.parse_variable(variables),
            _ => Err(self.expected("an affine expression")),
        }
    }

    fn parse_variable(&mut self, variables: &Variables<'_>) -> Parsed<AffineExpr> {
        let token = self.advance();
        let name = self.ascii(token);
        match variables.by_name.get(name) {
            Some(&Variable::Dim(position)) => Ok(AffineExpr::dim(position)),
            Some(&Variable::Symbol(position)) => Ok(AffineExpr::symbol(position)),
            None => Err(ParseError::new(token.start, format_args!("use of undeclared identifier '{name}'"))),
        }
    }
}

/// Keeps the simplifier's locals out of the frames that recurse.
#[inline(never)]
fn combine(op: AffineOp, lhs: AffineExpr, rhs: AffineExpr) -> AffineExpr {
    AffineExpr::binary(op, lhs, rhs)
}

fn check_affine(op: AffineOp, lhs: &AffineExpr, rhs: &AffineExpr) -> Result<(), &'static str> {
    match op {
        _ if rhs.view().is_symbolic() => Ok(()),
        AffineOp::Mul if lhs.view().is_symbolic() => Ok(()),
        AffineOp::Mul => Err("non-affine expression: one operand of '*' has to be a constant or symbolic"),
        _ => Err("non-affine expression: a divisor has to be a constant or symbolic"),
    }
}

/// Out of line, since the inlined operator would swell every frame of the parser's recursion in a debug build.
#[inline(never)]
fn negated(expr: AffineExpr) -> AffineExpr {
    -expr
}
