//! Starts a worker, and sends it a job.

use super::job::{Ending, Job, Options};
use super::protocol::{GREETING, Order, SentClock, frame, read_frame};
use super::watch::{Heard, POLL, Process, watch};
use crate::process::{how_it_ended, own_program};
use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::marker::PhantomData;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};

/// The arguments that make this program a worker, once it has said that it can be one.
pub(super) static ARGUMENTS: OnceLock<&[&str]> = OnceLock::new();

thread_local! {
    static KEPT: RefCell<Kept> = RefCell::default();
}

#[derive(Default)]
struct Kept {
    keepers: usize,
    idle: Option<Worker>,
}

/// While this lives, its thread's jobs share one worker, which saves a start for each of many small jobs.
pub struct KeepsWorker(PhantomData<*const ()>);

impl KeepsWorker {
    pub fn start() -> Self {
        KEPT.with_borrow_mut(|kept| kept.keepers += 1);
        Self(PhantomData)
    }
}

impl Drop for KeepsWorker {
    fn drop(&mut self) {
        KEPT.with_borrow_mut(|kept| {
            kept.keepers -= 1;
            if let Some(worker) = kept.idle.take_if(|_| kept.keepers == 0) {
                worker.dismiss();
            }
        });
    }
}

/// For a forked child, whose copy of a kept worker is its parent's to use and to end.
#[cfg(unix)]
pub(super) fn forget_kept() {
    std::mem::forget(KEPT.take());
}

pub(super) fn is_available() -> bool {
    ARGUMENTS.get().is_some()
}

pub(super) fn run<J: Job>(
    job: J,
    options: &Options<'_>,
    receive: impl FnMut(J::Message),
) -> io::Result<Ending<J::Output>> {
    let mut worker = fit_or_new(KEPT.with_borrow_mut(|kept| kept.idle.take()), options)?;
    worker.begin(job, options)?;
    let ending = watch::<J>(&mut worker, options, receive)?;
    if matches!(ending, Ending::Returned(_)) {
        KEPT.with_borrow_mut(|kept| match kept.keepers {
            0 => worker.dismiss(),
            _ => kept.idle = Some(worker),
        });
    }
    Ok(ending)
}

/// Gives each of a series of jobs a worker that has done no other. From the second job on, the next worker starts
/// while the present one works, so that a job need not wait for that.
#[derive(Default)]
pub(crate) struct FreshWorkers {
    has_run: bool,
    next: Option<Worker>,
}

impl FreshWorkers {
    pub(super) fn run<J: Job>(
        &mut self,
        job: J,
        options: &Options<'_>,
        receive: impl FnMut(J::Message),
    ) -> io::Result<Ending<J::Output>> {
        let mut worker = fit_or_new(self.next.take(), options)?;
        worker.begin(job, options)?;
        if std::mem::replace(&mut self.has_run, true) {
            // If it cannot start, the next job tries again and says why.
            self.next = Worker::start(options.verbose).ok();
        }
        let ending = watch::<J>(&mut worker, options, receive)?;
        if matches!(ending, Ending::Returned(_)) {
            worker.dismiss();
        }
        Ok(ending)
    }
}

impl Drop for FreshWorkers {
    fn drop(&mut self) {
        self.next.take().into_iter().for_each(Worker::dismiss);
    }
}

fn fit_or_new(idle: Option<Worker>, options: &Options<'_>) -> io::Result<Worker> {
    let fit = idle.and_then(|mut worker| worker.is_fit_for(options).then_some(worker));
    fit.map_or_else(|| Worker::start(options.verbose), Ok)
}

/// A thread serves each of its two pipes, so that a worker which hangs cannot block the caller.
struct Worker {
    child: Child,
    is_verbose: bool,
    /// Dropping this closes the worker's input, which ends the worker.
    orders: Option<Sender<Vec<u8>>>,
    /// While this end stays open, a write to a dead worker cannot raise SIGPIPE in the caller.
    unread_orders: PipeReader,
    replies: Receiver<Vec<u8>>,
}

impl Worker {
    fn start(is_verbose: bool) -> io::Result<Self> {
        let (unread_orders, mut input) = io::pipe()?;
        let mut command = Command::new(own_program()?);
        command.args(ARGUMENTS.get().copied().unwrap_or_default());
        command.stdin(unread_orders.try_clone()?).stdout(Stdio::piped());
        command.stderr(if is_verbose { Stdio::inherit() } else { Stdio::null() });
        let mut child = command.spawn()?;
        let output = child.stdout.take().expect("it is piped");
        // A worker that is far ahead of the caller waits, as it would for a full pipe.
        let ((orders, to_write), (to_caller, replies)) = (mpsc::channel::<Vec<u8>>(), mpsc::sync_channel(64));
        let worker = Self { child, is_verbose, orders: Some(orders), unread_orders, replies };
        let thread = std::thread::Builder::new;
        thread().spawn(move || to_write.into_iter().try_for_each(|frame| input.write_all(&frame)))?;
        thread().spawn(move || pass_on_replies(output, &to_caller))?;
        Ok(worker)
    }

    fn is_fit_for(&mut self, options: &Options<'_>) -> bool {
        self.is_verbose == options.verbose && matches!(self.child.try_wait(), Ok(None))
    }

    fn begin<J: Job>(&self, job: J, options: &Options<'_>) -> io::Result<()> {
        self.send(frame(&Order::Work { name: J::NAME.into(), clock: SentClock::of(options.clock) })?);
        self.send(frame(&job)?);
        Ok(())
    }

    fn send(&self, frame: Vec<u8>) {
        // If the thread is gone, so is the worker, and `listen` says how.
        if let Some(orders) = &self.orders {
            orders.send(frame).ok();
        }
    }

    /// Lets an idle worker end by itself, since a profiler writes its counts only then.
    fn dismiss(mut self) {
        self.orders = None;
        self.child.wait().ok();
    }
}

fn pass_on_replies(output: ChildStdout, to_caller: &SyncSender<Vec<u8>>) -> Option<()> {
    let (mut output, mut line) = (BufReader::new(output), Vec::new());
    while !line.ends_with(GREETING.as_bytes()) {
        line.clear();
        output.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    }
    loop {
        to_caller.send(read_frame(&mut output)?).ok()?;
    }
}

impl Process for Worker {
    fn ask_to_stop(&mut self) {
        self.send(frame(&Order::Stop).expect("plain data serialises"));
    }

    fn listen(&mut self) -> Heard {
        match self.replies.recv_timeout(POLL) {
            Ok(frame) => Heard::Frame(frame),
            Err(RecvTimeoutError::Timeout) => Heard::Nothing,
            Err(RecvTimeoutError::Disconnected) => Heard::End(how_it_ended(self.child.wait().ok())),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // It may have ended already.
        self.child.kill().ok();
        self.child.wait().ok();
        // The writing thread may be stuck in a job that was never read.
        if self.orders.take().is_some()
            && let Ok(mut unread) = self.unread_orders.try_clone()
        {
            std::thread::Builder::new().spawn(move || io::copy(&mut unread, &mut io::sink())).ok();
        }
    }
}
