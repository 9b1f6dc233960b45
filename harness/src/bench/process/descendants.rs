//! Walks a tree of processes.

/// All processes below `id`, each after its parent.
pub fn below(id: u32, children: impl Fn(u32) -> Vec<u32>) -> Vec<u32> {
    let mut found = children(id);
    let mut next = 0;
    while let Some(&id) = found.get(next) {
        found.extend(children(id));
        next += 1;
    }
    found
}
