//! The command line, with mlir-opt's names and habits.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{BoolishValueParser, NonEmptyStringValueParser};
use clap::{Arg, ArgAction, ArgMatches, ColorChoice, Command, value_parser};

/// The passes that have a flag of their own.
const PASSES: [(&str, &str); 3] = [
    ("canonicalize", "Fold constants, simplify, and remove dead code"),
    ("cse", "Merge equal pure operations"),
    ("symbol-dce", "Remove private functions that nothing refers to"),
];

pub(crate) enum Passes {
    /// From `--pass-pipeline`, wrapped in its anchor.
    Anchored(String),
    /// From the passes' own flags, in their order.
    List(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checking {
    All,
    OnlyExpected,
}

pub(crate) struct Arguments {
    /// `None` for standard input, and below for standard output.
    pub(crate) input: Option<PathBuf>,
    pub(crate) output: Option<PathBuf>,
    pub(crate) passes: Passes,
    pub(crate) threads: Option<NonZeroUsize>,
    pub(crate) allow_unregistered: bool,
    pub(crate) print_generic: bool,
    pub(crate) print_locations: bool,
    pub(crate) split_marker: Option<String>,
    pub(crate) verify_diagnostics: Option<Checking>,
    pub(crate) verify_each: bool,
    pub(crate) collect: bool,
    pub(crate) print_after_all: bool,
    pub(crate) timing: bool,
    pub(crate) pass_statistics: bool,
    pub(crate) uniquer_statistics: bool,
    pub(crate) trace_file: Option<PathBuf>,
    pub(crate) color: ColorChoice,
}

/// A flag that may be given a value, with `=` only.
fn optional_value(
    name: &'static str,
    value: &'static str,
    otherwise: &'static str,
    help: &'static str,
) -> Arg {
    Arg::new(name)
        .long(name)
        .help(help)
        .value_name(value)
        .num_args(0..=1)
        .require_equals(true)
        .default_missing_value(otherwise)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    optional_value(name, "BOOL", "true", help)
        .value_parser(BoolishValueParser::new())
        .hide_possible_values(true)
}

fn command() -> Command {
    let path = |name| Arg::new(name).value_name("FILE").value_parser(value_parser!(PathBuf));
    Command::new("ipse-opt")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Reads MLIR text, runs passes over it in parallel, and prints the result")
        .after_help("Options take one dash or two.")
        .args_override_self(true)
        .arg(path("input").help("The file to read; '-' or none for standard input"))
        .arg(
            path("output")
                .short('o')
                .long("output")
                .alias("o")
                .help("The file to write, only if all goes well"),
        )
        .next_help_heading("Passes")
        .arg(
            Arg::new("pass-pipeline")
                .long("pass-pipeline")
                .short('p')
                .value_name("PIPELINE")
                .conflicts_with_all(PASSES.map(|(name, _)| name))
                .help("Such as 'builtin.module(func.func(canonicalize,cse))'"),
        )
        .args(PASSES.map(|(name, help)| optional_value(name, "OPTIONS", "", help).action(ArgAction::Append)))
        .arg(switch("verify-each", "Verify after each pass [default: true]"))
        .arg(switch("collect", "Free unused types and attributes after each top-level step"))
        .arg(
            Arg::new("threads")
                .long("threads")
                .value_name("N")
                .value_parser(value_parser!(NonZeroUsize))
                .help("How many threads to use [default: IPSE_NUM_THREADS, or one for each CPU]"),
        )
        .arg(switch("mlir-disable-threading", "Use one thread"))
        .next_help_heading("Text")
        .arg(switch(
            "allow-unregistered-dialect",
            "Keep other dialects' generic operations, types and attributes",
        ))
        .arg(switch("mlir-print-op-generic", "Print every operation in generic form"))
        .arg(switch("mlir-print-debuginfo", "Print locations"))
        .arg(
            optional_value(
                "split-input-file",
                "MARKER",
                "// -----",
                "Treat the parts between markers as separate files",
            )
            .value_parser(NonEmptyStringValueParser::new()),
        )
        .arg(
            optional_value(
                "verify-diagnostics",
                "WHICH",
                "all",
                "Check diagnostics against 'expected-*' comments",
            )
            .value_parser(["all", "only-expected"]),
        )
        .next_help_heading("Reports, on standard error")
        .arg(switch("mlir-print-ir-after-all", "Print the IR after each pass"))
        .arg(switch("mlir-timing", "Print the time that each step took"))
        .arg(switch("mlir-pass-statistics", "Print what each pass did"))
        .arg(switch(
            "uniquer-statistics",
            "Print what the context holds, and which layer answered its lookups",
        ))
        .arg(
            path("trace-file")
                .long("trace-file")
                .help("Write which worker ran which function when, as a Chrome trace"),
        )
        .arg(
            optional_value("color", "WHEN", "always", "Colour diagnostics [default: auto]")
                .value_parser(value_parser!(ColorChoice)),
        )
}

/// Gives a long option that has one dash its second.
fn with_two_dashes(command: &Command, argument: OsString) -> OsString {
    let Some(option) = argument.to_str().and_then(|text| text.strip_prefix('-')) else { return argument };
    let name = option.split('=').next().unwrap_or(option);
    let is_long = command.get_arguments().any(|known| known.get_long() == Some(name));
    // Any other word would be taken for a run of short options, and reported as its first letter.
    let is_unknown_word = name.len() > 1 && !name.starts_with(['-', 'o']);
    if is_long || is_unknown_word { format!("--{option}").into() } else { argument }
}

impl Arguments {
    pub(crate) fn from_command_line() -> Result<Self, clap::Error> {
        let command = command();
        let mut are_options = true;
        let words = std::env::args_os().map(|word| {
            are_options &= word != "--";
            if are_options { with_two_dashes(&command, word) } else { word }
        });
        let matches = command.clone().try_get_matches_from(words)?;

        let flag = |name| matches.get_one::<bool>(name).copied();
        let is_on = |name| flag(name) == Some(true);
        let text = |name| matches.get_one::<String>(name).cloned();
        let file = |name| matches.get_one::<PathBuf>(name).filter(|path| path.as_os_str() != "-").cloned();
        let checking = |which: String| if which == "all" { Checking::All } else { Checking::OnlyExpected };
        Ok(Self {
            input: file("input"),
            output: file("output"),
            passes: text("pass-pipeline")
                .map_or_else(|| Passes::List(pass_flags(&matches)), Passes::Anchored),
            threads: is_on("mlir-disable-threading")
                .then_some(NonZeroUsize::MIN)
                .or(matches.get_one("threads").copied()),
            allow_unregistered: is_on("allow-unregistered-dialect"),
            print_generic: is_on("mlir-print-op-generic"),
            print_locations: is_on("mlir-print-debuginfo"),
            split_marker: text("split-input-file"),
            verify_diagnostics: text("verify-diagnostics").map(checking),
            verify_each: flag("verify-each").unwrap_or(true),
            collect: is_on("collect"),
            print_after_all: is_on("mlir-print-ir-after-all"),
            timing: is_on("mlir-timing"),
            pass_statistics: is_on("mlir-pass-statistics"),
            uniquer_statistics: is_on("uniquer-statistics"),
            trace_file: matches.get_one("trace-file").cloned(),
            color: matches.get_one("color").copied().unwrap_or_default(),
        })
    }
}

/// The passes' own flags as pipeline text.
fn pass_flags(matches: &ArgMatches) -> String {
    let mut passes = Vec::new();
    for (name, _) in PASSES {
        let given = matches
            .indices_of(name)
            .into_iter()
            .flatten()
            .zip(matches.get_many::<String>(name).into_iter().flatten());
        passes.extend(given.map(|(position, options)| (position, format!("{name}{{{options}}}"))));
    }
    passes.sort();
    passes.into_iter().map(|(_, pass)| pass).collect::<Vec<_>>().join(",")
}
