mod files;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const BASE: &str = r#"
nodes = 16
algorithm.kind = "randomized"
loads = { unit = "integral", kind = "ramp" }
adversary.kind = "sorted-line"
"#;

fn parse(text: &str, variables: &[(&str, &str)], settings: &str) -> Result<Scenario> {
    let overrides: Vec<_> = settings.split_whitespace().map(|text| text.parse().unwrap()).collect();
    let variables = variables.iter().map(|&(name, value)| (name.into(), value.into()));
    Scenario::parse(text, Path::new("test.toml"), variables, &overrides)
}

/// Sixteen integral loads on the sorted line, changed by settings such as `nodes=8 noise.k=1`.
fn scenario(settings: &str) -> Scenario {
    parse(BASE, &[], settings).unwrap()
}

#[test]
fn each_bad_setting_gets_its_key_and_a_fix() {
    for (settings, key, fix) in [
        ("node=8", "node", "did you mean nodes?"),
        ("nodes= nodse=8", "nodse", "did you mean nodes?"),
        ("nodes=", "nodes", "missing; add the number of nodes"),
        ("colour=1", "colour", "The keys here are: nodes"),
        ("noize.k=1", "noize.k", "did you mean noise.k?"),
        ("k=1", "k", "did you mean noise.k?"),
        ("loads.seed=1", "loads.seed", "did you mean seed?"),
        ("sites.ams.nodes=0..7", "sites", "node 8 is in no site (8 nodes in all)"),
        (
            "sites.a.nodes=0..15 sites.b.nodes=[3]",
            "sites.b.nodes",
            "node 3 is in the site a already",
        ),
        ("sites.a.nodes=[0,16]", "sites.a.nodes", "no node 16; write ids from 0 to 15"),
        ("sites.a.nodes=[]", "sites.a.nodes", "0 nodes for 1 daemon"),
        ("sites.a.nodes=0..15 sites.a.daemons=17", "sites.a.nodes", "give each daemon a node"),
        ("sites.a.node=0..15", "sites.a.node", "did you mean sites.a.nodes?"),
        ("sites.a=[0,1]", "sites.a", "write a = { nodes"),
        ("sites.coordinator.nodes=0..15", "sites.coordinator", "cannot name a site"),
        ("sites.a.nodes=0..15 daemons=2", "daemons", "the sites have 1; leave it out"),
        ("sites=nowhere.csv", "sites", "there is no file"),
        (
            "sites.ams.nodes=0..15 network.coordinator=asm",
            "network.coordinator",
            "did you mean \"ams\"?",
        ),
        ("network.coordinator=ams", "network.coordinator", "add [sites] or [placement]"),
        (
            "network.links=[{between=[\"ams\",\"nyc\"]}]",
            "network.links.1.between",
            "add [sites] or [placement]",
        ),
        ("network.links=[{between=[0,16]}]", "network.links.1.between", "no daemon 16"),
        ("network.links=[{between=[0]}]", "network.links.1.between", "two ends"),
        ("network.links=[{between=[1,1]}]", "network.links.1.between", "the same process"),
        ("network.links=[{delay_ms=1}]", "network.links.1.between", "missing"),
        (
            "network.links=[{between=[0,1],delay_ms=-1}]",
            "network.links.1.delay_ms",
            "from 0 to 60000",
        ),
        (
            "network.links=[{between=[0,1],mbit_per_s=0}]",
            "network.links.1.mbit_per_s",
            "from 0.001",
        ),
        ("network.links=[{between=[0,1],delay=1}]", "network.links.1.delay", "delay_ms"),
        (
            "network.links=[{between=[0,1],delay_ms=1},{between=[1,0]}]",
            "network.links.2",
            "same ends",
        ),
        ("network.links=[1,2]", "network.links", "a list of tables"),
        ("network.pace=fast", "network.pace", "lockstep, ahead"),
        ("network.pace=ahead checks.replay=false", "checks.replay", "remove it"),
        ("faults=[{round=1,kind=\"stall\",daemon=0}]", "faults.1.seconds", "missing"),
        ("faults=[{round=1,kind=\"kill\",daemon=16}]", "faults.1.daemon", "from 0 to 15"),
        ("noise=1", "noise", "write [noise]"),
        ("extra.thing=1", "extra.thing", "the tables are: algorithm"),
        ("sweep.seed=[1,2]", "sweep.seed", "dynlb sweep"),
        ("algorithm.kind=determinstic", "algorithm.kind", "did you mean \"deterministic\"?"),
        (
            "algorithm.kind= algorithm.knd=randomized",
            "algorithm.knd",
            "did you mean algorithm.kind?",
        ),
        ("algorithm.kind=deterministic", "loads.unit", "write \"continuous\""),
        ("algorithm.schedule=eager", "algorithm.schedule", "does not use this key; remove it"),
        ("algorithm.kind=gap-reduce algorithm.schedule=fast", "algorithm.schedule", "paper, eager"),
        (
            "algorithm.kind=gap-reduce algorithm.schedule=eager algorithm.c1=2",
            "algorithm.c1",
            "remove",
        ),
        ("algorithm.kind=gap-guess algorithm.c1=0", "algorithm.c1", "above 0"),
        ("loads.total=5", "loads.total", "does not use this key"),
        ("adversary.shape=ring", "adversary.shape", "does not use this key"),
        ("nodes=2.7", "nodes", "a whole number from 1 to 2000000"),
        ("nodes=0", "nodes", "from 1"),
        ("nodes=-1.0", "nodes", "from 1"),
        ("nodes=yes", "nodes", "a whole number"),
        ("nodes=true", "nodes", "a whole number"),
        ("nodes=[1,2]", "nodes", "a single value"),
        ("nodes=2000001", "nodes", "to 2000000"),
        ("daemons=17", "daemons", "from 1 to 16"),
        ("noise.k=-1", "noise.k", "from 0"),
        ("noise.k=nan", "noise.k", "from 0"),
        ("noise.k=inf", "noise.k", "to 1000000"),
        ("tau=-1", "tau", "from 0"),
        ("tau=nan", "tau", "from 0"),
        ("tau=0.5", "tau", "not whole"),
        ("tau=0", "tau", "write 1"),
        ("tau=1e-9 loads.unit=continuous", "tau", "0.0000000016"),
        ("loads.kind=point", "loads.total", "missing"),
        ("loads.kind=point loads.total=1000000000000000001", "loads.total", "10^18"),
        ("nodes=2 loads.kind=list loads.values=[1e18,1]", "loads.values", "scale the loads down"),
        ("nodes=2 loads.kind=list loads.values=[1,-2]", "loads.values", "from 0"),
        ("nodes=2 loads.kind=list loads.values=[1,nan]", "loads.values", "from 0"),
        ("nodes=2 loads.kind=list loads.values=[1,2.5]", "loads.values", "\"continuous\""),
        ("nodes=2 loads.kind=list loads.values=[1,2.0000000000001]", "loads.values", "not whole"),
        ("loads.kind=list loads.values=[1,2]", "loads.values", "2 loads for 16 nodes"),
        ("nodes= loads.kind=list loads.values=[]", "loads.values", "empty"),
        ("loads.kind=file loads.path=nowhere.csv", "loads.path", "relative to the scenario"),
        ("adversary.kind=static", "adversary.shape", "adversary.path"),
        ("nodes=5000 adversary.kind=static adversary.shape=complete", "adversary.shape", "limit"),
        ("nodes=12 adversary.kind=static adversary.shape=hypercube", "nodes", "nodes = 16"),
        (
            "nodes=99999 adversary.kind=random adversary.shape=gnp adversary.p=0.5",
            "adversary.p",
            "limit",
        ),
        (
            "nodes=9 adversary.kind=random adversary.shape=regular adversary.degree=3",
            "adversary.degree",
            "even",
        ),
        ("adversary.kind=remote adversary.address=lab1", "adversary.address", "HOST:PORT"),
        ("output.trace=yes", "output.trace", "true or false"),
        ("deadlines.silence_seconds=0", "deadlines.silence_seconds", "from 0.01"),
    ] {
        let Err(Error::Input(message)) = parse(BASE, &[], settings) else {
            panic!("{settings} passed")
        };
        let names_key = [":", " (from"]
            .iter()
            .any(|end| message.starts_with(&format!("test.toml: {key}{end}")));
        assert!(names_key && message.contains(fix), "{settings}: {message}");
    }
}

#[test]
fn settings_layer_as_file_then_variables_then_flags() {
    let variables = [
        ("DYNLB_NODES", "8"),
        ("DYNLB_SEED", "18446744073709551615"),
        ("DYNLB_NOISE__K", "0.5"),
        ("DYNLB_MAX_ROUNDS", "7"),
        ("DYNLB_OUTPUT_TRACE", "false"),
        ("DYNLB_TOKEN", "secret"),
        ("DYNLB_PORT", "tcp://127.0.0.1:7000"),
        ("DYNLB_ADVERSARY_SERVICE_HOST", "127.0.0.1"),
        ("DYNLB_ADVERSARY_PORT_7100_TCP", "tcp://127.0.0.1:7100"),
    ];
    let read = parse(BASE, &variables, "max_rounds=9").unwrap();
    assert_eq!(
        (read.nodes, read.seed, read.k, read.max_rounds, read.trace),
        (8, u64::MAX, 0.5, 9, false)
    );
    assert!(!read.resolved.to_toml().contains("secret"));
    let refusal = parse(BASE, &[("DYNLB_NODES", "2.7")], "").err().unwrap().to_string();
    assert!(refusal.contains("nodes (from DYNLB_NODES)"), "{refusal}");
}

#[test]
fn numbers_keep_every_digit() {
    let text = BASE.replace(
        r#"unit = "integral", kind = "ramp""#,
        r#"unit = "continuous", kind = "list", values = [123_456_789_012.123456789012, 1e-12, 0x10]"#,
    );
    let read = parse(&text, &[], "nodes=").unwrap();
    assert_eq!(read.loads, [123_456_789_012_123_456_789_012, 1, 16_000_000_000_000]);
}

#[test]
fn generated_loads_add_up_to_the_total() {
    for kind in ["point", "uniform", "zipf"] {
        for (unit, total) in [("integral", "5"), ("integral", "1e18"), ("continuous", "1e18")] {
            let read =
                scenario(&format!("loads.kind={kind} loads.unit={unit} loads.total={total}"));
            assert_eq!(read.total / read.unit.one(), total.parse::<f64>().unwrap() as u128);
            assert_eq!((read.total % read.unit.one(), read.loads.len()), (0, 16));
        }
    }
    assert_eq!(scenario("nodes=4 loads.kind=zipf loads.total=2500").loads, [1200, 600, 400, 300]);
}

#[test]
fn the_resolved_scenario_reads_back_as_itself() {
    for settings in [
        "seed=18446744073709551615 noise.k=1e-7",
        "algorithm.kind=gap-reduce algorithm.c1=2 noise.k=1",
        "loads.unit=continuous loads.kind=zipf loads.total=0.1 tau=0.001 network.delay_ms=0.25",
        "adversary.kind=random adversary.shape=waypoint",
        "nodes=1 adversary.kind=random adversary.shape=edge-markov",
    ] {
        let text = scenario(settings).resolved.to_toml();
        assert_eq!(parse(&text, &[], "").unwrap().resolved.to_toml(), text);
    }
}

#[test]
fn a_bound_is_given_only_where_its_proof_applies() {
    let bound = |settings| scenario(settings).guarantee.rounds;
    // ⌈60 · 16² · ln(16 · 136)⌉, and then 60 · 16 · 136 / 10, which is the smaller.
    assert_eq!(bound("algorithm.kind=deterministic loads.unit=continuous"), Some(118_046));
    assert_eq!(bound("algorithm.kind=deterministic loads.unit=continuous tau=10"), Some(13_056));
    // ⌈4 ln 136⌉ = 20 calls of 16 + ⌈5 · 16² · ln(16 ln 136)⌉ rounds.
    assert_eq!(bound("algorithm.kind=gap-reduce noise.k=1"), Some(20 * (16 + 5_587)));
    for settings in ["", "algorithm.kind=gap-reduce", "algorithm.kind=gap-guess noise.k=1.5"] {
        assert_eq!(bound(settings), None);
    }
    assert_eq!(scenario("").max_rounds, 200 * 16 * 16);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2_000, ..Default::default() })]

    #[test]
    fn any_settings_are_refused_or_read_back(
        settings in prop::collection::vec(
            "(nodes|seed|tau|daemons|max_rounds|noise(\\.k|\\.k\\.x)?|loads(\\.total|\\.values)?|algorithm\\.c1|\
             network\\.bytes_per_unit|adversary\\.(p|degree|radius)|a\\[9\\]|\\.)=\
             (0|1|2|3|-0|0\\.5|1e-30|1e18|1e400|nan|\\[\\]|\\[1,2\\]|\\[\\[1\\]\\]|\\{\\}|2020-01-01|\"|é)?\
             |algorithm\\.kind=gap-(guess|reduce)|loads\\.kind=(list|zipf|uniform)|loads\\.unit=continuous\
             |adversary\\.kind=random adversary\\.shape=(gnp|regular|waypoint|edge-markov)",
            0..4,
        )
    ) {
        if let Ok(read) = parse(BASE, &[], &settings.join(" ")) {
            prop_assert_eq!(parse(&read.resolved.to_toml(), &[], "").unwrap().loads, read.loads);
        }
    }
}

#[test]
fn sites_place_any_nodes_and_links_fall_back_on_the_usual_delay() {
    let text = format!(
        r#"{BASE}
        faults = [{{ round = 3, kind = "cut", daemon = 1, seconds = 0.5 }}]
        [sites]
        nyc = {{ nodes = [2, 3, 4, "8..15"], daemons = 2 }}
        ams = {{ nodes = [0, 7, 1] }}
        sgp = {{ nodes = [5, 6] }}
        [network]
        coordinator = "ams"
        delay_ms = 5
        links = [{{ between = ["nyc", "ams"], delay_ms = 40, jitter_ms = 2, mbit_per_s = 100 }}]"#
    );
    let first = parse(&text, &[], "").unwrap();
    let again = parse(&first.resolved.to_toml(), &[], "").unwrap();
    assert_eq!(again.resolved.to_toml(), first.resolved.to_toml());
    assert_eq!(again.faults, first.faults);
    assert_eq!(again.partition.list().unwrap(), [0, 0, 1, 1, 1, 3, 3, 0, 1, 1, 1, 2, 2, 2, 2, 2]);
    let ends = [(None, 0), (None, 2), (Some(0), 1), (Some(1), 2), (Some(3), 2), (None, 3)];
    let delays = ends.map(|(a, b)| again.network.links.between(a, Some(b)).own().delay_us);
    assert_eq!(delays, [0, 40_000, 40_000, 0, 5_000, 5_000]);
    let changed = parse(&text, &[], "network.links.1.delay_ms=7").unwrap();
    let link = changed.network.links.between(Some(1), Some(0)).own();
    assert_eq!((link.delay_us, link.jitter_us, link.bits_per_second), (7_000, 2_000, 100_000_000));
}

#[test]
fn a_key_in_the_wrong_table_is_told_where_it_belongs() {
    for (settings, fix) in [
        ("nodes= adversary.nodes=8", "Move `nodes` above the first table"),
        ("output.max_rounds=8", "Move `max_rounds` above the first table"),
        ("loads.k=1", "Move `k` under [noise]"),
        ("loads.kind=point total=9", "Move `total` under [loads]"),
    ] {
        let message = parse(BASE, &[], settings).err().unwrap().to_string();
        assert!(message.contains(fix), "{message}");
    }
}

#[test]
fn a_fault_in_a_long_scenario_is_worded_briefly() {
    let list = |values: usize, end| format!("{BASE}x = [{}{end}]", "1,".repeat(values));
    for (text, cause) in [
        (list(5_000, "oops"), "line 6, column 10006"),
        (format!("{BASE}seed = \"{}\"", "9".repeat(10_000)), "write a whole number"),
        (format!("{BASE}seed =\u{a0}1"), "no-break space"),
    ] {
        let message = parse(&text, &[], "").err().unwrap().to_string();
        assert!(message.contains(cause) && message.len() < 400, "{message:.500}");
    }
}
