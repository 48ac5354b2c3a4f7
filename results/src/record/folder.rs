//! Claiming a folder. An earlier run is never overwritten, and one process writes at a time.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{INPUTS, SCENARIO, SCENARIO_DRAFT};
use crate::error::{Error, Result};

const LOCK: &str = ".lock";

/// Ours until dropped, or until the process ends in any way.
#[derive(Debug)]
pub struct Folder {
    pub path: PathBuf,
    _lock: Lock,
}

impl Folder {
    /// The first free one of `runs/NAME-1`, `runs/NAME-2`, and so on.
    pub fn numbered(name: &str) -> Result<Self> {
        let runs = Path::new("runs");
        fs::create_dir_all(runs).map_err(|why| unusable(runs, why))?;
        let mut number = 1u64;
        loop {
            let path = runs.join(format!("{name}-{number}"));
            match fs::create_dir(&path) {
                Ok(()) => return Self::lock(&path),
                Err(why) if why.kind() == ErrorKind::AlreadyExists => number += 1,
                Err(why) => return Err(unusable(&path, why)),
            }
        }
    }

    /// A folder that does not exist yet, or is empty.
    pub fn fresh(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(|why| unusable(path, why))?;
        // Looked at first to leave no lock in a stranger's folder, and again once nobody can race us.
        if path.join(LOCK).exists() || is_empty(path)? {
            let folder = Self::lock(path)?;
            if is_empty(path)? {
                return Ok(folder);
            }
        }
        let resume =
            if path.join(SCENARIO).exists() { ", or continue that run with --resume" } else { "" };
        Err(Error::Unusable(format!(
            "{} is not empty; choose another --out{resume}",
            path.display()
        )))
    }

    /// A folder that holds a run, or an empty one in which to start it.
    pub fn to_resume(path: &Path) -> Result<Self> {
        if path.is_dir() && (path.join(SCENARIO).exists() || is_empty(path)?) {
            return Self::lock(path);
        }
        Err(Error::Unusable(format!(
            "there is no run in {} to resume; give its folder with --out, or leave out --resume",
            path.display()
        )))
    }

    /// Claims an existing folder, whatever it holds.
    pub fn lock(path: &Path) -> Result<Self> {
        let lock = File::options().create(true).append(true).open(path.join(LOCK));
        let lock = lock.map_err(|why| unusable(path, why))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Unusable(format!(
                    "{} is in use by another dynlb; stop that one, or choose another --out",
                    path.display()
                )));
            }
            // Some cluster file systems have no locks, and a run there is better than none.
            Err(TryLockError::Error(why)) => {
                tracing::warn!("cannot lock {}: {why}", path.display())
            }
        }
        Ok(Self { path: path.into(), _lock: Lock(lock) })
    }
}

#[derive(Debug)]
struct Lock(File);

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough: a child that another thread is starting shares the open file,
        // and so the lock, until it execs.
        let _ = self.0.unlock();
    }
}

/// The leftovers of a run that never began do not count.
fn is_empty(path: &Path) -> Result<bool> {
    let mut ignored = vec![LOCK, "lost+found"];
    if path.join(SCENARIO_DRAFT).exists() {
        ignored.extend([SCENARIO_DRAFT, INPUTS]);
    }
    let mut entries = fs::read_dir(path).map_err(|why| unusable(path, why))?.flatten();
    Ok(entries.all(|entry| ignored.iter().any(|&name| entry.file_name() == name)))
}

fn unusable(path: &Path, why: std::io::Error) -> Error {
    Error::Unusable(format!(
        "cannot use the folder {}: {why}; choose another --out",
        path.display()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_free_once_dropped_though_a_child_shares_its_lock() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::fresh(scratch.path()).unwrap();
        let _inherited = folder._lock.0.try_clone().unwrap();
        let refusal = Folder::lock(scratch.path()).unwrap_err().to_string();
        assert!(refusal.contains("in use by another dynlb"), "{refusal}");
        drop(folder);
        Folder::lock(scratch.path()).unwrap();
    }
}
