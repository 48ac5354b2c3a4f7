//! Checks, row by row, that the rows agree on where their cells begin and end.

use super::number::is_number;
use super::row::Row;
use crate::separator::Separator;
use crate::{Parsed, counted};

/// Wider rows may be cut short, so they count as this wide.
pub(super) const CELLS_COMPARED: usize = 8;

/// Where the nodes are in a table whose further columns nobody has named.
#[derive(Clone, Copy)]
pub(super) struct Unnamed {
    pub nodes: [usize; 2],
    /// The first column past those that are read.
    pub from: usize,
}

#[derive(Default)]
pub(super) struct Agreement {
    header_width: Option<usize>,
    unnamed: Option<Unnamed>,
    /// Of the first row.
    shape: (Separator, usize),
    names_have_spaces: bool,
    widths_differ: bool,
    /// The first row with words past the columns that are read.
    wordy_row: Option<Row>,
    odd_line: Option<u64>,
    comment_doubt: Option<String>,
}

impl Agreement {
    pub fn new(first: &[Row], header_width: Option<usize>, unnamed: Option<Unnamed>) -> Self {
        let shape = first.first().map(Row::shape).unwrap_or_default();
        let has_space =
            |row: &Row| !row.has_quotes() && row.cells.iter().any(|cell| cell.contains(' '));
        let names_have_spaces = shape.0 != Separator::Space && first.iter().any(has_space);
        Self { header_width, unnamed, shape, names_have_spaces, ..Self::default() }
    }

    pub fn check(&mut self, row: &Row) -> Parsed<()> {
        if let Some(width) = self.header_width
            && row.width() > width
            && row.separator != Separator::Space
        {
            return Err(format!(
                "the row has {} and the header has {width}; \
                 put quotes around a cell that holds a separator",
                counted(row.width(), "cell")
            ));
        }
        if row.separator != self.shape.0 && row.width() > 1 {
            if self.names_have_spaces
                && matches!(row.separator, Separator::Space | Separator::Mixed)
                && !row.cells.iter().all(is_number)
            {
                return Err(format!(
                    "{} has no {} as other rows do, and names here hold spaces; mend the row",
                    row.quoted(),
                    self.shape.0.name()
                ));
            }
            self.odd_line.get_or_insert(row.line);
        }
        if row.has_doubtful_comment && self.comment_doubt.is_none() {
            self.comment_doubt = Some(format!(
                "read line {} as {}; put quotes around a name with # or %, and spaces around the \
                 # of a comment",
                row.line,
                row.quoted()
            ));
        }
        self.unnamed.map_or(Ok(()), |unnamed| self.check_names(row, unnamed))
    }

    /// Refuses rows such as `New York Chicago`, where the separator also lies in a name.
    fn check_names(&mut self, row: &Row, Unnamed { nodes, from }: Unnamed) -> Parsed<()> {
        let most = CELLS_COMPARED.max(from + 1);
        let width = row.width().min(most);
        self.widths_differ |= width != self.shape.1.min(most) && !row.is_padded;
        let is_word = |column| !row.cell(column).is_empty() && !is_number(row.cell(column));
        if self.wordy_row.is_none()
            && !row.is_padded
            && (from..width).any(is_word)
            && nodes.into_iter().any(is_word)
        {
            self.wordy_row = Some(row.clone());
        }
        let unclear = match &self.wordy_row {
            _ if !row.attributes.is_empty() && width > from => row,
            Some(wordy) if self.widths_differ => wordy,
            _ => return Ok(()),
        };
        Err(format!(
            "it is not clear where the names in {} end; put quotes around them, part them with \
             another separator (in NetworkX, `delimiter=\",\"`), or set `columns`",
            unclear.quoted()
        ))
    }

    pub fn into_notices(self) -> impl Iterator<Item = String> {
        let odd = self.odd_line.map(|line| format!("the separator changes at line {line}"));
        odd.into_iter().chain(self.comment_doubt)
    }
}
