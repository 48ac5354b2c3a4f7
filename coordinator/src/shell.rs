//! Words for the commands that another host's shell will run.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// One word, whatever `text` holds.
pub(crate) fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// One word that names `path` from any working directory.
pub(crate) fn quote_absolute(path: &Path) -> Result<String> {
    let unusable = |why: String| Error::Input(format!("cannot use {}: {why}", path.display()));
    let absolute = std::path::absolute(path).map_err(|why| unusable(why.to_string()))?;
    absolute.to_str().map(quote).ok_or_else(|| unusable("its path is not UTF-8; rename it".into()))
}

pub(crate) fn this_program() -> Result<PathBuf> {
    std::env::current_exe()
        .map_err(|why| Error::Runtime(format!("cannot find dynlb itself: {why}")))
}
