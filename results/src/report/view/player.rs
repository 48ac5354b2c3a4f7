//! The player's controls and data. `assets/player.js` draws the frames.

use maud::{Markup, PreEscaped, html};

use crate::report::chart::told_apart;
use crate::report::number::{count, counted};
use crate::report::page;
use crate::report::read::Run;
use crate::report::read::frames::MOST_NODES;
use crate::report::section::Section;

/// In pixels, for a name beside its node.
const NAME_ROOM: i32 = 80;

pub(super) fn section(run: &Run) -> Section {
    let frames = &run.frames;
    let content = if run.heat.columns.is_empty() {
        Markup::default()
    } else if frames.frames.is_empty() {
        html! { p { "The player shows networks of up to " (MOST_NODES) " nodes." } }
    } else {
        let stage = html! {
            svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="13"
                role="img" aria-label="The graph and the loads of one round" {}
        };
        let caption = html! {
            span #coverage {
                @if frames.stride > 1 {
                    "To keep this page small, the player holds only " (counted(frames.frames.len() as u64 - 1, "round"))
                    ": all up to round " (count(frames.unbroken_until)) ", then one in " (count(frames.stride))
                    ", and the last. trace.jsonl has them all."
                } @else {
                    "The player holds every round."
                }
            }
            " Darker nodes are heavier. Point at a node or a bar for its load."
        };
        html! {
            (controls())
            (page::framed("round", true, stage, caption))
            script #frames type="application/json" { (data(run)) }
        }
    };
    Section::new("player", "Round by round").text(content)
}

fn controls() -> Markup {
    html! {
        div.controls {
            button #back type="button" { "Back" }
            button #play type="button" { "Play" }
            button #step type="button" { "Step" }
            input #position type="range" min="0" value="0" aria-label="Round";
            label {
                "Place nodes "
                select #layout {
                    option value="id" { "by number" }
                    option value="graph" { "along the graph" }
                }
            }
        }
    }
}

fn data(run: &Run) -> Markup {
    let names = Vec::from_iter(run.loads.names.values().map(String::as_str));
    let labels = serde_json::Value::from(told_apart(&names, NAME_ROOM));
    let names = serde_json::Value::from(names);
    let frames: Vec<_> = run.frames.frames.values().map(String::as_str).collect();
    let json =
        format!("{{\"names\":{names},\"labels\":{labels},\"frames\":[{}]}}", frames.join(","));
    // Only a "<" could end the element early.
    PreEscaped(json.replace('<', "\\u003c"))
}
