//! What each kind of sweep adds to the page, the folder and the terminal.

use std::path::Path;

use maud::{Markup, PreEscaped};

use crate::error::Result;
use crate::record::files;
use crate::report::chart::Chart;
use crate::report::number::count;
use crate::report::page;

/// Beyond this a page stops being readable, and the CSV files have everything.
pub(super) const MOST_ROWS: usize = 2_000;
/// An empty cell.
pub(super) const NONE: &str = "–";

pub(super) struct View {
    pub verdict: String,
    pub body: Markup,
    /// For stdout.
    pub text: String,
}

/// Where a sweep's figures go.
pub(super) struct FigureFiles<'a> {
    pub folder: &'a Path,
    pub sweep: &'a str,
}

impl FigureFiles<'_> {
    /// Saves the chart as `NAME.svg`, and frames it for the page.
    pub fn save(&self, name: &str, chart: &Chart, caption: &str) -> Result<Markup> {
        let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        let svg = chart.to_svg();
        files::replace(&self.folder.join(format!("{name}.svg")), svg.as_bytes())?;
        Ok(page::framed(&format!("{}-{name}", self.sweep), false, PreEscaped(svg), caption))
    }
}

/// Says so if a table is cut at [`MOST_ROWS`].
pub(super) fn shortened(rows: usize) -> String {
    if rows <= MOST_ROWS {
        return String::new();
    }
    format!(" These are the first {} of {} rows.", count(MOST_ROWS as u64), count(rows as u64))
}
