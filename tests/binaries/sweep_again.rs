//! A sweep that is resumed, merged or drawn again drops nothing, and passes off nothing as new.

use std::fs;

use serde_json::json;

use crate::support::{DYNLB, Process, closed_port, wait_for};
use crate::sweep::{column, contents, figures, sandbox_with, text_of};
use crate::verdicts::edit_summary;

#[test]
fn censored_runs_go_on_to_a_raised_limit() {
    let sandbox = sandbox_with("seed = [1, 2]");
    sandbox.dynlb("sweep s.toml --out o --set max_rounds=2").exits(0).prints("0 of 2 runs");
    sandbox.dynlb("sweep s.toml --out o").exits(2).says("finished");
    sandbox.dynlb("sweep s.toml --out o --resume --shard 1/2").exits(0);
    sandbox.dynlb("report o").exits(0);
    assert_eq!(column(&sandbox, "o", "seed"), ["1"], "the other has yet to go on");
    sandbox.dynlb("sweep s.toml --out o").exits(0).prints("2 of 2 runs converged");
    sandbox.dynlb("sweep s.toml --out whole").exits(0);
    assert_eq!(sandbox.read("o/medians.csv"), sandbox.read("whole/medians.csv"));
    assert_eq!(figures(&sandbox, "o"), ["rounds"], "the final gap is no longer drawn");
}

#[test]
fn a_redraw_removes_its_old_figures_and_ratios_and_no_others() {
    let sandbox = sandbox_with("nodes = [4, 6]\ntau = [1, 2]\ntiming.compare = 'tau'");
    sandbox.dynlb("sweep s.toml --out o").exits(0);
    fs::copy(sandbox.path("o/rounds-against-tau.svg"), sandbox.path("o/mine.svg")).unwrap();
    assert!(sandbox.path("o/ratios.csv").exists());
    let table = "sweep={nodes=[4,6],tau=[1,2],timing={},figure={measure='final_gap'}}";
    sandbox.dynlb(&format!("sweep s.toml --out o --resume --set {table}")).exits(0);
    assert_eq!(
        figures(&sandbox, "o"),
        ["final-gap-against-nodes", "final-gap-against-tau", "mine"]
    );
    assert!(!sandbox.path("o/ratios.csv").exists());
}

#[test]
fn in_a_merge_the_run_that_was_played_again_wins() {
    let sandbox = sandbox_with("seed = [1, 2]");
    sandbox.dynlb("sweep s.toml --out a").exits(0);
    sandbox.dynlb("merge a --out o").exits(0);
    assert!(!sandbox.dynlb("merge a --out o").exits(0).stderr.contains("played"));
    sandbox.dynlb("sweep s.toml --out b --shard 2/2").exits(0);
    let latest =
        [column(&sandbox, "a", "started").remove(0), column(&sandbox, "b", "started").remove(0)];
    for shards in ["a b", "b a", "a"] {
        sandbox
            .dynlb(&format!("merge {shards} --out o"))
            .exits(0)
            .says("was played after a/runs/0002");
        assert_eq!(column(&sandbox, "o", "started"), latest);
    }

    // Half a run gives way to a whole one, however late it began.
    edit_summary(&sandbox, "o", 2, |run| run["status"] = json!("interrupted"));
    sandbox.dynlb("merge a --out o").exits(0).says("did not finish, so a/runs/0002 stands");
    assert_eq!(column(&sandbox, "o", "started"), column(&sandbox, "a", "started"));
}

#[test]
fn keep_going_plays_the_runs_after_a_bad_one_and_lists_it() {
    let sandbox =
        sandbox_with("algorithm.percent = [10, 90, 30, 95]\ntiming.compare = 'algorithm.percent'");
    sandbox.write(
        "p.star",
        "MATCHING = False\nPERCENT = option('percent', 50)\n\
         def propose(me, neighbours):\n    return neighbours[0]\n\
         def amount(heavy, light):\n    return (heavy.load - light.load) * PERCENT // 100\n",
    );
    let command = "sweep s.toml --jobs 1 --out o --set algorithm={kind='script',path='p.star'} \
                   --set loads.unit=continuous --set max_rounds=5";
    let code = sandbox.dynlb(command).says("--keep-going plays the other runs").code.unwrap();
    assert_ne!(code, 0);
    assert_eq!(column(&sandbox, "o", "algorithm.percent"), ["10"]);
    let ended = sandbox.dynlb(&format!("{command} --keep-going")).exits(code);
    let ended = ended.prints("2 of 4 runs done, and 2 failed").says("2 runs failed");
    ended.says("runs/0002 (algorithm.percent = 90)").says("runs/0004 (algorithm.percent = 95)");
    assert_eq!(column(&sandbox, "o", "algorithm.percent"), ["10", "30"]);
    sandbox.dynlb("merge o --out merged").exits(2).says("2 failed");
    assert!(
        text_of(&sandbox.read("merged/report.html")).contains("runs/0004 algorithm.percent = 95")
    );
}

#[test]
fn an_override_that_a_list_hides_is_told_and_kept_on_the_page() {
    let sandbox = sandbox_with("seed = [1, 2]\nnoise.k = [0.25]\ntau = [1]");
    let arguments =
        "sweep s.toml --out o --set noise={k=0.1} --set tau=2 --set sweep.tau= --set sweep.sed=";
    let ended = Process::spawn(sandbox.command(DYNLB, arguments).env("DYNLB_SEED", "9")).wait();
    let ended = ended.says("--set sweep.sed= has no effect");
    ended.exits(0).says("DYNLB_SEED has no effect").says("--set noise={k=0.1} has no effect");
    assert!(sandbox.read("o/report.html").contains("DYNLB_SEED has no effect"));
    assert_eq!(sandbox.folder("o/runs/0001").summary()["tau"], 2);
}

#[test]
fn a_sweep_follows_its_folder_when_another_takes_its_name() {
    let sandbox = sandbox_with("daemons = [1]\nseed = [1, 2]");
    let address = closed_port();
    let sweep = sandbox.start(&format!("sweep s.toml --out o --listen {address}"));
    wait_for("the first run", || sandbox.path("o/runs/0001/loads.csv").exists().then_some(()));
    fs::rename(sandbox.path("o"), sandbox.path("moved")).unwrap();
    sandbox.dynlb("sweep s.toml --out o --set seed=7").exits(0);
    let other = contents(&sandbox.path("o"));
    let _standing = sandbox.daemon(&address, "--stay");
    sweep.wait().exits(0).prints("Report: moved/report.html");
    assert_eq!(contents(&sandbox.path("o")), other);
    assert_eq!(column(&sandbox, "moved", "seed"), ["1", "2"]);
}
