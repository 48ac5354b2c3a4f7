//! The keys of a script's table in the scenario.

use std::collections::BTreeMap;

use anyhow::{anyhow, bail};
use num_bigint::BigInt;
use starlark::values::{Heap, Value};

use crate::value::float;

/// The options that are dynlb's own.
pub mod key {
    /// The file's name, for errors.
    pub const PATH: &str = "path";
    /// The file's text. No key of a scenario can be spelled like this.
    pub const TEXT: &str = "(text)";
    /// The scenario's `deadlines.round_seconds`.
    pub const SECONDS: &str = "(seconds)";
    /// If present, the script is computed as dynlb 0.1.0 computed it, mistakes and all.
    pub const MISCOMPUTED: &str = "(miscomputed)";
    pub const MAX_STEPS: &str = "max_steps";
    pub const MAX_MEMORY: &str = "max_memory_mib";
}

/// An option that a script asked for, with its value or default.
#[derive(Clone, Debug, PartialEq)]
pub struct Taken {
    pub name: String,
    pub value: String,
    /// Otherwise it is a number or a flag, spelled as TOML spells those.
    pub is_text: bool,
}

/// The option `name`, of the same type as its `default`.
pub(crate) fn take<'v>(
    given: &BTreeMap<String, String>,
    name: &str,
    default: Value<'v>,
    heap: Heap<'v>,
) -> anyhow::Result<(Value<'v>, Taken)> {
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        bail!("{name:?} cannot name an option; use letters, digits and _");
    }
    let text = given.get(name).cloned().unwrap_or_else(|| match default.unpack_bool() {
        Some(flag) => flag.to_string(),
        None => default.to_str(),
    });
    let bad = |fix| anyhow!("the option {name} is {text}; write {fix}");
    let (value, shown, is_text) = match default.get_type() {
        "string" => (heap.alloc(text.as_str()), text.clone(), true),
        "bool" => {
            let flag: bool = text.to_lowercase().parse().map_err(|_| bad("true or false"))?;
            (Value::new_bool(flag), flag.to_string(), false)
        }
        "int" => {
            let fix = "a whole number, or give the default a decimal point";
            let number: BigInt = text.parse().map_err(|_| bad(fix))?;
            let (shown, fits_toml) = (number.to_string(), i64::try_from(&number).is_ok());
            (heap.alloc(number), shown, !fits_toml)
        }
        "float" => {
            let exact = float(default).filter(|_| !given.contains_key(name));
            let number = exact.or_else(|| text.parse().ok());
            let number =
                number.filter(|number| number.is_finite()).ok_or_else(|| bad("a number"))?;
            (heap.alloc(number), format!("{number:?}"), false)
        }
        other => {
            bail!("the default of {name} is a {other}; give a number, a string, True or False")
        }
    };
    Ok((value, Taken { name: name.into(), value: shown, is_text }))
}
