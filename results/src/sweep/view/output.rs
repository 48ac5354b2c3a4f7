//! What each kind of sweep adds to the page, the folder and the terminal.

use std::path::Path;

use maud::{Markup, PreEscaped};

use super::verdict::Words;
use crate::error::{Error, Result};
use crate::record::files;
use crate::report::chart::Chart;
use crate::report::number::count;
use crate::report::page;

/// Beyond this a page stops being readable, and the CSV files have everything.
pub(super) const MOST_ROWS: usize = 2_000;
/// An empty cell.
pub(super) const NONE: &str = "–";

pub(super) struct View {
    /// How the runs ended.
    pub outcome: String,
    /// Only if the sweep compares something.
    pub verdict: Option<Words>,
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
    /// So that a figure that is no longer drawn cannot pass for one of these results.
    pub fn remove(&self, name: &str) -> Result<()> {
        remove(&self.folder.join(format!("{}.svg", slug(name))))
    }

    /// Saves the chart as `NAME.svg`, and frames it for the page.
    pub fn save(&self, name: &str, chart: &Chart, caption: &str) -> Result<Markup> {
        let name = slug(name);
        let svg = chart.to_svg();
        files::replace(&self.folder.join(format!("{name}.svg")), svg.as_bytes())?;
        Ok(page::framed(&format!("{}-{name}", self.sweep), false, PreEscaped(svg), caption))
    }
}

fn slug(name: &str) -> String {
    name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "-")
}

pub(super) fn remove(path: &Path) -> Result<()> {
    if !path.exists() {
        return Ok(());
    }
    std::fs::remove_file(path).map_err(|why| Error::writing(path, why))
}

/// Says so if a table is cut at [`MOST_ROWS`].
pub(super) fn shortened(rows: usize) -> String {
    if rows <= MOST_ROWS {
        return String::new();
    }
    format!(" These are the first {} of {} rows.", count(MOST_ROWS as u64), count(rows as u64))
}
