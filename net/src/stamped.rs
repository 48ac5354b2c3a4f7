//! What a stream's two ends need to know of its messages.

use std::mem::take;

use dynlb_proto::{Command, PeerMessage, Update, command, update};

use crate::grpc::wire_bytes;
use crate::transport::is_replaced;

/// A message with a field for when it was sent.
pub trait Stamped: Send + Unpin + 'static {
    /// Says which of a link's changes it meets. `None` if it goes as the message before it did.
    fn round(&self) -> Option<u64>;

    /// As [`wire_bytes`].
    fn wire_bytes(&self) -> u64;

    fn stamp(&mut self, sent_us: u64);

    /// Removes the stamp, so that it is not counted as traffic.
    fn take_stamp(&mut self) -> u64;
}

macro_rules! stamped {
    ($message:ty, $round:ident) => {
        impl Stamped for $message {
            fn round(&self) -> Option<u64> {
                $round(self)
            }

            fn wire_bytes(&self) -> u64 {
                wire_bytes(self)
            }

            fn stamp(&mut self, sent_us: u64) {
                self.sent_us = sent_us;
            }

            fn take_stamp(&mut self) -> u64 {
                // On a virtual clock, encoding takes no time.
                let encoding_us =
                    Some(take(&mut self.encoding_us)).filter(|&us| us > 0 && !is_replaced());
                take(&mut self.sent_us).saturating_add(encoding_us.unwrap_or(0))
            }
        }
    };
}

stamped!(PeerMessage, round_of_message);
stamped!(Command, round_of_command);
stamped!(Update, round_of_update);

fn round_of_message(message: &PeerMessage) -> Option<u64> {
    (message.round > 0).then_some(message.round)
}

fn round_of_command(command: &Command) -> Option<u64> {
    match command.kind.as_ref()? {
        // An epoch's pings find every link unchanged, at both of its ends.
        command::Kind::Assign(_) => Some(0),
        command::Kind::Start(start) => Some(start.round),
        command::Kind::Starts(next) => Some(next.starts.first()?.round),
        _ => None,
    }
}

fn round_of_update(update: &Update) -> Option<u64> {
    match update.kind.as_ref()? {
        update::Kind::Report(report) => Some(report.round),
        update::Kind::Reports(batch) => Some(batch.reports.first()?.round),
        update::Kind::Packed(batch) => Some(batch.first_round),
        _ => None,
    }
}
