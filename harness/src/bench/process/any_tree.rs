//! The processes that descend from one, and their memory, on any system. Each look lists all processes, so it is slow.

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

const POLLS_PER_LOOK: u64 = 5;
const BYTES_PER_MB: f64 = 1024.0 * 1024.0;

fn look(which: ProcessesToUpdate<'_>, kind: ProcessRefreshKind) -> System {
    let mut system = System::new();
    system.refresh_processes_specifics(which, true, kind.without_tasks());
    system
}

#[cfg(unix)]
pub fn descendants(id: u32) -> Vec<u32> {
    let system = look(ProcessesToUpdate::All, ProcessRefreshKind::nothing());
    super::descendants::below(id, |parent| {
        let children = system.processes().values().filter(|own| own.parent() == Some(Pid::from_u32(parent)));
        children.map(|child| child.pid().as_u32()).collect()
    })
}

#[derive(Default)]
pub struct Gauge {
    polls: u64,
}

impl Gauge {
    /// Now and then the largest resident size, or their sum if it `adds_up`. A shared page counts for each process.
    pub fn memory_mb(&mut self, members: impl FnOnce() -> Vec<u32>, adds_up: bool) -> Option<f64> {
        self.polls += 1;
        if self.polls % POLLS_PER_LOOK != 1 {
            return None;
        }
        let ids: Vec<Pid> = members().into_iter().map(Pid::from_u32).collect();
        let system = look(ProcessesToUpdate::Some(&ids), ProcessRefreshKind::nothing().with_memory());
        let sizes_mb = system.processes().values().map(|process| process.memory() as f64 / BYTES_PER_MB);
        Some(if adds_up { sizes_mb.sum() } else { sizes_mb.fold(0.0, f64::max) })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::super::linux_tree;
    use super::*;
    use mguc_backends::process::Group;
    use std::io::Read;
    use std::process::{Command, Stdio};

    #[test]
    fn it_finds_the_processes_and_the_memory_that_linux_lists() {
        let mut command = Command::new("sh");
        let script = "(x=$(yes | head -c 30000000); sleep 600 & echo; wait) & wait";
        command.args(["-c", script]).stdout(Stdio::piped());
        let mut group = Group::start(command).unwrap();
        group.leader.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let found = descendants(group.leader.id());
        assert_eq!((found.len(), &found), (2, &linux_tree::descendants(group.leader.id())));
        let holder = || vec![found[0]];
        let listed_mb = linux_tree::Gauge::default().memory_mb(holder, false).unwrap();
        let own_mb = Gauge::default().memory_mb(holder, false).unwrap();
        assert!(listed_mb > 25.0 && (own_mb - listed_mb).abs() < 2.0, "{own_mb} and {listed_mb}");
        assert!(Gauge::default().memory_mb(|| found.clone(), true).unwrap() > own_mb);
        group.kill();
        group.leader.wait().unwrap();
    }
}
