//! Writes output so that a failure leaves the old file as it was, and success changes nothing but its text.
//!
//! The text goes to a draft beside the file, which then takes the file's place. That would lose a file's other
//! names, and an owner or access list that we can't give the draft, so such a file is overwritten instead.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::Failure;
use super::streams::{Streams, pour};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A file, or standard output.
pub(super) struct Output<'a> {
    path: Option<&'a Path>,
    is_written: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(path: Option<&'a Path>) -> Self {
        Self { path, is_written: false }
    }

    pub(super) fn write(&mut self, streams: &Streams<'_>, text: &dyn Display) -> Result<(), Failure> {
        self.is_written = true;
        match self.path.map_or_else(|| streams.write_stdout(text), |path| write_file(path, text)) {
            // Whoever closed the pipe has what they wanted.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                let target =
                    self.path.map_or("standard output".into(), |path| format!("'{}'", path.display()));
                Err(format!("cannot write {target}: {error}"))
            }
            _ => Ok(()),
        }
    }
}

/// The reader of a named pipe waits until it has been opened and closed.
impl Drop for Output<'_> {
    fn drop(&mut self) {
        if let Some(pipe) = self.path.filter(|path| !self.is_written && system::is_named_pipe(path)) {
            drop(File::options().write(true).open(pipe));
        }
    }
}

fn write_file(path: &Path, text: &dyn Display) -> io::Result<()> {
    let is_special = fs::metadata(path).is_ok_and(|old| !old.is_file());
    let Some(target) = behind_links(path).filter(|_| !is_special) else {
        return pour(File::create(path)?, text);
    };
    // Opening it shows that we may write it, which moving a draft over it doesn't ask.
    let old = match File::options().write(true).open(&target) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let draft = Draft::beside(&target)?;
            return pour(&draft.file, text).and_then(|()| draft.move_to(&target));
        }
        old => old?,
    };
    // There is none in a folder that we can't add to.
    let draft = Draft::beside(&target).ok();
    match draft {
        Some(draft) if system::make_alike(&draft.file, &old).unwrap_or(false) => {
            pour(&draft.file, text)?;
            // A file that is mounted by itself, as in a container, can't be replaced.
            draft.move_to(&target).or_else(|_| overwrite(&target, old, text.to_string().as_bytes()))
        }
        _ => {
            let text = text.to_string();
            // A limit on file size ends the process, so it is met first where it does no harm.
            draft.map_or(Ok(()), |draft| draft.into_nameless().write_all(text.as_bytes()))?;
            overwrite(&target, old, text.as_bytes())
        }
    }
}

/// Where a chain of symbolic links ends, whether or not a file is there. It is `None` for a chain with no end, and
/// for a name such as `/dev/stdout`, which stands for a file that is already open.
fn behind_links(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_LINKS {
        let folder = path.parent()?;
        if folder
            .canonicalize()
            .is_ok_and(|folder| folder.starts_with("/proc") || folder == Path::new("/dev/fd"))
        {
            return None;
        }
        let Ok(next) = fs::read_link(&path) else { return Some(path) };
        path = folder.join(next);
    }
    None
}

/// Gives `file`, which is at `path`, a new text, or else puts the old one back.
fn overwrite(path: &Path, mut file: File, text: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let (head, tail) =
        text.split_at(usize::try_from(old_length).map_or(text.len(), |old| old.min(text.len())));
    let mut old_head = Vec::new();
    // A file that we may write but not read is still written.
    let _ = File::open(path).and_then(|old| old.take(head.len() as u64).read_to_end(&mut old_head));
    let mut write_at = |offset, bytes| file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
    // The end goes first: it is what needs more room, and it covers nothing.
    let written = write_at(old_length, tail)
        .and_then(|()| write_at(0, head).inspect_err(|_| drop(write_at(0, &old_head))));
    let cut = file.set_len(if written.is_ok() { text.len() as u64 } else { old_length });
    written.and(cut)
}

/// A new file, which is removed unless it is moved.
struct Draft {
    file: File,
    name: DraftName,
}

struct DraftName(Option<PathBuf>);

impl Draft {
    fn beside(target: &Path) -> io::Result<Self> {
        // Not made from the target's name, which may be as long as a name can be.
        let mut attempt = 0_u32;
        loop {
            let path = target.with_file_name(format!(".ipse-{}-{attempt}.tmp", system::process_number()));
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                file => return Ok(Self { file: file?, name: DraftName(Some(path)) }),
            }
        }
    }

    fn move_to(mut self, target: &Path) -> io::Result<()> {
        drop(self.file);
        self.name.0.as_ref().map_or(Ok(()), |path| fs::rename(path, target))?;
        self.name.0 = None;
        Ok(())
    }

    fn into_nameless(self) -> File {
        self.file
    }
}

impl Drop for DraftName {
    fn drop(&mut self) {
        self.0.take().map(fs::remove_file);
    }
}

#[cfg(unix)]
mod system {
    use std::fs::{self, File};
    use std::io;
    use std::os::unix::fs::{FileTypeExt, MetadataExt, fchown};
    use std::path::Path;

    use xattr::FileExt;

    pub(super) use std::process::id as process_number;

    /// Not a pipe that was handed to us open, whose reader may be gone for good.
    pub(super) fn is_named_pipe(path: &Path) -> bool {
        super::behind_links(path)
            .and_then(|path| fs::metadata(path).ok())
            .is_some_and(|file| file.file_type().is_fifo())
    }

    /// Gives `draft` the owner and the mode of `old`, and returns whether it can then stand for it.
    pub(super) fn make_alike(draft: &File, old: &File) -> io::Result<bool> {
        let (has, wanted) = (draft.metadata()?, old.metadata()?);
        if wanted.nlink() > 1 {
            return Ok(false);
        }
        if (has.uid(), has.gid()) != (wanted.uid(), wanted.gid()) {
            fchown(draft, Some(wanted.uid()), Some(wanted.gid()))?;
        }
        draft.set_permissions(wanted.permissions())?;
        // Access lists and security labels are among these.
        let attributes = |file: &File| {
            let names = file.list_xattr().into_iter().flatten();
            let mut all: Vec<_> = names.map(|name| (file.get_xattr(&name).ok(), name)).collect();
            all.sort();
            all
        };
        Ok(attributes(draft) == attributes(old))
    }
}

#[cfg(not(unix))]
mod system {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    /// Not every system numbers its processes, and a name that is taken is skipped anyway.
    pub(super) fn process_number() -> u32 {
        0
    }

    pub(super) fn is_named_pipe(_: &Path) -> bool {
        false
    }

    /// The standard library doesn't tell a file's names or its owner here, so every file is overwritten.
    pub(super) fn make_alike(_: &File, _: &File) -> io::Result<bool> {
        Ok(false)
    }
}
