//! The encoding of an expression: its terms in postfix order.

use smallvec::SmallVec;

use super::node::{Node, Tag};
use super::words::Words;
use super::{AffineExpr, AffineOp, AffineTerm};
use crate::Trace;
use crate::structure::{Decoder, Encoder, Structure, StructureError};

/// Saved data depends on this type, and not on how a [`Node`] is packed.
#[derive(Trace)]
enum Term {
    Constant(i64),
    Dim(u32),
    Symbol(u32),
    Binary(AffineOp),
}

impl Structure for AffineExpr {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        let terms = self.view().terms().map(|term| match term {
            AffineTerm::Constant(value) => Term::Constant(value),
            AffineTerm::Dim(position) => Term::Dim(position),
            AffineTerm::Symbol(position) => Term::Symbol(position),
            AffineTerm::Binary(op, ..) => Term::Binary(op),
        });
        terms.collect::<SmallVec<[_; 16]>>().encode(encoder);
    }

    /// The tree comes back as it was. Simplifying it again could change it.
    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        let not_a_tree = || StructureError::malformed("an affine expression is not one tree");
        // Each tree that is no operand yet: its root, and where it starts.
        let (mut words, mut roots) = (Words::from(&[][..]), SmallVec::<[(Node, usize); 8]>::new());
        for term in Vec::<Term>::decode(decoder)? {
            let (node, start) = match term {
                Term::Constant(value) => (Node::leaf(Tag::Constant, value), words.len()),
                Term::Dim(position) => (Node::leaf(Tag::Dim, position.into()), words.len()),
                Term::Symbol(position) => (Node::leaf(Tag::Symbol, position.into()), words.len()),
                Term::Binary(op) => {
                    let ((rhs, _), (lhs, start)) = roots.pop().zip(roots.pop()).ok_or_else(not_a_tree)?;
                    (Node::binary(op, lhs, rhs, words.len() - start), start)
                }
            };
            words.push_node(node);
            roots.push((node, start));
        }
        if roots.len() == 1 { Ok(Self { words: Words::from(&*words) }) } else { Err(not_a_tree()) }
    }
}
