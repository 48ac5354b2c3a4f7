//! What a run's `scenario.toml` and `inputs/` held when it was played.
//!
//! A resume compares its scenario with the folder's. An edit to the folder's own would get past
//! that, and the rounds already played would pass for those of the new scenario.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fmt, fs};

use dynlb_results::record::summary::Summary;
use dynlb_results::record::{INPUTS, SCENARIO};

use crate::error::{Error, Result};
use crate::layers;
use crate::resolved::{is_incidental, is_limit};

/// By file. They leave out comments, layout, and the settings that a resume may change.
pub fn of(folder: &Path) -> Result<BTreeMap<String, String>> {
    let text = dynlb_inputs::text::read_to_string(&folder.join(SCENARIO))?;
    let (mut digests, mut settings) = (BTreeMap::new(), String::new());
    for (key, value) in layers::merge(&text, [], &[])?.settings {
        let value = value.to_string();
        if !is_limit(&key) && !is_incidental(&key) {
            settings += &format!("{key}={value}\n");
        }
        let path = folder.join(&value);
        if value.starts_with(INPUTS) && path.is_file() {
            let content = fs::read(&path).map_err(|why| Error::reading(&path, why))?;
            digests.insert(value, digest(&content));
        }
    }
    digests.insert(SCENARIO.into(), digest(settings.as_bytes()));
    Ok(digests)
}

/// Says so if `folder` no longer holds the scenario that `summary` is the result of.
pub fn edit_since(folder: &Path, summary: &Summary) -> Option<String> {
    let now = of(folder).ok()?;
    let (file, _) = summary.digests.iter().find(|&(file, then)| now.get(file) != Some(then))?;
    Some(format!("{} was edited after the run began", file.escape_debug()))
}

/// Blind to the line ends that a trip through Windows may change.
fn digest(bytes: &[u8]) -> String {
    let mut hash = Fnv::default();
    hash.extend(bytes.iter().copied().filter(|&byte| byte != b'\r'));
    hash.to_string()
}

/// FNV-1a. Folders keep these values, and the standard hasher may differ between compilers.
pub struct Fnv(u64);

impl Default for Fnv {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Extend<u8> for Fnv {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        for byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
}

impl fmt::Display for Fnv {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016x}", self.0)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_digest_is_the_published_fnv_of_all_but_carriage_returns() {
        assert_eq!(super::digest(b"foo\rbar\r"), "85944171f73967e8");
    }
}
