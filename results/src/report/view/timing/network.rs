//! Who the rounds waited on: the links, the daemons, and two rounds in full.

use maud::{Markup, html};

use super::clock::Clock;
use super::{delay_map, diagram, waiting};
use crate::record::summary::Mode;
use crate::report::number::{count, counted};
use crate::report::page;
use crate::report::read::Run;

pub(super) fn section(run: &Run) -> Markup {
    if run.summary.mode == Mode::Simulated {
        return Markup::default();
    }
    let (clock, measured_rounds) = (Clock::new(run), run.summary.measured_rounds);
    let (has_links, has_daemons) =
        (!run.measured.links.is_empty(), !run.measured.daemons.is_empty());
    let content = html! {
        @if !has_daemons {
            p {
                "No round has been measured. That takes " code { "network.measure = true" }
                ", and a coordinator and daemons of this version. Measurements are written \
                 at each checkpoint."
            }
        } @else if measured_rounds != run.rounds.last {
            p { "This covers " (counted(measured_rounds, "round")) " of " (count(run.rounds.last)) ". The rest came after the latest checkpoint, or could not be measured." }
        }
        div.figures {
            @if has_links { (delay_map::figure(run, &clock)) }
            @if has_daemons { (waiting::figure(run, &clock)) }
            (diagram::figures(run, &clock))
        }
        div.tables {
            @if has_links { div { (delay_map::table(run)) } }
            @if has_daemons { div { (waiting::table(run)) } }
        }
    };
    page::section("network", "Links and daemons", content)
}
