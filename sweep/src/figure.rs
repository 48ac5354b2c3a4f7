//! Reads `[sweep.figure]`, and the flags that change it.

use dynlb_results::sweep::figure::Figure;
use dynlb_results::sweep::grid::{Axis, Grid};
use dynlb_results::sweep::measure::{MEASURES, Measure};
use dynlb_scenario::Override;
use toml::de::{DeTable, DeValue};

use crate::lists::{FIGURE, flags_for};

const KEYS: &str =
    "title, measure, x, series, labels, x_label, y_label, x_scale, y_scale and bounds";

/// The file's labels go with the lists as `written`, and those of flags with the final `grid`.
pub(crate) fn read(
    document: &DeTable,
    written: &Grid,
    grid: &Grid,
    overrides: &[Override],
) -> Result<Figure, String> {
    let mut figure = Figure::default();
    if let Some(table) = document.get("sweep").and_then(|sweep| sweep.get_ref().get("figure")) {
        set(&mut figure, FIGURE, Some(table.get_ref()), written)?;
    }
    for (key, value) in flags_for(FIGURE, overrides) {
        if key == FIGURE {
            figure = Figure::default();
        }
        set(&mut figure, key, value.as_ref(), grid)?;
    }
    check(&figure, grid).map(|()| figure)
}

/// No `value` removes the setting.
fn set(figure: &mut Figure, key: &str, value: Option<&DeValue>, grid: &Grid) -> Result<(), String> {
    if let Some(DeValue::Table(table)) = value {
        return table.iter().try_for_each(|(name, value)| {
            set(figure, &format!("{key}.{}", name.get_ref()), Some(value.get_ref()), grid)
        });
    }
    let name = key.get(FIGURE.len() + 1..).unwrap_or_default();
    set_one(figure, name, value, grid).map_err(|why| format!("{key}: {why}"))
}

fn set_one(
    figure: &mut Figure,
    name: &str,
    value: Option<&DeValue>,
    grid: &Grid,
) -> Result<(), String> {
    let text = || value.map(text).transpose();
    let is_logarithmic = || match text()?.as_deref() {
        None => Ok(None),
        Some(scale @ ("log" | "linear")) => Ok(Some(scale == "log")),
        Some(_) => Err(String::from("write \"log\" or \"linear\"")),
    };
    match name {
        "" if value.is_none() => {}
        "title" => figure.title = text()?,
        "x" => figure.x = text()?,
        "series" => figure.series = text()?,
        "x_label" => figure.x_label = text()?,
        "y_label" => figure.y_label = text()?,
        "x_scale" => figure.x_logarithmic = is_logarithmic()?,
        "y_scale" => figure.y_logarithmic = is_logarithmic()?,
        "measure" => figure.measures = texts(value)?,
        "bounds" => {
            figure.bounds =
                value.map(|value| value.as_bool().ok_or("write true or false")).transpose()?;
        }
        "labels" if value.is_none() => figure.labels.clear(),
        "labels" => {
            return Err(
                "name the swept key, as in labels.algorithm = [\"Ours\", \"Theirs\"]".into()
            );
        }
        _ => match name.strip_prefix("labels.") {
            Some(key) => set_labels(figure, key, texts(value)?, grid)?,
            None => return Err(format!("unknown key; a figure is a table of {KEYS}")),
        },
    }
    Ok(())
}

fn set_labels(
    figure: &mut Figure,
    key: &str,
    labels: Vec<String>,
    grid: &Grid,
) -> Result<(), String> {
    let first = grid.axes.iter().find(|axis| axis.key != "seed").map_or("KEY", |axis| &axis.key);
    let form = |why| format!("{why}, and list its labels, as in labels.{first} = [\"A\", \"B\"]");
    let values = &swept(key, grid).map_err(form)?.values;
    if !labels.is_empty() && labels.len() != values.len() {
        let (wanted, found) = (values.len(), labels.len());
        return Err(format!(
            "give a label for each value of {key}, in order: {wanted}, not {found}"
        ));
    }
    let pairs = values.iter().map(|value| value.label.clone()).zip(labels);
    figure.labels.insert(key.into(), pairs.collect());
    Ok(())
}

fn check(figure: &Figure, grid: &Grid) -> Result<(), String> {
    for (name, key) in [("x", &figure.x), ("series", &figure.series)] {
        if let Some(key) = key {
            swept(key, grid).map_err(|why| format!("{FIGURE}.{name}: {why}"))?;
        }
    }
    if figure.x.is_some() && figure.x == figure.series {
        return Err(format!("{FIGURE}: x and series name the same key; remove one"));
    }
    for (index, key) in figure.measures.iter().enumerate() {
        if Measure::with_key(key).is_none() {
            let known = Vec::from_iter(MEASURES.iter().map(|measure| measure.key)).join(", ");
            return Err(format!(
                "{FIGURE}.measure: there is no measure {key:?}; choose from {known}"
            ));
        }
        if figure.measures[..index].contains(key) {
            return Err(format!("{FIGURE}.measure: {key} is listed twice; remove one"));
        }
    }
    Ok(())
}

pub(crate) fn swept<'a>(key: &str, grid: &'a Grid) -> Result<&'a Axis, String> {
    let axes = || grid.axes.iter().filter(|axis| axis.key != "seed");
    axes().find(|axis| axis.key == key).ok_or_else(|| {
        let keys = Vec::from_iter(axes().map(|axis| axis.key.as_str())).join(", ");
        format!("found {key:?}; name a swept key other than seed ({keys})")
    })
}

pub(crate) fn text(value: &DeValue) -> Result<String, String> {
    value.as_str().map(String::from).ok_or_else(|| "expected text in quotes".into())
}

/// One text, or a list of them.
fn texts(value: Option<&DeValue>) -> Result<Vec<String>, String> {
    match value {
        Some(DeValue::Array(items)) => items.iter().map(|item| text(item.get_ref())).collect(),
        other => other.map(text).into_iter().collect(),
    }
}
