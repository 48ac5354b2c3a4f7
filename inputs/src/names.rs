//! Gives nodes their numbers, in an order that depends on their names alone.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::{MAX_NODES, Parsed, quoted};

const MAX_NAME_BYTES: usize = 1024;

/// Hands out provisional numbers in order of appearance.
#[derive(Default)]
pub(super) struct Names(HashMap<String, u32>);

impl Names {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.0.get(name).copied()
    }

    pub fn number(&mut self, name: &str) -> Parsed<u32> {
        if let Some(number) = self.get(name) {
            return Ok(number);
        }
        let number = self.0.len() as u32;
        if number == MAX_NODES {
            return Err(too_many_nodes());
        }
        if name.is_empty() || name.len() > MAX_NAME_BYTES {
            let name = quoted(name);
            return Err(format!(
                "a node's id must have 1 to {MAX_NAME_BYTES} bytes, unlike {name}"
            ));
        }
        self.0.insert(name.to_owned(), number);
        Ok(number)
    }

    /// The names in their final order, and the final number for each provisional one.
    pub fn into_sorted(self, notices: &mut Vec<String>) -> (Vec<String>, Vec<u32>) {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_unstable_by(|(a, _), (b, _)| order(a, b));
        let mut final_numbers = vec![0; entries.len()];
        for (number, (_, provisional)) in (0..).zip(&entries) {
            final_numbers[*provisional as usize] = number;
        }
        let names: Vec<_> = entries.into_iter().map(|(name, _)| name).collect();
        if let Some((a, b)) = look_alikes(&names) {
            notices.push(format!("{} and {} are read as two nodes", quoted(a), quoted(b)));
        }
        (names, final_numbers)
    }
}

pub(super) fn too_many_nodes() -> String {
    format!("the limit is {MAX_NODES} nodes; use a part of the network")
}

/// Two of the sorted names that differ only in leading zeros, or only in case.
fn look_alikes(names: &[String]) -> Option<(&String, &String)> {
    let mut by_lower_case = HashMap::new();
    let mut with_letters = names.iter().filter(|name| name.contains(char::is_alphabetic));
    names.iter().zip(names.iter().skip(1)).find(|(a, b)| key(a) == key(b)).or_else(|| {
        with_letters.find_map(|name| Some((by_lower_case.insert(name.to_lowercase(), name)?, name)))
    })
}

/// Whole numbers by value, then other names by their text, with `n2` before `n10`.
fn order(a: &str, b: &str) -> Ordering {
    key(a).cmp(&key(b)).then_with(|| a.cmp(b))
}

fn key(name: &str) -> (&str, Option<i128>) {
    if let Ok(number) = name.parse() {
        return ("", Some(number));
    }
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    name[stem.len()..].parse().map_or((name, None), |number| (stem, Some(number)))
}
