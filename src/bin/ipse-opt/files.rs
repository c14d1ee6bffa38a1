//! Reads the input, and writes output so that a failure leaves the old file as it was.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::Path;

use crate::Failure;

pub(crate) fn read(path: Option<&Path>) -> Result<Vec<u8>, Failure> {
    match path {
        Some(path) => fs::read(path).map_err(|error| format!("cannot read '{}': {error}", path.display())),
        None => {
            let mut text = Vec::new();
            io::stdin()
                .read_to_end(&mut text)
                .map_err(|error| format!("cannot read standard input: {error}"))?;
            Ok(text)
        }
    }
}

pub(crate) fn write(path: Option<&Path>, text: &dyn Display) -> Result<(), Failure> {
    let written = match path {
        Some(path) => replace(path, text),
        None => pour(io::stdout().lock(), text),
    };
    match written {
        // Whoever closed the pipe has what they wanted.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            let target = path.map_or("standard output".into(), |path| format!("'{}'", path.display()));
            Err(format!("cannot write {target}: {error}"))
        }
        _ => Ok(()),
    }
}

fn pour(out: impl Write, text: &dyn Display) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 18, out);
    write!(out, "{text}").and_then(|()| out.flush())
}

fn replace(path: &Path, text: &dyn Display) -> io::Result<()> {
    // A device, a pipe or a link is written through, and so is a file in a folder that we can't add to.
    let old = fs::symlink_metadata(path).ok();
    let is_replaceable = old.as_ref().is_none_or(|old| old.is_file() && !old.permissions().readonly());
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let Some(file) = is_replaceable.then(|| File::create_new(&draft).ok()).flatten() else {
        return pour(File::create(path)?, text);
    };
    let moved = old
        .map_or(Ok(()), |old| file.set_permissions(old.permissions()))
        .and_then(|()| pour(file, text))
        .and_then(|()| fs::rename(&draft, path));
    moved.inspect_err(|_| drop(fs::remove_file(&draft)))
}
