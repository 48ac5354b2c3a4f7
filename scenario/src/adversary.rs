//! The `[adversary]` table.

use std::sync::Arc;
use std::time::Duration;

use dynlb_inputs::{DateOrder, Format, Options};
use dynlb_model::adversary::{Kind, RandomShape, Shape, Timeline};
use dynlb_model::algorithm::Parameters;
use dynlb_model::limits;
use dynlb_model::load::Unit;
use dynlb_model::world::{Disconnected, NotConnected};
use dynlb_model::{MAX_EDGES, Pair, graph};
use dynlb_net::Address;
use dynlb_script::ScriptedAdversary;

use super::keys::Keys;
use super::loads::amount;
use super::{added, script};
use crate::error::Result;

/// The windows of a trace that are checked before the run; later ones are checked as they come.
const WINDOWS_CHECKED_EARLY: u64 = 1_000;

#[derive(Clone)]
pub enum Spec {
    BuiltIn(Kind),
    Added(added::Start),
    Script(Arc<ScriptedAdversary>),
    Remote { address: Address, timeout: Duration },
}

impl Spec {
    pub fn built_in(&self) -> Option<&Kind> {
        if let Self::BuiltIn(kind) = self { Some(kind) } else { None }
    }

    pub fn timeline(&self) -> Option<&Timeline> {
        if let Kind::Trace { timeline, .. } = self.built_in()? { Some(timeline) } else { None }
    }

    pub fn fixed_graph(&self) -> Option<&[Pair]> {
        self.built_in()?.fixed_graph()
    }
}

#[derive(Clone)]
pub struct AdversaryPlan {
    pub spec: Spec,
    /// `None` where the graph is connected by construction.
    pub disconnected: Option<Disconnected>,
    /// The adversary has no graph beyond this round.
    pub last_round: Option<u64>,
}

impl AdversaryPlan {
    pub fn keeps_connected(&self) -> bool {
        self.disconnected != Some(Disconnected::Allow)
    }

    fn connected(kind: Kind) -> Self {
        Self { spec: Spec::BuiltIn(kind), disconnected: None, last_round: None }
    }
}

/// A file gives the nodes. Any other adversary has to wait until they are known.
pub(crate) enum Draft {
    FromFile {
        plan: AdversaryPlan,
        names: Vec<String>,
        labels: Vec<Option<String>>,
    },
    WithoutKeys(Kind),
    ForNodes(fn(&mut Keys, u32, Unit) -> Result<AdversaryPlan>),
    /// One that reads options of its own, and is told the run's parameters.
    OfUser(fn(&mut Keys, &Parameters) -> Result<AdversaryPlan>),
}

impl Draft {
    pub fn finish(self, keys: &mut Keys, parameters: &Parameters) -> Result<AdversaryPlan> {
        match self {
            Self::FromFile { plan, .. } => Ok(plan),
            Self::WithoutKeys(kind) => Ok(AdversaryPlan::connected(kind)),
            Self::ForNodes(read) => read(keys, parameters.nodes, parameters.unit),
            Self::OfUser(read) => read(keys, parameters),
        }
    }
}

type Reader = fn(&mut Keys) -> Result<Draft>;

const KINDS: &[(&str, Reader)] = &[
    ("sorted-line", |_| Ok(Draft::WithoutKeys(Kind::SortedLine))),
    ("pair-swap", |_| Ok(Draft::WithoutKeys(Kind::PairSwap))),
    ("caterpillar", |_| Ok(Draft::WithoutKeys(Kind::Caterpillar))),
    ("band", |_| Ok(Draft::ForNodes(band))),
    ("double-star", |_| Ok(Draft::WithoutKeys(Kind::DoubleStar))),
    ("static", |keys| {
        if keys.has("adversary.path") { topology(keys) } else { Ok(Draft::ForNodes(shape)) }
    }),
    ("random", |_| Ok(Draft::ForNodes(random))),
    ("trace", trace),
    ("script", |_| Ok(Draft::OfUser(scripted))),
    ("remote", |_| Ok(Draft::ForNodes(remote))),
];

pub(crate) fn kinds() -> impl Iterator<Item = (&'static str, Reader)> {
    let read_added: Reader = |_| Ok(Draft::OfUser(in_rust));
    KINDS.iter().copied().chain(added::names().map(move |name| (name, read_added)))
}

pub(crate) fn read(keys: &mut Keys) -> Result<Draft> {
    keys.choice("adversary.kind", &Vec::from_iter(kinds()), None)?(keys)
}

fn band(keys: &mut Keys, nodes: u32, unit: Unit) -> Result<AdversaryPlan> {
    // As the loads even out, it becomes the complete graph.
    limit_edges(keys, "adversary.kind", graph::pairs(nodes) as f64)?;
    Ok(AdversaryPlan::connected(Kind::Band { width: unit.one() }))
}

fn shape(keys: &mut Keys, nodes: u32, _: Unit) -> Result<AdversaryPlan> {
    keys.note_asked("adversary.path");
    if !keys.has("adversary.shape") {
        let fix = "a built-in shape such as \"ring\", or adversary.path for a file";
        return Err(keys.missing("adversary.shape", fix));
    }
    let shape = keys.choice("adversary.shape", Shape::NAMES, None)?;
    if shape == Shape::Hypercube && !nodes.is_power_of_two() {
        let fix = format!("set nodes = {}", nodes.next_power_of_two());
        return Err(
            keys.bad("nodes", format!("a hypercube needs a power of two, not {nodes}; {fix}"))
        );
    }
    limit_edges(keys, "adversary.shape", shape.pairs(nodes).take(MAX_EDGES + 1).count() as f64)?;
    Ok(AdversaryPlan::connected(Kind::Static(graph::from_pairs(shape.pairs(nodes)).into())))
}

fn limit_edges(keys: &Keys, key: &str, edges: f64) -> Result<()> {
    if edges <= MAX_EDGES as f64 {
        return Ok(());
    }
    let fix = "use fewer nodes or a sparser graph";
    Err(keys.bad(key, format!("this graph has more than the limit of {MAX_EDGES} edges; {fix}")))
}

type RandomReader = fn(&mut Keys, u32) -> Result<Kind>;

const RANDOM_SHAPES: &[(&str, RandomReader)] = &[
    ("line", |_, _| Ok(Kind::Random(RandomShape::Line))),
    ("tree", |_, _| Ok(Kind::Random(RandomShape::Tree))),
    ("regular", regular),
    ("gnp", |keys, nodes| {
        let p = keys.real("adversary.p", limits::PROBABILITY, connecting_density(nodes))?;
        limit_edges(keys, "adversary.p", p * graph::pairs(nodes) as f64)?;
        Ok(Kind::Random(RandomShape::Gnp { p }))
    }),
    ("edge-markov", |keys, nodes| {
        let birth =
            keys.real("adversary.birth", limits::PROBABILITY, connecting_density(nodes) / 4.0)?;
        let death = keys.real("adversary.death", limits::DEATH, 0.25)?;
        let density = birth.max(birth / (birth + death));
        limit_edges(keys, "adversary.birth", density * graph::pairs(nodes) as f64)?;
        Ok(Kind::EdgeMarkov { birth, death })
    }),
    ("waypoint", |keys, nodes| {
        let usual = (connecting_density(nodes) / std::f64::consts::PI).sqrt().max(1e-6);
        let radius = keys.real("adversary.radius", limits::RADIUS, usual)?;
        // Radios crowd the middle, which raises the density by about half.
        let density = (1.5 * std::f64::consts::PI * radius * radius).min(1.0);
        limit_edges(keys, "adversary.radius", density * graph::pairs(nodes) as f64)?;
        Ok(Kind::Waypoint { radius, speed: keys.real("adversary.speed", limits::SPEED, 0.05)? })
    }),
];

fn random(keys: &mut Keys, nodes: u32, _: Unit) -> Result<AdversaryPlan> {
    keys.choice("adversary.shape", RANDOM_SHAPES, None)?(keys, nodes).map(AdversaryPlan::connected)
}

/// Twice the density at which a random graph becomes connected.
fn connecting_density(nodes: u32) -> f64 {
    (2.0 * libm::log(nodes.into()) / f64::from(nodes)).min(1.0)
}

fn regular(keys: &mut Keys, nodes: u32) -> Result<Kind> {
    const KEY: &str = "adversary.degree";
    let degree = keys.whole(KEY, limits::degrees(nodes), u64::from(nodes - 1).min(4))?;
    limits::check_degree(nodes, degree).map_err(|why| keys.bad(KEY, why))?;
    limit_edges(keys, KEY, degree as f64 * f64::from(nodes) / 2.0)?;
    Ok(Kind::Random(RandomShape::Regular { degree: degree as u32 }))
}

fn disconnected(keys: &mut Keys, default: &str) -> Result<Disconnected> {
    let choices = [
        ("allow", Disconnected::Allow),
        ("repair", Disconnected::Repair),
        ("error", Disconnected::Error),
    ];
    keys.choice("adversary.disconnected", &choices, Some(default))
}

fn require_connected(keys: &Keys, round: u64, nodes: usize, edges: &[Pair]) -> Result<()> {
    match graph::components(nodes as u32, edges) {
        0 | 1 => Ok(()),
        components => Err(keys.bad("adversary.path", NotConnected { round, components })),
    }
}

fn file_options(keys: &mut Keys) -> Result<Options> {
    let format = keys.optional_choice("adversary.format", Format::NAMES)?;
    Ok(Options { format, ..keys.table_options("adversary")? })
}

fn topology(keys: &mut Keys) -> Result<Draft> {
    if keys.has("adversary.shape") {
        return Err(keys.bad("adversary.shape", "adversary.path is set too; remove one of them"));
    }
    let path = keys.input_file("adversary.path")?;
    let dynlb_inputs::Topology { names, labels, edges, notices, .. } =
        dynlb_inputs::read_topology(&path, &file_options(keys)?)?;
    keys.notices.extend(notices);
    let disconnected = disconnected(keys, "error")?;
    if disconnected == Disconnected::Error {
        require_connected(keys, 1, names.len(), &edges)?;
    }
    let plan = AdversaryPlan {
        disconnected: (disconnected != Disconnected::Error).then_some(disconnected),
        ..AdversaryPlan::connected(Kind::Static(edges.into()))
    };
    Ok(Draft::FromFile { plan, names, labels })
}

fn trace(keys: &mut Keys) -> Result<Draft> {
    #[derive(Clone, Copy, PartialEq)]
    enum End {
        Repeat,
        Hold,
        Stop,
    }
    const WINDOW: &str = "adversary.window";

    let path = keys.input_file("adversary.path")?;
    let dates = keys.optional_choice("adversary.dates", DateOrder::NAMES)?;
    let mut contacts =
        dynlb_inputs::read_contacts(&path, &Options { dates, ..file_options(keys)? })?;
    keys.notices.append(&mut contacts.notices);
    let window = match keys.text(WINDOW)? {
        Some(text) => amount(keys, WINDOW, &text, Unit::Continuous)?,
        None => contacts.resolution(),
    };
    if window == 0 {
        return Err(keys.bad(WINDOW, "a round must cover some time; write a number above 0"));
    }
    keys.resolved.set(WINDOW, Unit::Continuous.show(window));
    let usual = if contacts.has_rounds() { "keep" } else { "skip" };
    let keep_empty =
        keys.choice("adversary.empty", &[("skip", false), ("keep", true)], Some(usual))?;
    let ends = [("repeat", End::Repeat), ("hold", End::Hold), ("stop", End::Stop)];
    let end = keys.choice("adversary.end", &ends, Some("repeat"))?;
    let disconnected = disconnected(keys, "allow")?;

    let names = contacts.names.clone();
    let mut timeline = contacts.into_timeline(window, keep_empty)?;
    let windows = timeline.windows();
    keys.notices.push(format!(
        "the trace gives {windows} rounds of {} time units; empty windows are {}, and at the end {}",
        Unit::Continuous.show(window),
        if keep_empty { "kept" } else { "skipped" },
        match end {
            End::Repeat => "it repeats",
            End::Hold => "its last graph stays",
            End::Stop => "the run stops",
        }
    ));
    if disconnected == Disconnected::Error {
        for index in 0..windows.min(WINDOWS_CHECKED_EARLY) {
            require_connected(keys, index + 1, names.len(), &timeline.edges(index))?;
        }
    }
    let kind = Kind::Trace { timeline, repeat: end == End::Repeat };
    let last_round = (end == End::Stop).then_some(windows);
    let plan =
        AdversaryPlan { spec: Spec::BuiltIn(kind), disconnected: Some(disconnected), last_round };
    Ok(Draft::FromFile { plan, names, labels: Vec::new() })
}

fn in_rust(keys: &mut Keys, parameters: &Parameters) -> Result<AdversaryPlan> {
    let disconnected = Some(disconnected(keys, "error")?);
    Ok(AdversaryPlan {
        spec: Spec::Added(added::read(keys, parameters)?),
        disconnected,
        last_round: None,
    })
}

fn scripted(keys: &mut Keys, parameters: &Parameters) -> Result<AdversaryPlan> {
    let disconnected = Some(disconnected(keys, "error")?);
    let adversary = ScriptedAdversary::load(&script::read(keys, "adversary", parameters)?);
    let adversary = adversary.map_err(|why| keys.bad("adversary.path", why))?;
    script::note_options(keys, "adversary", adversary.taken())?;
    Ok(AdversaryPlan { spec: Spec::Script(adversary.into()), disconnected, last_round: None })
}

fn remote(keys: &mut Keys, _: u32, _: Unit) -> Result<AdversaryPlan> {
    const KEY: &str = "adversary.address";
    let text = keys.text(KEY)?.ok_or_else(|| keys.missing(KEY, "the service's HOST:PORT"))?;
    let address = text.parse().map_err(|why| keys.bad(KEY, format!("found {text:?}; {why}")))?;
    keys.resolved.set_text(KEY, &text);
    let timeout = keys.seconds("adversary.timeout_seconds", 10.0)?;
    let disconnected = Some(disconnected(keys, "error")?);
    Ok(AdversaryPlan { spec: Spec::Remote { address, timeout }, disconnected, last_round: None })
}
