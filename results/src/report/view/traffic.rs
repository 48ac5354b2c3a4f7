//! Messages and bytes.

use maud::{Markup, html};

use super::axes::{round_axis, thinning};
use crate::record::summary::Mode;
use crate::report::chart::{Axis, Chart, Series, Shape, colour};
use crate::report::number::{bytes, count};
use crate::report::page;
use crate::report::read::Run;
use crate::report::read::rounds::Traffic;

const PEERS: &str = "between daemons";
const CONTROL: &str = "to and from the coordinator";

pub(super) fn section(run: &Run) -> Markup {
    let content = match run.summary.mode {
        Mode::Simulated => {
            html! { p { "A simulation sends no messages. " code { "dynlb run" } " measures them." } }
        }
        Mode::Daemons if run.rounds.last == 0 => html! { p { "No round has been played." } },
        Mode::Daemons => measured(run),
    };
    page::section("traffic", "Messages and bytes", content)
}

fn measured(run: &Run) -> Markup {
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
        size_axis = Axis::log("Bytes a round (log scale)");
    }
    let counts = [(PEERS, &rounds.messages), (CONTROL, &rounds.control_messages)];
    let counts = chart(run, "Messages by round", Axis::linear("Messages a round").whole(), &counts);
    let sizes = chart(run, "Bytes by round", size_axis, &sizes);
    let thinning = thinning(rounds.messages.curve.stretch(), "round");
    let batches =
        if rounds.times.ahead { " A message for several rounds counts in the first." } else { "" };
    html! {
        (page::facts(facts))
        div.figures {
            (page::figure("messages", &counts, format!("Nodes that share a daemon need no message.{batches}{thinning}")))
            (page::figure("bytes", &sizes, format!("The size of those messages.{thinning}")))
        }
    }
}

fn chart(run: &Run, title: &str, y: Axis, kinds: &[(&str, &Traffic)]) -> Chart {
    let lines = kinds.iter().enumerate().map(|(index, (label, traffic))| {
        Series::new(*label, colour(index), Shape::Line(traffic.curve.points()))
    });
    Chart::new(title, round_axis(run), y).with_all(lines)
}
