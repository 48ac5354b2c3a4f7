//! Gathers contacts from any format, and finds the file's time span and step on the way.

use super::{Contact, Contacts, Time};
use crate::decimal::{Decimal, PICOS_PER_UNIT};
use crate::topology::builder::{Builder, renumbered};
use crate::{Parsed, Reading};

/// Room for nanoseconds since 1970, and for the difference of any two times.
const MAX_TIME: u128 = 10u128.pow(24) * PICOS_PER_UNIT;

#[derive(Default)]
pub(super) struct ContactsBuilder {
    pub graph: Builder,
    contacts: Vec<Contact>,
    span: Option<(Time, Time)>,
    step: u128,
}

impl ContactsBuilder {
    /// Every time in the file passes through here.
    pub fn time(&mut self, value: Decimal) -> Parsed<Time> {
        if value.picos > MAX_TIME {
            return Err(format!("the time {value} is beyond 10^24; use a larger unit"));
        }
        let time = if value.negative { -(value.picos as Time) } else { value.picos as Time };
        let (earliest, latest) = self.span.unwrap_or((time, time));
        self.span = Some((earliest.min(time), latest.max(time)));
        self.step = gcd(time.abs_diff(earliest), self.step);
        Ok(time)
    }

    pub fn latest(&self) -> Time {
        self.span.map_or(0, |(_, latest)| latest)
    }

    /// A contact from `start` up to `end`, which is left out unless it is also the start.
    pub fn contact(&mut self, (u, v): (u32, u32), start: Time, end: Time) -> Parsed<()> {
        self.graph.edge(u, v)?;
        if u != v {
            self.contacts.push(Contact { first: start, last: start.max(end - 1), pair: (u, v) });
        }
        Ok(())
    }

    pub fn finish(
        self,
        reading: Reading,
        notices: Vec<String>,
        has_rounds: bool,
    ) -> Parsed<Contacts> {
        let Self { graph, mut contacts, span, step } = self;
        let span = span.filter(|_| has_rounds || !contacts.is_empty());
        let span = span.ok_or("it records no contact between two nodes, and no round")?;
        let (mut union, numbers) = graph.finish(reading, notices)?;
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
