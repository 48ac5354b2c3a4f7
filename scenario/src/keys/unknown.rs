//! Keys that are missing or that nothing asked for, and what the user may have meant.

use std::fmt::Display;

use super::Keys;
use crate::error::{Error, Result};
use crate::layers::{TABLES, split};

const UNITS: [&str; 2] = ["_ms", "_seconds"];

impl Keys<'_> {
    /// `fix` completes "add ...". A misspelling of the key is the likelier cause, so we look.
    pub fn missing(&self, key: &str, fix: impl Display) -> Error {
        // Several tables have a `kind` and a `path`, and some have names of the user's choice.
        let is_misplaced = |other: &&str| {
            let (table, name) = split(other);
            name == split(key).1
                && !["kind", "path"].contains(&name)
                && !["sites", "placement", "workload"].contains(&table)
        };
        // The other entries of a list have the very same keys.
        let entry = key.rsplit_once('.').map(|(entry, _)| entry).filter(|it| it.contains('.'));
        let near = self.unasked().filter(|other| entry.is_none_or(|it| other.starts_with(it)));
        match self.unasked().find(is_misplaced).or_else(|| nearest(key, near)) {
            Some(other) => self.bad(other, did_you_mean(other, key)),
            None => self.bad(key, format!("missing; add {fix}")),
        }
    }

    /// Forgets the keys that the file gave for a kind which was then replaced, unless the new kind
    /// has asked for them too.
    pub fn drop_keys_of_replaced_kinds(&mut self) {
        for (table, old) in &self.replaced_kinds {
            let is_stale =
                |key: &&str| split(key).0 == *table && self.given[*key].origin().is_none();
            let stale = Vec::from_iter(self.unasked().filter(is_stale).map(str::to_owned));
            if !stale.is_empty() {
                let keys = stale.join(", ");
                self.notices.push(format!(
                    "{table}.kind is no longer {old:?}, so this run leaves out {keys}"
                ));
                self.given.retain(|key, _| !stale.contains(key));
            }
        }
    }

    /// Refuses the first key that nothing asked for.
    pub fn refuse_leftovers(&self) -> Result<()> {
        self.unasked().next().map_or(Ok(()), |key| Err(self.unknown(key)))
    }

    /// The same within one table, where a misspelt setting would show as a fault of a file.
    pub fn refuse_leftovers_in(&self, table: &str) -> Result<()> {
        let is_within = |key: &&str| key.strip_prefix(table).is_some_and(|it| it.starts_with('.'));
        self.unasked().find(is_within).map_or(Ok(()), |key| Err(self.unknown(key)))
    }

    fn unknown(&self, key: &str) -> Error {
        let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
        let asked = || self.asked.iter().map(String::as_str);
        let in_entry = table.contains(|c: char| c == '.' || c.is_ascii_digit());
        let misplaced =
            || asked().find(|known| split(known).1 == name && name != "kind" && !in_entry);
        let without_unit =
            || asked().find(|known| known.strip_prefix(key).is_some_and(|it| UNITS.contains(&it)));
        let mut siblings: Vec<_> = asked()
            .map(|key| key.rsplit_once('.').unwrap_or(("", key)))
            .filter(|key| key.0 == table)
            .map(|key| key.1)
            .collect();
        siblings.dedup();
        let problem = if split(key).0 == "sweep" {
            "only `dynlb sweep` takes this key".into()
        } else if TABLES.contains(&key) {
            format!("this is a table; write [{key}] with its keys on the lines below")
        } else if let Some(meant) =
            without_unit().or_else(|| nearest(key, asked())).or_else(misplaced)
        {
            did_you_mean(key, meant)
        } else if siblings.is_empty() {
            format!("unknown table [{table}]; the tables are: {}", TABLES.join(", "))
        } else if let Some(kind) = self.given.get(&format!("{table}.kind")) {
            let keys = siblings.join(", ");
            format!(
                "{table}.kind = \"{kind}\" does not use this key; remove it. As set, it takes: {keys}"
            )
        } else {
            format!("unknown key; remove it. The keys here are: {}", siblings.join(", "))
        };
        self.bad(key, problem)
    }
}

fn did_you_mean(given: &str, meant: &str) -> String {
    let place = match (split(given), split(meant)) {
        ((_, name), (_, other)) if name != other => String::new(),
        (_, ("", name)) => format!(" Move `{name}` above the first table"),
        (_, (table, name)) => format!(" Move `{name}` under [{table}]"),
    };
    format!("unknown key; did you mean {meant}?{place}")
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let slips = if split(word).1.len() > 4 { 2 } else { 1 };
    let distance = |other: &str| strsim::osa_distance(&word.to_lowercase(), &other.to_lowercase());
    candidates
        .map(|other| (distance(other), other))
        .min()
        .filter(|found| found.0 <= slips)
        .map(|found| found.1)
}
