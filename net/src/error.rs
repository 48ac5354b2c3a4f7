//! What goes wrong on a network, in types that callers can act on.

use std::error::Error;
use std::{io, iter};

use crate::descriptors::explain;

/// Why a process could not take part.
#[derive(Debug, thiserror::Error)]
pub enum NetError {
    /// The command line, or a file that it names, must change.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
}

/// Why a connection could not be made, or a stream ended.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    /// The other end closed the stream in good order.
    #[error("it hung up")]
    Closed,
    /// It answered no ping, or no call, in time.
    #[error("it does not answer")]
    Silent,
    /// The two ends disagree about TLS or its certificates. No retry will mend that.
    #[error("{0}")]
    Mismatch(String),
    #[error("{0}")]
    Other(String),
}

impl LinkError {
    /// Looks through the layers of tonic, hyper and h2 for what happened.
    pub fn of(error: &(dyn Error + 'static)) -> Self {
        let text = || printable(&root_cause(error));
        for cause in iter::successors(Some(error), |&error| error.source()) {
            let http2 = cause.downcast_ref::<h2::Error>();
            match http2.filter(|error| !error.is_remote()).and_then(h2::Error::reason) {
                // hyper's way of ending a connection whose ping goes unanswered.
                Some(h2::Reason::NO_ERROR) => return Self::Silent,
                // A TLS record, read as HTTP/2.
                Some(h2::Reason::FRAME_SIZE_ERROR) => return Self::Mismatch(text()),
                _ => {}
            }
            match cause.downcast_ref().or_else(|| http2?.get_io()) {
                // Only the TLS layer finds fault with the bytes of a socket.
                Some(io) if io.kind() == io::ErrorKind::InvalidData => {
                    return Self::Mismatch(text());
                }
                Some(io) if io.raw_os_error().is_some() => return Self::Other(explain(io)),
                _ => {}
            }
        }
        Self::Other(text())
    }
}

/// The innermost cause: the layers above it say little more than "transport error".
pub fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.downcast_ref::<tonic::Status>().map_or_else(|| error.to_string(), |s| s.message().into())
}

/// A peer's text, made fit for one line of a log.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(400).collect()
}
