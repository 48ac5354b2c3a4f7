//! Every message of a three-node round, held against the text files beside this one.
//!
//! Messages on different streams race, so a transcript groups them by their step. Those on one
//! stream must have been sent in the order shown. Times, addresses and heartbeats are left out.
//! After a deliberate change to the protocol, `UPDATE_TRANSCRIPTS=1 cargo test transcripts` writes
//! the files again.

mod words;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::sync::{Arc, Mutex};

use dynlb_proto::{Command, command};

use self::words::{Step, describe};
use super::play_tapped_by_way;
use super::tap::{End, Fate, Message, PASS, Way};

const ROUND: &str = "nodes=3 daemons=3 max_rounds=1 algorithm.kind=deterministic \
    loads.unit=continuous loads.kind=list loads.values=[0,4,12] adversary.kind=static \
    adversary.shape=line network.bytes_per_unit=100 network.measure=false";

struct Line {
    epoch: usize,
    step: Step,
    from: End,
    to: End,
    text: String,
}

#[derive(Default)]
struct Transcript {
    lines: Vec<Line>,
    /// A daemon has no slot until it is assigned one.
    slots: BTreeMap<End, u32>,
    epoch: usize,
}

impl Transcript {
    fn note(&mut self, message: &Message, way: &Way) {
        if let Message::Command(Command { kind: Some(command::Kind::Assign(assign)), .. }, _) =
            message
        {
            self.slots.insert(way.to, assign.slot);
        }
        if let Some((step, text)) = describe(message) {
            let after_connect = self.lines.iter().any(|line| {
                (line.epoch, line.step, line.to) == (self.epoch, Step::Connect, way.from)
            });
            let step = if step == Step::Assigned && after_connect { Step::Connected } else { step };
            self.lines.push(Line { epoch: self.epoch, step, from: way.from, to: way.to, text });
        }
    }

    fn name(&self, end: End) -> String {
        match end {
            End::Coordinator => "C".into(),
            End::Joined(_) => self.slots[&end].to_string(),
            End::Slot(slot) => slot.unwrap().to_string(),
        }
    }

    fn text(&mut self) -> String {
        let mut reached = BTreeMap::new();
        for line @ Line { epoch, step, .. } in &self.lines {
            let before = reached.insert((line.from, line.to), (epoch, step));
            assert!(before <= Some((epoch, step)), "{} came after {before:?}", line.text);
        }
        let mut lines = std::mem::take(&mut self.lines);
        lines.sort_by_key(|it| (it.epoch, it.step, self.name(it.from), self.name(it.to)));
        let mut text = String::new();
        for step in lines.chunk_by(|a, b| (a.epoch, a.step) == (b.epoch, b.step)) {
            writeln!(text, "\n# {}", step[0].step.heading()).unwrap();
            for line in step {
                let (from, to) = (self.name(line.from), self.name(line.to));
                writeln!(text, "{from} -> {to}  {}", line.text).unwrap();
            }
        }
        text
    }
}

async fn transcribe(
    file: &str,
    pace: &str,
    mut harm: impl FnMut(&mut Transcript, &Way) -> Fate + Send + 'static,
) {
    let transcript = Arc::new(Mutex::new(Transcript::default()));
    let shared = transcript.clone();
    let settings = format!("{ROUND} network.pace={pace}");
    let (played, errors) = play_tapped_by_way(&settings, move |message, way| {
        let mut transcript = shared.lock().unwrap();
        transcript.note(&message, way);
        harm(&mut transcript, way)
    })
    .await;
    assert!(played.result.is_ok() && errors.is_empty(), "{errors:?}");

    let opening = format!(
        "# One round of deterministic on the line 0-1-2, in the pace {pace}.\n\
         # C is the coordinator, and each daemon hosts the node of its number.\n"
    );
    let actual = opening + &transcript.lock().unwrap().text();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/job/tests/transcripts").join(file);
    if std::env::var_os("UPDATE_TRANSCRIPTS").is_some() {
        std::fs::write(&path, &actual).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == actual, "{file} is now:\n{actual}");
}

#[tokio::test]
async fn a_round_in_lockstep() {
    transcribe("lockstep.txt", "lockstep", |_, _| PASS).await;
}

#[tokio::test]
async fn a_round_that_runs_ahead() {
    transcribe("ahead.txt", "ahead", |_, _| PASS).await;
}

/// Daemon 2's report is lost with its stream. The stream is cut once all have reported, so that no
/// message of the first attempt races with the second.
#[tokio::test]
async fn a_round_that_is_redone_after_a_fault() {
    let mut doomed = None;
    transcribe("fault.txt", "lockstep", move |transcript, way| {
        let Transcript { lines, slots, epoch } = transcript;
        let reports = lines.iter().filter(|line| line.step == Step::Report).count();
        let Some(last) = lines.last_mut().filter(|it| (it.epoch, it.step) == (0, Step::Report))
        else {
            return PASS;
        };
        let is_lost = slots.get(&way.from) == Some(&2);
        if is_lost {
            last.text += "  ** LOST: the stream breaks **";
            doomed = Some(way.cut.clone());
        }
        if reports == 3 {
            *epoch = 1;
            doomed.iter().for_each(|cut| cut.cancel());
        }
        Fate::Deliver { copies: usize::from(!is_lost) }
    })
    .await;
}
