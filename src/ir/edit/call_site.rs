//! The locations of what is inlined: `callsite(its own at the call's)`.
//!
//! As in MLIR, a chain of calls nests to the right, `callsite(a at callsite(b at c))`, and each of `a`, `b` and `c` is
//! a frame. A chain that is too long loses frames from its middle. The first says where the operation was written, and
//! the last names the function that it is now in, which debug information needs.

use smallvec::SmallVec;

use crate::builtin::{CallSiteLocation, FusedLocation, NameLocation, UnknownLocation};
use crate::hash::HashMap;
use crate::{Context, Location};

/// This bounds the work for each operation. With the next, it keeps a location within the 256 levels that read back.
const MAX_FRAMES: usize = 96;
const MAX_FRAME_NESTING: usize = 128;

/// The call that is being inlined.
#[derive(Clone, Debug, Default)]
pub(crate) struct CallSite {
    /// Its location, and how many frames may go before that. Without one, copies keep their own.
    place: Option<(Location, usize)>,
    nestings: HashMap<Location, usize>,
}

impl CallSite {
    pub(crate) fn move_to(&mut self, cx: &Context, call: Location) {
        let tails: SmallVec<[_; 8]> = tails(cx, call).collect();
        let kept = &tails[tails.len().saturating_sub(MAX_FRAMES - 1)..];
        let is_usable =
            !call.is::<UnknownLocation>(cx) && kept.iter().all(|&tail| self.fits(cx, frame(cx, tail)));
        self.place = is_usable.then(|| (kept[0], MAX_FRAMES - kept.len()));
    }

    pub(super) fn is_known(&self) -> bool {
        self.place.is_some()
    }

    /// The location for the copy of something at `own`.
    pub(super) fn locate(&mut self, cx: &Context, own: Location) -> Location {
        let Some((call, room)) = self.place else { return own };
        let frames: SmallVec<[_; 8]> = tails(cx, own).take(room).map(|tail| frame(cx, tail)).collect();
        if !frames.iter().all(|&frame| self.fits(cx, frame)) {
            return own;
        }
        frames.into_iter().rfold(call, |caller, callee| CallSiteLocation::new(cx, callee, caller).erase())
    }

    fn fits(&mut self, cx: &Context, frame: Location) -> bool {
        self.nesting(cx, frame, MAX_FRAME_NESTING).is_some()
    }

    /// How many levels of locations are inside this one, unless that is more than `most`.
    fn nesting(&mut self, cx: &Context, location: Location, most: usize) -> Option<usize> {
        let site =
            location.get::<CallSiteLocation>(cx).into_iter().flat_map(|site| [site.callee(), site.caller()]);
        let fused = location.get(cx).map_or(&[][..], FusedLocation::locations).iter().copied();
        let mut parts = site.chain(fused).chain(location.get(cx).and_then(NameLocation::child)).peekable();
        if parts.peek().is_none() {
            return Some(0);
        }
        if let Some(&known) = self.nestings.get(&location) {
            return (known <= most).then_some(known);
        }
        let inner = most.checked_sub(1)?;
        let nesting =
            1 + parts.try_fold(0, |deepest, part| Some(self.nesting(cx, part, inner)?.max(deepest)))?;
        self.nestings.insert(location, nesting);
        Some(nesting)
    }
}

/// The chain from each of its frames on.
fn tails(cx: &Context, chain: Location) -> impl Iterator<Item = Location> {
    std::iter::successors(Some(chain), |tail| tail.get(cx).map(CallSiteLocation::caller))
}

fn frame(cx: &Context, tail: Location) -> Location {
    tail.get(cx).map_or(tail, CallSiteLocation::callee)
}
