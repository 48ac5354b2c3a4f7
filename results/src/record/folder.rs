//! Claiming a folder. An earlier run is never overwritten, and one process writes at a time.
//!
//! A user may move a folder while it is written, and another run may then take its name. So a
//! claimed folder is held open, and is written through its *anchor*: the path that Linux gives to
//! an open file, which leads to that folder wherever it goes. People are told its name instead.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::{INPUTS, SCENARIO, SCENARIO_DRAFT};
use crate::error::{Error, Result};

const LOCK: &str = ".lock";
const OPEN_FILES: &str = "/proc/self/fd";

/// Ours until dropped, or until the process ends in any way.
#[derive(Debug)]
pub struct Folder {
    /// As it was given.
    pub path: PathBuf,
    /// Leads to this very folder for as long as `self` lives, and only in this process.
    pub anchor: PathBuf,
    _open: Option<File>,
    _lock: Option<Lock>,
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
            if is_empty(&folder.anchor)? {
                return Ok(folder);
            }
        }
        let resume =
            if path.join(SCENARIO).exists() { ", or continue that run with --resume" } else { "" };
        Err(Error::Unusable(format!(
            "{} is not empty; choose another --out{resume}",
            shown(path).display()
        )))
    }

    /// A folder that holds a run, or an empty one in which to start it.
    pub fn to_resume(path: &Path) -> Result<Self> {
        if path.is_dir() && (path.join(SCENARIO).exists() || is_empty(path)?) {
            return Self::lock(path);
        }
        Err(Error::Unusable(format!(
            "there is no run in {} to resume; give its folder with --out, or leave out --resume",
            shown(path).display()
        )))
    }

    /// Claims an existing folder, whatever it holds.
    pub fn lock(path: &Path) -> Result<Self> {
        let folder = Self::visit(path);
        let lock = File::options().create(true).append(true).open(folder.anchor.join(LOCK));
        let lock = lock.map_err(|why| unusable(path, why))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Unusable(format!(
                    "{} is in use by another dynlb; stop that one, or choose another --out",
                    shown(path).display()
                )));
            }
            // Some cluster file systems have no locks, and a run there is better than none.
            Err(TryLockError::Error(why)) => {
                tracing::warn!("cannot lock {}: {why}", shown(path).display())
            }
        }
        Ok(Self { _lock: Some(Lock(lock)), ..folder })
    }

    /// Claims nothing, as a redraw must not. Without `/proc`, the name is all there is to go by.
    pub fn visit(path: &Path) -> Self {
        let open = File::open(path.join(".")).ok();
        let anchor = open.as_ref().map(|it| Path::new(OPEN_FILES).join(it.as_raw_fd().to_string()));
        let anchor = anchor.filter(|anchor| anchor.is_dir()).unwrap_or_else(|| path.into());
        Self { path: path.into(), anchor, _open: open, _lock: None }
    }

    /// For people: as they gave it, or else where it has been moved to.
    pub fn name(&self) -> PathBuf {
        let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
        let is_in_place = identity(&self.path) == identity(&self.anchor);
        shown(if is_in_place { &self.path } else { &self.anchor })
    }
}

/// `path` as people know it, even if it begins with an anchor.
pub fn shown(path: &Path) -> PathBuf {
    let named = || {
        let mut parts = path.strip_prefix(OPEN_FILES).ok()?.iter();
        let mut whole = fs::read_link(Path::new(OPEN_FILES).join(parts.next()?)).ok()?;
        whole.extend(parts);
        let here = std::env::current_dir().ok().filter(|here| here.parent().is_some());
        let near = here.and_then(|here| whole.strip_prefix(here).ok());
        let near = near.filter(|near| near.file_name().is_some());
        // A pipe, such as zsh gives for `<(command)`, has no other name.
        whole.is_absolute().then(|| near.unwrap_or(&whole).to_owned())
    };
    named().unwrap_or_else(|| path.into())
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
    let us = rustix::process::geteuid().as_raw();
    let is_denied = why.kind() == ErrorKind::PermissionDenied;
    // In a container, `--out` is not the user's to choose.
    let handing_over = match path.metadata().map(|folder| folder.uid()) {
        Ok(owner) if is_denied && owner != us => {
            format!("its owner is user {owner} and dynlb runs as {us}, so chown it, or ")
        }
        _ => String::new(),
    };
    Error::Unusable(format!(
        "cannot use the folder {}: {why}; {handing_over}choose another --out",
        shown(path).display()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_free_once_dropped_though_a_child_shares_its_lock() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::fresh(scratch.path()).unwrap();
        let _inherited = folder._lock.as_ref().unwrap().0.try_clone().unwrap();
        let refusal = Folder::lock(scratch.path()).unwrap_err().to_string();
        assert!(refusal.contains("in use by another dynlb"), "{refusal}");
        drop(folder);
        Folder::lock(scratch.path()).unwrap();
    }

    #[test]
    fn a_folder_is_followed_when_another_takes_its_name() {
        let scratch = tempfile::tempdir().unwrap();
        let [first, moved] = ["a", "b"].map(|it| scratch.path().canonicalize().unwrap().join(it));
        let folder = Folder::fresh(&first).unwrap();
        let inner = Folder::fresh(&folder.anchor.join("inner")).unwrap();
        assert_eq!([folder.name(), inner.name()], [first.clone(), first.join("inner")]);

        fs::rename(&first, &moved).unwrap();
        let _other = Folder::fresh(&first).unwrap();
        fs::write(inner.anchor.join("file"), "").unwrap();
        assert!(moved.join("inner/file").exists() && is_empty(&first).unwrap());
        assert_eq!([folder.name(), inner.name()], [moved.clone(), moved.join("inner")]);
        let error = Error::writing(&inner.anchor.join("file"), "why").to_string();
        assert_eq!(error, format!("cannot write {}/inner/file: why", moved.display()));
    }
}
