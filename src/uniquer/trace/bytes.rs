//! How the memory that a [`Trace`](super::Trace) reports is added up.

use crate::hash::HashSet;

/// Below this, shared data isn't worth remembering, and each of its owners counts an equal part.
const WORTH_REMEMBERING: usize = 256;

/// Where some data is, which tells it from other data for as long as it lives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Address(usize);

impl Address {
    pub(super) fn of<T: ?Sized>(data: &T) -> Self {
        Self(std::ptr::from_ref(data).addr())
    }
}

/// What an `Arc` or an `Rc` points to, with all that it owns.
#[derive(Clone, Copy)]
pub(crate) struct Allocation {
    pub(super) address: Address,
    pub(super) owners: usize,
    pub(super) bytes: usize,
}

impl Allocation {
    /// The bytes that count for one of its owners.
    pub(in crate::uniquer) fn share(self, is_new: impl FnOnce(Address) -> bool) -> usize {
        match self {
            Self { owners: ..=1, bytes, .. } | Self { bytes: bytes @ 0, .. } => bytes,
            Self { owners, bytes: bytes @ ..WORTH_REMEMBERING, .. } => bytes.div_ceil(owners),
            Self { address, bytes, .. } => bytes * usize::from(is_new(address)),
        }
    }
}

/// The shared data that has been counted.
#[derive(Default)]
pub(crate) struct Counted(HashSet<Address>);

impl Counted {
    pub(in crate::uniquer) fn is_new(&mut self, address: Address) -> bool {
        self.0.insert(address)
    }
}

/// What is told of a context's growth. It is a trait object, so that a program without a `SharedContext` has no `Arc`.
pub(crate) trait Growth: Send + Sync {
    fn add(&self, bytes: usize);

    fn share_of(&self, allocation: Allocation) -> usize;

    /// Takes just the shared data that a collection has kept to be counted already.
    fn start_from(&self, live: Counted);

    fn duplicate(&self) -> Box<dyn Growth>;
}
