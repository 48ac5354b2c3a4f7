//! The command that starts a daemon on another host.
//!
//! The user's login shell, which may be any, reads it first. All of them leave what stands between
//! single quotes alone, provided that it has no `'`, `!`, `\\` or line break. So the script has none.

use std::ffi::OsStr;
use std::net::SocketAddr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use dynlb_deploy::shell;
use dynlb_net::Ports;
use dynlb_scenario::Result;

/// On stdout, this shows that the login is over and that stdin now leads to the daemon.
pub(super) const LOGGED_IN: &str = "dynlb-logged-in";

/// Sets `$at` to our address as the host sees it.
const FIND_US: &str = concat!(
    r#"at=${SSH_CONNECTION%% *}; case $at in *:*) at="[$at]";; "#,
    r#""") echo "its ssh server does not say where we are; pass --listen" >&2; exit 2;; esac"#
);

const REQUIRE_PROGRAM: &str = concat!(
    r#"command -v "$dynlb" >/dev/null || "#,
    r#"{ printf "no program %s there; install it, or pass --remote-program" "$dynlb" >&2; exit 127; }"#
);

pub(super) struct Script {
    /// Sets `$dynlb`.
    find_program: String,
    flags: String,
}

impl Script {
    pub fn new(program: Option<&Path>, tls: Option<&Path>) -> Result<Self> {
        let either = |first, second| format!(r#"dynlb={first}; [ -x "$dynlb" ] || dynlb={second}"#);
        let find_program = match program.map(|path| (path, path.strip_prefix("~"))) {
            Some((_, Ok(rest))) => {
                either(format!("$HOME/{}", word(rest)), format!("./{}", word(rest)))
            }
            Some((path, Err(_))) => format!("dynlb={}", word(path)),
            None => either(word(shell::this_program()?), "dynlb".into()),
        };
        // We are listening already, so a daemon that cannot reach us should soon say why.
        let mut flags = "--wait-seconds 5".to_owned();
        if let Some(folder) = tls {
            flags += &format!(" --tls {}", word(shell::absolute(folder)?));
        }
        Ok(Self { find_program, flags })
    }

    pub fn add_ports(&mut self, ports: &Ports) {
        self.flags += &format!(" --ports {ports}");
    }

    /// `own` are the flags of this daemon alone, with their values.
    pub fn command(&self, coordinator: SocketAddr, own: &[(&str, &str)], launch: u64) -> String {
        let Self { find_program, flags } = self;
        let find_us = if coordinator.ip().is_unspecified() {
            format!("{FIND_US}; at=$at:{}", coordinator.port())
        } else {
            format!(r#"at="{coordinator}""#)
        };
        let own = String::from_iter(own.iter().map(|(flag, it)| format!(" --{flag}={}", word(it))));
        let daemon = format!(r#""$dynlb" node --coordinator "$at" {flags} --supervised {launch}"#);
        // With `exec`, the daemon is sshd's child and dies with the connection.
        format!(
            "exec sh -c 'echo {LOGGED_IN}; {find_us}; {find_program}; {REQUIRE_PROGRAM}; \
             export DYNLB_THROUGH_SSH=1; exec {daemon}{own}'"
        )
    }
}

/// One word of `sh`, whatever bytes `text` holds.
fn word(text: impl AsRef<OsStr>) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-".contains(byte);
    let spell = |run: &[u8]| {
        if run.iter().all(is_plain) {
            return String::from_utf8_lossy(run).into_owned();
        }
        let octal = String::from_iter(run.iter().map(|byte| format!(r"\{byte:03o}")));
        format!(r#""$(printf "{octal}")""#)
    };
    // `$(…)` drops line breaks at its end, so each takes the next byte along.
    let together = |a: &u8, b: &u8| *a == b'\n' || is_plain(a) == is_plain(b);
    text.as_ref().as_bytes().chunk_by(together).map(spell).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_path_reaches_sh_unchanged_in_words_that_every_login_shell_passes_on(
            mut path in prop::collection::vec(prop_oneof![1..=u8::MAX, Just(b'\n'), Just(b'a')], 0..24)
        ) {
            path.push(b'z');
            let word = word(OsStr::from_bytes(&path));
            prop_assert!(!word.contains(['\'', '!', '\n']) && !word.contains(r"\\"));
            let script = format!("printf %s/ {word}");
            let printed = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            path.push(b'/');
            prop_assert_eq!(printed.stdout, path);
        }
    }
}
