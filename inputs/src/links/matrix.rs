//! Matrices: a place heads each row and each column, and a cell is the delay from its row's place.

use std::collections::HashSet;
use std::path::Path;

use super::figures::{Figures, is_gap};
use super::{Builder, Link, LinkFile, MOST_PLACES, place_name, refuse_setting};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::separator::Separator;
use crate::table::words::{FROM, TO, Words};
use crate::table::{Expected, Row, Rows, approximate, is_number, node_name, number_and_unit};
use crate::text::error_at;
use crate::{Parsed, Reading, counted, quoted};

/// Titles and the header lie within this many rows.
const MAX_PREAMBLE: usize = 20;
/// A table of links with no header, and with an index, has no more columns.
const WIDEST_TABLE: usize = 6;

/// What a spreadsheet adds below or beside a table.
const SUMS: &str = "total sum average avg mean median";

pub(super) struct Matrix<'a> {
    rows: Rows<'a>,
    frame: Frame,
}

/// What surrounds the delays.
struct Frame {
    /// The index of the row that names the columns.
    header: usize,
    /// The column that names the rows.
    heads: usize,
    /// Above that column. R and pandas' printed frames have no such cell.
    corner: Option<String>,
    labels: Vec<String>,
}

pub(super) fn find<'a>(path: &'a Path, options: &Options) -> Result<Option<Matrix<'a>>> {
    if options.as_released {
        return Ok(None);
    }
    // What cannot be split this way may still be a table.
    let expected = Expected { empty_cells: true, ..Expected::cells(1) };
    let Ok(rows) = Rows::open(path, expected, options) else { return Ok(None) };
    let frame = (0..rows.first.len().min(MAX_PREAMBLE)).find_map(|at| Frame::at(&rows.first, at));
    // pandas numbers a table's rows and columns alike.
    let may_be_table = |frame: &Frame| {
        frame.labels.len() < WIDEST_TABLE
            && frame.labels.iter().all(|label| is_number(label))
            && (options.is_bare || options.columns.is_some())
    };
    Ok(frame.filter(|frame| !may_be_table(frame)).map(|frame| Matrix { rows, frame }))
}

/// For `inspect`: the matrix of a graph has 0 for a missing edge, or nothing but 1.
pub(crate) fn has_delays(path: &Path, options: &Options) -> bool {
    let Ok(Some(Matrix { rows, frame })) = find(path, options) else { return false };
    let values = || {
        rows.first[frame.header + 1..].iter().flat_map(|row| {
            let cells = row.cells.iter().skip(frame.heads + 1).zip(&frame.labels);
            let cells = cells.filter(|(_, label)| *label != row.cell(frame.heads));
            cells.filter_map(|(cell, _)| approximate(number_and_unit(cell).0))
        })
    };
    values().all(|value| value != 0.0) && values().any(|value| value != 1.0)
}

impl Frame {
    fn at(rows: &[Row], header: usize) -> Option<Self> {
        let (top, body) = rows[header..].split_first()?;
        let heads = (0..body.first()?.width()).find(|&at| !body[0].cell(at).is_empty())?;
        let names = HashSet::<_>::from_iter(body.iter().map(|row| node_name(row.cell(heads))));
        let has_corner = !names.contains(&node_name(top.cell(heads))) || top.cell(heads).is_empty();
        let labels = top.cells.iter().skip(heads + usize::from(has_corner));
        let labels = Vec::from_iter(labels.map(str::to_owned));
        let matched = labels.iter().filter(|label| names.contains(&node_name(label))).count();
        let is_figure = |cell: &&str| is_gap(cell) || is_number(number_and_unit(cell).0);
        let cells = || body.iter().take(8).flat_map(|row| row.cells.iter().skip(heads + 1).take(8));
        // The first row of a table with no header can name places too, and numbers are its figures.
        let lists_them = labels.iter().all(|label| is_number(label) && names.contains(&**label));
        let is_data = labels.iter().any(|label| is_number(label))
            && !top.cell(heads).is_empty()
            && !(lists_them && names.len() == labels.len());
        let fits = labels.len() > 1
            && 2 * matched > labels.len().min(names.len())
            && (has_corner || body.iter().any(|row| row.width() == top.width() + 1))
            && !(has_corner && is_number(top.cell(heads)))
            && !is_data
            && 4 * cells().filter(is_figure).count() >= 3 * cells().count();
        let corner = has_corner.then(|| top.cell(heads).to_owned());
        fits.then_some(Self { header, heads, corner, labels })
    }

    /// A corner such as `To \ From` puts the destinations on the left.
    fn is_transposed(&self) -> bool {
        let parts = self.corner.as_deref().and_then(|corner| corner.split_once(['/', '\\']));
        parts.is_some_and(|(rows, columns)| Words::of(rows).has(TO) && Words::of(columns).has(FROM))
    }

    /// `own` is the column of the row's own place. Gives whether the row ends early.
    fn check_width(&self, row: &Row, own: Option<usize>) -> Parsed<bool> {
        let (cells, wanted) = (row.width().saturating_sub(self.heads + 1), self.labels.len());
        let is_lower_half = own.is_some_and(|own| cells == own || cells == own + 1);
        let is_short = cells < wanted && !row.is_padded && !is_lower_half;
        if cells > wanted || (is_short && row.separator == Separator::Space) {
            return Err(format!(
                "the row has {} for {}; write - for a gap, and put quotes around a name that holds \
                 a separator",
                counted(cells, "delay"),
                counted(wanted, "column")
            ));
        }
        Ok(is_short)
    }
}

impl Matrix<'_> {
    pub fn read(self, options: &Options) -> Result<LinkFile> {
        let Self { mut rows, frame } = self;
        let path = rows.path;
        refuse_setting(path, "a matrix", "columns", options.columns.is_some())?;
        let mut above = Vec::from_iter(rows.first.drain(..=frame.header));
        let header = above.pop().unwrap_or_default();
        let title = |row: &Row| format!("skipped line {} as a title: {}", row.line, row.quoted());
        let mut notices = Vec::from_iter(above.iter().map(title));

        let in_header = |cause| error_at(path, header.line, cause);
        let mut builder = Builder::new(MOST_PLACES);
        let columns = frame.columns(&mut builder).map_err(in_header)?;
        let sample = rows.first.iter().flat_map(|row| row.cells.iter().skip(frame.heads + 1));
        let corner = frame.corner.as_deref().unwrap_or_default();
        let figures =
            Figures::new(corner, options, sample, header.separator == Separator::Semicolon);
        let mut figures = figures.map_err(in_header)?;

        let (is_transposed, mut has_row) = (frame.is_transposed(), vec![false; MOST_PLACES]);
        let mut short_line = None;
        let encoding = rows.read(|row| {
            let name = row.filled(frame.heads, "place")?;
            let is_known = builder.places.get(&place_name(name)).is_some();
            let is_prose = row.width() == frame.heads + 1 || row.separator != header.separator;
            if row.cells == header.cells || (is_prose && !is_known) {
                notices.push(format!("skipped line {}: {}", row.line, row.quoted()));
                return Ok(());
            }
            let place = builder.place(name)?;
            has_row[usize::from(place)] = true;
            if frame.check_width(row, columns.iter().position(|&it| it == place))? {
                short_line.get_or_insert(row.line);
            }
            for (cell, &other) in row.cells.iter().skip(frame.heads + 1).zip(&columns) {
                let under =
                    |why| format!("under {}, {why}", quoted(builder.places.name(other.into())));
                if let Some(delay_us) = figures.delay_us(cell).map_err(under)? {
                    let ends = if is_transposed { [other, place] } else { [place, other] };
                    builder.add(Link::new(ends, row.line, delay_us))?;
                }
            }
            Ok(())
        })?;

        notices.extend(short_line.map(|it| format!("line {it} ends early, which leaves gaps")));
        let is_lone = |&place: &usize| place >= columns.len() || !has_row[place];
        let lone = (0..builder.places.len()).filter(is_lone).map(|it| builder.places.name(it));
        let lone = Vec::from_iter(lone.take(MAX_PREAMBLE));
        if let Some(name) = lone.iter().find(|name| Words::of(name).ends_with(SUMS)) {
            return Err(Error::reading(path, format!("{} is no place; remove it", quoted(name))));
        }
        let notice =
            |name: &&str| format!("{} heads a row or a column, and not both", quoted(name));
        notices.extend(lone.first().map(notice));
        notices.extend(encoding.notice());
        let scale = figures.finish(&mut notices);
        let reading = Reading { format: "matrix", encoding, columns: None, notices };
        builder.finish(path, scale, reading, false)
    }
}

impl Frame {
    /// The place of each column.
    fn columns(&self, builder: &mut Builder) -> Parsed<Vec<u16>> {
        let mut columns = Vec::new();
        for label in &self.labels {
            let place = builder.place(label)?;
            if label.is_empty() || usize::from(place) != columns.len() {
                let (column, label) = (self.heads + columns.len() + 2, quoted(label));
                return Err(format!(
                    "column {column} is called {label}; give it a name of its own"
                ));
            }
            columns.push(place);
        }
        Ok(columns)
    }
}
