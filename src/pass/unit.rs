//! What the pass manager needs to know of an IR.

use std::any::Any;

use super::PassContext;
use crate::diagnostics::Diagnostic;
use crate::{Context, Location};

/// A piece of IR that a pass runs on: a module or a function. Every method has a default.
pub trait Unit: Send {
    /// What errors, profiles and traces call it.
    fn name(&self, cx: &Context) -> String {
        let _ = cx;
        std::any::type_name::<Self>().into()
    }

    /// Where it is in the source, for the report of a pass's panic.
    fn location(&self, cx: &Context) -> Option<Location> {
        let _ = cx;
        None
    }

    /// A rough cost, such as a count of operations. The largest functions start first, so that none of them is
    /// left running alone at the end.
    fn size(&self) -> usize {
        0
    }

    /// Checks the IR, after each pass that may have changed it.
    ///
    /// # Errors
    /// With what is wrong. Further errors can be emitted through `pass`.
    fn verify(&self, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        let _ = pass;
        Ok(())
    }

    /// Checks what spans its functions, such as calls, after a step on them. Each has been verified by itself.
    ///
    /// # Errors
    /// As [`verify`](Self::verify) does.
    fn verify_links(&self, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        let _ = pass;
        Ok(())
    }

    /// `Some(self)`, to let an [`Instrumentation`](super::Instrumentation) downcast the unit and show it.
    fn as_any(&self) -> Option<&dyn Any> {
        None
    }
}

/// A unit that lends its functions to [`Pipeline::functions`](super::Pipeline::functions).
pub trait Module: Unit {
    /// What a function pass runs on.
    type Function: Unit;

    /// The functions in source order, which is the order that their diagnostics come out in.
    fn functions_mut(&mut self) -> impl Iterator<Item = &mut Self::Function>;
}
