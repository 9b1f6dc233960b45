//! Does a job in another process, which can be stopped whatever it is doing, and may crash alone.
//!
//! That process is a *worker*: this program, started again. A program allows that by calling [`serve_if_worker`].
//! Where it has not, or where a job holds code of the caller's, Unix forks instead. Windows can then isolate nothing.

#[cfg(unix)]
mod fork;
mod job;
mod protocol;
mod serve;
#[cfg(test)]
mod tests;
mod watch;
mod worker;

pub use job::{Ending, Job, Options};
pub use serve::{Service, serve_if_worker};
pub(crate) use worker::FreshWorkers;
pub use worker::KeepsWorker;

use std::io;

/// Does `job` in another process. Each message that it sends is handed to `receive`, in this process.
pub fn run<J: Job>(
    job: J,
    options: &Options<'_>,
    receive: impl FnMut(J::Message),
) -> io::Result<Ending<J::Output>> {
    if fits_worker(&job) {
        return worker::run(job, options, receive);
    }
    #[cfg(unix)]
    return fork::run(job, options, receive);
    #[cfg(not(unix))]
    Ok(run_in_process(job, options.clock, receive))
}

/// Like [`run`], for a job that leaves its process unfit for another.
pub(crate) fn run_in_fresh<J: Job>(
    workers: &mut FreshWorkers,
    job: J,
    options: &Options<'_>,
    receive: impl FnMut(J::Message),
) -> io::Result<Ending<J::Output>> {
    if fits_worker(&job) { workers.run(job, options, receive) } else { run(job, options, receive) }
}

/// Whether [`run`] would do `job` in another process.
pub fn can_isolate(job: &impl Job) -> bool {
    cfg!(unix) || fits_worker(job)
}

fn fits_worker(job: &impl Job) -> bool {
    worker::is_available() && job.is_plain_data()
}

/// Does `job` in the caller's process, where nothing can kill it.
pub fn run_in_process<J: Job>(
    job: J,
    clock: &mguc_program::Clock,
    receive: impl FnMut(J::Message),
) -> Ending<J::Output> {
    let receive = std::cell::RefCell::new(receive);
    Ending::Returned(job.work(clock, &|message| receive.borrow_mut()(message)))
}

/// Writes to standard error from within a job. After a fork, `eprintln!` could wait for ever on a lock that another
/// thread held.
pub fn log(text: &[u8]) {
    // SAFETY: writes the slice's own bytes.
    unsafe { libc::write(protocol::STDERR, text.as_ptr().cast(), text.len() as _) };
}
