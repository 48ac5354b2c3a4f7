//! What pages and timelines call a run's daemons and messages.

use super::text::clipped;
use crate::record::diagram::Step;
use crate::record::links::COORDINATOR;
use crate::record::summary::Summary;

/// Such as `3 (nyc)`: the slot with its site, or else with its host if hosts differ. `None` is the
/// coordinator.
pub(super) fn daemon(summary: &Summary, slot: Option<u32>) -> String {
    let Some(slot) = slot else { return COORDINATOR.into() };
    let place = summary
        .slots
        .get(slot as usize)
        .and_then(|info| info.site.as_ref().or((summary.hosts.len() > 1).then_some(&info.host)));
    place.map_or_else(
        || format!("daemon {slot}"),
        |place| format!("{slot} ({})", clipped(place, 60)),
    )
}

pub(super) fn message(step: Step) -> &'static str {
    match step {
        Step::Start => "graph",
        Step::Announcements => "loads",
        Step::Proposals => "proposals",
        Step::Answers => "answers",
        Step::Payload => "payload",
        Step::Report => "report",
    }
}
