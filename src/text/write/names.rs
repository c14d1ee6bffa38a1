//! Chooses what the values and blocks of a body are called, as mlir-opt does.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;

use crate::Context;
use crate::builtin::spelling::starts_identifier;
use crate::hash::{HashMap, Seeded};
use crate::ir::{BlockId, Body, OpId, RegionId, Table, Text, ValueId, deeper};
use crate::text::PrintOptions;
use crate::text::values::all_continue_value_name;

/// The next free numbers. Sibling regions start from the same ones.
#[derive(Clone, Copy, Default)]
pub(super) struct Counters {
    value: u32,
    argument: u32,
    /// For the suffix of a name that is taken.
    conflict: u32,
}

struct Word {
    hash: u64,
    /// One that has it as its name.
    value: ValueId,
    is_in_scope: bool,
}

pub(super) struct Names<'a> {
    /// All the names, one after another.
    text: Text,
    values: Table<ValueId, Range<u32>>,
    blocks: Table<BlockId, u32>,
    /// Every name that is not a number.
    words: HashTable<Word>,
    /// The same as in the outer bodies, so that a word is hashed once for all of them.
    seed: Seeded,
    /// Room to make a name in.
    word: String,
    /// Where the numbers of each nested body start.
    nested: HashMap<OpId, Counters>,
    outer: Option<&'a Names<'a>>,
    ops: usize,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        cx: &Context,
        body: &Body,
        options: &PrintOptions,
        counters: Counters,
        outer: Option<&'a Self>,
    ) -> Self {
        body.prefetch(cx);
        let likely_names = body.ops_made().min(1 << 10);
        let mut names = Self {
            text: Text::with_capacity(8 * likely_names),
            values: body.per_value(0..0),
            blocks: body.per_block(0),
            words: HashTable::with_capacity(likely_names / 4),
            seed: outer.map_or_else(Seeded::default, |outer| outer.seed.clone()),
            word: String::with_capacity(32),
            nested: HashMap::default(),
            outer,
            ops: 0,
        };
        let hints = (!options.is_generic).then_some(cx);
        body.regions(body.root()).iter().for_each(|&region| names.name_region(hints, body, region, counters));
        names
    }

    #[inline(always)]
    pub(super) fn write(&self, value: ValueId, out: &mut Text) {
        match self.range(value) {
            name if name.is_empty() => out.push("<<UNKNOWN SSA VALUE>>"),
            name => out.push_part(&self.text, name),
        }
    }

    #[inline(always)]
    fn range(&self, value: ValueId) -> Range<usize> {
        let Range { start, end } = self.values[value];
        start as usize..end as usize
    }

    pub(super) fn block(&self, block: BlockId) -> u32 {
        self.blocks[block]
    }

    pub(super) fn counters_in(&self, stand_in: OpId) -> Counters {
        self.nested[&stand_in]
    }

    /// Enough for most bodies' text.
    pub(super) fn likely_bytes(&self) -> usize {
        self.ops * 48
    }

    fn name_region(
        &mut self,
        hints: Option<&Context>,
        body: &Body,
        region: RegionId,
        mut counters: Counters,
    ) {
        // Those of the root's regions stay in scope.
        let (mut words, mut parents) =
            ((body.region_owner(region) != Some(body.root())).then(Vec::new), Vec::new());
        for (number, block) in (0..).zip(body.blocks(region)) {
            self.blocks[block] = number;
            for &argument in body.arguments(block) {
                let (prefix, counter) =
                    if number == 0 { ("%arg", &mut counters.argument) } else { ("%", &mut counters.value) };
                self.assign(argument, [prefix, itoa::Buffer::new().format(next(counter))]);
            }
            for op in body.ops(block) {
                self.ops += 1;
                if !hints.is_some_and(|cx| self.name_by_hints(cx, body, op, &mut counters, &mut words)) {
                    self.number_results(body, op, &mut counters);
                }
                if !body.regions(op).is_empty() || body.nested(op).is_some() {
                    parents.push(op);
                }
            }
        }
        for op in parents {
            self.nested.extend(body.nested(op).map(|_| (op, counters)));
            body.regions(op)
                .iter()
                .for_each(|&region| deeper(|| self.name_region(hints, body, region, counters)));
        }
        if let Some(words) = words {
            for (hash, value) in words {
                self.words
                    .find_mut(hash, |word| word.value == value)
                    .expect("it was put there")
                    .is_in_scope = false;
            }
        }
    }

    #[inline]
    fn number_results(&mut self, body: &Body, op: OpId, counters: &mut Counters) {
        let (mut number, mut index) = (itoa::Buffer::new(), itoa::Buffer::new());
        match body.results(op).len() {
            0 => {}
            1 => self.assign(body.result(op, 0), ["%", number.format(next(&mut counters.value))]),
            _ => {
                let number = number.format(next(&mut counters.value));
                body.results(op)
                    .enumerate()
                    .for_each(|(at, result)| self.assign(result, ["%", number, "#", index.format(at)]));
            }
        }
    }

    /// Returns whether the operation's description gave its results names.
    #[inline]
    fn name_by_hints(
        &mut self,
        cx: &Context,
        body: &Body,
        op: OpId,
        counters: &mut Counters,
        words: &mut Option<Vec<(u64, ValueId)>>,
    ) -> bool {
        let Some(hint) = body.def(op).result_names else {
            return false;
        };
        let mut word = std::mem::take(&mut self.word);
        for (index, result) in body.results(op).enumerate() {
            word.clear();
            word.push('%');
            hint(cx, body, op, index, &mut word);
            make_legal(&mut word);
            let stem = word.len();
            let (hash, earlier) = loop {
                let hash = self.seed.hash_one(word.as_bytes());
                let earlier = self.find(hash, &word);
                if !earlier.is_some_and(|word| word.is_in_scope) && !self.is_taken_outside(hash, &word) {
                    break (hash, earlier.map(|earlier| earlier.value));
                }
                word.truncate(stem);
                word.extend(["_", itoa::Buffer::new().format(next(&mut counters.conflict))]);
            };
            self.assign(result, [&word]);
            let new = Word { hash, value: result, is_in_scope: true };
            match earlier.and_then(|earlier| self.words.find_mut(hash, |word| word.value == earlier)) {
                Some(earlier) => *earlier = new,
                None => _ = self.words.insert_unique(hash, new, |word| word.hash),
            }
            if let Some(words) = words {
                words.push((hash, result));
            }
        }
        self.word = word;
        true
    }

    #[inline]
    fn find(&self, hash: u64, word: &str) -> Option<&Word> {
        self.words.find(hash, |known| {
            known.hash == hash && self.text.bytes(self.range(known.value)) == word.as_bytes()
        })
    }

    /// Which of an outer body's names are in scope here is no longer known, so all of them count.
    fn is_taken_outside(&self, hash: u64, word: &str) -> bool {
        let mut outer = std::iter::successors(self.outer, |names| names.outer);
        outer.any(|names| !names.words.is_empty() && names.find(hash, word).is_some())
    }

    #[inline(always)]
    fn assign<const N: usize>(&mut self, value: ValueId, parts: [&str; N]) {
        let offset =
            |text: &Text| u32::try_from(text.len()).expect("a function's names take less than 4 GiB");
        let start = offset(&self.text);
        for part in parts {
            self.text.push(part);
        }
        self.values[value] = start..offset(&self.text);
    }
}

#[inline]
fn next(counter: &mut u32) -> u32 {
    std::mem::replace(counter, *counter + 1)
}

/// Mends a `%name` that a description chose, so that it reads back and can't be taken for a numbered one.
#[inline]
fn make_legal(word: &mut String) {
    let name = word.strip_prefix('%').unwrap_or(word);
    let is_legal = |byte| all_continue_value_name(&[byte]);
    let is_argument =
        name.strip_prefix("arg").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    if is_argument
        || !(word.starts_with('%')
            && name.bytes().next().is_some_and(starts_identifier)
            && all_continue_value_name(name.as_bytes()))
    {
        let mended = name.bytes().map(|byte| if is_legal(byte) { char::from(byte) } else { '_' });
        *word = "%_".chars().chain(mended).collect();
    }
}
