//! Lets a program serve as the worker of its own solves.

use crate::certificate::Proving;
use crate::lp_bound::LpBound;
use crate::search::Search;
use mguc_backends::Call;
use mguc_backends::isolate::{self, Service};

/// Call this first in `main`. Each solve then runs in a *worker*, which is your program started again.
///
/// In a worker, this call does the solve and never returns. Without it, a solve runs in a forked process on Unix,
/// and in your own process on Windows. So does a solve with a device, a formulation or a solver that you have added.
pub fn serve_if_worker() {
    isolate::serve_if_worker(&[
        Service::of::<Search<'_>>(),
        Service::of::<LpBound>(),
        Service::of::<Proving>(),
        Service::of::<Call<'_>>(),
    ]);
}
