//! The `[loads]` table, and the loads that it stands for.

use dynlb_inputs::{Options, decimal};
use dynlb_model::initial;
use dynlb_model::load::{Load, MAX_LOAD, MAX_TOTAL, Unit};

use super::keys::Keys;
use crate::error::Result;

pub(crate) enum Loads {
    Ramp,
    Point { total: Load },
    Uniform { total: Load },
    Zipf { total: Load, exponent: f64 },
    Given { key: &'static str, loads: Vec<Load> },
}

type Reader = fn(&mut Keys, Unit, &mut Option<Vec<String>>) -> Result<Loads>;

const KINDS: &[(&str, Reader)] = &[
    ("empty", |_, _, _| Ok(Loads::Point { total: 0 })),
    ("ramp", |_, _, _| Ok(Loads::Ramp)),
    ("point", |keys, unit, _| Ok(Loads::Point { total: total(keys, unit)? })),
    ("list", |keys, unit, _| {
        const KEY: &str = "loads.values";
        Ok(Loads::Given { key: KEY, loads: listed(keys, KEY, unit)? })
    }),
    ("uniform", |keys, unit, _| Ok(Loads::Uniform { total: total(keys, unit)? })),
    ("zipf", |keys, unit, _| {
        let total = total(keys, unit)?;
        Ok(Loads::Zipf { total, exponent: keys.real("loads.exponent", 0.0..=100.0, 1.0)? })
    }),
    ("file", |keys, unit, names| {
        const KEY: &str = "loads.path";
        let options = keys.table_options("loads")?;
        Ok(Loads::Given { key: KEY, loads: from_file(keys, (KEY, &options), unit, names)? })
    }),
];

impl Loads {
    /// A file is matched to `names` if the topology gave any, and may otherwise supply them.
    pub fn read(
        keys: &mut Keys,
        unit: Unit,
        names: &mut Option<Vec<String>>,
        has_workload: bool,
    ) -> Result<Self> {
        keys.choice("loads.kind", KINDS, has_workload.then_some("empty"))?(keys, unit, names)
    }

    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Given { loads, .. } => Some(loads.len()),
            _ => None,
        }
    }

    pub fn generate(self, keys: &Keys, nodes: u32, unit: Unit, seed: u64) -> Result<Vec<Load>> {
        Ok(match self {
            Self::Ramp => initial::ramp(nodes, unit),
            Self::Point { total } => initial::point(nodes, total),
            Self::Uniform { total } => initial::uniform(nodes, total, seed),
            Self::Zipf { total, exponent } => initial::zipf(nodes, total, exponent),
            Self::Given { key, loads } => {
                if loads.len() != nodes as usize {
                    let fix = "give one for each node, or leave out `nodes`";
                    return Err(
                        keys.bad(key, format!("{} loads for {nodes} nodes; {fix}", loads.len()))
                    );
                }
                if loads.iter().fold(0, |sum: Load, &load| sum.saturating_add(load))
                    > MAX_TOTAL * unit.one()
                {
                    return Err(keys
                        .bad(key, "the total is above the limit of 10^18; scale the loads down"));
                }
                loads
            }
        })
    }
}

/// Reads an exact amount of load, which belongs to `key`.
pub(crate) fn amount(keys: &mut Keys, key: &str, text: &str, unit: Unit) -> Result<Load> {
    let number =
        decimal::parse(text).ok().filter(|number| !number.negative && number.picos <= MAX_LOAD);
    let number = number
        .ok_or_else(|| keys.bad(key, format!("found {text}; write a number from 0 to 10^18")))?;
    let load =
        unit.load_from_picos(number.picos).filter(|_| !number.rounded || unit == Unit::Continuous);
    let load = load.ok_or_else(|| keys.bad(key, not_whole(text)))?;
    if number.rounded {
        let notice = format!("{key}: rounded to 12 decimals");
        if !keys.notices.contains(&notice) {
            keys.notices.push(notice);
        }
    }
    Ok(load)
}

pub(crate) fn not_whole(what: impl std::fmt::Display) -> String {
    format!("{what} is not whole, and loads.unit is \"integral\"; round it, or use \"continuous\"")
}

fn total(keys: &mut Keys, unit: Unit) -> Result<Load> {
    const KEY: &str = "loads.total";
    let text = keys.text(KEY)?.ok_or_else(|| keys.missing(KEY, "the total load, such as 1000"))?;
    let total = amount(keys, KEY, &text, unit)?;
    keys.resolved.set(KEY, unit.show(total));
    Ok(total)
}

pub(crate) fn listed(keys: &mut Keys, key: &str, unit: Unit) -> Result<Vec<Load>> {
    let texts = keys.list(key)?.ok_or_else(|| keys.missing(key, "a list, such as [12, 0, 4]"))?;
    let loads: Vec<_> =
        texts.iter().map(|text| amount(keys, key, text, unit)).collect::<Result<_>>()?;
    if loads.is_empty() {
        return Err(keys.bad(key, "the list is empty; give a load for each node"));
    }
    let shown: Vec<_> = loads.iter().map(|&load| unit.show(load).to_string()).collect();
    keys.resolved.set(key, format!("[{}]", shown.join(", ")));
    Ok(loads)
}

pub(crate) fn from_file(
    keys: &mut Keys,
    (key, options): (&str, &Options),
    unit: Unit,
    names: &mut Option<Vec<String>>,
) -> Result<Vec<Load>> {
    let path = keys.input_file(key)?;
    let file = dynlb_inputs::read_loads_with(&path, names.as_deref(), options)?;
    keys.notices.extend(file.notices);
    *names = names.take().or(file.names);
    let convert = |(node, &picos): (usize, &u128)| {
        unit.load_from_picos(picos).ok_or_else(|| {
            let name = names.as_ref().map_or(node.to_string(), |names| names[node].clone());
            keys.bad(
                key,
                not_whole(format!("the load {} of node {name:?}", Unit::Continuous.show(picos))),
            )
        })
    };
    file.picos.iter().enumerate().map(convert).collect()
}
