use ipse::exec::Pool;
use ipse::ir::{Body, InvalidIr};
use ipse::pass::PassManager;
use ipse::text::{self, ParseOptions, PrintOptions};
use ipse::{Context, dialects, transforms};

pub fn context(threads: usize) -> Context {
    Context::builder().pool(Pool::builder().threads(threads).build()).build()
}

pub fn try_parse(cx: &Context, source: impl AsRef<[u8]>) -> Result<Body, InvalidIr> {
    text::parse_module(
        cx,
        source,
        &ParseOptions::new(dialects::standard()).allow_unregistered(true).file_name("in"),
    )
}

#[track_caller]
pub fn parse(cx: &Context, source: impl AsRef<[u8]>) -> Body {
    match try_parse(cx, &source) {
        Ok(module) => module,
        Err(error) => panic!("{error}\nin:\n{:.4000}", String::from_utf8_lossy(source.as_ref())),
    }
}

pub fn print(cx: &Context, module: &Body) -> String {
    text::display(cx, module, &PrintOptions::new()).to_string()
}

/// In generic form, with locations: all that there is to a module.
pub fn print_all(cx: &Context, module: &Body) -> String {
    text::display(cx, module, &PrintOptions::new().generic(true).locations(true)).to_string()
}

#[track_caller]
pub fn run(cx: &Context, module: &mut Body, pipeline: &str) {
    let pipeline = transforms::registry(&dialects::standard()).parse(pipeline).unwrap();
    PassManager::new(pipeline).run(cx, module).unwrap();
}

#[track_caller]
pub fn optimise(source: &str, pipeline: &str) -> String {
    let cx = Context::new();
    let mut module = parse(&cx, source);
    run(&cx, &mut module, pipeline);
    print(&cx, &module)
}

/// What reading a text gives, which must not depend on the number of threads.
#[track_caller]
pub fn outcome(source: impl AsRef<[u8]>) -> Result<String, String> {
    let [one, two, eight] = [1, 2, 8].map(|threads| {
        let cx = context(threads);
        try_parse(&cx, &source).map(|module| print_all(&cx, &module)).map_err(|error| error.to_string())
    });
    assert_eq!(one, two);
    assert_eq!(one, eight);
    one
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.next() % limit as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
