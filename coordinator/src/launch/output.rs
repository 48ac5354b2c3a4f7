//! Reads what a launched process writes to its pipes, in bounded memory.

use std::convert::Infallible;

use dynlb_net::printable;
use tokio::io::AsyncReadExt;
use tokio::process::{ChildStderr, ChildStdout};
use tokio::sync::OwnedSemaphorePermit;

const KEPT_BYTES: usize = 4096;
const KEPT_LINES: usize = 3;

/// Gives up `permit` at the first output, and discards all of it.
pub(super) async fn await_output(
    stdout: Option<ChildStdout>,
    permit: &mut Option<OwnedSemaphorePermit>,
) -> Infallible {
    if let Some(mut stdout) = stdout {
        while let Ok(1..) = stdout.read(&mut [0; 256]).await {
            *permit = None;
        }
    }
    std::future::pending().await
}

/// The last few lines as one, once the pipe closes.
pub(super) async fn last_lines(stderr: Option<ChildStderr>) -> Option<String> {
    let (mut stderr, mut tail, mut chunk) = (stderr?, Vec::new(), [0; KEPT_BYTES]);
    while let Ok(length @ 1..) = stderr.read(&mut chunk).await {
        tracing::debug!("{}", printable(&String::from_utf8_lossy(&chunk[..length])));
        tail.drain(..tail.len().saturating_sub(KEPT_BYTES));
        tail.extend(&chunk[..length]);
    }
    let tail = String::from_utf8_lossy(&tail);
    let lines = tail.lines().map(|line| printable(line.trim().trim_start_matches("error: ")));
    let lines = Vec::from_iter(lines.filter(|line| !line.is_empty()));
    (!lines.is_empty()).then(|| lines[lines.len().saturating_sub(KEPT_LINES)..].join(" "))
}
