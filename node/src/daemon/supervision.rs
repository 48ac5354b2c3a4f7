//! Ties a daemon's life to the `dynlb run` that started it, locally or through ssh.
//!
//! The launcher holds our stdin. However it dies, the pipe closes.

use std::io::{self, BufRead, Read};
use std::process::{Command, Stdio};
use std::{env, process, thread};

use dynlb_net::{NetError, Token};

/// Reads the token from stdin, and arranges for the process to end with its launcher.
pub(super) fn attach() -> Result<Token, NetError> {
    let failed = |why| NetError::Failed(format!("cannot attach to the launcher: {why}"));
    // This also reaches a daemon that is stopped, and so reads nothing.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));

    let mut line = Vec::new();
    io::stdin().lock().take(2048).read_until(b'\n', &mut line).map_err(failed)?;
    if env::var_os("DYNLB_THROUGH_SSH").is_some() {
        wake_when_stdin_closes().map_err(failed)?;
    }
    let watch = || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1)
    };
    thread::Builder::new().name("stdin".into()).spawn(watch).map_err(failed)?;
    Token::parse(&line, "stdin")
}

/// On an ssh connection that other sessions share, our parent outlives the launcher. So another
/// process watches stdin too, and lets us go on to our end if we are stopped by then.
fn wake_when_stdin_closes() -> io::Result<()> {
    let script = format!("read -r _; kill -s CONT {}", process::id());
    let mut watcher = Command::new("sh");
    watcher.args(["-c", &script]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(drop)
}
