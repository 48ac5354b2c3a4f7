//! Messages and bytes.

use super::axes::{banding, round_axis};
use crate::record::summary::Mode;
use crate::report::chart::{Axis, Chart, Series, look};
use crate::report::number::{bytes, count};
use crate::report::page;
use crate::report::read::Run;
use crate::report::read::rounds::Traffic;
use crate::report::section::{Figure, Section};

const PEERS: &str = "between daemons";
const CONTROL: &str = "to and from the coordinator";

/// Empty for a simulation, which sends nothing.
pub(super) fn section(run: &Run) -> Section {
    let section = Section::new("traffic", "Messages and bytes");
    if run.summary.mode == Mode::Simulated || run.rounds.last == 0 {
        return section;
    }
    let rounds = &run.rounds;
    let size = |traffic: &Traffic| bytes(traffic.total as f64);
    let mut facts = vec![
        ("Messages between daemons", count(rounds.messages.total)),
        ("Bytes between daemons", size(&rounds.bytes)),
        ("Coordinator's messages", count(rounds.control_messages.total)),
        ("Coordinator's bytes", size(&rounds.control_bytes)),
    ];
    let mut sizes = vec![(PEERS, &rounds.bytes), (CONTROL, &rounds.control_bytes)];
    let mut size_axis = Axis::linear("Bytes a round").whole();
    if rounds.payload_bytes.total > 0 {
        facts.push(("Payload", size(&rounds.payload_bytes)));
        sizes.push(("payload", &rounds.payload_bytes));
        size_axis = Axis::fitted("Bytes a round").whole();
    }
    let counts = [(PEERS, &rounds.messages), (CONTROL, &rounds.control_messages)];
    let counts = chart(run, "Messages by round", Axis::linear("Messages a round").whole(), &counts);
    let sizes = chart(run, "Bytes by round", size_axis, &sizes);
    let banding = banding(rounds.messages.curve.stretch());
    let batches =
        if rounds.times.ahead { " A message for several rounds counts in the first." } else { "" };
    let shared = "Nodes that share a daemon need no message.";
    section.text(page::facts(facts)).figures([
        Figure::new("messages", counts, format!("{shared}{batches}{banding}")),
        Figure::new("bytes", sizes, format!("The size of the messages.{banding}")),
    ])
}

fn chart(run: &Run, title: &str, y: Axis, kinds: &[(&str, &Traffic)]) -> Chart {
    let lines = kinds
        .iter()
        .enumerate()
        .map(|(index, (label, traffic))| Series::new(*label, look(index), traffic.curve.shape()));
    Chart::new(title, round_axis(run), y).with_all(lines)
}
