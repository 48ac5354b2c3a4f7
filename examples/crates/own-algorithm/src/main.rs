//! The whole `dynlb` command, with `algorithm.kind = "turns"` and `adversary.kind = "grudge"` added.

use std::process::ExitCode;

use dynlb_coordinator::Program;
use dynlb_model::algorithm::{BadSetting, Node, Options, Parameters};
use dynlb_model::ranking::Ranking;
use dynlb_model::round::Played;
use dynlb_model::{Adversary, Algorithm, Pair};

/// Even and odd nodes take turns to propose, to the neighbour whose load differs most.
struct Turns {
    round: u64,
}

impl Turns {
    fn proposes(&self, node: &Node<()>) -> bool {
        u64::from(node.id) % 2 == self.round % 2
    }
}

impl Algorithm for Turns {
    const NAME: &'static str = "turns";

    type Note = ();
    type Memory = ();

    fn new(_: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { round: 0 })
    }

    fn begin_round(&mut self, round: u64) {
        self.round = round;
    }

    fn may_propose(&self, from: &Node<()>, to: &Node<()>) -> bool {
        self.proposes(from) && !self.proposes(to) && from.load != to.load
    }
}

/// The line through the nodes in order of how many exchanges they have made.
#[derive(Clone)]
struct Grudge {
    exchanges: Vec<u64>,
    is_ring: bool,
}

impl Grudge {
    fn new(parameters: &Parameters, options: &mut Options) -> Result<Self, BadSetting> {
        let is_ring = options.choice("shape", "line", &["ring"])? == "ring";
        Ok(Self { exchanges: vec![0; parameters.nodes as usize], is_ring })
    }
}

impl Adversary for Grudge {
    fn graph(&mut self, _round: u64, ranking: &Ranking) -> Vec<Pair> {
        let mut line = Vec::from_iter(ranking.order());
        line.sort_by_key(|&node| self.exchanges[node as usize]);
        if self.is_ring && line.len() > 2 {
            line.push(line[0]);
        }
        line.windows(2).map(|pair| (pair[0], pair[1])).collect()
    }

    fn observe(&mut self, played: Played) {
        for node in played.exchanges.iter().flat_map(|&(a, b)| [a, b]) {
            self.exchanges[node as usize] += 1;
        }
    }

    fn save(&self) -> Vec<u64> {
        self.exchanges.clone()
    }

    fn restore(&mut self, words: &[u64]) -> Option<()> {
        (words.len() == self.exchanges.len()).then(|| self.exchanges.copy_from_slice(words))
    }
}

fn main() -> ExitCode {
    Program::new().algorithm::<Turns>().adversary("grudge", Grudge::new).main()
}

#[cfg(test)]
mod tests {
    use dynlb_model::adversary::Kind;
    use dynlb_model::{Error, Settings, Unit};

    /// The library plays it in memory, and checks every round against the rules of the model.
    #[test]
    fn two_nodes_even_out_in_one_turn() -> Result<(), Error> {
        let settings = Settings::of::<super::Turns>(Unit::Continuous, [5, 0]);
        let mut run = settings.run(&Kind::SortedLine)?;
        run.step()?;
        assert!(run.loads().all(|load| load.to_string() == "2.5"));
        Ok(())
    }
}
