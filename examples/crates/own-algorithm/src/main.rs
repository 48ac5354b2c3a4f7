//! The whole `dynlb` command, with `algorithm.kind = "turns"` added.

use std::process::ExitCode;

use dynlb_model::Algorithm;
use dynlb_model::algorithm::{BadSetting, Node, Options, Parameters, register};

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

fn main() -> ExitCode {
    dynlb_coordinator::main_with(&[register::<Turns>()])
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
