//! A short stand-in for every setting and input file of a sweep.

use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::PathBuf;

use dynlb_scenario::digests::Fnv;
use dynlb_scenario::{Error, Result, Scenario};

#[derive(Default)]
pub(crate) struct Fingerprint {
    hash: Fnv,
    files_read: HashSet<PathBuf>,
}

impl Fingerprint {
    /// As on a resume, deadlines and the address of a remote adversary make no difference.
    pub fn add(&mut self, Scenario { resolved, .. }: &Scenario) -> Result<()> {
        let matters =
            |line: &&str| !line.contains("_seconds = ") && !line.starts_with("address = ");
        self.hash.extend(resolved.to_toml().lines().filter(matters).flat_map(str::bytes));
        for path in resolved.inputs.values() {
            if self.files_read.insert(path.clone()) {
                let unreadable = |why| Error::reading(path, why);
                for byte in BufReader::new(File::open(path).map_err(unreadable)?).bytes() {
                    self.hash.extend([byte.map_err(unreadable)?]);
                }
            }
        }
        Ok(())
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.hash.fmt(out)
    }
}
