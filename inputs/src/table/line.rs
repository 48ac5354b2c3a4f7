//! Prepares a line for splitting: drops what trails its cells, and keeps tuples whole.

use std::borrow::Cow;

use super::number::is_number;
use crate::separator::ANY;

pub(super) struct Line<'a> {
    pub cells: Cow<'a, str>,
    /// NetworkX's `{'weight': 3}` at its end.
    pub attributes: &'a str,
    /// A `#` or `%` could open a comment or belong to a name.
    pub has_doubtful_comment: bool,
}

impl<'a> Line<'a> {
    pub fn new(text: &'a str) -> Self {
        let (mut cells, mut attributes, mut has_doubtful_comment) = (text, "", false);
        if memchr::memchr3(b'{', b'#', b'%', text.as_bytes()).is_some() {
            (cells, attributes) = without_trailer(text);
            (cells, has_doubtful_comment) = without_tight_comment(cells);
        }
        Self { cells: with_tuples_quoted(cells), attributes, has_doubtful_comment }
    }
}

/// The bytes that lie outside quotes, with their positions.
pub(super) fn unquoted(line: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut inside = false;
    line.bytes().enumerate().filter(move |&(_, byte)| {
        inside ^= byte == b'"';
        !inside
    })
}

/// Drops ` # a comment` or `{'weight': 3}`, and returns the latter too.
fn without_trailer(line: &str) -> (&str, &str) {
    let begins_trailer = |&(at, byte): &(usize, u8)| match byte {
        b'{' => {
            line[..at].ends_with(|c| c == '|' || ANY.contains(&c))
                && line[at + 1..].starts_with(['\'', '"', '}'])
        }
        b'#' | b'%' => line[..at].ends_with([' ', '\t']) && line[at + 1..].starts_with(' '),
        _ => false,
    };
    unquoted(line)
        .find(begins_trailer)
        .map_or((line, ""), |(at, byte)| (&line[..at], if byte == b'{' { &line[at..] } else { "" }))
}

/// Drops a comment such as `#uplink`, but not the end of `Rack #1` or `50%`. True if in doubt.
fn without_tight_comment(line: &str) -> (&str, bool) {
    let is_mark = |&(at, byte): &(usize, u8)| match byte {
        b'%' => {
            line[..at].ends_with([' ', '\t']) && line[at + 1..].starts_with(char::is_alphabetic)
        }
        _ => byte == b'#',
    };
    let Some((at, _)) = unquoted(line).find(is_mark) else { return (line, false) };
    let (before, after) = (line[..at].trim(), &line[at + 1..]);
    let last_cell = before.rsplit([';', '\t', ',']).next().unwrap_or("");
    if last_cell.is_empty() {
        return (line, !before.is_empty());
    }
    if last_cell.split_whitespace().all(is_number) {
        return (&line[..at], false);
    }
    let is_comment = line[..at].ends_with([' ', '\t'])
        && before.contains(ANY)
        && !after.starts_with(|c: char| c.is_ascii_digit());
    (if is_comment { &line[..at] } else { line }, true)
}

/// NetworkX names the nodes of a grid `(0, 1)`, and writes them without quotes.
fn with_tuples_quoted(line: &str) -> Cow<'_, str> {
    if !line.starts_with('(') || line.contains('"') {
        return line.into();
    }
    let (mut quoted, mut rest) = (String::new(), line);
    while let Some((tuple, after)) = take_tuple(rest) {
        rest = after.trim_start_matches(ANY);
        quoted.extend(["\"", tuple, "\"", &after[..after.len() - rest.len()]]);
    }
    (quoted + rest).into()
}

/// A leading cell in parentheses, which may nest, and the text after it.
fn take_tuple(text: &str) -> Option<(&str, &str)> {
    let mut open = 1usize;
    let inside = text.strip_prefix('(')?.bytes().position(|byte| {
        open = open + usize::from(byte == b'(') - usize::from(byte == b')');
        open == 0
    })?;
    let (tuple, after) = text.split_at(inside + 2);
    let ends_cell = after.is_empty() || after.starts_with(ANY);
    (ends_cell && tuple.contains(',')).then_some((tuple, after))
}
