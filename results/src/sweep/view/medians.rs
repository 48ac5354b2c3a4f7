//! The medians that the figures show: as `medians.csv`, on the page and on the terminal.

use std::path::Path;

use maud::{Markup, html};

use super::groups::{Group, Groups};
use super::output::{MOST_ROWS, NONE, shortened};
use crate::error::Result;
use crate::record::files::inert_cell;
use crate::report::number::{beside, count, grouped, rounded};
use crate::report::page;
use crate::sweep::measure::Measure;
use crate::sweep::results::{self, write_table};
use crate::sweep::stats::{Interval, Median};

const MEDIANS: &str = "medians.csv";
const MOST_PRINTED: usize = 40;

pub(super) fn write_csv(groups: &Groups, folder: &Path) -> Result<()> {
    write_table(&folder.join(MEDIANS), &|table| fill(groups, table))
}

fn fill(groups: &Groups, table: &mut results::Table) -> csv::Result<()> {
    let columns =
        ["measure", "median", "low", "high", "coverage", "censored", "runs", "converged", "bound"];
    let keys = groups.axes.iter().map(|axis| axis.key.as_str());
    table.write_record(keys.chain(columns).map(inert_cell))?;
    for measure in &groups.measures {
        for group in &groups.all {
            let Some(median) = group.median(measure) else { continue };
            let chosen = groups.axes.iter().zip(&group.choices);
            let swept = chosen.map(|(axis, &choice)| inert_cell(&axis.values[choice].label));
            let interval =
                |part: fn(Interval) -> f64| median.interval.map(|ends| part(ends).to_string());
            let sample = group.sample(measure);
            let converged =
                sample.iter().flatten().filter(|run| run.summary.status.reached_its_goal());
            let measured = [
                Some(measure.key.into()),
                Some(median.value.to_string()),
                interval(|ends| ends.low),
                interval(|ends| ends.high),
                interval(|ends| rounded_down(ends.coverage, 1e4) / 1e4),
                Some(median.censored.to_string()),
                Some(sample.len().to_string()),
                Some(converged.count().to_string()),
                group.bound().filter(|_| measure.key == "rounds").map(|bound| bound.to_string()),
            ];
            table.write_record(swept.chain(measured.map(Option::unwrap_or_default)))?;
        }
    }
    Ok(())
}

/// A row for each group. Only the first measure has room for its interval.
pub(super) struct Table {
    pub title: &'static str,
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
    groups: usize,
}

impl Table {
    pub fn of(groups: &Groups) -> Self {
        let has_bounds = groups.measures.first().is_some_and(|measure| measure.key == "rounds");
        let mut headings: Vec<_> = groups.axes.iter().map(|axis| axis.key.clone()).collect();
        let has_workload =
            groups.all.iter().flat_map(Group::finished).any(|run| run.workload.is_some());
        headings.push(if has_workload { "Completed" } else { "Converged" }.into());
        for (index, measure) in groups.measures.iter().enumerate() {
            headings.push(measure.heading([]));
            if index == 0 {
                headings.extend(["Interval", "Confidence"].map(String::from));
                headings.extend(has_bounds.then(|| "Proven bound".into()));
            }
        }
        let row = |group: &Group| {
            let chosen = group.choices.iter().enumerate();
            let mut cells: Vec<_> =
                chosen.map(|(axis, &choice)| Some(groups.value(axis, choice).into())).collect();
            cells.push(Some(format!("{} of {}", group.converged(), group.trials.len())));
            for (index, measure) in groups.measures.iter().enumerate() {
                let median = group.median(measure);
                cells.push(if group.is_complete() {
                    median.map(|median| value(median, group, measure))
                } else {
                    Some("unfinished".into())
                });
                if index == 0 {
                    let interval = median.and_then(|median| median.interval);
                    cells.push(interval.map(|interval| ends(interval, group, measure)));
                    cells.push(
                        interval.map(|ends| format!("{}%", rounded_down(ends.coverage, 100.0))),
                    );
                    cells.extend(has_bounds.then(|| group.bound().map(count)));
                }
            }
            cells.into_iter().map(|cell| cell.unwrap_or(NONE.into())).collect()
        };
        Self {
            title: groups.medians_title(),
            headings,
            rows: groups.all.iter().take(MOST_ROWS).map(row).collect(),
            groups: groups.all.len(),
        }
    }

    pub fn to_html(&self) -> Markup {
        let headings: Vec<_> = self.headings.iter().map(String::as_str).collect();
        html! {
            div.medians {
                (page::table(&headings, &self.rows))
                p.aside {
                    "An interval holds the true median with the stated probability, whatever the \
                     distribution; 95% takes six seeds. A run that hit max_rounds counts as slower \
                     than that, by an unknown amount. " (MEDIANS) " has the intervals of every measure."
                    (shortened(self.groups))
                }
            }
        }
    }

    /// Aligned columns, less those that are empty throughout.
    pub fn lines(&self) -> Vec<String> {
        let rows = &self.rows[..self.rows.len().min(MOST_PRINTED)];
        let headings =
            Vec::from_iter(self.headings.iter().map(|heading| heading.replace("Median ", "")));
        let table = || [&headings].into_iter().chain(rows);
        let filled =
            (0..headings.len()).filter(|&column| rows.iter().any(|row| row[column] != NONE));
        let width =
            |column: usize| table().map(|row| row[column].chars().count()).max().unwrap_or(0);
        // One very long value need not push the others aside.
        let widths: Vec<_> = filled.map(|column| (column, width(column).min(60))).collect();
        let line = |row: &Vec<String>| {
            let cells = widths.iter().map(|&(column, width)| format!("  {:width$}", row[column]));
            String::from_iter(cells).replace(char::is_control, " ").trim_end().to_owned()
        };
        let more = (self.groups > rows.len())
            .then(|| format!("  and {} more in {MEDIANS}", self.groups - rows.len()));
        [format!("{}:", self.title)].into_iter().chain(table().map(line)).chain(more).collect()
    }
}

/// In `parts` of one, so that a coverage is never overstated.
fn rounded_down(coverage: f64, parts: f64) -> f64 {
    (coverage * parts + 1e-9).floor()
}

/// The median of counts keeps every digit, and a gap stays on its side of τ.
fn number(value: f64, group: &Group, measure: &Measure) -> String {
    match group.finished().next() {
        Some(run) if measure.key == "final_gap" => beside(&value.to_string(), &run.tau.to_string()),
        _ if (2.0 * value).fract() == 0.0 && value < 1e15 => grouped(&value.to_string()),
        _ => rounded(value),
    }
}

fn value(median: Median, group: &Group, measure: &Measure) -> String {
    format!("{}{}", if median.censored { "≥ " } else { "" }, number(median.value, group, measure))
}

/// The group's median, for a sentence.
pub(super) fn with_unit(group: &Group, measure: &Measure) -> String {
    let Some(median) = group.median(measure).filter(|median| !median.censored) else {
        return "no convergence".into();
    };
    let unit = measure.unit.map(|unit| format!("\u{a0}{unit}")).unwrap_or_default();
    number(median.value, group, measure) + &unit
}

fn ends(Interval { low, high, .. }: Interval, group: &Group, measure: &Measure) -> String {
    let number = |value| number(value, group, measure);
    if high.is_finite() {
        format!("{} to {}", number(low), number(high))
    } else {
        format!("≥ {}", number(low))
    }
}
