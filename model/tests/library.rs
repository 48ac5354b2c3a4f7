//! The library's front page: what it plays, and each mistake that it refuses.
#![cfg(test)]

use std::collections::{BTreeMap, VecDeque};

use dynlb_model::adversary::{Kind, RandomShape};
use dynlb_model::algorithm::ALGORITHMS;
use dynlb_model::peer::{Action, Letter};
use dynlb_model::ranking::Ranking;
use dynlb_model::workload::{Arrivals, Workload};
use dynlb_model::world::Disconnected;
use dynlb_model::{Adversary, Error, NodeId, Pair, Peer, Settings, Unit};

fn says<T>(result: Result<T, Error>, words: &str) {
    let said = result.err().expect(words).to_string();
    assert!(said.contains(words), "{said}");
}

fn whole(algorithm: &str) -> Settings {
    Settings::new(algorithm, Unit::Integral, [90, 0, 31, 7, 2])
}

fn workload(nodes: usize) -> Workload {
    let arrivals = Arrivals::Poisson(vec![3.0; nodes]);
    Workload { seed: 1, unit: Unit::Integral, arrivals, service: vec![2; nodes] }
}

#[test]
fn each_bad_setting_is_refused_by_name() {
    let loads = |unit, loads: &[&str]| Settings::new("randomized", unit, loads);
    for (settings, words) in [
        (whole("randomised"), "algorithm: \"randomised\" is unknown; choose one of"),
        (whole("deterministic"), "unit: deterministic cannot balance integral loads"),
        (whole("gap-reduce").option("shedule", "eager"), "has no \"shedule\"; its options are"),
        (whole("gap-reduce").option("schedule", "eagre"), "eager"),
        (whole("randomized").tau(0.5), "tau: 0.5 is not whole"),
        (whole("randomized").noise(f64::NAN), "noise: k is NaN"),
        (whole("randomized").workload(workload(4)), "workload: it does not fit the nodes"),
        (whole("gap-reduce").workload(workload(5)), "needs a total that stays fixed"),
        (loads(Unit::Integral, &[]), "loads: their number is 0"),
        (loads(Unit::Integral, &["3", "-1"]), "loads: found -1"),
        (loads(Unit::Integral, &["1e18", "1"]), "add up to more than 10^18"),
        (loads(Unit::Integral, &["2", "1"]).tau(0), "cannot be split evenly"),
        (loads(Unit::Continuous, &["1e-13", "1"]), "more than 12 decimals"),
        (loads(Unit::Continuous, &["2", "1"]).tau("1e-12"), "tau: 0.000000000001 is finer"),
    ] {
        says(settings.run(&Kind::SortedLine), words);
        says(settings.peer(0), words);
    }
    let cubic = Kind::Random(RandomShape::Regular { degree: 3 });
    says(whole("randomized").run(&cubic), "adversary: no graph has 5 nodes of degree 3");
    says(whole("randomized").peer(5), "there is no node 5");
}

struct Always(Vec<Pair>);

impl Adversary for Always {
    fn graph(&mut self, _: u64, _: &Ranking) -> Vec<Pair> {
        self.0.clone()
    }
}

#[test]
fn an_adversary_of_ones_own_plays_and_is_checked() {
    let against = |settings: Settings, edges: &[Pair]| settings.run_against(Always(edges.into()));
    let mut run = against(whole("diffusion"), &[(4, 3), (0, 1), (2, 3), (1, 2)]).unwrap();
    assert_eq!(run.step().unwrap().graph.edges, [(0, 1), (1, 2), (2, 3), (3, 4)]);

    for (edges, words) in [([(0, 5)], "(0, 5)"), ([(2, 2)], "(2, 2)"), ([(0, 1)], "connected")] {
        let mut run = against(whole("diffusion"), &edges).unwrap();
        says(run.step(), words);
        says(run.step(), "has failed; build another");
    }
    let mut run = against(whole("diffusion").disconnected(Disconnected::Allow), &[(0, 1)]).unwrap();
    assert_eq!(run.step().unwrap().loads, [45, 45, 31, 7, 2]);
}

/// Plays a round on all peers, and gives what they were told to give and to take.
fn play(peers: &mut [Peer], edges: &[Pair]) -> [BTreeMap<Pair, u128>; 2] {
    let mut mail = BTreeMap::<Pair, VecDeque<Letter>>::new();
    let [mut given, mut taken] = [BTreeMap::new(), BTreeMap::new()];
    let mut playing = VecDeque::new();
    for (id, peer) in (0..).zip(peers) {
        let neighbours =
            edges.iter().filter(|&&(u, v)| u == id || v == id).map(|(u, v)| u + v - id);
        peer.begin_round(&Vec::from_iter(neighbours)).unwrap();
        playing.push_back((id, peer, None::<NodeId>));
    }
    while let Some((id, peer, mut awaited)) = playing.pop_front() {
        if let Some(from) = awaited {
            if let Some(letter) = mail.entry((from, id)).or_default().pop_front() {
                peer.receive(letter).unwrap();
                awaited = None;
            }
        } else {
            match peer.next_action().unwrap() {
                Some(Action::Send { to, letter }) => {
                    mail.entry((id, to)).or_default().push_back(letter)
                }
                Some(Action::Receive { from }) => awaited = Some(from),
                Some(Action::Give { to, amount }) => {
                    *given.entry((id, to)).or_default() += amount.quanta()
                }
                Some(Action::Take { from, amount }) => {
                    *taken.entry((from, id)).or_default() += amount.quanta()
                }
                Some(other) => panic!("{other:?}"),
                None => continue,
            }
        }
        playing.push_back((id, peer, awaited));
    }
    assert!(mail.values().all(VecDeque::is_empty));
    [given, taken]
}

/// Under the reduction to whole loads, nodes count load and the total in another unit than quanta.
#[test]
fn peers_reach_the_loads_of_a_run_under_every_algorithm() {
    let loads = ["900.5", "0", "31.25", "7", "0.001", "250"];
    let continuous = ALGORITHMS.iter().map(|it| match it.name {
        name @ ("gap-reduce" | "gap-guess") => {
            Settings::new(name, Unit::Continuous, loads).option("c1", 60)
        }
        name => Settings::new(name, Unit::Continuous, loads),
    });
    let mut have_moved = 0;
    for (seed, settings) in (1..).zip(continuous.chain([whole("diffusion").workload(workload(5))]))
    {
        let settings = settings.seed(seed).noise(2.0);
        let mut run = settings.run(&Kind::SortedLine).unwrap();
        let ids = 0..run.loads().len() as NodeId;
        let mut peers = Vec::from_iter(ids.map(|id| settings.peer(id).unwrap()));
        let mut moved = 0;
        for _ in 0..200 {
            let played = run.step().unwrap();
            let [given, taken] = play(&mut peers, &played.graph.edges);
            assert_eq!(given, taken);
            moved += given.values().sum::<u128>();
            assert_eq!(Vec::from_iter(peers.iter().map(|it| it.load().quanta())), played.loads);
        }
        assert_eq!(moved, run.moved().quanta());
        have_moved += usize::from(moved > 0);
    }
    assert_eq!(have_moved, ALGORITHMS.len(), "all but `none`, and the one with a workload");
}

#[test]
fn a_peer_refuses_a_step_out_of_order_and_can_go_on() {
    let settings = Settings::new("diffusion", Unit::Integral, [10, 0, 4]);
    let mut peers = [0, 1, 2].map(|id| settings.peer(id).unwrap());
    says(peers[0].begin_round(&[3]), "two nodes below 3");
    let [_, from_1, from_2] = [(0, 1), (1, 0), (2, 0)].map(|(id, neighbour)| {
        peers[id].begin_round(&[neighbour]).unwrap();
        let Some(Action::Send { letter, .. }) = peers[id].next_action().unwrap() else { panic!() };
        letter
    });

    let peer = &mut peers[0];
    says(peer.begin_round(&[1]), "round 1 is not over");
    says(peer.set_load(3), "round 1 is not over");
    says(peer.receive(from_1.clone()), "awaits no letter");
    assert!(matches!(peer.next_action(), Ok(Some(Action::Receive { from: 1 }))));
    says(peer.next_action(), "the letter of node 1 is due");
    says(peer.receive(from_2), "got one from node 2");
    peer.receive(from_1.clone()).unwrap();
    says(peer.receive(from_1), "awaits no letter");

    assert!(matches!(peer.next_action(), Ok(Some(Action::Give { to: 1, .. }))));
    assert!(matches!(peer.next_action(), Ok(None)));
    assert_eq!(peer.load().to_string(), "5");
    says(whole("gap-reduce").peer(0).unwrap().set_load(1), "needs a total that stays fixed");
}
