//! The keys of `kind = "script"`, under `[algorithm]` or `[adversary]`.

use dynlb_model::algorithm::Parameters;
use dynlb_script::{Limits, MAX_BYTES, Taken, key};

use super::keys::Keys;
use crate::Deadlines;
use crate::error::Result;

/// The keys that mean something to dynlb in one of the two tables.
const OWN_KEYS: [&str; 6] =
    ["kind", "address", "disconnected", key::PATH, key::MAX_STEPS, key::MAX_MEMORY];

/// `parameters`, with the script of `table` and the rest of that table as their options.
pub(crate) fn read(keys: &mut Keys, table: &str, parameters: &Parameters) -> Result<Parameters> {
    let full = |key| format!("{table}.{key}");
    let path = keys.input_file(&full(key::PATH))?;
    let text = dynlb_inputs::text::read_to_string(&path)?;
    if text.len() > MAX_BYTES {
        let problem = format!("a script has at most {} MiB; shorten it", MAX_BYTES >> 20);
        return Err(keys.bad(&full(key::PATH), problem));
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    let steps = keys.whole(&full(key::MAX_STEPS), 1..=10u64.pow(18), Limits::USUAL.steps)?;
    let memory = keys.whole(&full(key::MAX_MEMORY), 1..=1 << 20, Limits::USUAL.memory_mib)?;
    let seconds = Deadlines::read(keys)?.round.as_secs_f64();
    let own = [
        (key::PATH, name),
        (key::TEXT, text),
        (key::MAX_STEPS, steps.to_string()),
        (key::MAX_MEMORY, memory.to_string()),
        (key::SECONDS, seconds.to_string()),
    ];
    let mut options = keys.rest_of(table)?;
    options.extend(own.map(|(key, value)| (key.into(), value)));
    options.extend(keys.as_released.then(|| (key::MISCOMPUTED.into(), String::new())));
    Ok(Parameters { options, ..parameters.clone() })
}

/// Records the options that a script has asked for, so that any other is refused.
pub(crate) fn note_options(keys: &mut Keys, table: &str, taken: &[Taken]) -> Result<()> {
    for Taken { name, value, is_text } in taken {
        // A resume lets a key in seconds change, as it takes that for a deadline.
        if OWN_KEYS.contains(&name.as_str()) || name.ends_with("_seconds") {
            let problem = format!("dynlb keeps the name {name} for itself; rename that option");
            return Err(keys.bad(&format!("{table}.{}", key::PATH), problem));
        }
        let key = format!("{table}.{name}");
        keys.note_asked(&key);
        if *is_text { keys.resolved.set_text(&key, value) } else { keys.resolved.set(&key, value) }
    }
    Ok(())
}
