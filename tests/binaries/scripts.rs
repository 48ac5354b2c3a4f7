//! Algorithms and adversaries in Starlark, through the real binaries.

use std::fs;
use std::path::Path;

use crate::support::{Sandbox, copy_folder, set};

/// Draws in each of its functions, and remembers.
const RANDOM: &str = "
NOTE = ['sends']
MEMORY = ['count']

def announce(me):
    return {'sends': random(2)}

def remember(me, neighbours):
    return {'count': me.memory.count + random(3)}

def propose(me, neighbours):
    return neighbours[(me.memory.count + random(5)) % len(neighbours)] if me.note.sends else None

def accept(me, proposers):
    return proposers[random(len(proposers))]

def amount(heavy, light):
    return random(heavy.load - light.load)
";

const SHUFFLED: &str = "
def graph(loads, round):
    order = sorted(range(n), key = lambda v: loads[v] // unit + random(1000))
    return zip(order, order[1:] + order[:1])
";

fn with_scripts() -> Sandbox {
    let sandbox = Sandbox::new();
    let scripts = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scripts");
    copy_folder(&scripts, &sandbox.path(""));
    sandbox
}

fn script(path: &str) -> String {
    set(&format!("algorithm.kind=script algorithm.path={path}"))
}

#[test]
fn on_daemons_a_script_gives_the_loads_of_the_built_in_algorithm() {
    let sandbox = with_scripts();
    for name in ["deterministic", "gap-reduce-eager"] {
        let scenario = format!("examples/{name}.toml {}", set("nodes=8 daemons=3"));
        sandbox.dynlb(&format!("simulate {scenario} --out {name}")).exits(0);
        let path = script(&format!("{name}.star"));
        sandbox.dynlb(&format!("run {scenario} {path} --out {name}-script")).exits(0);
        let [expected, played] = [name, &format!("{name}-script")].map(|out| {
            let rounds = sandbox.folder(out).lines("trace.jsonl");
            Vec::from_iter(rounds.iter().map(|round| round["loads"].to_string()))
        });
        assert!(played.len() > 20 && played == expected, "{name}");
    }
}

#[test]
fn scripts_keep_their_trace_in_both_paces_through_faults_and_in_the_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("random.star", RANDOM);
    sandbox.write("shuffled.star", SHUFFLED);
    let faults = r#"faults=[{round=5,kind="kill",daemon=1},{round=9,kind="kill",daemon=2}]"#;
    let settings = script("random.star")
        + &set("adversary.kind=script adversary.path=shuffled.star daemons=3 max_rounds=20")
        + &set(faults);
    for pace in ["lockstep", "ahead"] {
        let run = format!("run examples/deterministic.toml {settings} --set network.pace={pace}");
        sandbox.dynlb(&format!("{run} --out {pace}")).exits(3).prints("script (random.star)");
    }
    for name in ["random.star", "shuffled.star"] {
        fs::remove_file(sandbox.path(name)).unwrap();
    }
    for pace in ["lockstep", "ahead"] {
        assert!(sandbox.folder(pace).column("replayed").contains(&1));
        let resume = format!("run {pace}/scenario.toml --set max_rounds=30 --out {pace} --resume");
        sandbox.dynlb(&resume).exits(3);
        sandbox.assert_trace_is_simulated(pace);
        sandbox.dynlb(&format!("verify {pace}")).exits(0).prints("30 rounds");
    }
    // Pinned, as a script's draws are part of its trace.
    assert_eq!(sandbox.folder("ahead").cells("loads.csv", "final")[0], "124.733364328012");

    sandbox.write("ahead/inputs/adversary/shuffled.star", SHUFFLED.replace("1000", "1001"));
    sandbox.dynlb("verify ahead").exits(4);
    sandbox.write("lockstep/inputs/algorithm/random.star", RANDOM.replace("(3)", "(4)"));
    sandbox.dynlb("verify lockstep").exits(4);
}

#[test]
fn dimension_exchange_takes_a_round_for_each_dimension() {
    let sandbox = Sandbox::new();
    for (nodes, rounds) in [(4, 2), (16, 4), (1024, 10)] {
        let run =
            format!("run examples/dimension-exchange.toml --set nodes={nodes} --set daemons=4");
        let verdict = format!("Converged in {rounds} rounds: the gap fell from 16,000 to 0 ");
        sandbox.dynlb(&run).exits(0).prints(&verdict);
    }
}

#[test]
fn a_failing_script_is_named_by_the_replay_or_its_daemon_and_the_run_can_go_on() {
    let sandbox = with_scripts();
    let slow = "def propose(me, neighbours):\n    for i in range(2000 if (me.round, me.id) == (7, 5) else 0): pass\n";
    sandbox.write(
        "slow.star",
        sandbox.read("deterministic.star").replace("def propose(me, neighbours):\n", slow),
    );
    let run = format!("run examples/deterministic.toml {} --set daemons=2", script("slow.star"));
    let modes = ["checks.replay=false", "network.pace=ahead", "network.pace=lockstep"];
    for (out, mode) in modes.into_iter().enumerate() {
        let run = format!("{run} --set {mode} --set max_rounds=10 --out {out}");
        sandbox
            .dynlb(&format!("{run} --set algorithm.max_steps=1000"))
            .exits(2)
            .says("at node 5 in round 7: slow.star:7: one call takes more than 1000 steps");
        sandbox.dynlb(&format!("{run} --set algorithm.max_steps=3000 --resume")).exits(3);
        sandbox.dynlb(&format!("verify {out}")).exits(0).prints("10 rounds");
    }
}

#[test]
fn amounts_that_add_up_to_too_much_are_refused_by_the_rule() {
    let sandbox = Sandbox::new();
    sandbox.write("all.star", "EVERY_EDGE = True\ndef amount(a, b):\n    return a.load - b.load\n");
    let ring = set("adversary.kind=static adversary.shape=ring");
    let simulate = format!("simulate examples/deterministic.toml {} {ring}", script("all.star"));
    sandbox.dynlb(&simulate).exits(4).says("move 16000, and the limit is 16000/2");
}

#[test]
fn a_script_in_which_every_node_proposes_is_told_why_it_is_stuck() {
    let sandbox = Sandbox::new();
    sandbox.write("all.star", "def propose(me, neighbours):\n    return neighbours[0]\n");
    let simulate = format!("simulate examples/deterministic.toml {}", script("all.star"));
    sandbox.dynlb(&format!("{simulate} --set patience=5")).exits(3).prints("MATCHING = False");
}

#[test]
fn memory_that_starlark_does_not_count_is_limited_too() {
    let sandbox = Sandbox::new();
    let copies = "table = {i: i for i in range(10000)}\nx = [dict(table) for i in range(1000000)]";
    sandbox.write("copies.star", copies);
    let settings = script("copies.star") + &set("algorithm.max_memory_mib=16");
    let simulate = format!("simulate examples/deterministic.toml {settings}");
    let ended = sandbox.start_under("-v 4000000", &simulate).wait();
    ended.exits(2).says("copies.star:2: one call takes more than 16 MiB");
}

#[test]
fn options_are_checked_recorded_and_swept() {
    let sandbox = Sandbox::new();
    let simulate = |settings| sandbox.dynlb(&format!("simulate examples/push.toml {settings}"));
    simulate("--set algorithm.percnt=30").exits(2).says("did you mean algorithm.percent?");
    simulate("--set algorithm.percent=half")
        .exits(2)
        .says("push.star:4: the option percent is half");
    simulate("--set algorithm.percent= --set nodes=4 --out default").exits(0);
    assert!(sandbox.folder("default").read("scenario.toml").contains("percent = 50"));
    simulate("--set algorithm.kind=diffusion --set nodes=4")
        .exits(0)
        .says("leaves out algorithm.path");

    let sweep = sandbox.read("examples/push.toml") + "[sweep]\nalgorithm.percent = [25, 50]\n";
    sandbox.write("examples/percent.toml", sweep);
    sandbox.dynlb("sweep examples/percent.toml --set nodes=4 --out swept").exits(0);
    let rounds = sandbox.folder("swept").cells("results.csv", "rounds");
    assert_eq!(rounds[1], sandbox.folder("default").summary()["rounds"].to_string());
    assert_ne!(rounds[0], rounds[1]);
}
