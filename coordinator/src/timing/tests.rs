//! Attribution on fixed timings, from a model of three sites whose clocks are hours apart.

use dynlb_model::random::{Purpose, Random};
use dynlb_proto::{Pressure, Receipt, Timing, Trip};
use dynlb_results::record::summary::BottleneckKind;

use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Split {
    work_us: u64,
    lag_us: u64,
    transit_us: u64,
    coordinator_us: u64,
}

/// Adds a round that is all network.
fn add(measured: &mut Measurements, times: RoundTimes) -> Split {
    let wall_us = times.window.micros();
    let mut row = Row::<()> { wall_us, ..Row::default() };
    measured.add_round(times, &mut row, 0);
    let parts @ [work_us, lag_us, transit_us, coordinator_us] = row.network_split_us().unwrap();
    assert_eq!(parts.iter().sum::<u64>(), wall_us);
    Split { work_us, lag_us, transit_us, coordinator_us }
}

/// `machines` lists the slots of each.
fn findings(measured: &Measurements, machines: &[&[u32]]) -> Findings {
    let machine = |slots: &&[u32]| Machine { slots: slots.to_vec(), ..Machine::default() };
    let mut machines = Vec::from_iter(machines.iter().map(machine));
    measured.findings(Pace::Lockstep, &sites(), &slots(), &mut machines)
}

const NAMES: [&str; 3] = ["ams", "nyc", "sgp"];
const CLOCKS_US: [u64; 3] = [7, 9_000_000_000, 123_456_789];
const WORK_US: u64 = 20;

/// A daemon in each site, all neighbours, and the coordinator in the first site.
#[derive(Clone, Copy)]
struct Lab {
    /// Of the link opposite each site: nyc–sgp, ams–sgp and ams–nyc.
    delays_us: [u64; 3],
    jitter_us: u64,
    /// How long a daemon takes to get to a message in a round.
    lag_us: fn(usize, u64) -> u64,
    pace: Pace,
}

const HEALTHY: Lab =
    Lab { delays_us: [5_000; 3], jitter_us: 0, lag_us: |_, _| 30, pace: Pace::Lockstep };

impl Lab {
    fn trip_us(&self, a: usize, b: usize, random: &mut Random) -> u64 {
        if a == b {
            return 10;
        }
        self.delays_us[3 - a - b] + random.below(2 * self.jitter_us + 1) - self.jitter_us
    }

    fn play(&self, rounds: u64) -> (Measurements, Vec<Split>) {
        let (mut measured, mut splits) = (Measurements::new(3), Vec::new());
        let (mut random, mut offsets) =
            (Random::new(1, Purpose::Jitter, 0), [Offset::default(); 3]);
        let (lockstep, mut began_us, mut free_us) = (self.pace == Pace::Lockstep, 1_000, [0; 3]);
        for round in 1..=rounds {
            let sent_us = if lockstep { began_us } else { 1_000 };
            let mut timings = [0, 1, 2].map(|slot| {
                let arrived_us = sent_us + self.trip_us(0, slot, &mut random);
                free_us[slot] = free_us[slot].max(arrived_us);
                let start = Trip { sent_us, arrived_us: arrived_us + CLOCKS_US[slot], doubt: 0 };
                Timing { start: Some(start), ..Timing::default() }
            });
            for piece in 0..5 {
                let ended_us = free_us;
                for (slot, timing) in timings.iter_mut().enumerate() {
                    for peer in (0..3).filter(|&peer| peer != slot && (1..4).contains(&piece)) {
                        let arrived_us = ended_us[peer] + self.trip_us(peer, slot, &mut random);
                        free_us[slot] = free_us[slot].max(arrived_us);
                        timing.receipts.push(Receipt {
                            peer: peer as u32,
                            step: piece - 1,
                            sent_us: ended_us[peer] + CLOCKS_US[peer],
                            arrived_us: arrived_us + CLOCKS_US[slot],
                            messages: 1,
                            bytes: 10,
                            ..Receipt::default()
                        });
                    }
                    let from_us =
                        free_us[slot] + if piece < 4 { (self.lag_us)(slot, round) } else { 0 };
                    free_us[slot] = from_us + WORK_US;
                    timing.work_us.extend([from_us, free_us[slot]].map(|us| us + CLOCKS_US[slot]));
                }
            }
            let reports = [0, 1, 2].map(|slot| Trip {
                sent_us: free_us[slot] + CLOCKS_US[slot],
                arrived_us: free_us[slot] + self.trip_us(slot, 0, &mut random),
                doubt: 0,
            });
            for slot in 0..3 {
                offsets[slot].note(timings[slot].start.unwrap(), reports[slot]);
            }
            let control_bytes = [if lockstep || round == 1 { 20 } else { 0 }, 20];
            let align = |slot: usize| {
                DaemonTimes::align(
                    slot as u32,
                    &timings[slot],
                    reports[slot],
                    control_bytes,
                    &offsets,
                )
            };
            let endings_us =
                if lockstep { reports.map(|trip| trip.arrived_us + 40) } else { free_us };
            let ended_us = endings_us.into_iter().max().unwrap();
            let times = RoundTimes {
                round,
                window: Span { from_us: began_us as i64, to_us: ended_us as i64 },
                ends_with_reports: lockstep,
                redone: false,
                coordinator: Hindrances::default(),
                daemons: (0..3).map(|slot| align(slot).unwrap()).collect(),
            };
            splits.push(add(&mut measured, times));
            began_us = ended_us;
        }
        (measured, splits)
    }

    fn bottleneck(&self) -> Option<Bottleneck> {
        findings(&self.play(200).0, &[&[0], &[1], &[2]]).bottleneck
    }

    fn in_both_paces(self) -> [Self; 2] {
        [self, Self { pace: Pace::Ahead, ..self }]
    }
}

fn sites() -> Sites {
    let one_node_each =
        (0..).zip(NAMES).map(|(node, name)| format!("sites.{name}.nodes=[{node}] "));
    let (nodes, sites, first) = (NAMES.len(), String::from_iter(one_node_each), NAMES[0]);
    crate::testing::scenario(&format!("nodes={nodes} {sites} network.coordinator={first}")).sites
}

fn slots() -> Vec<SlotInfo> {
    let info = |(daemon, site): (u32, &str)| SlotInfo {
        daemon,
        host: format!("lab{daemon}"),
        site: Some(site.into()),
        ..SlotInfo::default()
    };
    (0..).zip(NAMES).map(info).collect()
}

#[test]
fn a_round_splits_into_its_trips_its_work_and_its_lag() {
    let expected =
        Split { work_us: 5 * WORK_US, lag_us: 4 * 30, transit_us: 5 * 5_000, coordinator_us: 40 };
    assert_eq!(HEALTHY.play(3).1, [expected; 3]);
    let ahead = Lab { pace: Pace::Ahead, ..HEALTHY }.play(9).1;
    assert_eq!(ahead[8], Split { transit_us: 3 * 5_000, coordinator_us: 0, ..expected });
}

#[test]
fn a_slow_link_is_named_whichever_it_is() {
    for (slow, ends) in [["nyc", "sgp"], ["ams", "sgp"], ["ams", "nyc"]].into_iter().enumerate() {
        let mut lab = Lab { jitter_us: 1_000, ..HEALTHY };
        lab.delays_us[slow] = 40_000;
        for lab in lab.in_both_paces() {
            let found = lab.bottleneck().unwrap();
            assert_eq!(
                (found.kind, &found.sites),
                (BottleneckKind::Link, &ends.map(String::from).into())
            );
            assert_eq!(found.name, format!("the link {}", ends.join("–")));
            assert!(found.share > 0.85, "{found:?}");
        }
    }
}

#[test]
fn a_slow_daemon_is_named_and_its_links_are_not() {
    let always: fn(_, _) -> _ = |slot, _| if slot == 1 { 20_000 } else { 30 };
    let now_and_then: fn(_, _) -> _ =
        |slot, round| if slot == 1 && round % 10 == 0 { 60_000 } else { 30 };
    for lab in [always, now_and_then].map(|lag_us| Lab { lag_us, ..HEALTHY }) {
        for lab in lab.in_both_paces() {
            let found = lab.bottleneck().unwrap();
            assert_eq!((found.kind, &found.slots), (BottleneckKind::Daemon, &vec![1]));
            assert_eq!(found.name, "daemon 1 (on lab1, in nyc)");
            let Tables { links, daemons, .. } = findings(&lab.play(200).0, &[]).tables;
            assert!(links[3..].iter().all(|link| link.delay_ms == Some(5.0)), "{links:?}");
            assert_eq!(
                (daemons[0].waited_most_for, daemons[0].work_us),
                (Some(1), 200 * 5 * WORK_US)
            );
            assert!(daemons[1].lag_us > 50 * daemons[0].lag_us);
            assert!(daemons[1].others_waited_us > daemons[0].others_waited_us);
        }
    }
}

#[test]
fn one_long_stall_is_named_with_its_round() {
    let lag_us = |slot, round| if (slot, round) == (2, 50) { 1_000_000 } else { 30 };
    for lab in (Lab { lag_us, ..HEALTHY }).in_both_paces() {
        let found = lab.bottleneck().unwrap();
        assert_eq!((found.kind, found.slots), (BottleneckKind::Daemon, vec![2]));
        assert!(found.advice.unwrap().starts_with("it stood still for 4.0 s near round 50;"));
    }
}

#[test]
fn a_plain_stall_is_named_though_something_else_took_longer() {
    let lag_us = |slot, round| if (slot, round) == (2, 5) { 1_000_000 } else { 30 };
    let mut measured = Lab { lag_us, ..HEALTHY }.play(20).0;
    measured.coordinator.disk_us += 5_000_000;
    measured.wall_us += 5_000_000;
    assert_eq!(findings(&measured, &[]).bottleneck.unwrap().slots, [2]);
}

#[test]
fn the_coordinators_own_time_is_named_by_its_cause() {
    let own = |adversary_us, check_us, record_us| Row::<()> {
        adversary_us,
        check_us,
        record_us,
        ..Row::default()
    };
    for (row, disk_us, kind, advice) in [
        (own(40_000, 9, 9), 0, BottleneckKind::Coordinator, "cheaper adversary"),
        (own(9, 40_000, 9), 0, BottleneckKind::Coordinator, "checks.replay = false"),
        (own(9, 9, 40_000), 39_000, BottleneckKind::Disk, "faster disk"),
    ] {
        let mut measured = HEALTHY.play(20).0;
        (0..20).for_each(|_| measured.coordinator.add_row(&row, disk_us));
        measured.wall_us += 20 * row.phases_us().iter().sum::<u64>();
        let found = findings(&measured, &[]).bottleneck.unwrap();
        assert!(found.kind == kind && (found.share - 0.6).abs() < 0.02, "{found:?}");
        assert!(found.advice.unwrap().contains(advice));
    }
}

#[test]
fn the_daemons_of_a_slow_machine_are_named_together() {
    let lab =
        Lab { lag_us: |slot, _| if slot > 0 { 20_000 } else { 30 }, jitter_us: 1_000, ..HEALTHY };
    let found = findings(&lab.play(200).0, &[&[0], &[1, 2]]).bottleneck.unwrap();
    assert_eq!((found.name.as_str(), found.slots), ("the 2 daemons on lab1", vec![1, 2]));
}

#[test]
fn nobody_is_named_when_nothing_stands_out() {
    for lab in [
        HEALTHY,
        Lab { jitter_us: 4_000, ..HEALTHY },
        // This link is on every critical path, and mending it would save next to nothing.
        Lab { delays_us: [5_000, 5_600, 5_000], ..HEALTHY },
        Lab { delays_us: [20, 90, 20], ..HEALTHY },
        Lab { lag_us: |_, _| 20_000, ..HEALTHY },
        Lab { lag_us: |slot, round| if (slot, round) == (2, 50) { 90_000 } else { 30 }, ..HEALTHY },
    ] {
        assert_eq!(lab.in_both_paces().map(|lab| lab.bottleneck()), [None, None]);
    }
}

#[test]
fn links_have_their_delay_and_jitter_whatever_the_clocks_say() {
    let lab = Lab { delays_us: [30_000, 10_000, 20_000], jitter_us: 2_000, ..HEALTHY };
    let links = findings(&lab.play(3_000).0, &[]).tables.links;
    let expected = [
        ("coordinator", 1, 20.0),
        ("coordinator", 2, 10.0),
        ("0", 1, 20.0),
        ("0", 2, 10.0),
        ("1", 2, 30.0),
    ];
    assert_eq!(links.len(), 1 + expected.len());
    for (link, (from, to, delay_ms)) in links[1..].iter().zip(expected) {
        assert_eq!((link.from.as_str(), link.to, link.mbit_per_s), (from, to, None));
        let [measured_ms, jitter_ms] = [link.delay_ms, link.jitter_ms].map(Option::unwrap);
        assert!((measured_ms - delay_ms).abs() < 0.25 && (jitter_ms - 2.0).abs() < 0.6, "{link:?}");
    }
    assert_eq!((links[5].messages, links[5].bytes), (18_000, 180_000));
}

#[test]
fn the_typical_and_the_slowest_round_are_kept_with_their_paths() {
    let lab =
        Lab { lag_us: |slot, round| if (slot, round) == (2, 7) { 50_000 } else { 30 }, ..HEALTHY };
    let kept = lab.play(20).0.diagrams.choose(lab.pace).unwrap();
    assert_eq!((kept.typical.duration_us, kept.slowest.round), (25_260, 7));
    assert_eq!((kept.typical.messages.len(), kept.typical.work.len()), (6 + 18, 15));
    let path = kept.slowest.critical_path;
    assert!(path.windows(2).all(|pair| pair[0].ended_us == pair[1].began_us));
    assert_eq!(
        (path[0].began_us, path[path.len() - 1].ended_us),
        (0, kept.slowest.duration_us as i64)
    );
}

#[test]
fn no_timing_from_a_daemon_panics_or_adds_time() {
    let (sites, slots) = (sites(), slots());
    for seed in 0..2_000 {
        let mut random = Random::new(seed, Purpose::Jitter, 0);
        let mut time = || [0, 1, 5_000, 1 << 40, u64::MAX][random.index(5)];
        let mut offsets = [Offset::default(); 2];
        let mut trip = || Trip { sent_us: time(), arrived_us: time(), doubt: 0 };
        let daemon = |slot: u32| {
            offsets[slot as usize].note(trip(), trip());
            let receipts = (0..4).map(|step| {
                let Trip { sent_us, arrived_us, doubt } = trip();
                Receipt {
                    peer: 1 - slot,
                    step,
                    sent_us,
                    arrived_us,
                    messages: sent_us,
                    bytes: arrived_us,
                    doubt,
                    held_us: trip().sent_us,
                }
            });
            let receipts = receipts.collect();
            let work_us = (0..10).map(|_| trip().sent_us).collect();
            let absences_us = (0..5).map(|_| trip().sent_us).collect();
            let [run_queue_us, throttled_us] = [trip().sent_us, trip().sent_us].map(Some);
            let pressure = Pressure { run_queue_us, throttled_us, cpu_quota: Some(f64::NAN) };
            let (start, pressure) = (Some(trip()), Some(pressure.into()));
            let timing = Timing { start, work_us, receipts, absences_us, pressure };
            DaemonTimes::align(slot, &timing, trip(), [9, 9], &offsets)
        };
        let times = RoundTimes {
            round: 1,
            window: Span { from_us: 100, to_us: 9_100 },
            ends_with_reports: seed % 2 == 0,
            redone: false,
            coordinator: Hindrances::default(),
            daemons: [0, 1].map(daemon).map(Option::unwrap).into(),
        };
        let mut measured = Measurements::new(2);
        for _ in 0..4 {
            add(&mut measured, times.clone());
        }
        let mut machines = [Machine { slots: vec![0, 1], ..Machine::default() }];
        let found = measured.findings(Pace::Ahead, &sites, &slots, &mut machines).bottleneck;
        let share = found.map_or(0.0, |found| found.share);
        assert!((0.0..=1.0).contains(&share));
    }
}
