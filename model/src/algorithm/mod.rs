//! The built-in algorithms, and what one of your own is written with. To build one in, implement
//! [`Algorithm`] in a new file and list it in `BUILT_IN` here.

mod deterministic;
mod diffusion;
mod gap_guess;
mod gap_reduce;
mod none;
mod random_matching;
mod randomized;
mod smoothed;

use crate::block::{Block, Hosted, Placement, States, Whole};
pub use crate::node::{
    Algorithm, Amounts, BadSetting, Bound, Choice, Declared, Edge, Failure, Loads, Local,
    Neighbours, Node, Options, Parameters, Partners, Rules, Words,
};
use crate::partition::Partition;

/// Every algorithm that a scenario can name.
pub const ALGORITHMS: &[Registered] = &BUILT_IN;

/// A static, or each crate that names the list would compile every algorithm again.
static BUILT_IN: [Registered; 7] = [
    register::<deterministic::Deterministic>(),
    register::<randomized::Randomized>(),
    register::<gap_reduce::GapReduce>(),
    register::<gap_guess::GapGuess>(),
    register::<none::NoBalancing>(),
    register::<diffusion::Diffusion>(),
    register::<random_matching::RandomMatching>(),
];

/// An [`Algorithm`] as a value, such as an entry of [`ALGORITHMS`].
#[derive(Clone, Copy, Debug)]
pub struct Registered {
    /// The value of `algorithm.kind`.
    pub name: &'static str,
    /// The loads that it can balance.
    pub loads: Loads,
    /// The words that one node remembers.
    pub memory_words: usize,
    pub(crate) needs_one_block: bool,
    configure: fn(&Parameters, &mut Options) -> Result<Declared, BadSetting>,
    host: Host,
}

type Host = fn(&Parameters, Placement, &States) -> Result<Box<dyn Block>, String>;

/// Makes a value of any algorithm, built in or not.
pub const fn register<A: Algorithm>() -> Registered {
    Registered {
        name: A::NAME,
        loads: A::LOADS,
        memory_words: A::Memory::LEN,
        needs_one_block: A::NEEDS_ONE_BLOCK,
        configure: |parameters, options| {
            let algorithm = build::<A>(parameters, options)?;
            let grain = A::LOADS.grain(parameters.unit, parameters.tau);
            let (rules, memory_words) = (algorithm.rules(), algorithm.memory_words());
            Ok(Declared { rules, grain, memory_words, bound: algorithm.bound() })
        },
        host: |parameters, placement, states| {
            let algorithm = build::<A>(parameters, &mut Options::new(&parameters.options));
            let algorithm = algorithm.map_err(|bad| bad.to_string())?;
            if !states.is_valid(placement.nodes().len(), algorithm.memory_words()) {
                return Err("the loads and memory do not fit the slot's nodes".into());
            }
            let grain = A::LOADS.grain(parameters.unit, parameters.tau);
            Ok(Box::new(Hosted::new(algorithm, grain, placement, states)))
        },
    }
}

fn build<A: Algorithm>(parameters: &Parameters, options: &mut Options) -> Result<A, BadSetting> {
    let reduced = A::LOADS.grain(parameters.unit, parameters.tau) > 1;
    let tau = if reduced { 1 } else { parameters.tau };
    let algorithm = A::new(&Parameters { tau, ..parameters.clone() }, options)?;
    let Rules { partners, amounts, .. } = algorithm.rules();
    if partners == Partners::Sending && amounts != Amounts::Chosen {
        let problem = "an algorithm that sends chooses its amounts; declare Rules::SENDING".into();
        return Err(BadSetting { key: "kind", problem });
    }
    Ok(algorithm)
}

impl Registered {
    /// The built-in algorithm of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        ALGORITHMS.iter().find(|algorithm| algorithm.name == name)
    }

    /// Reads the algorithm's own settings from `options`, and gives what it then declares.
    pub fn configure(
        &self,
        parameters: &Parameters,
        options: &mut Options,
    ) -> Result<Declared, BadSetting> {
        (self.configure)(parameters, options)
    }

    /// The block of one slot, from the loads and memory of its nodes.
    pub fn host(
        &self,
        parameters: &Parameters,
        placement: Placement,
        states: &States,
    ) -> Result<Box<dyn Block>, String> {
        (self.host)(parameters, placement, states)
    }

    /// As [`Self::host`], with every node in one block.
    pub fn host_all(&self, parameters: &Parameters, states: &States) -> Result<Whole, String> {
        let partition = Partition::new(parameters.nodes, 1).ok_or("too few or too many nodes")?;
        self.host(parameters, Placement { partition, slot: 0 }, states).map(Whole)
    }
}

#[cfg(test)]
pub(crate) mod tests;
