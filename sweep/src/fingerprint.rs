//! A short stand-in for every setting and input file of a sweep.

use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::PathBuf;

use dynlb_scenario::{Error, Result, Scenario};

/// FNV-1a. Shards may be built by different compilers, and the standard hasher may differ by those.
pub(crate) struct Fingerprint {
    hash: u64,
    files_read: HashSet<PathBuf>,
}

impl Fingerprint {
    pub fn new() -> Self {
        Self { hash: 0xcbf2_9ce4_8422_2325, files_read: HashSet::new() }
    }

    /// As on a resume, deadlines and the address of a remote adversary make no difference.
    pub fn add(&mut self, Scenario { resolved, .. }: &Scenario) -> Result<()> {
        let matters =
            |line: &&str| !line.contains("_seconds = ") && !line.starts_with("address = ");
        resolved
            .to_toml()
            .lines()
            .filter(matters)
            .flat_map(str::bytes)
            .for_each(|byte| self.mix(byte));
        for path in resolved.inputs.values() {
            if self.files_read.insert(path.clone()) {
                let unreadable = |why| Error::reading(path, why);
                for byte in BufReader::new(File::open(path).map_err(unreadable)?).bytes() {
                    self.mix(byte.map_err(unreadable)?);
                }
            }
        }
        Ok(())
    }

    fn mix(&mut self, byte: u8) {
        self.hash = (self.hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016x}", self.hash)
    }
}
