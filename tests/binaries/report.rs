//! `report.html` and the live view, from the real binaries. `suites/browser` checks the pictures.

use std::fs;

use rustix::process::Signal;

use crate::support::{Sandbox, closed_port, http_get, set, wait_for};

/// The paper's impossibility, so it runs until it is stopped.
const ENDLESS: &str = "examples/impossibility.toml --out out --set nodes=6 --set daemons=2 \
                       --set max_rounds=1000000000";

pub fn verdict(page: &str) -> &str {
    let heading = page.split_once("<h1>").and_then(|(_, rest)| rest.split_once("</h1>"));
    heading.map_or("", |(text, _)| text)
}

/// The number before the first "round" in the verdict.
fn rounds_in(page: &str) -> Option<usize> {
    verdict(page).split_once(" round")?.0.rsplit(' ').next()?.replace(',', "").parse().ok()
}

/// The ids of the figures or the folds in a part of a page.
fn ids<'a>(tag: &str, part: &'a str) -> Vec<&'a str> {
    let id = |element: &'a str| element.split_once(" id=\"")?.1.split('"').next();
    part.split(&format!("<{tag}")).skip(1).filter_map(id).collect()
}

/// The figures that no fold hides.
pub fn leading_figures(page: &str) -> Vec<&str> {
    ids("figure", page.split_once("<details").unwrap().0)
}

#[test]
fn a_run_writes_a_report_that_can_be_written_again() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("run examples/deterministic.toml --out out --set daemons=2").exits(0);
    let out = sandbox.folder("out");
    let page = out.read("report.html");
    assert!(verdict(&page).starts_with("Converged in"));
    assert_eq!(rounds_in(&page), Some(out.rounds_so_far()));
    assert_eq!(out.cells("rounds.csv", "gap").last().unwrap(), "0.990161488328");
    assert!(verdict(&page).contains("from 16,000 to 0.99, within"));
    assert_eq!(leading_figures(&page), ["gap", "initial-and-final-loads"]);
    assert!(page.contains("<dt>dynlb's own bound, unreviewed</dt><dd>6,242 rounds</dd>"));
    for figure in ["gap", "guarantee", "heat-map", "round", "round-times", "steps", "bytes"] {
        assert!(page.contains(&format!(" id=\"{figure}\"")), "no {figure}");
    }

    fs::remove_file(sandbox.path("out/report.html")).unwrap();
    sandbox.dynlb("report out").exits(0).prints("report.html");
    assert!(out.read("report.html") == page);
}

#[test]
fn a_report_says_why_a_figure_is_missing() {
    let sandbox = Sandbox::new();
    let settings = set("max_rounds=30 output.trace=false");
    sandbox.dynlb(&format!("simulate examples/impossibility.toml --out out {settings}")).exits(3);
    let page = sandbox.read("out/report.html");
    assert!(verdict(&page).starts_with("Did not converge in 30 rounds"));
    for reason in ["No bound applies", "holds no trace", "compute only"] {
        assert!(page.contains(reason), "no {reason:?}");
    }
    for figure in ["guarantee", "heat-map", "round", "messages"] {
        assert!(!page.contains(&format!(" id=\"{figure}\"")), "{figure} is drawn");
    }
}

#[test]
fn a_run_in_which_nothing_moves_draws_no_flat_line() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/impossibility.toml --out out --set max_rounds=30").exits(3);
    let page = sandbox.read("out/report.html");
    assert!(verdict(&page).contains("the gap is still 15,"));
    assert_eq!(ids("figure", &page), ["initial-and-final-loads", "round"]);
}

#[test]
fn a_workload_opens_with_its_queues_and_has_nothing_on_convergence() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/workload.toml --out out").exits(0);
    let (page, summary) = (sandbox.read("out/report.html"), sandbox.folder("out").summary());
    let mean = summary["workload"]["mean_load"].as_f64().unwrap();
    assert!(verdict(&page).contains(&format!("a node's queue was {mean:.2} on average")));
    assert_eq!(leading_figures(&page), ["queue"]);
    assert_eq!(ids("details", &page), ["queues", "loads", "player", "timing"]);

    sandbox.dynlb("simulate examples/workload.toml --out idle --set algorithm.kind=none").exits(0);
    sandbox.dynlb("compare idle out").exits(0);
    let page = sandbox.read("comparison.html");
    assert!(
        verdict(&page).starts_with(&format!("out had the shortest mean queue: {mean:.2}, against"))
    );
    assert_eq!(leading_figures(&page), ["mean-queue", "longest-queue"]);
}

#[test]
fn a_fault_is_on_the_first_screen() {
    let sandbox = Sandbox::new();
    let settings = set("daemons=2 max_rounds=9 faults=[{round=5,kind='kill',daemon=1}]");
    sandbox.dynlb(&format!("run examples/deterministic.toml --out out {settings}")).exits(3);
    let page = sandbox.read("out/report.html");
    assert!(page.split_once("<figure").unwrap().0.contains(" and 1 redone round."));
    assert_eq!(leading_figures(&page), ["gap", "round-times"]);
}

#[test]
fn a_sweep_opens_with_its_winner_and_draws_no_single_dot() {
    let sandbox = Sandbox::new();
    let sweep = |out: &str, settings: &str| {
        let command = format!("sweep examples/deterministic.toml --out {out} {}", set(settings));
        sandbox.dynlb(&command).exits(0);
        sandbox.read(&format!("{out}/report.html"))
    };
    let idle = "max_rounds=500 sweep.algorithm.kind=['none','deterministic']";
    let page = sweep("grid", &format!("{idle} sweep.nodes=[4,8,32]"));
    assert_eq!(
        verdict(&page),
        "deterministic has the lowest median rounds in 2 of 3 settings, with a tie in 1."
    );
    assert!(page.contains("shows a difference in rounds, with too few runs to tell in 3."));
    let figures = ["rounds", "final-gap"].map(|it| format!("deterministic-{it}-against-nodes"));
    assert_eq!(leading_figures(&page), figures);

    let page = sweep("sizes", "sweep.nodes=[16,4]");
    assert_eq!(
        verdict(&page),
        "nodes = 4 has the lowest median rounds: 27, against 427 for nodes = 16."
    );
    assert!(page.contains("Rounds against nodes has a log-log slope of 1.99."));
    let page = sweep("seeds", "seed=1..2");
    assert_eq!(verdict(&page), "Rounds: a median of 427.");
    assert!(!page.contains("<figure") && sandbox.path("seeds/rounds.svg").exists());
}

#[test]
fn a_large_network_has_a_heat_map_and_no_player() {
    let sandbox = Sandbox::new();
    let settings = set("nodes=20000 max_rounds=3 loads.kind=point loads.total=1000000");
    sandbox.dynlb(&format!("simulate examples/greedy.toml --out out {settings}")).exits(3);
    let page = sandbox.read("out/report.html");
    assert!(page.contains("A row is 157 nodes") && page.contains("up to 128 nodes"));
    assert!(page.len() < 1_000_000);
}

#[test]
fn a_stopped_run_is_reported_as_far_as_it_got() {
    for (signal, opening) in
        [(Signal::INT, "Interrupted after"), (Signal::KILL, "Unfinished after")]
    {
        let sandbox = Sandbox::new();
        let (run, out) = (sandbox.start(&format!("simulate {ENDLESS}")), sandbox.folder("out"));
        out.wait_for_progress();
        run.signal(signal);
        run.wait();

        sandbox.dynlb("report out").exits(0);
        let page = out.read("report.html");
        assert!(verdict(&page).starts_with(opening), "{}", verdict(&page));
        assert_eq!(rounds_in(&page), Some(out.rounds_so_far()));
    }
}

#[test]
fn a_folder_without_a_run_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("report examples").exits(2).says("give the folder that a run wrote");
    assert!(!sandbox.path("examples/report.html").exists());
}

#[test]
fn the_live_view_follows_the_daemons_and_the_rounds() {
    let (sandbox, ui) = (Sandbox::new(), closed_port());
    let (coordinator, address) = sandbox.coordinator(&format!("{ENDLESS} --ui {ui}"));
    coordinator.wait_for_log("live view");
    let page_with = |text: &str| {
        wait_for(text, || Some(http_get(&ui, "/", "")).filter(|page| page.contains(text)));
    };

    page_with("0 of 2 connected");
    let _first = sandbox.daemon(&address, "");
    page_with("1 of 2 connected");
    let second = sandbox.daemon(&address, "");
    let beyond = |earlier| rounds_in(&http_get(&ui, "/", "")).filter(|&rounds| rounds > earlier);
    let rounds = wait_for("some rounds", || beyond(0));
    wait_for("more rounds", || beyond(rounds));
    assert!(http_get(&ui, "/summary.json", "").contains("404 Not Found"));

    second.signal(Signal::KILL);
    page_with(">disconnected<");
    page_with("Faults and recoveries");
}

#[test]
fn someone_who_is_watching_sees_how_the_run_ends() {
    let sandbox = Sandbox::new();
    let (coordinator, _) = sandbox.coordinator("examples/greedy.toml --ui 127.0.0.1:0");
    let ui = coordinator.word_after("live view on http://");
    let has_ended = || crate::support::http_get(&ui, "/", "").contains("<main data-ended");
    assert!(!has_ended());
    coordinator.signal(rustix::process::Signal::INT);
    crate::support::wait_for("the verdict", || has_ended().then_some(()));
    coordinator.wait().exits(130);
}
