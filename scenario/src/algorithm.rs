//! The `[algorithm]` table, and what the paper promises of the choice.

use dynlb_model::algorithm::{Bound, Declared, Options, Parameters, Registered};
use dynlb_model::load::Load;
use dynlb_model::random::Purpose;
use dynlb_model::variance::Variance;
use dynlb_script::Script;
use dynlb_script::algorithms::{self, SCRIPT};

use super::keys::Keys;
use super::{added, script};
use crate::error::{Error, Result};

/// Where no bound applies, a run gets this many times n² rounds, and at least the minimum.
const ROUNDS_PER_N_SQUARED: u64 = 200;
const FEWEST_DEFAULT_ROUNDS: u64 = 10_000;

pub(crate) const MOST_ROUNDS: u64 = 10u64.pow(18);

pub(crate) fn read_kind(keys: &mut Keys) -> Result<&'static Registered> {
    let kinds: Vec<_> = algorithms::all().map(|algorithm| (algorithm.name, algorithm)).collect();
    keys.choice("algorithm.kind", &kinds, None)
}

/// Lets the algorithm read its own keys. Gives a label such as `gap-reduce (eager)`,
/// and what it declares.
pub(crate) fn configure(
    keys: &mut Keys,
    algorithm: &Registered,
    parameters: &mut Parameters,
) -> Result<(String, Declared)> {
    let mut label = algorithm.name.to_owned();
    if algorithm.name == SCRIPT.name {
        *parameters = script::read(keys, "algorithm", parameters)?;
        let loaded = Script::load(parameters, Purpose::Algorithm);
        let loaded = loaded.map_err(|why| keys.bad("algorithm.path", why))?;
        script::note_options(keys, "algorithm", &loaded.taken)?;
        keys.notices.extend(loaded.notice());
        label += &format!(" ({})", loaded.name());
    } else {
        parameters.options = keys.rest_of("algorithm")?;
    }
    let mut options = Options::new(&parameters.options);
    let declared = algorithm
        .configure(parameters, &mut options)
        .map_err(|bad| keys.bad(&format!("algorithm.{}", bad.key), bad.problem))?;
    for (name, value) in options.taken {
        if added::note_option(keys, "algorithm", name, &value) {
            label += &format!(" ({value})");
        }
    }
    Ok((label, declared))
}

pub(crate) fn refuse_workload(keys: &Keys, label: &str) -> Error {
    let problem = format!(
        "{label} sets the length of its phases by the total load, which a workload changes; choose \
         another, such as gap-reduce with schedule = \"eager\", or remove [workload]"
    );
    keys.bad("algorithm.kind", problem)
}

/// The setting that names a baseline, which older daemons may lack.
pub(crate) fn baseline_setting(name: &str) -> Option<&'static str> {
    match name {
        "none" => Some("algorithm.kind = \"none\""),
        "diffusion" => Some("algorithm.kind = \"diffusion\""),
        "random-matching" => Some("algorithm.kind = \"random-matching\""),
        _ => None,
    }
}

#[derive(Clone, Debug)]
pub struct Guarantee {
    /// The rounds within which a proof promises convergence, if one applies.
    pub rounds: Option<u64>,
    /// Which proof, or why there is none.
    pub note: String,
    /// The bound that follows from the fall in V, where `rounds` applies too.
    pub sharper: Option<u64>,
    pub(crate) default_max_rounds: u64,
}

impl Guarantee {
    pub(crate) fn new(bound: Option<Bound>, nodes: u32, k: f64, connected: bool) -> Self {
        let length = bound.map(|bound| bound.rounds).filter(|&rounds| rounds <= MOST_ROUNDS as f64);
        let length = length.map(|rounds| rounds as u64);
        let obstacle = match bound {
            None => "the paper gives no explicit bound for this algorithm",
            Some(_) if !connected => "the bounds need connected graphs",
            Some(bound) if bound.needs_noise && k == 0.0 => "the bound needs noise, and k = 0",
            Some(bound) if bound.needs_noise && too_noisy(nodes, k) => "the bound needs k ≤ n/16",
            Some(bound) => match length {
                None => "the bound is beyond 10^18 rounds",
                Some(rounds) => {
                    return Self {
                        rounds: length,
                        note: bound.source.into(),
                        sharper: None,
                        default_max_rounds: rounds,
                    };
                }
            },
        };
        let usual = (ROUNDS_PER_N_SQUARED * u64::from(nodes).pow(2)).max(FEWEST_DEFAULT_ROUNDS);
        // A schedule takes its time whether or not its proof applies.
        let default_max_rounds = usual.max(length.filter(|_| k > 0.0).unwrap_or(0));
        Self { rounds: None, note: obstacle.into(), sharper: None, default_max_rounds }
    }

    /// Adds the sharper bound, if the algorithm has one.
    pub(crate) fn sharpened(self, declared: Declared, loads: &[Load], tau: Load) -> Self {
        let divisor = self.rounds.and(declared.rules.variance_drop);
        let rounds =
            |divisor| Variance::of(loads, loads.iter().sum()).rounds_to_balance(divisor, tau);
        Self { sharper: divisor.and_then(rounds).map(|rounds| rounds as u64), ..self }
    }

    pub(crate) fn under_a_workload(self) -> Self {
        Self { rounds: None, sharper: None, note: "the bounds need a fixed total".into(), ..self }
    }
}

pub(crate) fn too_noisy(nodes: u32, k: f64) -> bool {
    k > f64::from(nodes) / 16.0
}
