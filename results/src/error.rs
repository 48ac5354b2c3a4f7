//! Why a folder could not be read or written.

use std::fmt::Display;
use std::path::Path;

use crate::record::folder::shown;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user must mend the folder, or name another.
    #[error("{0}")]
    Unusable(String),
    /// The machine let us down.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Unusable(format!("cannot read {}: {cause}", shown(path).display()))
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("cannot write {}: {cause}", shown(path).display()))
    }
}
