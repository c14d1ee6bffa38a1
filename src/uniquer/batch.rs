//! Interning many keys at once, so that their waits for memory overlap.

use std::any::TypeId;
use std::hash::Hash;

use smallvec::SmallVec;

use super::table::{Digest, Entry};
use super::{Handle, Identified, KeyHash, Stored, Uniquer};
use crate::pages::SlotPtr;
use crate::sync::prefetch;

/// More than a core can have waiting for memory, and few enough to stay in its nearest cache.
const ROUND: usize = 32;

impl<E: ?Sized> Uniquer<E> {
    /// Guesses at each key in turn, and calls `intern` for those that it misses.
    ///
    /// Each round hashes its keys and starts to fetch their buckets, then starts to fetch the first value that each
    /// bucket offers, and only then compares.
    #[inline]
    pub(crate) fn intern_all<K: Stored<E>, Q: Hash, Error>(
        &self,
        mut keys: impl Iterator<Item = Q>,
        matches: impl Fn(&Q, &K) -> bool,
        intern: impl Fn(Q, KeyHash) -> Result<Handle<K>, Error>,
    ) -> Result<Vec<Handle<K>>, Error> {
        self.owner.assert_current();
        let mut handles = Vec::with_capacity(keys.size_hint().0);
        let mut round = SmallVec::<[(Q, KeyHash, Option<SlotPtr>); ROUND]>::new();
        loop {
            let kind = self.kinds.get(TypeId::of::<K>()).filter(|_| self.mode().is_plain());
            let route = kind.map(|kind| kind.shards.route());
            round.extend(keys.by_ref().take(ROUND).map(|key| {
                let hash = self.hash(&key);
                // SAFETY: no collection was running before, so none frees a shard or a value until our borrow ends.
                route.inspect(|route| unsafe { route.prefetch(Digest::of(hash)) });
                (key, hash, None)
            }));
            if let Some(route) = route {
                for (_, hash, likely) in &mut round {
                    // SAFETY: as above.
                    *likely = unsafe { route.guess(Digest::of(*hash)) }.map(Entry::slot);
                    likely.inspect(|slot| slot.span::<K>().into_iter().for_each(prefetch));
                }
            }
            let is_last = round.len() < ROUND;
            for (key, hash, likely) in round.drain(..) {
                // SAFETY: the slot holds a `K` that its entry published, and we still borrow `self`.
                handles.push(match likely.filter(|slot| matches(&key, unsafe { slot.value() })) {
                    // SAFETY: as above.
                    Some(slot) => Handle::from_id(unsafe { slot.header() }.id()),
                    None => intern(key, hash)?,
                });
            }
            if is_last {
                return Ok(handles);
            }
        }
    }
}
