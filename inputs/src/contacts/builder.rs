//! Gathers contacts from any format, and finds the file's time span and step on the way.

use super::{Contact, Contacts};
use crate::decimal::PICOS_PER_UNIT;
use crate::time::Time;
use crate::topology::builder::{Builder, renumbered};
use crate::{Parsed, Reading};

#[derive(Default)]
pub(super) struct ContactsBuilder {
    pub graph: Builder,
    contacts: Vec<Contact>,
    span: Option<(Time, Time)>,
    step: u128,
}

impl ContactsBuilder {
    /// Every time in the file passes through here.
    pub fn note(&mut self, time: Time) -> Time {
        let (earliest, latest) = self.span.unwrap_or((time, time));
        self.span = Some((earliest.min(time), latest.max(time)));
        self.step = gcd(time.abs_diff(earliest), self.step);
        time
    }

    pub fn span(&self) -> Option<(Time, Time)> {
        self.span
    }

    /// A contact from `start` up to `end`, which is left out unless it is also the start.
    pub fn contact(&mut self, (u, v): (u32, u32), start: Time, end: Time) -> Parsed<()> {
        self.graph.edge(u, v)?;
        self.push((u, v), (start, start.max(end - 1)));
        Ok(())
    }

    /// For a pair that the graph has already. Both times are included.
    pub fn push(&mut self, (u, v): (u32, u32), (first, last): (Time, Time)) {
        if u != v {
            self.contacts.push(Contact { first, last, pair: (u, v) });
        }
    }

    pub fn finish(self, reading: Reading, has_rounds: bool) -> Parsed<Contacts> {
        let Self { graph, mut contacts, span, step } = self;
        let span = span.filter(|_| has_rounds || !contacts.is_empty());
        let span = span.ok_or("it records no contact between two nodes, and no round")?;
        let (mut union, numbers) = graph.finish(reading)?;
        for contact in &mut contacts {
            contact.pair = renumbered(contact.pair, &numbers);
        }
        Ok(Contacts {
            names: std::mem::take(&mut union.names),
            notices: std::mem::take(&mut union.notices),
            union,
            contacts,
            span,
            resolution: if step == 0 { PICOS_PER_UNIT } else { step },
            has_rounds,
        })
    }
}

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
