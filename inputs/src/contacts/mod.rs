//! Reads a recorded dynamic network: who was in contact with whom, and when.

mod builder;
mod layout;
mod links;
mod rounds;
mod rows;
mod timeline;

use std::path::Path;

pub(super) use layout::infer_columns;

use self::builder::ContactsBuilder;
use super::Topology;
use super::decimal::Decimal;
use super::format::Format;
use crate::error::{Error, Result};

/// In units of 10^-12 of whatever the file counts in.
type Time = i128;

/// Two nodes that are linked from `first` to `last`, both included.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(8))] // Smaller, and aligned like the timeline's spans, which reuse its memory.
struct Contact {
    first: Time,
    last: Time,
    pair: (u32, u32),
}

#[derive(Debug)]
pub struct Contacts {
    /// The file's ids, by node number.
    pub names: Vec<String>,
    pub notices: Vec<String>,
    /// Every pair that ever meets. Its names and notices have moved to the fields above.
    pub(super) union: Topology,
    contacts: Vec<Contact>,
    /// The earliest and the latest time in the file.
    span: (Time, Time),
    resolution: u128,
    has_rounds: bool,
}

pub fn read_contacts(path: &Path, columns: Option<&str>) -> Result<Contacts> {
    let format = Format::of(path)?;
    format.refuse_columns(path, columns)?;
    let mut builder = ContactsBuilder::default();
    let (reading, notices) = match format {
        Format::Table => rows::read(path, columns, &mut builder)?,
        Format::Trace => (rounds::read(path, &mut builder)?, Vec::new()),
        _ => {
            let fix = "set `adversary.kind = \"static\"`";
            return Err(Error::reading(
                path,
                format!("a {} file has no times; {fix}", format.name()),
            ));
        }
    };
    builder
        .finish(reading, notices, format == Format::Trace)
        .map_err(|cause| Error::reading(path, cause))
}

impl Contacts {
    /// The largest step that divides the time between any two records, in picos.
    pub fn resolution(&self) -> u128 {
        self.resolution
    }

    /// The file counts rounds, so a time with no contact is a round too.
    pub fn has_rounds(&self) -> bool {
        self.has_rounds
    }

    pub(super) fn count(&self) -> usize {
        self.contacts.len()
    }

    pub(super) fn span(&self) -> (Decimal, Decimal) {
        let decimal = |time: Time| Decimal { negative: time < 0, ..time.unsigned_abs().into() };
        (decimal(self.span.0), decimal(self.span.1))
    }
}
