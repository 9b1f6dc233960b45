//! The processes that descend from one, as Linux lists them. Elsewhere, none are found.

use crate::machine;
use libc::pid_t;
use std::collections::HashSet;

pub fn descendants(id: pid_t) -> Vec<pid_t> {
    let mut found = children(id);
    let mut next = 0;
    while let Some(&id) = found.get(next) {
        found.extend(children(id));
        next += 1;
    }
    found
}

/// Each thread has children of its own.
fn children(id: pid_t) -> Vec<pid_t> {
    let threads = std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
    let lists: Vec<String> =
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()).collect();
    lists.iter().flat_map(|list| list.split_whitespace()).filter_map(|id| id.parse().ok()).collect()
}

/// The largest resident size. A forked solver shares its parent's pages, so a sum would count them twice.
pub fn largest_mb(ids: &[pid_t]) -> f64 {
    let sizes = ids.iter().filter_map(|id| machine::kilobytes(&format!("/proc/{id}/status"), "VmRSS"));
    sizes.fold(0.0, f64::max) / 1024.0
}

/// The sum of the proportional set sizes, in which a shared page counts once. It is slow to read.
pub fn total_mb(ids: &[pid_t]) -> f64 {
    let sizes = ids.iter().filter_map(|id| machine::kilobytes(&format!("/proc/{id}/smaps_rollup"), "Pss:"));
    sizes.sum::<f64>() / 1024.0
}

/// Also reaches those that have left their process group, and those that are born meanwhile.
pub fn kill_descendants(id: pid_t) {
    let mut killed = HashSet::new();
    loop {
        let new: Vec<pid_t> = descendants(id).into_iter().filter(|&id| killed.insert(id)).collect();
        if new.is_empty() {
            return;
        }
        for id in new {
            // SAFETY: a plain system call, on a process that the run started.
            unsafe { libc::kill(id, libc::SIGKILL) };
        }
    }
}
