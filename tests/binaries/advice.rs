//! What a run says to people: a verdict without idle lines, and advice that fits the mistake.

use crate::support::{Ended, Sandbox, set};

fn labels(ended: &Ended) -> String {
    let labels = ended.stdout.lines().skip(1).filter_map(|line| line.split_whitespace().next());
    // Whether anything stands out as slow depends on the machine.
    Vec::from_iter(labels.filter(|label| !["cause", "advice"].contains(label))).join(" ")
}

#[test]
fn a_verdict_has_the_lines_that_matter_for_its_run() {
    let sandbox = Sandbox::new();
    let kill = r#"daemons=2 tau=14 faults=[{round=1,kind="kill",daemon=1}]"#;
    for (command, settings, expected) in [
        ("simulate examples/deterministic.toml", "", "setup bound moved report"),
        ("simulate examples/greedy.toml", "tau=99", "setup report"),
        ("simulate examples/greedy.toml", "max_rounds=30", "setup limit bound report"),
        ("simulate examples/impossibility.toml", "patience=9", "setup stuck bound report"),
        ("simulate examples/workload.toml", "", "setup queues service moved report"),
        ("run examples/sites.toml", "", "setup bound moved time emulated report"),
        ("run examples/greedy.toml", kill, "setup moved time faults report"),
    ] {
        let ended = sandbox.dynlb(&format!("{command}{}", set(settings)));
        assert_eq!(labels(&ended), expected, "{ended:?}");
    }
    assert_eq!(sandbox.folder("runs/deterministic-1").summary()["sharper_bound"], 6242);
    let report = sandbox.read("runs/deterministic-1/report.html");
    assert!(report.contains("6,242"));
    sandbox
        .dynlb(&format!("simulate examples/contacts.toml{}", set("adversary.end=stop")))
        .exits(3)
        .prints("the adversary's file ends here");
}

#[test]
fn a_gap_is_rounded_but_never_to_tau() {
    let sandbox = Sandbox::new();
    let simulate =
        |settings| sandbox.dynlb(&format!("simulate examples/deterministic.toml{}", set(settings)));
    simulate("").exits(0).prints("the gap fell from 16,000 to 0.99 (tau = 1)");
    simulate("tau=0.9901 max_rounds=427").exits(3).prints("to just over 0.9901 (tau = 0.9901)");
}

#[test]
fn the_wrong_kind_of_path_is_told_where_it_belongs() {
    let sandbox = Sandbox::new();
    std::fs::copy(sandbox.path("examples/greedy.toml"), sandbox.path("my.toml")).unwrap();
    sandbox.write("hosts", "lab1\nana@lab2 slots=4\n");
    sandbox.write("typo.txt", "nodes = 4\ntau 1\n");
    sandbox.dynlb("simulate my.toml --set tau=9 --out runs/one").exits(0);
    sandbox.dynlb("sweep my.toml --set tau=9 --set seed=1..2 --out many").exits(0);
    let sweep = "play it with `dynlb sweep examples/sweep.toml`";
    for (command, advice) in [
        ("run examples/sweep.toml", sweep),
        ("simulate examples/sweep.toml", sweep),
        ("coordinator examples/sweep.toml --listen 127.0.0.1:0", sweep),
        ("verify examples/sweep.toml", sweep),
        ("deploy compose examples/sweep.toml --out d", "use `dynlb sweep`"),
        ("simulate examples/paper/9-c1.toml", "`dynlb sweep examples/paper/9-c1.toml`"),
        ("run examples/paper", "`dynlb sweep examples/paper`"),
        ("sweep my.toml", "play it once with `dynlb run`"),
        ("run my.toml --set seed=1..5", "use `dynlb sweep`"),
        ("run my.toml --set nodes=[4,8]", "use `dynlb sweep`"),
        ("run my.toml --set sweep.seed=[1,2]", "only `dynlb sweep` takes this key"),
        ("run runs/one", "`dynlb run runs/one/scenario.toml`"),
        ("sweep runs/one", "`dynlb run runs/one/scenario.toml`"),
        ("deploy compose runs/one --out d", "holds the results of a run"),
        ("sweep many", "`dynlb sweep FILE --resume --out many`"),
        ("verify my.toml", "`dynlb run my.toml`, and give the folder that it writes"),
        ("report my.toml", "`dynlb run my.toml`"),
        ("compare runs/one my.toml", "`dynlb run my.toml`"),
        ("inspect my.toml", "is a scenario"),
        ("verify many", "such as many/runs/0001"),
        ("timeline many", "such as many/runs/0001"),
        ("report runs", "such as runs/one"),
        ("verify runs/one/trace.jsonl", "give its folder, runs/one"),
        ("run examples/push.star", "--set algorithm.path=examples/push.star"),
        ("sweep examples/barbell.star", "--set adversary.path=examples/barbell.star"),
        ("run hosts", "`dynlb run my.toml --hosts hosts`"),
        ("run examples/data/backbone.graphml", "`dynlb inspect examples/data/backbone.graphml`"),
        ("run examples/data/backbone-loads.csv", "is not a scenario"),
        ("run my", "did you mean my.toml?"),
        ("run other.toml", "`dynlb init` writes a scenario"),
        // The right kind of file keeps its own error.
        ("run typo.txt", "TOML parse error at line 2"),
        ("simulate examples/sweep.toml --set sweep=", "algorithm.kind: missing"),
        ("sweep examples/sweep.toml --set tau=x", "tau (from the command line)"),
    ] {
        sandbox.dynlb(command).exits(2).says(advice);
    }
}

#[test]
fn a_mistyped_or_missing_command_gets_the_nearest() {
    let sandbox = Sandbox::new();
    for (typed, tip) in [
        ("rnu", "did you mean `dynlb run`?"),
        ("simualte", "did you mean `dynlb simulate`?"),
        ("coord", "did you mean `dynlb coordinator`?"),
        ("Sweep", "did you mean `dynlb sweep`?"),
        ("plot", "the commands are: init, run,"),
        ("supervize", "the commands are: init, run,"),
        ("examples/greedy.toml", "did you mean `dynlb run examples/greedy.toml`?"),
        ("examples/sweep.toml", "did you mean `dynlb sweep examples/sweep.toml`?"),
        ("run examples/greedy.toml nodes=4", "as in --set nodes=4"),
    ] {
        let said = sandbox.dynlb(typed).exits(2).says(tip).stderr;
        assert_eq!(said.matches("tip:").count(), 1, "{said}");
    }
}

#[test]
fn an_injected_fault_gets_no_advice_that_is_meant_for_a_real_one() {
    let sandbox = Sandbox::new();
    let run = |kind: &str, seconds: u32, settings: &str| {
        let fault = format!("faults=[{{round=3,daemon=1,kind={kind:?},seconds={seconds}}}]");
        let settings = set(&format!("daemons=2 max_rounds=6 {fault} {settings}"));
        let ended = sandbox.dynlb(&format!("run examples/greedy.toml{settings}"));
        for advice in ["firewall", "--advertise", "swapping"] {
            assert!(!ended.stderr.contains(advice) && !ended.stdout.contains(advice), "{ended:?}");
        }
        ended
    };
    run("cut", 1, "").exits(3).says("cannot reach daemon 1");
    run("stall", 3, "").exits(3).prints("the scenario's faults stalled it for 3 s");
    let fix = "for 60 s, so shorten that fault or raise this deadline";
    run("cut", 60, "deadlines.recovery_seconds=2").exits(1).says(fix);
    run("stall", 60, "deadlines.round_seconds=2").exits(1).says(fix);
}

#[test]
fn the_example_sweep_says_which_algorithm_won() {
    let sandbox = Sandbox::new();
    let said = sandbox.dynlb("sweep examples/sweep.toml").exits(0).stdout;
    assert_eq!(said.matches("randomized takes 0.").count(), 6, "{said}");
}

#[test]
fn the_slips_of_a_first_comparison_get_the_way_on() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("init five-regions").exits(0).prints("`dynlb init --example five-regions`");
    let race = |settings| format!("sweep examples/five-regions.toml{}", set(settings));
    for (command, code, advice) in [
        ("run examples/five-regions.toml".into(), 2, "add --local"),
        (race("network.delay=1"), 2, "did you mean network.delay_ms?"),
        (race("sweep.figure.labels.randomized=R"), 2, "as in labels.algorithm.kind = ["),
        (race(r#"sweep.algorithm.kind=["gap-guess"] max_rounds=2"#), 0, "set noise.k above 0"),
    ] {
        let ended = sandbox.dynlb(&command);
        assert!(ended.code == Some(code) && ended.stderr.contains(advice), "{ended:?}");
    }
}
