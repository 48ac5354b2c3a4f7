//! Settings that a swept key hides, and swept values that a setting changes behind their labels.

use std::collections::BTreeSet;

use dynlb_results::sweep::grid::{Axis, Grid, is_within};
use dynlb_scenario::Override;
use toml::de::DeValue;

/// `settings` are the overrides of the scenario, and `variables` name those of the environment.
pub(crate) fn notices(
    grid: &Grid,
    settings: &[Override],
    variables: &BTreeSet<String>,
) -> Vec<String> {
    let mut notices = Vec::new();
    for axis @ Axis { key: swept, values } in &grid.axes {
        let fix = format!("to play one value, give --set {swept}=VALUE");
        for name in variables.iter().filter(|name| is_variable_of(name, swept)) {
            notices.push(format!("{name} has no effect, as {swept} is swept; {fix}"));
        }
        for Override { key, value, .. } in
            settings.iter().filter(|given| !is_within(&given.key, swept))
        {
            let has_narrowed = key == swept && matches!(&values[..], [only] if only.toml == *value);
            let is_hidden = match value.is_empty() {
                true => overlap(key, swept),
                false => keys_of(key, value).iter().any(|key| overlap(key, swept)),
            };
            if is_hidden && !has_narrowed {
                notices.push(format!(
                    "--set {key}={value} has no effect on {swept}, which is swept; {fix}"
                ));
            }
        }
        let flags = settings.iter().map(|given| ("--set ", &given.key));
        let lists = grid.axes.iter().map(|axis| ("sweep.", &axis.key));
        notices.extend(flags.chain(lists).filter_map(|(form, key)| mislabelled(axis, form, key)));
    }
    notices
}

/// A key within a swept table wins over the table's own, which the label goes on showing.
fn mislabelled(axis: &Axis, form: &str, key: &str) -> Option<String> {
    if !is_within(key, &axis.key) {
        return None;
    }
    let has_it = |toml| keys_of(&axis.key, toml).iter().any(|own| overlap(own, key));
    let value = axis.values.iter().find(|value| has_it(&value.toml))?;
    Some(format!(
        "{form}{key} replaces a part of {} = {}, whose label does not show it; change that list instead",
        axis.key, value.label
    ))
}

/// `DYNLB_NOISE_K` and `DYNLB_NOISE__K` are variables of `noise.k`, and of `noise`.
fn is_variable_of(name: &str, key: &str) -> bool {
    let (name, own) =
        (name.replace("__", "_"), format!("DYNLB_{}", key.replace('.', "_").to_uppercase()));
    name == own || !key.contains('.') && name.starts_with(&format!("{own}_"))
}

fn overlap(one: &str, other: &str) -> bool {
    one == other || is_within(one, other) || is_within(other, one)
}

/// The keys that `key = toml` gives a value.
fn keys_of(key: &str, toml: &str) -> Vec<String> {
    fn leaves(key: String, value: &DeValue) -> Vec<String> {
        let within =
            |name: &dyn ToString, value| leaves(format!("{key}.{}", name.to_string()), value);
        match value {
            DeValue::Table(table) => table
                .iter()
                .flat_map(|(name, value)| within(name.get_ref(), value.get_ref()))
                .collect(),
            DeValue::Array(items) if items.iter().any(|item| item.get_ref().is_table()) => (1..)
                .zip(items.iter())
                .flat_map(|(number, item)| within(&number, item.get_ref()))
                .collect(),
            _ => vec![key],
        }
    }
    DeValue::parse(toml)
        .map_or_else(|_| vec![key.into()], |value| leaves(key.into(), value.get_ref()))
}

#[cfg(test)]
mod tests {
    use toml::de::DeTable;

    use super::*;
    use crate::lists;

    #[test]
    fn an_override_that_a_list_hides_is_named_whatever_its_form() {
        let text =
            "[sweep]\nnoise.k = [1, 2]\nalgorithm = [{kind = 'a', c1 = 1}]\nfaults.2.round = [3]";
        let written = lists::written(DeTable::parse(text).unwrap().get_ref(), text).unwrap();
        for (given, expected) in [
            ("noise={k=3}", Some("--set noise={k=3} has no effect on noise.k")),
            ("noise=", Some("--set noise= has no effect on noise.k")),
            ("noise.k=3 sweep.noise.k=[4]", Some("--set noise.k=3 has no effect")),
            ("seed=3 sweep.seed=[4]", Some("--set seed=3 has no effect")),
            ("faults=[{round=1},{round=2}]", Some("has no effect on faults.2.round")),
            ("algorithm.c1=2", Some("--set algorithm.c1 replaces a part of algorithm = a c1=1")),
            ("sweep.algorithm.kind=['b']", Some("sweep.algorithm.kind replaces a part")),
            ("DYNLB_NOISE_K", Some("DYNLB_NOISE_K has no effect, as noise.k is swept")),
            ("DYNLB_NOISE__K", Some("DYNLB_NOISE__K has no effect")),
            ("DYNLB_ALGORITHM_SCHEDULE", Some("as algorithm is swept")),
            ("noise.k=3 noise.k=4", Some("--set noise.k=3 has no effect")),
            ("noise.k=3 DYNLB_SEED DYNLB_NOISE_KIND", None),
            ("noise={other=1} faults=[{round=1}] algorithm.schedule=eager", None),
            ("noise.k= algorithm={kind='b'}", None),
        ] {
            let (variables, flags): (Vec<_>, Vec<_>) =
                given.split(' ').partition(|it| !it.contains('='));
            let flags = Vec::from_iter(flags.into_iter().map(|flag| flag.parse().unwrap()));
            let (grid, settings) = lists::under(&written, &flags).unwrap();
            let found =
                notices(&grid, &settings, &variables.into_iter().map(String::from).collect());
            assert_eq!(found.len(), usize::from(expected.is_some()), "{given}: {found:?}");
            assert!(found.iter().zip(expected).all(|(found, it)| found.contains(it)), "{found:?}");
        }
    }
}
