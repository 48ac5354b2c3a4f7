//! Cuts a line into cells. The `csv` crate needs one separator for a whole file; these files mix
//! them, pad with spaces and use the comma as a decimal mark.

use super::line::{Line, unquoted};
use super::number::is_number;
use super::row::Row;
use crate::Parsed;
use crate::separator::{ANY, Separator};
use crate::time::{as_date, is_clock};

/// In the order in which they win when a line holds several.
pub(super) const MARKS: [Separator; 3] = [Separator::Semicolon, Separator::Tab, Separator::Comma];

/// How the lines of one file are split.
#[derive(Debug, Clone, Copy)]
pub(super) struct Splitter {
    /// It wins wherever it appears.
    pub main: Separator,
    /// Nothing but `main` parts cells, so any other character may be in a name.
    pub is_fixed: bool,
    /// The mark that most lines have, where `main` won by fitting them all.
    pub overruled: Option<Separator>,
    /// Commas are decimal marks even on a line with no semicolon or tab.
    pub decimal_commas: bool,
    /// Runs of tabs line the columns up, and enclose no empty cells.
    pub padded_tabs: bool,
    /// A bit for each column in which a date and the clock time after it make one cell.
    pub date_columns: u64,
    /// A line with fewer cells is split again, at every kind of separator.
    pub min_width: usize,
    /// Splitting stops here, since nothing reads further.
    pub max_width: usize,
}

impl Splitter {
    pub fn split(&self, line: &str, row: &mut Row) -> Parsed<()> {
        let line = Line::new(line);
        if line.attributes.matches('{').count() > line.attributes.matches('}').count() {
            return Err("a brace is not closed on this line; keep each row on one line".to_owned());
        }
        line.attributes.clone_into(&mut row.attributes);
        row.has_doubtful_comment = line.has_doubtful_comment;
        row.is_literal = self.is_fixed;
        if self.is_fixed {
            self.split_at(self.main, &line.cells, row)?;
        } else {
            self.split_freely(&line.cells, row)?;
        }
        // Spreadsheets pad short rows with empty cells.
        let padding = row.cells.iter().rev().take_while(|cell| cell.is_empty()).count();
        row.cells.truncate(row.width() - padding);
        row.is_padded = padding > 0;
        Ok(())
    }

    fn split_freely(&self, line: &str, row: &mut Row) -> Parsed<()> {
        let mut marks = [self.main].into_iter().chain(MARKS);
        let separator = marks.find(|&mark| self.finds(mark, line.trim())).unwrap_or_default();
        self.split_at(separator, line, row)?;
        // Among rows that spaces part, the comma in `a b x,y` is text.
        let is_stray = matches!(row.separator, Separator::Comma | Separator::Semicolon)
            && self.main == Separator::Space
            && !row.has_quotes()
            && row.cells.iter().any(|cell| cell.contains(' '));
        if is_stray {
            self.split_at(Separator::Space, line, row)?;
        }
        if row.width() < self.min_width {
            self.split_at(Separator::Mixed, line, row)?;
        }
        Ok(())
    }

    pub fn finds(&self, mark: Separator, line: &str) -> bool {
        match mark {
            Separator::Comma if self.decimal_commas || !unquoted_has(line, ',') => false,
            Separator::Comma => !line.contains([';', '\t']) || !commas_are_in_numbers(line),
            Separator::Tab => unquoted_has(line, '\t') && !line.contains(",\t"),
            Separator::Semicolon => unquoted_has(line, ';'),
            _ => false,
        }
    }

    fn split_at(&self, separator: Separator, line: &str, row: &mut Row) -> Parsed<()> {
        let marks = separator.chars();
        let runs_count_once = match separator {
            Separator::Space | Separator::Mixed => true,
            Separator::Tab => self.padded_tabs,
            Separator::Semicolon | Separator::Comma | Separator::Pipe => false,
        };
        let is_padding =
            |c: char| if marks.contains(&c) { runs_count_once } else { c.is_whitespace() };
        row.cells.clear();
        (row.separator, row.quoted_cells) = (separator, 0);
        let mut rest = Some(line);
        while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
            if (text.is_empty() && runs_count_once) || row.width() == self.max_width {
                break;
            }
            let bit = 1 << row.width().min(63);
            if self.date_columns & bit != 0
                && separator == Separator::Space
                && let Some((date, after)) = take_date_and_clock(text)
            {
                row.cells.push_field(date);
                rest = Some(after);
                continue;
            }
            let (quoted, text) = take_quoted(text)?;
            let (cell, after) = text.split_once(marks).map_or((text, None), |(a, b)| (a, Some(b)));
            let cell = cell.trim();
            rest = after;
            if let Some(quoted) = quoted {
                row.quoted_cells |= bit;
                row.cells.push_field((quoted.replace("\"\"", "\"") + cell).trim());
            } else if let Some(inner_marks) = marks_between_numbers(cell).filter(|_| !self.is_fixed)
            {
                row.separator = Separator::Mixed;
                row.cells.extend(pieces(cell, inner_marks));
            } else {
                row.cells.push_field(cell);
            }
        }
        Ok(())
    }
}

/// A leading `2024-01-31 09:30`, with any `PM` or zone, and the text after it.
pub(super) fn take_date_and_clock(text: &str) -> Option<(&str, &str)> {
    text.split([' ', '\t']).nth(1).filter(|word| is_clock(word))?;
    let ends = text.match_indices([' ', '\t']).map(|(at, _)| at).chain([text.len()]);
    let end = ends.skip(1).take(3).filter(|&end| as_date(&text[..end]).is_some()).last()?;
    Some(text.split_at(end))
}

/// The inside of a leading quoted string, if there is one, and the text after it.
fn take_quoted(text: &str) -> Parsed<(Option<&str>, &str)> {
    let Some(text) = text.strip_prefix('"') else { return Ok((None, text)) };
    let mut quotes = text.match_indices('"').map(|(at, _)| at);
    while let Some(at) = quotes.next() {
        if !text[at + 1..].starts_with('"') {
            return Ok((Some(&text[..at]), &text[at + 1..]));
        }
        quotes.next();
    }
    Err("a quote is not closed on this line; close it, and keep each row on one line".to_owned())
}

fn pieces<'a>(text: &'a str, marks: &'a [char]) -> impl Iterator<Item = &'a str> {
    text.split(marks).filter(|piece| !piece.is_empty())
}

/// A cell such as `1 2` or `1, 2` is two cells with another separator than its neighbours'.
fn marks_between_numbers(cell: &str) -> Option<&'static [char]> {
    if !cell.contains(ANY) || is_number(cell) {
        return None;
    }
    let marks: &[char] = if commas_are_in_numbers(cell) { &[';', '\t', ' '] } else { &ANY };
    pieces(cell, marks).all(is_number).then_some(marks)
}

pub(super) fn commas_are_in_numbers(line: &str) -> bool {
    let mut words = line.split([';', '\t', ' ']).filter(|word| word.contains(','));
    words.all(|word| is_number(word) && !word.ends_with(','))
}

fn unquoted_has(line: &str, mark: char) -> bool {
    line.contains(mark) && unquoted(line).any(|(_, byte)| char::from(byte) == mark)
}
