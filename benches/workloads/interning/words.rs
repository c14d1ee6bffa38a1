//! The `identifiers`, `terms` and `lists` workloads: keys as a real program has them, a few very often and a long tail.

use std::sync::{Arc, LazyLock};

use ipse::builtin::StringAttr;
use ipse::{Context, Handle, Kind};

use super::harness::{Interner, each, measure};
use super::keys::{Keys, random};
use super::peers::{self, Dash, Id, Map, Papaya, Scc};
use super::source;
use crate::driver::{Driver, IPSE};

/// A word takes a lookup for each of its bytes, so `terms` takes only one stretch in this many.
const STRETCHES_PER_TERM: usize = 8;
const STRETCH: usize = 4096;
const LONGEST_LIST: u32 = 5;

pub type Word = &'static str;

static TEXT: LazyLock<String> = LazyLock::new(source::text);
pub static WORDS: LazyLock<Vec<Word>> = LazyLock::new(|| source::words(&TEXT));

pub fn run(driver: &mut dyn Driver) {
    strings(driver, "identifiers", Interner::by_key(IPSE, Context::new, StringAttr::new));
    terms(driver);
    lists(driver);
}

/// Times one of ipse's ways to intern a word, beside the string interners.
pub fn strings(driver: &mut dyn Driver, workload: &str, ipse: Interner<'static, Word>) {
    let interners = [
        ipse,
        Interner::by_key("inturn", peers::inturn, |interner, word| interner.intern(word)),
        Interner::by_key("lasso", peers::lasso, |interner, word| interner.get_or_intern(word)),
        Interner::by_key("internity", peers::internity, |interner, word| interner.intern(word)),
        Interner::by_key("symbol_table", peers::symbol_table, |interner, word| interner.intern(word)),
    ];
    measure(driver, workload, &[1, 2], &|| Keys::divided(WORDS.clone()), &interners);
}

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
struct Node {
    parent: Option<Handle<Node>>,
    byte: u8,
}

fn terms(driver: &mut dyn Driver) {
    fn peer<M: Map<(Option<Id>, u8)>>() -> Interner<'static, Word> {
        Interner::by_share(M::NAME, M::new, |map, share| {
            let guard = map.guard();
            each(share, |word| chain(word, |parent, byte| map.intern((parent, byte), &guard)));
        })
    }
    let ipse = Interner::by_key(IPSE, Context::new, |cx, word| {
        chain(word, |parent, byte| cx.intern(Node { parent, byte }))
    });
    let keys =
        || Keys::divided(WORDS.chunks(STRETCH).step_by(STRETCHES_PER_TERM).flatten().copied().collect());
    measure(
        driver,
        "terms",
        &[1, 2],
        &keys,
        &[ipse, peer::<Dash<_>>(), peer::<Papaya<_>>(), peer::<Scc<_>>()],
    );
}

#[inline(always)]
fn chain<Id>(word: &str, mut intern: impl FnMut(Option<Id>, u8) -> Id) -> Option<Id> {
    word.bytes().fold(None, |parent, byte| Some(intern(parent, byte)))
}

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(key = TupleKey)]
struct Tuple {
    elements: Box<[Handle<StringAttr>]>,
}

/// Some words in a row, by their places in the text.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline(always)]
    fn of<T>(self, words: &[T]) -> &[T] {
        &words[self.start as usize..self.end as usize]
    }
}

/// The words are interned beforehand, and every contender's key is a slice of their handles.
fn lists(driver: &mut dyn Driver) {
    // To a peer a handle is only a number, so its context needn't last.
    static HANDLES: LazyLock<Vec<Handle<StringAttr>>> = LazyLock::new(|| interned_words().1);
    // With an `Arc`, the map and the vector share one allocation.
    fn peer<M: Map<Arc<[Handle<StringAttr>]>>>() -> Interner<'static, Span> {
        let create = || (M::new(), HANDLES.as_slice());
        Interner::<Span>::by_share(M::NAME, create, |(map, words), share| {
            let guard = map.guard();
            each(share, |span| {
                let list = span.of(words);
                map.find(list, &guard).unwrap_or_else(|| map.insert(list.into(), &guard))
            });
        })
    }
    let ipse = Interner::by_key(IPSE, interned_words, |(cx, words), span: Span| {
        cx.intern_by(TupleKey { elements: span.of(words) })
    });
    measure(
        driver,
        "lists",
        &[1, 2],
        &spans,
        &[ipse, peer::<Dash<_>>(), peer::<Papaya<_>>(), peer::<Scc<_>>()],
    );
}

fn interned_words() -> (Context, Vec<Handle<StringAttr>>) {
    let cx = Context::new();
    let words = WORDS.iter().map(|word| StringAttr::new(&cx, word)).collect();
    (cx, words)
}

/// Cuts the whole text into spans of random lengths.
fn spans() -> Keys<Span> {
    let next = |end: &mut u32, random| {
        let start = *end;
        *end += 1 + random % LONGEST_LIST;
        (*end as usize <= WORDS.len()).then_some(Span { start, end: *end })
    };
    Keys::divided(random(0).scan(0, next).collect())
}
