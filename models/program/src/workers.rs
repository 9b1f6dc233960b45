//! The threads of one solve.

use rayon::prelude::*;
use std::sync::Arc;

/// Without a pool the jobs run one after another, with the same result.
#[derive(Clone, Default)]
pub struct Workers(Option<Arc<rayon::ThreadPool>>);

impl Workers {
    pub fn new(threads: usize) -> Self {
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
        Self((threads > 1).then(pool).flatten().map(Arc::new))
    }

    pub fn is_parallel(&self) -> bool {
        self.0.is_some()
    }

    pub fn both<R: Send>(&self, one: impl FnOnce() -> R + Send, other: impl FnOnce() -> R + Send) -> [R; 2] {
        match &self.0 {
            Some(pool) => pool.join(one, other).into(),
            None => [one(), other()],
        }
    }

    /// Does `job` for each item. The results keep their order.
    pub fn for_each<T: Send, R: Send>(
        &self,
        items: &mut [T],
        job: impl Fn(&mut T) -> R + Send + Sync,
    ) -> Vec<R> {
        match &self.0 {
            Some(pool) => pool.install(|| items.par_iter_mut().map(job).collect()),
            None => items.iter_mut().map(job).collect(),
        }
    }
}
