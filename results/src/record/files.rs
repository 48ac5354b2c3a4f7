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

/// Keeps a spreadsheet from running a user's text as a formula. One that is set to split on
/// semicolons or tabs starts a cell after each, and then pays no heed to our quotes.
pub fn inert_cell(text: &str) -> String {
    if text.parse::<f64>().is_ok_and(f64::is_finite) {
        return text.into();
    }
    let guard = |(index, part): (usize, &'_ str)| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])
            || (index == 0 && part.starts_with(['\t', '\r']));
        if is_formula { format!("'{part}") } else { part.into() }
    };
    text.split_inclusive(CELL_BREAKS).enumerate().map(guard).collect()
}

/// The text that [`inert_cell`] was given.
pub fn cell_text(cell: &str) -> String {
    let unguarded = |part| str::strip_prefix(part, '\'').unwrap_or(part);
    let text = String::from_iter(cell.split_inclusive(CELL_BREAKS).map(unguarded));
    if inert_cell(&text) == cell { text } else { cell.into() }
}

const CELL_BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_part_of_a_cell_is_a_formula_and_its_text_comes_back() {
        for (text, cell) in [
            ("-3", "-3"),
            ("a-b; c=d", "a-b; c=d"),
            ("'tis", "'tis"),
            ("=1+1", "'=1+1"),
            ("\t@a", "'\t'@a"),
            ("a;=1+1;-3", "a;'=1+1;'-3"),
            ("a; \"+1\nb\n=2", "a;' \"+1\nb\n'=2"),
        ] {
            assert_eq!((inert_cell(text).as_str(), cell_text(cell).as_str()), (cell, text));
        }
    }
}
