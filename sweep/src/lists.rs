//! Reads the lists of `[sweep]`, and the flags that change them.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use dynlb_results::sweep::grid::{Axis, Grid, MOST_RUNS, Value, is_within};
use dynlb_scenario::{Error, Override, Result};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

// The tables within `[sweep]` that hold no lists to sweep.
pub(crate) const FIGURE: &str = "sweep.figure";
pub(crate) const TIMING: &str = "sweep.timing";
pub(crate) const EXAMPLE: &str = "as in seed = [1, 2, 3] or seed = \"1..20\"";

/// The lists as the file has them.
pub(crate) fn written(document: &DeTable, text: &str) -> Result<Grid> {
    let mut grid = Grid::default();
    if let Some(table) = document.get("sweep") {
        add(&mut grid, "", table, text)?;
    }
    Ok(grid)
}

/// Also gives those of `overrides` that are settings of the scenario rather than of the sweep.
pub(crate) fn under(written: &Grid, overrides: &[Override]) -> Result<(Grid, Vec<Override>)> {
    let mut grid = written.clone();
    let mut settings = Vec::new();
    for given in overrides {
        settings.extend(apply(&mut grid, given)?);
    }
    Ok((grid, settings))
}

/// What `overrides` set within `table`, which is [`FIGURE`] or [`TIMING`]. No value removes a key.
pub(crate) fn flags_for<'a>(
    table: &'a str,
    overrides: &'a [Override],
) -> impl Iterator<Item = (&'a str, Option<DeValue<'a>>)> {
    overrides.iter().filter_map(move |Override { key, value: text, .. }| {
        let value = DeValue::parse(text).map_or(DeValue::String(text.into()), Spanned::into_inner);
        if key == "sweep" {
            return Some((
                table,
                Some(value.get(table.strip_prefix("sweep.")?)?.get_ref().clone()),
            ));
        }
        (key == table || is_within(key, table))
            .then(|| (&**key, Some(value).filter(|_| !text.is_empty())))
    })
}

/// TOML turns an unquoted `noise.k` into a table within a table.
fn add(grid: &mut Grid, key: &str, value: &Spanned<DeValue>, text: &str) -> Result<()> {
    if holds_no_lists(key) {
        return Ok(());
    }
    let bad = |problem: &str| Err(Error::Input(format!("{}: {problem}", in_sweep(key))));
    let values: Vec<_> = match value.get_ref() {
        DeValue::Table(table) => {
            return in_written_order(table).try_for_each(|(name, value)| {
                let key = if key.is_empty() { name.into() } else { format!("{key}.{name}") };
                add(grid, &key, value, text)
            });
        }
        _ if key.is_empty() => return bad(&format!("expected a table of lists, {EXAMPLE}")),
        _ if ["repeats", "warmup_rounds", "compare"].contains(&key) => {
            return bad(&format!("this is no setting to sweep; write {TIMING}.{key}"));
        }
        // An element of `[[sweep.algorithm]]` has no text of its own to pass on.
        _ if text.get(value.span()).is_some_and(|source| source.starts_with("[[sweep")) => {
            return bad("write a list of inline tables, as in [{kind = \"randomized\"}]");
        }
        DeValue::Array(items) => {
            let source = |item: &Spanned<_>| text.get(item.span()).unwrap_or_default();
            items.iter().map(|item| swept_value(item.get_ref(), source(item))).collect()
        }
        other => match range(other) {
            None => return bad(&format!("expected a list of values, {EXAMPLE}")),
            Some(range) if range.is_empty() => return bad("write the smaller end first"),
            Some(range) if range.end() - range.start() >= MOST_RUNS as u64 => {
                return bad(&format!("a sweep has at most {MOST_RUNS} runs; shorten the range"));
            }
            Some(range) => range
                .map(|whole| Value { toml: whole.to_string(), label: whole.to_string() })
                .collect(),
        },
    };
    let mut seen = HashSet::new();
    if let Some(again) = values.iter().find(|value| !seen.insert(&value.label)) {
        return bad(&format!("{} is listed twice; remove one", again.label));
    }
    if values.is_empty() {
        return bad("the list is empty; give it a value, or remove the key");
    }
    if grid.position(key).is_some() {
        return bad("the key is given twice; join the two lists");
    }
    grid.axes.push(Axis { key: key.into(), values });
    Ok(())
}

/// `sweep.KEY=LIST` and `KEY=RANGE` replace a list, and `KEY=VALUE` narrows one to that value.
/// Gives what is left of `given` for the scenario, which tells of a removal that removes nothing.
fn apply(grid: &mut Grid, given: &Override) -> Result<Option<Override>> {
    let Override { key, value: text, .. } = given;
    let value = DeValue::parse(text)
        .unwrap_or_else(|_| Spanned::new(0..text.len(), DeValue::String(text.into())));
    let list = match key.strip_prefix("sweep.") {
        None if key == "sweep" => Some(""),
        None => range(value.get_ref()).map(|_| key.as_str()),
        list => list,
    };
    if let Some(key) = list {
        let key = key.replace('"', "");
        let (place, lists) = (grid.position(&key), grid.axes.len());
        grid.axes.retain(|axis| !(key.is_empty() || axis.key == key || is_within(&axis.key, &key)));
        if !text.is_empty() {
            add(grid, &key, &value, text)?;
            if let Some(place) = place.filter(|&place| place < grid.axes.len()) {
                grid.axes[place..].rotate_right(1);
            }
        }
        let is_idle =
            text.is_empty() && grid.axes.len() == lists && !key.is_empty() && !holds_no_lists(&key);
        return Ok(is_idle.then(|| given.clone()));
    }
    match grid.position(key) {
        Some(place) if text.is_empty() => {
            grid.axes.remove(place);
            return Ok(Some(Override { origin: "[sweep]", ..given.clone() }));
        }
        Some(place) => grid.axes[place].values = vec![swept_value(value.get_ref(), text)],
        None => {}
    }
    Ok(Some(given.clone()))
}

fn holds_no_lists(key: &str) -> bool {
    let key = in_sweep(key);
    [FIGURE, TIMING].iter().any(|&table| key == table || is_within(&key, table))
}

/// `"1..20"`, with both ends.
fn range(value: &DeValue) -> Option<RangeInclusive<u64>> {
    let (first, last) = value.as_str()?.split_once("..")?;
    let last = last.strip_prefix('=').unwrap_or(last);
    Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
}

fn in_sweep(key: &str) -> String {
    if key.is_empty() { "sweep".into() } else { format!("sweep.{key}") }
}

fn in_written_order<'a, 'text>(
    table: &'a DeTable<'text>,
) -> impl Iterator<Item = (&'a str, &'a Spanned<DeValue<'text>>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(name, _)| name.span().start);
    entries.into_iter().map(|(name, value)| (name.get_ref().as_ref(), value))
}

fn swept_value(value: &DeValue, toml: &str) -> Value {
    Value { toml: toml.into(), label: label(value) }
}

pub(crate) fn label(value: &DeValue) -> String {
    match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string()),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(when) => when.to_string(),
        DeValue::Array(items) => {
            let items: Vec<_> = items.iter().map(|item| label(item.get_ref())).collect();
            format!("[{}]", items.join(", "))
        }
        DeValue::Table(table) if table.is_empty() => "{}".into(),
        DeValue::Table(table) => {
            let kind = table.get("kind").map(|kind| label(kind.get_ref()));
            let rest = in_written_order(table).filter(|&(name, _)| name != "kind");
            let rest = rest.map(|(name, value)| format!("{name}={}", label(value.get_ref())));
            Vec::from_iter(kind.into_iter().chain(rest)).join(" ")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(table: &str, overrides: &[&str]) -> Vec<String> {
        let text = format!("[sweep]\n{table}");
        let overrides: Vec<_> = overrides.iter().map(|text| text.parse().unwrap()).collect();
        let document = DeTable::parse(&text).unwrap();
        let (grid, _) = under(&written(document.get_ref(), &text).unwrap(), &overrides).unwrap();
        (0..grid.runs()).map(|run| grid.describe(run)).collect()
    }

    #[test]
    fn keys_keep_their_written_order_and_the_last_changes_fastest() {
        assert_eq!(
            runs("tau = [2, 1]\nnoise.k = [0.5, 1e0]", &[]),
            [
                "tau = 2, noise.k = 0.5",
                "tau = 2, noise.k = 1e0",
                "tau = 1, noise.k = 0.5",
                "tau = 1, noise.k = 1e0"
            ]
        );
    }

    #[test]
    fn labels_keep_every_digit_and_drop_the_punctuation() {
        let table = "a = [123456789.000000000001, 1_000, 0x10, [1, 2], {b = 'x', kind = 'y'}]";
        let labels = ["123456789.000000000001", "1000", "16", "[1, 2]", "y b=x"];
        assert_eq!(runs(table, &[]), labels.map(|label| format!("a = {label}")));
    }

    #[test]
    fn a_range_has_both_ends() {
        assert_eq!(runs("seed = '9..11'", &[]), ["seed = 9", "seed = 10", "seed = 11"]);
        for flag in ["seed=2..3", "sweep.seed=2..=3", "sweep.seed='2 .. 3'"] {
            assert_eq!(runs("seed = [1]", &[flag]), ["seed = 2", "seed = 3"]);
        }
    }

    #[test]
    fn flags_replace_narrow_add_and_remove_lists() {
        let table = "a = [1, 2]\nb = [3, 4]\nc = [5, 6]";
        let flags = ["sweep.a=[7]", "b=word", "sweep.c=", "sweep.d.e=[8]"];
        assert_eq!(runs(table, &flags), ["a = 7, b = word, d.e = 8"]);
        assert_eq!(runs(table, &["sweep={z = [1]}"]), ["z = 1"]);
    }
}
