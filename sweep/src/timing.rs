//! Reads `[sweep.timing]`, and the flags that change it.

use dynlb_results::sweep::grid::{Grid, MOST_RUNS};
use dynlb_results::sweep::manifest::Timing;
use dynlb_scenario::Override;
use toml::de::{DeTable, DeValue};

use crate::figure::{swept, text};
use crate::lists::{TIMING, flags_for, label};

/// Gives `grid` its repeats.
pub(crate) fn read(
    document: &DeTable,
    grid: &mut Grid,
    overrides: &[Override],
) -> Result<Timing, String> {
    let mut timing = Timing::default();
    if let Some(table) = document.get("sweep").and_then(|sweep| sweep.get_ref().get("timing")) {
        set(&mut timing, grid, TIMING, Some(table.get_ref()))?;
    }
    for (key, value) in flags_for(TIMING, overrides) {
        set(&mut timing, grid, key, value.as_ref())?;
    }
    if let Some(key) = &timing.compare {
        swept(key, grid).map_err(|why| format!("{TIMING}.compare: {why}"))?;
    }
    Ok(timing)
}

/// No `value` removes the setting.
fn set(
    timing: &mut Timing,
    grid: &mut Grid,
    key: &str,
    value: Option<&DeValue>,
) -> Result<(), String> {
    let bad = |why: String| format!("{key}: {why}");
    let whole = |least: u64, most: u64| {
        let number =
            |value: &DeValue| label(value).parse().ok().filter(|it| (least..=most).contains(it));
        let expected = || bad(format!("expected one whole number from {least} to {most}"));
        value.map(|value| number(value).ok_or_else(expected)).transpose()
    };
    match (key.get(TIMING.len() + 1..), value) {
        (None, None | Some(DeValue::Table(_))) => {
            (*timing, grid.repeats) = Default::default();
            for (name, value) in value.and_then(DeValue::as_table).into_iter().flatten() {
                set(timing, grid, &format!("{TIMING}.{}", name.get_ref()), Some(value.get_ref()))?;
            }
        }
        (Some("repeats"), _) => grid.repeats = whole(1, MOST_RUNS as u64)?.map(|it| it as usize),
        (Some("warmup_rounds"), _) => {
            timing.warmup_rounds = whole(0, u32::MAX.into())?.unwrap_or(0)
        }
        (Some("compare"), _) => timing.compare = value.map(text).transpose().map_err(bad)?,
        _ => {
            let keys = "[sweep.timing] is a table of repeats, warmup_rounds and compare";
            return Err(bad(format!("unknown key; {keys}, and lists go above it, under [sweep]")));
        }
    }
    Ok(())
}
