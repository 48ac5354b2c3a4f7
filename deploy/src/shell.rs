//! Words for the commands that another host's shell will run.

use std::path::{Path, PathBuf};

use dynlb_scenario::{Error, Result};

/// One word, whatever `text` holds.
pub fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// One word that names `path` from any working directory.
pub fn quote_absolute(path: &Path) -> Result<String> {
    let why = || format!("cannot use {}: its path is not UTF-8; rename it", path.display());
    absolute(path)?.to_str().map(quote).ok_or_else(|| Error::Input(why()))
}

pub fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path)
        .map_err(|why| Error::Input(format!("cannot use {}: {why}", path.display())))
}

pub fn this_program() -> Result<PathBuf> {
    std::env::current_exe()
        .map_err(|why| Error::Runtime(format!("cannot find dynlb itself: {why}")))
}
