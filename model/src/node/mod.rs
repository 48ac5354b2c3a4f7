//! What one node knows and decides. It has no I/O, no clock and no view beyond its neighbours.
//!
//! Every round has the same shape: each node announces its load to its neighbours, may propose to
//! one of them, and may accept one proposal. Or, in place of the last two, it sends each neighbour
//! what it likes. An [`Algorithm`] makes those choices, and a
//! [block](crate::block) carries the messages and moves the load.

mod edge;
mod encoding;
mod parameters;
mod rules;

pub use edge::Edge;
pub use encoding::Words;
pub(crate) use encoding::{largest_word, read_first, within_limit, write_first};
pub use parameters::{BadSetting, Options, Parameters};
pub use rules::{Amounts, Bound, Declared, Loads, Partners, Rules};

use crate::NodeId;
use crate::load::Load;
use crate::random::Random;

/// What a node knows as a round starts, before it hears from anyone.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Local {
    /// From 0 to n − 1.
    pub id: NodeId,
    /// In the algorithm's units.
    pub load: Load,
    /// Its neighbours in this round.
    pub degree: u32,
    /// What it can finish in a round under a workload, in the algorithm's units. Otherwise 0.
    pub service: Load,
}

/// What a node knows of itself or of a neighbour, once loads are announced.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node<Note> {
    /// From 0 to n − 1.
    pub id: NodeId,
    /// At the start of the round, in the algorithm's units.
    pub load: Load,
    /// What it announced beside its load.
    pub note: Note,
    /// Where the block keeps this node.
    pub(crate) index: u32,
}

/// Some of a node's neighbours, in no particular order.
pub trait Neighbours<'a, Note: 'a>: Iterator<Item = &'a Node<Note>> + Sized {
    /// The one with the highest score. Ties go to the smallest id.
    #[inline]
    fn best_by(mut self, score: impl Fn(&Node<Note>) -> Load) -> Option<&'a Node<Note>> {
        let mut best = self.next()?;
        let mut high_score = score(best);
        for node in self {
            let score = score(node);
            if score > high_score || (score == high_score && node.id < best.id) {
                (best, high_score) = (node, score);
            }
        }
        Some(best)
    }

    /// A uniform one, whatever their order.
    fn pick(self, random: &Random) -> Option<&'a Node<Note>> {
        self.best_by(|node| random.for_node(node.id).bits().into())
    }
}

impl<'a, Note: 'a, I: Iterator<Item = &'a Node<Note>>> Neighbours<'a, Note> for I {}

/// Why a node could not choose. It ends the run, with a message that names the node and the round.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// One of the nodes that were offered, or none of them.
pub type Choice<'a, Note> = Result<Option<&'a Node<Note>>, Failure>;

/// The choices of one node. They may depend on nothing but the settings, the round and the
/// arguments, and not on the order of the neighbours.
///
/// A round calls the methods from [`Self::begin_round`] on, in the order in which they stand here.
pub trait Algorithm: Sized + Send + 'static {
    /// The value of `algorithm.kind`.
    const NAME: &'static str;
    /// The loads that it can balance.
    const LOADS: Loads = Loads::Any;
    /// Two nodes that propose to each other are sure to accept each other, so need no answer.
    const MUTUAL_PROPOSALS_CONNECT: bool = false;
    /// For scripts, whose limits and printing need the calls of a process to come one by one.
    #[doc(hidden)]
    const NEEDS_ONE_BLOCK: bool = false;

    /// What a node announces beside its load.
    type Note: Words;
    /// What a node keeps between rounds beside its load. Recovery restores it.
    type Memory: Words;

    /// `parameters` has `tau` and `total` in the algorithm's units.
    fn new(parameters: &Parameters, options: &mut Options) -> Result<Self, BadSetting>;

    /// How it trades. This may depend on the settings, and must not change during a run.
    fn rules(&self) -> Rules {
        Rules::MATCHING
    }

    /// The rounds within which a proof promises convergence on connected graphs.
    fn bound(&self) -> Option<Bound> {
        None
    }

    /// For scripts, whose types have more words than are in use. The rest stay 0, and are not sent.
    #[doc(hidden)]
    fn note_words(&self) -> usize {
        Self::Note::LEN
    }

    /// As `note_words`.
    #[doc(hidden)]
    fn memory_words(&self) -> usize {
        Self::Memory::LEN
    }

    /// For scripts, which have [`Local::service`] in every function. The nodes are in order.
    #[doc(hidden)]
    fn set_services(&mut self, _services: impl Iterator<Item = (NodeId, Load)>) {}

    /// Sets up what all nodes know of `round`, such as its [`Random`] draws. After a fault, rounds
    /// come again or out of order.
    fn begin_round(&mut self, _round: u64) {}

    /// The note that a node's neighbours get with its load.
    fn announce(&self, _me: Local, _memory: &Self::Memory) -> Result<Self::Note, Failure> {
        Ok(Self::Note::default())
    }

    /// Updates a node's memory from what it heard in this round.
    fn remember<'a>(
        &self,
        _me: &Node<Self::Note>,
        _neighbours: impl Neighbours<'a, Self::Note>,
        _memory: &mut Self::Memory,
    ) -> Result<(), Failure> {
        Ok(())
    }

    /// Under [`Rules::SENDING`], this takes the place of all the methods below. It gives load to any
    /// of the node's `edges`, which are in order of the neighbour's id: at most `me.load` in all.
    ///
    /// ```
    /// use dynlb_model::adversary::Kind;
    /// use dynlb_model::algorithm::{BadSetting, Edge, Failure, Node, Options, Parameters, Rules};
    /// use dynlb_model::{Algorithm, Settings, Unit};
    ///
    /// /// Diffusion with momentum: an edge carries a third of its difference, and a quarter of its
    /// /// last flow.
    /// struct Momentum;
    ///
    /// impl Algorithm for Momentum {
    ///     const NAME: &'static str = "momentum";
    ///     type Note = ();
    ///     type Memory = ();
    ///
    ///     fn new(_: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
    ///         Ok(Self)
    ///     }
    ///
    ///     fn rules(&self) -> Rules {
    ///         Rules::SENDING
    ///     }
    ///
    ///     fn send(&self, me: &Node<()>, edges: &mut [Edge<()>], _: &mut ()) -> Result<(), Failure> {
    ///         let most = me.load / edges.len().max(1) as u128;
    ///         for edge in edges {
    ///             let difference = me.load as i128 - edge.neighbour().load as i128;
    ///             let wanted = difference / 3 + edge.flow() / 4;
    ///             edge.send(most.min(wanted.max(0) as u128));
    ///         }
    ///         Ok(())
    ///     }
    /// }
    ///
    /// let settings = Settings::of::<Momentum>(Unit::Integral, [72, 0]);
    /// let mut run = settings.run(&Kind::SortedLine)?;
    /// assert_eq!(run.step()?.amounts, [24]);
    /// assert_eq!(run.step()?.amounts, [8 + 6]);
    /// # Ok::<(), dynlb_model::Error>(())
    /// ```
    fn send(
        &self,
        _me: &Node<Self::Note>,
        _edges: &mut [Edge<Self::Note>],
        _memory: &mut Self::Memory,
    ) -> Result<(), Failure> {
        Ok(())
    }

    /// The neighbour to propose to. Nothing is sent unless [`Self::may_propose`] allows it.
    fn propose<'a>(
        &self,
        me: &Node<Self::Note>,
        neighbours: impl Neighbours<'a, Self::Note>,
        _memory: &Self::Memory,
    ) -> Choice<'a, Self::Note> {
        Ok(neighbours.best_by(|other| other.load.abs_diff(me.load)))
    }

    /// Whether a proposal from `from` could be accepted by `to`. Both ends evaluate this, and
    /// neither sends nor awaits a message that it rules out.
    fn may_propose(&self, _from: &Node<Self::Note>, _to: &Node<Self::Note>) -> bool {
        true
    }

    /// The proposer to accept. Under [`Partners::Matching`], a node that proposed is not asked.
    fn accept<'a>(
        &self,
        me: &Node<Self::Note>,
        proposers: impl Neighbours<'a, Self::Note>,
        _memory: &Self::Memory,
    ) -> Choice<'a, Self::Note> {
        Ok(proposers.best_by(|other| other.load.abs_diff(me.load)))
    }

    /// Under [`Amounts::Chosen`], what an exchange moves between two unequal loads. Both ends
    /// evaluate this.
    fn amount(&self, heavy: &Node<Self::Note>, light: &Node<Self::Note>) -> Result<Load, Failure> {
        Ok((heavy.load - light.load) / 2)
    }
}
