//! Rounds can be played again, but their timings cannot. Whatever a resume would lose of them is
//! kept in files such as `rounds-before-restart.csv`.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::folder::shown;
use super::{DAEMONS, DIAGRAMS, LINKS, REJECTED, REPORT, ROUNDS, TIMELINE, files};
use crate::error::{Error, Result};

/// Keeps the rows of `rounds.csv` after its first `kept_bytes`, and the files of measurements
/// unless the checkpoint `has_measurements` to go on from.
/// Removes what was drawn of the run so far, which would pass for a picture of the whole.
pub fn before_resume(folder: &Path, kept_bytes: u64, has_measurements: bool) -> Result<()> {
    for stale in [REPORT, TIMELINE, REJECTED].map(|file| folder.join(file)) {
        if stale.exists() {
            fs::remove_file(&stale).map_err(|why| Error::writing(&stale, why))?;
        }
    }
    let mut number = 1;
    while [ROUNDS, DAEMONS, LINKS, DIAGRAMS].iter().any(|file| aside(folder, file, number).exists())
    {
        number += 1;
    }
    let (rounds, copy) = (folder.join(ROUNDS), aside(folder, ROUNDS, number));
    if rounds.exists()
        && copy_rows(&rounds, kept_bytes, &copy).map_err(|why| Error::writing(&copy, why))?
    {
        tracing::warn!(
            "some rounds must be played again; {} keeps their timings",
            shown(&copy).display()
        );
    }
    let is_lost = |file: &&str| !has_measurements && folder.join(file).exists();
    for file in [DAEMONS, LINKS, DIAGRAMS].into_iter().filter(is_lost) {
        let aside = aside(folder, file, number);
        fs::rename(folder.join(file), &aside).map_err(|why| Error::writing(&aside, why))?;
    }
    Ok(())
}

fn aside(folder: &Path, file: &str, number: u64) -> PathBuf {
    let suffix = if number == 1 { String::new() } else { format!("-{number}") };
    folder.join(file.replace('.', &format!("-before-restart{suffix}.")))
}

/// Copies the header and what follows `kept_bytes`. Gives whether there was anything to copy.
fn copy_rows(rounds: &Path, kept_bytes: u64, copy: &Path) -> io::Result<bool> {
    let (mut rows, mut header) = (BufReader::new(File::open(rounds)?), Vec::new());
    let header_bytes = rows.read_until(b'\n', &mut header)? as u64;
    rows.seek(SeekFrom::Start(kept_bytes.max(header_bytes)))?;
    if rows.fill_buf()?.is_empty() {
        return Ok(false);
    }
    files::write_synced(copy, header.as_slice().chain(rows)).map(|()| true)
}
