//! Daemons that keep the protocol, and report something false.

use dynlb_proto::{Command, Parameters, command};
use dynlb_results::record::{REJECTED, TRACE};
use dynlb_scenario::Error;

use super::tap::{Message, PASS};
use super::{BUSY, in_both_paces, play_tapped};

#[tokio::test]
async fn a_report_that_makes_up_load_fails_the_live_check_and_is_not_committed() {
    let mut lied = false;
    let (played, _) =
        play_tapped(&format!("{BUSY} algorithm.kind=deterministic"), move |message| {
            message.edit_reports(|report| {
                if let Some(load) = report.loads.get_or_insert_default().low.first_mut()
                    && report.round == 3
                    && !std::mem::replace(&mut lied, true)
                {
                    *load += 1;
                }
            });
            PASS
        })
        .await;
    let Err(Error::Check(why)) = &played.result else { panic!("{:?}", played.result) };
    assert!(why.starts_with("round 3 breaks the rule that the total is conserved"), "{why}");
    assert_eq!(&crate::verify::verify(played.folder.path()).unwrap_err().to_string(), why);
    assert_eq!(played.read(TRACE).lines().count(), 3);
    assert!(played.read(REJECTED).starts_with("{\"round\":3,"));
}

/// Plays with the assignment of one slot changed, as if its daemon were built from other source.
async fn verdict_with_edited_daemon(
    settings: &str,
    slot: u32,
    edit: fn(&mut Parameters),
) -> String {
    let (played, _) = play_tapped(settings, move |message| {
        if let Message::Command(Command { kind: Some(command::Kind::Assign(assign)), .. }, _) =
            message
            && assign.slot == slot
        {
            edit(assign.parameters.as_mut().unwrap());
        }
        PASS
    })
    .await;
    let Err(Error::Check(why)) = played.result else { panic!("{settings}: {:?}", played.result) };
    why
}

#[tokio::test]
async fn a_daemon_that_plays_another_rule_is_named_and_the_neighbours_that_it_misleads_are_not() {
    type Edit = fn(&mut Parameters);
    let edits: [(&str, Edit); 2] = [
        ("randomized", |told| told.seed += 1),
        ("gap-reduce algorithm.c1=1000", |told| {
            drop(told.options.insert("schedule".into(), "eager".into()))
        }),
    ];
    for (kind, edit) in edits {
        for (slot, settings) in
            (1..).zip(in_both_paces(format!("{BUSY} daemons=8 algorithm.kind={kind}")))
        {
            let why = verdict_with_edited_daemon(&settings, slot, edit).await;
            assert!(why.starts_with("round ") && why.contains(": node "), "{why}");
            assert!(why.contains(&format!("differs from daemon {slot} (")), "{why}");
            assert_eq!(why.matches("daemon ").count(), 1, "{why}");
        }
    }
}

/// No rule of the model forbids this, and it looks just like the paper's impossibility result.
#[tokio::test]
async fn daemons_that_do_nothing_fail_the_replay_unless_it_is_turned_off() {
    for replay in [true, false] {
        let settings = format!(
            "nodes=8 daemons=2 loads.kind=point loads.total=80 max_rounds=9 checks.replay={replay}"
        );
        let (played, _) = play_tapped(&settings, |message| {
            message.edit_reports(|it| (it.nodes, it.loads, it.exchanges) = Default::default());
            PASS
        })
        .await;
        match played.result {
            Err(Error::Check(why)) if replay => {
                assert!(
                    why.contains("daemon 0 (")
                        && why.contains("node 0 holds 80 and should hold 40"),
                    "{why}"
                );
            }
            Ok(summary) if !replay => assert_eq!(summary.final_gap.to_f64(), 80.0),
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_wrong_memory_fails_the_replay_in_the_round_that_reports_it() {
    let settings = format!("{BUSY} algorithm.kind=gap-reduce network.pace=ahead");
    let (played, _) = play_tapped(&settings, |message| {
        message.edit_reports(|report| {
            if report.round == 1 && report.nodes.contains(&4) {
                report.memory.get_or_insert_default().low[0] += 1;
            }
        });
        PASS
    })
    .await;
    let why = played.result.unwrap_err().to_string();
    assert!(
        why.starts_with("round 1 ")
            && why.contains("daemon 2 (")
            && why.contains("node 4 remembers"),
        "{why}"
    );
}
