//! Which setting won, by the medians alone. `verdict` says whether chance could explain it.

use std::collections::BTreeMap;

use super::groups::{Group, Groups};
use super::medians;
use super::plots::capitalized;
use crate::sweep::measure::Measure;

/// The first measure in which the settings differ. Unless the user chose, time goes first.
pub(super) fn measure(groups: &Groups) -> Option<&'static Measure> {
    let mut measures = groups.measures.clone();
    if groups.figure.measures.is_empty() {
        measures.sort_by_key(|measure| measure.key != "time");
    }
    let differs = |measure: &&Measure| leaders(&ranked(&groups.all, measure)).is_some();
    measures.iter().copied().find(differs).or(measures.first().copied())
}

/// `rivals` is the axis whose values compete. None until the sweep is finished.
pub(super) fn sentence(
    groups: &Groups,
    rivals: Option<usize>,
    measure: &Measure,
) -> Option<String> {
    let all = ranked(&groups.all, measure);
    let &(_, best) = all.first().filter(|_| groups.all.iter().all(Group::is_complete))?;
    let value = |group: &Group| medians::with_unit(group, measure);
    let (lowest, &(_, worst)) = (format!("the lowest median {}", measure.name), all.last()?);
    if leaders(&all).is_none() {
        let everywhere = if all.len() > 1 { " in every setting" } else { "" };
        let known = best.median(measure).filter(|median| !median.censored);
        return known.map(|_| {
            format!("{}: a median of {}{everywhere}.", capitalized(measure.name), value(best))
        });
    }
    let Some(axis) = rivals else {
        let name = |group: &Group| groups.conditions(group, 0..groups.axes.len());
        let (first, last) = (name(best), name(worst));
        return Some(format!(
            "{first} has {lowest}: {}, against {} for {last}.",
            value(best),
            value(worst)
        ));
    };

    let mut contests = BTreeMap::<_, Vec<_>>::new();
    for &(rank, group) in &all {
        let mut others = group.choices.clone();
        others.remove(axis);
        contests.entry(others).or_default().push((rank, group));
    }
    let mut wins = BTreeMap::<_, usize>::new();
    for contest in contests.values() {
        for (_, group) in leaders(contest).map_or(&[][..], |count| &contest[..count]) {
            *wins.entry(group.choices[axis]).or_default() += 1;
        }
    }
    let Some(&most) = wins.values().max() else {
        return Some(format!(
            "{} makes no difference to the median {}.",
            groups.axes[axis].key, measure.name
        ));
    };
    let names = wins.iter().filter(|(_, wins)| **wins == most);
    let names = Vec::from_iter(names.map(|(&choice, _)| groups.setting(axis, choice)));
    let ties = match contests.values().filter(|contest| leaders(contest).is_none()).count() {
        0 => String::new(),
        ties => format!(", with a tie in {ties}"),
    };
    let have = if names.len() == 1 { "has" } else { "each have" };
    let won = format!("{} {have} {lowest}", names.join(" and "));
    Some(match (contests.len(), all.get(names.len())) {
        (1, Some((_, next))) => {
            let runner_up = groups.setting(axis, next.choices[axis]);
            format!("{won}: {}, against {} for {runner_up}.", value(best), value(next))
        }
        (settings, _) if settings == most => format!("{won} in all {settings} settings."),
        (settings, _) => format!("{won} in {most} of {settings} settings{ties}."),
    })
}

/// The lowest median first. One that a limit hides counts as infinite, as it does in the charts.
fn ranked<'a, 'b>(groups: &'a [Group<'b>], measure: &Measure) -> Vec<(f64, &'a Group<'b>)> {
    let rank = |group| {
        let median = Group::median(group, measure)?;
        Some((if median.censored { f64::INFINITY } else { median.value }, group))
    };
    let mut ranked = Vec::from_iter(groups.iter().filter_map(rank));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

/// How many share the first place, unless all do.
fn leaders(ranked: &[(f64, &Group)]) -> Option<usize> {
    ranked.iter().position(|(rank, _)| *rank > ranked[0].0)
}
