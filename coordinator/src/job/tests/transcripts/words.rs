//! A message as a line of a transcript.

use dynlb_model::Unit;
use dynlb_proto::{Amounts, Pairs, Report, Start, command, peer_message, update};

use crate::job::tests::tap::Message;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Hello,
    Assign,
    Assigned,
    Connect,
    Connected,
    Start,
    Announce,
    Propose,
    Answer,
    Payload,
    Report,
    Finish,
}

impl Step {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Hello => "A daemon joins by opening a stream to the coordinator.",
            Self::Assign => "An epoch begins: each daemon gets the committed state of its nodes.",
            Self::Assigned => "They have dropped whatever they held before.",
            Self::Connect => "One end of each link dials it.",
            Self::Connected => "The links are open.",
            Self::Start => "The round begins. Each daemon learns its own edges, and no load.",
            Self::Announce => "Neighbours tell each other their loads.",
            Self::Propose => "Each proposes to the neighbour that differs most; [0] is their edge.",
            Self::Answer => "Nodes that proposed to each other need no answer. Others get one.",
            Self::Payload => "The heavier end of each exchange hands over the load.",
            Self::Report => "The round counts once all have reported it.",
            Self::Finish => "The run is over.",
        }
    }
}

/// `None` for a heartbeat or a ping, which only a slow machine sends.
pub fn describe(message: &Message) -> Option<(Step, String)> {
    Some(match message {
        Message::Command(command, _) => describe_command(command.kind.as_ref().unwrap()),
        Message::Update(update) => describe_update(update.kind.as_ref().unwrap()),
        Message::Peer(message) => match message.kind.as_ref().unwrap() {
            peer_message::Kind::Announcements(loads) => {
                (Step::Announce, format!("Announcements {}", amounts(Some(loads))))
            }
            peer_message::Kind::Proposals(edges) => {
                (Step::Propose, format!("Proposals {:?}", edges.positions))
            }
            peer_message::Kind::Answers(edges) => {
                (Step::Answer, format!("Answers {:?}", edges.positions))
            }
            peer_message::Kind::Payload(bytes) => {
                (Step::Payload, format!("payload of {} bytes", bytes.len()))
            }
            peer_message::Kind::Heartbeat(_)
            | peer_message::Kind::Ping(_)
            | peer_message::Kind::Pong(_) => return None,
        },
    })
}

fn describe_command(command: &command::Kind) -> (Step, String) {
    match command {
        command::Kind::Assign(assign) => {
            let loads = amounts(assign.loads.as_ref());
            (Step::Assign, format!("Assign slot {}, loads {loads}", assign.slot))
        }
        command::Kind::Connect(connect) => {
            let dials = connect.dial.iter().map(|dial| match dial.probe {
                true => format!("probe {}", dial.slot),
                false => format!("dial {}", dial.slot),
            });
            (Step::Connect, format!("Connect {}", list(dials)))
        }
        command::Kind::Start(one) => (Step::Start, format!("Start {}", start(one))),
        command::Kind::Starts(all) => {
            (Step::Start, format!("Starts {}", list(all.starts.iter().map(start))))
        }
        command::Kind::Finish(_) => (Step::Finish, "Finish".into()),
        other => panic!("unexpected: {other:?}"),
    }
}

fn describe_update(update: &update::Kind) -> (Step, String) {
    match update {
        update::Kind::Hello(_) => (Step::Hello, "Hello".into()),
        update::Kind::Ready(_) => (Step::Assigned, "Ready".into()),
        update::Kind::Packed(all) => (
            Step::Report,
            format!("PackedReports {}", list(all.unpack().map(|it| report(&it.unwrap())))),
        ),
        other => panic!("unexpected: {other:?}"),
    }
}

fn start(start: &Start) -> String {
    format!("round {}, edges {}", start.round, pairs(start.edges.as_ref(), "-"))
}

fn report(report: &Report) -> String {
    let (loads, accepted) = (amounts(report.loads.as_ref()), pairs(report.exchanges.as_ref(), ">"));
    format!("round {}, new loads {loads}, accepted proposals {accepted}", report.round)
}

fn amounts(amounts: Option<&Amounts>) -> String {
    list(
        amounts.into_iter().flat_map(Amounts::iter).map(|it| Unit::Continuous.show(it).to_string()),
    )
}

fn pairs(pairs: Option<&Pairs>, between: &str) -> String {
    let pairs = pairs.and_then(Pairs::to_vec).unwrap_or_default();
    list(pairs.iter().map(|(u, v)| format!("{u}{between}{v}")))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}
