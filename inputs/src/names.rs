//! Gives nodes their numbers, in an order that depends on their names alone.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::{MAX_NODES, Parsed, quoted};

const MAX_NAME_BYTES: usize = 1024;

/// `ü` as one character, whether it was saved as one or as `u` and an accent.
pub(super) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// Numbers names in order of appearance, for good.
#[derive(Default)]
pub(super) struct Numbering(HashMap<String, usize>);

impl Numbering {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.0.get(name).copied()
    }

    pub fn number(&mut self, name: &str) -> usize {
        let next = self.len();
        self.get(name).unwrap_or_else(|| *self.0.entry(name.into()).or_insert(next))
    }

    /// Slow, and so for messages.
    pub fn name(&self, number: usize) -> &str {
        self.0.iter().find(|(_, known)| **known == number).map_or("", |(name, _)| name)
    }

    pub fn into_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.len()];
        self.0.into_iter().for_each(|(name, number)| names[number] = name);
        names
    }
}

/// Hands out provisional numbers in order of appearance.
#[derive(Default)]
pub(super) struct Names {
    /// By composed name.
    numbers: HashMap<String, u32>,
    /// A node keeps the file's own spelling, and so its place in the order, unless it has two.
    spellings: HashMap<u32, String>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn get(&self, name: &str) -> Option<u32> {
        self.numbers.get(&*composed(name)).copied()
    }

    pub fn number(&mut self, name: &str) -> Parsed<u32> {
        let key = composed(name);
        if let Some(&number) = self.numbers.get(&*key) {
            if self.spellings.get(&number).is_some_and(|spelling| spelling != name) {
                self.spellings.remove(&number);
            }
            return Ok(number);
        }
        let number = self.len() as u32;
        if number == MAX_NODES {
            return Err(too_many_nodes());
        }
        if name.is_empty() || name.len() > MAX_NAME_BYTES {
            let name = quoted(name);
            return Err(format!(
                "a node's id must have 1 to {MAX_NAME_BYTES} bytes, unlike {name}"
            ));
        }
        if key != name {
            self.spellings.insert(number, name.to_owned());
        }
        self.numbers.insert(key.into_owned(), number);
        Ok(number)
    }

    /// The names in their final order, and the final number for each provisional one.
    pub fn into_sorted(mut self, notices: &mut Vec<String>) -> (Vec<String>, Vec<u32>) {
        let spelled = |(key, number)| (self.spellings.remove(&number).unwrap_or(key), number);
        let mut entries: Vec<_> = self.numbers.into_iter().map(spelled).collect();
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
