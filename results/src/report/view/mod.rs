//! A run's page: the answer to its question, and then a file for each section.

mod axes;
mod convergence;
mod daemons;
mod heat_map;
mod loads;
mod player;
mod queues;
mod timing;
mod traffic;
mod verdict;

use maud::{Markup, html};

use super::page;
use super::read::Run;
use super::section::lead;
use crate::error::Error;
use crate::record::summary::SlotInfo;

pub(super) fn report(run: &Run) -> String {
    let body = html! {
        main { (content(run, None)) }
        (page::script(include_str!("../assets/player.js")))
    };
    page::document(&run.summary.name, body)
}

pub(super) fn live(run: &Run, slots: &[SlotInfo]) -> String {
    refreshing(&run.summary.name, run.has_ended(), content(run, Some(slots)))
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

/// `live` holds the daemons' state if the run is being watched.
fn content(run: &Run, live: Option<&[SlotInfo]>) -> Markup {
    let mut sections = [
        match &run.summary.workload {
            Some(queue) => queues::section(run, queue),
            None => convergence::section(run),
        },
        loads::section(run),
        player::section(run),
        timing::rounds::section(run),
        timing::network::section(run),
        traffic::section(run),
        daemons::disturbances(&run.events),
        live.map_or_else(|| daemons::of_the_past(&run.summary.slots), daemons::of_the_present),
    ];
    let figures = lead(&mut sections, &leading_figures(run));
    html! {
        (verdict::header(run, live, figures))
        @for section in sections { (section) }
    }
}

/// Those that answer the run's question, the best first.
fn leading_figures(run: &Run) -> Vec<&'static str> {
    let is_timed = timing::is_the_question(run);
    let was_disturbed = run.events.count > 0 || !run.summary.link_changes.is_empty();
    let candidates = [
        ("queue", true),
        ("steps", is_timed),
        ("gap", !is_timed),
        ("round-times", was_disturbed),
        ("delays", is_timed),
        ("round-times", is_timed),
        ("gap", true),
        ("initial-and-final-loads", true),
    ];
    candidates.into_iter().filter_map(|(id, answers)| answers.then_some(id)).collect()
}
