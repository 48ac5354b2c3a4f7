//! One round, message by message, with a lane for each daemon.

use maud::{Markup, html};

use super::clock::Clock;
use crate::record::diagram::{Cause, Diagram, Stretch};
use crate::record::summary::Pace;
use crate::report::chart::{
    Axis, BLUE, Chart, GREY, ORANGE, PURPLE, Point, SILVER, Series, Shape, VERMILLION,
};
use crate::report::names;
use crate::report::number::{count, counted, duration};
use crate::report::read::Run;
use crate::report::section::Figure;

/// The least width of a bar, as a part of the chart's, so that brief work still shows.
const THINNEST: f64 = 0.003;

pub(super) fn figures(run: &Run, clock: &Clock) -> [Option<Figure>; 2] {
    let Some(diagrams) = &run.measured.diagrams else { return [None, None] };
    let figure = |id: &str, title: &str, diagram: &Diagram, remark: &str| {
        let title = format!(
            "{title}: round {}, {}",
            count(diagram.round),
            duration(diagram.duration_us as f64)
        );
        let caption = html! { (remark) (omissions(run, diagram)) };
        Figure::new(id, Lanes::new(diagram, clock).chart(run, &clock.title(&title)), caption)
    };
    let typical = match diagrams.pace {
        Pace::Lockstep => "The network step of a round of about the median length.",
        Pace::Ahead => {
            "A round of about the median length. Time 0 is when the last daemon finished the round \
             before, so others begin earlier."
        }
    };
    let typical = format!(
        "{typical} The critical path is the chain of work and messages that decided its length."
    );
    let slowest = "The longest network step that was measured. Clocks are aligned by round trips.";
    [
        figure("typical-round", "A typical round", &diagrams.typical, &typical),
        figure("slowest-round", "The slowest round", &diagrams.slowest, slowest)
            .filter(|_| diagrams.slowest.round != diagrams.typical.round),
    ]
}

fn omissions(run: &Run, diagram: &Diagram) -> Markup {
    let (shown, all) = (diagram.daemons.len() as u64, run.summary.daemons.into());
    html! {
        @if shown < all {
            " Shows " (shown) " of " (count(all)) " daemons, those on and near the path first."
        }
        @if diagram.omitted_messages > 0 { " Leaves out " (counted(diagram.omitted_messages, "message")) "." }
    }
}

struct Lanes<'a> {
    diagram: &'a Diagram,
    clock: &'a Clock,
    first_us: f64,
    last_us: f64,
}

impl<'a> Lanes<'a> {
    fn new(diagram: &'a Diagram, clock: &'a Clock) -> Self {
        let work = diagram.work.iter().flat_map(|work| [work.began_us, work.ended_us]);
        let messages =
            diagram.messages.iter().flat_map(|message| [message.sent_us, message.arrived_us]);
        let times = work.chain(messages).map(|us| us as f64);
        let first_us = times.clone().fold(0.0, f64::min);
        Self { diagram, clock, first_us, last_us: times.fold(diagram.duration_us as f64, f64::max) }
    }

    fn chart(&self, run: &Run, title: &str) -> Chart {
        let Diagram { daemons, work, messages, .. } = self.diagram;
        let lanes = [None].into_iter().chain(daemons.iter().copied().map(Some));
        let y = Axis::categories("", lanes.map(|lane| names::daemon(&run.summary, lane)));
        let margin_us = 0.01 * (self.last_us - self.first_us);
        let [first, last] =
            [self.first_us - margin_us, self.last_us + margin_us].map(|us| self.clock.scaled(us));
        let x = self.clock.axis("Time since the round began").spanning(first, last);

        let sent = messages.iter().filter_map(|message| {
            Some([
                self.at(message.from, message.sent_us)?,
                self.at(message.to, message.arrived_us)?,
            ])
        });
        let work = work
            .iter()
            .filter_map(|work| self.bar(Some(work.daemon), work.began_us, work.ended_us));
        let transits =
            self.diagram.critical_path.iter().filter_map(|stretch| match stretch.cause {
                Cause::Transit { from, to } => {
                    Some([self.at(from, stretch.began_us)?, self.at(to, stretch.ended_us)?])
                }
                _ => None,
            });
        let critical = |is_kind: fn(&Cause) -> bool| {
            let stretches =
                self.diagram.critical_path.iter().filter(|stretch| is_kind(&stretch.cause));
            Shape::Boxes(stretches.filter_map(|stretch| self.critical_bar(stretch)).collect())
        };
        let (message_colour, arrows) =
            (if messages.len() > 100 { SILVER } else { GREY }, transits.collect());
        Chart::new(title, x, y)
            .with(Series::new("message", message_colour, Shape::Strokes(sent.collect())))
            .with(Series::new("work", BLUE, Shape::Boxes(work.collect())))
            .with(Series::new("critical message", VERMILLION, Shape::Arrows(arrows)))
            .with(Series::new(
                "critical lag",
                ORANGE,
                critical(|cause| matches!(cause, Cause::Lag { .. })),
            ))
            .with(Series::new(
                "critical work",
                VERMILLION,
                critical(|cause| matches!(cause, Cause::Work { .. })),
            ))
            .with(Series::new(
                "critical at the coordinator",
                PURPLE,
                critical(|cause| *cause == Cause::Coordinator),
            ))
            .wide()
    }

    /// The coordinator's lane is the first. None if the daemon has no lane.
    fn at(&self, daemon: Option<u32>, time_us: i64) -> Option<Point> {
        let lane = match daemon {
            Some(slot) => 1 + self.diagram.daemons.iter().position(|&shown| shown == slot)?,
            None => 0,
        };
        Some((self.clock.scaled(time_us as f64), lane as f64))
    }

    fn bar(&self, daemon: Option<u32>, began_us: i64, ended_us: i64) -> Option<[Point; 2]> {
        let ((began, lane), (ended, _)) = (self.at(daemon, began_us)?, self.at(daemon, ended_us)?);
        let thinnest = THINNEST * self.clock.scaled(self.last_us - self.first_us);
        (ended > began).then(|| [(began, lane - 0.2), (ended.max(began + thinnest), lane + 0.2)])
    }

    fn critical_bar(&self, stretch: &Stretch) -> Option<[Point; 2]> {
        let daemon = match stretch.cause {
            Cause::Work { daemon } | Cause::Lag { daemon } => Some(daemon),
            Cause::Transit { .. } | Cause::Coordinator => None,
        };
        self.bar(daemon, stretch.began_us, stretch.ended_us)
    }
}
