//! What the report and `dynlb timeline` show of a run's links and daemons.

use serde_json::Value;

use crate::report::{leading_figures, verdict};
use crate::support::{Sandbox, copy_folder};

const SITES: &str = "\
nodes = 6
max_rounds = 6
algorithm.kind = 'deterministic'
loads = { unit = 'continuous', kind = 'point', total = 6000 }
adversary = { kind = 'static', shape = 'ring' }
sites = { ams.nodes = [0, 1], nyc.nodes = [2, 3], sgp.nodes = [4, 5] }
network = { coordinator = 'ams', links = [{ between = ['nyc', 'sgp'], delay_ms = 60 }] }
";

fn played(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", SITES);
    sandbox.dynlb(&format!("run s.toml --out out {flags}")).exits(3);
    sandbox
}

fn has_figure(page: &str, id: &str) -> bool {
    page.contains(&format!(" id=\"{id}\""))
}

const MEASURED: [&str; 4] = ["delays", "waiting", "typical-round", "network-split"];

#[test]
fn the_report_opens_with_what_the_rounds_waited_on() {
    for pace in ["lockstep", "ahead"] {
        let sandbox = played(&format!("--set network.pace={pace}"));
        let page = sandbox.read("out/report.html");
        assert!(verdict(&page).starts_with("6 rounds took"));
        assert!(verdict(&page).ends_with("% of that went to messages on links."));
        let first_screen = page.split_once("<figure").unwrap().0;
        assert!(first_screen.contains("The rounds waited on the link nyc–sgp for"));
        assert_eq!(leading_figures(&page), ["steps", "delays"]);
        assert!(MEASURED.iter().all(|id| has_figure(&page, id)));
        assert!(page.contains(&format!("<dt>Pace</dt><dd>{pace}</dd>")));
        assert_eq!(page.contains("Rounds overlap"), pace == "ahead");
        assert_eq!(page.contains("(emulated delay, pace ahead)"), pace == "ahead");
    }
}

#[test]
fn runs_without_measurements_report_and_say_why_they_have_no_timeline() {
    let sandbox = played("--set network.measure=false");
    copy_folder(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1").as_ref(),
        &sandbox.path("old"),
    );
    for out in ["out", "old"] {
        sandbox.dynlb(&format!("report {out}")).exits(0);
        let page = sandbox.read(&format!("{out}/report.html"));
        assert!(!MEASURED.iter().any(|id| has_figure(&page, id)) && !page.contains("stands out"));
        sandbox.dynlb(&format!("timeline {out}")).exits(2).says("has no timeline");
    }
    assert!(sandbox.read("out/report.html").contains("No round has been measured"));
    sandbox.dynlb("simulate s.toml --out simulated").exits(3);
    sandbox.dynlb("timeline simulated").exits(2).says("it was simulated");
}

#[test]
fn the_timeline_has_every_message_and_the_whole_critical_path() {
    for pace in ["lockstep", "ahead"] {
        let sandbox = played(&format!("--set network.pace={pace}"));
        sandbox.dynlb("timeline out").exits(0).prints("timeline.json");
        let read = |name| serde_json::from_str::<Value>(&sandbox.read(name)).unwrap();
        let (trace, diagrams) = (read("out/timeline.json"), read("out/diagrams.json"));
        let events = trace["traceEvents"].as_array().unwrap();
        assert!(events.iter().all(|event| event["ph"] == "M" || event["ts"].is_u64()));

        for (title, diagram) in
            [("Typical", &diagrams["typical"]), ("Slowest", &diagrams["slowest"])]
        {
            let title = format!("{title} round: {}", diagram["round"]);
            let process =
                &events.iter().find(|event| event["args"]["name"] == *title).unwrap()["pid"];
            let with = |key: &'static str, value: Value| {
                events.iter().filter(move |event| event["pid"] == *process && event[key] == value)
            };
            let tracks = with("name", "thread_name".into()).map(|event| &event["args"]["name"]);
            assert_eq!(
                Vec::from_iter(tracks),
                ["critical path", "coordinator", "0 (ams)", "1 (nyc)", "2 (sgp)"]
            );
            let path: u64 =
                with("cat", "critical".into()).map(|event| event["dur"].as_u64().unwrap()).sum();
            assert_eq!(path, diagram["duration_us"]);
            let flows = |end| Vec::from_iter(with(end, true.into()).map(|event| &event["bind_id"]));
            assert_eq!(flows("flow_out").len(), diagram["messages"].as_array().unwrap().len());
            assert_eq!(flows("flow_out"), flows("flow_in"));
        }
    }
}
