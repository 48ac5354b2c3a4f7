//! Reads what a launched process writes to its pipes, in bounded memory.

use std::convert::Infallible;

use dynlb_net::printable;
use tokio::io::AsyncReadExt;
use tokio::process::{ChildStderr, ChildStdout};

const KEPT_BYTES: usize = 4096;
const KEPT_LINES: usize = 3;

/// Never returns if the pipe closes without `text`.
pub(super) async fn await_text(stdout: &mut ChildStdout, text: &str) {
    let (mut tail, mut chunk) = (Vec::<u8>::new(), [0; 256]);
    while let Ok(length @ 1..) = stdout.read(&mut chunk).await {
        tail.drain(..tail.len().saturating_sub(text.len()));
        tail.extend(&chunk[..length]);
        if tail.windows(text.len()).any(|window| window == text.as_bytes()) {
            return;
        }
    }
    std::future::pending().await
}

pub(super) async fn discard(stdout: Option<ChildStdout>) -> Infallible {
    if let Some(mut stdout) = stdout {
        while let Ok(1..) = stdout.read(&mut [0; 256]).await {}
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
