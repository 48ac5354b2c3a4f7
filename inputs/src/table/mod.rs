//! Streams the rows of a delimited text file. The first rows are read ahead, to find the
//! separator and the header and to let the caller work out the columns.

mod columns;
mod fields;
mod header;
mod line;
mod number;
mod row;
mod sample;
mod separator;
mod split;

use std::fmt::Display;
use std::path::Path;

pub(super) use columns::{Columns, Role, plain_name};
pub(super) use fields::Fields;
pub(super) use number::{Numbers, is_number};
pub(super) use row::Row;
pub use row::node_name;
pub(super) use sample::Sample;
pub(super) use separator::Separator;

use self::header::Preamble;
use self::split::Splitter;
use super::text::{Encoding, Limits, Lines, error_at};
use super::{Parsed, counted};
use crate::error::{Error, Result};

const SAMPLE_ROWS: usize = 10_000;
const SAMPLE_BYTES: usize = 1 << 20;
/// Enough cells of a wide row to quote it in a message.
const CELLS_QUOTED: usize = 8;

pub(super) struct Table<'a> {
    path: &'a Path,
    lines: Lines<'a>,
    splitter: Splitter,
    /// The first rows of data.
    rows: Vec<Row>,
    /// With names that are known, or not.
    pub header: Option<Row>,
    /// What the header's names say, if they are known ones.
    pub named_columns: Option<Columns>,
    /// The first column is an index with no name.
    pub has_index: bool,
    /// The line above the data has no comma, semicolon or tab: it is a title, or heads one column.
    pub has_lone_heading: bool,
    first_comment: String,
    pub notices: Vec<String>,
}

impl<'a> Table<'a> {
    /// `min_width` is the fewest cells that make a row of the kind that the caller wants.
    pub fn open(path: &'a Path, min_width: usize) -> Result<Self> {
        Self::open_with(path, min_width, false, None)
    }

    /// For a table of these fields. Returns the column of each.
    pub fn open_fields<const N: usize>(
        path: &'a Path,
        fields: &Fields<N>,
    ) -> Result<(Self, [Option<usize>; N])> {
        let is_header = |row: &Row| fields.is_header(row);
        let mut table = Self::open_with(path, fields.required, false, Some(&is_header))?;
        let columns = fields.locate(table.header.as_ref(), table.sample());
        let columns = columns.map_err(|cause| table.error(cause))?;
        if let Some(named) = &mut table.named_columns {
            named.0.extend(table.has_index.then_some(Role::Skip));
        }
        Ok((table, columns))
    }

    /// For a file in which no comma is a separator.
    pub fn open_with_decimal_commas(path: &'a Path) -> Result<Self> {
        Self::open_with(path, 1, true, None)
    }

    fn open_with(
        path: &'a Path,
        min_width: usize,
        decimal_commas: bool,
        is_header: Option<&dyn Fn(&Row) -> bool>,
    ) -> Result<Self> {
        let mut lines = Lines::open(path, Limits::TABLE)?;
        let (mut ahead, mut bytes) = (Vec::new(), 0);
        let (mut first_comment, mut last_comment) = (None, String::new());
        while ahead.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES && lines.advance()? {
            let line = lines.line();
            if is_data(line) {
                bytes += line.len();
                ahead.push((lines.number(), line.to_owned()));
            } else if ahead.is_empty() && !line.trim().is_empty() {
                first_comment.get_or_insert_with(|| line.trim().to_owned());
                line.trim_start_matches(['#', '%', ' ']).clone_into(&mut last_comment);
            }
        }

        let texts: Vec<_> = ahead.iter().map(|(_, text)| text.as_str()).collect();
        let mut splitter = Splitter::new(&texts, min_width);
        splitter.decimal_commas |= decimal_commas;
        let split = |line, text: &str| {
            let mut row = Row { line, ..Row::default() };
            splitter
                .split(text, &mut row)
                .map(|()| row)
                .map_err(|cause| error_at(path, line, cause))
        };
        let mut rows =
            ahead.iter().map(|(line, text)| split(*line, text)).collect::<Result<Vec<_>>>()?;
        let preamble = is_header
            .and_then(|is_header| Preamble::up_to(&rows, is_header))
            .unwrap_or_else(|| Preamble::find(&rows, &split(0, &last_comment).unwrap_or_default()));
        let mut skipped: Vec<_> = rows.drain(..preamble.rows).collect();
        if rows.is_empty() {
            return Err(Error::reading(path, "it has no rows of data"));
        }
        let has_lone_heading = skipped.last().is_some_and(|row| row.separator == Separator::Space);
        let header = match preamble.columns {
            Some(_) => skipped.pop(),
            None => skipped.last().filter(|last| last.shape() == rows[0].shape()).cloned(),
        };
        let notice =
            |row: &Row| format!("skipped line {} as a title or header: {}", row.line, row.quoted());
        Ok(Self {
            path,
            lines,
            splitter,
            rows,
            header,
            named_columns: preamble.columns,
            has_index: preamble.has_index,
            has_lone_heading,
            first_comment: first_comment.unwrap_or_default(),
            notices: skipped.iter().filter(|row| row.width() > 0).map(notice).collect(),
        })
    }

    /// The first rows, less an index column and columns of nothing on the left.
    pub fn sample(&self) -> Sample<'_> {
        let is_empty = |&column: &usize| self.rows.iter().all(|row| row.cell(column).is_empty());
        let empty = (0..Sample::of(&self.rows).width()).take_while(is_empty).count();
        Sample { rows: &self.rows, offset: empty.max(self.has_index.into()) }
    }

    /// Places roles that were worked out from `sample` on the file's own columns.
    pub fn columns_from(&self, roles: &[Role]) -> Columns {
        let sample = self.sample();
        let mut all = vec![Role::Skip; sample.offset];
        all.extend(roles);
        all.resize(all.len().max(sample.offset + sample.width()), Role::Skip);
        Columns(all)
    }

    /// The user's `columns`, or else the header's.
    pub fn stated_columns(&self, setting: Option<&str>) -> Result<Option<Columns>> {
        let set = setting.map(Columns::parse).transpose().map_err(|cause| self.error(cause))?;
        Ok(set.or_else(|| self.named_columns.clone()))
    }

    pub fn numbers(&self, noun: &'static str, columns: &[usize]) -> Numbers {
        let cells = columns.iter().flat_map(|&column| Sample::of(&self.rows).column(column));
        let has_semicolons = self.rows.iter().any(|row| row.separator == Separator::Semicolon);
        Numbers::new(noun, &cells.collect::<Vec<_>>(), has_semicolons)
    }

    /// KONECT's files open with `% sym ...`, `% asym ...` or `% bip ...`.
    pub fn is_konect(&self) -> Result<bool> {
        let words = self.first_comment.strip_prefix('%').unwrap_or("");
        match words.split_whitespace().next() {
            Some("bip") => Err(Error::reading(
                self.path,
                "`% bip` marks a bipartite network, whose two columns use the same ids for \
                 different nodes; give the two sides distinct ids and remove that line",
            )),
            kind => Ok(matches!(kind, Some("sym" | "asym"))),
        }
    }

    /// A fault of the table as a whole, placed at its header or its first row.
    pub fn error(&self, cause: impl Display) -> Error {
        let line = self.header.as_ref().or(self.rows.first()).map_or(1, |row| row.line);
        error_at(self.path, line, cause)
    }

    pub fn error_in(&self, row: &Row, cause: impl Display) -> Error {
        error_at(self.path, row.line, cause)
    }

    pub fn ask_for_columns(&self, cause: impl Display, examples: &str) -> Error {
        self.error(format!(
            "{cause}; add a header, or set `columns` (`--columns` for inspect), such as {examples}"
        ))
    }

    /// Saves splitting the rest of very wide rows, unless their width is checked against a header.
    pub fn split_only(&mut self, columns: &Columns) {
        let has_spaces = self.rows.iter().all(|row| row.separator == Separator::Space);
        if has_spaces || self.named_columns.is_none() {
            let last_used = columns.0.iter().rposition(|&role| role != Role::Skip).unwrap_or(0);
            let header_width = self.header.as_ref().map_or(0, Row::width);
            self.splitter.max_width = last_used.max(header_width).max(CELLS_QUOTED) + 1;
        }
    }

    /// Visits every row of data, and returns the encoding and the notices.
    pub fn read(
        mut self,
        mut visit: impl FnMut(&Row) -> Parsed<()>,
    ) -> Result<(Encoding, Vec<String>)> {
        let header_width =
            self.named_columns.as_ref().map_or(usize::MAX, |columns| columns.0.len());
        let usual_separator = self.rows.first().map(|row| row.separator);
        let (mut odd_line, mut comment_doubt) = (None, None);
        let mut visit = |row: &Row| {
            // Files that were joined with `cat` repeat their header.
            if self.header.as_ref().is_some_and(|header| header.cells == row.cells) {
                return Ok(());
            }
            if row.width() > header_width && row.separator != Separator::Space {
                return Err(format!(
                    "the row has {} and the header has {header_width}; \
                     put quotes around a cell that holds a separator",
                    counted(row.width(), "cell")
                ));
            }
            if Some(row.separator) != usual_separator {
                odd_line.get_or_insert(row.line);
            }
            if row.has_doubtful_comment {
                comment_doubt.get_or_insert_with(|| doubt_about_comment(row));
            }
            visit(row)
        };
        for row in &self.rows {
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
        self.notices.extend(odd_line.map(|line| format!("the separator changes at line {line}")));
        self.notices.extend(comment_doubt);
        Ok((self.lines.encoding(), self.notices))
    }
}

fn doubt_about_comment(row: &Row) -> String {
    format!(
        "read line {} as {}; put quotes around a name with # or %, and spaces around the # of a \
         comment",
        row.line,
        row.quoted()
    )
}

/// Not blank, not a comment, and not Excel's `sep=;`.
fn is_data(line: &str) -> bool {
    const FAILED_FORMULAS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
    let line = line.trim_start();
    if line.starts_with(['#', '%']) {
        return FAILED_FORMULAS.iter().any(|failure| line.starts_with(failure));
    }
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
    let is_row_of_empty_strings =
        || line.len() > 2 && line.split(is_filler).all(|cell| matches!(cell, "" | "\"\""));
    !(line.chars().all(is_filler) || line.starts_with("sep=") || is_row_of_empty_strings())
}
