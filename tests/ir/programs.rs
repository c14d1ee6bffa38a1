//! Random programs compute the same after the transforms as before.

use std::fmt::Write;

use ipse::Context;

use crate::interpreter::evaluate;
use crate::support::{Random, parse, print, run};

const WIDTHS: [u32; 6] = [1, 2, 8, 17, 64, 128];
const TOTAL: [&str; 14] = [
    "addi", "addi", "subi", "subi", "subi", "muli", "andi", "ori", "xori", "xori", "maxsi", "maxui", "minsi",
    "minui",
];
const PARTIAL: [&str; 10] =
    ["divsi", "divui", "ceildivsi", "ceildivui", "floordivsi", "remsi", "remui", "shli", "shrsi", "shrui"];
const PREDICATES: [&str; 10] = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];

fn interesting(random: &mut Random, width: u32) -> u128 {
    let (top, any) = (1_u128 << (width - 1), u128::from(random.next()) << 64 | u128::from(random.next()));
    random.pick(&[0, 1, 1, 2, 3, 7, u128::MAX, u128::MAX - 1, top, top - 1, any]) & u128::MAX >> (128 - width)
}

struct Generator {
    random: Random,
    text: String,
    /// The values in scope, with their widths.
    scope: Vec<(String, u32)>,
    names: usize,
}

/// A function `@f` with one argument of each width.
pub fn program(seed: u64) -> String {
    let scope: Vec<_> = WIDTHS.map(|width| (format!("%a{width}"), width)).into();
    let arguments: Vec<_> = scope.iter().map(|(name, width)| format!("{name}: i{width}")).collect();
    let mut generator = Generator { random: Random(seed), text: String::new(), scope, names: 0 };
    // Few widths in one program make values meet, which is what identities need.
    let width = generator.random.pick(&WIDTHS);
    let result = generator.statements(30, width, 0);
    format!(
        "func.func @f({}) -> i{width} {{\n{}return {result} : i{width}\n}}\n",
        arguments.join(", "),
        generator.text
    )
}

impl Generator {
    fn name(&mut self, sigil: &str) -> String {
        self.names += 1;
        format!("{sigil}{}", self.names)
    }

    fn line(&mut self, line: impl std::fmt::Display) {
        writeln!(self.text, "{line}").unwrap();
    }

    fn define(&mut self, text: String) -> String {
        let name = self.name("%v");
        self.line(format_args!("{name} = {text}"));
        name
    }

    fn constant(&mut self, value: u128, width: u32) -> String {
        self.define(format!("arith.constant {value} : i{width}"))
    }

    fn value(&mut self, width: u32) -> String {
        if self.random.below(4) == 0 {
            let value = interesting(&mut self.random, width);
            return self.constant(value, width);
        }
        let reach = self.random.pick(&[2, 4, usize::MAX]);
        let recent: Vec<_> = self
            .scope
            .iter()
            .rev()
            .filter(|each| each.1 == width)
            .take(reach)
            .map(|each| each.0.clone())
            .collect();
        self.random.pick(&recent)
    }

    /// Returns a value of `width` from among them, and takes them out of scope.
    fn statements(&mut self, count: usize, width: u32, depth: usize) -> String {
        let outer = self.scope.len();
        for _ in 0..self.random.below(count + 1) {
            let value = if depth < 3 && self.random.below(7) == 0 {
                self.control_flow(width, depth + 1)
            } else {
                self.arithmetic(width)
            };
            if self.random.below(4) == 0 {
                self.line(format_args!("\"test.use\"({value}) : (i{width}) -> ()"));
            }
            self.scope.push((value, width));
        }
        let result = self.value(width);
        self.scope.truncate(outer);
        result
    }

    fn condition(&mut self, width: u32) -> String {
        if self.random.below(3) == 0 {
            return self.value(1);
        }
        let (predicate, a, b) = (self.random.pick(&PREDICATES), self.value(width), self.value(width));
        let mut condition = self.define(format!("arith.cmpi {predicate}, {a}, {b} : i{width}"));
        if self.random.below(4) == 0 {
            let all_ones = self.constant(1, 1);
            condition = self.define(format!("arith.xori {condition}, {all_ones} : i1"));
        }
        self.scope.push((condition.clone(), 1));
        condition
    }

    fn resize(&mut self, value: String, from: u32, to: u32) -> String {
        let name = if from > to { "trunci" } else { self.random.pick(&["extsi", "extui"]) };
        if from == to { value } else { self.define(format!("arith.{name} {value} : i{from} to i{to}")) }
    }

    fn arithmetic(&mut self, width: u32) -> String {
        let (a, b) = (self.value(width), self.value(width));
        match self.random.below(16) {
            0 | 1 => {
                let condition = self.condition(width);
                self.define(format!("arith.select {condition}, {a}, {b} : i{width}"))
            }
            2 | 3 => {
                let (name, small) = (self.random.pick(&PARTIAL), self.random.below(width as usize) as u128);
                let right =
                    if name.starts_with("sh") { small } else { interesting(&mut self.random, width).max(1) };
                let right = self.constant(right, width);
                self.define(format!("arith.{name} {a}, {right} : i{width}"))
            }
            4 => {
                let (first, second) = (self.random.pick(&WIDTHS), self.random.pick(&WIDTHS));
                [(width, first), (first, second), (second, width)]
                    .into_iter()
                    .fold(a, |value, (from, to)| self.resize(value, from, to))
            }
            5 => {
                let casts = [0; 2].map(|_| self.random.pick(&["index_cast", "index_castui"]));
                let index = self.define(format!("arith.{} {a} : i{width} to index", casts[0]));
                self.define(format!("arith.{} {index} : index to i{width}", casts[1]))
            }
            6 if width <= 64 => {
                let (name, pair) = (
                    self.random.pick(&["addui_extended", "mulsi_extended", "mului_extended"]),
                    self.name("%v"),
                );
                let is_sum = name.starts_with("add");
                self.line(format_args!(
                    "{pair}:2 = arith.{name} {a}, {b} : i{width}{}",
                    if is_sum { ", i1" } else { "" }
                ));
                self.scope.push((format!("{pair}#1"), if is_sum { 1 } else { width }));
                format!("{pair}#0")
            }
            _ => {
                let name = self.random.pick(&TOTAL);
                self.define(format!("arith.{name} {a}, {b} : i{width}"))
            }
        }
    }

    /// Ends a region by yielding two values.
    fn yielding(&mut self, width: u32, depth: usize, arguments: &[String]) {
        let outer = self.scope.len();
        self.scope.extend(arguments.iter().map(|name| (name.clone(), width)));
        let (first, second) = (self.statements(3, width, depth), self.value(width));
        self.line(format_args!("scf.yield {first}, {second} : i{width}, i{width} }}"));
        self.scope.truncate(outer);
    }

    fn control_flow(&mut self, width: u32, depth: usize) -> String {
        let (pair, types, a, b) =
            (self.name("%v"), format!("i{width}, i{width}"), self.value(width), self.value(width));
        match self.random.below(6) {
            0 => {
                let condition = self.condition(width);
                self.line(format_args!("{pair}:2 = scf.if {condition} -> ({types}) {{"));
                self.yielding(width, depth, &[]);
                self.line("else {");
                self.yielding(width, depth, &[]);
            }
            1 => {
                let (from, to, step, sign) =
                    (self.value(2), self.value(2), self.constant(1, 2), self.random.pick(&["", "unsigned"]));
                let (counter, carried) = (self.name("%v"), [self.name("%v"), self.name("%v")]);
                let start = format!("iter_args({} = {a}, {} = {b})", carried[0], carried[1]);
                self.line(format_args!("{pair}:2 = scf.for {sign} {counter} = {from} to {to} step {step} {start} -> ({types}) : i2 {{"));
                self.scope.push((counter, 2));
                self.yielding(width, depth, &carried);
                self.scope.pop();
            }
            2 => {
                let flag = self.value(2);
                let flag = self.define(format!("arith.index_cast {flag} : i2 to index"));
                self.line(format_args!("{pair}:2 = scf.index_switch {flag} -> {types}"));
                for label in &["case -1", "case 1", "default"][self.random.below(3)..] {
                    self.line(format_args!("{label} {{"));
                    self.yielding(width, depth, &[]);
                }
            }
            3 => {
                let (first, [again, x, y, z], stop) =
                    (self.value(1), [0; 4].map(|_| self.name("%v")), self.constant(0, 1));
                self.line(format_args!(
                    "{pair}:2 = scf.while ({again} = {first}, {x} = {a}) : (i1, i{width}) -> ({types}) {{"
                ));
                let passed = self.statements(3, width, depth);
                self.line(format_args!("scf.condition({again}) {x}, {passed} : {types} }} do {{ ^bb0({y}: i{width}, {z}: i{width}):"));
                self.line(format_args!("scf.yield {stop}, {z} : i1, i{width} }}"));
            }
            _ => {
                self.line(format_args!("{pair}:2 = scf.execute_region -> ({types}) {{"));
                self.blocks(width, depth);
            }
        }
        self.scope.push((format!("{pair}#1"), width));
        format!("{pair}#0")
    }

    /// Blocks that branch forwards, and to themselves at most once.
    fn blocks(&mut self, width: u32, depth: usize) {
        let labels: Vec<_> = (0..=self.random.below(4)).map(|_| self.name("^b")).collect();
        let (outer, mut again) = (self.scope.len(), None);
        for (position, label) in labels.iter().enumerate() {
            let passed = self.statements(1, width, depth);
            let stop = if again.is_some() { self.constant(0, 1) } else { String::new() };
            let [first, second, third] = [passed.clone(), self.value(width), passed].map(|value| {
                format!(
                    "{}({value}, {} : i{width}, i1)",
                    self.random.pick(&labels[position..]),
                    self.value(1)
                )
            });
            let branch = match (self.random.below(5), again) {
                (0, _) => format!("cf.br {first}"),
                (1, _) => {
                    format!("cf.switch {} : i2, [default: {first}, 1: {second}, -1: {third}]", self.value(2))
                }
                (2, Some(again)) => format!(
                    "cf.cond_br {again}, {}({}, {stop} : i{width}, i1), {first}",
                    labels[position - 1],
                    self.value(width)
                ),
                _ => format!("cf.cond_br {}, {first}, {second}", self.condition(width)),
            };
            let (value, flag) = (self.name("%v"), self.name("%v"));
            self.line(format_args!("{branch}\n{label}({value}: i{width}, {flag}: i1):"));
            self.scope.truncate(outer);
            self.scope.push((value, width));
            again = Some(flag);
        }
        self.yielding(width, depth, &[]);
        self.scope.truncate(outer);
    }
}

#[test]
fn transforms_keep_what_random_programs_compute() {
    let programs = std::env::var("IPSE_RANDOM_PROGRAMS").map_or(400, |count| count.parse().unwrap());
    let (cx, mut compared, mut lines) = (Context::new(), 0, [0, 0]);
    for seed in 0..programs {
        let (original, mut random) = (parse(&cx, program(seed)), Random(seed));
        let mut optimised = original.clone();
        run(
            &cx,
            &mut optimised,
            random.pick(&["canonicalize", "cse,canonicalize", "canonicalize,cse,canonicalize"]),
        );
        let texts = [&original, &optimised].map(|module| print(&cx, module));
        for _ in 0..8 {
            let arguments = WIDTHS.map(|width| interesting(&mut random, width));
            let Some(expected) = evaluate(&cx, &original, &arguments) else { continue };
            assert_eq!(
                evaluate(&cx, &optimised, &arguments),
                Some(expected),
                "seed {seed}, {arguments:?}:\n{}",
                texts.concat()
            );
            compared += 1;
        }
        (0..2).for_each(|which| lines[which] += texts[which].lines().count());
    }
    assert!(compared > 5 * programs && lines[1] < lines[0] / 2, "{compared} runs, {lines:?} lines");
}

#[test]
fn folding_agrees_with_plain_evaluation_and_stops_at_undefined_behaviour() {
    let (cx, mut random) = (Context::new(), Random(1));
    for _ in 0..4000 {
        let (width, name) = (
            random.pick(&[1, 2, 3, 8, 17, 63, 64, 65, 127, 128]),
            random.pick(&[&TOTAL[..], &PARTIAL].concat()),
        );
        let [a, b] = [0; 2].map(|_| interesting(&mut random, width));
        let source = format!(
            "func.func @f() -> i{width} {{ %a = arith.constant {a} : i{width} %b = arith.constant {b} : i{width}
             %r = arith.{name} %a, %b : i{width} return %r : i{width} }}"
        );
        let mut module = parse(&cx, &source);
        let expected = evaluate(&cx, &module, &[]);
        run(&cx, &mut module, "canonicalize");
        assert_eq!(print(&cx, &module).contains(name), expected.is_none(), "{source}");
        assert_eq!(evaluate(&cx, &module, &[]), expected, "{source}");
    }
}
