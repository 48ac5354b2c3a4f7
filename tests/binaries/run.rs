//! The main job: `run` and `simulate` on the real binaries.

use rustix::process::Signal;

use crate::support::{Sandbox, children_of, is_running, send_signal, set, wait_for};

const ENDLESS: &str = "examples/impossibility.toml --set nodes=4 --set max_rounds=1e9";

#[test]
fn the_main_job_converges_and_leaves_a_folder_that_verifies() {
    let sandbox = Sandbox::new();
    let ended = sandbox.dynlb("run examples/deterministic.toml").exits(0);
    ended
        .prints("Converged in 427 rounds")
        .prints("191,278 rounds")
        .prints("16 daemons")
        .prints("a round (median)");
    let folder = sandbox.folder("runs/deterministic-1");
    let summary = folder.summary();
    assert_eq!(
        (&summary["format"], &summary["converged"], &summary["total"]),
        (&1.into(), &true.into(), &16_000.into())
    );
    assert_eq!(folder.column("round"), Vec::from_iter(1..=427));
    assert_eq!(folder.cells("loads.csv", "initial")[..2], ["16000", "0"]);
    assert!(folder.read("report.html").contains("427"));
    sandbox.dynlb("verify runs/deterministic-1").exits(0).prints("Verified 427 rounds");

    sandbox.dynlb("simulate examples/deterministic.toml").exits(0).prints("runs/deterministic-2");
    assert!(sandbox.folder("runs/deterministic-2").trace() == folder.trace());
}

#[test]
fn run_and_simulate_write_the_same_trace_for_every_algorithm() {
    let sandbox = Sandbox::new();
    for (example, settings) in [
        ("deterministic", "noise.k=0.5"),
        (
            "deterministic",
            "loads.total=1e18 max_rounds=50 adversary.kind=static adversary.shape=complete",
        ),
        ("randomized", "adversary.kind=random adversary.shape=waypoint"),
        ("greedy", "adversary.kind=pair-swap"),
        ("gap-reduce", "algorithm.c1=10"),
        ("gap-reduce-eager", ""),
        ("gap-guess", "algorithm.c1=20"),
        ("reduction", ""),
    ] {
        for daemons in [8, 3, 1] {
            let out = format!("{example}-{}-{daemons}", settings.len());
            let settings = set(&format!("nodes=8 daemons={daemons} {settings}"));
            let ended =
                sandbox.dynlb(&format!("run examples/{example}.toml --out {out} {settings}"));
            assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
            assert_eq!(sandbox.folder(&out).summary()["daemons"], daemons);
            sandbox.assert_trace_is_simulated(&out);
        }
    }
}

#[test]
fn only_a_large_simulation_on_its_own_takes_more_cores_and_its_trace_stays_the_same() {
    let sandbox = Sandbox::new();
    let large = set("nodes=140000 daemons=2 loads.kind=uniform loads.total=1e9 max_rounds=2");
    sandbox.dynlb(&format!("simulate examples/deterministic.toml --out alone {large}")).exits(3);
    sandbox.dynlb(&format!("run examples/deterministic.toml --out daemons {large}")).exits(3);
    let seeds = "--set sweep.seed=[1]";
    sandbox.dynlb(&format!("sweep examples/deterministic.toml --out all {large} {seeds}")).exits(0);
    let swept = format!("all/{}", sandbox.folder("all").cells("results.csv", "folder")[0]);
    let [alone, daemons, swept] = ["alone", "daemons", &swept].map(|out| sandbox.folder(out));
    let cores = std::thread::available_parallelism().unwrap().get();
    let threads = [&alone, &daemons, &swept].map(|run| run.summary()["threads"].clone());
    assert_eq!(threads, [cores.min(2), 1, 1]);
    assert!(alone.trace() == daemons.trace());
    assert!(alone.read("loads.csv") == swept.read("loads.csv"));
}

#[test]
fn every_example_ends_as_it_says() {
    let sandbox = Sandbox::new();
    let files =
        sandbox.path("examples").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let names: Vec<_> =
        files.filter_map(|name| Some(name.to_str()?.strip_suffix(".toml")?.to_owned())).collect();
    assert!(names.len() >= 10);
    for name in
        names.iter().filter(|name| !["sweep", "five-regions", "remote"].contains(&name.as_str()))
    {
        let code = if name == "impossibility" { 3 } else { 0 };
        sandbox.dynlb(&format!("simulate examples/{name}.toml --out {name}")).exits(code);
        sandbox.dynlb(&format!("verify {name}")).exits(0);
    }
    assert_eq!(sandbox.folder("impossibility").summary()["final_gap"], 15);
    sandbox.dynlb("simulate examples/impossibility.toml --set noise.k=0.1").exits(0);
}

#[test]
fn the_smallest_cases_just_work() {
    let sandbox = Sandbox::new();
    let algorithms = ["deterministic", "randomized", "gap-reduce", "gap-guess"];
    let cases =
        [("[5]", 0), ("[0,0,0]", 0), ("[1,0]", 0), ("[4,4,4]", 0), ("[0,2]", 1), ("[9,0]", 1)];
    for (algorithm, (values, least_rounds)) in
        algorithms.iter().flat_map(|a| cases.map(|case| (a, case)))
    {
        let out = format!("{algorithm}{values}");
        let unit = if *algorithm == "deterministic" { "continuous" } else { "integral" };
        let settings = format!(
            "algorithm={{kind=\"{algorithm}\"}} loads.values={values} loads.unit={unit} tau=1"
        );
        sandbox
            .dynlb(&format!("run examples/reduction.toml --out {out} {}", set(&settings)))
            .exits(0);
        assert_eq!(sandbox.folder(&out).column("round").len().min(1), least_rounds);
        sandbox.dynlb(&format!("verify {out}")).exits(0);
    }
}

#[test]
fn a_bad_scenario_exits_2_and_starts_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .dynlb("run examples/greedy.toml --set nodes=2.7")
        .exits(2)
        .says("nodes")
        .says("whole number");
    sandbox.dynlb("run examples/greedy.toml --set nodes").exits(2).says("KEY=VALUE");
    sandbox.dynlb("run nowhere.toml").exits(2).says("nowhere.toml");
    sandbox.write("broken.toml", "nodes = 4\ntau = = 1\n");
    sandbox.dynlb("run broken.toml").exits(2).says("broken.toml").says("line 2");
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn a_scenario_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let text = sandbox.read("examples/deterministic.toml").replace('\n', "\r\n");
    let utf16 = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        utf16().flat_map(u16::to_le_bytes).collect(),
        utf16().flat_map(u16::to_be_bytes).collect(),
    ] {
        sandbox.write("saved.toml", bytes);
        sandbox.dynlb("simulate saved.toml").exits(0).prints("Converged in 427 rounds");
    }
}

#[test]
fn an_earlier_run_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/greedy.toml --out kept").exits(0);
    let before = sandbox.folder("kept").read("summary.json");
    sandbox.dynlb("simulate examples/randomized.toml --out kept").exits(2).says("not empty");
    sandbox.dynlb("simulate examples/greedy.toml --out kept --resume").exits(0).prints("Converged");
    assert_eq!(sandbox.folder("kept").read("summary.json"), before);
    sandbox.dynlb("simulate examples/greedy.toml --out examples").exits(2).says("not empty");
    sandbox.dynlb("simulate examples/greedy.toml --out mistyped --resume").exits(2).says("no run");
}

#[test]
fn ctrl_c_stops_cleanly_and_keeps_what_was_recorded() {
    let sandbox = Sandbox::new();
    for command in ["run", "simulate"] {
        let process = sandbox.start(&format!("{command} {ENDLESS} --out {command}"));
        let folder = sandbox.folder(command);
        folder.wait_for_progress();
        let daemons = children_of(process.id());
        process.signal(Signal::INT);
        process.wait().exits(130).says("--resume");
        assert!(!daemons.into_iter().any(is_running));
        assert_eq!(folder.summary()["status"], "interrupted");
        assert_eq!(folder.summary()["rounds"], folder.rounds_so_far());
        sandbox.dynlb(&format!("verify {command}")).exits(0).prints("unfinished");
    }
}

#[test]
fn no_daemon_outlives_a_killed_run_even_a_stopped_one() {
    let sandbox = Sandbox::new();
    let run = sandbox.start(&format!("run {ENDLESS} --out out"));
    sandbox.folder("out").wait_for_progress();
    let daemons = children_of(run.id());
    assert_eq!(daemons.len(), 4);
    send_signal(daemons[0], Signal::STOP);
    run.signal(Signal::KILL);
    wait_for("the daemons to end", || (!daemons.iter().copied().any(is_running)).then_some(()));
}

#[test]
fn a_huge_trace_and_too_much_noise_are_each_mentioned_once() {
    let sandbox = Sandbox::new();
    let ended = sandbox.dynlb("simulate examples/gap-reduce-eager.toml --set noise.k=2").exits(0);
    assert_eq!(ended.stderr.matches("does not apply").count(), 1);
    let large = sandbox.start("simulate examples/deterministic.toml --set nodes=2000");
    large.wait_for_log("output.trace=false");
    assert_eq!(large.stderr().matches("output.trace=false").count(), 1);
}
