//! Links, places and arrivals that come from files.

use dynlb_model::workload::Arrivals;

use super::*;

const MATRIX: &str =
    ",North Port,São Vale,lab:1.b\nNorth Port,0.4,61.2,18\nSão Vale,60.8,,44\nlab:1.b,,,\n";
const WORLD: &str =
    "network.links = { path = 'file', delays = 'round-trip' }\nplacement.sites = 'all'";

/// `text` and `settings` change sixteen nodes on the sorted line, beside a file called `file`. The
/// scenario that a run would keep must read the same.
fn with_file(file: &str, text: &str, settings: &str) -> Result<Scenario> {
    let [folder, kept] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("file"), file).unwrap();
    let overrides = Vec::from_iter(settings.split(';').filter_map(|text| text.parse().ok()));
    let first =
        Scenario::parse(&format!("{BASE}{text}"), &folder.path().join("s"), [], &overrides)?;
    first.resolved.export(kept.path()).unwrap();
    let again = Scenario::recorded_in(kept.path(), &[]).unwrap();
    assert!(again.reads_like(&first) && again.resolved.to_toml() == first.resolved.to_toml());
    assert_eq!(again.partition.list(), first.partition.list());
    Ok(first)
}

fn site_names(scenario: &Scenario) -> String {
    Vec::from_iter(scenario.slot_sites().into_iter().flatten()).join("|")
}

fn delay_us(scenario: &Scenario, from: Slot, to: Slot) -> u64 {
    scenario.network.links.between(Some(from), Some(to)).own().delay_us
}

#[track_caller]
fn assert_says(said: &[String], part: &str) {
    assert!(said.iter().any(|it| it.contains(part)), "no {part:?} in {said:?}");
}

#[test]
fn placement_deals_the_nodes_to_the_places_of_a_file() {
    let world = with_file(MATRIX, WORLD, "nodes=7").unwrap();
    assert_eq!(site_names(&world), "North Port|São Vale|lab:1.b");
    assert_eq!(world.partition.list().unwrap(), [0, 0, 0, 1, 1, 2, 2]);
    let delays = [(0, 1), (1, 0), (0, 2), (2, 0)].map(|(from, to)| delay_us(&world, from, to));
    assert_eq!(delays, [30_600, 30_400, 9_000, 9_000]);
    assert_eq!(world.network.links.count_emulating(), 4);
    assert_says(&world.readings, "network.links: 3 places, 3 pairs, 0 gaps; round trips in ms");

    // With the accent as a character of its own.
    let some =
        "nodes=8;placement={sites=['Sa\u{303}o Vale','North Port'],order='round-robin',daemons=2}";
    let some = with_file(MATRIX, WORLD, some).unwrap();
    assert_eq!(some.partition.list().unwrap(), [0, 2, 0, 2, 1, 3, 1, 3]);
    assert_eq!([(0, 1), (2, 3), (1, 2)].map(|(a, b)| delay_us(&some, a, b)), [0, 200, 30_400]);
    assert_says(&some.readings, "leaves out 1 place");
}

#[test]
fn a_site_has_any_printable_name() {
    let text = "sites = { 'North Port'.nodes = '0..7', 'lab:1.b'.nodes = '8..15' }";
    let settings = "network.links=file;network.links.delays=one-way;sites.'lab:1.b'.daemons=2";
    let named = with_file(MATRIX, text, settings).unwrap();
    assert_eq!(site_names(&named), "North Port|lab:1.b|lab:1.b");
    assert_eq!(delay_us(&named, 2, 0), 18_000);
    for name in ["=1+1", "a\\\"b'[0]", &"é".repeat(80)] {
        let text = format!("sites.{name:?}.nodes = '0..15'");
        assert_eq!(site_names(&with_file("", &text, "").unwrap()), name);
    }
}

#[test]
fn a_pair_that_the_run_needs_is_never_left_without_a_delay_in_silence() {
    let file = "from,to,delay_ms\n0,1,12\n1,2,20\n";
    let with = |settings: &str| with_file(file, "daemons = 3", settings);
    let lack = "no delay between \"0\" and \"2\"";
    assert_says(&with("network.links=file").unwrap().notices, lack);
    assert_says(&[with("network.links.path=file").err().unwrap().to_string()], lack);
    let usual = with("network.links.path=file;network.delay_ms=7").unwrap();
    assert_eq!(delay_us(&usual, 2, 0), 7_000);
    let line = with("network.links.path=file;adversary={kind='static',shape='line'}").unwrap();
    assert_eq!(line.notices, [""; 0]);
}

#[test]
fn a_written_link_may_differ_by_direction() {
    let links = "network.links=[{from=0,to=1,delay_ms=4},{from=1,to=0,delay_ms=20},{from=2,to=0,delay_ms=9}]";
    let scenario = with_file("", "", links).unwrap();
    let delays = [(0, 1), (1, 0), (2, 0), (0, 2)].map(|(from, to)| delay_us(&scenario, from, to));
    assert_eq!(
        (delays, scenario.network.links.count_emulating()),
        ([4_000, 20_000, 9_000, 9_000], 2)
    );
}

#[test]
fn a_change_holds_for_its_rounds_and_keeps_what_it_does_not_name() {
    let text = "network.links = [{ between = [0, 1], delay_ms = 4, jitter_ms = 1 }]
        network.changes = [
            { between = [0, 1], rounds = '5..9', delay_ms = 30 },
            { from = 1, to = 0, rounds = '8..', mbit_per_s = 2 },
            { from = 1, to = 0, rounds = 9, delay_ms = 0 },
        ]";
    let scenario = with_file("", text, "").unwrap();
    let links = &scenario.network.links;
    let at = |from, to, round| {
        let link = links.between(Some(from), Some(to)).at(round);
        (link.delay_us / 1000, link.jitter_us / 1000, link.bits_per_second / 1_000_000)
    };
    assert_eq!(
        [4, 5, 9, 10].map(|it| at(0, 1, it)),
        [(4, 1, 0), (30, 1, 0), (30, 1, 0), (4, 1, 0)]
    );
    assert_eq!(
        [7, 8, 9, 10].map(|it| at(1, 0, it)),
        [(30, 1, 0), (30, 1, 2), (0, 1, 2), (4, 1, 2)]
    );
    assert_eq!((at(0, 2, 5), links.longest_delay_us()), ((0, 0, 0), 31_000));
    assert_eq!(
        [4, 6, 8, 9, 11].map(|round| links.changed_rounds([Some(0), Some(1)], round)),
        [None, Some([5, 7]), Some([8, 8]), Some([9, 9]), Some([10, u64::MAX])]
    );

    let needs_changes =
        |it: Scenario| it.required_features().contains(&("changes", "network.changes"));
    assert!(
        needs_changes(scenario) && !needs_changes(with_file("", text, "network.changes=").unwrap())
    );
    for (setting, part) in [
        ("1.rounds=9..5", "write rounds from 1"),
        ("1.rounds=0..5", "write rounds from 1"),
        ("1.rounds=", "missing; add its rounds"),
        ("1.delay_ms=", "it changes nothing"),
        ("1.delay=3", "delay_ms"),
        ("2.to=16", "no daemon 16"),
    ] {
        let refusal = with_file("", text, &format!("network.changes.{setting}")).err();
        assert_says(refusal.map(|why| why.to_string()).as_slice(), part);
    }
}

#[test]
fn each_mistake_with_places_gets_its_cause_and_a_fix() {
    for (settings, part) in [
        ("network.links=file", "links = { path = \"file\", delays = \"round-trip\" }"),
        ("network.links.delay=one-way", "did you mean network.links.delays?"),
        ("network.links.path=", "network.links.path: missing"),
        ("network.links.columns=from,to,delay", "a matrix has no columns"),
        ("network.links=", "\"all\" means the places of a file"),
        ("nodes=2", "3 sites with 3 daemons, and each needs a node"),
        ("daemons=4", "placement.daemons"),
        ("placement.sites=['vale']", "did you mean \"São Vale\"?"),
        ("placement.sites=['lab:1.b','lab:1.b']", "twice"),
        ("placement.sites=[]", "no site"),
        ("placement.order=block", "did you mean \"blocks\"?"),
        ("sites.a.nodes=0..15", "remove one of them"),
        ("placement=", "none of the places"),
        (
            "placement=;sites={'North Port'.nodes='0..7','Sao Vale'.nodes='8..15'}",
            "does have \"São",
        ),
        ("placement=;sites.\"a\\nb\".nodes=0..15", "cannot name a site"),
        ("placement=;network.links=[{from=0}]", "network.links.1.to: missing"),
        ("placement=;network.links=[{between=[0,1],to=1}]", "keep one form"),
    ] {
        let refusal = with_file(MATRIX, WORLD, settings).err().map(|why| why.to_string());
        assert_says(refusal.as_slice(), part);
    }
}

/// Each as its round, its node and its amount.
fn arrivals(file: &str, settings: &str) -> Vec<(u64, u32, Load)> {
    let scenario = with_file(file, "workload.arrivals = 'file'", &format!("nodes=3;{settings}"));
    let plan = scenario.unwrap().workload.unwrap();
    let Arrivals::Recorded(all) = &plan.workload.arrivals else { panic!("they are random") };
    all.iter().map(|one| (one.round, one.index, one.amount)).collect()
}

#[test]
fn rows_are_dealt_in_order_of_time_and_follow_their_key() {
    let file = "time,key,size\n25,x,1\n10,y,2\n10,x,4\n11,y,8\n12,z,16\n31,w,32\n";
    let with = |more: &str| arrivals(file, &format!("workload.arrivals.window=10;{more}"));
    assert_eq!(with(""), [(1, 0, 10), (1, 1, 4), (1, 2, 16), (2, 1, 1), (3, 0, 32)]);
    let keyless = with("workload.arrivals.columns=time,_,amount");
    assert_eq!(keyless, [(1, 0, 18), (1, 1, 4), (1, 2, 8), (2, 1, 1), (3, 2, 32)]);
    assert_eq!(with("workload.arrivals.spread=2"), [(1, 2, 30), (2, 2, 1), (3, 2, 32)]);

    let many = "tick\n".to_owned() + &"1\n".repeat(3000);
    let random = |seed| arrivals(&many, &format!("workload.arrivals.spread=random;seed={seed}"));
    assert!(random(1).len() == 3 && random(1).iter().all(|one| one.2.abs_diff(1000) < 120));
    assert_ne!(random(1), random(2));
}

#[test]
fn times_that_were_taken_for_rounds_and_rows_without_a_node_are_named() {
    let file = "time,node,amount\n1700000000,0,5\n1700000001,1,7\n1700000125,2,3\n";
    let late = with_file(file, "workload = { arrivals = 'file', rounds = 9 }", "").unwrap();
    assert_says(&late.notices, "no row of workload.arrivals falls in the run");
    assert_eq!(arrivals(file, "workload.arrivals.window=60"), [(1, 0, 5), (1, 1, 7), (3, 2, 3)]);
    for (file, settings, part) in [
        ("round,node,amount\n1,0,1\n1,,1\n", "", "line 3: this row has no node"),
        ("round,node,amount\n1,0,1\n1,16,1\n", "", "line 3: there is no node 16"),
        ("round,amount\n1,0.5\n", "", "line 2: 0.5 is not whole"),
        ("round,amount\n1,1\n", "workload.arrivals.spread=evenly", "or write \"round-robin\""),
        ("round,amount\n1,1\n", "workload.arrivals.window=0", "above 0"),
    ] {
        let refusal = with_file(file, "workload.arrivals = 'file'", settings).err();
        assert_says(refusal.map(|why| why.to_string()).as_slice(), part);
    }
}
