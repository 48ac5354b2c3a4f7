//! Sites, the links between them, and what is measured of both. Emulated delays only ever give
//! lower limits here; attribution is tested on fixed timings, and over real delays in a suite.

use rustix::process::Signal;
use serde_json::json;

use crate::support::{RunFolder, Sandbox, set};

const SITES: &str = "examples/sites.toml --out out";
const QUICK: &str = "--set network.links= --set network.delay_ms=0";

/// The `delay_ms` of each link between two sites.
fn delays(folder: &RunFolder, from: &str, to: &str) -> Vec<f64> {
    let [froms, tos, delays] =
        ["from_site", "to_site", "delay_ms"].map(|name| folder.cells("links.csv", name));
    let rows = (0..delays.len()).filter(|&row| froms[row] == from && tos[row] == to);
    rows.map(|row| delays[row].parse().unwrap()).collect()
}

#[test]
fn a_run_measures_its_links_and_the_measurements_serve_as_a_network() {
    let sandbox = Sandbox::new();
    sandbox
        .dynlb(&format!("run {SITES} --set max_rounds=4"))
        .exits(3)
        .prints("1 link of network.links");
    let folder = sandbox.folder("out");
    assert_eq!(folder.cells("daemons.csv", "site"), ["ams", "nyc", "nyc", "sgp"]);
    assert_eq!(folder.cells("daemons.csv", "nodes"), ["3", "3", "2", "2"]);
    assert_eq!(
        folder.cells("links.csv", "from").join(" "),
        "coordinator ".repeat(4) + "0 0 0 1 1 2"
    );
    assert!(folder.cells("links.csv", "round_trips").iter().any(|count| count == "3"));
    assert!(folder.cells("links.csv", "idle_delay_ms").iter().all(|delay| !delay.is_empty()));
    let messages: u64 =
        folder.cells("links.csv", "messages")[4..].iter().map(|n| n.parse::<u64>().unwrap()).sum();
    assert_eq!(folder.summary()["messages"], messages);
    sandbox.dynlb("verify out").exits(0);
    sandbox.assert_trace_is_simulated("out");

    let measured = set("max_rounds=2 network.delay_ms=0 network.links=out/links.csv");
    sandbox.dynlb(&format!("run examples/sites.toml --out again {measured}")).exits(3);
    for folder in [folder, sandbox.folder("again")] {
        let (far, near) = (delays(&folder, "ams", "sgp"), delays(&folder, "nyc", "sgp"));
        assert!(far.len() == 2 && far.iter().all(|&delay| delay >= 34.0), "{far:?}");
        assert!(near.len() == 2 && near.iter().all(|&delay| delay >= 4.9), "{near:?}");
    }
    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    sandbox.dynlb("verify again").exits(0);
}

#[test]
fn a_payload_pays_for_the_bandwidth() {
    let sandbox = Sandbox::new();
    let settings = "nodes=2 loads.total=4 max_rounds=1 network.bytes_per_unit=50000 \
                    network.links=[{between=[0,1],mbit_per_s=4}]";
    sandbox.dynlb(&format!("run examples/deterministic.toml --out out {}", set(settings))).exits(0);
    let folder = sandbox.folder("out");
    assert_eq!(folder.column("payload_bytes"), [100_000]);
    assert!(folder.column("network_us")[0] >= 200_000);
    assert_eq!(folder.cells("links.csv", "mbit_per_s")[2], "", "one transfer shows no bandwidth");
}

#[test]
fn pinned_daemons_serve_their_sites_whatever_the_order_and_so_do_their_spares() {
    let sandbox = Sandbox::new();
    let endless =
        set("algorithm.kind=randomized loads.unit=integral loads.values=[1,2,3,4,5,6,7,8,9,10] \
                       adversary={kind=\"sorted-line\"} max_rounds=1e9");
    let (coordinator, address) = sandbox.coordinator(&format!("{SITES} {QUICK} {endless}"));
    sandbox
        .daemon(&address, "--site asm")
        .wait()
        .exits(1)
        .says("no site \"asm\"; did you mean \"ams\"?");
    let join = |arguments: &str| {
        let daemon = sandbox.daemon(&address, arguments);
        let address = daemon.word_after("peers reach this daemon at ");
        (daemon, address)
    };
    let [any, nyc, ams, other_nyc] = ["", "--site nyc", "--site ams", "--site nyc"].map(join);
    let folder = sandbox.folder("out");
    folder.wait_for_progress();
    let spare_nyc = join("--site nyc");
    ams.0.signal(Signal::KILL);
    coordinator.wait_for_log("lost daemon 0 of the site ams");
    crate::support::wait_for("ams to be named", || {
        coordinator.stderr().contains("(--site NAME): ams\n").then_some(())
    });
    let spare_ams = join("--site ams");
    coordinator.wait_for_log("was redone");
    coordinator.signal(Signal::INT);
    coordinator.wait().exits(130);

    let slots = folder.summary()["slots"].as_array().unwrap().clone();
    let site_at = |address: &str| {
        slots.iter().find(|slot| slot["address"] == address).map(|slot| &slot["site"])
    };
    let sites = [&any, &nyc, &other_nyc, &spare_ams].map(|(_, address)| site_at(address).unwrap());
    assert_eq!(sites, ["sgp", "nyc", "nyc", "ams"]);
    assert_eq!(site_at(&spare_nyc.1), None);
    sandbox.dynlb("verify out").exits(0);
}

#[test]
fn a_site_without_a_daemon_is_named() {
    let sandbox = Sandbox::new();
    let (coordinator, _) =
        sandbox.coordinator(&format!("{SITES} --set deadlines.join_seconds=0.05"));
    coordinator
        .wait()
        .exits(1)
        .says("(--site NAME): ams, nyc, sgp")
        .says("daemon 3 of the site sgp");
}

#[test]
fn sites_and_links_come_from_files_and_by_name_without_changing_the_trace() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/topology.toml --out plain").exits(0);
    let names = sandbox.folder("plain").cells("loads.csv", "name");
    let rows = names.iter().zip(["east", "west", "west"].iter().cycle());
    sandbox.write(
        "sites.csv",
        rows.fold("node;site\n".to_owned(), |text, (name, site)| format!("{text}{name};{site}\n")),
    );
    sandbox.write("links.csv", "from,to,delay_ms\neast,west,0.2\n");
    let files = set("sites=sites.csv network.links=links.csv network.pace=ahead");
    sandbox.dynlb(&format!("run examples/topology.toml --out out {files}")).exits(0);
    let folder = sandbox.folder("out");
    assert!(folder.trace() == sandbox.folder("plain").trace());
    assert_eq!(folder.cells("daemons.csv", "nodes"), ["4", "8"]);
    assert_eq!(
        folder.summary()["emulated"],
        json!({"delay_ms": 0.0, "jitter_ms": 0.0, "links": 1})
    );
    sandbox.write("links.csv", "from,to,delay_ms\neast,north,1\n");
    sandbox.dynlb("verify out").exits(0);
    let refused = sandbox.dynlb(&format!("run examples/topology.toml {files}"));
    refused.exits(2).says("network.links").says("no delay between \"east\" and \"west\"");
}

#[test]
fn tuning_is_recorded_and_measuring_can_be_left_out() {
    let sandbox = Sandbox::new();
    let ended = sandbox
        .dynlb(&format!("run {SITES} {QUICK} --tune-host --set network.measure=false"))
        .exits(0);
    let summary = sandbox.folder("out").summary();
    assert_eq!(summary["tuned"], ended.stdout.contains("on 1 tuned host"));
    assert!(summary["tuned"] == true || ended.stderr.contains("--tune-host"), "{ended:?}");
    assert!(summary["measured_rounds"] == 0 && !sandbox.path("out/links.csv").exists());
}

#[test]
fn a_file_of_sites_is_told_its_slips() {
    let sandbox = Sandbox::new();
    let simulate = "simulate examples/deterministic.toml --set nodes=3 --set sites=sites.csv";
    sandbox.write("sites.csv", "node,site\n0,ams\n1,AMS\n2,nyc\n");
    sandbox.dynlb(simulate).exits(0).says("AMS and ams are two sites");
    sandbox.write("sites.csv", "node,site\n0,ams\n7,ams\n2,nyc\n");
    sandbox.dynlb(simulate).exits(2).says("sites.csv, line 3: there is no node 7");
}
