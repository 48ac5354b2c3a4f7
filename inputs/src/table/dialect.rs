//! Works out from a file's first lines how to split all of them.

use super::columns::Role;
use super::line::Line;
use super::number::is_number;
use super::row::Row;
use super::sample::Sample;
use super::split::{MARKS, Splitter, commas_are_in_numbers, take_date_and_clock};
use crate::Parsed;
use crate::options::Options;
use crate::separator::{ANY, Separator};

/// Enough lines to try a separator on.
const LINES_TRIED: usize = 1000;
/// Enough columns to find the nodes among them.
const COLUMNS_TRIED: usize = 8;

/// What the caller knows about the rows beforehand.
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    /// The fewest cells that make a row.
    pub min_width: usize,
    /// No comma is a separator.
    pub decimal_commas: bool,
    /// A run of tabs encloses empty cells, and never lines the columns up.
    pub empty_cells: bool,
}

impl Expected {
    pub const fn cells(min_width: usize) -> Self {
        Self { min_width, decimal_commas: false, empty_cells: false }
    }
}

pub(super) fn splitter_for(
    texts: &[&str],
    expected: Expected,
    options: &Options,
) -> Parsed<Splitter> {
    let lines: Vec<_> = texts.iter().map(|line| Line::new(line)).collect();
    let lines: Vec<_> = lines.iter().map(|line| line.cells.trim()).collect();
    let tab_widths = |line: &&str| line.split('\t').filter(|cell| !cell.is_empty()).count();
    let mut tabbed = lines.iter().filter(|line| line.contains('\t')).map(tab_widths);
    let first_width = tabbed.next();
    let mut splitter = Splitter {
        main: options.separator.unwrap_or_default(),
        is_fixed: options.separator.is_some(),
        overruled: None,
        decimal_commas: expected.decimal_commas || has_decimal_commas(&lines),
        padded_tabs: !expected.empty_cells && tabbed.all(|width| Some(width) == first_width),
        date_columns: date_columns(&lines, options),
        min_width: expected.min_width,
        max_width: usize::MAX,
    };
    // With many cells empty, the rows of a matrix seem to differ in width.
    let pipes = |line: &str| line.matches('|').count();
    let last_pipes = lines.last().map_or(0, |line| pipes(line));
    let alike = lines.iter().filter(|line| pipes(line) == last_pipes).count();
    if expected.empty_cells && !splitter.is_fixed && last_pipes > 1 && 2 * alike > lines.len() {
        (splitter.main, splitter.is_fixed) = (Separator::Pipe, true);
    }
    if splitter.is_fixed {
        return Ok(splitter);
    }
    let uses =
        |mark, lines: &[&str]| lines.iter().filter(|line| splitter.finds(mark, line)).count();
    // The later half is free of titles.
    let later = &lines[lines.len() / 2..];
    let mark = MARKS.into_iter().rev().max_by_key(|&mark| uses(mark, &lines));
    let is_usual = |&mark: &Separator| {
        [&lines[..], later].iter().any(|lines| uses(mark, lines) * 2 > lines.len())
    };
    splitter.main = mark.filter(is_usual).unwrap_or_default();
    let texts = &texts[..texts.len().min(LINES_TRIED)];
    let chosen = against_rivals(splitter, texts);
    if !options.as_released
        && !chosen.as_ref().is_ok_and(|it| it.is_fixed)
        && only_spaces_fit(splitter, texts)
    {
        let overruled = Some(splitter.main);
        return Ok(Splitter { main: Separator::Space, is_fixed: true, overruled, ..splitter });
    }
    chosen
}

/// Whether spaces cut all rows alike, where the `usual` mark is only in some of the names.
fn only_spaces_fit(usual: Splitter, texts: &[&str]) -> bool {
    if !matches!(usual.main, Separator::Comma | Separator::Semicolon) {
        return false;
    }
    let spaces = Splitter { main: Separator::Space, is_fixed: true, ..usual };
    let (by_spaces, by_mark) = (Trial::of(spaces, texts), Trial::of(usual, texts));
    // Titles have no mark, and spreadsheets pad the rows that are short.
    let rows = by_mark.rows[texts.len() - by_spaces.alike..].iter();
    let rows = Vec::from_iter(rows.skip_while(|row| row.separator != usual.main));
    let is_ragged = rows.iter().any(|row| row.shape() != rows[0].shape());
    let numbers = |trial: &Trial| {
        let rows = trial.rows.iter().rev().take(rows.len());
        rows.flat_map(|row| &row.cells).filter(|cell| is_number(cell)).count()
    };
    by_spaces.width.is_some()
        && is_ragged
        && !by_mark.shares_ids
        && !by_spaces.has_loose_marks
        && !rows.iter().any(|row| row.is_padded || row.cells.iter().all(is_number))
        && numbers(&by_spaces) >= numbers(&by_mark)
}

/// Commas, spaces and pipes all occur in names too. Where two of them cut every row alike, the
/// right one is that which shows an id in two columns, as the nodes of a graph are.
fn against_rivals(usual: Splitter, texts: &[&str]) -> Parsed<Splitter> {
    let own = Trial::of(usual, texts);
    if own.shares_ids {
        return Ok(usual);
    }
    let fixed = |main| Splitter { main, is_fixed: true, ..usual };
    let unclear = |rival: Separator| {
        let (one, other) = (usual.main.name(), rival.name());
        Err(format!(
            "the rows could be split at each {one} or at each {other}; \
             set `separator` to \"{one}\" or \"{other}\""
        ))
    };
    let pipe = Trial::of(fixed(Separator::Pipe), texts);
    if pipe.width.is_some() {
        let stands_alone = texts.last().is_some_and(|text| text.contains(" | "));
        if own.width.is_none() || pipe.shares_ids || pipe.numbers > own.numbers || stands_alone {
            return Ok(fixed(Separator::Pipe));
        }
        if usual.main == Separator::Space && pipe.numbers == own.numbers {
            return unclear(Separator::Pipe);
        }
    }
    if usual.min_width > 1 && matches!(usual.main, Separator::Comma | Separator::Semicolon) {
        let space = Trial::of(fixed(Separator::Space), texts);
        if space.width.is_some() && space.shares_ids && !space.has_loose_marks {
            return Ok(fixed(Separator::Space));
        }
        if space.width.is_some()
            && space.width == own.width
            && space.numbers > own.numbers
            && !space.has_loose_marks
        {
            return unclear(Separator::Space);
        }
    }
    Ok(usual)
}

/// What one way of splitting makes of the first lines.
struct Trial {
    rows: Vec<Row>,
    /// So many of the last rows have the same width.
    alike: usize,
    /// If the rows below any title all have the same, and it is 2 or more.
    width: Option<usize>,
    /// Two neighbouring columns have a value in common.
    shares_ids: bool,
    /// Columns of numbers.
    numbers: usize,
    /// A cell ends in a comma or a semicolon.
    has_loose_marks: bool,
}

impl Trial {
    fn of(splitter: Splitter, texts: &[&str]) -> Self {
        let splitter = Splitter { min_width: 1, max_width: COLUMNS_TRIED, ..splitter };
        let split = |text: &&str| {
            let mut row = Row::default();
            splitter.split(text, &mut row).map(|()| row).unwrap_or_default()
        };
        let rows: Vec<_> = texts.iter().map(split).collect();
        let (sample, width) = (Sample::of(&rows), rows.last().map_or(0, Row::width));
        let alike = rows.iter().rev().take_while(|row| row.width() == width).count();
        let shares =
            |at| !(&sample.distinct(at - 1) & &sample.distinct(at)).iter().all(|id| id.is_empty());
        Self {
            width: (width > 1 && alike * 3 >= rows.len() * 2).then_some(width),
            shares_ids: (1..width).any(shares),
            numbers: (0..width).filter(|&column| sample.mostly(column, is_number)).count(),
            has_loose_marks: rows
                .iter()
                .flat_map(|row| &row.cells)
                .any(|cell| cell.ends_with([',', ';'])),
            alike,
            rows,
        }
    }
}

/// Between spaces, a date and a clock time are one cell, unless `columns` or the header count two.
fn date_columns(lines: &[&str], options: &Options) -> u64 {
    let has_date = |line: &&str| {
        let mut starts = line.match_indices([' ', '\t']).map(|(at, _)| at + 1).chain([0]);
        line.contains(':') && starts.any(|at| take_date_and_clock(&line[at..]).is_some())
    };
    let Some(first) = lines.iter().take(LINES_TRIED).position(has_date) else { return 0 };
    if let Some(setting) = &options.columns {
        let is_time = |role: &Role| matches!(role, Role::Time | Role::Start | Role::End);
        let roles = Vec::from_iter(setting.split(',').map(Role::named));
        let words = lines[first].split_whitespace().count();
        let bits = roles.iter().zip(0..64).filter(|(role, _)| is_time(role) && roles.len() < words);
        return bits.map(|(_, column)| 1 << column).sum();
    }
    let words = |line: &str| line.split_whitespace().count();
    let names_both = first > 0 && words(lines[first - 1]) == words(lines[first]);
    if names_both { 0 } else { u64::MAX }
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
