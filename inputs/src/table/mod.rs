//! A delimited text file with a meaning for each column: edges, contacts, loads and the like.
//!
//! `dialect` finds the separator and `header` the header. The caller works out the columns from a
//! `Sample`, and while it reads, `agreement` and `id` refuse any row that this does not explain.

mod agreement;
mod columns;
mod contradiction;
mod dialect;
mod fields;
mod header;
mod heading;
mod id;
mod line;
mod number;
mod row;
mod rows;
mod sample;
mod setting;
mod split;
mod units;
mod when;
pub(crate) mod words;

use std::fmt::Display;
use std::path::Path;

use self::agreement::{Agreement, CELLS_COMPARED, Unnamed};
pub(super) use self::columns::{Columns, Role, plain_name};
pub(super) use self::dialect::Expected;
pub(super) use self::fields::{Field, Fields, Opened};
use self::header::Preamble;
use self::id::is_arrow;
pub use self::id::node_name;
pub(super) use self::number::{Numbers, approximate, is_number};
pub(super) use self::row::Row;
pub(super) use self::rows::Rows;
pub(super) use self::sample::Sample;
pub use self::units::TimeUnit;
pub(super) use self::units::{RateUnit, number_and_unit};
pub(super) use self::when::When;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::separator::Separator;
use crate::text::{Encoding, error_at};
use crate::{Parsed, quoted};

pub(super) struct Table<'a> {
    /// Without the titles and the header.
    rows: Rows<'a>,
    /// With names that are known, or not.
    pub header: Option<Row>,
    /// A header with more or fewer cells than the first row.
    uneven_header: Option<Row>,
    /// What the header's names say, if they are known ones.
    pub named_columns: Option<Columns>,
    /// The user's `columns`.
    pub set_columns: Option<Columns>,
    /// The first column is an index with no name.
    pub has_index: bool,
    /// The line above the data has no comma, semicolon or tab: it is a title, or heads one column.
    pub has_lone_heading: bool,
    unnamed: Option<Unnamed>,
    pub notices: Vec<String>,
}

impl<'a> Table<'a> {
    pub fn open(path: &'a Path, expected: Expected, options: &Options) -> Result<Self> {
        let rows = Rows::open(path, expected, options)?;
        let preamble = Preamble::find(&rows.first, &rows.last_comment());
        let mut table = Self::new(rows, preamble)?;
        let set = options.columns.as_deref().map(Columns::parse).transpose();
        table.set_columns = set.map_err(|cause| table.error(cause))?;
        Ok(table)
    }

    fn new(mut rows: Rows<'a>, preamble: Preamble) -> Result<Self> {
        let mut skipped: Vec<_> = rows.first.drain(..preamble.rows).collect();
        let Some(first) = rows.first.first() else {
            return Err(Error::reading(rows.path, "it has no rows of data"));
        };
        let has_lone_heading = skipped.last().is_some_and(|row| row.separator == Separator::Space);
        let header = match preamble.columns {
            Some(_) => skipped.pop(),
            None => skipped.last().filter(|last| last.shape() == first.shape()).cloned(),
        };
        let notice =
            |row: &Row| format!("skipped line {} as a title or header: {}", row.line, row.quoted());
        let heads =
            |row: &&Row| header.is_none() && heading::heads_columns(row, Sample::of(&rows.first));
        let uneven_header = skipped.last().filter(heads).cloned();
        let mut notices = Vec::from_iter(skipped.iter().filter(|row| row.width() > 0).map(notice));
        notices.extend(rows.splitter.overruled.map(|mark| {
            format!("split the rows at spaces, which fit them all, and not at each {}", mark.name())
        }));
        Ok(Self {
            rows,
            header,
            uneven_header,
            named_columns: preamble.columns,
            set_columns: None,
            has_index: preamble.has_index,
            has_lone_heading,
            unnamed: None,
            notices,
        })
    }

    /// The first rows, less an index column and columns of nothing on the left.
    pub fn sample(&self) -> Sample<'_> {
        let all = self.all_columns();
        let is_empty = |&column: &usize| all.column(column).all(str::is_empty);
        let empty = (0..all.width()).take_while(is_empty).count();
        Sample { offset: empty.max(self.has_index.into()), ..all }
    }

    /// The first rows, with the file's own numbers for the columns.
    pub fn all_columns(&self) -> Sample<'_> {
        Sample::of(&self.rows.first)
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
    pub fn stated_columns(&self) -> Option<Columns> {
        self.set_columns.clone().or_else(|| self.named_columns.clone())
    }

    /// What the header calls a column. Empty if nothing.
    pub fn name_of(&self, column: usize) -> &str {
        let Some(header) = self.header.as_ref().or(self.heading()) else { return "" };
        column.checked_sub(self.header_offset()).map_or("", |column| header.cell(column))
    }

    pub fn numbers(&self, noun: &'static str, columns: &[usize]) -> Numbers {
        let cells = columns.iter().flat_map(|&column| self.all_columns().column(column));
        Numbers::new(noun, &cells.collect::<Vec<_>>(), self.has_semicolons())
    }

    pub fn has_semicolons(&self) -> bool {
        self.rows.first.iter().any(|row| row.separator == Separator::Semicolon)
    }

    /// KONECT's files open with `% sym ...`, `% asym ...` or `% bip ...`.
    pub fn is_konect(&self) -> Result<bool> {
        let words = self.rows.comments.first().and_then(|first| first.strip_prefix('%'));
        match words.unwrap_or("").split_whitespace().next() {
            Some("bip") => Err(Error::reading(
                self.rows.path,
                "`% bip` marks a bipartite network, whose two columns use the same ids for \
                 different nodes; give the two sides distinct ids and remove that line",
            )),
            kind => Ok(matches!(kind, Some("sym" | "asym"))),
        }
    }

    /// A fault of the table as a whole, placed at its header or its first row.
    pub fn error(&self, cause: impl Display) -> Error {
        let line = self
            .header
            .as_ref()
            .or(self.heading())
            .or(self.rows.first.first())
            .map_or(1, |row| row.line);
        error_at(self.rows.path, line, cause)
    }

    pub fn ask_for_columns(&self, cause: impl Display, examples: &str) -> Error {
        let header = if self.named_columns.is_some() { "" } else { "add a header, or " };
        self.error(format!(
            "{cause}; {header}set `columns` (`--columns` for inspect), such as {examples}"
        ))
    }

    /// The columns that hold something, and are neither `read` nor an index nor set by the user.
    pub fn ignored(&self, read: &[usize]) -> Vec<usize> {
        let all = self.all_columns();
        let first = self.set_columns.as_ref().map_or(self.sample().offset, |set| set.0.len());
        let width = all.rows.iter().map(Row::width).max().unwrap_or(0);
        let has_data = |column| all.column(column).any(|cell| !cell.is_empty() && !is_arrow(cell));
        (first..width).filter(|column| !read.contains(column) && has_data(*column)).collect()
    }

    pub fn note_ignored(&mut self, read: &[usize]) {
        let ignored = self.ignored(read);
        let name = |&column: &usize| match self.name_of(column) {
            "" => (column + 1).to_string(),
            name => quoted(name),
        };
        if !ignored.is_empty() {
            let mut names: Vec<_> = ignored.iter().take(CELLS_COMPARED).map(name).collect();
            names.extend((ignored.len() > CELLS_COMPARED).then(|| "...".to_owned()));
            let plural = if ignored.len() == 1 { "" } else { "s" };
            self.notices.push(format!("ignored column{plural} {}", names.join(", ")));
        }
    }

    /// Says which columns of a table of pairs are read, the two nodes first. The others get a
    /// notice, and the rows that were read ahead are checked.
    pub fn select(&mut self, read: &[usize]) -> Result<()> {
        self.note_ignored(read);
        let from = read.iter().max().map_or(0, |last| last + 1);
        let widest = self.rows.first.iter().map(Row::width).max().unwrap_or(0);
        let names_all =
            self.named_columns.as_ref().is_some_and(|named| named.0.len() >= widest.max(from + 1));
        if let [u, v, ..] = *read
            && self.set_columns.is_none()
        {
            let (header, named) = (self.header.as_ref(), self.named_columns.as_ref());
            if let Some(cause) =
                contradiction::against_nodes(header, named, self.all_columns(), [u, v])
            {
                return Err(self.ask_for_columns(cause, "u,v,t or t,u,v or u,v,start,end"));
            }
            self.unnamed = (!names_all).then_some(Unnamed { nodes: [u, v], from });
        }
        // Saves splitting the rest of very wide rows, unless a header checks their width.
        if self.named_columns.is_none() || self.rows.splitter.main == Separator::Space {
            let header_width = self.header.as_ref().map_or(0, Row::width);
            self.rows.splitter.max_width = from.max(header_width).max(CELLS_COMPARED) + 1;
        }
        let mut agreement = self.agreement();
        self.rows.first.iter().try_for_each(|row| {
            agreement.check(row).map_err(|cause| error_at(self.rows.path, row.line, cause))
        })
    }

    fn agreement(&self) -> Agreement {
        let header_width = self.named_columns.as_ref().map(|columns| columns.0.len());
        Agreement::new(&self.rows.first, header_width, self.unnamed)
    }

    /// Visits every row of data, and returns the encoding and the notices.
    pub fn read(
        mut self,
        mut visit: impl FnMut(&Row) -> Parsed<()>,
    ) -> Result<(Encoding, Vec<String>)> {
        let mut agreement = self.agreement();
        let encoding = self.rows.read(|row| {
            // Files that were joined with `cat` repeat their header.
            if self.header.as_ref().is_some_and(|header| header.cells == row.cells) {
                return Ok(());
            }
            agreement.check(row).and_then(|()| visit(row))
        })?;
        self.notices.extend(agreement.into_notices().chain(encoding.notice()));
        Ok((encoding, self.notices))
    }
}
