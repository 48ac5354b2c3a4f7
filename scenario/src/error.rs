//! The error of reading a scenario, and of all that is done with one. Each variant is an exit code.

use std::fmt::Display;
use std::path::Path;

use dynlb_model::block;
use dynlb_model::check::Violation;
use dynlb_net::NetError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user must change something. The text names the cause and the fix.
    #[error("{0}")]
    Input(String),
    /// The input was fine, and the machine or the network let us down.
    #[error("{0}")]
    Runtime(String),
    /// A round broke a rule of the model, or a folder contradicts itself.
    #[error("{0}")]
    Check(String),
    #[error("interrupted")]
    Interrupted { signal: u8 },
}

impl Error {
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Runtime(_) => 1,
            Self::Input(_) => 2,
            Self::Check(_) => 4,
            Self::Interrupted { signal } => 128 + signal,
        }
    }

    pub fn reading(path: &Path, cause: impl Display) -> Self {
        dynlb_results::Error::reading(path, cause).into()
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        dynlb_results::Error::writing(path, cause).into()
    }
}

impl From<NetError> for Error {
    fn from(error: NetError) -> Self {
        match error {
            NetError::Usage(why) => Self::Input(why),
            NetError::Failed(why) => Self::Runtime(why),
        }
    }
}

impl From<dynlb_inputs::Error> for Error {
    fn from(error: dynlb_inputs::Error) -> Self {
        Self::Input(error.0)
    }
}

impl From<dynlb_results::Error> for Error {
    fn from(error: dynlb_results::Error) -> Self {
        match error {
            dynlb_results::Error::Unusable(why) => Self::Input(why),
            dynlb_results::Error::Failed(why) => Self::Runtime(why),
        }
    }
}

impl From<block::Error> for Error {
    fn from(error: block::Error) -> Self {
        match error {
            block::Error::Protocol(_) => Self::Runtime(error.to_string()),
            block::Error::Algorithm { .. } => Self::Input(error.to_string()),
        }
    }
}

impl From<Violation> for Error {
    fn from(violation: Violation) -> Self {
        Self::Check(violation.to_string())
    }
}
