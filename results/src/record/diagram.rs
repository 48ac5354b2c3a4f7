//! `diagrams.json`: two rounds, message by message.
//!
//! Times are microseconds from the round's beginning, on the daemons' clocks as aligned by round
//! trips. When rounds run ahead, some daemons begin before 0. An end of `None` is the coordinator.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::summary::Pace;
use super::{DIAGRAMS, files};
use crate::error::{Error, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagrams {
    pub pace: Pace,
    /// Among the rounds kept, the nearest to the median.
    pub typical: Diagram,
    pub slowest: Diagram,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diagram {
    pub round: u64,
    /// The round's `network_us`.
    pub duration_us: u64,
    /// The daemons shown, in order: all of them, or those on and near the critical path.
    pub daemons: Vec<u32>,
    pub work: Vec<Work>,
    pub messages: Vec<Message>,
    /// Messages that are left out to bound the size.
    pub omitted_messages: u64,
    /// In order, with no gaps, from 0 to `duration_us`.
    pub critical_path: Vec<Stretch>,
}

/// A kind of message, in the order of a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Step {
    Start,
    Announcements,
    Proposals,
    Answers,
    Payload,
    Report,
}

/// A daemon computing, once it has its messages of `step`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Work {
    pub daemon: u32,
    pub step: Step,
    pub began_us: i64,
    pub ended_us: i64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Message {
    pub from: Option<u32>,
    pub to: Option<u32>,
    pub step: Step,
    pub sent_us: i64,
    pub arrived_us: i64,
}

/// A piece of a round's critical path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    #[serde(flatten)]
    pub cause: Cause,
    pub began_us: i64,
    pub ended_us: i64,
}

/// What a round was waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Cause {
    /// A daemon was computing.
    Work { daemon: u32 },
    /// A daemon had not got to a message that had reached its host, or was ready to leave.
    Lag { daemon: u32 },
    /// A message was on its way.
    Transit { from: Option<u32>, to: Option<u32> },
    /// The coordinator was sending graphs or reading reports.
    Coordinator,
}

impl Diagrams {
    pub fn write(&self, folder: &Path) -> Result<()> {
        let path = folder.join(DIAGRAMS);
        files::replace(&path, &serde_json::to_vec(self).map_err(|why| Error::writing(&path, why))?)
    }

    /// `None` if no round of the run in `folder` was measured.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(DIAGRAMS);
        if !path.exists() {
            return Ok(None);
        }
        let json = std::fs::read(&path).map_err(|why| Error::reading(&path, why))?;
        serde_json::from_slice(&json).map(Some).map_err(|why| Error::reading(&path, why))
    }
}
