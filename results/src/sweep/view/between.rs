//! `dynlb compare` of two sweeps: each combination of the second against the same of the first.

use std::path::{Path, PathBuf};

use maud::html;

use super::chart::marker;
use super::groups::{Group, Groups, measures};
use super::plots::{CATEGORIES_PER_PLOT, Sample, capitalized};
use super::verdict::{Comparison, Row, order_of_play};
use super::{notices, winner};
use crate::error::{Error, Result};
use crate::record::summary::Mode;
use crate::report::chart::{Axis, Chart, Series, Shape, look};
use crate::report::compare::settings::{self, Side};
use crate::report::compare::{labelled, save};
use crate::report::number::counted;
use crate::report::page;
use crate::report::section::{Figure, Section, lead};
use crate::report::setup::caveat;
use crate::sweep::grid::Grid;
use crate::sweep::manifest::{Content, Manifest};
use crate::sweep::measure::Measure;
use crate::sweep::ratio::Ratio;
use crate::sweep::results::{Results, run_folder};

const NOT_INTERLEAVED: &str = "The runs of the two sweeps were not interleaved, so any change in the \
                               machines between them passes for a difference in time. To rule that \
                               out, put both settings in one sweep.";

/// Writes the page to `out`, and gives the lines to print.
pub fn compare(folders: [PathBuf; 2], labels: &[String], out: &Path) -> Result<String> {
    let labels = labelled(&folders, labels, "sweeps")?;
    let manifests = both(|side| Manifest::read(&folders[side]))?;
    let plans = both(|side| plan(&manifests[side], &folders[side]))?;
    let results = both(|side| Results::read(&folders[side], &manifests[side], plans[side].1))?;
    let [mut chosen, more] =
        [0, 1].map(|side| measures(&results[side], plans[side].0, &manifests[side].figure));
    for measure in more {
        if chosen.iter().all(|known| known.key != measure.key) {
            chosen.push(measure);
        }
    }
    let warmups = manifests.each_ref().map(|manifest| manifest.timing.warmup_rounds);
    let warmup = warmups[0].max(warmups[1]);
    let groups = both(|side| {
        Groups::of(&results[side], chosen.clone(), &manifests[side].figure, &folders[side], warmup)
    })?;

    let shared = Vec::from_iter(
        groups[1].all.iter().filter_map(|ours| Some([counterpart(&groups, ours)?, ours])),
    );
    let firsts = |sides: &[&Group; 2]| {
        let [before, after] =
            sides.map(|group| group.trials.iter().flatten().next().map(|trial| trial.run));
        Some([before?, after?])
    };
    let Some(firsts) = shared.iter().find_map(firsts) else {
        return Err(Error::Unusable(format!(
            "{} and {} have finished no combination in common; compare sweeps of the same keys and values",
            folders[0].display(),
            folders[1].display()
        )));
    };
    let rows = chosen.iter().flat_map(|&measure| shared.iter().map(move |&sides| (measure, sides)));
    let rows = rows.map(|(measure, sides)| Row {
        name: labels[1].clone(),
        ..row(&groups, measure, sides, shared.len())
    });
    let comparison = Comparison { axis: None, baseline: labels[0].clone(), rows: rows.collect() };

    let mut words = comparison.words();
    for (side, label) in groups.iter().zip(&labels) {
        let alone = (side.all.len() - shared.len()) as u64;
        let alone = (alone > 0).then(|| {
            format!("Left out: {} that the other sweep lacks.", counted(alone, "combination"))
        });
        let own = alone.into_iter().chain(notices::of_times(side, warmup));
        words.notices.extend(own.map(|notice| format!("{label}: {notice}")));
    }
    if warmups[0] != warmups[1] {
        words
            .notices
            .push(format!("Both sweeps get the longer warm-up, of {}.", counted(warmup, "round")));
    }
    words.notices.push(NOT_INTERLEAVED.into());

    let runs = [0, 1].map(|side| folders[side].join(run_folder(firsts[side])));
    let side = |side: usize| {
        let summary = results[side].runs[firsts[side]].as_ref()?;
        Some(Side { label: &labels[side], folder: &runs[side], summary })
    };
    let settings = settings::table(&Vec::from_iter((0..2).filter_map(side)))?;
    let outcome = format!(
        "{} against {}, in {}.",
        labels[1],
        labels[0],
        counted(shared.len() as u64, "combination")
    );
    let measure = comparison.headline().map(|row| row.measure).or(winner::measure(&groups[1]));
    let answer = measure.and_then(|measure| comparison.in_short(measure));
    let order = |side: usize, id| {
        let heading = format!("{}: times in the order of play", labels[side]);
        Section::new(id, heading).figures(order_of_play(&groups[side], None, id, None))
    };
    let ratios = comparison.figures("compare");
    let medians = chosen.iter().map(|measure| side_by_side(&groups[1], &shared, &labels, measure));
    let first = measure.map_or("", |measure| measure.key);
    let mut wanted = vec![format!("medians-{first}"), format!("compare-ratios-{first}-1")];
    wanted.extend(chosen.iter().map(|measure| format!("medians-{}", measure.key)));
    let heading = format!("Ratios to {}", labels[0]);
    let mut sections = [
        Section::new("ratios", heading)
            .text(words.to_html())
            .figures(ratios)
            .tables(comparison.table()),
        Section::new("medians", "Medians").figures(medians),
        Section::new("settings", "Settings that differ, in the first runs").tables(settings),
        order(0, "first"),
        order(1, "second"),
    ];
    let evidence = html! {
        @if answer.is_some() { p.finding { (outcome) } }
        (lead(&mut sections, &wanted))
        (page::notices(&words.notices))
    };
    let body = html! {
        main {
            (page::header("dynlb compare", answer.as_ref().unwrap_or(&outcome), evidence))
            @for section in sections { (section) }
        }
    };
    save(out, body)?;
    Ok(Vec::from_iter(words.into_lines()).join("\n"))
}

/// The medians of both sweeps, in the first of the combinations that they share.
fn side_by_side(
    groups: &Groups,
    shared: &[[&Group; 2]],
    labels: &[String],
    measure: &Measure,
) -> Option<Figure> {
    let shown = &shared[..shared.len().min(CATEGORIES_PER_PLOT)];
    let series = |side: usize| {
        let markers = (0..).zip(shown).filter_map(|(place, sides)| {
            let (x, group) = (f64::from(place) + [-0.15, 0.15][side], sides[side]);
            let (y, hit_the_limit) = (group.median(measure)?, group.hit_the_limit());
            Some(marker(&Sample { x, y, hit_the_limit, bound: None }))
        });
        Series::new(&labels[side], look(side), Shape::Scatter(markers.collect()))
    };
    let runs = || shown.iter().flatten().flat_map(|group| group.finished());
    let caveat = runs().find_map(|run| caveat(run.mode, run.emulated.is_some(), false));
    let y = Axis::fitted(measure.heading(caveat.filter(|_| measure.is_time())));
    let names = shown.iter().map(|[_, ours]| groups.conditions(ours, 0..groups.axes.len()));
    let x = Axis::categories("", names);
    let chart = Chart::new(capitalized(measure.name), x, y.with_infinity("at limit"));
    let caption = html! {
        "Bars are confidence intervals. A hollow marker's runs stopped at a limit."
        @if shown.len() < shared.len() { " These are the first " (shown.len()) " combinations." }
    };
    Figure::new(format!("medians-{}", measure.key), chart.with_all([0, 1].map(series)), caption)
}

fn both<T>(of: impl Fn(usize) -> Result<T>) -> Result<[T; 2]> {
    Ok([of(0)?, of(1)?])
}

fn plan<'a>(manifest: &'a Manifest, folder: &Path) -> Result<(Mode, &'a Grid)> {
    let why = match &manifest.content {
        Content::Runs { mode, keys } => return Ok((*mode, keys)),
        Content::C1(_) => "a measurement of c1, which has no runs to compare".into(),
        Content::Sweeps { names } => {
            let first = folder.join(names.first().map_or("", String::as_str));
            format!("several sweeps; give one of them, such as {}", first.display())
        }
    };
    Err(Error::Unusable(format!("{} holds {why}", folder.display())))
}

/// The group of the first sweep that has the values of `ours`. A key with a single value, or none,
/// in both sweeps is a setting like any other, and may be the very thing that changed.
fn counterpart<'a, 'b>(
    [before, after]: &'a [Groups<'b>; 2],
    ours: &Group,
) -> Option<&'a Group<'b>> {
    let is_unmatched = |key: &str| before.position(Some(key)).is_none();
    if after.axes.iter().any(|axis| axis.values.len() > 1 && is_unmatched(&axis.key)) {
        return None;
    }
    let choices = before.axes.iter().map(|axis| {
        let other =
            after.position(Some(&axis.key)).map(|at| (&after.axes[at].values, ours.choices[at]));
        if axis.values.len() == 1 && other.is_none_or(|(values, _)| values.len() == 1) {
            return Some(0);
        }
        let (values, choice) = other?;
        axis.values.iter().position(|value| *value == values[choice])
    });
    before.with_choices(&choices.collect::<Option<Vec<_>>>()?)
}

fn row(groups: &[Groups; 2], measure: &'static Measure, sides: [&Group; 2], rows: usize) -> Row {
    let [base, ours] =
        sides.map(|group| Vec::from_iter(group.sample(measure).into_iter().flatten()));
    let [then, now] = [&base, &ours]
        .map(|side| Vec::from_iter(side.iter().filter_map(|trial| trial.comparable(measure))));
    // Side by side only to look for what is unfair, with every run among them.
    let trials = ours.iter().copied().cycle().zip(base.iter().copied().cycle());
    let trials = Vec::from_iter(trials.take(ours.len().max(base.len())));
    let [before, after] = groups.each_ref().map(|side| (side.grid.seeds(), side.grid.repeats()));
    Row {
        is_complete: sides.iter().all(|group| group.is_complete()),
        plan: (before.0.min(after.0), before.1.min(after.1)),
        ..Row::new(
            &groups[1],
            sides[1],
            0..groups[1].axes.len(),
            measure,
            Ratio::unpaired(&now, &then, rows),
            &trials,
        )
    }
}
