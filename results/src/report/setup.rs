//! What moves a run's timings besides its scenario, in words.

use std::collections::BTreeMap;

use super::number::counted;
use super::text::clipped;
use crate::record::summary::{Machine, Mode, Summary};

const MOST_KINDS: usize = 4;

/// What a chart of times must say, so that it cannot mislead once it is saved.
pub fn caveat(mode: Mode, is_emulated: bool, is_ahead: bool) -> Option<&'static str> {
    match (mode, is_emulated, is_ahead) {
        (Mode::Simulated, ..) => Some("simulated: compute only"),
        (Mode::Daemons, true, true) => Some("emulated delay, pace ahead"),
        (Mode::Daemons, true, false) => Some("emulated delay"),
        (Mode::Daemons, false, true) => Some("pace ahead"),
        (Mode::Daemons, false, false) => None,
    }
}

/// Labelled facts. A simulation has none, nor has a folder of the first release.
pub(super) fn facts(summary: &Summary) -> Vec<(&'static str, String)> {
    let Some(pace) = summary.pace else { return Vec::new() };
    let either = |is_set: Option<bool>, yes: &str, no: &str| {
        is_set.map(|is_set| if is_set { yes } else { no }.into())
    };
    let facts = [
        ("Pace", Some(pace.name().into())),
        ("TLS", either(summary.tls, "on", "off")),
        ("Host tuning", either(summary.tuned, "on", "off")),
        ("Machines", (!summary.machines.is_empty()).then(|| machines(&summary.machines))),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

/// Those that are alike count together.
fn machines(machines: &[Machine]) -> String {
    let mut kinds = BTreeMap::<_, u64>::new();
    for Machine { cpu_model, cores, daemons, coordinator, .. } in machines {
        let cpu = clipped(cpu_model.as_deref().unwrap_or("unknown CPU"), 100);
        let cores =
            cores.map(|cores| format!(", {}", counted(cores.into(), "core"))).unwrap_or_default();
        let guests = match (*daemons, coordinator) {
            (0, true) => "the coordinator".into(),
            (daemons, true) => format!("{} and the coordinator", counted(daemons.into(), "daemon")),
            (daemons, false) => counted(daemons.into(), "daemon"),
        };
        *kinds.entry(format!("{cpu}{cores}, with {guests}")).or_default() += 1;
    }
    let phrase = |(kind, &alike): (&String, &u64)| {
        if alike == 1 { kind.clone() } else { format!("{alike} × {kind}") }
    };
    let more = (kinds.len() > MOST_KINDS).then(|| "and more, in summary.json".into());
    Vec::from_iter(kinds.iter().take(MOST_KINDS).map(phrase).chain(more)).join("; ")
}
