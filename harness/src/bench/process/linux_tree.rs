//! The processes that descend from one, and their memory, as Linux lists them. It is quick enough for every poll.

/// The memory of several processes together takes long to read.
const POLLS_PER_TOTAL: u64 = 10;

pub fn descendants(id: u32) -> Vec<u32> {
    super::descendants::below(id, children)
}

/// Each thread has children of its own.
fn children(id: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
    let lists: Vec<String> =
        threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()).collect();
    lists.iter().flat_map(|list| list.split_whitespace()).filter_map(|id| id.parse().ok()).collect()
}

#[derive(Default)]
pub struct Gauge {
    polls: u64,
}

impl Gauge {
    /// The largest resident size. If it `adds_up`, now and then the sum of the proportional set sizes instead, if that
    /// is more: there a shared page counts once.
    pub fn memory_mb(&mut self, members: impl FnOnce() -> Vec<u32>, adds_up: bool) -> Option<f64> {
        let members = members();
        let sizes_mb = |file: &'static str, field: &'static str| {
            members.iter().filter_map(move |id| megabytes(&format!("/proc/{id}/{file}"), field))
        };
        self.polls += 1;
        let wants_total = adds_up && members.len() > 1 && self.polls.is_multiple_of(POLLS_PER_TOTAL);
        let total_mb = if wants_total { sizes_mb("smaps_rollup", "Pss:").sum() } else { 0.0 };
        Some(sizes_mb("status", "VmRSS:").fold(total_mb, f64::max))
    }
}

/// A field that is given in kB.
fn megabytes(file: &str, field: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}
