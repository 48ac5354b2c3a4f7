//! One node's end of the protocol, for a program that carries the messages itself.
//!
//! In a round, neighbours announce their loads, may propose an exchange, and may accept one. A
//! [`Peer`] knows that order. Its caller says who the neighbours are, and then does each [`Action`]
//! until there is none. The two ends of an edge must both list it, and letters from one peer to
//! another must arrive in the order in which they were sent.
//!
//! ```
//! use std::sync::mpsc::{Receiver, Sender, channel};
//!
//! use dynlb_model::peer::{Action, Letter};
//! use dynlb_model::{Error, Settings, Unit};
//!
//! let settings = Settings::new("diffusion", Unit::Integral, [10, 0]);
//! let one_round = |id, outbox: Sender<Letter>, inbox: Receiver<Letter>| {
//!     let mut peer = settings.peer(id)?;
//!     peer.begin_round(&[1 - id])?;
//!     while let Some(action) = peer.next_action()? {
//!         match action {
//!             Action::Send { letter, .. } => outbox.send(letter).unwrap(),
//!             Action::Receive { .. } => peer.receive(inbox.recv().unwrap())?,
//!             _ => {} // Here a program would hand over its jobs, or take some.
//!         }
//!     }
//!     Ok::<_, Error>(peer.load().quanta())
//! };
//! let ((to_0, inbox_0), (to_1, inbox_1)) = (channel(), channel());
//! std::thread::scope(|scope| {
//!     scope.spawn(|| one_round(1, to_0, inbox_1));
//!     assert_eq!(one_round(0, to_1, inbox_0).unwrap(), 5);
//! });
//! ```

use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::algorithm::{Parameters, Partners, Registered, Rules};
use crate::block::{self, Block, Message, Outcome, Placement, States, Step, Transfer};
use crate::load::Shown;
use crate::partition::Partition;
use crate::settings::{Checked, bad, read_load};
use crate::workload::Workload;
use crate::{Error, MAX_DAEMONS, NodeId, graph, limits};

/// One node's end of the protocol. [`Settings::peer`](crate::Settings::peer) builds one, and
/// [`peer`](self) has an example.
pub struct Peer {
    algorithm: Registered,
    parameters: Parameters,
    rules: Rules,
    /// Every node has a block of its own, so a slot is a node's id.
    placement: Placement,
    workload: Option<Arc<Workload>>,
    /// Between rounds.
    states: States,
    block: Box<dyn Block>,
    round: u64,
    stage: Stage,
    /// What the caller has yet to do in this stage.
    actions: VecDeque<Action>,
    /// Whose letter the caller was last asked for, until it brings it.
    awaited: Option<NodeId>,
    received: Vec<(NodeId, Message)>,
}

/// What a peer needs its caller to do.
#[derive(Debug)]
#[non_exhaustive]
pub enum Action {
    /// Carry a letter to a neighbour.
    Send {
        /// The neighbour.
        to: NodeId,
        /// For its [`Peer::receive`].
        letter: Letter,
    },
    /// Wait for a neighbour's next letter, and hand it to [`Peer::receive`].
    Receive {
        /// The neighbour.
        from: NodeId,
    },
    /// Load has left this node. Hand over whatever it stands for.
    Give {
        /// The neighbour, which is told to take as much.
        to: NodeId,
        /// Above 0.
        amount: Shown,
    },
    /// Load has come to this node. Every `Give` of a round comes before any `Take`.
    Take {
        /// The neighbour, which is told to give as much.
        from: NodeId,
        /// Above 0.
        amount: Shown,
    },
}

/// A message from one peer to another. Any serde format that has 128-bit integers can carry it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Letter {
    round: u64,
    from: NodeId,
    to: NodeId,
    message: Message,
}

/// Which letters are under way.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Announcements,
    /// Or the amounts, under an algorithm that sends.
    Proposals,
    Answers,
    /// None: load moves.
    Transfers,
    BetweenRounds,
    Failed,
}

impl Peer {
    pub(crate) fn new(checked: Checked, id: NodeId) -> Result<Self, Error> {
        let Checked { algorithm, parameters, declared, loads, workload } = checked;
        let nodes = parameters.nodes;
        let too_many = || format!("there are {nodes}, and a network has up to {MAX_DAEMONS} peers");
        let partition = Partition::new(nodes, nodes).ok_or_else(too_many).map_err(bad("loads"))?;
        let load = loads.get(id as usize).ok_or_else(|| no_such_node(id, nodes))?;
        let workload = workload.map(|all| Arc::new(all.for_block(&partition, id)));
        let placement = Placement { partition, slot: id };
        let states = States::fresh(vec![*load], declared.memory_words);
        Ok(Self {
            block: host(&algorithm, &parameters, &placement, &states, &workload)?,
            algorithm,
            parameters,
            rules: declared.rules,
            placement,
            workload,
            states,
            round: 0,
            stage: Stage::BetweenRounds,
            actions: VecDeque::new(),
            awaited: None,
            received: Vec::new(),
        })
    }

    /// This node's load. It changes when a round's letters have all been exchanged.
    pub fn load(&self) -> Shown {
        self.parameters.unit.show(self.states.loads[0])
    }

    /// Says, between rounds, that work has arrived or been done here.
    pub fn set_load(&mut self, load: impl Display) -> Result<(), Error> {
        self.require_between_rounds()?;
        let load = read_load(self.parameters.unit, &load).map_err(bad("load"))?;
        if load == self.states.loads[0] {
            return Ok(());
        }
        limits::check_total_may_change(self.rules).map_err(bad("load"))?;
        self.states.loads[0] = load;
        let Self { algorithm, parameters, placement, states, workload, .. } = self;
        let flows = self.block.flows();
        self.block = host(algorithm, parameters, placement, states, workload)?;
        Ok(self.block.set_flows(flows).map_err(block::Error::from)?)
    }

    /// Starts the next round. Every peer starts every round, with neighbours or without.
    pub fn begin_round(&mut self, neighbours: &[NodeId]) -> Result<(), Error> {
        self.require_between_rounds()?;
        let (id, nodes) = (self.placement.slot, self.parameters.nodes);
        let edges = graph::checked(nodes, neighbours.iter().map(|&other| (id, other)).collect());
        let edges = edges.map_err(|why| Error::Misuse(format!("the graph {why}")))?;
        (self.round, self.stage) = (self.round + 1, Stage::Failed);
        let step = self.block.announce(self.round, &edges)?;
        self.enter(Stage::Announcements, step);
        Ok(())
    }

    /// What to do next. `None` when the round is over.
    pub fn next_action(&mut self) -> Result<Option<Action>, Error> {
        if let Some(from) = self.awaited {
            return Err(Error::Misuse(format!(
                "the letter of node {from} is due; receive it first"
            )));
        }
        while self.actions.is_empty() && self.stage != Stage::BetweenRounds {
            self.advance()?;
        }
        let action = self.actions.pop_front();
        if let Some(Action::Receive { from }) = action {
            self.awaited = Some(from);
        }
        Ok(action)
    }

    /// Takes the letter that [`Action::Receive`] asked for. Any other is refused, and changes nothing.
    pub fn receive(&mut self, letter: Letter) -> Result<(), Error> {
        let Letter { round, from, to, message } = letter;
        let sends = self.rules.partners == Partners::Sending;
        let stage = match message {
            Message::Announcements(_) if sends && self.stage == Stage::Proposals => {
                Stage::Proposals
            }
            Message::Announcements(_) => Stage::Announcements,
            Message::Proposals(_) => Stage::Proposals,
            Message::Answers(_) => Stage::Answers,
        };
        if (round, stage, Some(from), to)
            != (self.round, self.stage, self.awaited, self.placement.slot)
        {
            let due =
                self.awaited.map_or("no letter".into(), |from| format!("the next of node {from}"));
            return Err(Error::Misuse(format!(
                "node {} awaits {due} in round {}, and got one from node {from} to node {to} in \
                 round {round}; keep each neighbour's letters apart and in order",
                self.placement.slot, self.round
            )));
        }
        self.received.push((from, message));
        self.awaited = None;
        Ok(())
    }

    /// Goes on to the next stage, once all of this one's letters have come.
    fn advance(&mut self) -> Result<(), Error> {
        let letters = std::mem::take(&mut self.received);
        match std::mem::replace(&mut self.stage, Stage::Failed) {
            Stage::Announcements => {
                let step = self.block.propose(&letters)?;
                self.enter(Stage::Proposals, step);
            }
            Stage::Proposals => {
                let step = self.block.answer(&letters)?;
                self.enter(Stage::Answers, step);
            }
            Stage::Answers => {
                let outcome = self.block.settle(&letters)?;
                self.move_load(outcome);
            }
            Stage::Transfers | Stage::BetweenRounds => self.stage = Stage::BetweenRounds,
            Stage::Failed => self.require_between_rounds()?,
        }
        Ok(())
    }

    fn enter(&mut self, stage: Stage, Step { send, awaited }: Step) {
        let (round, from) = (self.round, self.placement.slot);
        let send_one =
            |(to, message)| Action::Send { to, letter: Letter { round, from, to, message } };
        self.actions.extend(send.into_iter().map(send_one));
        self.actions.extend(awaited.into_iter().map(|from| Action::Receive { from }));
        self.stage = stage;
    }

    fn move_load(&mut self, Outcome { nodes, states, mut transfers, .. }: Outcome) {
        if !nodes.is_empty() {
            self.states = states;
        }
        // Were two peers each to wait for the other's load first, neither would go on.
        transfers.sort_by_key(|transfer| !transfer.outgoing);
        for Transfer { peer, amount, outgoing } in transfers.into_iter().filter(|it| it.amount > 0)
        {
            let amount = self.parameters.unit.show(amount);
            self.actions.push_back(match outgoing {
                true => Action::Give { to: peer, amount },
                false => Action::Take { from: peer, amount },
            });
        }
        self.stage = Stage::Transfers;
    }

    fn require_between_rounds(&self) -> Result<(), Error> {
        let why = match self.stage {
            Stage::BetweenRounds => return Ok(()),
            Stage::Failed => "has failed; build another peer",
            _ => "is not over; do its actions until there is none",
        };
        Err(Error::Misuse(format!("round {} {why}", self.round)))
    }
}

fn no_such_node(id: NodeId, nodes: u32) -> Error {
    Error::Parameters(format!("there is no node {id}; give an id below {nodes}"))
}

fn host(
    algorithm: &Registered,
    parameters: &Parameters,
    placement: &Placement,
    states: &States,
    workload: &Option<Arc<Workload>>,
) -> Result<Box<dyn Block>, Error> {
    let mut block =
        algorithm.host(parameters, placement.clone(), states).map_err(Error::Parameters)?;
    if let Some(workload) = workload {
        block.set_workload(workload.clone()).map_err(block::Error::from)?;
    }
    Ok(block)
}
