//! A script as an [`Algorithm`].

use std::cell::Cell;
use std::time::Duration;

use dynlb_model::NodeId;
use dynlb_model::algorithm::{
    Algorithm, Amounts, BadSetting, Choice, Edge, Failure, Local, Neighbours, Node, Options,
    Parameters, Rules,
};
use dynlb_model::load::Load;
use dynlb_model::random::{Purpose, Random};
use starlark::values::list::AllocList;
use starlark::values::{Heap, Value};

use crate::functions::Functions;
use crate::nodes::{Memory, Nodes, Note, Seen};
use crate::options::key;
use crate::script::{Function, Script};
use crate::value::{self, show};
use crate::{quick, sending};

pub struct Scripted {
    script: Script,
    functions: Functions,
    nodes: Nodes,
    seed: u64,
    /// By the calls of this round.
    spent: Cell<Duration>,
}

/// Each has draws of its own. The numbers are part of every scripted run's trace.
#[derive(Clone, Copy)]
enum Step {
    Announce = 0,
    Remember = 1,
    Propose = 2,
    Accept = 3,
    Amount = 4,
    Send = 5,
}

/// An argument of a script's function.
#[derive(Clone, Copy)]
enum Argument<'a> {
    Node(&'a Seen<'a>),
    List(&'a [Seen<'a>]),
}

impl Scripted {
    fn load(parameters: &Parameters) -> Result<Self, String> {
        let script = Script::load(parameters, Purpose::Algorithm)?;
        let functions = Functions::of(&script)?;
        let nodes = Nodes::new(&script, functions.send.is_some())?;
        if let Some(why) = functions.contradiction(nodes.note.count(), nodes.memory.count()) {
            return Err(script.error(why));
        }
        Ok(Self { script, functions, nodes, seed: parameters.seed, spent: Cell::default() })
    }

    fn draws(&self, step: Step, node: NodeId) -> Random {
        let of_round = Random::new(self.seed, Purpose::Algorithm, self.nodes.round);
        of_round.for_node(node).for_node(step as u32)
    }

    /// Calls `function` by the shortcut, and by Starlark if that gives up or `read_quickly` does.
    fn ask<'a, T>(
        &'a self,
        (function, random): (&Function, Random),
        arguments: &[Argument<'a>],
        read_quickly: impl FnOnce(quick::Value<'a>) -> Option<T>,
        read: impl for<'v> FnOnce(Value<'v>, Heap<'v>) -> Result<T, String>,
    ) -> Result<T, String> {
        let quickly = arguments.iter().filter_map(|argument| match *argument {
            Argument::Node(node) => Some(quick::Value::Node(node)),
            Argument::List(nodes) => {
                quick::Value::list(nodes.iter().map(quick::Value::Node).collect())
            }
        });
        let answer = self.script.call_quickly(function, random.clone(), quickly);
        answer.and_then(read_quickly).map(Ok).unwrap_or_else(|| {
            self.script.call(
                function,
                (random, &self.spent),
                |heap| arguments.iter().map(|&argument| self.to_starlark(argument, heap)).collect(),
                |returned, _, heap| read(returned, heap),
            )
        })
    }

    fn to_starlark<'v>(&self, argument: Argument, heap: Heap<'v>) -> Value<'v> {
        let convert = |node| self.nodes.to_starlark(node, heap);
        match argument {
            Argument::Node(node) => convert(node),
            Argument::List(nodes) => heap.alloc(AllocList(nodes.iter().map(convert))),
        }
    }

    /// What `me` remembers once it has heard its `neighbours`.
    fn remembered(
        &self,
        remember: &Function,
        (me, memory): (&Node<Note>, &Memory),
        neighbours: &[Seen],
    ) -> Result<Memory, String> {
        self.ask(
            (remember, self.draws(Step::Remember, me.id)),
            &[Argument::Node(&self.nodes.me(me, memory)), Argument::List(neighbours)],
            |changes| self.nodes.memory.quickly_changed(*memory, changes),
            |changes, _| self.nodes.memory.changed(*memory, remember.name, changes),
        )
    }

    /// Has `function` pick one of `offered`, which its errors call `role`.
    fn choose<'a>(
        &self,
        (function, step, role): (&Function, Step, &str),
        (me, memory): (&Node<Note>, &Memory),
        offered: impl Neighbours<'a, Note>,
    ) -> Choice<'a, Note> {
        let offered = by_id(offered);
        if offered.is_empty() {
            return Ok(None);
        }
        let seen = Vec::from_iter(offered.iter().map(|node| self.nodes.other(node)));
        let find = |id: u128| offered.iter().copied().find(|node| id == node.id.into());
        let choice = self.ask(
            (function, self.draws(step, me.id)),
            &[Argument::Node(&self.nodes.me(me, memory)), Argument::List(&seen)],
            |choice| match choice {
                quick::Value::None => Some(None),
                quick::Value::Node(node) => find(node.id.into()).map(Some),
                _ => None,
            },
            |choice, heap| {
                if choice.is_none() {
                    return Ok(None);
                }
                let id = value::id_of(choice, heap);
                id.and_then(find).map(Some).ok_or_else(|| {
                    let (name, shown) = (function.name, show(choice));
                    let chosen = id.map_or(shown, |id| format!("node {id}"));
                    format!("{name} returned {chosen}; return one of the {role}, or None")
                })
            },
        );
        Ok(choice?)
    }
}

fn by_id<'a>(nodes: impl Neighbours<'a, Note>) -> Vec<&'a Node<Note>> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_unstable_by_key(|node| node.id);
    nodes
}

impl Algorithm for Scripted {
    const NAME: &'static str = "script";
    const NEEDS_ONE_BLOCK: bool = true;

    type Note = Note;
    type Memory = Memory;

    fn new(parameters: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Self::load(parameters).map_err(|problem| BadSetting { key: key::PATH, problem })
    }

    fn rules(&self) -> Rules {
        let Functions { partners, amount, send, .. } = &self.functions;
        let is_chosen = amount.is_some() || send.is_some();
        Rules::new(*partners, if is_chosen { Amounts::Chosen } else { Amounts::Half })
    }

    fn note_words(&self) -> usize {
        self.nodes.note.count()
    }

    fn memory_words(&self) -> usize {
        self.nodes.memory.count()
    }

    fn set_services(&mut self, services: impl Iterator<Item = (NodeId, Load)>) {
        self.nodes.services = services.collect();
    }

    fn begin_round(&mut self, round: u64) {
        (self.nodes.round, self.spent) = (round, Cell::default());
    }

    fn announce(&self, me: Local, memory: &Memory) -> Result<Note, Failure> {
        let Some(announce) = &self.functions.announce else { return Ok(Note::default()) };
        let note = self.ask(
            (announce, self.draws(Step::Announce, me.id)),
            &[Argument::Node(&self.nodes.announcer(me, memory))],
            |note| self.nodes.note.quickly_changed(Note::default(), note),
            |note, _| self.nodes.note.changed(Note::default(), announce.name, note),
        );
        Ok(note?)
    }

    fn remember<'a>(
        &self,
        me: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        memory: &mut Memory,
    ) -> Result<(), Failure> {
        // A script that sends remembers in `send`, where the flows are known.
        if let Functions { remember: Some(remember), send: None, .. } = &self.functions {
            let neighbours = by_id(neighbours).into_iter().map(|node| self.nodes.other(node));
            *memory = self.remembered(remember, (me, memory), &Vec::from_iter(neighbours))?;
        }
        Ok(())
    }

    fn send(
        &self,
        me: &Node<Note>,
        edges: &mut [Edge<Note>],
        memory: &mut Memory,
    ) -> Result<(), Failure> {
        let neighbours = Vec::from_iter(edges.iter().map(|edge| self.nodes.across(edge)));
        if let Some(remember) = &self.functions.remember {
            *memory = self.remembered(remember, (me, memory), &neighbours)?;
        }
        let Some(send) = self.functions.send.as_ref().filter(|_| !edges.is_empty()) else {
            return Ok(());
        };
        let amounts = self.ask(
            (send, self.draws(Step::Send, me.id)),
            &[Argument::Node(&self.nodes.me(me, memory)), Argument::List(&neighbours)],
            |returned| sending::quick_amounts(returned, edges, me.load),
            |returned, heap| sending::amounts(returned, edges, me.load, heap),
        )?;
        edges.iter_mut().zip(amounts).for_each(|(edge, amount)| edge.send(amount));
        Ok(())
    }

    fn propose<'a>(
        &self,
        me: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        memory: &Memory,
    ) -> Choice<'a, Note> {
        let Some(propose) = &self.functions.propose else { return Ok(None) };
        self.choose((propose, Step::Propose, "neighbours"), (me, memory), neighbours)
    }

    fn accept<'a>(
        &self,
        me: &Node<Note>,
        proposers: impl Neighbours<'a, Note>,
        memory: &Memory,
    ) -> Choice<'a, Note> {
        match &self.functions.accept {
            Some(accept) => {
                self.choose((accept, Step::Accept, "proposers"), (me, memory), proposers)
            }
            None => Ok(proposers.best_by(|other| other.load.abs_diff(me.load))),
        }
    }

    fn amount(&self, heavy: &Node<Note>, light: &Node<Note>) -> Result<Load, Failure> {
        let difference = heavy.load - light.load;
        let Some(amount) = &self.functions.amount else { return Ok(difference / 2) };
        let moved = self.ask(
            (amount, self.draws(Step::Amount, heavy.id).for_node(light.id)),
            &[Argument::Node(&self.nodes.other(heavy)), Argument::Node(&self.nodes.other(light))],
            |moved| moved.number()?.try_into().ok().filter(|&moved| moved <= difference),
            |moved, _| {
                let advice = match value::word(moved) {
                    Some(moved) if moved <= difference => return Ok(moved),
                    Some(_) => format!("it must be at most the difference, {difference}"),
                    None => value::advice(moved, "0"),
                };
                Err(format!("amount returned {} for node {}; {advice}", show(moved), light.id))
            },
        );
        Ok(moved?)
    }
}
