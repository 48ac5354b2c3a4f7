//! Runs the real binaries in a scratch folder.

mod folder;
mod process;
mod relay;
mod wait;

use std::path::{Path, PathBuf};
use std::process::Command;

pub use folder::RunFolder;
pub use process::{Ended, Process, children_of, is_running, send_signal};
pub use relay::Relay;
pub use wait::wait_for;

pub const DYNLB: &str = env!("CARGO_BIN_EXE_dynlb");
pub const DYNLB_NODE: &str = env!("CARGO_BIN_EXE_dynlb-node");

/// The working directory of a test's processes. It starts with a copy of `examples/`.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        copy_folder(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"),
            &sandbox.path("examples"),
        );
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn folder(&self, name: &str) -> RunFolder {
        RunFolder(self.path(name))
    }

    /// `arguments` are split at white space. The developer's own `DYNLB_*` settings are left out.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("DYNLB_") || name == "RUST_LOG" {
                command.env_remove(name);
            }
        }
        command
    }

    /// Starts `dynlb`.
    pub fn start(&self, arguments: &str) -> Process {
        Process::spawn(&mut self.command(DYNLB, arguments))
    }

    /// Starts `dynlb` under a `ulimit`, such as `-n 64`.
    pub fn start_under(&self, limit: &str, arguments: &str) -> Process {
        let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
        Process::spawn(self.command("sh", "-c").arg(script).arg(DYNLB))
    }

    /// Runs `dynlb` to its end.
    pub fn dynlb(&self, arguments: &str) -> Ended {
        self.start(arguments).wait()
    }

    /// Starts `dynlb coordinator` on a free port, and gives its address.
    pub fn coordinator(&self, arguments: &str) -> (Process, String) {
        let coordinator = self.start(&format!("coordinator {arguments} --listen 127.0.0.1:0"));
        let address = coordinator.word_after("listening on ");
        (coordinator, address)
    }

    /// Starts `dynlb-node`.
    pub fn daemon(&self, coordinator: &str, arguments: &str) -> Process {
        Process::spawn(
            &mut self.command(DYNLB_NODE, &format!("--coordinator {coordinator} {arguments}")),
        )
    }

    pub fn daemons(&self, count: usize, coordinator: &str, arguments: &str) -> Vec<Process> {
        (0..count).map(|_| self.daemon(coordinator, arguments)).collect()
    }

    /// Fails unless the run in `out` has the trace that simulating its scenario gives.
    #[track_caller]
    pub fn assert_trace_is_simulated(&self, out: &str) {
        let simulated = self.dynlb(&format!("simulate {out}/scenario.toml --out {out}-simulated"));
        assert!(matches!(simulated.code, Some(0 | 3)), "{simulated:?}");
        let [played, expected] =
            [out, &format!("{out}-simulated")].map(|out| self.folder(out).trace());
        let difference = played.lines().zip(expected.lines()).find(|(a, b)| a != b);
        assert!(played == expected, "the traces differ, at {difference:?}");
    }
}

pub fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// Turns `a=1 b=2` into `--set a=1 --set b=2`.
pub fn set(settings: &str) -> String {
    settings.split_whitespace().map(|setting| format!(" --set {setting}")).collect()
}

/// A loopback address that nothing listens on. It lies below the range from which the system
/// hands out ports, so no other test's socket can take it in the meantime.
pub fn closed_port() -> String {
    use std::sync::atomic::{AtomicU32, Ordering};
    static TRIED: AtomicU32 = AtomicU32::new(0);
    wait_for("a free port", || {
        let offset = std::process::id() % 200 * 100 + TRIED.fetch_add(1, Ordering::Relaxed);
        let address = format!("127.0.0.1:{}", 10_000 + offset % 20_000);
        std::net::TcpStream::connect(&address).is_err().then_some(address)
    })
}

/// The whole response to a GET, status line first. `headers` each end in CRLF.
pub fn http_get(address: &str, path: &str, headers: &str) -> String {
    use std::io::{Read, Write};
    let mut socket = std::net::TcpStream::connect(address).unwrap();
    let request = format!("GET {path} HTTP/1.0\r\nHost: {address}\r\n{headers}\r\n");
    socket.write_all(request.as_bytes()).unwrap();
    let mut response = String::new();
    socket.read_to_string(&mut response).unwrap();
    response
}
