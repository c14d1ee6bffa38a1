//! The words of a real source tree.

use std::path::{Path, PathBuf};

const LLVM_HEADERS: &str = "/usr/include/llvm-22";

/// The text of the folder that `IPSE_BENCH_SOURCE` names, or else of LLVM's headers, or else of this crate.
pub fn text() -> String {
    let folder = std::env::var_os("IPSE_BENCH_SOURCE").map(PathBuf::from).unwrap_or_else(|| {
        let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        if Path::new(LLVM_HEADERS).exists() { LLVM_HEADERS.into() } else { own }
    });
    eprintln!("words from {}", folder.display());
    read_all(&folder)
}

pub fn words(text: &str) -> Vec<&str> {
    let is_separator = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    text.split(is_separator).filter(|word| !word.is_empty()).collect()
}

fn read_all(path: &Path) -> String {
    let Ok(entries) = path.read_dir() else {
        return String::from_utf8_lossy(&std::fs::read(path).expect("the file can be read")).into_owned()
            + "\n";
    };
    let mut paths: Vec<_> = entries.map(|entry| entry.expect("the folder can be read").path()).collect();
    paths.sort();
    paths.iter().map(|path| read_all(path)).collect()
}
