//! The page of a sweep of runs: the verdict, figures, slopes and medians.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::chart::Drawing;
use super::groups::{Groups, measures};
use super::output::{FigureFiles, NONE, View};
use super::plots::Family;
use super::slopes::Fit;
use super::verdict::Comparison;
use super::{medians, notices, slopes, verdict, winner};
use crate::error::Result;
use crate::record::summary::{Mode, Pace, Status, Summary};
use crate::report::number::{count, counted, grouped};
use crate::report::page;
use crate::report::section::{Figure, Section, lead};
use crate::report::setup::caveat;
use crate::report::text::clipped;
use crate::sweep::manifest::Manifest;
use crate::sweep::measure::{MEASURES, Measure};
use crate::sweep::results::{Results, run_folder};
use crate::sweep::shard::Shard;

// Beyond these a page stops being readable, and the CSV files have everything.
const MOST_CHARTS_PER_KEY: usize = 12;
const MOST_NOTICES: usize = 100;
const MOST_NAMES: usize = 6;

pub(super) fn view(
    results: &Results,
    mode: Mode,
    manifest: &Manifest,
    files: &FigureFiles,
) -> Result<View> {
    let Manifest { figure, timing, shard, .. } = manifest;
    let measures = measures(results, mode, figure);
    let groups = Groups::of(results, measures, figure, files.folder, timing.warmup_rounds)?;
    let comparison = Comparison::within(&groups, timing);
    verdict::write_csv(&groups, comparison.as_ref(), files.folder)?;
    medians::write_csv(&groups, files.folder)?;
    let medians = medians::Table::of(&groups);
    let families = Family::all(&groups);
    let fits = slopes::fit(&families);
    let is_emulated = results.finished().any(|run| run.emulated.is_some());
    let is_ahead = results.finished().all(|run| run.pace == Some(Pace::Ahead));
    let caveat = caveat(mode, is_emulated, is_ahead);

    let outcome = outcome(results, *shard);
    let of_times = notices::of_times(&groups, timing.warmup_rounds);
    let of_runs: BTreeSet<_> = results.finished().flat_map(|run| &run.notices).collect();
    remove_figures(&groups, files)?;
    let (measure, answer, findings) = answer(&groups, comparison.as_ref(), &outcome, &fits);
    let verdict = comparison.as_ref().map(Comparison::words);

    let section = |name, heading: &str| Section::new(files.id(name), heading);
    let mut figures = section("figures", "More figures").text(left_out(&families));
    for family in &families {
        figures = figures.figures(draw(family, &groups, caveat, files)?);
    }
    let ratios = comparison.as_ref().zip(verdict.as_ref()).map(|(comparison, words)| {
        let section = section("ratios", &format!("Ratios to {}", comparison.baseline));
        section
            .text(words.to_html())
            .figures(comparison.figures(files.sweep))
            .tables(comparison.table())
    });
    let order = verdict::order_of_play(&groups, comparison.as_ref(), files.sweep, caveat);
    let mut sections = [
        figures,
        ratios.unwrap_or_default(),
        section("medians", medians.title).tables(medians.to_html()).open_if(groups.all.len() == 1),
        section("slopes", "Log-log slopes")
            .tables(html! { @if !fits.is_empty() { (slopes::table(&fits)) } }),
        section("order", "Times in the order of play").figures(order),
        section("notices", "Notices of the runs")
            .text(page::notices(of_runs.into_iter().take(MOST_NOTICES))),
    ];
    let evidence = html! {
        @if !findings.is_empty() { p.finding { (findings.join(" ")) } }
        (failures(results))
        (lead(&mut sections, &leading_figures(&families, measure, files)))
        (page::notices(verdict.iter().flat_map(|words| &words.notices)))
        @if is_emulated { p.notice { "Times include a delay that dynlb added to the links." } }
        (page::notices(manifest.notices.iter().chain(&of_times)))
        (facts(results, mode))
    };
    let folds = html! { @for section in sections { (section) } };
    let mut lines = vec![outcome.clone()];
    lines.extend(slopes::lines(&fits));
    if !families.is_empty() {
        lines.extend(medians.lines());
    }
    lines.extend(of_times.iter().map(|notice| notice.replace(char::is_control, " ")));
    if comparison.is_none() && groups.all.len() > 1 && mode == Mode::Daemons {
        lines.push("For a verdict, name the key to compare in sweep.timing.compare.".into());
    }
    Ok(View { answer, evidence, folds, verdict, text: lines.join("\n") })
}

/// The measure that the page is about, the sentence that says who won, and those that go with it.
fn answer(
    groups: &Groups,
    comparison: Option<&Comparison>,
    outcome: &str,
    fits: &[Fit],
) -> (Option<&'static Measure>, String, Vec<String>) {
    // Too few runs leave a time in doubt. They leave a count of rounds as it is.
    let headline = comparison.and_then(Comparison::headline);
    let headline = headline.filter(|row| row.ratio.needed.is_none() || row.measure.is_time());
    let measure = headline.map(|row| row.measure).or_else(|| winner::measure(groups));
    // Named values compete. Nobody asks whether 8 nodes beat 64, but how the measure grows.
    let rivals = comparison.and_then(|comparison| comparison.axis);
    let rivals = rivals.filter(|&axis| groups.axes[axis].numbers().is_none());
    let growth = slopes::sentence(fits).filter(|_| rivals.is_none());
    let by_medians = measure.filter(|_| headline.is_none());
    let by_medians = by_medians.and_then(|measure| winner::sentence(groups, rivals, measure));
    let by_ratios = comparison.zip(measure).and_then(|(it, measure)| it.in_short(measure));
    let sentences = match headline {
        Some(_) => [by_ratios, Some(outcome.into()), None],
        None => [by_medians, Some(outcome.into()), growth.or(by_ratios)],
    };
    let mut sentences = sentences.into_iter().flatten();
    (measure, sentences.next().unwrap_or_default(), sentences.collect())
}

/// The first figure of each family, beginning with those of `measure`, and then the second.
fn leading_figures(
    families: &[Family],
    measure: Option<&Measure>,
    files: &FigureFiles,
) -> Vec<String> {
    let mut families = Vec::from_iter(families);
    families.sort_by_key(|family| Some(family.measure.key) != measure.map(|it| it.key));
    let ids = |number| families.iter().map(move |it| files.id(&file_name(&it.name(), number)));
    (1..=MOST_CHARTS_PER_KEY).flat_map(ids).collect()
}

fn outcome(results: &Results, shard: Option<Shard>) -> String {
    let [planned, finished, censored] =
        [results.runs.len(), results.finished().count(), results.censored()].map(|n| n as u64);
    let runs = counted(planned, "run");
    if finished < planned {
        let done = format!("{} of {runs} done", count(finished));
        let failed = results.failed().count() as u64;
        return match shard.filter(|&shard| results.pending(shard).is_empty()) {
            Some(shard) => {
                format!("Shard {shard} is finished: {done}. dynlb merge joins the shards.")
            }
            None if failed > 0 => format!("Unfinished: {done}, and {} failed.", count(failed)),
            None => format!("Unfinished: {done}."),
        };
    }
    let goal = if results.has_workload() { "completed" } else { "converged" };
    let converged = format!("{} of {runs} {goal}", count(finished - censored));
    let any_stuck = results.finished().any(|run| run.status == Status::Stuck);
    let limit = if any_stuck { "were stuck or hit max_rounds" } else { "hit max_rounds" };
    match censored {
        0 => format!("{converged}."),
        _ => format!("{converged}; {} {limit} (censored).", count(censored)),
    }
}

fn failures(results: &Results) -> Markup {
    let row = |(run, error)| [run_folder(run), results.grid.describe(run), clipped(error, 400)];
    let rows = Vec::from_iter(results.failed().take(MOST_NOTICES).map(row));
    html! {
        @if !rows.is_empty() {
            div.failures { h3 { "Runs that failed" } (page::table(&["Run", "Settings", "Error"], rows)) }
        }
    }
}

fn facts(results: &Results, mode: Mode) -> Markup {
    let distinct = |describe: fn(&Summary) -> String| {
        let names: BTreeSet<_> = results.finished().map(describe).collect();
        match names.len() {
            0 => NONE.into(),
            1..=MOST_NAMES => Vec::from_iter(names).join(", "),
            many => format!("{many} kinds"),
        }
    };
    let mut facts = vec![
        ("Algorithm", distinct(|run| run.algorithm.clone())),
        ("Adversary", distinct(|run| run.adversary.clone())),
        ("Loads", distinct(|run| run.unit.clone())),
    ];
    let unswept = |name, describe: fn(&Summary) -> String| {
        let values: BTreeSet<_> = results.finished().map(describe).collect();
        (values.len() == 1).then(|| (name, distinct(describe)))
    };
    facts.extend(unswept("Nodes", |run| count(run.nodes.into())));
    facts.extend(unswept("Noise k", |run| run.k.to_string()));
    facts.extend(unswept("Target τ", |run| grouped(&run.tau.to_string())));
    facts.push(("Played", if mode == Mode::Daemons { "on daemons" } else { "simulated" }.into()));
    if results.finished().any(|run| run.pace.is_some()) {
        facts.push(("Pace", distinct(|run| run.pace.unwrap_or_default().name().into())));
        facts.push(("TLS", distinct(|run| on_or_off(run.tls))));
        facts.push(("Host tuning", distinct(|run| on_or_off(run.tuned))));
    }
    facts.extend(results.grid.repeats.map(|repeats| ("Repeats", count(repeats as u64))));
    page::facts(facts)
}

fn on_or_off(is_on: Option<bool>) -> String {
    is_on.map_or("unknown", |is_on| if is_on { "on" } else { "off" }).into()
}

/// Every figure that an earlier drawing of this sweep could have saved.
fn remove_figures(groups: &Groups, files: &FigureFiles) -> Result<()> {
    for measure in MEASURES {
        let against =
            groups.axes.iter().map(|axis| format!("{} against {}", measure.name, axis.key));
        for family in against.chain([measure.name.into()]) {
            (1..=MOST_CHARTS_PER_KEY)
                .try_for_each(|number| files.remove(&file_name(&family, number)))?;
        }
    }
    Ok(())
}

fn file_name(family: &str, number: usize) -> String {
    let family = family.to_lowercase();
    if number == 1 { family } else { format!("{family}-{number}") }
}

fn draw(
    family: &Family,
    groups: &Groups,
    caveat: Option<&str>,
    files: &FigureFiles,
) -> Result<Vec<Option<Figure>>> {
    let (figure, opening) = (groups.figure, format!("{}.", groups.medians_title()));
    let save = |(plot, number)| {
        let drawing = Drawing { family, plot, figure, caveat };
        files.save(&file_name(&family.name(), number), drawing.chart(), &drawing.caption(&opening))
    };
    family.plots.iter().zip(1..=MOST_CHARTS_PER_KEY).map(save).collect()
}

fn left_out(families: &[Family]) -> Markup {
    html! {
        @for family in families.iter().filter(|family| family.plots.len() > MOST_CHARTS_PER_KEY) {
            @let more = counted((family.plots.len() - MOST_CHARTS_PER_KEY) as u64, "more figure");
            p.aside { (family.name()) ": " (more) " left out. The tables have their numbers." }
        }
    }
}
