//! Repeats, and what a sweep says of them. Wherever a time matters, the test writes it.

use serde_json::{Value, json};

use crate::support::{Sandbox, set};
use crate::sweep::{column, sandbox_with, text_of};

pub fn edit_summary(sandbox: &Sandbox, out: &str, run: usize, edit: impl Fn(&mut Value)) {
    let folder = format!("{out}/runs/{run:04}");
    let mut summary = sandbox.folder(&folder).summary();
    edit(&mut summary);
    sandbox.write(&format!("{folder}/summary.json"), summary.to_string());
}

fn ratios(sandbox: &Sandbox, out: &str) -> Vec<String> {
    sandbox.read(&format!("{out}/ratios.csv")).lines().skip(1).map(String::from).collect()
}

/// Each run's `cell` of `results.csv`, in the order of play.
fn as_played(sandbox: &Sandbox, out: &str, cell: &str) -> Vec<String> {
    let mut runs =
        Vec::from_iter(column(sandbox, out, "started").into_iter().zip(column(sandbox, out, cell)));
    runs.sort();
    runs.into_iter().map(|(_, cell)| cell).collect()
}

#[test]
fn daemons_play_shuffled_blocks_and_the_verdict_comes_last_and_first() {
    let sandbox = sandbox_with("network.pace = ['lockstep', 'ahead']\n[sweep.timing]\nrepeats = 7");
    let command = "sweep s.toml --local --set daemons=1 --out o --resume";
    sandbox
        .dynlb(&command.replace("--resume", "--repeats 2"))
        .exits(0)
        .prints("it takes 6 (--repeats 6)");
    sandbox.dynlb(command).exits(0).says("4 of 14 runs done");
    assert!(
        as_played(&sandbox, "o", "repeat").into_iter().eq((2..16).map(|run| (run / 2).to_string()))
    );
    let paces = as_played(&sandbox, "o", "pace");
    assert!(paces.chunks(2).any(|block| block != &paces[..2]), "{paces:?}");
    assert!(column(&sandbox, "o", "machines").iter().all(|cell| cell.contains(" core")));

    // The machine gets much slower, and one run has a fault.
    for run in 1..=14 {
        let p50 = (run as u64).div_ceil(2) * if run % 2 == 0 { 580 } else { 1000 };
        edit_summary(&sandbox, "o", run, |summary| {
            (summary["round_us"]["p50"], summary["bottleneck"]) = (json!(p50), Value::Null);
        });
    }
    let verdict = "ahead takes 0.58 of lockstep's time a round (0.58 to 0.58, 7 pairs).";
    let said = sandbox.dynlb(command).exits(0).says("nothing is played").stdout;
    assert_eq!(said.lines().last(), Some(verdict));
    let page = sandbox.read("o/report.html");
    assert!(page.contains(&format!("<h1>{verdict}</h1>")));
    assert_eq!(crate::report::leading_figures(&page)[0], "s-round-time");
    // The one ratio would be one dot.
    assert!(!page.contains("\"s-ratios-round_time-1\"") && page.contains("\"s-order-round_time\""));
    assert_eq!(ratios(&sandbox, "o")[0], "ahead,rounds,1,,,1,undecided,");
    assert_eq!(sandbox.folder("o").cells("medians.csv", "runs"), ["1", "1", "7", "7", "7", "7"]);

    edit_summary(&sandbox, "o", 2, |run| {
        (run["faults"], run["round_us"]["p50"]) = (json!(1), json!(90_000))
    });
    edit_summary(&sandbox, "o", 4, |run| {
        (run["tls"], run["machines"][0]["hosts"]) = (json!(true), json!(["far"]))
    });
    let host = json!({"kind": "host", "slots": [0], "sites": [], "share": 0.9, "name": "a host"});
    edit_summary(&sandbox, "o", 5, |run| run["bottleneck"] = host.clone());
    let unfair = "different machines; TLS on one side; a crowded host; runs with faults";
    sandbox
        .dynlb(command)
        .exits(0)
        .prints("times from different machines")
        .prints(&format!("Unfair: {unfair}."));
    assert_eq!(
        ratios(&sandbox, "o")[2],
        format!("ahead,round_time,0.58,0.58,0.58,6,lower,{unfair}")
    );
}

#[test]
fn a_simulated_sweep_compares_rounds_seed_by_seed() {
    let sandbox = sandbox_with("noise.k = [0, 0.25]\nseed = '1..6'");
    let sweep =
        |flags: &str| sandbox.dynlb(&format!("sweep s.toml --set max_rounds=900 {flags}")).exits(0);
    sweep("--out o --repeats 2")
        .says("repeats only time the same rounds")
        .prints("noise.k = 0.25 is lower than noise.k = 0 in rounds");
    assert_eq!(ratios(&sandbox, "o")[0], "0.25,rounds,,,,6,lower,");
    sweep("--set seed=1..5").prints("5 pairs are too few to decide; it takes 6, one for each seed");
    // With two rows, six seeds no longer decide either.
    sweep("--set sweep.tau=[1,2] --set sweep.timing.compare=noise.k").prints("it takes 7");
}

#[test]
fn the_warm_up_is_left_out_of_the_round_time() {
    let sandbox = sandbox_with("tau = [1]\nfigure.measure = 'round_time'");
    let command = "sweep s.toml --out o --set noise.k=0 --set max_rounds=9";
    sandbox.dynlb(command).exits(0);
    let rows = sandbox.read("o/runs/0001/rounds.csv");
    let timed = rows.lines().map(|row| match row.splitn(3, ',').collect::<Vec<_>>()[..] {
        [round, _, rest] if round != "round" => format!("{round},{round}000,{rest}\n"),
        _ => format!("{row}\n"),
    });
    sandbox.write("o/runs/0001/rounds.csv", String::from_iter(timed));
    let warm = |rounds| {
        sandbox
            .dynlb(&format!("{command} --resume --set sweep.timing.warmup_rounds={rounds}"))
            .exits(0)
    };
    warm(4);
    assert_eq!(sandbox.folder("o").cells("medians.csv", "median"), ["7"]);
    warm(9).prints("1 run kept no round after the 9 of the warm-up");
    assert!(sandbox.folder("o").cells("medians.csv", "median").is_empty());
}

#[test]
fn with_repeats_shards_take_whole_blocks() {
    let sandbox = sandbox_with("seed = [1, 2]\ntau = [1, 2]");
    let play = |shard, repeats| {
        let flags = format!("--shard {shard}/3 --out shards/{shard} --resume --repeats {repeats}");
        sandbox.dynlb(&format!("sweep s.toml {flags}"))
    };
    play(1, 2).exits(0);
    let cells = ["seed", "repeat"].map(|name| column(&sandbox, "shards/1", name));
    assert_eq!(cells, [["1", "1", "2", "2"], ["1", "1", "2", "2"]]);
    play(1, 1).exits(2).says("it has 2 repeats, and this one has 1 repeat");
    play(2, 1).exits(0);
    sandbox.dynlb("merge shards --out o").exits(2).says("repeat");
    play(2, 2).exits(0);
    sandbox.dynlb("merge shards --out o").exits(2).says("lacks 2 runs of shard 3/3");
    play(3, 2).exits(0);
    sandbox.dynlb("merge shards --out o").exits(0).prints("8 of 8 runs converged");
}

#[test]
fn two_sweeps_are_compared_without_pairs() {
    let sandbox = sandbox_with("nodes = [4, 6]\nfigure.measure = 'time'");
    for (out, flags, seconds) in
        [("before", "", 1.0), ("after", "nodes=4 tau=2", 0.5), ("other", "nodes=8", 1.0)]
    {
        sandbox.dynlb(&format!("sweep s.toml --out {out} --repeats 4 {}", set(flags))).exits(0);
        for run in 1..=column(&sandbox, out, "folder").len() {
            edit_summary(&sandbox, out, run, |run| run["wall_seconds"] = json!(seconds));
        }
    }
    let verdict = "after takes 0.50 of before's time to converge (0.50 to 0.50, 4 runs against 4).";
    let ended = sandbox.dynlb("compare before after").exits(0).prints(verdict);
    ended.prints("were not interleaved").prints("before: Left out: 1 combination");
    let page = text_of(&sandbox.read("comparison.html"));
    assert!(
        page.contains(verdict) && page.contains("not interleaved") && page.contains(" tau 1 2")
    );
    assert_eq!(crate::report::leading_figures(&sandbox.read("comparison.html"))[0], "medians-time");
    sandbox.dynlb("compare before other").exits(2).says("no combination in common");
}

#[test]
fn quick_rounds_do_not_win_if_it_takes_more_of_them() {
    let sandbox = Sandbox::new();
    let lists = "nodes=4 seed=1..6 sweep.algorithm.kind=['deterministic','randomized'] \
                 sweep.figure.measure=['round_time','time']";
    let command = format!("sweep examples/deterministic.toml --out o {}", set(lists));
    let said = sandbox.dynlb(&command).exits(0).stdout;
    assert!(said.lines().last().unwrap().contains("time to converge"), "{said}");
    assert!(crate::report::verdict(&sandbox.read("o/report.html")).contains("time to converge"));
}

#[test]
fn a_script_against_a_built_in_algorithm_is_unfair_in_time_only() {
    let sandbox = Sandbox::new();
    let lists = "sweep.algorithm=[{kind='deterministic'},{kind='script',path='push.star'}] \
                 sweep.figure.measure=['rounds','time'] max_rounds=3";
    sandbox
        .dynlb(&format!("sweep examples/push.toml --out o {}", set(lists)))
        .exits(0)
        .prints("Unfair comparison of times: a script");
    let unfair = sandbox.folder("o").cells("ratios.csv", "unfair");
    assert_eq!(unfair, ["", "simulated times; a script against a built-in algorithm"]);
    sandbox.dynlb("compare o/runs/0001 o/runs/0002").exits(0).says("a script against a built-in");
}
