//! Each daemon's work and waiting.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::clock::Clock;
use crate::record::daemons::DaemonRow;
use crate::report::chart::{Axis, BLUE, Chart, Colour, ORANGE, SILVER, SKY, Series, Shape};
use crate::report::number::{count, duration};
use crate::report::read::Run;
use crate::report::section::Figure;
use crate::report::{names, page};

const MOST_BARS: usize = 24;
const DAEMONS_LISTED: usize = 10;
/// In the order of `parts`.
const PARTS: [(&str, Colour); 4] =
    [("work", BLUE), ("lag", ORANGE), ("waiting for peers", SKY), ("waiting for a graph", SILVER)];

fn parts(daemon: &DaemonRow) -> [u64; 4] {
    [daemon.work_us, daemon.lag_us, daemon.waiting_us, daemon.idle_us]
}

pub(super) fn figure(run: &Run, clock: &Clock) -> Option<Figure> {
    let mut shown: Vec<_> = run.measured.daemons.iter().collect();
    shown.sort_by_key(|daemon| Reverse(daemon.work_us.saturating_add(daemon.lag_us)));
    shown.truncate(MOST_BARS);
    shown.sort_by_key(|daemon| daemon.slot);
    let rounds = run.summary.measured_rounds.max(1) as f64;
    let layers = PARTS.into_iter().enumerate().map(|(part, (name, colour))| {
        let bars = shown.iter().zip((0..).map(f64::from)).map(|(daemon, row)| {
            let end = |parts_before| {
                parts(daemon).iter().take(parts_before).map(|&us| us as f64).sum::<f64>()
            };
            let [from, to] = [part, part + 1].map(|parts| clock.scaled(end(parts) / rounds));
            [(from, row - 0.35), (to, row + 0.35)]
        });
        Series::new(name, colour, Shape::Boxes(bars.collect()))
    });
    let lanes = shown.iter().map(|daemon| names::daemon(&run.summary, Some(daemon.slot)));
    let (x, y) = (clock.axis("Mean time a round"), Axis::categories("", lanes));
    let chart = Chart::new(clock.title("Work and waiting"), x, y).with_all(layers);
    let all = run.measured.daemons.len();
    let caption = html! {
        "Lag is time in which a message had reached the host, and the process had not got to it. \
         A slow daemon has much work or lag, and the others wait."
        @if all > shown.len() { " These are the " (shown.len()) " of " (count(all as u64)) " with the most of both." }
    };
    Figure::new("waiting", chart, caption)
}

pub(super) fn table(run: &Run) -> Markup {
    let mut daemons: Vec<_> = run.measured.daemons.iter().collect();
    daemons.sort_by_key(|daemon| Reverse(daemon.critical_us));
    let name = |slot| names::daemon(&run.summary, Some(slot));
    let row = |daemon: &&DaemonRow| {
        [
            name(daemon.slot),
            duration(daemon.critical_us as f64),
            duration(daemon.others_waited_us as f64),
            daemon.waited_most_for.map(name).unwrap_or_default(),
        ]
    };
    let headings = ["Daemon", "On critical paths", "Others waited for it", "It waited most for"];
    html! {
        h3 {
            "Daemons by their time on critical paths"
            @if daemons.len() > DAEMONS_LISTED { ", of " (count(daemons.len() as u64)) }
        }
        (page::table(&headings, daemons.iter().take(DAEMONS_LISTED).map(row)))
    }
}
