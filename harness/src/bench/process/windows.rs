//! A run's processes on Windows: a job object, which none of them can leave.

use super::ending::{Ended, Ending};
use super::tree::Gauge;
use mguc_backends::process::Group;
use std::io;
use std::process::Command;
use std::time::Duration;

pub struct Processes {
    group: Group,
    adds_memory_up: bool,
    gauge: Gauge,
}

impl Processes {
    /// A job holds its orphans in any case. With `adopts_orphans`, its processes' memory counts together, as on Linux.
    pub fn start(command: Command, adopts_orphans: bool) -> io::Result<Self> {
        Ok(Self { group: Group::start(command)?, adds_memory_up: adopts_orphans, gauge: Gauge::default() })
    }

    /// Whether the first process ends within `patience`.
    pub fn ends_within(&mut self, patience: Duration) -> bool {
        self.group.leader_ends_within(patience)
    }

    /// `None` if it is not measured this time.
    pub fn memory_mb(&mut self) -> Option<f64> {
        self.gauge.memory_mb(|| self.group.members(), self.adds_memory_up)
    }

    /// Kills whatever still runs.
    pub fn end(mut self) -> io::Result<Ended> {
        self.group.kill();
        let code = self.group.leader.wait()?.code().expect("Windows has no signals");
        // Windows keeps no peak of a job's resident memory, so the samples must do.
        Ok(Ended { ending: Ending::Exited(code), cpu_s: self.group.cpu_s()?, peak_memory_mb: 0.0 })
    }
}
