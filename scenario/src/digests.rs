//! What a run's `scenario.toml` and `inputs/` held when it was played.
//!
//! A resume compares its scenario with the folder's. An edit to the folder's own would get past
//! that, and the rounds already played would pass for those of the new scenario.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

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

/// FNV-1a, blind to the line ends that a trip through Windows may change.
fn digest(bytes: &[u8]) -> String {
    let mix = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let bytes = bytes.iter().filter(|&&byte| byte != b'\r');
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, mix))
}
