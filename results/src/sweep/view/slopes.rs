//! The log-log slope of each curve, for the page and the terminal.

use maud::{Markup, html};

use super::output::{MOST_ROWS, NONE, shortened};
use super::plots::{Curve, Family, Sample};
use crate::report::page;
use crate::sweep::stats::{Median, Slope};

const MOST_PRINTED: usize = 12;

pub(super) struct Fit<'a> {
    figure: String,
    name: String,
    curve: &'a Curve,
    slope: Slope,
}

pub(super) fn fit<'a>(families: &'a [Family]) -> Vec<Fit<'a>> {
    let mut fits = Vec::new();
    let is_fitted =
        |family: &&Family| family.is_numeric() && family.measure.has_slope_against(family.key);
    for family in families.iter().filter(is_fitted) {
        for plot in &family.plots {
            for curve in &plot.curves {
                let name = match plot.conditions.as_str() {
                    "" => curve.label.clone(),
                    conditions => format!("{}, {conditions}", curve.label),
                };
                let slope = Slope::through(curve.points.iter().map(|point| (point.x, point.y)));
                fits.extend(slope.map(|slope| Fit { figure: family.name(), name, curve, slope }));
            }
        }
    }
    fits
}

impl Fit<'_> {
    fn range(&self) -> Option<String> {
        self.slope.range.map(|(least, most)| format!("{least:.2} to {most:.2}"))
    }

    fn points(&self) -> String {
        let (used, all) = (self.slope.points, self.curve.points.len());
        match self.curve.points.iter().filter(|point| point.y.censored).count() {
            0 => format!("{used} of {all}"),
            censored => format!("{used} of {all}; {censored} censored"),
        }
    }

    /// Over the same range as the measured slope, or the two would not compare.
    fn slope_of_bound(&self) -> Option<Slope> {
        let exact = |point: &Sample| {
            Some((point.x, Median { value: point.bound?, censored: false, interval: None }))
        };
        Slope::through(self.curve.points.iter().filter(|point| !point.y.censored).filter_map(exact))
    }

    fn line(&self) -> String {
        let Self { figure, name, curve, slope } = self;
        let range = self.range().map(|range| format!(" ({range})")).unwrap_or_default();
        let mut line = format!("  {figure}, {name}: slope {:.2}{range}", slope.value);
        if slope.points < curve.points.len() {
            line += &format!("; points used: {}", self.points());
        }
        line
    }
}

pub(super) fn lines(fits: &[Fit]) -> impl Iterator<Item = String> {
    let more = fits.len().checked_sub(MOST_PRINTED).filter(|&more| more > 0);
    let more = more.map(|more| format!("  and {more} more in the report"));
    fits.iter().take(MOST_PRINTED).map(Fit::line).chain(more)
}

/// Only for a single curve. Several need the table.
pub(super) fn sentence(fits: &[Fit]) -> Option<String> {
    let [fit] = fits else { return None };
    let range = fit.range().map(|range| format!(" ({range})")).unwrap_or_default();
    Some(format!("{} has a log-log slope of {:.2}{range}.", fit.figure, fit.slope.value))
}

pub(super) fn table(fits: &[Fit]) -> Markup {
    let row = |fit: &Fit| {
        let bound = fit.slope_of_bound().map(|slope| format!("{:.2}", slope.value));
        [
            fit.figure.clone(),
            fit.name.clone(),
            format!("{:.2}", fit.slope.value),
            fit.range().unwrap_or(NONE.into()),
            bound.unwrap_or(NONE.into()),
            fit.points(),
        ]
    };
    let headings = ["Figure", "Curve", "Slope", "Range", "Slope of the bound", "Points used"];
    html! {
        div.slopes {
            (page::table(&headings, fits.iter().take(MOST_ROWS).map(row)))
            p.aside {
                "Least squares through the medians. The range is how far the slope can move while \
                 each median stays in its interval. Zeros and censored medians cannot be fitted, \
                 so a slope says nothing of them."
                (shortened(fits.len()))
            }
        }
    }
}
