//! `dynlb sweep`, from the file to the results.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use rustix::process::Signal;

use crate::support::{DYNLB, Process, Sandbox, closed_port, wait_for};

const SCENARIO: &str = "\
nodes = 4
algorithm.kind = 'randomized'
loads = { unit = 'integral', kind = 'ramp' }
adversary.kind = 'pair-swap'
noise.k = 0.25
";

pub fn sandbox_with(sweep: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", format!("{SCENARIO}[sweep]\n{sweep}\n"));
    sandbox
}

pub fn column(sandbox: &Sandbox, out: &str, name: &str) -> Vec<String> {
    sandbox.folder(out).cells("results.csv", name)
}

/// The words of a page or a figure, with one space between them.
pub fn text_of(markup: &str) -> String {
    let texts = markup.split('<').filter_map(|tag| Some(tag.split_once('>')?.1));
    Vec::from_iter(texts.flat_map(str::split_whitespace)).join(" ")
}

pub fn figures(sandbox: &Sandbox, out: &str) -> Vec<String> {
    let names = contents(&sandbox.path(out)).into_keys();
    let svgs = names.filter(|path| path.extension().is_some_and(|ending| ending == "svg"));
    svgs.map(|path| path.file_stem().unwrap().to_str().unwrap().into()).collect()
}

pub fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let within = |path: PathBuf| match fs::read(&path) {
        Ok(bytes) => BTreeMap::from([(path, bytes)]),
        Err(_) => contents(&path),
    };
    folder.read_dir().unwrap().flat_map(|entry| within(entry.unwrap().path())).collect()
}

#[test]
fn each_row_is_the_run_that_its_keys_describe() {
    let sandbox = sandbox_with(
        "algorithm = [{kind = 'randomized'}, {kind = 'gap-reduce', schedule = 'eager'}]\n\
         'noise.k' = [0.125, 0.25]\nseed = [1, 2]",
    );
    sandbox.dynlb("sweep s.toml").exits(0).prints("8 of 8 runs converged.").prints("slope");
    let column = |name| column(&sandbox, "runs/s-1", name);
    assert_eq!(column("algorithm")[3..5], ["randomized", "gap-reduce schedule=eager"]);
    assert_eq!(column("noise.k")[..4], ["0.125", "0.125", "0.25", "0.25"]);
    assert_eq!(column("seed")[..4], ["1", "2", "1", "2"]);
    assert_eq!(column("mode"), ["simulated"; 8]);

    let settings = "sweep= algorithm.kind=gap-reduce algorithm.schedule=eager noise.k=0.125 seed=2";
    sandbox
        .dynlb(&format!("simulate s.toml --out alone {}", crate::support::set(settings)))
        .exits(0);
    let (alone, sixth) = (sandbox.folder("alone"), format!("runs/s-1/{}", column("folder")[5]));
    assert_eq!(column("rounds")[5], alone.summary()["rounds"].to_string());
    assert_eq!(sandbox.folder(&sixth).trace(), alone.trace());
    sandbox.dynlb(&format!("verify {sixth}")).exits(0);
    sandbox.dynlb(&format!("report {sixth}")).exits(0);
}

#[test]
fn numbers_keep_every_digit_and_flags_reach_into_swept_tables() {
    let sandbox = sandbox_with(
        "loads.total = [123456789.000000000001]\nloads.kind = ['point']\n\
         algorithm = [{kind = 'gap-reduce'}]\nseed = [1, 2]",
    );
    let flags = crate::support::set("loads.unit=continuous algorithm.schedule=eager seed=7");
    sandbox.dynlb(&format!("sweep s.toml --out o {flags}")).exits(0);
    assert_eq!(column(&sandbox, "o", "loads.total"), ["123456789.000000000001"]);
    assert_eq!(column(&sandbox, "o", "initial_gap"), ["123456789.000000000001"]);
    assert_eq!(column(&sandbox, "o", "seed"), ["7"]);
    assert_eq!(sandbox.folder("o/runs/0001").summary()["algorithm"], "gap-reduce (eager)");
}

#[test]
fn a_bad_sweep_is_refused_before_anything_is_written() {
    let many = format!("{:?}", Vec::from_iter(2..100));
    let absurd = format!("nodes = {many}\nseed = {many}\ntau = {many}");
    for (sweep, complaint) in [
        ("seed = [1, 2]\nnodes = [4, 2.5]", "in the combination seed = 1, nodes = 2.5"),
        ("nodez = [4]", "nodez (from [sweep]): unknown key; did you mean nodes?"),
        ("seed = []", "sweep.seed: the list is empty"),
        ("seed = 1", "sweep.seed: expected a list"),
        ("seed = '9..1'", "sweep.seed: write the smaller end first"),
        ("seed = '1..99999999999'", "shorten the range"),
        ("seed = [1, 2, 1]", "1 is listed twice"),
        ("noise.k = [1, 1.0]", "(noise.k = 1) and (noise.k = 1.0) are the same run"),
        ("noise.k = [1]\n'noise.k' = [2]", "sweep.noise.k: the key is given twice"),
        ("[[sweep.algorithm]]\nkind = 'randomized'", "write a list of inline tables"),
        ("seed = [1]\nfigure.titel = 'x'", "sweep.figure.titel: unknown key"),
        ("seed = [1]\nfigure.measure = 'speed'", "choose from rounds, time"),
        ("seed = [1]\ntau = [1]\nfigure.x = 'nodes'", "name a swept key other than seed (tau)"),
        ("tau = [1, 2]\nfigure.labels.tau = ['one']", "in order: 2, not 1"),
        ("tau = [1, 2]\nfigure.y_scale = 'lin'", "sweep.figure.y_scale: write"),
        (
            "seed = [1]\ntiming.repeats = 0",
            "sweep.timing.repeats: expected one whole number from 1",
        ),
        ("seed = [1]\ntiming.repeat = 3", "sweep.timing.repeat: unknown key"),
        ("seed = [1]\nrepeats = 3", "write sweep.timing.repeats"),
        ("seed = [1, 2]\ntiming.repeats = 60000", "and repeats make 2 × 60000"),
        ("tau = [1, 2]\ntiming.compare = 'seed'", "name a swept key other than seed (tau)"),
        ("", "there is nothing to sweep"),
        (&absurd, "98 × 98 × 98 combinations"),
    ] {
        let sandbox = sandbox_with(sweep);
        sandbox.dynlb("sweep s.toml --out o").exits(2).says(complaint);
        assert!(!sandbox.path("o").exists());
    }
}

#[test]
fn runs_that_hit_max_rounds_are_censored_and_stay_out_of_the_slope() {
    let sandbox = sandbox_with("max_rounds = [777]\nnoise.k = [0, 0.125, 0.25]\nseed = [1, 2, 3]");
    let ended = sandbox.dynlb("sweep s.toml --out o").exits(0);
    ended.prints("6 of 9 runs converged; 3 hit max_rounds").prints("2 of 3; 1 censored");
    assert_eq!(column(&sandbox, "o", "converged")[2..4], ["false", "true"]);
    assert_eq!(column(&sandbox, "o", "final_gap")[..3], ["3"; 3]);
    let page = sandbox.read("o/report.html");
    assert!(text_of(&page).contains(" 0 of 3 ≥ 777 ≥ 777 75% "));
    assert!(sandbox.read("o/medians.csv").contains("\n777,0,rounds,777,777,inf,0.75,true,3,0,\n"));

    fs::remove_file(sandbox.path("o/report.html")).unwrap();
    sandbox.dynlb("report o").exits(0);
    assert_eq!(sandbox.read("o/report.html"), page);
}

#[test]
fn a_stopped_sweep_keeps_its_finished_runs_and_continues() {
    for (signal, again) in [(Signal::INT, "--resume"), (Signal::KILL, "")] {
        // With daemons for the first run only, the sweep cannot get past the second.
        let sandbox = sandbox_with("daemons = [1]\nseed = [1, 2, 3]");
        let address = closed_port();
        let command = format!("sweep s.toml --out o --listen {address}");
        let sweep = sandbox.start(&command);
        sandbox.daemon(&address, "").wait().exits(0);
        wait_for("the second run", || sandbox.path("o/runs/0002/loads.csv").exists().then_some(()));
        sweep.signal(signal);
        let ended = sweep.wait();
        if signal == Signal::INT {
            ended.exits(130).says("--resume --out o");
            assert_eq!(column(&sandbox, "o", "seed"), ["1"]);
            assert!(text_of(&sandbox.read("o/report.html")).contains(" 1 of 3 unfinished "));
        }
        let first = contents(&sandbox.path("o/runs/0001"));
        // As a kill leaves a run that had only just begun.
        fs::create_dir(sandbox.path("o/runs/0003")).unwrap();
        sandbox.write("o/runs/0003/scenario.partial", "nod");

        let _standing = sandbox.daemon(&address, "--stay");
        sandbox.dynlb(&format!("{command} {again}")).exits(0).says("1 of 3 runs done");
        assert_eq!(contents(&sandbox.path("o/runs/0001")), first);
        sandbox.dynlb("sweep s.toml --out whole").exits(0);
        assert_eq!(column(&sandbox, "o", "rounds"), column(&sandbox, "whole", "rounds"));
    }
}

#[test]
fn a_folder_that_holds_something_else_is_left_as_it_is() {
    let sandbox = sandbox_with("seed = [1, 2]");
    sandbox.dynlb("sweep s.toml --out o").exits(0);
    let before = contents(&sandbox.path("o"));
    for (flags, complaint) in [
        ("", "holds this sweep, finished"),
        ("--resume --set sweep.seed=[1,3]", "it has seed = [1, 2], and this one has seed = [1, 3]"),
        ("--resume --set tau=2", "tau was 1 and is now 2"),
        ("--resume --local", "it has simulated runs"),
    ] {
        sandbox.dynlb(&format!("sweep s.toml --out o {flags}")).exits(2).says(complaint);
    }
    sandbox.dynlb("sweep s.toml --out o --resume").exits(0).prints("2 of 2 runs converged");
    assert_eq!(contents(&sandbox.path("o")), before);

    sandbox.dynlb("sweep s.toml --out examples").exits(2).says("is not empty");
    sandbox.dynlb("sweep s.toml --out typo --resume").exits(2).says("no sweep in typo");
    sandbox.write("o/sweep.json", r#"{"format": 2}"#);
    sandbox.dynlb("sweep s.toml --out o --resume").exits(2).says("it has format 2");
}

#[test]
fn categories_are_named_and_a_figure_can_change_without_playing_again() {
    let sandbox = sandbox_with(
        "adversary = [{kind = 'pair-swap'}, {kind = 'static', shape = 'ring'}]\n\
         algorithm = [{kind = 'randomized'}, {kind = 'gap-reduce', schedule = 'eager'}]\n\
         seed = '1..3'\n[sweep.figure]\ntitle = 'Who wins'\nmeasure = ['moved', 'rounds']\n\
         labels.algorithm = ['Greedy', 'Ours']\nlabels.adversary = ['Swaps', 'Ring']",
    );
    sandbox.dynlb("sweep s.toml --out o").exits(0).prints("Ring       Ours       3 of 3");
    assert_eq!(figures(&sandbox, "o"), ["load-moved", "rounds"]);
    let text = text_of(&sandbox.read("o/load-moved.svg"));
    assert!(text.contains("Who wins Greedy Ours Swaps Ring") && text.contains("Median load moved"));

    let moved =
        |run| -> u64 { sandbox.folder(&format!("o/runs/000{run}")).column("moved").iter().sum() };
    let mut moved = [4, 5, 6].map(moved);
    moved.sort();
    let second_row = |name| sandbox.folder("o").cells("medians.csv", name).remove(1);
    assert_eq!(["low", "median", "high"].map(second_row), moved.map(|moved| moved.to_string()));
    assert_eq!(second_row("algorithm"), "gap-reduce schedule=eager");

    let runs = contents(&sandbox.path("o/runs"));
    let flags = crate::support::set("sweep.figure.title=Redrawn sweep.figure.x=algorithm");
    sandbox.dynlb(&format!("sweep s.toml --out o --resume {flags}")).exits(0);
    sandbox.dynlb("report o").exits(0);
    assert!(text_of(&sandbox.read("o/rounds.svg")).contains("Redrawn Swaps Ring Greedy Ours"));
    assert_eq!(contents(&sandbox.path("o/runs")), runs);
    sandbox.dynlb("simulate s.toml --set sweep=").exits(0);
}

#[test]
fn a_workload_is_charted_by_its_mean_load_and_stuck_runs_are_censored() {
    let sandbox =
        sandbox_with("workload = [{rounds = 50, arrivals = 0.5, service = 1}]\nseed = '1..3'");
    sandbox.dynlb("sweep s.toml --out o").exits(0).prints("3 of 3 runs completed.");
    assert_eq!(figures(&sandbox, "o"), ["mean-load"]);
    let mean = |run| {
        sandbox.folder(&format!("o/runs/000{run}")).summary()["workload"]["mean_load"]
            .as_f64()
            .unwrap()
    };
    let mut means = [1, 2, 3].map(mean);
    means.sort_by(f64::total_cmp);
    let median: f64 = sandbox.folder("o").cells("medians.csv", "median")[0].parse().unwrap();
    assert_eq!(median, means[1]);

    let flags = crate::support::set("sweep.workload= noise.k=0 patience=20");
    let stuck = format!("sweep s.toml --out stuck {flags}");
    sandbox.dynlb(&stuck).exits(0).prints("3 were stuck or hit max_rounds").prints("≥ 2");
    sandbox.dynlb(&stuck).exits(2).says("finished");
}

#[test]
fn a_key_that_cannot_matter_gets_no_slope() {
    let sandbox = sandbox_with(
        "daemons = [1, 2]\nmax_rounds = [9000, 90000]\nnodes = [4, 6]\nfigure.measure = 'rounds'",
    );
    sandbox.dynlb("sweep s.toml --out o").exits(0);
    let page = text_of(&sandbox.read("o/report.html"));
    let (_, slopes) = page.split_once("Log-log slopes").unwrap();
    assert_eq!(slopes.matches("Rounds against").count(), 2);
    assert_eq!(slopes.matches("Rounds against nodes").count(), 2);
    assert_eq!(figures(&sandbox, "o"), ["rounds-against-max-rounds", "rounds-against-nodes"]);
}

#[test]
fn a_folder_of_the_first_release_reports_and_resumes() {
    let sandbox = sandbox_with("seed = [1, 2]");
    sandbox.dynlb("sweep s.toml --out o --shard 1/2").exits(0);
    let values = r#"[{"toml": "1", "label": "1"}, {"toml": "2", "label": "2"}]"#;
    let keys = format!(
        r#""kind": "runs", "mode": "simulated", "keys": [{{"key": "seed", "values": {values}}}]"#
    );
    sandbox.write(
        "o/sweep.json",
        format!(r#"{{"format": 1, "version": "0.1.0", "name": "s", "about": "", {keys}}}"#),
    );
    sandbox.dynlb("report o").exits(0);
    sandbox.dynlb("sweep s.toml --out o").exits(0).says("1 of 2 runs done").prints("2 of 2 runs");
}

#[test]
fn merged_shards_are_the_whole_sweep() {
    let sandbox = sandbox_with("nodes = [4, 6]\nseed = '1..4'");
    // As a job array would: from 0, and with --resume from the first attempt.
    let play = |shard| format!("sweep s.toml --shard {shard}/3 --out shards/{shard} --resume");
    sandbox.dynlb(&play(0)).exits(0).prints("Shard 3/3 is finished: 2 of 8 runs done");
    sandbox.dynlb(&play(1)).exits(0);
    assert_eq!(column(&sandbox, "shards/1", "folder"), ["runs/0001", "runs/0004", "runs/0007"]);
    sandbox.dynlb("merge shards/0 shards/1 --out o").exits(2).says("lacks 3 runs of shard 2/3");

    sandbox.dynlb(&play(2)).exits(0);
    sandbox.dynlb(&play(2)).exits(0);
    sandbox.dynlb("merge shards --out o").exits(0).prints("8 of 8 runs converged");
    sandbox.dynlb("sweep s.toml --out whole").exits(0);
    for name in ["nodes", "seed", "rounds", "folder"] {
        assert_eq!(column(&sandbox, "o", name), column(&sandbox, "whole", name));
    }
    assert_eq!(sandbox.read("o/report.html"), sandbox.read("whole/report.html"));
    sandbox.dynlb("verify o/runs/0005").exits(0);
    sandbox.dynlb("sweep s.toml --out o --resume").exits(0).says("8 of 8 runs done");
}

#[test]
fn shards_of_different_sweeps_do_not_merge() {
    let sandbox =
        sandbox_with("loads = [{unit = 'integral', kind = 'file', path = 'l.csv'}]\nseed = [1, 2]");
    let loads = |first| sandbox.write("l.csv", format!("node,load\n0,{first}\n1,0\n2,0\n3,0\n"));
    loads(8);
    sandbox.dynlb("sweep s.toml --shard 1/2 --out first").exits(0);
    for (load, flags, complaint) in [
        (8, "--set tau=2", "a setting or an input file differs"),
        (9, "", "a setting or an input file differs"),
        (8, "--set seed=1..3", "it has seed = [1, 2, 3]"),
    ] {
        loads(load);
        sandbox.dynlb(&format!("sweep s.toml --shard 2/2 --out second {flags}")).exits(0);
        sandbox.dynlb("merge first second --out o").exits(2).says(complaint);
        fs::remove_dir_all(sandbox.path("second")).unwrap();
    }
    sandbox.dynlb("merge first examples --out o").exits(2).says("it has no sweep.json");
    assert!(!sandbox.path("o").exists());
    sandbox.dynlb("sweep s.toml --shard 2/2 --out second --set deadlines.join_seconds=9").exits(0);
    sandbox.dynlb("merge first second --out o").exits(0);
}

#[test]
fn a_folder_of_sweeps_is_sharded_and_merged_too() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("all")).unwrap();
    sandbox.write("all/a.toml", format!("{SCENARIO}[sweep]\nseed = '1..3'"));
    sandbox
        .write("all/c.toml", "[measure_c1]\nseed = 1\nsamples = 99\npaths = [{nodes = 16, k = 1}]");
    sandbox.dynlb("sweep all --shard 1/2 --out one").exits(0);
    sandbox.dynlb("sweep all --shard 2/2 --out two").exits(0);
    assert!(!sandbox.path("two/c/results.csv").exists());
    sandbox.dynlb("merge two one --out o").exits(0).prints("3 of 3 runs").prints("The least c1");
}

#[test]
fn local_daemons_play_the_simulated_runs_and_label_their_delay() {
    let sandbox = sandbox_with("daemons = [2]\nnetwork.delay_ms = [0, 0.1]");
    sandbox.dynlb("sweep s.toml --out o --local").exits(0);
    assert_eq!(column(&sandbox, "o", "mode"), ["daemons"; 2]);
    assert_eq!(column(&sandbox, "o", "emulated"), ["false", "true"]);
    assert_eq!(
        ["pace", "tls"].map(|name| column(&sandbox, "o", name)),
        [["lockstep"; 2], ["false"; 2]]
    );
    assert!(
        sandbox.read("o/results.csv").contains(",nodes,seed,folder,pace,tls,tuned,bottleneck,")
    );
    assert!(text_of(&sandbox.read("o/report.html")).contains("Played on daemons Pace lockstep"));
    // The delay cannot change the rounds, so they are not drawn against it.
    let against =
        ["round-time", "time-to-converge"].map(|time| format!("{time}-against-network-delay-ms"));
    assert_eq!(figures(&sandbox, "o"), [&against[0], "rounds", &against[1]]);
    assert!(text_of(&sandbox.read(&format!("o/{}.svg", against[1]))).contains("emulated delay"));
    sandbox.assert_trace_is_simulated("o/runs/0002");

    sandbox.dynlb("sweep s.toml --out simulated").exits(0).says("no effect on a simulation");
    assert_eq!(column(&sandbox, "simulated", "emulated"), ["false"; 2]);
}

#[test]
fn hosts_get_as_many_daemons_as_each_run_has() {
    let sandbox = sandbox_with("daemons = [1, 3]");
    let stand_ins = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/support/bin");
    let path = format!("{}:{}", stand_ins.display(), std::env::var("PATH").unwrap());
    let sweep = |flags: &str| {
        let arguments = format!("sweep s.toml --hosts hosts --listen 127.0.0.1:0 {flags}");
        Process::spawn(sandbox.command(DYNLB, &arguments).env("PATH", &path)).wait()
    };
    sandbox.write("hosts", "lab1\nlab2\n");
    sweep("--out o").exits(0);
    let logins = ["-- lab1 ", "-- lab2 "].map(|host| sandbox.read("ssh.log").matches(host).count());
    assert_eq!(logins, [3, 1]);
    assert_eq!(column(&sandbox, "o", "daemons"), ["1", "3"]);
    sandbox.assert_trace_is_simulated("o/runs/0002");

    sandbox.write("hosts", "lab1 site=ams\n");
    let sites = "sweep={seed=[1]} sites={ams.nodes=[0,1],nyc.nodes=[2,3]}";
    sweep(&format!("--out refused {}", crate::support::set(sites))).exits(2).says("nyc");
    assert!(!sandbox.path("refused").exists());
}

#[test]
fn listening_needs_a_fixed_port_and_beyond_loopback_a_token() {
    let sandbox = sandbox_with("seed = [1]");
    sandbox.dynlb("sweep s.toml --listen 127.0.0.1:0").exits(2).says("a fixed port");
    let everywhere = closed_port().replace("127.0.0.1", "0.0.0.0");
    sandbox.dynlb(&format!("sweep s.toml --listen {everywhere}")).exits(2).says("DYNLB_TOKEN");
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn a_failed_run_stops_the_sweep_and_is_named() {
    let sandbox = sandbox_with("deadlines.join_seconds = [0.01]\nseed = [1, 2]");
    let ended = sandbox.dynlb(&format!("sweep s.toml --out o --listen {}", closed_port()));
    ended.exits(1).says("in runs/0001 (deadlines.join_seconds = 0.01, seed = 1)");
    assert!(!sandbox.path("o/runs/0002").exists());
}

#[test]
fn the_users_text_stays_text() {
    let sandbox = Sandbox::new();
    let names = ["=1+1.csv", "<b>,x.csv"];
    names.iter().for_each(|name| sandbox.write(name, "node,load\n0,9\n1,0\n2,0\n3,0\n"));
    let sweep = format!("[sweep]\nloads.kind = ['file']\nloads.path = {names:?}");
    sandbox.write("s.toml", format!("# <i>about</i>\n{SCENARIO}{sweep}"));
    sandbox.dynlb("sweep s.toml --out o").exits(0);
    assert_eq!(column(&sandbox, "o", "loads.path"), ["'=1+1.csv", "<b>,x.csv"]);
    let page = sandbox.read("o/report.html");
    assert!(page.contains("&lt;b&gt;,x.csv") && page.contains("&lt;i&gt;about"));
    assert!(!page.contains("<b>") && !page.contains("<i>"));
}

#[test]
fn the_papers_experiments_all_play_and_draw() {
    let sandbox = Sandbox::new();
    let c1 = "examples/paper/9-c1.toml";
    sandbox.write(c1, sandbox.read(c1).replace("samples = 500000", "samples = 200"));
    let command = "sweep examples/paper --out o --set seed=1 --set max_rounds=20";
    sandbox.dynlb(command).exits(0).prints("The least c1 measured");
    let page = sandbox.read("o/report.html");
    for file in sandbox.path("examples/paper").read_dir().unwrap() {
        let name = file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        assert!(page.contains(&format!(" id=\"{name}-")), "no figure of {name}");
    }
    sandbox.dynlb(command).exits(2).says("finished");
    sandbox.dynlb(&format!("{command} --resume --set seed=2")).exits(2).says("in 1-continuous-n");
    sandbox.dynlb("sweep examples/sweep.toml --set seed=1").exits(0).prints("12 of 12");
}

#[test]
fn c1_is_measured_only_where_the_lemma_applies() {
    let sandbox = Sandbox::new();
    sandbox.write("c.toml", "[measure_c1]\nseed = 1\nsamples = 9\npaths = [{nodes = 16, k = 2}]");
    sandbox.dynlb("sweep c.toml").exits(2).says("0 < k ≤ nodes/16");
}
