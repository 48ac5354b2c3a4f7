//! The `[workload]` table: load that arrives and is served.

use std::path::Path;
use std::sync::Arc;

use dynlb_inputs::Options;
use dynlb_inputs::decimal;
use dynlb_model::load::{Load, MAX_TOTAL, PICOS, Unit};
use dynlb_model::random::MAX_POISSON_MEAN;
use dynlb_model::workload::{Arrival, Arrivals, Workload};

use super::algorithm::MOST_ROUNDS;
use super::keys::Keys;
use super::loads::{self, not_whole};
use super::node_names::{Finder, NodeNames};
use crate::error::Result;

const ROUNDS: &str = "workload.rounds";
const ARRIVALS: &str = "workload.arrivals";
const SERVICE: &str = "workload.service";

/// So many fit in the one message that gives a daemon its nodes.
const MOST_RECORDED: usize = 5_000_000;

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
        let arrivals = read_arrivals(keys, known, unit)?;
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

    /// Says so if the queues must grow without end. `is_shared` if nodes can pass load on.
    pub(crate) fn overload(&self, known: NodeNames, is_shared: bool) -> Option<String> {
        let Workload { arrivals: Arrivals::Poisson(means), service, unit, .. } = &*self.workload
        else {
            return None;
        };
        let outruns = |mean: f64, service: Load, place: String| {
            // A sum of means has digits that nobody wrote.
            let mean = Unit::Continuous.show((mean * 1e6).round() as Load * (PICOS / 1_000_000));
            format!(
                "arrivals outrun service{place}: {mean} a round against {}, so the queue never \
                 settles, and its figures depend on {ROUNDS}",
                unit.show(service)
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

fn read_arrivals(keys: &mut Keys, known: NodeNames, unit: Unit) -> Result<Arrivals> {
    if names_a_file(keys, ARRIVALS)? {
        let path = keys.input_file(ARRIVALS)?;
        if dynlb_inputs::lists_arrivals(&path)? {
            return recorded(keys, &path, known, unit).map(Arrivals::Recorded);
        }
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
        return loads::from_file(keys, (key, &Options::default()), unit, &mut Some(names));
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

fn recorded(keys: &mut Keys, path: &Path, known: NodeNames, unit: Unit) -> Result<Vec<Arrival>> {
    let dynlb_inputs::ArrivalFile { rows, notices } = dynlb_inputs::read_arrivals(path)?;
    keys.notices.extend(notices);
    if rows.len() > MOST_RECORDED {
        let fix = "add up those of one node and round, or use a part";
        return Err(keys.bad(ARRIVALS, format!("the limit is {MOST_RECORDED} rows; {fix}")));
    }
    let counts_from_zero = rows.iter().any(|row| row.round == 0);
    if counts_from_zero {
        keys.notices.push(format!("{ARRIVALS} counts rounds from 0, so its round 0 is round 1"));
    }
    let finder = Finder::new(known, rows.iter().map(|row| &row.node));
    let mut arrivals = Vec::with_capacity(rows.len());
    for row in &rows {
        let bad = |why| keys.bad(ARRIVALS, format!("{}, line {}: {why}", path.display(), row.line));
        let nodes = finder.find(&row.node).map_err(bad)?;
        if nodes.len() > 1 {
            return Err(bad("give each node a row of its own".into()));
        }
        let amount = unit.load_from_picos(row.picos);
        let amount = amount.ok_or_else(|| bad(not_whole(Unit::Continuous.show(row.picos))))?;
        let round = row.round.saturating_add(counts_from_zero.into());
        arrivals.extend((amount > 0).then_some(Arrival { round, index: nodes.start, amount }));
    }
    arrivals.sort_unstable();
    Ok(arrivals)
}
