//! The `[sweep.figure]` table: what the figures show and what they are called. It changes no run.

use std::collections::BTreeMap;

use dynlb_scenario::Override;
use serde::{Deserialize, Serialize};
use toml::de::{DeTable, DeValue};

use super::grid::{Axis, FIGURE, Grid, is_within};
use super::measure::{MEASURES, Measure};

const KEYS: &str =
    "title, measure, x, series, labels, x_label, y_label, x_scale, y_scale and bounds";

/// Whatever is unset is chosen to suit the sweep.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Figure {
    pub title: Option<String>,
    pub measures: Vec<String>,
    /// A swept key, as is `series`.
    pub x: Option<String>,
    pub series: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub x_logarithmic: Option<bool>,
    pub y_logarithmic: Option<bool>,
    pub bounds: Option<bool>,
    /// By swept key, and then by the label that a value has otherwise.
    labels: BTreeMap<String, BTreeMap<String, String>>,
}

impl Figure {
    /// The file's labels go with the lists as `written`, and those of flags with the final `grid`.
    pub fn read(
        document: &DeTable,
        written: &Grid,
        grid: &Grid,
        overrides: &[Override],
    ) -> Result<Self, String> {
        let mut figure = Self::default();
        if let Some(table) = document.get("sweep").and_then(|sweep| sweep.get_ref().get("figure")) {
            figure.set(FIGURE, Some(table.get_ref()), written)?;
        }
        let is_ours = |given: &&Override| given.key == FIGURE || is_within(&given.key, FIGURE);
        for Override { key, value: text, .. } in overrides.iter().filter(is_ours) {
            let value = DeValue::parse(text)
                .map_or(DeValue::String(text.into()), toml::Spanned::into_inner);
            if key == FIGURE {
                figure = Self::default();
            }
            figure.set(key, Some(&value).filter(|_| !text.is_empty()), grid)?;
        }
        figure.check(grid).map(|()| figure)
    }

    /// No `value` removes the setting.
    fn set(&mut self, key: &str, value: Option<&DeValue>, grid: &Grid) -> Result<(), String> {
        if let Some(DeValue::Table(table)) = value {
            return table.iter().try_for_each(|(name, value)| {
                self.set(&format!("{key}.{}", name.get_ref()), Some(value.get_ref()), grid)
            });
        }
        let name = key.get(FIGURE.len() + 1..).unwrap_or_default();
        self.set_one(name, value, grid).map_err(|why| format!("{key}: {why}"))
    }

    fn set_one(&mut self, name: &str, value: Option<&DeValue>, grid: &Grid) -> Result<(), String> {
        let text = || value.map(text).transpose();
        let is_logarithmic = || match text()?.as_deref() {
            None => Ok(None),
            Some(scale @ ("log" | "linear")) => Ok(Some(scale == "log")),
            Some(_) => Err(String::from("write \"log\" or \"linear\"")),
        };
        match name {
            "" if value.is_none() => {}
            "title" => self.title = text()?,
            "x" => self.x = text()?,
            "series" => self.series = text()?,
            "x_label" => self.x_label = text()?,
            "y_label" => self.y_label = text()?,
            "x_scale" => self.x_logarithmic = is_logarithmic()?,
            "y_scale" => self.y_logarithmic = is_logarithmic()?,
            "measure" => self.measures = texts(value)?,
            "bounds" => {
                self.bounds =
                    value.map(|value| value.as_bool().ok_or("write true or false")).transpose()?;
            }
            "labels" if value.is_none() => self.labels.clear(),
            "labels" => {
                return Err(
                    "name the swept key, as in labels.algorithm = [\"Ours\", \"Theirs\"]".into()
                );
            }
            _ => match name.strip_prefix("labels.") {
                Some(key) => self.set_labels(key, texts(value)?, grid)?,
                None => return Err(format!("unknown key; a figure is a table of {KEYS}")),
            },
        }
        Ok(())
    }

    fn set_labels(&mut self, key: &str, labels: Vec<String>, grid: &Grid) -> Result<(), String> {
        let values = &swept(key, grid)?.values;
        if !labels.is_empty() && labels.len() != values.len() {
            let (wanted, found) = (values.len(), labels.len());
            return Err(format!(
                "give a label for each value of {key}, in order: {wanted}, not {found}"
            ));
        }
        let pairs = values.iter().map(|value| value.label.clone()).zip(labels);
        self.labels.insert(key.into(), pairs.collect());
        Ok(())
    }

    fn check(&self, grid: &Grid) -> Result<(), String> {
        for (name, key) in [("x", &self.x), ("series", &self.series)] {
            if let Some(key) = key {
                swept(key, grid).map_err(|why| format!("{FIGURE}.{name}: {why}"))?;
            }
        }
        if self.x.is_some() && self.x == self.series {
            return Err(format!("{FIGURE}: x and series name the same key; remove one"));
        }
        for (index, key) in self.measures.iter().enumerate() {
            if Measure::with_key(key).is_none() {
                let known = Vec::from_iter(MEASURES.iter().map(|measure| measure.key)).join(", ");
                return Err(format!(
                    "{FIGURE}.measure: there is no measure {key:?}; choose from {known}"
                ));
            }
            if self.measures[..index].contains(key) {
                return Err(format!("{FIGURE}.measure: {key} is listed twice; remove one"));
            }
        }
        Ok(())
    }

    /// What the user calls a value of a swept key.
    pub fn label(&self, axis: &Axis, choice: usize) -> Option<&str> {
        self.labels.get(&axis.key)?.get(&axis.values.get(choice)?.label).map(String::as_str)
    }
}

fn swept<'a>(key: &str, grid: &'a Grid) -> Result<&'a Axis, String> {
    let axes = || grid.axes.iter().filter(|axis| axis.key != "seed");
    axes().find(|axis| axis.key == key).ok_or_else(|| {
        let keys = Vec::from_iter(axes().map(|axis| axis.key.as_str())).join(", ");
        format!("found {key:?}; name a swept key other than seed ({keys})")
    })
}

fn text(value: &DeValue) -> Result<String, String> {
    value.as_str().map(String::from).ok_or_else(|| "expected text in quotes".into())
}

/// One text, or a list of them.
fn texts(value: Option<&DeValue>) -> Result<Vec<String>, String> {
    match value {
        Some(DeValue::Array(items)) => items.iter().map(|item| text(item.get_ref())).collect(),
        other => other.map(text).into_iter().collect(),
    }
}
