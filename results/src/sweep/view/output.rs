//! What each kind of sweep adds to the page, the folder and the terminal.

use std::path::Path;

use maud::Markup;

use super::verdict::Words;
use crate::error::{Error, Result};
use crate::record::files;
use crate::report::chart::Chart;
use crate::report::number::count;
pub(super) use crate::report::page::NONE;
use crate::report::section::Figure;

/// Beyond this a page stops being readable, and the CSV files have everything.
pub(super) const MOST_ROWS: usize = 2_000;

pub(super) struct View {
    /// The sentence that the page opens with.
    pub answer: String,
    /// The rest of the first screen.
    pub evidence: Markup,
    pub folds: Markup,
    /// Only if the sweep compares something.
    pub verdict: Option<Words>,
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

    /// Saves the chart as `NAME.svg`, even if it has too little to show on the page: scripts and
    /// papers count on the file.
    pub fn save(&self, name: &str, chart: Chart, caption: &str) -> Result<Option<Figure>> {
        let path = self.folder.join(format!("{}.svg", slug(name)));
        files::replace(&path, chart.to_svg().as_bytes())?;
        Ok(Figure::new(self.id(name), chart, caption))
    }

    /// A page of several sweeps needs an id for each one's figures and sections.
    pub fn id(&self, name: &str) -> String {
        format!("{}-{}", self.sweep, slug(name))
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
