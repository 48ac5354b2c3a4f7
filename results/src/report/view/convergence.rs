//! The gap and the potential by round, beside what the paper proves.

use maud::{Markup, html};

use super::axes::{round_axis, thinning};
use crate::record::summary::Summary;
use crate::report::chart::{Axis, BLUE, Chart, GREY, Point, Series, Shape, VERMILLION};
use crate::report::number::{count, counted, grouped, rounded};
use crate::report::page;
use crate::report::read::Run;

pub(super) fn section(run: &Run) -> Markup {
    let summary = &run.summary;
    let content = html! {
        p { (promise(summary)) }
        @if run.rounds.last > 0 {
            div.figures {
                (gap(run))
                (potential(run))
                @if let Some(bound) = summary.bound { (guarantee(run, bound)) }
            }
        }
    };
    page::section("convergence", "Convergence", content)
}

fn promise(summary: &Summary) -> Markup {
    let Some(bound) = summary.bound else {
        return html! { "No bound applies: " (summary.bound_note) "." };
    };
    html! {
        "The guarantee is " (counted(bound, "round")) ": " (summary.bound_note) "."
        @if !is_deterministic(summary) {
            " It holds with high probability, and rests on the constant c1."
        }
        @if summary.converged && summary.rounds > 0 {
            " This run took " (rounded(100.0 * summary.rounds as f64 / bound.max(1) as f64)) "% of it."
        }
        @if let Some(sharper) = summary.sharper_bound {
            " A bound of dynlb's own, which nobody has reviewed, is " (counted(sharper, "round")) "."
        }
    }
}

fn is_deterministic(summary: &Summary) -> bool {
    summary.algorithm == "deterministic"
}

fn gap_chart(run: &Run, title: &str, rounds: Axis, points: Vec<Point>) -> Chart {
    let tau = &run.summary.tau;
    let target = format!("target τ = {}", grouped(&tau.to_string()));
    Chart::new(title, rounds, Axis::log("Gap (load units, log scale)"))
        .with(Series::new("gap", BLUE, Shape::Line(points)))
        .with(Series::new(target, GREY, Shape::Level(tau.to_f64())))
}

fn gap(run: &Run) -> Markup {
    let gap = &run.rounds.gap;
    let chart = gap_chart(run, "Gap by round", round_axis(run), gap.points());
    let caption =
        format!("The heaviest load less the lightest.{}", thinning(gap.stretch(), "round"));
    page::figure("gap", &chart, caption)
}

fn potential(run: &Run) -> Markup {
    let potential = &run.rounds.potential;
    let y = Axis::log("Potential φ (load units, log scale)");
    let chart = Chart::new("Potential by round", round_axis(run), y)
        .with(Series::new("potential", BLUE, Shape::Line(potential.points())))
        .with(Series::new(
            "proven ceiling φ₀(1 − 1/(60n²))ʳ",
            VERMILLION,
            Shape::Dashed(envelope(run)),
        ));
    let thinning = thinning(potential.stretch(), "round");
    page::figure(
        "potential",
        &chart,
        format!("The sum of the differences over all pairs of nodes.{thinning}"),
    )
}

/// The deterministic proof's ceiling on the potential. On a logarithmic axis it is straight.
fn envelope(run: &Run) -> Vec<Point> {
    let summary = &run.summary;
    if summary.bound.is_none() || !is_deterministic(summary) {
        return Vec::new();
    }
    let decay = (-1.0 / (60.0 * f64::from(summary.nodes).powi(2))).ln_1p();
    let ceiling = |round: f64| (round, summary.initial_potential.to_f64() * (decay * round).exp());
    vec![ceiling(0.0), ceiling(run.rounds.last as f64)]
}

/// The bound is often thousands of times the run, so it gets a logarithmic axis of its own.
fn guarantee(run: &Run, bound: u64) -> Markup {
    let points = run.rounds.gap_by_log_round.points();
    let label = format!("bound: round {}", count(bound));
    let chart =
        gap_chart(run, "The run beside its guarantee", Axis::log("Round (log scale)"), points)
            .with(Series::new(label, VERMILLION, Shape::Moments(vec![bound as f64])))
            .wide();
    page::figure(
        "guarantee",
        &chart,
        "By the guarantee, the gap reaches the target before the upright line.",
    )
}
