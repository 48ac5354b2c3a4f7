//! Numbers in cells, where a comma may be the decimal mark.

use crate::decimal::{self, Decimal, DecimalError, PICOS_PER_UNIT, all_digits};
use crate::time::as_date;
use crate::{Parsed, counted, quoted};

fn parse(cell: &str) -> Result<Decimal, DecimalError> {
    if cell.contains(',') { decimal::parse(&cell.replace(',', ".")) } else { decimal::parse(cell) }
}

pub(crate) fn is_number(cell: &str) -> bool {
    parse(cell) != Err(DecimalError::NotANumber)
}

/// A number, or a date in seconds. For comparing columns, never for a value that a run uses.
pub(crate) fn approximate(cell: &str) -> Option<f64> {
    let number = cell.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite());
    number.or_else(|| Some(as_date(cell)? as f64 / PICOS_PER_UNIT as f64))
}

/// `1,234` is 1234 to some writers and 1.234 to others.
fn may_group_thousands(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && all_digits(before)
            && all_digits(after)
    })
}

/// Reads the values of one file, and keeps count of those it had to round.
pub(crate) struct Numbers {
    noun: &'static str,
    /// Some value, such as `0,5`, can only have a decimal comma.
    decimal_comma: bool,
    doubt: Option<String>,
    rounded: usize,
}

impl Numbers {
    pub fn new(noun: &'static str, sample: &[&str], has_semicolons: bool) -> Self {
        let is_decimal_mark = |mark| {
            sample.iter().any(|cell| {
                cell.contains(mark) && is_number(cell) && !may_group_thousands(cell, mark)
            })
        };
        // Where spreadsheets write semicolons, they group thousands with points.
        let doubt = sample
            .iter()
            .find(|cell| may_group_thousands(cell, '.'))
            .filter(|_| has_semicolons && !is_decimal_mark('.'))
            .map(|cell| {
                format!(
                    "read the point in {} as a decimal point, not a thousands separator",
                    quoted(cell)
                )
            });
        Self { noun, decimal_comma: is_decimal_mark(','), doubt, rounded: 0 }
    }

    pub fn read(&mut self, cell: &str) -> Parsed<Decimal> {
        let noun = self.noun;
        let doubtful_mark = if self.decimal_comma { '.' } else { ',' };
        if may_group_thousands(cell, doubtful_mark) {
            return Err(format!(
                "the {noun} {} could hold a decimal mark or a thousands separator; \
                 write every {noun} with a decimal point and no separator",
                quoted(cell)
            ));
        }
        let value = parse(cell).map_err(|cause| {
            format!("the {noun} {} is {cause}; write a plain number, such as 1234.5", quoted(cell))
        })?;
        self.rounded += usize::from(value.rounded);
        Ok(value)
    }

    /// For values whose last decimals do not matter.
    pub fn into_doubt(self) -> Option<String> {
        self.doubt
    }

    pub fn into_notices(self) -> impl Iterator<Item = String> {
        let rounded = format!("rounded {} to 12 decimals", counted(self.rounded, self.noun));
        self.doubt.into_iter().chain((self.rounded > 0).then_some(rounded))
    }
}
