//! Streams the lines of a delimited file as rows. The first are read ahead, to be looked at.

use std::path::Path;

use super::dialect::{Expected, splitter_for};
use super::row::Row;
use super::split::Splitter;
use crate::Parsed;
use crate::error::Result;
use crate::options::Options;
use crate::text::{Encoding, Limits, Lines, error_at};

const ROWS_AHEAD: usize = 10_000;
const BYTES_AHEAD: usize = 1 << 20;
/// Enough of the comments above the rows to know who wrote them.
const COMMENTS_KEPT: usize = 3;

pub(crate) struct Rows<'a> {
    pub path: &'a Path,
    lines: Lines<'a>,
    pub(super) splitter: Splitter,
    /// The rows that were read ahead.
    pub first: Vec<Row>,
    /// No row follows those.
    pub is_whole: bool,
    /// The first comments, and the last one above the rows.
    pub comments: Vec<String>,
    pub(super) as_released: bool,
}

impl<'a> Rows<'a> {
    pub fn open(path: &'a Path, expected: Expected, options: &Options) -> Result<Self> {
        let mut lines = Lines::open(path, Limits::TABLE)?;
        let (mut ahead, mut bytes, mut comments) = (Vec::new(), 0, Vec::new());
        let has_room = |rows: usize, bytes| rows < ROWS_AHEAD && bytes < BYTES_AHEAD;
        while has_room(ahead.len(), bytes) && lines.advance()? {
            let line = lines.line();
            if is_data(line) {
                bytes += line.len();
                ahead.push((lines.number(), line.to_owned()));
            } else if ahead.is_empty() && !line.trim().is_empty() {
                comments.truncate(COMMENTS_KEPT);
                comments.push(line.trim().to_owned());
            }
        }
        let texts: Vec<_> = ahead.iter().map(|(_, text)| text.as_str()).collect();
        let splitter = splitter_for(&texts, expected, options)
            .map_err(|cause| error_at(path, ahead.first().map_or(1, |(line, _)| *line), cause))?;
        let split = |(line, text): &(u64, String)| {
            let mut row = Row { line: *line, ..Row::default() };
            splitter.split(text, &mut row).map_err(|cause| error_at(path, *line, cause))?;
            Ok(row)
        };
        let first = ahead.iter().map(split).collect::<Result<_>>()?;
        let (is_whole, as_released) = (has_room(ahead.len(), bytes), options.as_released);
        Ok(Self { path, lines, splitter, first, is_whole, comments, as_released })
    }

    /// The comment just above the rows, where SNAP and NumPy put their headers.
    pub(super) fn last_comment(&self) -> Row {
        let text = self.comments.last().map_or("", |text| text.trim_start_matches(['#', '%', ' ']));
        let mut row = Row::default();
        self.splitter.split(text, &mut row).map(|()| row).unwrap_or_default()
    }

    pub fn read(mut self, mut visit: impl FnMut(&Row) -> Parsed<()>) -> Result<Encoding> {
        for row in &self.first {
            visit(row).map_err(|cause| error_at(self.path, row.line, cause))?;
        }
        let mut row = Row::default();
        while self.lines.advance()? {
            if is_data(self.lines.line()) {
                row.line = self.lines.number();
                let split = self.splitter.split(self.lines.line(), &mut row);
                split.and_then(|()| visit(&row)).map_err(|cause| self.lines.error(cause))?;
            }
        }
        Ok(self.lines.encoding())
    }
}

/// Not blank, not a comment, not a ruled line, and not Excel's `sep=;`.
fn is_data(line: &str) -> bool {
    const FAILED_FORMULAS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
    let line = line.trim_start();
    if line.starts_with(['#', '%']) {
        return FAILED_FORMULAS.iter().any(|failure| line.starts_with(failure));
    }
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
    let is_row_of_empty_strings =
        || line.len() > 2 && line.split(is_filler).all(|cell| matches!(cell, "" | "\"\""));
    let is_ruled = || {
        line.chars().all(|c| "-+|: ".contains(c))
            && line.contains("--")
            && line.contains(['|', '+'])
    };
    !(line.chars().all(is_filler)
        || line.starts_with("sep=")
        || is_row_of_empty_strings()
        || is_ruled())
}
