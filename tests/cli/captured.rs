//! `Driver::run_captured`, held against the program itself.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::{fs, thread};

use ipse::cli::Driver;
use ipse::{dialects, transforms};

use super::{INVALID, PIPELINE, Run, SAMPLE, empty_folder, opt};

fn driver() -> Driver<'static> {
    let dialects = dialects::standard();
    let passes = transforms::registry(&dialects);
    Driver::new("ipse-opt", dialects, passes).version(env!("CARGO_PKG_VERSION"))
}

fn captured(driver: &Driver<'_>, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let run = driver.run_captured(arguments, input);
    Run { code: run.code.into(), out: run.stdout, err: run.stderr }
}

#[test]
fn it_says_what_the_program_says() {
    let (driver, sample) = (driver(), fs::read(SAMPLE).unwrap());
    let parts = [&sample, &b"// -----\n"[..], INVALID.as_bytes()].concat();
    for (arguments, input) in [
        (&[PIPELINE][..], &sample[..]),
        (&[SAMPLE, "--cse", "--mlir-pass-statistics"], b"not read"),
        (&[PIPELINE, "--threads=4", "--mlir-print-ir-before-all", "--mlir-print-ir-after-all"], &sample),
        (&["--pass-pipeline=builtin.module(func.func(symbol-dce))", "--threads=4"], &sample),
        (&["--split-input-file"], &parts),
        (&["--verify-diagnostics"], INVALID.as_bytes()),
        (&[], INVALID.as_bytes()),
        (&["--color=always"], INVALID.as_bytes()),
        (&["--color=never"], INVALID.as_bytes()),
        (&[], b"\xff\xfe\x00"),
        (&[], b""),
        (&["no/such/file"], b""),
        (&["--canonicalize=speed=11"], b""),
        (&["--version"], b""),
    ] {
        assert_eq!(captured(&driver, arguments, input), opt(arguments, input), "{arguments:?}");
    }
    for arguments in [["--help"], ["-sccp"], ["--threads=0"]] {
        let Run { code, out, err } = opt(&arguments, "");
        // The usage line has the name of the program's file.
        let [out, err] = [out, err].map(|text| text.replace("ipse-opt.exe", "ipse-opt"));
        assert_eq!(captured(&driver, &arguments, ""), Run { code, out, err });
    }
}

#[test]
fn reports_are_captured_and_files_are_written() {
    let folder = empty_folder("captured");
    let paths = ["out.mlir", "trace.json"].map(|name| folder.join(name));
    let [out, trace] = paths.each_ref().map(|path| path.to_str().unwrap());
    let arguments =
        [SAMPLE, PIPELINE, "--mlir-timing", "--uniquer-statistics", "-o", out, "--trace-file", trace];
    let run = driver().run_captured(arguments, "");
    assert_eq!((run.code, &*run.stdout), (0, ""));
    for heading in ["=== Wall time", "=== Pass time", "=== Uniquer statistics"] {
        assert!(run.stderr.contains(heading), "{run:?}");
    }
    assert_eq!(fs::read_to_string(out).unwrap(), opt(&[SAMPLE, PIPELINE], "").out);
    assert!(fs::read_to_string(trace).unwrap().contains("canonicalize"));
}

#[test]
fn runs_of_one_driver_on_several_threads_keep_apart() {
    let driver = driver();
    let run = |number: usize| {
        let function = |index| format!("func.func @f{number}_{index}() {{\n  return\n}}\n");
        let input: String = (0..20).map(function).collect();
        driver.run_captured([PIPELINE, "--collect", "--mlir-print-ir-after-all"], input)
    };
    let alone = [0, 1, 2, 3].map(run);
    thread::scope(|scope| {
        for (number, expected) in alone.iter().enumerate() {
            assert!(expected.code == 0 && expected.stderr.contains(&format!("@f{number}_19")));
            scope.spawn(move || (0..5).for_each(|_| assert_eq!(&run(number), expected)));
        }
    });
}

thread_local! {
    /// By thread, since other tests run meanwhile.
    static BYTES_HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to `System` unchanged, and counting doesn't allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES_HELD.set(BYTES_HELD.get().wrapping_add_unsigned(layout.size()));
        // SAFETY: the caller's promise is the one that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_HELD.set(BYTES_HELD.get().wrapping_sub_unsigned(layout.size()));
        // SAFETY: `alloc` got the pointer from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_run_frees_what_it_made() {
    let driver = driver();
    let growth = |_| {
        let before = BYTES_HELD.get();
        assert_eq!(driver.run_captured([SAMPLE, PIPELINE, "--threads=1"], "").code, 0);
        BYTES_HELD.get() - before
    };
    // Some runs fill tables that the whole process shares, but a leak would show in all of them.
    let growths: Vec<_> = (0..8).map(growth).collect();
    assert!(growths.contains(&0), "{growths:?}");
}
