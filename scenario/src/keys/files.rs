//! Keys that name a file, as `key = "FILE"` or as `key = { path = "FILE", columns = "..." }`.

use std::fmt::Display;
use std::path::PathBuf;

use dynlb_inputs::Options;

use super::Keys;
use crate::error::{Error, Result};

impl Keys<'_> {
    /// Whether `key` is a table of settings, and not a value or a list.
    pub fn is_table(&self, key: &str) -> bool {
        self.children(key).iter().any(|name| name.parse::<u64>().is_err())
    }

    /// For a file that has no settings beside its path.
    pub fn bare_options(&self) -> Options {
        Options { is_bare: true, as_released: self.as_released, ..Options::default() }
    }

    /// `None` if `key` is unset, or a list.
    pub fn file_with_options(&mut self, key: &str) -> Result<Option<(PathBuf, Options)>> {
        if self.is_single(key) {
            return Ok(Some((self.input_file(key)?, self.bare_options())));
        }
        if !self.is_table(key) {
            return Ok(None);
        }
        Ok(Some((self.input_file(&format!("{key}.path"))?, self.table_options(key)?)))
    }

    /// Where the fix is a setting, this shows where settings go.
    pub fn bad_file(&self, key: &str, cause: impl Display) -> Error {
        let (mut cause, name) = (cause.to_string(), key.rsplit('.').next().unwrap_or(key));
        let examples = [
            ("`delays`", "delays = \"round-trip\""),
            ("`window`", "window = 1"),
            ("`columns`", "columns = \"...\""),
            ("`unit`", "unit = \"us\""),
            ("`separator`", "separator = \"comma\""),
            ("`spread`", "spread = \"round-robin\""),
            ("`dates`", "dates = \"day-first\""),
        ];
        let example = examples.iter().find(|(setting, _)| cause.contains(setting));
        if let Some(((_, example), path)) = example.zip(self.given.get(key)) {
            let path = toml::Value::from(path.to_string());
            cause += &format!("\nnote: write it as {name} = {{ path = {path}, {example} }}");
        }
        self.bad(key, cause)
    }
}
