//! Reads the input's bytes.

use std::fs;
use std::ops::Deref;
use std::path::Path;

use super::Failure;
use super::streams::Streams;

pub(super) type Bytes = Box<dyn Deref<Target = [u8]>>;

/// A file, or standard input.
pub(super) fn read(path: Option<&Path>, streams: &Streams<'_>) -> Result<Bytes, Failure> {
    match path {
        Some(path) => read_file(path),
        None => Ok(Box::new(
            streams.read_stdin().map_err(|error| format!("cannot read standard input: {error}"))?,
        )),
    }
}

pub(super) fn read_file(path: &Path) -> Result<Bytes, Failure> {
    #[cfg(target_os = "linux")]
    if let Some(bytes) = read_into_huge_pages(path) {
        return Ok(Box::new(bytes));
    }
    Ok(Box::new(fs::read(path).map_err(|error| format!("cannot read '{}': {error}", path.display()))?))
}

/// Most of the time that a large file takes to read goes on page faults, while the other threads have nothing to do.
/// The file itself is not mapped, since another process could change it.
#[cfg(target_os = "linux")]
fn read_into_huge_pages(path: &Path) -> Option<memmap2::MmapMut> {
    use std::io::Read;

    const LEAST_BYTES: u64 = 4 << 20;
    let length = fs::metadata(path).ok().filter(|file| file.is_file() && file.len() >= LEAST_BYTES)?.len();
    let mut bytes = memmap2::MmapMut::map_anon(length.try_into().ok()?).ok()?;
    bytes.advise(memmap2::Advice::HugePage).ok()?;
    let mut file = fs::File::open(path).ok()?;
    file.read_exact(&mut bytes).ok()?;
    // It may have grown.
    (file.read(&mut [0]).ok()? == 0).then_some(bytes)
}
