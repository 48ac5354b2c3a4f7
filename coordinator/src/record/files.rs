//! Ways of writing that survive a crash.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};

/// A reader, or a crash, finds the old content or the new and never a mixture.
pub(crate) fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let draft = path.with_extension("partial");
    let writing = || {
        let mut file = File::create(&draft)?;
        file.write_all(content)?;
        file.sync_data()?;
        fs::rename(&draft, path)
    };
    writing().map_err(|why| {
        let _ = fs::remove_file(&draft);
        Error::writing(path, why)
    })
}

/// Opens `path` to go on writing after its first `length` bytes.
pub(super) fn append_after(path: &Path, length: u64) -> Result<File> {
    let opening = || {
        let file = File::options().create(true).append(true).open(path)?;
        file.set_len(length).map(|()| file)
    };
    opening().map_err(|why| Error::writing(path, why))
}

/// Keeps a spreadsheet from running a user's text as a formula.
pub(crate) fn inert_cell(text: &str) -> String {
    let formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let number = text.parse::<f64>().is_ok_and(f64::is_finite);
    if formula && !number { format!("'{text}") } else { text.into() }
}
