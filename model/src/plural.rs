//! Plurals, for the messages of every crate above this one.

use std::fmt::Display;

/// As in "1 round" and "2 rounds".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
