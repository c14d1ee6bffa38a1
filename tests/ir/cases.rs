//! Each file in `cases/` names a pipeline on its first line, and ends with the output that it must give.
//! `IPSE_BLESS=1 cargo test --test ir` rewrites those outputs.

use std::fs;

use crate::support::{optimise, parse, print, print_all};

const DIVIDER: &str = "// ===== expected =====\n";

fn files() -> Vec<(std::path::PathBuf, String)> {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ir/cases")).unwrap();
    let files: Vec<_> = folder
        .map(|entry| entry.unwrap().path())
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect();
    assert!(files.len() > 5);
    files
}

#[test]
fn pipelines_give_the_expected_text() {
    for (path, text) in files() {
        let (input, expected) = text.split_once(DIVIDER).unwrap_or((&text, ""));
        let output = optimise(input, input.lines().next().unwrap().strip_prefix("// pipeline:").unwrap());
        if std::env::var_os("IPSE_BLESS").is_some() {
            fs::write(path, [input, DIVIDER, &output].concat()).unwrap();
        } else {
            assert!(output == expected, "{} gave:\n{output}", path.display());
        }
    }
}

#[test]
fn custom_and_generic_form_both_read_back_as_the_same_module() {
    for (_, text) in files() {
        let cx = ipse::Context::new();
        let module = parse(&cx, text.split(DIVIDER).next().unwrap());
        let (custom, generic) = (print(&cx, &module), print_all(&cx, &module));
        assert_eq!(print(&cx, &parse(&cx, &custom)), custom);
        assert_eq!(print_all(&cx, &parse(&cx, &generic)), generic);
        let with_locations =
            ipse::text::display(&cx, &module, &ipse::text::PrintOptions::new().locations(true)).to_string();
        assert_eq!(parse(&cx, with_locations).nested_bodies().count(), module.nested_bodies().count());
    }
}
