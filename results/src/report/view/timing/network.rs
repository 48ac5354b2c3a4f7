//! Who the rounds waited on: the links, the daemons, and two rounds in full.

use maud::html;

use super::clock::Clock;
use super::{delay_map, diagram, waiting};
use crate::record::summary::Mode;
use crate::report::number::{count, counted};
use crate::report::read::Run;
use crate::report::section::Section;

pub(in crate::report::view) fn section(run: &Run) -> Section {
    let section = Section::new("network", "Links and daemons");
    if run.summary.mode == Mode::Simulated || run.rounds.last == 0 {
        return section;
    }
    let (clock, measured_rounds) = (Clock::new(run), run.summary.measured_rounds);
    let (has_links, has_daemons) =
        (!run.measured.links.is_empty(), !run.measured.daemons.is_empty());
    let text = html! {
        @if !has_daemons {
            p {
                "No round has been measured. That takes " code { "network.measure = true" }
                ", and a coordinator and daemons of this version. Measurements are written \
                 at each checkpoint."
            }
        } @else if measured_rounds != run.rounds.last {
            p { "This covers " (counted(measured_rounds, "round")) " of " (count(run.rounds.last)) ". The rest came after the latest checkpoint, or could not be measured." }
        }
    };
    let tables = html! {
        div.tables {
            @if has_links { div { (delay_map::table(run)) } }
            @if has_daemons { div { (waiting::table(run)) } }
        }
    };
    let figures = [delay_map::figure(run, &clock), waiting::figure(run, &clock)];
    section.text(text).figures(figures).figures(diagram::figures(run, &clock)).tables(tables)
}
