//! Settings layer as file < `DYNLB_*` variables < `--set`.
//!
//! Numbers stay text until a key is read: `config` would round 2.7 nodes to 3, and pass exact
//! decimals through a float.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use config::{Config, ConfigError, Environment, Map, Source, Value, ValueKind};
use toml::de::DeValue;

use super::keys::nearest;
use super::{document, quoted_keys};
use crate::error::{Error, Result};

const COMMAND_LINE: &str = "the command line";
const TOP_LEVEL: [&str; 6] = ["nodes", "seed", "tau", "max_rounds", "patience", "daemons"];
pub(crate) const TABLES: [&str; 11] = [
    "algorithm",
    "loads",
    "adversary",
    "noise",
    "workload",
    "sites",
    "placement",
    "network",
    "checks",
    "deadlines",
    "output",
];

/// One `--set KEY=VALUE`. The value is TOML, or else plain text. A table replaces the whole
/// table, and an empty value removes the key.
#[derive(Clone, Debug)]
pub struct Override {
    pub key: String,
    pub value: String,
    /// Where an error should send the user.
    pub origin: &'static str,
}

impl FromStr for Override {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE, as in noise.k=0.5")?;
        Ok(Self { key: key.trim().into(), value: value.trim().into(), origin: COMMAND_LINE })
    }
}

/// Settings by dotted key.
pub(crate) type Settings = BTreeMap<String, Value>;

/// The layers as one.
pub(crate) struct Merged {
    pub settings: Settings,
    /// The tables whose `kind` is not the file's, each with the file's.
    pub replaced_kinds: BTreeMap<&'static str, String>,
    /// Of the variables and overrides that changed nothing.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug, Default)]
struct Layer(Settings);

impl Source for Layer {
    fn clone_into_box(&self) -> Box<dyn Source + Send + Sync> {
        Box::new(self.clone())
    }

    fn collect(&self) -> Result<Map<String, Value>, ConfigError> {
        Ok(self.0.clone().into_iter().collect())
    }
}

impl Layer {
    fn insert(&mut self, key: String, value: &DeValue, origin: Option<&String>) -> Result<()> {
        if let DeValue::Table(table) = value {
            for (name, value) in table {
                let name = name.get_ref();
                let part = if key == "sites" { quoted_keys::quote(name) } else { name.to_string() };
                self.insert(format!("{key}.{part}"), value.get_ref(), origin)?;
            }
            return Ok(());
        }
        // So that `network.links.2.delay_ms` is a key like any other.
        if let DeValue::Array(items) = value
            && items.iter().any(|item| item.get_ref().is_table())
        {
            let mut entries = (1..).zip(items.iter());
            return entries.try_for_each(|(number, item)| {
                self.insert(format!("{key}.{number}"), item.get_ref(), origin)
            });
        }
        // `config` would read anything else, such as `values[9]`, as an expression.
        let is_site =
            |at, part: &str| at == 1 && key.starts_with("sites.") && part.starts_with('"');
        let is_plain = |(at, part)| quoted_keys::is_bare(part) || is_site(at, part);
        if key.len() > 600 || !key.split('.').enumerate().all(is_plain) {
            return Err(Error::Input(format!(
                "{key:?} is not a key; keys look like noise.k, with only letters, digits, - and _ between the dots"
            )));
        }
        self.0.insert(key, Value::new(origin, verbatim(value)));
        Ok(())
    }

    /// Turns `links = "FILE"` into `links.path = "FILE"`, if `key` is such as `links.delays`.
    fn make_room_for(&mut self, key: &str) {
        let (file, _) = key.rsplit_once('.').unwrap_or_default();
        let is_text = self.0.get(file).is_some_and(|it| matches!(it.kind, ValueKind::String(_)));
        if is_text && ["network.links", "workload.arrivals"].contains(&file) {
            let path = self.0.remove(file);
            self.0.extend(path.map(|path| (format!("{file}.path"), path)));
        }
    }

    /// Gives whether it had any of `key`.
    fn remove(&mut self, key: &str) -> bool {
        let before = self.0.len();
        let within =
            |other: &str| other.strip_prefix(key).is_some_and(|rest| rest.starts_with('.'));
        self.0.retain(|other, _| other != key && !within(other));
        self.0.len() < before
    }
}

pub(crate) fn merge(
    file: &str,
    environment: impl IntoIterator<Item = (String, String)>,
    overrides: &[Override],
) -> Result<Merged> {
    let (variables, mut notices) = from_environment(environment)?;
    let mut layers = [Layer::default(), variables, Layer::default()];
    for (key, value) in &document::parse(file)? {
        layers[0].insert(key.get_ref().to_string(), value.get_ref(), None)?;
    }
    let kind =
        |settings: &Settings, table| settings.get(&format!("{table}.kind")).map(Value::to_string);
    let kinds_in_file = TABLES.map(|table| Some((table, kind(&layers[0].0, table)?)));
    for Override { key, value, origin } in overrides {
        let key = &quoted_keys::normalized(key);
        layers.iter_mut().for_each(|layer| layer.make_room_for(key));
        let was_set = layers.each_mut().map(|layer| layer.remove(key)).contains(&true);
        if value.is_empty() && !was_set && *origin == COMMAND_LINE {
            notices.push(format!(
                "--set {}= has no effect, as no such key is set",
                key.escape_debug()
            ));
        }
        if !value.is_empty() {
            layers[2].insert(key.clone(), &parse_value(value), Some(&origin.to_string()))?;
        }
    }
    let merged = layers.into_iter().fold(Config::builder(), |stack, layer| stack.add_source(layer));
    let mut settings = Settings::new();
    flatten("", merged.build().and_then(|all| all.collect()).map_err(unusable)?, &mut settings);
    let replaced = kinds_in_file.into_iter().flatten();
    let replaced = replaced.filter(|(table, old)| kind(&settings, table).as_ref() != Some(old));
    Ok(Merged { replaced_kinds: replaced.collect(), settings, notices })
}

/// The variables of this process that change a scenario.
pub fn setting_variables() -> Result<BTreeSet<String>> {
    let (Layer(settings), _) = from_environment(crate::variables())?;
    Ok(settings.values().filter_map(Value::origin).map(str::to_owned).collect())
}

/// `DYNLB_SEED`, and `DYNLB_NOISE_K` or `DYNLB_NOISE__K`. Other variables are not settings, and
/// some are secrets. Those that look as if they were meant to be get a notice.
fn from_environment(
    variables: impl IntoIterator<Item = (String, String)>,
) -> Result<(Layer, Vec<String>)> {
    let environment = Environment::with_prefix("DYNLB").ignore_empty(true);
    let found = environment.source(Some(variables.into_iter().collect())).collect();
    let (mut layer, mut notices) = (Layer::default(), Vec::new());
    for (name, value) in BTreeMap::from_iter(found.map_err(unusable)?) {
        let (origin, value) = (format!("DYNLB_{}", name.to_uppercase()), value.to_string());
        let key = match name.split_once('_') {
            _ if TOP_LEVEL.contains(&name.as_str()) => name.clone(),
            _ if name == "site" || is_from_kubernetes(&name, &value) => continue,
            Some((table, key)) if TABLES.contains(&table) => {
                format!("{table}.{}", key.trim_start_matches('_'))
            }
            parts => {
                let known = || TOP_LEVEL.into_iter().chain(TABLES).chain(["faults"]);
                let meant =
                    nearest(&name, known()).or_else(|| nearest(parts?.0, TABLES.into_iter()));
                notices.extend(meant.map(|meant| {
                    format!(
                        "{} is no setting, and has no effect; for {meant}, use --set",
                        origin.escape_debug()
                    )
                }));
                continue;
            }
        };
        layer.insert(key, &parse_value(&value), Some(&origin))?;
    }
    Ok((layer, notices))
}

/// It tells every pod of every Service, such as one named `dynlb-adversary`.
fn is_from_kubernetes(name: &str, value: &str) -> bool {
    let port = name.rsplit_once("_port_").map(|(_, rest)| rest);
    name.ends_with("_service_host")
        || name.ends_with("_service_port")
        || name.contains("_service_port_")
        || name.ends_with("_port") && value.contains("://")
        || port.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

fn parse_value(text: &str) -> DeValue<'_> {
    DeValue::parse(text).map_or(DeValue::String(text.into()), toml::Spanned::into_inner)
}

fn verbatim(value: &DeValue) -> ValueKind {
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Float(number) => number.as_str().into(),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .map_or_else(|_| number.to_string(), |number| number.to_string())
            .into(),
        DeValue::Boolean(flag) => flag.to_string().into(),
        DeValue::Datetime(when) => when.to_string().into(),
        DeValue::Array(items) => ValueKind::Array(
            items.iter().map(|item| Value::new(None, verbatim(item.get_ref()))).collect(),
        ),
        DeValue::Table(_) => ValueKind::Nil,
    }
}

fn flatten(prefix: &str, table: Map<String, Value>, settings: &mut Settings) {
    for (name, value) in table {
        match value.kind {
            ValueKind::Table(table) => flatten(&format!("{prefix}{name}."), table, settings),
            _ => drop(settings.insert(format!("{prefix}{name}"), value)),
        }
    }
}

fn unusable(why: ConfigError) -> Error {
    Error::Input(why.to_string())
}

/// The table, which is empty at the top level, and the name within it.
pub(crate) fn split(key: &str) -> (&str, &str) {
    key.split_once('.').unwrap_or(("", key))
}
