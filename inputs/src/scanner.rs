//! A cursor over text, shared by the GML and DOT parsers.

use crate::quoted;

/// What is wrong in a document, and at which byte.
pub(super) struct Fault {
    pub offset: usize,
    pub cause: String,
}

/// It always rests on a token: spaces and comments are skipped after each step.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    length: usize,
    rest: &'a str,
    /// Where the last `*/` is. Past it, looking for the end of each `/*` would take quadratic time.
    last_comment_end: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let last_comment_end = memchr::memmem::rfind(text.as_bytes(), b"*/").unwrap_or(0);
        let mut scanner = Self { length: text.len(), rest: text, last_comment_end };
        scanner.take(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn offset(&self) -> usize {
        self.length - self.rest.len()
    }

    /// Takes a token of so many bytes.
    pub fn take(&mut self, bytes: usize) -> &'a str {
        let (token, mut rest) = self.rest.split_at(bytes);
        loop {
            rest = rest.trim_start();
            let after_comment = if rest.starts_with(['#', '%']) || rest.starts_with("//") {
                Some(rest.split_once('\n').map_or("", |(_, after)| after))
            } else {
                rest.strip_prefix("/*")
                    .filter(|inside| self.length - inside.len() <= self.last_comment_end)
                    .and_then(|rest| rest.split_once("*/"))
                    .map(|(_, after)| after)
            };
            let Some(after_comment) = after_comment else { break };
            rest = after_comment;
        }
        self.rest = rest;
        token
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()))
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    pub fn require(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// Takes the string that starts here and whose inside has so many bytes, if it is closed.
    pub fn take_string(&mut self, inside: Option<usize>) -> Result<&'a str, Fault> {
        let inside = inside.ok_or_else(|| self.fault("this string is never closed; close it"))?;
        Ok(&self.take(inside + 2)[1..=inside])
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { offset: self.offset(), cause: cause.into() }
    }

    pub fn expected(&self, what: &str) -> Fault {
        self.fault(match self.rest.lines().next() {
            Some(found) => format!("expected {what} and found {}", quoted(found)),
            None => format!("expected {what} and the file ends; it may be cut short"),
        })
    }
}
