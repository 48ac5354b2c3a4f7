//! What a script sees of a node.
//!
//! To Starlark a node is a struct, and structs are ordered by their number of fields, and then by the
//! fields in order of name. For nodes to compare by id, those of one call all have as many fields.
//! Where one must not show a field it has a blank, whose name sorts last and cannot be spelled.

use dynlb_model::NodeId;
use dynlb_model::algorithm::{Edge, Local, Node};
use dynlb_model::load::Load;
use starlark::const_frozen_string as name;
use starlark::values::structs::AllocStruct;
use starlark::values::{Heap, Value};

use crate::arithmetic::Arithmetic;
use crate::fields::{Fields, Named, Values};
use crate::script::Script;
use crate::value::from_signed;

/// The daemons' limit on the size of a message allows for no more.
const NOTE_WORDS: usize = 7;
const MEMORY_WORDS: usize = 16;

pub(crate) type Note = Values<NOTE_WORDS>;
pub(crate) type Memory = Values<MEMORY_WORDS>;

/// A node's fields. `None` is one that the script may not see.
#[derive(Default)]
pub(crate) struct Seen<'a> {
    pub id: NodeId,
    pub load: Load,
    pub round: u64,
    pub degree: Option<u32>,
    pub note: Option<Named<'a>>,
    pub flow: Option<i128>,
    pub memory: Option<Named<'a>>,
    pub service: Option<Load>,
}

pub(crate) struct Nodes {
    pub note: Fields<NOTE_WORDS>,
    pub memory: Fields<MEMORY_WORDS>,
    pub round: u64,
    /// Of the block's own nodes, in order. Empty without a workload.
    pub services: Vec<(NodeId, Load)>,
    /// A field costs time in every call, so each is there only if the script may use it.
    has_service: bool,
    has_flow: bool,
    has_blanks: bool,
}

impl Nodes {
    pub fn new(script: &Script, has_flow: bool) -> Result<Self, String> {
        let is_mended = script.arithmetic != Arithmetic::Miscomputed;
        Ok(Self {
            note: Fields::declared(script, "NOTE")?,
            memory: Fields::declared(script, "MEMORY")?,
            round: 0,
            services: Vec::new(),
            has_service: is_mended && script.has_word("service"),
            has_flow,
            has_blanks: is_mended,
        })
    }

    /// `me` before any note is known.
    pub fn announcer<'a>(&'a self, me: Local, memory: &'a Memory) -> Seen<'a> {
        let (id, load, round, degree) = (me.id, me.load, self.round, Some(me.degree));
        let (memory, service) = (self.memory.named(memory), self.has_service.then_some(me.service));
        Seen { id, load, round, degree, memory, service, ..Seen::default() }
    }

    pub fn me<'a>(&'a self, me: &'a Node<Note>, memory: &'a Memory) -> Seen<'a> {
        let service = self.has_service.then(|| {
            let found = self.services.binary_search_by_key(&me.id, |&(id, _)| id);
            found.map_or(0, |index| self.services[index].1)
        });
        Seen { memory: self.memory.named(memory), service, ..self.other(me) }
    }

    pub fn other<'a>(&'a self, node: &'a Node<Note>) -> Seen<'a> {
        let note = self.note.named(&node.note);
        Seen { id: node.id, load: node.load, round: self.round, note, ..Seen::default() }
    }

    pub fn across<'a>(&'a self, edge: &Edge<'a, Note>) -> Seen<'a> {
        Seen { flow: Some(edge.flow()), ..self.other(edge.neighbour()) }
    }

    pub fn to_starlark<'v>(&self, node: &Seen, heap: Heap<'v>) -> Value<'v> {
        let number = |number: i128| from_signed(number, heap);
        let fields = |(names, numbers): Named| {
            let numbers = numbers.iter().map(|&it| number(it));
            heap.alloc(AllocStruct(names.iter().map(String::as_str).zip(numbers)))
        };
        let blank_if = |is_needed: bool| (is_needed && self.has_blanks).then(Value::new_none);
        let all = [
            (name!("id"), Some(number(node.id.into()))),
            (name!("load__"), Some(number(node.load as i128))),
            (name!("round"), Some(number(node.round.into()))),
            (name!("degree"), node.degree.map(|degree| number(degree.into()))),
            (name!("note"), node.note.map(fields)),
            (name!("flow"), node.flow.map(number)),
            (name!("memory"), node.memory.map(fields)),
            (name!("service"), node.service.map(|service| number(service as i128))),
            (name!("~flow"), blank_if(self.has_flow && node.flow.is_none())),
            (name!("~memory"), blank_if(self.memory.count() > 0 && node.memory.is_none())),
            (name!("~service"), blank_if(self.has_service && node.service.is_none())),
            // `flow` comes before `id`, and this before both.
            (name!("#"), self.has_flow.then(|| number(node.id.into()))),
        ];
        heap.alloc(AllocStruct(all.into_iter().filter_map(|(name, value)| Some((name, value?)))))
    }
}
