//! Ways of writing that survive a crash.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use crate::error::{Error, Result};

/// A reader, or a crash, finds the old content or the new and never a mixture.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let replacing = || {
        let mut file = AtomicWriteFile::open(path)?;
        file.write_all(content)?;
        file.commit()
    };
    replacing().map_err(|why| Error::writing(path, why))
}

/// Returns once the content is on the disk.
pub fn write_synced(path: &Path, mut content: impl Read) -> io::Result<()> {
    let mut file = File::create(path)?;
    io::copy(&mut content, &mut file)?;
    file.sync_data()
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
pub fn inert_cell(text: &str) -> String {
    let formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    let number = text.parse::<f64>().is_ok_and(f64::is_finite);
    if formula && !number { format!("'{text}") } else { text.into() }
}
