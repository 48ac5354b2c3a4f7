//! Writes a deployment's folder, over nothing that exists.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use dynlb_scenario::{Error, Result};

pub(crate) struct Entry {
    /// Within the folder.
    pub path: String,
    pub content: Vec<u8>,
    /// `None` for a folder.
    mode: Option<u32>,
}

impl Entry {
    pub fn file(path: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), content: content.into(), mode: Some(0o666) }
    }

    /// A file that only its owner can read, from the moment it exists.
    pub fn secret(path: &str, content: impl Into<Vec<u8>>) -> Self {
        Self { mode: Some(0o600), ..Self::file(path, content) }
    }

    pub fn copy(path: String, original: &Path) -> Result<Self> {
        Ok(Self::file(path, fs::read(original).map_err(|why| Error::reading(original, why))?))
    }

    pub fn folder(path: &str) -> Self {
        Self { mode: None, ..Self::file(path, []) }
    }

    fn create(&self, path: &Path) -> io::Result<()> {
        let Some(mode) = self.mode else { return fs::create_dir_all(path) };
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::options().write(true).create_new(true).mode(mode).open(path)?.write_all(&self.content)
    }
}

pub(crate) fn write(out: &Path, entries: impl IntoIterator<Item = Entry>) -> Result<()> {
    let refuse = |why: &dyn std::fmt::Display| {
        Error::Input(format!(
            "cannot use the folder {}: {why}; choose another --out",
            out.display()
        ))
    };
    let listing = fs::create_dir_all(out).and_then(|()| fs::read_dir(out));
    if listing.map_err(|why| refuse(&why))?.next().is_some() {
        return Err(refuse(&"it is not empty"));
    }
    entries.into_iter().try_for_each(|entry| {
        let path = out.join(&entry.path);
        entry.create(&path).map_err(|why| Error::writing(&path, why))
    })
}
