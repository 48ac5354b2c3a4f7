//! The gap and the potential by round, beside what the paper proves, and what balancing cost.

use maud::{Markup, html};

use super::axes::{full_banding, round_axis};
use crate::record::summary::Summary;
use crate::report::chart::{Axis, BLUE, Chart, GREEN, GREY, Point, Series, Shape, VERMILLION};
use crate::report::number::{amount, count, counted, grouped, rounded};
use crate::report::page;
use crate::report::read::Run;
use crate::report::section::{Figure, Section};

pub(super) fn section(run: &Run) -> Section {
    Section::new("convergence", "Convergence and its cost")
        .text(html! { p { (promise(&run.summary)) } (cost(&run.summary)) })
        .figures([gap(run), potential(run), guarantee(run)])
}

pub(super) fn against_the_bound(summary: &Summary) -> Option<String> {
    let bound = summary.bound.filter(|_| summary.converged && summary.rounds > 0)?;
    let used = rounded(100.0 * summary.rounds as f64 / bound.max(1) as f64);
    Some(format!("That is {used}% of the rounds that the proof allows."))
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
        @if let Some(sharper) = summary.sharper_bound {
            " A bound of dynlb's own, which nobody has reviewed, is " (counted(sharper, "round")) "."
        }
    }
}

fn is_deterministic(summary: &Summary) -> bool {
    summary.algorithm == "deterministic"
}

/// Empty for a folder of the first release, and where nothing moved.
fn cost(summary: &Summary) -> Markup {
    let cost = summary.cost.as_ref().filter(|cost| cost.moved.to_f64() > 0.0);
    let (Some(cost), Some(first), Some(last)) =
        (cost, summary.initial_spread, summary.final_spread)
    else {
        return html! {};
    };
    let change = |first, last| Some(format!("{} → {}", rounded(first), rounded(last)));
    let facts = [
        ("Load moved", Some(amount(&cost.moved.to_string()))),
        ("Least that had to move", cost.least_moved.as_ref().map(|it| amount(&it.to_string()))),
        ("Times the least", cost.times_the_least().filter(|_| summary.converged).map(rounded)),
        ("Last move", summary.last_move_round.map(|round| format!("round {}", count(round)))),
        ("Imbalance, max/mean − 1", change(first.imbalance, last.imbalance)),
        ("Standard deviation", change(first.std_dev, last.std_dev)),
    ];
    html! {
        (page::facts(facts.into_iter().filter_map(|(name, value)| Some((name, value?)))))
        p.aside {
            "Load counts once for each hop. The least is what reaching τ takes if any node can \
             send to any other."
        }
    }
}

fn gap_chart(run: &Run, title: &str, rounds: Axis, gap: Shape) -> Chart {
    let tau = &run.summary.tau;
    let target = format!("target τ = {}", grouped(&tau.to_string()));
    Chart::new(title, rounds, Axis::fitted("Gap (load units)"))
        .with(Series::new("gap", BLUE, gap))
        .with(Series::new(target, GREY, Shape::Level(tau.to_f64())))
}

fn gap(run: &Run) -> Option<Figure> {
    let gap = &run.rounds.gap;
    let chart = gap_chart(run, "Gap by round", round_axis(run), gap.shape_from_end_to_end());
    let caption =
        format!("The heaviest load less the lightest.{}", full_banding(gap.stretch(), "round"));
    Figure::new("gap", chart, caption)
}

fn potential(run: &Run) -> Option<Figure> {
    let potential = &run.rounds.potential;
    let y = Axis::fitted("Potential φ (load units)");
    let ceiling = Shape::Dashed(envelope(run));
    let chart = Chart::new("Potential by round", round_axis(run), y)
        .with(Series::new("potential", BLUE, potential.shape_from_end_to_end()))
        .with(Series::new("proven ceiling φ₀(1 − 1/(60n²))ʳ", VERMILLION, ceiling));
    let banding = full_banding(potential.stretch(), "round");
    let caption = format!("The sum of the differences over all pairs of nodes.{banding}");
    Figure::new("potential", chart, caption)
}

/// The deterministic proof's ceiling on the potential.
fn envelope(run: &Run) -> Vec<Point> {
    let summary = &run.summary;
    if summary.bound.is_none() || !is_deterministic(summary) {
        return Vec::new();
    }
    let decay = (-1.0 / (60.0 * f64::from(summary.nodes).powi(2))).ln_1p();
    let ceiling = |round: f64| (round, summary.initial_potential.to_f64() * (decay * round).exp());
    (0..=16).map(|step| ceiling(run.rounds.last as f64 * f64::from(step) / 16.0)).collect()
}

/// The bound is often thousands of times the run, so it gets a chart of its own.
fn guarantee(run: &Run) -> Option<Figure> {
    let upright = |name: &str, colour, round: u64| {
        let label = format!("{name}: round {}", count(round));
        Series::new(label, colour, Shape::Moments(vec![round as f64]))
    };
    let own = run.summary.sharper_bound.map(|it| upright("dynlb's own, unreviewed", GREEN, it));
    let gap = run.rounds.gap_by_log_round.shape_from_end_to_end();
    let chart = gap_chart(run, "The run beside its guarantee", Axis::fitted("Round"), gap)
        .with(upright("proven bound", VERMILLION, run.summary.bound?))
        .with_all(own);
    Figure::new("guarantee", chart, "By the proof, the gap reaches the target before the bound.")
}
