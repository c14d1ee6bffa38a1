//! All of interning that is compiled for each kind: the hash, one guess at the thread cache, and a [`Request`].

use std::any::TypeId;
use std::hash::Hash;
use std::marker::PhantomData;

use super::cache::Cache;
use super::handle::{Handle, Identified};
use super::hash::KeyHash;
use super::intern::Request;
use super::kinds::Description;
use super::table::Digest;
use super::{Stored, Uniquer};
use crate::pages::SlotPtr;

impl<E: ?Sized> Uniquer<E> {
    /// The usual case of step 1: the value that `key` matches, or else its hash for [`Self::intern`]. While lookups are
    /// counted it always misses, since no view has that mode.
    #[inline(always)]
    pub(crate) fn guess<K: 'static, Q: Hash>(
        &self,
        key: &Q,
        matches: impl FnOnce(&Q, &K) -> bool,
    ) -> Result<Handle<K>, KeyHash> {
        let hash = self.hash(key);
        // SAFETY: the cache offers only `K`s, which stay while we are borrowed.
        unsafe {
            match Cache::of(self.mode(), self.salt, TypeId::of::<K>()).guess(Digest::of(hash)) {
                Some(entry) if matches(key, entry.slot().value()) => {
                    Ok(Handle::from_id(entry.slot().header().id()))
                }
                _ => Err(hash),
            }
        }
    }

    /// Returns the value that `key` matches, after inserting the one that `build` makes if there is none.
    ///
    /// `build` runs under no lock, and what it returns must have this hash. A value that isn't needed after all is
    /// dropped under no lock too.
    #[inline(always)]
    pub(crate) fn intern<K: Stored<E>, Q, Error>(
        &self,
        key: Q,
        hash: KeyHash,
        matches: impl Fn(&Q, &K) -> bool,
        build: impl FnOnce(Q, KeyHash) -> Result<K, Error>,
    ) -> Result<Handle<K>, Error> {
        let mut request = Insertion { key: Some((key, build)), hash, matches, value: None, error: None };
        // SAFETY: both are for `K`.
        match unsafe { self.get_or_insert(Description::of::<K, E>(), Digest::of(hash), &mut request) } {
            Some(id) => Ok(Handle::from_id(id)),
            None => Err(request.error.take().expect("only building fails")),
        }
    }

    /// Returns the value that `key` matches, if there is one.
    #[inline(always)]
    pub(crate) fn find<K: Stored<E>, Q: Hash>(
        &self,
        key: &Q,
        matches: impl Fn(&Q, &K) -> bool,
    ) -> Option<Handle<K>> {
        let hash = match self.guess(key, &matches) {
            Ok(handle) => return Some(handle),
            Err(hash) => hash,
        };
        let request = Search(|value: &K| matches(key, value), PhantomData);
        // SAFETY: both are for `K`.
        unsafe { self.0.find(Description::of::<K, E>(), Digest::of(hash), &request) }.map(Handle::from_id)
    }
}

/// A key, until it is turned into a value or an error.
struct Insertion<K, Q, Matches, Build, Error> {
    key: Option<(Q, Build)>,
    hash: KeyHash,
    matches: Matches,
    value: Option<K>,
    error: Option<Error>,
}

impl<K: Eq, Q, Matches, Build, Error> Request for Insertion<K, Q, Matches, Build, Error>
where
    Matches: Fn(&Q, &K) -> bool,
    Build: FnOnce(Q, KeyHash) -> Result<K, Error>,
{
    unsafe fn matches(&self, slot: SlotPtr) -> bool {
        // SAFETY: as the caller promises.
        let theirs: &K = unsafe { slot.value() };
        match (&self.key, &self.value) {
            (Some((key, _)), _) => (self.matches)(key, theirs),
            (None, Some(value)) => theirs == value,
            (None, None) => false,
        }
    }

    fn build(&mut self) -> Option<()> {
        let (key, build) = self.key.take()?;
        match build(key, self.hash) {
            Ok(value) => self.value = Some(value),
            Err(error) => self.error = Some(error),
        }
        self.value.as_ref().map(drop)
    }

    unsafe fn move_to(&mut self, slot: SlotPtr) {
        // SAFETY: as the caller promises.
        unsafe { slot.fill(self.value.take().expect("the value was built")) }
    }
}

/// A key that builds nothing.
struct Search<K, Matches>(Matches, PhantomData<fn(&K)>);

impl<K, Matches: Fn(&K) -> bool> Request for Search<K, Matches> {
    unsafe fn matches(&self, slot: SlotPtr) -> bool {
        // SAFETY: as the caller promises.
        self.0(unsafe { slot.value() })
    }

    fn build(&mut self) -> Option<()> {
        None
    }

    unsafe fn move_to(&mut self, _: SlotPtr) {
        unreachable!("nothing was built")
    }
}
