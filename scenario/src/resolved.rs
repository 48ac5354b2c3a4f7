//! Every setting with the value that it ended up with: the `scenario.toml` of a run's folder.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use dynlb_results::record::folder::shown;
use dynlb_results::record::{INPUTS, SCENARIO, SCENARIO_DRAFT, files};
use dynlb_script::key::{MAX_MEMORY, MAX_STEPS};

use super::layers::{TABLES, split};
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Resolved {
    /// Keys and their values as TOML, in the order in which they were read.
    settings: Vec<(String, String)>,
    /// The path of each input file's copy, relative to the scenario's, and the original.
    pub inputs: BTreeMap<String, PathBuf>,
}

impl Resolved {
    pub fn set(&mut self, key: &str, toml: impl Display) {
        self.settings.retain(|(other, _)| other != key);
        self.settings.push((key.into(), toml.to_string()));
    }

    pub fn set_text(&mut self, key: &str, text: &str) {
        self.set(key, toml::Value::from(text));
    }

    pub(crate) fn set_input(&mut self, key: &str, original: &Path) {
        let name = original.file_name().unwrap_or_default().to_string_lossy();
        let mut copy = format!("{INPUTS}/{}/{name}", key.split('.').next().unwrap_or(key));
        // Two keys of one table can name different files of one name.
        if self.inputs.get(&copy).is_some_and(|other| other != original) {
            copy = format!("{INPUTS}/{key}/{name}");
        }
        self.set_text(key, &copy);
        self.inputs.insert(copy, original.into());
    }

    /// Gathers `key.1.a`, `key.1.b`, `key.2.a` and so on into one list of tables.
    pub(crate) fn gather_list(&mut self, key: &str) {
        let prefix = format!("{key}.");
        let entries: Vec<_> =
            self.settings.extract_if(.., |(key, _)| key.starts_with(&prefix)).collect();
        let fields: Vec<_> =
            entries.iter().map(|(key, value)| (split(&key[prefix.len()..]), value)).collect();
        let lines = fields.chunk_by(|((a, _), _), ((b, _), _)| a == b).map(|table| {
            let fields = table.iter().map(|((_, name), value)| format!("{name} = {value}"));
            format!("    {{ {} }},\n", Vec::from_iter(fields).join(", "))
        });
        if !fields.is_empty() {
            self.set(key, format!("[\n{}]", String::from_iter(lines)));
        }
    }

    /// The value as TOML.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.settings.iter().find(|(other, _)| other == key).map(|(_, value)| value.as_str())
    }

    pub fn to_toml(&self) -> String {
        let mut text = String::new();
        for table in std::iter::once("").chain(TABLES) {
            let settings = self.settings.iter().filter(|(key, _)| split(key).0 == table);
            if !table.is_empty() && settings.clone().next().is_some() {
                text += &format!("\n[{table}]\n");
            }
            for (key, value) in settings {
                text += &format!("{} = {value}\n", split(key).1);
            }
        }
        text
    }

    /// Writes `scenario.toml` and its input files into `folder`, which can then be moved.
    pub fn export(&self, folder: &Path) -> Result<()> {
        let (draft, scenario) = (folder.join(SCENARIO_DRAFT), folder.join(SCENARIO));
        files::write_synced(&draft, self.to_toml().as_bytes())
            .map_err(|why| Error::writing(&scenario, why))?;
        for (copy, original) in &self.inputs {
            let copy = folder.join(copy);
            let copying = || {
                fs::create_dir_all(copy.parent().unwrap_or(folder))?;
                // Not `fs::copy`, which would carry over permissions that another user may lack.
                files::write_synced(&copy, fs::File::open(original)?)
            };
            copying().map_err(|why| Error::writing(&copy, why))?;
        }
        fs::rename(draft, &scenario).map_err(|why| Error::writing(&scenario, why))
    }

    /// Takes on the limits of `later`, which a resume may have raised. Gives whether any changed.
    pub fn take_limits(&mut self, later: &Self) -> bool {
        let is_new =
            |(key, value): &&(String, String)| is_limit(key) && self.get(key) != Some(value);
        let raised = Vec::from_iter(later.settings.iter().filter(is_new));
        raised.iter().for_each(|(key, value)| self.set(key, value));
        !raised.is_empty()
    }

    /// The first thing in which a run of `self` would differ from a run of `earlier`. How long it
    /// waits, where it finds a remote adversary, and higher limits make no difference.
    pub fn difference_from(&self, earlier: &Self) -> Option<String> {
        let limit = |run: &Self, key: &str| run.get(key).and_then(|text| text.parse::<u64>().ok());
        let matters = |key: &str| {
            (!is_limit(key) || limit(self, key) < limit(earlier, key)) && !is_incidental(key)
        };
        let keys = self.settings.iter().chain(&earlier.settings).map(|(key, _)| key.as_str());
        // The default of this one follows from the others, which make the better message.
        let mut keys: Vec<_> = keys.filter(|key| matters(key)).collect();
        keys.sort_by_key(|&key| key == "max_rounds");
        if let Some(key) = keys.into_iter().find(|key| self.get(key) != earlier.get(key)) {
            let brief = |value: Option<&str>| -> String {
                let words = Vec::from_iter(value.unwrap_or("unset").split_whitespace().take(60));
                words.join(" ").chars().take(200).collect()
            };
            return Some(format!(
                "{key} was {} and is now {}",
                brief(earlier.get(key)),
                brief(self.get(key))
            ));
        }
        let mut files = self.inputs.values().zip(earlier.inputs.values());
        let changed = files.find(|(now, then)| fs::read(now).ok() != fs::read(then).ok());
        changed
            .map(|(now, then)| format!("{} differs from {}", now.display(), shown(then).display()))
    }
}

/// How long a run waits, and where it finds things.
pub(crate) fn is_incidental(key: &str) -> bool {
    key.ends_with("_seconds") || key.ends_with(".path") || key == "adversary.address"
}

pub(crate) fn is_limit(key: &str) -> bool {
    key == "max_rounds" || [MAX_STEPS, MAX_MEMORY].contains(&split(key).1)
}
