//! The worker's side: it takes jobs on standard input, and replies on standard output.

use super::job::Job;
use super::protocol::{GREETING, Order, STDERR, STDOUT, WORKER_FLAG, read_frame, work_and_reply};
use super::worker::ARGUMENTS;
use crate::process::{STOP_SIGNALS, note_own_program};
use mguc_program::Clock;
use signal_hook::low_level::exit;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};

/// A type of job that a worker can do.
pub struct Service {
    name: &'static str,
    work: fn(Vec<u8>, &Clock, &File),
}

impl Service {
    pub fn of<J: Job>() -> Self {
        let work = |bytes: Vec<u8>, clock: &Clock, replies: &File| {
            let job = move || postcard::from_bytes::<J>(&bytes).expect("this very program wrote the job");
            // Without a caller there is nobody to tell.
            work_and_reply(job, clock, true, &|frame| drop({ replies }.write_all(frame)));
        };
        Self { name: J::NAME, work }
    }
}

/// If this process was started as a worker, does its jobs and never returns. Either way, later jobs get workers.
pub fn serve_if_worker(services: &[Service]) {
    note_own_program();
    ARGUMENTS.get_or_init(|| &[WORKER_FLAG]);
    if std::env::args_os().skip(1).eq([WORKER_FLAG]) {
        serve(services);
    }
}

/// It ends without the exit handlers, which could wait for a solver's threads.
pub(super) fn serve(services: &[Service]) -> ! {
    if let Err(error) = do_jobs(services) {
        writeln!(io::stderr(), "error: the worker cannot go on: {error}").ok();
    }
    exit(1)
}

fn do_jobs(services: &[Service]) -> io::Result<()> {
    // A worker that is suspended cannot see the end of its input.
    #[cfg(target_os = "linux")]
    crate::process::die_with_parent(std::os::unix::process::parent_id());
    let stop = Arc::<AtomicBool>::default();
    // Ctrl-C and a batch system signal the caller too, which then waits for what the job has found.
    for signal in STOP_SIGNALS {
        signal_hook::flag::register(signal, stop.clone())?;
    }
    let mut replies = take_standard_output()?;
    replies.write_all(GREETING.as_bytes())?;
    let (to_do, jobs) = mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        take_orders(&stop, &to_do);
        // The caller has no more jobs, or has died.
        exit(0)
    })?;
    for (name, bytes, clock) in jobs {
        let service = services.iter().find(|service| service.name == name);
        let service = service.ok_or_else(|| io::Error::other(format!("it knows no job named `{name}`")))?;
        (service.work)(bytes, &clock, &replies);
    }
    Ok(())
}

/// Returns at the end of standard input.
fn take_orders(stop: &Arc<AtomicBool>, to_do: &Sender<(String, Vec<u8>, Clock)>) -> Option<()> {
    let mut input = io::stdin().lock();
    loop {
        match postcard::from_bytes(&read_frame(&mut input)?).ok()? {
            Order::Work { name, clock } => {
                stop.store(false, Ordering::Relaxed);
                to_do.send((name, read_frame(&mut input)?, clock.resume(stop.clone()))).ok()?;
            }
            Order::Stop => stop.store(true, Ordering::Relaxed),
        }
    }
}

/// The solvers print to standard output, so from here on that leads to standard error.
fn take_standard_output() -> io::Result<File> {
    io::stdout().flush()?;
    #[cfg(unix)]
    let own = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let own = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    // SAFETY: both streams are open, and nothing else owns them.
    if unsafe { libc::dup2(STDERR, STDOUT) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(own.into())
}
