//! Turns `up` and `down` events into contacts.
//!
//! Both ends of a link may report it, so a link is open while its `up`s outnumber its `down`s.

use super::builder::ContactsBuilder;
use crate::time::Time;
use crate::{Parsed, check_records, counted, quoted};

/// At one time `Up` sorts first, so the order of the lines does not matter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Up,
    Down,
}

impl State {
    pub fn parse(cell: &str) -> Parsed<Self> {
        if cell.eq_ignore_ascii_case("up") || cell == "+" {
            Ok(Self::Up)
        } else if cell.eq_ignore_ascii_case("down") || cell == "-" {
            Ok(Self::Down)
        } else {
            Err(format!("expected `up` or `down`, or `+` or `-`, and found {}", quoted(cell)))
        }
    }
}

#[derive(Default)]
pub(super) struct Links {
    events: Vec<((u32, u32), Time, State)>,
}

impl Links {
    pub fn record(&mut self, (u, v): (u32, u32), time: Time, state: State) -> Parsed<()> {
        check_records(self.events.len(), "events")?;
        self.events.push(((u.min(v), u.max(v)), time, state));
        Ok(())
    }

    pub fn into_contacts(
        mut self,
        builder: &mut ContactsBuilder,
        notices: &mut Vec<String>,
    ) -> Parsed<()> {
        self.events.sort_unstable();
        let (_, latest) = builder.span().unwrap_or_default();
        let (mut never_opened, mut never_closed) = (0, 0);
        for events in self.events.chunk_by(|a, b| a.0 == b.0) {
            let (mut open, mut since) = (0, 0);
            for &(pair, time, state) in events {
                match (state, open) {
                    (State::Up, 0) => (open, since) = (1, time),
                    (State::Up, _) => open += 1,
                    (State::Down, 0) => never_opened += 1,
                    (State::Down, _) => {
                        open -= 1;
                        if open == 0 {
                            builder.contact(pair, since, time)?;
                        }
                    }
                }
            }
            if open > 0 {
                never_closed += 1;
                builder.contact(events[0].0, since, latest + 1)?;
            }
        }
        if never_opened > 0 {
            notices.push(format!(
                "ignored {} on a link that was not up",
                counted(never_opened, "`down` event")
            ));
        }
        if never_closed > 0 {
            notices.push(format!(
                "kept {} up to the end, for want of a `down`",
                counted(never_closed, "link")
            ));
        }
        Ok(())
    }
}
