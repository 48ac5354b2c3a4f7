//! dynlb's own `trace.jsonl`, as contacts: an edge of round r is a contact at time r.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::builder::ContactsBuilder;
use crate::decimal::PICOS_PER_UNIT;
use crate::error::Result;
use crate::format::Format;
use crate::text::{Limits, Lines};
use crate::time::Time;
use crate::{Parsed, Reading};

#[derive(Deserialize)]
struct Line {
    round: u64,
    edges: Option<Vec<(u32, u32)>>,
    loads: Option<Vec<IgnoredAny>>,
}

#[derive(Default)]
struct Trace {
    nodes: usize,
    last_round: Option<u64>,
}

pub(super) fn read(path: &Path, builder: &mut ContactsBuilder) -> Result<Reading> {
    let mut lines = Lines::open(path, Limits::TRACE)?;
    let mut trace = Trace::default();
    while lines.advance()? {
        let text = lines.line().trim();
        if !text.is_empty() && !text.starts_with(['#', '%']) {
            trace.add(text, builder).map_err(|cause| lines.error(cause))?;
        }
    }
    Ok(Reading::of(Format::Trace, lines.encoding()))
}

impl Trace {
    fn add(&mut self, text: &str, builder: &mut ContactsBuilder) -> Parsed<()> {
        let Line { round, edges, loads } = serde_json::from_str(text).map_err(|cause| {
            let cause = cause.to_string().replace(" at line 1 column", " at column");
            format!("this is not a whole line of a trace ({cause}); mend or remove it")
        })?;
        match self.last_round.replace(round) {
            None => {
                self.nodes =
                    loads.ok_or("the first line needs `loads`, which counts the nodes")?.len();
                for node in 0..self.nodes {
                    builder.graph.declare(&node.to_string())?;
                }
            }
            Some(last) if last.checked_add(1) != Some(round) => {
                return Err(format!(
                    "round {round} follows round {last}; list each round, in order"
                ));
            }
            Some(_) => {}
        }
        if round == 0 {
            return Ok(());
        }
        let time = builder.note(Time::from(round) * PICOS_PER_UNIT as Time);
        for (u, v) in edges.ok_or("the round has no `edges`; write [] for none")? {
            if u.max(v) as usize >= self.nodes {
                return Err(format!(
                    "the edge [{u},{v}] is outside the trace's {} nodes",
                    self.nodes
                ));
            }
            builder.contact((u, v), time, time)?;
        }
        Ok(())
    }
}
