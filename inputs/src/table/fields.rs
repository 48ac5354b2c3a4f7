//! Tables whose columns are fixed: sites, links and arrivals.
//!
//! The user's `columns` decide where each field is. Otherwise a header does, first by the fields'
//! own names and then by its words. Without a header, the fields come in their own order. A header
//! that settles nothing is refused, except in a file that is named by its path alone: the releases
//! read those by position, and so do we, as long as no word speaks against it.

use std::path::Path;

use super::columns::{Columns, plain_name};
use super::dialect::Expected;
use super::header::{Preamble, is_value, merge_row_of_units};
use super::heading::Taken;
use super::row::Row;
use super::rows::Rows;
use super::units::number_and_unit;
use super::words::{Holds, Words};
use super::{Table, When, is_number};
use crate::error::Result;
use crate::options::Options;
use crate::{Parsed, counted};

pub(crate) struct Field {
    /// In `columns`, and in messages.
    pub name: &'static str,
    pub holds: Holds,
    /// What a header may call it, with spaces between. These win over any other words.
    pub names: &'static str,
    pub fits: fn(&Words) -> bool,
}

/// The column of each field.
pub(crate) type Found<const N: usize> = [Option<usize>; N];

pub(crate) struct Fields<const N: usize> {
    pub all: [Field; N],
    /// So many fields, from the first, must be there.
    pub needed: usize,
    /// So many make a plain row. The releases read no other.
    pub usual: usize,
    /// So many may come without a header.
    pub unnamed: usize,
    /// With these fields found, a further column cannot be one that matters.
    pub can_ignore_more: fn(&Found<N>) -> bool,
    /// There is a `columns` setting to advise.
    pub has_setting: bool,
}

pub(crate) struct Opened<'a, const N: usize> {
    pub table: Table<'a>,
    pub columns: Found<N>,
    /// Where the releases found the fields, if they read this file.
    pub released: Option<Found<N>>,
}

impl<const N: usize> Fields<N> {
    pub fn open<'a>(&self, path: &'a Path, options: &Options) -> Result<Opened<'a, N>> {
        let mut table = self.open_table(path, options)?;
        let released = self.as_released(&table);
        let columns = match &options.columns {
            Some(setting) => self.parse(setting).map_err(|cause| table.error(cause))?,
            None if options.as_released => released.clone().map_err(|it| table.error(it))?,
            None => self.locate(&mut table, &released, options.is_bare)?,
        };
        if let Some(setting) = &options.columns {
            let widths = table.rows.first.iter().chain(table.heading()).map(Row::width);
            let (width, last) = (widths.max().unwrap_or(0), columns.iter().flatten().max());
            if let Some(last) = last.filter(|&&last| last >= width && table.rows.is_whole) {
                let (last, cells) = (last + 1, counted(width, "cell"));
                let fix = "shorten it, or set `separator`";
                return Err(table.error(format!(
                    "`columns` reads column {last}, and the rows have {cells}; {fix}"
                )));
            }
            table.set_columns = Some(Columns::unread(setting));
            table.accept_heading();
        }
        Ok(Opened { table, columns, released: released.ok().filter(|_| options.is_bare) })
    }

    /// Finds the header, and leaves the columns open.
    pub fn open_table<'a>(&self, path: &'a Path, options: &Options) -> Result<Table<'a>> {
        let set = options.columns.as_ref().map(|set| set.split(',').count().min(self.usual));
        let cells = set.unwrap_or(if options.as_released { self.usual } else { self.needed });
        let mut rows = Rows::open(path, Expected::cells(cells), options)?;
        let has_values = self.all.iter().any(|field| field.holds != Holds::Name);
        if has_values && !options.as_released {
            // `ms` and `mbit` are names of fields too.
            let names_more = |cell: &str| self.named(cell).is_some_and(|field| field < 2);
            merge_row_of_units(&mut rows.first, |row| row.cells.iter().any(names_more));
        }
        let comment = rows.last_comment();
        let known = Preamble::up_to(&rows.first, |row| self.is_header(row));
        let preamble = known.unwrap_or_else(|| match Preamble::find(&rows.first, &comment) {
            preamble if has_values => preamble.above_values(&rows.first),
            preamble => preamble,
        });
        let mut table = Table::new(rows, preamble)?;
        if table.heading().is_none()
            && !options.as_released
            && comment.width() == table.all_columns().width()
            && self.is_header(&comment)
            && self
                .by_words(&comment, 0)
                .is_ok_and(|found| found[..self.usual].iter().all(Option::is_some))
        {
            table.header = Some(Row { line: table.rows.first[0].line - 1, ..comment });
        }
        Ok(table)
    }

    pub fn named(&self, cell: &str) -> Option<usize> {
        let name = plain_name(cell);
        let is_called = |field: &Field| field.names.split(' ').any(|it| plain_name(it) == name);
        self.all.iter().position(is_called).filter(|_| !name.is_empty())
    }

    /// The field that a column with this name could be.
    pub fn meant(&self, cell: &str) -> Option<usize> {
        let words = Words::of(cell);
        self.named(cell).or_else(|| self.all.iter().position(|field| (field.fits)(&words)))
    }

    /// Two nodes may be called `u` and `v`, but their row has a number too.
    pub fn is_header(&self, row: &Row) -> bool {
        let is_figure =
            |cell| is_number(cell) || (is_value(cell) && number_and_unit(cell).1.len() == 2);
        row.cells.iter().filter_map(|cell| self.named(cell)).count() >= 2
            && !row.cells.iter().any(is_figure)
    }

    fn describe(&self, columns: &Found<N>) -> Vec<Taken> {
        let fields = self.all.iter().zip(columns);
        Vec::from_iter(fields.filter_map(|(it, &column)| Some((column?, it.holds, it.name))))
    }

    fn locate(
        &self,
        table: &mut Table,
        released: &Parsed<Found<N>>,
        is_bare: bool,
    ) -> Result<Found<N>> {
        let Some(header) = table.heading().cloned() else {
            return match (released, table.sample().width()) {
                (Ok(columns), width) if width >= self.usual => Ok(*columns),
                (Ok(_), width) if width == self.needed => Ok(self.in_order(table, width)),
                (Err(cause), _) => Err(table.error(cause)),
                (Ok(_), width) => {
                    let cause = format!("the rows have {}", counted(width, "cell"));
                    Err(self.ask(table, &cause, &[None; N]))
                }
            };
        };
        let mut contradiction = None;
        if let Ok(columns) = released
            && is_bare
            && !self.is_header(&header)
            && table.sample().width() >= self.usual
            // No release read arrivals with dates.
            && !(self.all[0].holds == Holds::Time && table.sample().has_dates(0))
        {
            let taken = self.describe(columns);
            contradiction = table.contradiction(&taken);
            if contradiction.is_none() {
                table.note_positions(&taken);
                return Ok(*columns);
            }
        }
        let offset = table.header_offset();
        let columns =
            self.by_words(&header, offset).map_err(|cause| self.ask(table, &cause, &[None; N]))?;
        // A date and its time of day may have a column each.
        let whole = |(column, holds, _)| match holds {
            Holds::Time => {
                let When { column, clock } = When::at(column, table.all_columns(), |_| true);
                [Some(column), clock]
            }
            _ => [Some(column), None],
        };
        let read = Vec::from_iter(self.describe(&columns).into_iter().flat_map(whole).flatten());
        let cause = match columns[..self.needed].iter().position(Option::is_none) {
            Some(field) => contradiction.unwrap_or_else(|| {
                format!("it is not clear which column is `{}`", self.all[field].name)
            }),
            None => match table.ignored(&read).first() {
                Some(&column) if !(self.can_ignore_more)(&columns) => {
                    format!("it is not clear what {} holds", table.describe(column))
                }
                _ => {
                    table.accept_heading();
                    return Ok(columns);
                }
            },
        };
        Err(self.ask(table, &cause, &columns))
    }

    fn in_order(&self, table: &Table, count: usize) -> Found<N> {
        std::array::from_fn(|field| (field < count).then(|| table.sample().offset + field))
    }

    fn as_released(&self, table: &Table) -> Parsed<Found<N>> {
        let body = table.sample();
        if let Some(header) = table.header.as_ref().filter(|header| self.is_header(header)) {
            let columns = self.by_names(header, table.header_offset())?;
            return match columns[..self.usual].iter().position(Option::is_none) {
                Some(field) => Err(format!("no column is called `{}`", self.all[field].name)),
                None => Ok(columns),
            };
        }
        let width = body.rows.iter().map(Row::width).max().unwrap_or(0);
        match body.rows.iter().find(|row| row.width() > body.offset + self.unnamed) {
            Some(row) => Err(format!(
                "line {} has {}; put quotes around a name that holds a separator, or name the \
                 columns in a header, as in `{}`",
                row.line,
                counted(row.width(), "cell"),
                self.setting(&self.in_order(table, self.unnamed), 0).replace("_,", "")
            )),
            // A row past those that were read ahead may have more.
            None if !table.rows.is_whole => Ok(self.in_order(table, self.unnamed)),
            None => Ok(self.in_order(table, width.saturating_sub(body.offset).max(self.usual))),
        }
    }

    fn by_names(&self, header: &Row, offset: usize) -> Parsed<Found<N>> {
        let mut columns = [None; N];
        for (column, cell) in header.cells.iter().enumerate() {
            if let Some(field) = self.named(cell)
                && columns[field].replace(offset + column).is_some()
            {
                return Err(format!("two columns mean `{}`", self.all[field].name));
            }
        }
        Ok(columns)
    }

    /// A field that no column names exactly goes to the one column that could be it, if there is one.
    fn by_words(&self, header: &Row, offset: usize) -> Parsed<Found<N>> {
        let mut columns = self.by_names(header, offset)?;
        for (field, found) in columns.iter_mut().enumerate().filter(|(_, found)| found.is_none()) {
            let cells = header.cells.iter().zip(offset..);
            let mut candidates = cells.filter(|(cell, _)| self.meant(cell) == Some(field));
            if let (Some((_, column)), None) = (candidates.next(), candidates.next()) {
                *found = Some(column);
            }
        }
        Ok(columns)
    }
}
