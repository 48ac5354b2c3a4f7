//! CSV files that are written whole.

use std::path::Path;

use csv::QuoteStyle;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::files;
use super::row::Row;
use crate::error::{Error, Result};

/// Writes the header even if there are no rows.
pub fn write<R: Serialize + Default>(path: &Path, rows: impl Iterator<Item = R>) -> Result<()> {
    let rows = Vec::from_iter(rows);
    let render = |quotes| -> Result<_, Box<dyn std::error::Error>> {
        let mut table = csv::WriterBuilder::new()
            .quote_style(quotes)
            .has_headers(false)
            .from_writer(Vec::new());
        table.write_record(&header::<R>()?)?;
        rows.iter().try_for_each(|row| table.serialize(row))?;
        Ok(table.into_inner()?)
    };
    // Outside quotes, these would be read back as the start of a comment or of attributes.
    let text = render(QuoteStyle::Necessary).and_then(|text| {
        let is_misleading = text.iter().any(|byte| b"#%{".contains(byte));
        if is_misleading { render(QuoteStyle::NonNumeric) } else { Ok(text) }
    });
    files::replace(path, &text.map_err(|why| Error::writing(path, why))?)
}

/// No rows if there is no such file.
pub fn read<R: DeserializeOwned>(path: &Path) -> Result<Vec<R>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let rows = csv::Reader::from_path(path).and_then(|table| table.into_deserialize().collect());
    rows.map_err(|why| Error::reading(path, why))
}

pub(super) fn header<R: Serialize + Default>() -> csv::Result<csv::StringRecord> {
    first_line(R::default(), true)
}

pub(super) fn cells(row: &Row<impl Serialize>) -> csv::Result<csv::StringRecord> {
    first_line(row, false)
}

/// Names of fields and numbers need no quotes, and a `csv::Reader` is slow to build.
fn first_line(row: impl Serialize, header: bool) -> csv::Result<csv::StringRecord> {
    let mut text = csv::WriterBuilder::new().has_headers(header).from_writer(Vec::new());
    text.serialize(row)?;
    text.flush()?;
    let text = String::from_utf8_lossy(text.get_ref());
    Ok(text.lines().next().unwrap_or_default().split(',').collect())
}
