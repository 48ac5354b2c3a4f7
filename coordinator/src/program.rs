//! The command, with a user's algorithms and adversaries.

use std::process::ExitCode;

use dynlb_model::algorithm::{BadSetting, Options, Parameters, Registered, register};
use dynlb_model::{Adversary, Algorithm};
use dynlb_node::logging;
use dynlb_scenario::AddedAdversary;
use tracing::Level;

/// The `dynlb` command, with more kinds for its scenarios. Each needs a name of its own.
///
/// The daemons that `run` starts are this same program, so they have the algorithms too.
#[derive(Default)]
#[must_use]
pub struct Program {
    algorithms: Vec<Registered>,
    adversaries: Vec<AddedAdversary>,
}

impl Program {
    /// With only the built-in kinds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `A::NAME` as an `algorithm.kind`.
    pub fn algorithm<A: Algorithm>(mut self) -> Self {
        self.algorithms.push(register::<A>());
        self
    }

    /// Adds `name` as an `adversary.kind`. `new` gets the other keys of that table as its options,
    /// and each run starts from a clone of what it returns.
    ///
    /// A run resumes from what [`Adversary::save`] gave, so that must hold all that changes.
    pub fn adversary<A: Adversary + Clone + Sync + 'static>(
        mut self,
        name: &'static str,
        new: fn(&Parameters, &mut Options) -> Result<A, BadSetting>,
    ) -> Self {
        self.adversaries.push(AddedAdversary::new(name, new));
        self
    }

    /// Call it once, as the whole of `main`.
    pub fn main(self) -> ExitCode {
        let added = dynlb_script::algorithms::add(&self.algorithms)
            .and_then(|()| AddedAdversary::add(self.adversaries));
        match added {
            Ok(()) => crate::main(),
            Err(why) => {
                logging::start(Level::INFO);
                logging::fatal(&why);
                ExitCode::FAILURE
            }
        }
    }
}

/// As [`Program`], for `algorithms` that were made with [`register`].
pub fn main_with(algorithms: &[Registered]) -> ExitCode {
    Program { algorithms: algorithms.into(), ..Program::new() }.main()
}
