//! Timings, statistics and traces of a run.

use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::time::Duration;

use super::journal::Journal;
use super::{Instrumentation, Order, PassEvent};
use crate::sync::Moment;

/// An [`Instrumentation`] that records every pass on every unit.
///
/// The layout of its reports is for people to read, and may change. On WebAssembly with no clock, every time is zero.
pub struct Profile {
    start: Moment,
    records: Journal<Record>,
}

#[derive(Clone)]
struct Record {
    stage: Order,
    pass: String,
    unit: String,
    worker: usize,
    start: Duration,
    elapsed: Duration,
    statistics: Vec<(&'static str, u64)>,
}

/// One pass of the pipeline, over all its units.
#[derive(Default)]
struct Total {
    units: usize,
    elapsed: Duration,
    statistics: BTreeMap<&'static str, u64>,
}

impl Profile {
    /// An empty profile, whose clock starts now.
    pub fn new() -> Self {
        Self { start: Moment::now(), records: Journal::new() }
    }

    /// A table of each pass's time, summed over its units and so over all workers.
    #[inline]
    pub fn timing_report(&self) -> impl fmt::Display {
        let totals = self.totals();
        fmt::from_fn(move |f| {
            writeln!(f, "{:>10} {:>8}  pass", "seconds", "units")?;
            totals.iter().try_for_each(|((_, pass), total)| {
                writeln!(f, "{:10.4} {:8}  {pass}", total.elapsed.as_secs_f64(), total.units)
            })
        })
    }

    /// What each pass [counted](super::PassContext::count), summed over its units. It is the same at any thread
    /// count.
    #[inline]
    pub fn statistics_report(&self) -> impl fmt::Display {
        let totals = self.totals();
        fmt::from_fn(move |f| {
            totals.iter().try_for_each(|((_, pass), total)| {
                writeln!(f, "{pass}")?;
                total.statistics.iter().try_for_each(|(name, amount)| writeln!(f, "{amount:10} {name}"))
            })
        })
    }

    /// Which worker ran which pass on which unit when, as JSON for `chrome://tracing` or Perfetto.
    pub fn chrome_trace(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            f.write_str("{\"traceEvents\":[")?;
            let mut records = self.records.to_vec();
            records.sort_by_key(|record| record.start);
            for (position, record) in records.iter().enumerate() {
                let [start, length] = [record.start, record.elapsed].map(|time| time.as_secs_f64() * 1e6);
                let (pass, unit, worker) = (Json(&record.pass), Json(&record.unit), record.worker);
                f.write_str(if position == 0 { "\n" } else { ",\n" })?;
                write!(f, r#"{{"name":"{pass} {unit}","cat":"{pass}","ph":"X","pid":1,"tid":{worker},"#)?;
                write!(f, r#""ts":{start:.3},"dur":{length:.3},"args":{{"unit":"{unit}"}}}}"#)?;
            }
            f.write_str("\n]}\n")
        })
    }

    #[inline]
    fn totals(&self) -> BTreeMap<(Order, String), Total> {
        let mut totals = BTreeMap::<_, Total>::new();
        for record in self.records.to_vec() {
            let total = totals.entry((record.stage, record.pass)).or_default();
            total.units += 1;
            total.elapsed += record.elapsed;
            for &(name, amount) in &record.statistics {
                let sum = total.statistics.entry(name).or_default();
                *sum = sum.saturating_add(amount);
            }
        }
        totals
    }
}

impl Instrumentation for Profile {
    #[inline]
    fn after_pass(&self, event: &PassEvent<'_>) {
        let record = Record {
            start: event.started.since(self.start),
            stage: event.order().stage(),
            pass: event.pass().into(),
            unit: event.unit().name(event.context()),
            worker: event.worker_index(),
            elapsed: event.elapsed(),
            statistics: event.statistics().collect(),
        };
        self.records.push(event.state.worker(), record);
    }
}

impl Default for Profile {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profile").finish_non_exhaustive()
    }
}

/// The inside of a JSON string.
struct Json<'a>(&'a str);

impl fmt::Display for Json<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '"' | '\\' | '\0'..' ' => write!(f, "\\u{:04x}", u32::from(character)),
            _ => f.write_char(character),
        })
    }
}
