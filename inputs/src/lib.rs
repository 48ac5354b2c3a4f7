//! Reads the files that users bring: topologies, contact traces, loads, sites, links and arrivals.
//!
//! `text` turns bytes into lines, `signature` and `foreign` tell formats apart by content, and
//! `table` turns lines into rows for every delimited format. A reader returns what a clean file
//! would give, or an error with the file, the line and the cause: where two readings are possible,
//! it asks for one of the `Options`. Whatever it inferred or dropped is in its `notices`.

#![doc(hidden)]

mod arrivals;
mod contacts;
mod error;
mod foreign;
mod format;
pub mod inspect;
mod links;
mod loads;
mod names;
mod options;
mod scanner;
mod separator;
mod signature;
mod sites;
mod table;
#[cfg(test)]
mod tests;
pub mod text;
mod time;
mod topology;

pub use arrivals::{ArrivalFile, ArrivalRow, Destination, lists_arrivals, read_arrivals};
pub use contacts::{Contacts, read_contacts};
pub use dynlb_model::decimal;
use dynlb_model::plural::counted;
use dynlb_model::{MAX_EDGES, MAX_NODES};
pub use error::Error;
pub use format::Format;
pub use links::{
    Delays, Ends, LONGEST_DELAY_MS, Link, LinkFile, NARROWEST_MBIT, WIDEST_MBIT, place_name,
    read_links,
};
pub use loads::{LoadFile, read_loads, read_loads_with};
pub use options::Options;
pub use separator::Separator;
pub use sites::{SiteFile, SiteRow, read_sites};
pub use table::{TimeUnit, node_name};
pub use time::DateOrder;
pub use topology::{Topology, read_topology};

/// Edges or contacts as a file lists them, repeats included.
const MAX_RECORDS: usize = 25_000_000;
/// Levels of XML elements, GML lists or DOT subgraphs.
const MAX_DEPTH: usize = 64;

/// A fault in words, before the caller adds the file and the line.
type Parsed<T> = Result<T, String>;

/// How a file was read.
#[derive(Debug)]
pub struct Reading {
    format: &'static str,
    encoding: text::Encoding,
    /// As the setting `columns` would give them.
    columns: Option<String>,
    notices: Vec<String>,
}

impl Reading {
    fn of(format: Format, encoding: text::Encoding) -> Self {
        let notices = Vec::from_iter(encoding.notice());
        Self { format: format.name(), encoding, columns: None, notices }
    }
}

/// A user's text, made short and safe for a message.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Refuses one more record once there are as many as the limit allows.
fn check_records(count: usize, what: &str) -> Parsed<()> {
    if count >= MAX_RECORDS {
        return Err(format!("the limit is {MAX_RECORDS} {what}; use a part of the file"));
    }
    Ok(())
}
