//! A Python process that serves one solver, and its replies.

use crate::options::Kind;
use crate::process::Group;
use mguc_program::solver::{End, Event};
use serde::Deserialize;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// The variable that names the interpreter.
pub const PYTHON_VARIABLE: &str = "MGUC_PYTHON";

/// Loads both scripts from the environment. The working folder leaves the path first, so that no
/// file in it can pass for a package.
const LOADER: &str = "\
import sys
sys.path[:] = filter(None, sys.path)
import os, types
bridge = sys.modules['bridge'] = types.ModuleType('bridge')
exec(os.environ['MGUC_BRIDGE'], vars(bridge))
try: exec(os.environ['MGUC_SOLVER'], {})
except Exception as error: bridge.send('Failed', ' '.join(str(error).split()))";

#[derive(Deserialize)]
pub(super) enum Reply {
    /// With the solver's version.
    Ready(String),
    Options(Vec<(String, Kind)>),
    Event(Event),
    Done(Answer),
    /// By the licence, with its message.
    Refused(String),
    Failed(String),
}

#[derive(Deserialize)]
pub(super) struct Answer {
    pub end: End,
    pub x: Option<Vec<f64>>,
    pub bound: Option<f64>,
    pub root_bound: Option<f64>,
    pub nodes: u64,
    pub iterations: u64,
}

pub(super) struct Process {
    group: Group,
    replies: Receiver<Reply>,
}

pub(super) fn interpreter() -> std::ffi::OsString {
    let usual = if cfg!(windows) { "python" } else { "python3" };
    std::env::var_os(PYTHON_VARIABLE).filter(|path| !path.is_empty()).unwrap_or(usual.into())
}

impl Process {
    pub fn start(script: &str, verbose: bool) -> std::io::Result<Self> {
        let mut command = Command::new(interpreter());
        command.args(["-c", LOADER]).env("MGUC_BRIDGE", include_str!("bridge.py")).env("MGUC_SOLVER", script);
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(if verbose { Stdio::inherit() } else { Stdio::null() });
        let mut group = Group::start(command)?;
        let lines = BufReader::new(group.leader.stdout.take().expect("it is piped")).lines();
        let (sender, replies) = mpsc::channel();
        // A wrapper or a start-up file may print lines of its own.
        let mut parsed = lines.map_while(Result::ok).filter_map(|line| serde_json::from_str(&line).ok());
        std::thread::spawn(move || parsed.try_for_each(|reply| sender.send(reply).ok()));
        Ok(Self { group, replies })
    }

    pub fn send(&mut self, line: &str) -> std::io::Result<()> {
        writeln!(self.group.leader.stdin.as_mut().expect("it is piped"), "{line}")
    }

    /// Returns `None` if nothing came in time.
    pub fn receive(&self, patience: Duration) -> Option<Reply> {
        match self.replies.recv_timeout(patience) {
            Ok(reply) => Some(reply),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Reply::Failed("its Python process ended".into())),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.group.kill();
        self.group.leader.wait().ok();
    }
}
