//! Links that the scenario itself lists.

use std::collections::BTreeMap;

use dynlb_inputs::{LONGEST_DELAY_MS, NARROWEST_MBIT, WIDEST_MBIT};

use super::{Entry, KEY, Links, Place, emulation, is_link};
use crate::error::Result;
use crate::keys::Keys;

const EXAMPLE: &str = r#"{ between = ["ams", "nyc"], delay_ms = 40 }"#;

pub(super) fn read(keys: &mut Keys, links: &Links) -> Result<Vec<Entry>> {
    let mut named = BTreeMap::new();
    for entry in keys.entries(KEY, EXAMPLE)? {
        let directions = directions(keys, &entry, links)?;
        let mut span = |name| keys.real(&format!("{entry}.{name}"), 0.0..=LONGEST_DELAY_MS, 0.0);
        let (delay_ms, jitter_ms) = (span("delay_ms")?, span("jitter_ms")?);
        let link = emulation(delay_ms, jitter_ms, bandwidth(keys, &entry)?);
        if directions.into_iter().any(|ends| named.insert(ends, link).is_some_and(|it| it != link))
        {
            let fix =
                "keep one, or give each direction its own, with from and to in place of between";
            return Err(keys.bad(&entry, format!("an earlier link has the same ends; {fix}")));
        }
    }
    keys.resolved.gather_list(KEY);
    Ok(named.into_iter().collect())
}

pub(super) fn bandwidth(keys: &mut Keys, entry: &str) -> Result<Option<f64>> {
    keys.optional_real(&format!("{entry}.mbit_per_s"), NARROWEST_MBIT..=WIDEST_MBIT)
}

/// One for `from` and `to`, and two for `between`.
pub(super) fn directions(keys: &mut Keys, entry: &str, links: &Links) -> Result<Vec<[Place; 2]>> {
    let [between, from, to] = ["between", "from", "to"].map(|name| format!("{entry}.{name}"));
    let named = match (keys.list(&between)?, keys.text(&from)?, keys.text(&to)?) {
        (Some(names), None, None) => {
            keys.resolved.set(&between, toml::Value::from(names.clone()));
            let ends = <[_; 2]>::try_from(names).map(|names| names.map(|name| (&between, name)));
            ends.map_err(|_| keys.bad(&between, format!("a link has two ends, as in {EXAMPLE}")))?
        }
        (None, Some(first), Some(second)) => {
            keys.resolved.set_text(&from, &first);
            keys.resolved.set_text(&to, &second);
            [(&from, first), (&to, second)]
        }
        (Some(_), ..) => return Err(keys.bad(&between, "from or to is set too; keep one form")),
        (None, Some(_), None) => return Err(keys.missing(&to, "the place that it leads to")),
        (None, None, Some(_)) => return Err(keys.missing(&from, "the place that it leads from")),
        _ => return Err(keys.missing(&between, format!("its ends, as in {EXAMPLE}"))),
    };
    let [a, b] =
        named.each_ref().map(|(key, name)| links.find(name).map_err(|it| keys.bad(key, it)));
    let (a, b) = (a?, b?);
    if !is_link([a, b]) {
        return Err(keys.bad(named[1].0, "both ends are the same process; name two"));
    }
    Ok(if keys.has(&between) && a != b { vec![[a, b], [b, a]] } else { vec![[a, b]] })
}
