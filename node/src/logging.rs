//! Logs go to stderr. `DYNLB_LOG` (or `RUST_LOG`) filters them, as in `debug` or `warn,h2=debug`.

use std::io::{self, IsTerminal};

use tracing::Level;
use tracing::level_filters::STATIC_MAX_LEVEL;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// Starts logging; dynlb's own messages show from `level` unless the environment says otherwise.
pub fn start(level: Level) {
    let given = |name| Some((name, std::env::var(name).ok().filter(|text| !text.is_empty())?));
    let chosen = ["DYNLB_LOG", "RUST_LOG"].into_iter().find_map(given);
    let parsed = chosen.as_ref().map_or(Ok(Targets::new()), |(_, text)| text.parse());
    let mut filter = parsed.as_ref().cloned().unwrap_or_default();
    // A filter that is meant for another program must not silence this one's warnings.
    if filter.default_level().is_none() && filter.iter().all(|(target, _)| target != "dynlb") {
        filter = filter.with_target("dynlb", level);
    }
    let levels = filter.iter().map(|(_, level)| level).chain(filter.default_level());
    let asks_too_much = levels.max().is_some_and(|level| level > STATIC_MAX_LEVEL);
    let lines = tracing_subscriber::fmt::layer().with_target(false).log_internal_errors(false);
    let lines = if io::stderr().is_terminal() {
        lines.with_writer(over_progress_bar).without_time().boxed()
    } else {
        lines.with_writer(io::stderr).with_ansi(false).boxed()
    };
    // This fails only if the process already logs, which is as good.
    let _ = tracing_subscriber::registry().with(lines).with(filter).try_init();
    match (chosen, parsed) {
        (Some((name, _)), Err(why)) => tracing::warn!("{name} has no effect: {why}"),
        (Some((name, _)), Ok(_)) if asks_too_much => {
            tracing::warn!("{name}: only a debug build logs more than {STATIC_MAX_LEVEL}")
        }
        _ => {}
    }
}

/// Wipes the terminal's current line, where a progress bar may stand.
fn over_progress_bar() -> io::Stderr {
    let _ = io::Write::write_all(&mut io::stderr(), b"\r\x1b[2K");
    io::stderr()
}

/// Prints the last word of a process, whatever the log filter and even if stderr is closed.
pub fn fatal(error: &impl std::fmt::Display) {
    let _ = io::Write::write_all(&mut io::stderr(), format!("error: {error}\n").as_bytes());
}
