//! Cuts a file into items, and each item into tokens. Reads them back with a cursor.

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Location, Trace};

use crate::kinds::{Place, Symbol};

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// How deeply types and expressions may nest, so that whatever recurses over them has stack enough.
pub const MAX_DEPTH: usize = 200;

#[derive(Clone, Copy, Trace)]
pub struct Token {
    pub text: Symbol,
    pub place: Location,
}

/// The tokens of each `type` and `fn`. Each list ends with the token that follows the item.
pub fn items(cx: &Context, file: &str, source: &str) -> Vec<Vec<Token>> {
    let file = Symbol::new(file);
    let token =
        |text: Symbol, line, column| Token { text, place: cx.intern(Place { file, line, column }).erase() };
    let (mut items, mut item, mut end) = (Vec::new(), Vec::new(), (1, 1));
    for (line, mut rest) in (1..).zip(source.trim_start_matches('\u{feff}').lines()) {
        let mut column = 1;
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
            let length = match rest.get(..2) {
                Some("==" | "=>" | "->") => 2,
                _ if is_in_word(first) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            let (text, start) = (&rest[..length], column);
            (rest, column) = (&rest[length..], column + text.chars().count());
            if first.is_whitespace() {
                continue;
            }
            let text = Symbol::new(text);
            item.push(token(text, line, start));
            end = (line, column);
            if matches!(text, Symbol::FN | Symbol::TYPE) && item.len() > 1 {
                items.push(std::mem::replace(&mut item, vec![token(text, line, start)]));
            }
        }
    }
    if !item.is_empty() {
        item.push(token("end of file".into(), end.0, end.1));
        items.push(item);
    }
    items
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Reads one item. It stops at the item's last token, which only error messages show.
pub struct Cursor<'a> {
    pub cx: &'a Context,
    pub rest: &'a [Token],
}

impl Cursor<'_> {
    pub fn place(&self) -> Location {
        self.rest[0].place
    }

    /// The text of the next token: nothing at the end.
    pub fn peek(&self) -> Symbol {
        if self.rest.len() > 1 { self.rest[0].text } else { Symbol::NOTHING }
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().as_str() == text;
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_end(&mut self) -> Result<()> {
        self.expect(";")?;
        if self.peek() == Symbol::NOTHING { Ok(()) } else { Err(self.expected("`fn` or `type`")) }
    }

    pub fn name(&mut self, what: &str) -> Result<Token> {
        let (token, text) = (self.rest[0], self.peek());
        if !text.as_str().starts_with(|c: char| c.is_alphabetic() || c == '_') || text.is_in(Symbol::RESERVED)
        {
            return Err(self.expected(what));
        }
        self.expect(text.as_str()).map(|()| token)
    }

    /// A list with commas between `open` and `close`. It is empty if `open` isn't there.
    pub fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.eat(open) {
            while !self.eat(close) {
                items.push(item(self)?);
                if self.peek().as_str() != close && !self.eat(",") {
                    return Err(self.expected(&format!("`,` or `{close}`")));
                }
            }
        }
        Ok(items)
    }

    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            return Err(Diagnostic::error(format!("nested more than {MAX_DEPTH} deep")).at(self.place()));
        }
        Ok(())
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = self.rest[0].text;
        Diagnostic::error(format!("expected {what}, found `{found}`")).at(self.place())
    }
}
