//! A child process whose output a test can wait for, and that ends with the test.

use std::fs::{self, File};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::wait::wait_for;

pub struct Process {
    child: Child,
    output: TempDir,
}

#[derive(Debug)]
pub struct Ended {
    /// `None` after a fatal signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let output = tempfile::tempdir().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        let child = command.stdin(Stdio::null()).stdout(file("out")).stderr(file("err")).spawn();
        Self { child: child.unwrap(), output }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(self.id(), signal);
    }

    /// The whole lines so far.
    pub fn stderr(&self) -> String {
        let mut text = fs::read_to_string(self.output.path().join("err")).unwrap();
        text.truncate(text.rfind('\n').map_or(0, |last| last + 1));
        text
    }

    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        wait_for(text, || self.stderr().contains(text).then_some(()));
    }

    /// Waits for `text` in the log, and gives the word that follows it.
    #[track_caller]
    pub fn word_after(&self, text: &str) -> String {
        self.wait_for_log(text);
        let log = self.stderr();
        log.split_once(text).unwrap().1.split([' ', ';', '\n', '/']).next().unwrap().into()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    #[track_caller]
    pub fn wait(mut self) -> Ended {
        let status = wait_for("a process to end", || self.child.try_wait().unwrap());
        let stdout = fs::read_to_string(self.output.path().join("out")).unwrap();
        Ended { code: status.code(), stdout, stderr: self.stderr() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("--- process {} said:\n{}", self.id(), self.stderr());
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Ended {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// On stdout.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}", self.stdout);
        self
    }

    /// On stderr.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }
}

pub fn send_signal(id: u32, signal: Signal) {
    kill_process(Pid::from_raw(id as i32).unwrap(), signal).unwrap();
}

/// Every live process and its parent. A zombie has ended.
fn processes() -> Vec<(u32, u32)> {
    let parse = |id: u32| {
        let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        let mut fields = stat.rsplit_once(") ")?.1.split(' ');
        let (state, parent) = (fields.next()?, fields.next()?.parse().ok()?);
        (state != "Z").then_some((id, parent))
    };
    let entries = fs::read_dir("/proc").unwrap().flatten();
    entries.filter_map(|entry| parse(entry.file_name().to_str()?.parse().ok()?)).collect()
}

pub fn children_of(parent: u32) -> Vec<u32> {
    processes().into_iter().filter(|&(_, of)| of == parent).map(|(id, _)| id).collect()
}

pub fn is_running(id: u32) -> bool {
    processes().iter().any(|&(running, _)| running == id)
}
