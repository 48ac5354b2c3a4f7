//! `trace.jsonl`: a line for each round, the same byte for byte however the run was played.

use dynlb_model::Pair;
use dynlb_model::load::{Load, Unit};
use dynlb_model::round::Played;
use serde::Deserialize;
use serde_json::value::RawValue;

/// A line as it is read back. Loads stay text, since a float would lose digits.
#[derive(Debug, Deserialize)]
pub struct Line<'a> {
    pub round: u64,
    #[serde(default)]
    pub edges: Vec<Pair>,
    #[serde(default)]
    pub flips: Vec<Pair>,
    #[serde(default)]
    pub repairs: Vec<Pair>,
    #[serde(default)]
    pub exchanges: Vec<Pair>,
    #[serde(borrow, default)]
    pub amounts: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    pub arrivals: Vec<&'a RawValue>,
    #[serde(borrow)]
    pub loads: Vec<&'a RawValue>,
}

pub(super) fn first_line(line: &mut String, loads: &[Load], unit: Unit) {
    line.clear();
    line.push_str("{\"round\":0");
    end_with_loads(line, loads, unit);
}

pub(super) fn round_line(line: &mut String, played: Played, unit: Unit) {
    let Played { round, graph, exchanges, amounts, arrivals, loads } = played;
    line.clear();
    line.push_str("{\"round\":");
    line.push_str(itoa::Buffer::new().format(round));
    push_list(line, "edges", &graph.edges, push_pair);
    push_list(line, "flips", &graph.flips, push_pair);
    if !graph.intent.repairs.is_empty() {
        push_list(line, "repairs", &graph.intent.repairs, push_pair);
    }
    push_list(line, "exchanges", exchanges, push_pair);
    for (key, amounts) in [("amounts", amounts), ("arrivals", arrivals)] {
        if !amounts.is_empty() {
            push_list(line, key, amounts, |line, amount| unit.show(amount).append_to(line));
        }
    }
    end_with_loads(line, loads, unit);
}

fn end_with_loads(line: &mut String, loads: &[Load], unit: Unit) {
    push_list(line, "loads", loads, |line, load| unit.show(load).append_to(line));
    line.push_str("}\n");
}

fn push_list<T: Copy>(line: &mut String, key: &str, items: &[T], push: impl Fn(&mut String, T)) {
    line.extend([",\"", key, "\":["]);
    for (index, &item) in items.iter().enumerate() {
        if index > 0 {
            line.push(',');
        }
        push(line, item);
    }
    line.push(']');
}

fn push_pair(line: &mut String, (u, v): Pair) {
    line.extend(["[", itoa::Buffer::new().format(u), ",", itoa::Buffer::new().format(v), "]"]);
}
