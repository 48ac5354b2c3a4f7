//! The verdict in words, and as a table.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{Comparison, Row};
use crate::report::number::{count, counted, rounded};
use crate::report::page;
use crate::sweep::measure::Measure;
use crate::sweep::ratio::{Ratio, Signs, Size, Verdict};
use crate::sweep::view::output::{MOST_ROWS, NONE, shortened};

/// For one measure. The tables have the rest.
const MOST_SENTENCES: usize = 6;

#[derive(Default)]
pub(in crate::sweep::view) struct Words {
    /// What to know before believing the sentences.
    pub notices: Vec<String>,
    sentences: Vec<String>,
    /// Where just two things are compared, the sentence that says the most.
    headline: Option<usize>,
}

impl Words {
    /// Adds those of one sweep in a folder of them.
    pub fn append(&mut self, sweep: &str, other: Self) {
        let named = |line| format!("{sweep}: {line}");
        self.notices.extend(other.notices.into_iter().map(named));
        self.sentences.extend(other.sentences.into_iter().map(named));
    }

    /// For the terminal, where the last line is the one that is read.
    pub fn into_lines(mut self) -> impl Iterator<Item = String> {
        self.sentences[self.headline.unwrap_or(0)..].rotate_left(self.headline.is_some().into());
        let lines = self.notices.into_iter().chain(self.sentences);
        lines.map(|line| line.replace(char::is_control, " "))
    }

    pub fn to_html(&self) -> Markup {
        html! { @for sentence in &self.sentences { p { (sentence) } } }
    }
}

impl Comparison {
    pub fn words(&self) -> Words {
        let measures = Vec::from_iter(self.by_measure());
        let unfair = BTreeSet::from_iter(measures.iter().flatten().flat_map(|row| &row.unfair));
        let key = self.headline().map(|row| row.measure.key);
        Words {
            notices: unfair.into_iter().map(|reason| reason.notice()).collect(),
            sentences: measures.iter().flat_map(|rows| self.sentences(rows)).collect(),
            headline: measures.iter().position(|rows| Some(rows[0].measure.key) == key),
        }
    }

    /// Where just two things are compared, the row that says the most. Quick rounds win nothing
    /// if it takes more of them.
    pub fn headline(&self) -> Option<&Row> {
        let rows = self.by_measure().map(|rows| (rows.len() == 1).then_some(rows[0]));
        let weight = |row: &&Row| {
            let key = if row.rounds_differ { "time" } else { "round_time" };
            let (is_fair, is_time) = (row.unfair.is_empty(), row.measure.is_time());
            (row.ratio.needed.is_none(), is_fair, row.measure.key == key, is_time)
        };
        rows.collect::<Option<Vec<_>>>()?.into_iter().rev().max_by_key(weight)
    }

    /// All that the runs show of one measure, in a sentence.
    pub fn in_short(&self, measure: &Measure) -> Option<String> {
        let rows = self.by_measure().find(|rows| rows[0].measure.key == measure.key)?;
        let mut sentences = self.sentences(&rows);
        if sentences.len() == 1 { sentences.pop() } else { Some(self.tally(&rows)) }
    }

    fn tally(&self, rows: &[&Row]) -> String {
        let [lower, higher, undecided] = [Verdict::Lower, Verdict::Higher, Verdict::Undecided]
            .map(|verdict| rows.iter().filter(|row| row.ratio.verdict == verdict).count());
        let (first, baseline) = (rows[0], &self.baseline);
        let is_one = rows.iter().all(|row| row.name == first.name);
        if undecided == rows.len() {
            let all = counted(undecided as u64, "comparison");
            let why = match rows.iter().filter(|row| row.ratio.needed.is_some()).count() {
                0 => String::new(),
                short => format!(", with too few runs to tell in {short}"),
            };
            let noun = first.noun();
            return format!("None of {all} with {baseline} shows a difference in {noun}{why}.");
        }
        let who = if is_one { format!("{} is", first.name) } else { "the others are".into() };
        format!(
            "In {}, {who} lower than {baseline} in {lower} of {} comparisons, higher in {higher} \
             and undecided in {undecided}.",
            first.noun(),
            count(rows.len() as u64)
        )
    }

    /// Of the rows of one measure.
    fn sentences(&self, rows: &[&Row]) -> Vec<String> {
        let (first, baseline) = (rows[0], &self.baseline);
        let shortfall = first.shortfall();
        if let Some(shortfall) = shortfall.as_ref().filter(|_| rows.len() > 1)
            && rows.iter().all(|row| row.shortfall().as_ref() == Some(shortfall))
        {
            let all = counted(rows.len() as u64, "comparison");
            return vec![format!("{all} of {} with {baseline}: {shortfall}.", first.noun())];
        }
        let mut sentences =
            Vec::from_iter(rows.iter().take(MOST_SENTENCES).map(|row| row.sentence(baseline)));
        sentences.extend((rows.len() > MOST_SENTENCES).then(|| self.tally(rows)));
        sentences
    }

    pub fn table(&self) -> Markup {
        let cells = |row: &Row| {
            let (ratio, interval) = numbers(&row.ratio);
            let verdict =
                if row.ratio.needed.is_some() { "too few runs" } else { row.ratio.verdict.name() };
            let unfair = (!row.unfair.is_empty()).then(|| row.unfairness());
            let cells = [
                Some(row.noun().into()),
                Some(row.full_name()),
                ratio,
                interval,
                Some(size(&row.ratio)),
                Some(verdict.into()),
                unfair,
            ];
            cells.map(|cell| cell.unwrap_or(NONE.into()))
        };
        let rows = Vec::from_iter(self.by_measure().flatten());
        let headings = ["Measure", "Of", "Ratio", "Interval", "From", "Verdict", "Unfair"];
        html! {
            @if !rows.is_empty() {
                div.ratios {
                    (page::table(&headings, rows.iter().copied().take(MOST_ROWS).map(cells)))
                    p.aside {
                        "A measure's intervals hold together with probability 95% or more, so equal \
                         things are told apart in at most 1 of 20 sweeps." (shortened(rows.len()))
                    }
                }
            }
        }
    }
}

impl Row {
    pub(super) fn noun(&self) -> &'static str {
        if self.measure.key == "round_time" { "time a round" } else { self.measure.name }
    }

    pub(super) fn full_name(&self) -> String {
        match self.conditions.as_str() {
            "" => self.name.clone(),
            conditions => format!("{}, {conditions}", self.name),
        }
    }

    fn sentence(&self, baseline: &str) -> String {
        let opening = match (self.is_complete, self.conditions.as_str()) {
            (true, "") => String::new(),
            (true, conditions) => format!("With {conditions}: "),
            (false, "") => "So far: ".into(),
            (false, conditions) => format!("So far, with {conditions}: "),
        };
        let finding = match (self.ratio.verdict, self.shortfall()) {
            (Verdict::Undecided, why) => {
                let why = why.unwrap_or_else(|| no_difference(&self.ratio));
                format!("{} against {baseline}, in {}: {why}", self.name, self.noun())
            }
            _ => self.difference(baseline),
        };
        let mut sentence = format!("{opening}{finding}.");
        if self.rests_on_its_seeds() && self.ratio.verdict != Verdict::Undecided {
            let seeds = counted(self.plan.0 as u64, "seed");
            sentence += &format!(" That holds for the {seeds} played, as the rounds differ too.");
        }
        if !self.unfair.is_empty() {
            sentence += &format!(" Unfair: {}.", self.unfairness());
        }
        sentence
    }

    fn difference(&self, baseline: &str) -> String {
        let (Self { name, ratio, .. }, noun) = (self, self.noun());
        let is_lower = ratio.verdict == Verdict::Lower;
        let (Some(estimate), Some(interval)) = numbers(ratio) else {
            let side = ratio.verdict.name();
            return format!("{name} is {side} than {baseline} in {noun} ({})", by_signs(ratio));
        };
        let verb = if self.measure.is_time() || noun == "rounds" { "takes" } else { "has" };
        let theirs = match baseline.contains(' ') {
            true => format!("the {noun} of {baseline}"),
            false => format!("{baseline}'s {noun}"),
        };
        let of = if is_lower { "of" } else { "times" };
        format!("{name} {verb} {estimate} {of} {theirs} ({interval}, {})", size(ratio))
    }

    /// Why nothing can be decided, and what it takes.
    fn shortfall(&self) -> Option<String> {
        let (needed, (seeds, repeats)) = (self.ratio.needed?, self.plan);
        let is_time = self.measure.is_time();
        let advice = match if is_time { seeds * repeats } else { seeds } {
            planned if planned >= needed && self.ratio.signs.unknown > 0 => {
                ", and censored runs hide the order of the others (raise max_rounds)".into()
            }
            planned if planned >= needed => String::new(),
            _ if is_time => format!(" (--repeats {})", needed.div_ceil(seeds)),
            _ => format!(", one for each seed (--set seed=1..{needed})"),
        };
        let (verb, each) = match self.ratio.size {
            Size::Pairs(pairs) => (if pairs == 1 { "is" } else { "are" }, ""),
            Size::Runs(..) => ("are", " on each side"),
        };
        Some(format!(
            "{} {verb} too few to decide; it takes {needed}{each}{advice}",
            size(&self.ratio)
        ))
    }
}

fn no_difference(ratio: &Ratio) -> String {
    let (Signs { lower, higher, unknown, .. }, size) = (ratio.signs, size(ratio));
    match ratio.interval.zip(numbers(ratio).1) {
        _ if lower + higher + unknown == 0 => {
            format!("no difference shown; all are the same ({size})")
        }
        Some(((low, high), interval)) => {
            // The interval rules out anything beyond its ends.
            let percent = 100.0 * (high.max(1.0 / low) - 1.0);
            let steps = if percent < 1.0 { 10.0 } else { 1.0 };
            let percent = rounded((percent * steps - 1e-9).ceil() / steps);
            format!(
                "no difference shown; one of more than {percent}% would have been ({interval}, {size})"
            )
        }
        None => format!("no difference shown ({})", by_signs(ratio)),
    }
}

fn by_signs(ratio: &Ratio) -> String {
    let Signs { lower, higher, .. } = ratio.signs;
    let counts = match ratio.size {
        Size::Pairs(_) => format!("lower in {lower} and higher in {higher} of "),
        Size::Runs(..) => String::new(),
    };
    format!("{counts}{}; a zero or a censored run leaves no ratio", size(ratio))
}

fn size(ratio: &Ratio) -> String {
    match ratio.size {
        Size::Pairs(pairs) => counted(pairs as u64, "pair"),
        Size::Runs(ours, base) => {
            format!("{} against {}", counted(ours as u64, "run"), count(base as u64))
        }
    }
}

/// The estimate and its interval, with the digits that it takes to tell them from 0 and from 1.
fn numbers(ratio: &Ratio) -> (Option<String>, Option<String>) {
    let Some(estimate) = ratio.estimate else { return (None, None) };
    let (low, high) = ratio.interval.unwrap_or((estimate, estimate));
    let margin = match ratio.verdict {
        Verdict::Lower => 1.0 - high,
        Verdict::Higher => low - 1.0,
        Verdict::Undecided => 1.0,
    };
    let write = |value: f64| {
        let decimals = (-(value / 10.0).min(margin).log10().floor()).clamp(2.0, 12.0) as usize;
        if value < 100.0 { format!("{value:.decimals$}") } else { rounded(value) }
    };
    (Some(write(estimate)), ratio.interval.map(|_| format!("{} to {}", write(low), write(high))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::ratio::tests::paired;

    fn said(measure: &str, ours: &[f64]) -> String {
        let row = Row {
            measure: Measure::with_key(measure).unwrap(),
            choices: Vec::new(),
            name: "ahead".into(),
            conditions: String::new(),
            ratio: paired(ours, &vec![100.0; ours.len()], 1),
            unfair: BTreeSet::new(),
            is_complete: true,
            is_moot: false,
            plan: (1, ours.len()),
            rounds_differ: false,
        };
        row.sentence("lockstep")
    }

    #[test]
    fn a_sentence_says_who_won_by_how_much_and_how_surely() {
        let against = "ahead against lockstep, in time a round";
        for (ours, expected) in [
            (
                &[55.0, 58.0, 58.0, 58.0, 58.0, 61.0][..],
                "ahead takes 0.58 of lockstep's time a round (0.55 to 0.61, 6 pairs).".into(),
            ),
            (
                &[100.2; 6],
                "ahead takes 1.002 times lockstep's time a round (1.002 to 1.002, 6 pairs).".into(),
            ),
            (
                &[12_345.0; 6],
                "ahead takes 123 times lockstep's time a round (123 to 123, 6 pairs).".into(),
            ),
            (
                &[95.0, 99.0, 100.0, 100.0, 101.0, 104.0],
                format!(
                    "{against}: no difference shown; one of more than 6% would have been (0.95 to 1.04, 6 pairs)."
                ),
            ),
            (
                &[1.0, 1.0],
                format!("{against}: 2 pairs are too few to decide; it takes 6 (--repeats 6)."),
            ),
        ] {
            assert_eq!(said("round_time", ours), expected);
        }
        assert!(
            said("rounds", &[1.0]).ends_with("it takes 6, one for each seed (--set seed=1..6).")
        );
        let censored = said("rounds", &[-200.0; 6]);
        assert!(
            censored.starts_with("ahead is higher than lockstep in rounds (lower in 0 and"),
            "{censored}"
        );
    }
}
