//! Recorded arrivals: a file's rows, each given its round and its node.

use std::path::Path;

use dynlb_inputs::{ArrivalFile, DateOrder, Destination, Format, Options};
use dynlb_model::NodeId;
use dynlb_model::load::Unit;
use dynlb_model::random::{Purpose, Random};
use dynlb_model::workload::Arrival;

use super::keys::Keys;
use super::loads::{self, not_whole};
use super::node_names::{Finder, NodeNames};
use crate::error::Result;

pub(crate) const KEY: &str = "workload.arrivals";
const WINDOW: &str = "workload.arrivals.window";
const SPREAD: &str = "workload.arrivals.spread";

/// So many fit in the one message that gives a daemon its nodes.
const MOST_RECORDED: usize = 5_000_000;

/// Chooses the node for each row that names none.
enum Spread {
    RoundRobin { next: NodeId },
    Random(Random),
    One(NodeId),
}

impl Spread {
    fn read(keys: &mut Keys, known: NodeNames, seed: u64) -> Result<Option<Self>> {
        let Some(text) = keys.text(SPREAD)? else { return Ok(None) };
        keys.resolved.set_text(SPREAD, &text);
        Ok(Some(match text.as_str() {
            "round-robin" => Self::RoundRobin { next: 0 },
            // No Poisson count is drawn in round 0.
            "random" => Self::Random(Random::new(seed, Purpose::Arrivals, 0)),
            _ => {
                let node = one_node(&Finder::new(known, [&text].into_iter()), &text);
                let fix = |why| format!("{why}; or write \"round-robin\" or \"random\"");
                Self::One(node.map_err(|why| keys.bad(SPREAD, fix(why)))?)
            }
        }))
    }

    fn deal(&mut self, nodes: u32) -> NodeId {
        match self {
            Self::RoundRobin { next } => std::mem::replace(next, (*next + 1) % nodes),
            Self::Random(random) => random.below(nodes.into()) as NodeId,
            Self::One(node) => *node,
        }
    }
}

/// In order of round, with one entry for each node and round in which anything arrives.
pub(crate) fn read(
    keys: &mut Keys,
    (path, mut options): (&Path, Options),
    known: NodeNames,
    (seed, unit): (u64, Unit),
) -> Result<Vec<Arrival>> {
    options.format = keys.optional_choice(&format!("{KEY}.format"), Format::OF_ARRIVALS)?;
    options.dates = keys.optional_choice(&format!("{KEY}.dates"), DateOrder::NAMES)?;
    let (window, spread) = (read_window(keys)?, Spread::read(keys, known, seed)?);
    keys.refuse_leftovers_in(KEY)?;
    let file = dynlb_inputs::read_arrivals(path, &options, window);
    let mut file = file.map_err(|why| keys.bad_file(KEY, why))?;
    keys.notices.append(&mut file.notices);
    keys.readings.push(format!("{KEY}: {}", file.summary()));
    if file.counts_from_zero() {
        keys.notices.push(format!("{KEY} counts rounds from 0, so its round 0 is round 1"));
    }
    let at_line = |(line, why)| format!("{}, line {line}: {why}", path.display());
    match (file.rows.iter().find(|row| !matches!(row.goes_to, Destination::Node(_))), &spread) {
        (None, Some(_)) => {
            keys.notices.push(format!("every row has a node, so {SPREAD} has no effect"))
        }
        (Some(row), None) if !file.nodes.is_empty() => {
            let why = "this row has no node, and others have; fill it in, or set `spread`";
            return Err(keys.bad_file(KEY, at_line((row.line, why.into()))));
        }
        _ => {}
    }

    let spread = spread.unwrap_or(Spread::RoundRobin { next: 0 });
    let arrivals = deal(&file, known, spread, unit).map_err(|why| keys.bad(KEY, at_line(why)))?;
    if arrivals.len() > MOST_RECORDED {
        let fix = "set a longer `window`, or use a part of the file";
        let limit = format!("the limit is {MOST_RECORDED} pairs of a node and a round; {fix}");
        return Err(keys.bad_file(KEY, limit));
    }
    Ok(arrivals)
}

fn read_window(keys: &mut Keys) -> Result<Option<u128>> {
    let Some(text) = keys.text(WINDOW)? else { return Ok(None) };
    let window = loads::amount(keys, WINDOW, &text, Unit::Continuous)?;
    if window == 0 {
        return Err(keys.bad(WINDOW, "a round must cover some time; write a number above 0"));
    }
    keys.resolved.set(WINDOW, Unit::Continuous.show(window));
    Ok(Some(window))
}

/// The error has the line of the row.
fn deal(
    file: &ArrivalFile,
    known: NodeNames,
    mut spread: Spread,
    unit: Unit,
) -> Result<Vec<Arrival>, (u64, String)> {
    let finder = Finder::new(known, file.nodes.iter());
    let named = Vec::from_iter(file.nodes.iter().map(|name| one_node(&finder, name)));
    let (mut by_key, mut arrivals) = (vec![None; file.keys], Vec::new());
    for row in &file.rows {
        let index = match row.goes_to {
            Destination::Node(name) => {
                named[name as usize].clone().map_err(|why| (row.line, why))?
            }
            Destination::Key(key) => {
                *by_key[key as usize].get_or_insert_with(|| spread.deal(known.nodes))
            }
            Destination::Any => spread.deal(known.nodes),
        };
        let amount = unit.load_from_picos(row.picos);
        let amount =
            amount.ok_or_else(|| (row.line, not_whole(Unit::Continuous.show(row.picos))))?;
        arrivals.extend((amount > 0).then_some(Arrival {
            round: file.round_of(row),
            index,
            amount,
        }));
    }
    arrivals.sort_unstable();
    arrivals.dedup_by(|later, first| {
        let is_same = (later.round, later.index) == (first.round, first.index);
        first.amount = first.amount.saturating_add(if is_same { later.amount } else { 0 });
        is_same
    });
    Ok(arrivals)
}

fn one_node(finder: &Finder, name: &str) -> Result<NodeId, String> {
    match finder.find(name)? {
        nodes if nodes.len() > 1 => Err(format!("{name} is several nodes, and one is needed here")),
        nodes => Ok(nodes.start),
    }
}
