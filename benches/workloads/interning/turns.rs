//! The `kinds/*` and `contexts` workloads, in which no lookup goes to the same table as the last.

use std::array;
use std::hint::black_box;

use ipse::{Context, Kind};

use super::harness::{Interner, measure};
use super::keys::Keys;
use super::pairs::{LOOKUPS, Pair, pair};
use super::peers::{Dash, Map, Papaya, Scc};
use crate::driver::{Driver, IPSE};

const KINDS: usize = 40;
const CONTEXTS: usize = 2;
const VALUES_IN_A_CONTEXT: u32 = 300;

/// A different kind for each `N`, with the fields of a [`Pair`].
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
struct Numbered<const N: usize>(u64, u64);

pub fn run(driver: &mut dyn Driver) {
    let interners = beside_maps::<KINDS>(Interner::by_share(IPSE, Context::new, round_the_kinds));
    for count in [16, 512] {
        let keys = || Keys::drawn_in_turn(KINDS, count, LOOKUPS);
        measure(driver, &format!("kinds/{count}"), &[1, 2], &keys, &interners);
    }

    let create = || array::from_fn::<_, CONTEXTS, _>(|_| Context::new());
    let ipse = Interner::by_share(IPSE, create, |contexts, share| {
        in_turn(&contexts.each_ref(), share, |cx, key| cx.intern(pair(key)));
    });
    let keys = || Keys::drawn_in_turn(CONTEXTS, VALUES_IN_A_CONTEXT, LOOKUPS);
    measure(driver, "contexts", &[1], &keys, &beside_maps::<CONTEXTS>(ipse));
}

fn round_the_kinds(cx: &Context, share: &[u32]) {
    for keys in share.as_chunks::<KINDS>().0 {
        macro_rules! intern {
            ($($kind:literal)*) => {
                const { assert!([$($kind),*].len() == KINDS) };
                $(
                    let Pair(first, second) = pair(black_box(keys[$kind]));
                    black_box(cx.intern(Numbered::<$kind>(first, second)));
                )*
            };
        }
        intern!(
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19
            20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39
        );
    }
}

fn beside_maps<const TABLES: usize>(ipse: Interner<'static, u32>) -> [Interner<'static, u32>; 4] {
    [ipse, maps::<Dash<_>, TABLES>(), maps::<Papaya<_>, TABLES>(), maps::<Scc<_>, TABLES>()]
}

/// The maps have one type, so they share their code, where ipse's kinds can't.
fn maps<M: Map<Pair>, const TABLES: usize>() -> Interner<'static, u32> {
    let create = || array::from_fn::<_, TABLES, _>(|_| M::new());
    Interner::by_share(M::NAME, create, |maps, share| {
        let guarded = maps.each_ref().map(|map| (map, map.guard()));
        in_turn(&guarded, share, |(map, guard), key| map.intern(pair(key), guard));
    })
}

#[inline(always)]
fn in_turn<T, R, const TABLES: usize>(tables: &[T; TABLES], share: &[u32], intern: impl Fn(&T, u32) -> R) {
    for keys in share.as_chunks::<TABLES>().0 {
        for (table, &key) in tables.iter().zip(keys) {
            black_box(intern(table, black_box(key)));
        }
    }
}
