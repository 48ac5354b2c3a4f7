//! The limit on open files, which a large run meets first.

use std::io;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Raises the soft limit as far as it will go, and gives the limit now in force.
pub fn raise_descriptor_limit() -> u64 {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.unwrap_or(u64::MAX);
    // Some systems call the hard limit infinite and still refuse large values.
    let candidates = [maximum.unwrap_or(1 << 20), 10_240];
    let granted = |&limit: &u64| {
        setrlimit(Resource::Nofile, Rlimit { current: Some(limit), maximum }).is_ok()
    };
    candidates.into_iter().filter(|&limit| limit > current).find(granted).unwrap_or(current)
}

/// The error's text, with the fix if it is this limit.
pub(crate) fn explain(error: &io::Error) -> String {
    if error.raw_os_error() == Some(rustix::io::Errno::MFILE.raw_os_error()) {
        format!("{error}; raise the hard limit (ulimit -Hn) to 64 plus 2 for each daemon")
    } else {
        error.to_string()
    }
}
