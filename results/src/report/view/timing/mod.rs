//! Where a run's time went: by round, and then by link and daemon.

mod clock;
mod delay_map;
mod diagram;
pub(super) mod network;
pub(super) mod rounds;
mod steps;
mod waiting;

use maud::{Markup, html};

use self::clock::{Clock, is_emulated};
use crate::record::summary::{Mode, Summary};
use crate::report::number::{counted, duration, share};
use crate::report::read::Run;

/// People play on sites, on several hosts or with delays to learn about time.
pub(super) fn is_the_question(run: &Run) -> bool {
    let Summary { mode, slots, hosts, .. } = &run.summary;
    let has_sites = slots.iter().any(|slot| slot.site.is_some());
    *mode == Mode::Daemons && (has_sites || hosts.len() > 1 || is_emulated(run))
}

/// Where the time went, unless none has passed.
pub(super) fn sentence(run: &Run) -> Option<String> {
    let (total_us, parts) = (run.rounds.times.total_us, steps::parts(run));
    let (part, part_us) = parts.first()?;
    let took = format!("{} took {}", counted(run.rounds.last, "round"), duration(total_us));
    let took = Clock::new(run).title(&took);
    Some(format!("{took}, and {} of that went to {part}.", share(*part_us, total_us)))
}

pub(super) fn bottleneck(summary: &Summary) -> Markup {
    html! {
        @if let Some(bottleneck) = &summary.bottleneck {
            p #bottleneck {
                "The " (bottleneck) "."
                @if let Some(advice) = &bottleneck.advice { " What next: " (advice) "." }
            }
        } @else if summary.measured_rounds > 0 {
            p #bottleneck { "No one link, daemon or host stands out as slow." }
        }
    }
}
