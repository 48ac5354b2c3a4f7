//! Deals the swept keys their roles: one along the x axis, one for the series, and a plot for each
//! combination of the rest.

use std::collections::BTreeMap;

use super::groups::{Group, Groups};
use crate::report::chart::COLOURS;
use crate::sweep::measure::Measure;
use crate::sweep::stats::Median;

pub(super) const CATEGORIES_PER_PLOT: usize = 12;

/// One measure against one key.
pub(super) struct Family<'a> {
    pub measure: &'static Measure,
    /// Empty if no key can change the measure.
    pub key: &'a str,
    pub plots: Vec<Plot>,
}

pub(super) struct Plot {
    /// The values of the keys that are neither on the axis nor in the legend.
    pub conditions: String,
    /// The names at x = 0, 1, 2 and so on. A key of numbers has none.
    pub categories: Vec<String>,
    /// Whether each curve is one category, so that the axis is its legend.
    pub names_curves_on_axis: bool,
    pub curves: Vec<Curve>,
}

pub(super) struct Curve {
    pub label: String,
    /// The place of its value in the key's list, which gives it one colour in every plot.
    pub style: usize,
    /// In order of x.
    pub points: Vec<Sample>,
}

pub(super) struct Sample {
    pub x: f64,
    pub y: Median,
    pub hit_the_limit: bool,
    /// Only if the measure is rounds.
    pub bound: Option<f64>,
}

/// Indices of the groups' axes.
struct Roles {
    x: Option<usize>,
    series: Option<usize>,
    conditions: Vec<usize>,
}

impl<'a> Family<'a> {
    pub fn all(groups: &Groups<'a>) -> Vec<Self> {
        let of = |&measure: &&'static Measure| {
            Roles::all(groups, measure)
                .into_iter()
                .map(move |roles| Self::new(groups, measure, &roles))
        };
        groups.measures.iter().flat_map(of).filter(|family| !family.plots.is_empty()).collect()
    }

    fn new(groups: &Groups<'a>, measure: &'static Measure, roles: &Roles) -> Self {
        let numbers = roles.x.and_then(|x| groups.axes[x].numbers());
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for group in groups.all.iter().filter(|group| roles.shows(group)) {
            let conditions =
                Vec::from_iter(roles.conditions.iter().map(|&axis| group.choices[axis]));
            let series_page =
                if roles.x == roles.series { 0 } else { choice(group, roles.series) / COLOURS };
            let x_page =
                if numbers.is_some() { 0 } else { choice(group, roles.x) / CATEGORIES_PER_PLOT };
            members.entry((conditions, series_page, x_page)).or_default().push(group);
        }
        let plot =
            |members: Vec<_>| Plot::new(groups, measure, roles, numbers.as_deref(), &members);
        let plots = members.into_values().filter_map(plot).collect();
        Self { measure, key: roles.x.map_or("", |x| &groups.axes[x].key), plots }
    }

    pub fn is_numeric(&self) -> bool {
        self.plots.iter().all(|plot| plot.categories.is_empty())
    }

    /// Such as "Rounds against nodes", or "Rounds" over categories. It also names the files.
    pub fn name(&self) -> String {
        let name = capitalized(self.measure.name);
        if self.is_numeric() { format!("{name} against {}", self.key) } else { name }
    }
}

impl Plot {
    fn new(
        groups: &Groups,
        measure: &Measure,
        roles: &Roles,
        numbers: Option<&[f64]>,
        members: &[&Group],
    ) -> Option<Self> {
        let first = members.first()?;
        let name = |group: &Group| match roles.series {
            Some(axis) => groups.setting(axis, group.choices[axis]),
            None => group.finished().next().map(|run| run.algorithm.clone()).unwrap_or_default(),
        };
        let (mut categories, mut curves) = (BTreeMap::new(), BTreeMap::new());
        for group in members {
            let (along, style) = (choice(group, roles.x), choice(group, roles.series));
            if numbers.is_none() {
                let category =
                    roles.x.map_or_else(|| name(group), |x| groups.value(x, along).into());
                categories.insert(along, category);
            }
            let Some(y) = group.median(measure) else { continue };
            let x = numbers.map_or((along % CATEGORIES_PER_PLOT) as f64, |numbers| numbers[along]);
            let bound = group.bound().filter(|_| measure.key == "rounds").map(|bound| bound as f64);
            let curve = curves.entry(style).or_insert_with(|| Curve {
                label: name(group),
                style,
                points: Vec::new(),
            });
            curve.points.push(Sample { x, y, hit_the_limit: group.hit_the_limit(), bound });
        }
        let mut curves: Vec<_> = curves.into_values().collect();
        curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a.x.total_cmp(&b.x)));
        let conditions =
            roles.conditions.iter().map(|&axis| groups.setting(axis, first.choices[axis]));
        (!curves.is_empty()).then(|| Self {
            conditions: Vec::from_iter(conditions).join(", "),
            categories: categories.into_values().collect(),
            names_curves_on_axis: roles.x == roles.series,
            curves,
        })
    }

    pub fn points(&self) -> impl Iterator<Item = &Sample> {
        self.curves.iter().flat_map(|curve| &curve.points)
    }
}

impl Roles {
    /// One for each key that goes along an x axis.
    fn all(groups: &Groups, measure: &Measure) -> Vec<Self> {
        let [given_x, given_series] =
            [&groups.figure.x, &groups.figure.series].map(|key| groups.position(key.as_deref()));
        let varies = |&axis: &usize| {
            groups.axes[axis].values.len() > 1 && measure.depends_on(&groups.axes[axis].key)
        };
        let varying: Vec<_> = (0..groups.axes.len()).filter(varies).collect();
        let is_numeric = |axis: &usize| groups.axes[*axis].numbers().is_some();
        let besides =
            |taken: Option<usize>| varying.iter().copied().filter(move |&axis| Some(axis) != taken);

        // Algorithms are what people compare, so they get the colours.
        let categorical = besides(given_x).filter(|axis| !is_numeric(axis));
        let series = given_series
            .or(categorical.min_by_key(|&axis| !groups.axes[axis].key.starts_with("algorithm")));
        let mut xs: Vec<_> = besides(series).filter(is_numeric).map(Some).collect();
        if given_x.is_some() || xs.is_empty() {
            xs = vec![given_x.or(besides(series).next()).or(series)];
        }
        let roles = |x: Option<usize>| {
            let series = series.or(besides(x).next()).or(x.filter(|x| !is_numeric(x)));
            Self {
                x,
                series,
                conditions: besides(x).filter(|&axis| Some(axis) != series).collect(),
            }
        };
        xs.into_iter().map(roles).collect()
    }

    /// A key with no role cannot change the measure, so its first value stands for all.
    fn shows(&self, group: &Group) -> bool {
        let has_role =
            |axis| [self.x, self.series].contains(&Some(axis)) || self.conditions.contains(&axis);
        group.choices.iter().enumerate().all(|(axis, &choice)| choice == 0 || has_role(axis))
    }
}

fn choice(group: &Group, axis: Option<usize>) -> usize {
    axis.map_or(0, |axis| group.choices[axis])
}

pub(super) fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
