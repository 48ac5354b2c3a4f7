//! `report.html`: a run in pictures, made from its folder alone.
//!
//! `read` digests the folder in bounded memory, and can catch up as its files grow. `view` turns the
//! digest into HTML. `chart`, `page`, `section`, `number` and `text` know nothing of runs.

pub mod chart;
pub mod compare;
pub mod fairness;
pub mod live;
mod names;
pub mod number;
pub mod page;
mod read;
pub mod section;
pub mod setup;
#[cfg(test)]
mod tests;
pub mod text;
pub mod timeline;
mod view;

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::record::REPORT;
use crate::record::folder::Folder;

/// Writes the report of the run in `folder`, finished or not, and returns its path.
pub fn write(folder: &Path) -> Result<PathBuf> {
    let folder = Folder::visit(folder);
    let run = read::Run::open(&folder.anchor)?;
    page::save(&folder.anchor.join(REPORT), &view::report(&run))?;
    Ok(folder.name().join(REPORT))
}
