//! Generates modules of func, arith, cf and scf operations, with repeated, constant and dead expressions for passes to
//! remove.

use std::fmt::Write;

const BINARY: [&str; 8] = ["addi", "subi", "muli", "andi", "ori", "xori", "maxsi", "minui"];
const PREDICATES: [&str; 7] = ["eq", "ne", "slt", "sle", "sgt", "ult", "uge"];
const EDGES: [i64; 6] = [0, 1, -1, 2, i64::MAX, i64::MIN];

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn choose<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// The body of a function that is being written.
struct Lines {
    text: String,
    count: usize,
    random: Random,
    values: Vec<String>,
    expressions: Vec<String>,
}

impl Lines {
    fn add(&mut self, line: &str) {
        self.count += 1;
        writeln!(self.text, "  {line}").expect("a string takes any text");
    }

    fn define(&mut self, expression: &str) -> String {
        let name = format!("%v{}", self.count);
        self.add(&format!("{name} = {expression}"));
        name
    }

    fn constant(&mut self, value: i64) -> String {
        self.define(&format!("arith.constant {value} : i64"))
    }

    /// Usually a recent value.
    fn pick(&mut self) -> String {
        let oldest = if self.random.below(5) == 0 { 0 } else { self.values.len().saturating_sub(6) };
        self.random.choose(&self.values[oldest..])
    }

    fn new_value(&mut self) -> String {
        let [a, b, c, d, e] = [(); 5].map(|()| self.pick());
        match self.random.below(100) {
            0..6 => {
                let edge = self.random.choose(&EDGES);
                self.constant(edge)
            }
            6..20 => {
                let value = self.random.below(10_000) as i64 - 5000;
                self.constant(value)
            }
            20..32 if !self.expressions.is_empty() => {
                let again = self.random.choose(&self.expressions);
                self.define(&again)
            }
            32..38 => {
                let predicate = self.random.choose(&PREDICATES);
                let test = self.define(&format!("arith.cmpi {predicate}, {a}, {b} : i64"));
                self.define(&format!("arith.select {test}, {c}, {d} : i64"))
            }
            38..44 => {
                let name = self.random.choose(&["shli", "shrsi", "shrui", "divsi", "remui"]);
                let amount = 1 + self.random.below(62) as i64;
                let amount = self.constant(amount);
                self.define(&format!("arith.{name} {a}, {amount} : i64"))
            }
            44..48 => {
                let narrow = self.random.choose(&["i1", "i8", "i17", "i32"]);
                let extend = self.random.choose(&["extsi", "extui"]);
                let low = self.define(&format!("arith.trunci {a} : i64 to {narrow}"));
                self.define(&format!("arith.{extend} {low} : {narrow} to i64"))
            }
            48..50 => {
                let n = self.count;
                let test = self.define(&format!("arith.cmpi slt, {a}, {b} : i64"));
                self.add(&format!("cf.cond_br {test}, ^then{n}, ^join{n}({c} : i64)\n^then{n}:"));
                let inner = self.define(&format!("arith.addi {d}, {e} : i64"));
                self.add(&format!("cf.br ^join{n}({inner} : i64)\n^join{n}(%p{n}: i64):"));
                format!("%p{n}")
            }
            50 => {
                let [low, high, step] = [0, self.random.below(4) as i64, 1].map(|bound| self.constant(bound));
                let head =
                    format!("scf.for %i = {low} to {high} step {step} iter_args(%s = {a}) -> (i64) : i64");
                let body = format!("%t = arith.muli %s, {b} : i64\n%u = arith.addi %t, %i : i64");
                self.define(&format!("{head} {{\n{body}\nscf.yield %u : i64\n}}"))
            }
            _ => {
                let expression = format!("arith.{} {a}, {b} : i64", self.random.choose(&BINARY));
                self.expressions.push(expression.clone());
                self.define(&expression)
            }
        }
    }
}

/// The function `@f{number}`, which has about `size` operations and ends by calling `callees`.
pub fn function(number: usize, size: usize, callees: &[usize]) -> String {
    let (random, values) = (Random(number as u64), vec!["%a".into(), "%b".into()]);
    let mut lines = Lines { text: String::new(), count: 0, random, values, expressions: Vec::new() };
    let mut total = String::from("%a");
    while lines.count < size {
        let value = lines.new_value();
        if lines.random.below(4) == 0 {
            let name = lines.random.choose(&["addi", "xori"]);
            total = lines.define(&format!("arith.{name} {total}, {value} : i64"));
        }
        lines.values.push(value);
    }
    for callee in callees {
        total = lines.define(&format!("call @f{callee}({total}, %b) : (i64, i64) -> i64"));
    }
    format!("func.func @f{number}(%a: i64, %b: i64) -> i64 {{\n{}  return {total} : i64\n}}\n", lines.text)
}
