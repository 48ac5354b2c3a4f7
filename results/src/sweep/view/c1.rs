//! The page of a measurement of c1.

use maud::{Markup, html};

use super::output::{FigureFiles, View};
use crate::error::Result;
use crate::report::chart::{self, Axis, Chart, GREY, Marker, Series, Shape};
use crate::report::number::count;
use crate::report::page;
use crate::sweep::c1::Estimate;
use crate::sweep::stats::proportion_interval;

pub(super) fn view(estimates: &[Estimate], files: &FigureFiles) -> Result<View> {
    let Some(lowest) = least(estimates) else {
        return Ok(view_of("Unfinished: c1 has yet to be measured.".into(), html! {}));
    };
    let paths = || estimates.chunk_by(|a, b| (a.nodes, a.k) == (b.nodes, b.k));
    let curve = |(index, path): (usize, &[Estimate])| {
        let marker = |estimate: &Estimate| Marker {
            interval: Some(interval(estimate)),
            ..Marker::at((estimate.scale(), estimate.c1))
        };
        let markers = Shape::Joined(path.iter().map(marker).collect());
        Series::new(path.first().map(name).unwrap_or_default(), chart::look(index), markers)
    };
    let (x, y) = (Axis::fitted("k|S|/n²"), Axis::linear("P(an edge in S) ÷ (k|S|/n²)"));
    let chart = Chart::new("The constant c1 on paths", x, y)
        .with_all(paths().enumerate().map(curve))
        .with(Series::new("the default, c1 = 1", GREY, Shape::Level(1.0)));
    let caption = "S is a set of a path's shortest chords. The lemma's c1 can be no larger than \
                   any point. Bars are 95% intervals.";
    let row = |estimate: &Estimate| {
        let (low, high) = interval(estimate);
        let c1 = format!("{:.3}", estimate.c1);
        [name(estimate), count(estimate.set_size), c1, format!("{low:.3} to {high:.3}")]
    };
    let evidence = html! {
        div.figures.lead {
            @if let Some(figure) = files.save("c1", chart, caption)? { (figure) }
            (page::table(&["Path", "|S|", "Least ratio", "Interval"], paths().filter_map(least).map(row)))
        }
    };
    Ok(view_of(
        format!("The least c1 measured is {:.2}, at {}.", lowest.c1, name(lowest)),
        evidence,
    ))
}

fn view_of(answer: String, evidence: Markup) -> View {
    View { text: answer.clone(), answer, evidence, folds: html! {}, verdict: None }
}

fn least(estimates: &[Estimate]) -> Option<&Estimate> {
    estimates.iter().min_by(|a, b| a.c1.total_cmp(&b.c1))
}

fn name(estimate: &Estimate) -> String {
    format!("n = {}, k = {}", estimate.nodes, estimate.k)
}

fn interval(estimate: &Estimate) -> (f64, f64) {
    let (low, high) = proportion_interval(estimate.hits, estimate.samples);
    (low / estimate.scale(), high / estimate.scale())
}
