//! The `[workload]` table: load that arrives and is served.

use std::sync::Arc;

use dynlb_inputs::decimal;
use dynlb_model::load::{Load, MAX_TOTAL, PICOS, Unit};
use dynlb_model::random::MAX_POISSON_MEAN;
use dynlb_model::workload::{Arrivals, Workload};
use dynlb_results::report::number::{beside, grouped};

use super::algorithm::MOST_ROUNDS;
use super::arrivals::{self, KEY as ARRIVALS};
use super::keys::Keys;
use super::loads;
use super::node_names::NodeNames;
use crate::error::Result;

const ROUNDS: &str = "workload.rounds";
const SERVICE: &str = "workload.service";

/// Nobody means to wait this many rounds for the first arrival.
const LATE_START: u64 = 1_000_000;

#[derive(Clone)]
pub struct WorkloadPlan {
    pub workload: Arc<Workload>,
    /// The run ends after this round, or else once all is served.
    pub rounds: Option<u64>,
    /// More than the initial load and the arrivals will add up to.
    pub(crate) most_total: Load,
}

impl WorkloadPlan {
    pub(crate) fn is_given(keys: &Keys) -> bool {
        !keys.children("workload").is_empty()
    }

    pub(crate) fn read(
        keys: &mut Keys,
        known: NodeNames,
        (seed, unit): (u64, Unit),
        initial: Load,
    ) -> Result<Option<Self>> {
        if !Self::is_given(keys) {
            return Ok(None);
        }
        let rounds = keys.optional_whole(ROUNDS, 1..=MOST_ROUNDS)?;
        rounds.inspect(|rounds| keys.resolved.set(ROUNDS, rounds));
        let arrivals = read_arrivals(keys, known, (seed, unit))?;
        let service = by_node(keys, SERVICE, "1", known, unit)?;
        let arriving = match (&arrivals, rounds) {
            (Arrivals::Poisson(_), None) => {
                return Err(
                    keys.missing(ROUNDS, "the rounds to play, as these arrivals never stop")
                );
            }
            // Chance never takes a Poisson count that far above its mean.
            (Arrivals::Poisson(means), Some(rounds)) => {
                let units = 2.0 * means.iter().sum::<f64>() * rounds as f64 + 1e3;
                (units as Load).saturating_mul(unit.one())
            }
            (Arrivals::Recorded(all), _) => {
                all.iter().fold(0, |sum, one| one.amount.saturating_add(sum))
            }
        };
        let most_total = initial.saturating_add(arriving);
        if most_total > MAX_TOTAL * unit.one() {
            let fix = "scale the loads down, or play fewer rounds";
            return Err(
                keys.bad(ARRIVALS, format!("the total could pass the limit of 10^18; {fix}"))
            );
        }
        let workload = Arc::new(Workload { seed, unit, arrivals, service });
        if rounds.is_none() && workload.capacity() == 0 {
            let fix = format!("give some node a service, or set {ROUNDS}");
            return Err(keys.bad(SERVICE, format!("nothing would ever be served; {fix}")));
        }
        Ok(Some(Self { workload, rounds, most_total }))
    }

    /// The default `max_rounds`. Without a set length, it lets the slowest node serve everything.
    pub(crate) fn enough_rounds(&self, to_balance: u64) -> u64 {
        let slowest = self.workload.service.iter().filter(|&&service| service > 0).min();
        let serving = self.most_total.div_ceil(*slowest.unwrap_or(&1));
        let waiting = self.workload.last_arrival_round().unwrap_or(0).saturating_add(to_balance);
        self.rounds.unwrap_or((serving + Load::from(waiting)).min(MOST_ROUNDS.into()) as u64)
    }

    /// Says so if the recorded times look like moments, and were taken for rounds.
    pub(crate) fn late_start(&self, max_rounds: u64) -> Option<String> {
        let Arrivals::Recorded(all) = &self.workload.arrivals else { return None };
        let (first, last_round) =
            (all.first()?.round, self.rounds.unwrap_or(u64::MAX).min(max_rounds));
        let start = match first {
            _ if first > last_round => {
                format!("no row of {ARRIVALS} falls in the run, as the first")
            }
            LATE_START.. => format!("the first row of {ARRIVALS}"),
            _ => return None,
        };
        Some(format!(
            "{start} is for round {first}; if its times are not rounds, set `window`, as in \
             arrivals = {{ path = \"FILE\", window = 60 }}"
        ))
    }

    /// Says so if the queues must grow without end. `is_shared` if nodes can pass load on.
    pub(crate) fn overload(&self, known: NodeNames, is_shared: bool) -> Option<String> {
        let Workload { arrivals: Arrivals::Poisson(means), service, unit, .. } = &*self.workload
        else {
            return None;
        };
        let outruns = |mean: f64, service: Load, place: String| {
            // A sum of means has digits that nobody wrote.
            let mean = Unit::Continuous.show((mean * 1e6).round() as Load * (PICOS / 1_000_000));
            let service = unit.show(service).to_string();
            let (mean, service) = (beside(&mean.to_string(), &service), grouped(&service));
            format!(
                "arrivals outrun service{place}: {mean} a round against {service}, so the queue \
                 never settles, and its figures depend on {ROUNDS}"
            )
        };
        let is_too_much = |mean: f64, service: Load| {
            mean > 0.0 && mean * (1.0 + 1e-9) >= service as f64 / unit.one() as f64
        };
        let (all_means, capacity) = (means.iter().sum(), self.workload.capacity());
        if is_too_much(all_means, capacity) {
            return Some(outruns(all_means, capacity, String::new()));
        }
        let mut nodes = (0..).zip(means.iter().zip(service)).filter(|_| !is_shared);
        let (node, (&mean, &service)) = nodes.find(|(_, own)| is_too_much(*own.0, *own.1))?;
        Some(outruns(mean, service, format!(" at {}", known.describe(node))))
    }
}

fn read_arrivals(keys: &mut Keys, known: NodeNames, (seed, unit): (u64, Unit)) -> Result<Arrivals> {
    if (names_a_file(keys, ARRIVALS)? || keys.is_table(ARRIVALS))
        && let Some((path, options)) = keys.file_with_options(ARRIVALS)?
        && (!options.is_bare || dynlb_inputs::lists_arrivals(&path, &options)?)
    {
        return arrivals::read(keys, (&path, options), known, (seed, unit)).map(Arrivals::Recorded);
    }
    let picos = by_node(keys, ARRIVALS, "0", known, Unit::Continuous)?;
    let means: Vec<_> = picos.iter().map(|&picos| picos as f64 / PICOS as f64).collect();
    if means.iter().any(|&mean| mean > MAX_POISSON_MEAN) {
        return Err(
            keys.bad(ARRIVALS, "a node's mean is above the limit of 10^9; use larger units")
        );
    }
    let any_arrive = picos.iter().any(|&mean| mean > 0);
    Ok(if any_arrive { Arrivals::Poisson(means) } else { Arrivals::Recorded(Vec::new()) })
}

fn names_a_file(keys: &mut Keys, key: &str) -> Result<bool> {
    Ok(keys.is_single(key) && keys.text(key)?.is_some_and(|text| decimal::parse(&text).is_err()))
}

/// One amount for all nodes, a list of them, or a file.
fn by_node(
    keys: &mut Keys,
    key: &str,
    default: &str,
    known: NodeNames,
    unit: Unit,
) -> Result<Vec<Load>> {
    let nodes = known.nodes as usize;
    if names_a_file(keys, key)? {
        let ids = || Vec::from_iter((0..nodes).map(|node| node.to_string()));
        let names = if known.names.is_empty() { ids() } else { known.names.to_vec() };
        let options = keys.bare_options();
        return loads::from_file(keys, (key, &options), unit, &mut Some(names));
    }
    if keys.has(key) && !keys.is_single(key) {
        let amounts = loads::listed(keys, key, unit)?;
        if amounts.len() != nodes {
            let fix = "give one for each node, or one number without brackets for all";
            return Err(
                keys.bad(key, format!("the list has {} for {nodes} nodes; {fix}", amounts.len()))
            );
        }
        return Ok(amounts);
    }
    let text = keys.text(key)?.unwrap_or_else(|| default.into());
    let amount = loads::amount(keys, key, &text, unit)?;
    keys.resolved.set(key, unit.show(amount));
    Ok(vec![amount; nodes])
}
