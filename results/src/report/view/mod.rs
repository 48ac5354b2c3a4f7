//! A run's page, a file for each section.

mod axes;
mod convergence;
mod daemons;
mod effects;
mod heat_map;
mod loads;
mod player;
mod timing;
mod traffic;
mod verdict;

use maud::{Markup, html};

use super::page;
use super::read::Run;
use crate::error::Error;
use crate::record::summary::{Mode, SlotInfo};

pub(super) fn report(run: &Run) -> String {
    let body = html! {
        main {
            (verdict::header(run, None))
            (results(run))
            (daemons::disturbances(&run.events))
            (daemons::of_the_past(&run.summary.slots))
        }
        (page::script(include_str!("../assets/player.js")))
    };
    page::document(&run.summary.name, body)
}

pub(super) fn live(run: &Run, slots: &[SlotInfo]) -> String {
    let content = html! {
        (verdict::header(run, Some(slots)))
        (daemons::of_the_present(slots))
        (daemons::disturbances(&run.events))
        (results(run))
    };
    refreshing(&run.summary.name, run.has_ended(), content)
}

/// The live page while the folder cannot be read. Without a `cause`, the run has yet to write it.
pub(super) fn waiting(slots: &[SlotInfo], cause: Option<&Error>) -> String {
    let content = html! {
        header #verdict {
            h1 { (verdict::awaited(slots).unwrap_or_else(|| "The run is starting.".into())) }
            @if let Some(cause) = cause { p.notice { (cause) } }
        }
        (daemons::of_the_present(slots))
    };
    refreshing("waiting", false, content)
}

fn refreshing(title: &str, ended: bool, content: Markup) -> String {
    let body = html! {
        p #connection role="status" { "Live" }
        main data-ended[ended] { (content) }
        (page::script(include_str!("../assets/player.js")))
        (page::script(include_str!("../assets/live.js")))
    };
    page::document(title, body)
}

fn results(run: &Run) -> Markup {
    // People play on daemons to learn about time.
    let time_first = run.summary.mode == Mode::Daemons;
    html! {
        @if time_first { (timing::section(run)) }
        @match &run.summary.workload {
            Some(queue) => (effects::queues(run, queue)),
            None => (convergence::section(run)),
        }
        (effects::cost(&run.summary))
        (loads::section(run))
        (player::section(run))
        @if !time_first { (timing::section(run)) }
        (traffic::section(run))
    }
}
