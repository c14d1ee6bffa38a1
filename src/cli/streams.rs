//! Where a run's standard input comes from, and where its standard output and standard error go.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, BufWriter, Read, Write};

use clap::ColorChoice;

/// It is not `Sync`, so workers can't print: what they have to say goes through the calling thread, in order.
pub(super) enum Streams<'a> {
    Process,
    Memory(&'a Buffers<'a>),
}

#[derive(Default)]
pub(super) struct Buffers<'a> {
    pub(super) stdin: &'a [u8],
    pub(super) stdout: RefCell<String>,
    pub(super) stderr: RefCell<String>,
}

impl Streams<'_> {
    pub(super) fn read_stdin(&self) -> io::Result<Vec<u8>> {
        match self {
            Self::Process => {
                let mut bytes = Vec::new();
                io::stdin().read_to_end(&mut bytes).map(|_| bytes)
            }
            Self::Memory(buffers) => Ok(buffers.stdin.to_vec()),
        }
    }

    pub(super) fn write_stdout(&self, text: &dyn Display) -> io::Result<()> {
        match self {
            Self::Process => pour(io::stdout().lock(), text),
            Self::Memory(buffers) => {
                append(&buffers.stdout, text);
                Ok(())
            }
        }
    }

    pub(super) fn report(&self, text: impl Display) {
        match self {
            // There is nowhere to report that standard error is closed.
            Self::Process => drop(io::stderr().write_all(text.to_string().as_bytes())),
            Self::Memory(buffers) => append(&buffers.stderr, &text),
        }
    }

    /// As [`report`](Self::report), for text with colours, which are removed unless they are wanted.
    pub(super) fn report_styled(&self, color: ColorChoice, text: &str) {
        let choice = match (self, color) {
            // Neither the process's terminal nor its environment has a say in what is captured.
            (Self::Memory(_), ColorChoice::Always) => return self.report(text),
            (Self::Memory(_), _) => return self.report(anstream::adapter::strip_str(text)),
            (Self::Process, ColorChoice::Auto) => anstream::ColorChoice::Auto,
            (Self::Process, ColorChoice::Always) => anstream::ColorChoice::Always,
            (Self::Process, ColorChoice::Never) => anstream::ColorChoice::Never,
        };
        let _ = anstream::AutoStream::new(io::stderr(), choice).write_all(text.as_bytes());
    }

    /// Shows the help, the version, or what is wrong with the arguments.
    pub(super) fn show_usage(&self, usage: &clap::Error) {
        match self {
            // Nothing more can be said if the terminal is gone.
            Self::Process => drop(usage.print()),
            Self::Memory(buffers) if usage.use_stderr() => append(&buffers.stderr, &usage.render()),
            Self::Memory(buffers) => append(&buffers.stdout, &usage.render()),
        }
    }
}

fn append(buffer: &RefCell<String>, text: &dyn Display) {
    buffer.borrow_mut().push_str(&text.to_string());
}

pub(super) fn pour(out: impl Write, text: &dyn Display) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 18, out);
    write!(out, "{text}").and_then(|()| out.flush())
}
