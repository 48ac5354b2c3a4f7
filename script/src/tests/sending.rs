//! Scripts with `send`.

use dynlb_model::adversary::Shape;
use dynlb_model::graph;
use dynlb_model::workload::{Arrivals, Workload};

use super::*;

/// `body` starts on line 2.
fn sending(body: &str) -> String {
    proposing(body).replace("def propose", "def send")
}

/// `text`, and the same with `function` out of the shortcut's reach.
fn both_ways(text: &str, function: &str) -> [String; 2] {
    [text.into(), format!("{text}\n{function} = {function}")]
}

#[test]
fn second_order_diffusion_takes_the_rounds_of_a_separate_exact_model() {
    let rounds = |nodes: u32, beta: &str, adversary: &Kind| {
        let mut loads = vec![0; nodes as usize];
        loads[0] = 1_000 * Load::from(nodes) * Unit::Continuous.one();
        let options =
            parameters(include_str!("../../../examples/second-order.star"), &[("beta", beta)])
                .options;
        let parameters =
            Parameters { options, ..Parameters::new("script", Unit::Continuous, &loads) };
        let mut run = simulation(&parameters, loads, adversary);
        while !run.is_balanced() && run.round() < 1_000 {
            run.step().unwrap();
        }
        run.round()
    };
    let ring = |nodes| Kind::Static(graph::from_pairs(Shape::Ring.pairs(nodes)).into());
    assert_eq!([8, 16].map(|nodes| rounds(nodes, "1000", &ring(nodes))), [39, 160]);
    let tuned = [(8, "1255"), (16, "1521"), (32, "1725"), (64, "1852")];
    assert_eq!(tuned.map(|(nodes, beta)| rounds(nodes, beta, &ring(nodes))), [16, 34, 68, 137]);
    let on_the_line = [0, 1].map(|at| rounds(tuned[at].0, tuned[at].1, &Kind::SortedLine));
    assert_eq!(on_the_line, [91, 197]);
}

#[test]
fn what_no_sender_may_do_is_refused_with_the_node_the_round_and_the_line() {
    for (returned, expected) in [
        ("{1: 1}", "at node 0 in round 1: mine.star:3: send gives 1 in all, and the node has 0"),
        (
            "{v.id: me.load for v in neighbours}",
            "node 1 in round 1: mine.star:3: send gives 20 in all",
        ),
        ("{1: -1}", "mine.star:3: send gives -1 to node 1; it must be a whole number from 0"),
        ("{1: 0.0}", "send gives 0.0 to node 1; it must be a whole number, so divide"),
        ("{2: 0}", "node 0 in round 1: mine.star:3: send names node 2, which is no neighbour"),
        ("{me.id: 0}", "send names node 0, which is no neighbour"),
        ("{'1': 0}", "send names \"1\", which is no neighbour"),
        ("[0]", "send returned a list of 1; return a dict"),
        ("me.flow", "only the neighbours have it"),
        ("neighbours[0].service", "only `me` has it"),
    ] {
        assert_says(&refusal(&sending(&format!("x = 1\nreturn {returned}"))), expected);
    }
    assert_says(&refusal(&proposing("neighbours[0].flow")), "in a script with `send`");
    let with_accept = format!("{}def accept(me, all):\n    pass", sending("pass"));
    assert_says(&refusal(&with_accept), "`send` takes the place of accept");
}

#[test]
fn a_script_that_proposes_keeps_the_name_send_for_itself() {
    let notice = |text: String| {
        let parameters = parameters(&format!("{}{text}", proposing("pass")), &[]);
        simulation(&parameters, LOADS.into(), &Kind::SortedLine).step().unwrap();
        Script::load(&parameters, Purpose::Algorithm).unwrap().notice()
    };
    assert_eq!(notice("send = 1\nseed = send".into()), None);
    assert_says(&notice(sending("fail()")).unwrap(), "nothing calls `send`");
}

#[test]
fn flows_signed_numbers_and_service_reach_the_script() {
    let text = "
NOTE = ['less']
MEMORY = ['flow', 'heard', 'service']
def announce(me):
    return {'less': -me.service}
def remember(me, neighbours):
    return {'flow': neighbours[0].flow, 'heard': neighbours[0].note.less, 'service': me.service}
def send(me, neighbours):
    return {neighbours[0].id: 3 + 4 * me.id}";
    for text in both_ways(text, "remember") {
        let parameters = Parameters { nodes: 2, ..parameters(&text, &[]) };
        let mut run = simulation(&parameters, vec![50, 50], &Kind::SortedLine);
        let arrivals = Arrivals::Recorded(Vec::new());
        run.set_workload(Workload { seed: 1, unit: Unit::Integral, arrivals, service: vec![1, 2] })
            .unwrap();
        run.step().unwrap();
        let (_, outcome) = run.step().unwrap();
        assert_eq!((outcome.exchanges, outcome.amounts), (vec![(0, 1), (1, 0)], vec![3, 7]));
        let minus = |size| dynlb_model::load::MAX_LOAD + size;
        assert_eq!(run.states().memory, [minus(4), minus(2), 1, 4, minus(1), 2]);
        assert_eq!(run.states().loads, [56, 38]);
    }
}

#[test]
fn nodes_compare_by_id_whatever_else_they_show() {
    let check = "if max([me] + neighbours).id != max([me.id] + [v.id for v in neighbours]):\n    fail(me.service)";
    let remembering =
        format!("MEMORY = ['a']\n{}", proposing(check).replace("propose", "remember"));
    let downwards = sending("return {neighbours[0].id: me.load // (2 + me.id)}");
    for rest in [proposing("pass"), downwards] {
        for text in both_ways(&format!("{remembering}{rest}"), "remember") {
            let mut run = simulation(&parameters(&text, &[]), LOADS.into(), &Kind::SortedLine);
            (0..5).for_each(|_| drop(run.step().unwrap()));
        }
    }
}
