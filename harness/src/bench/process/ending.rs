//! How a supervised command ends.

use crate::bench::run::Limits;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    Exited(i32),
    Signalled(i32),
    TimedOut,
    OutOfMemory,
    /// The harness was asked to stop.
    Stopped,
}

impl Ending {
    pub fn cause(self, limits: &Limits) -> String {
        match self {
            // Windows reports a crash as a negative exit code, which its documents give in hexadecimal.
            Self::Exited(code @ ..0) => format!("it crashed with the code {code:#X}"),
            Self::Exited(code) => format!("it ended with exit code {code}"),
            Self::Signalled(signal) => format!("it ended with signal {signal}"),
            Self::TimedOut => "it exceeded its time limit, and was killed".into(),
            Self::OutOfMemory => format!("it exceeded its memory limit of {} MB", limits.memory_mb),
            Self::Stopped => "it was stopped".into(),
        }
    }
}

/// How a command's first process ended, and what the system has counted of its processes.
pub(super) struct Ended {
    pub ending: Ending,
    pub cpu_s: f64,
    pub peak_memory_mb: f64,
}
