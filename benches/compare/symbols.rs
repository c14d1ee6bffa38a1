//! The `symbols` workloads. Criterion doesn't run them, since each run needs a type of its own to start with no symbols.

use std::cell::RefCell;
use std::collections::HashSet;
use std::hint::black_box;

use crate::driver::{Case, Contender, Driver, IPSE, time};
use crate::interning::harness::{Interner, each};
use crate::interning::peers;
use crate::interning::words::{WORDS, Word, strings};
use crate::paired::Paired;

const SORTED: usize = 100_000;

macro_rules! fresh_types {
    ($($name:ident)*) => {
        vec![$({
            ipse::symbol! { struct $name; }
            (|share| each(share, $name::new)) as fn(&[Word])
        }),*]
    };
}

ipse::symbol! { struct Symbol; }

pub fn run(paired: &mut Paired) {
    let unused = RefCell::new(fresh_types!(A B C D E F G H I J K L M N));
    let fresh = move || unused.borrow_mut().pop().expect("there is a type for each round");
    let ipse = Interner::by_share(IPSE, fresh, |intern, share| intern(share));
    paired.in_fewest_rounds(|driver| strings(driver, "symbols", ipse));
    text(paired);
    sort(paired);
}

/// Reads the text of each word's symbol.
fn text(driver: &mut dyn Driver) {
    let workload = "symbols/text";
    if !driver.wants(workload) {
        return;
    }
    let table = peers::symbol_table();
    let (ours, theirs): (Vec<_>, Vec<_>) =
        WORDS.iter().map(|word| (Symbol::new(word), table.intern(word))).unzip();
    let contenders = [
        Contender::new(IPSE, || || time(|| each(&ours, Symbol::as_str))),
        Contender::new("symbol_table", || || time(|| each(&theirs, |symbol| table.resolve(symbol)))),
    ];
    driver.measure(Case { workload, threads: 1, operations: ours.len() }, &contenders);
}

/// Sorts distinct symbols, beside their `&str`s.
fn sort(driver: &mut dyn Driver) {
    fn sorting<'a, T: Ord + Clone>(name: &'static str, items: &'a [T]) -> Contender<'a> {
        Contender::new(name, move || {
            move || {
                let mut items = items.to_vec();
                time(|| black_box(&mut items).sort_unstable())
            }
        })
    }
    let workload = "symbols/sort";
    if !driver.wants(workload) {
        return;
    }
    let distinct: HashSet<_> = WORDS.iter().map(Symbol::new).collect();
    let symbols = Vec::from_iter(distinct.into_iter().take(SORTED));
    let texts = Vec::from_iter(symbols.iter().map(|symbol| symbol.as_str()));
    let case = Case { workload, threads: 1, operations: symbols.len() };
    driver.measure(case, &[sorting(IPSE, &symbols), sorting("str", &texts)]);
}
