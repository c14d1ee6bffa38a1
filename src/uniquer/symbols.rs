//! The table behind a symbol type: a uniquer of strings that is never collected.
//!
//! Every id in it has the same stamp, so a slot's index is all that a symbol needs.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::Hash;
use std::num::NonZeroU32;
use std::sync::OnceLock;

use super::bytes::{Bytes, LongBytes, ShortBytes};
use super::handle::{Handle, Identified};
use super::hash::KeyHash;
use super::{Counting, Stored, Uniquer};
use crate::pages::Index;
use crate::sync::TakenInTurns;

/// Always UTF-8.
#[derive(PartialEq, Eq, Hash)]
struct Text(Bytes);

impl Stored<()> for Text {
    const IN_CLUSTER: bool = false;

    fn erase(&self) -> &() {
        &()
    }
}

/// The bytes of a `str`, in the form for their length.
trait Spelling: Copy + Hash {
    fn matches(&self, text: &Text) -> bool;
    fn build(self) -> Bytes;
}

impl Spelling for ShortBytes {
    #[inline(always)]
    fn matches(&self, text: &Text) -> bool {
        text.0.is_short(*self)
    }

    #[inline]
    fn build(self) -> Bytes {
        Bytes::short(self)
    }
}

impl Spelling for LongBytes<'_> {
    #[inline(always)]
    fn matches(&self, text: &Text) -> bool {
        text.0.is_long(*self)
    }

    #[inline]
    fn build(self) -> Bytes {
        Bytes::long(self)
    }
}

/// One more than a slot's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RawSymbol(NonZeroU32);

impl RawSymbol {
    /// The keyword with this position.
    #[inline(always)]
    pub const fn at(index: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index))
    }

    /// Its slot's.
    #[inline(always)]
    pub const fn index(self) -> u32 {
        self.0.get() - 1
    }

    #[inline(always)]
    fn of(handle: Handle<Text>) -> Self {
        Self::at(handle.id().index().bits() as u32)
    }
}

/// What `symbol!` keeps in a static.
pub struct SymbolTable {
    keywords: &'static [&'static str],
    uniquer: OnceLock<Uniquer<()>>,
    owner: TakenInTurns,
}

impl SymbolTable {
    /// A table in which these have the first indices.
    pub const fn new(keywords: &'static [&'static str]) -> Self {
        Self { keywords, uniquer: OnceLock::new(), owner: TakenInTurns::new() }
    }

    #[inline(always)]
    fn uniquer(&self) -> &Uniquer<()> {
        self.uniquer.get_or_init(|| self.start())
    }

    #[cold]
    #[inline]
    fn start(&self) -> Uniquer<()> {
        let uniquer = self.owner.take_turn(|| Uniquer::new(Counting::Off));
        // One thread fills one page after another.
        for (keyword, position) in self.keywords.iter().zip(0..) {
            let index = self.intern_in(&uniquer, keyword).index();
            assert!(index == position, "the keyword {keyword:?} is declared twice");
        }
        uniquer
    }

    /// The symbol with this text.
    #[inline]
    pub fn intern(&self, text: &str) -> RawSymbol {
        self.intern_in(self.uniquer(), text)
    }

    #[inline(always)]
    fn intern_in(&self, uniquer: &Uniquer<()>, text: &str) -> RawSymbol {
        match ShortBytes::new(text.as_bytes()) {
            Some(short) => self.intern_spelled(uniquer, short),
            None => self.intern_out_of_line(uniquer, LongBytes(text.as_bytes())),
        }
    }

    #[inline(never)]
    fn intern_out_of_line(&self, uniquer: &Uniquer<()>, key: impl Spelling) -> RawSymbol {
        self.intern_spelled(uniquer, key)
    }

    #[inline(always)]
    fn intern_spelled(&self, uniquer: &Uniquer<()>, key: impl Spelling) -> RawSymbol {
        RawSymbol::of(match uniquer.guess(&key, Spelling::matches) {
            Ok(handle) => handle,
            Err(hash) => self.intern_hashed(uniquer, key, hash),
        })
    }

    #[cold]
    #[inline(never)]
    fn intern_hashed<Q: Spelling>(&self, uniquer: &Uniquer<()>, key: Q, hash: KeyHash) -> Handle<Text> {
        let build = |key: Q, _| Ok::<_, Infallible>(Text(key.build()));
        let Ok(handle) = self.owner.take_turn(|| uniquer.intern(key, hash, Q::matches, build));
        handle
    }

    /// The symbol with this text, if there is one.
    #[inline]
    pub fn find(&self, text: &str) -> Option<RawSymbol> {
        let uniquer = self.uniquer();
        let found = self.owner.take_turn(|| match ShortBytes::new(text.as_bytes()) {
            Some(short) => uniquer.find(&short, Spelling::matches),
            None => uniquer.find(&LongBytes(text.as_bytes()), Spelling::matches),
        });
        found.map(RawSymbol::of)
    }

    /// A symbol's text.
    #[inline]
    pub fn text(&self, symbol: RawSymbol) -> &str {
        // SAFETY: every text was made from a `str`.
        unsafe { str::from_utf8_unchecked(bytes_of(self.uniquer(), symbol).as_slice()) }
    }

    /// The order of their texts.
    #[inline(always)]
    pub fn compare(&self, first: RawSymbol, second: RawSymbol) -> Ordering {
        let uniquer = self.uniquer();
        bytes_of(uniquer, first).compare(bytes_of(uniquer, second))
    }
}

#[inline(always)]
fn bytes_of(uniquer: &Uniquer<()>, symbol: RawSymbol) -> &Bytes {
    let index = Index::from_low_bits(symbol.index().into());
    let Some(page) = uniquer.directory.page(index.page()) else { foreign() };
    // SAFETY: a table has no other kind, and never takes away a value that was installed.
    unsafe {
        let slot = page.slot_of::<Text>(index.position());
        if slot.header().is_installed() { &slot.value::<Text>().0 } else { foreign() }
    }
}

#[cold]
fn foreign() -> ! {
    panic!("this symbol is from another copy of its type's table, such as a plugin's")
}

impl fmt::Debug for SymbolTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SymbolTable").finish_non_exhaustive()
    }
}
