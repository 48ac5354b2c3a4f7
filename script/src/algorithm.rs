//! A script as an [`Algorithm`].

use dynlb_model::NodeId;
use dynlb_model::algorithm::{
    Algorithm, Amounts, BadSetting, Choice, Failure, Local, Neighbours, Node, Options, Parameters,
    Partners, Rules,
};
use dynlb_model::load::Load;
use dynlb_model::random::{Purpose, Random};
use starlark::values::structs::AllocStruct;
use starlark::values::{Heap, Value};

use crate::fields::{Fields, Values};
use crate::options::key;
use crate::script::{Function, Script};
use crate::source::LOAD;
use crate::value::{self, show};

/// The daemons' limit on the size of a message allows for no more.
const NOTE_WORDS: usize = 7;
const MEMORY_WORDS: usize = 16;

type Note = Values<NOTE_WORDS>;
type Memory = Values<MEMORY_WORDS>;

const KNOWN_NAMES: [&str; 9] = [
    "announce",
    "remember",
    "propose",
    "accept",
    "amount",
    "MATCHING",
    "EVERY_EDGE",
    "NOTE",
    "MEMORY",
];

pub struct Scripted {
    script: Script,
    partners: Partners,
    note: Fields<NOTE_WORDS>,
    memory: Fields<MEMORY_WORDS>,
    announce: Option<Function>,
    remember: Option<Function>,
    propose: Option<Function>,
    accept: Option<Function>,
    amount: Option<Function>,
    seed: u64,
    round: u64,
}

/// Each has draws of its own. The numbers are part of every scripted run's trace.
#[derive(Clone, Copy)]
enum Step {
    Announce = 0,
    Remember = 1,
    Propose = 2,
    Accept = 3,
    Amount = 4,
}

impl Scripted {
    fn load(parameters: &Parameters) -> Result<Self, String> {
        let script = Script::load(parameters, Purpose::Algorithm)?;
        script.refuse_misspellings(&KNOWN_NAMES)?;
        let partners = match (script.flag("EVERY_EDGE", false)?, script.flag("MATCHING", true)?) {
            (true, _) => Partners::EveryEdge,
            (false, true) => Partners::Matching,
            (false, false) => Partners::ProposeAndAccept,
        };
        let loaded = Self {
            partners,
            note: Fields::declared(&script, "NOTE")?,
            memory: Fields::declared(&script, "MEMORY")?,
            announce: script.function("announce", "me")?,
            remember: script.function("remember", "me, neighbours")?,
            propose: script.function("propose", "me, neighbours")?,
            accept: script.function("accept", "me, proposers")?,
            amount: script.function("amount", "heavy, light")?,
            seed: parameters.seed,
            round: 0,
            script,
        };
        match loaded.contradiction() {
            Some(why) => Err(loaded.script.error(why)),
            None => Ok(loaded),
        }
    }

    fn contradiction(&self) -> Option<&'static str> {
        let on_every_edge = self.partners == Partners::EveryEdge;
        if on_every_edge && self.amount.is_none() {
            Some("EVERY_EDGE needs `def amount(heavy, light):`")
        } else if on_every_edge && (self.propose.is_some() || self.accept.is_some()) {
            Some("under EVERY_EDGE nothing is proposed or accepted; remove those functions")
        } else if !on_every_edge && self.propose.is_none() {
            Some("an algorithm needs `def propose(me, neighbours):`, or EVERY_EDGE = True")
        } else if self.announce.is_some() != (self.note.count() > 0) {
            Some("NOTE = [\"name\", ...] and `def announce(me):` go together; add the other")
        } else if self.remember.is_some() != (self.memory.count() > 0) {
            Some(
                "MEMORY = [\"name\", ...] and `def remember(me, neighbours):` go together; add the other",
            )
        } else {
            None
        }
    }

    fn draws(&self, step: Step, node: NodeId) -> Random {
        Random::new(self.seed, Purpose::Algorithm, self.round).for_node(node).for_node(step as u32)
    }

    /// What a script sees of a node: its id, its load, the round, and those of `more` that are set.
    fn view<'v>(
        &self,
        (id, load): (NodeId, Load),
        more: [(&str, Option<Value<'v>>); 2],
        heap: Heap<'v>,
    ) -> Value<'v> {
        let always = [("id", id.into()), (LOAD, load), ("round", self.round.into())];
        let always = always.map(|(name, number)| (name, value::from_word(number, heap)));
        let more = more.into_iter().filter_map(|(name, value)| Some((name, value?)));
        heap.alloc(AllocStruct(always.into_iter().chain(more)))
    }

    /// Only a node itself sees its `memory`.
    fn node<'v>(&self, node: &Node<Note>, memory: Option<&Memory>, heap: Heap<'v>) -> Value<'v> {
        let memory = memory.and_then(|memory| self.memory.to_value(memory, heap));
        let more = [("note", self.note.to_value(&node.note, heap)), ("memory", memory)];
        self.view((node.id, node.load), more, heap)
    }

    fn me_and<'v>(
        &self,
        (me, memory): (&Node<Note>, &Memory),
        others: &[&Node<Note>],
        heap: Heap<'v>,
    ) -> Vec<Value<'v>> {
        let others = Vec::from_iter(others.iter().map(|other| self.node(other, None, heap)));
        vec![self.node(me, Some(memory), heap), heap.alloc(others)]
    }

    /// Has `function` pick one of `offered`, which its errors call `role`.
    fn choose<'a>(
        &self,
        (function, step, role): (&Function, Step, &str),
        own: (&Node<Note>, &Memory),
        offered: impl Neighbours<'a, Note>,
    ) -> Choice<'a, Note> {
        let offered = by_id(offered);
        if offered.is_empty() {
            return Ok(None);
        }
        let choice = self.script.call(
            function,
            self.draws(step, own.0.id),
            |heap| self.me_and(own, &offered, heap),
            |choice, heap| {
                if choice.is_none() {
                    return Ok(None);
                }
                let id = choice.get_attr("id", heap).ok().flatten().and_then(value::word);
                let found = offered.iter().find(|node| Some(node.id.into()) == id);
                found.map(|&node| Some(node)).ok_or_else(|| {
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

    type Note = Note;
    type Memory = Memory;

    fn new(parameters: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Self::load(parameters).map_err(|problem| BadSetting { key: key::PATH, problem })
    }

    fn rules(&self) -> Rules {
        let amounts = if self.amount.is_some() { Amounts::Chosen } else { Amounts::Half };
        Rules::new(self.partners, amounts)
    }

    fn note_words(&self) -> usize {
        self.note.count()
    }

    fn memory_words(&self) -> usize {
        self.memory.count()
    }

    fn begin_round(&mut self, round: u64) {
        self.round = round;
    }

    fn announce(&self, me: Local, memory: &Memory) -> Result<Note, Failure> {
        let Some(announce) = &self.announce else { return Ok(Note::default()) };
        let note = self.script.call(
            announce,
            self.draws(Step::Announce, me.id),
            |heap| {
                let (degree, memory) = (heap.alloc(me.degree), self.memory.to_value(memory, heap));
                vec![self.view(
                    (me.id, me.load),
                    [("degree", Some(degree)), ("memory", memory)],
                    heap,
                )]
            },
            |note, _| self.note.changed(Note::default(), announce.name, note),
        );
        Ok(note?)
    }

    fn remember<'a>(
        &self,
        me: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        memory: &mut Memory,
    ) -> Result<(), Failure> {
        let Some(remember) = &self.remember else { return Ok(()) };
        *memory = self.script.call(
            remember,
            self.draws(Step::Remember, me.id),
            |heap| self.me_and((me, memory), &by_id(neighbours), heap),
            |changes, _| self.memory.changed(*memory, remember.name, changes),
        )?;
        Ok(())
    }

    fn propose<'a>(
        &self,
        me: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        memory: &Memory,
    ) -> Choice<'a, Note> {
        let Some(propose) = &self.propose else { return Ok(None) };
        self.choose((propose, Step::Propose, "neighbours"), (me, memory), neighbours)
    }

    fn accept<'a>(
        &self,
        me: &Node<Note>,
        proposers: impl Neighbours<'a, Note>,
        memory: &Memory,
    ) -> Choice<'a, Note> {
        match &self.accept {
            Some(accept) => {
                self.choose((accept, Step::Accept, "proposers"), (me, memory), proposers)
            }
            None => Ok(proposers.best_by(|other| other.load.abs_diff(me.load))),
        }
    }

    fn amount(&self, heavy: &Node<Note>, light: &Node<Note>) -> Result<Load, Failure> {
        let difference = heavy.load - light.load;
        let Some(amount) = &self.amount else { return Ok(difference / 2) };
        let moved = self.script.call(
            amount,
            self.draws(Step::Amount, heavy.id).for_node(light.id),
            |heap| vec![self.node(heavy, None, heap), self.node(light, None, heap)],
            |moved, _| {
                let advice = match value::word(moved) {
                    Some(moved) if moved <= difference => return Ok(moved),
                    Some(_) => &format!("it must be at most the difference, {difference}"),
                    None => value::advice(moved),
                };
                Err(format!("amount returned {} for node {}; {advice}", show(moved), light.id))
            },
        );
        Ok(moved?)
    }
}
