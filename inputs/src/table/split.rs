//! Cuts a line into cells. The `csv` crate needs one separator for a whole file; these files mix
//! them, pad with spaces and use the comma as a decimal mark.

use super::columns::Role;
use super::line::{ANY, Line, unquoted};
use super::number::is_number;
use super::row::Row;
use super::separator::Separator;
use crate::Parsed;

/// What the first lines of a file say about splitting all of them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Splitter {
    /// The mark on most lines. It wins wherever it appears.
    main: Separator,
    /// Commas are decimal marks even on a line with no semicolon or tab.
    pub decimal_commas: bool,
    /// Runs of tabs line the columns up, and enclose no empty cells.
    padded_tabs: bool,
    /// A line with fewer cells is split again, at every kind of separator.
    min_width: usize,
    /// Splitting stops here, since nothing reads further.
    pub max_width: usize,
}

impl Splitter {
    pub fn new(sample: &[&str], min_width: usize) -> Self {
        let lines: Vec<_> = sample.iter().map(|line| Line::new(line)).collect();
        let lines: Vec<_> = lines.iter().map(|line| line.cells.trim()).collect();
        let tab_widths = |line: &&str| line.split('\t').filter(|cell| !cell.is_empty()).count();
        let mut tabbed = lines.iter().filter(|line| line.contains('\t')).map(tab_widths);
        let first_width = tabbed.next();
        let mut splitter = Self {
            main: Separator::Space,
            decimal_commas: has_decimal_commas(&lines),
            padded_tabs: tabbed.all(|width| Some(width) == first_width),
            min_width,
            max_width: usize::MAX,
        };
        let uses =
            |mark: &Separator| lines.iter().filter(|line| splitter.finds(*mark, line)).count();
        splitter.main = Separator::MARKS.into_iter().rev().max_by_key(uses).unwrap_or_default();
        splitter
    }

    pub fn split(&self, line: &str, row: &mut Row) -> Parsed<()> {
        let line = Line::new(line);
        row.has_attributes = line.has_attributes;
        row.has_doubtful_comment = line.has_doubtful_comment;
        let line = &*line.cells;
        let mut marks = [self.main].into_iter().chain(Separator::MARKS);
        let separator = marks.find(|&mark| self.finds(mark, line.trim())).unwrap_or_default();
        self.split_at(separator, line, row)?;
        if row.width() < self.min_width {
            self.split_at(Separator::Mixed, line, row)?;
        }
        // Spreadsheets pad short rows with empty cells.
        let padding = row.cells.iter().rev().take_while(|cell| cell.is_empty()).count();
        row.cells.truncate(row.width() - padding);
        row.is_padded = padding > 0;
        Ok(())
    }

    fn finds(&self, mark: Separator, line: &str) -> bool {
        match mark {
            Separator::Comma if self.decimal_commas || !unquoted_has(line, ',') => false,
            Separator::Comma => !line.contains([';', '\t']) || !commas_are_in_numbers(line),
            Separator::Tab => unquoted_has(line, '\t') && !line.contains(",\t"),
            _ => unquoted_has(line, ';'),
        }
    }

    fn split_at(&self, separator: Separator, line: &str, row: &mut Row) -> Parsed<()> {
        let marks = separator.chars();
        let runs_count_once = match separator {
            Separator::Space | Separator::Mixed => true,
            Separator::Tab => self.padded_tabs,
            Separator::Semicolon | Separator::Comma => false,
        };
        let is_padding =
            |c: char| if marks.contains(&c) { runs_count_once } else { c.is_whitespace() };
        row.cells.clear();
        row.separator = separator;
        row.has_quotes = line.contains('"');
        let mut rest = Some(line);
        while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
            if (text.is_empty() && runs_count_once) || row.width() == self.max_width {
                break;
            }
            let (quoted, text) = take_quoted(text)?;
            let (cell, after) = text.split_once(marks).map_or((text, None), |(a, b)| (a, Some(b)));
            let cell = cell.trim();
            rest = after;
            if let Some(quoted) = quoted {
                row.cells.push_field((quoted.replace("\"\"", "\"") + cell).trim());
            } else if let Some(inner_marks) = marks_between_numbers(cell) {
                row.separator = Separator::Mixed;
                row.cells.extend(pieces(cell, inner_marks));
            } else {
                row.cells.push_field(cell);
            }
        }
        Ok(())
    }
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

fn commas_are_in_numbers(line: &str) -> bool {
    let mut words = line.split([';', '\t', ' ']).filter(|word| word.contains(','));
    words.all(|word| is_number(word) && !word.ends_with(','))
}

/// True for rows like `a 1,5`, and for rows like `1,5` under the header `load`.
fn has_decimal_commas(lines: &[&str]) -> bool {
    let is_lone_header = |line: &&str| !line.contains(ANY) && Role::named(line) == Role::Load;
    if let Some(header) = lines.iter().position(is_lone_header)
        && lines[header + 1..].iter().all(|line| !line.contains(',') || is_number(line))
    {
        return true;
    }
    // A comma and a space, as in a title, proves nothing.
    let votes =
        |line: &&&str| line.contains(',') && !line.contains([';', '\t']) && !line.contains(", ");
    let mut voters = lines.iter().filter(votes).peekable();
    voters.peek().is_some() && voters.all(|line| line.contains(' ') && commas_are_in_numbers(line))
}

fn unquoted_has(line: &str, mark: char) -> bool {
    line.contains(mark) && unquoted(line).any(|(_, byte)| char::from(byte) == mark)
}
