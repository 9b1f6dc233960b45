//! Each way to isolate a job must tell the same endings apart. The test program is its own worker.

use super::protocol::WORKER_FLAG;
use super::serve::serve;
use super::watch::POLL;
use super::*;
use crate::call::Call;
use mguc_program::Clock;
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Clone, Serialize, Deserialize)]
enum Trial {
    TellsItsProcess,
    /// With more ballast than a pipe holds.
    Prints(Vec<u8>),
    Obeys,
    Hangs,
    Exits,
    Aborts,
    Panics,
    ReadsTheClock,
    TellsOfAStop,
}

impl Job for Trial {
    const NAME: &str = "trial";
    type Message = Vec<f64>;
    type Output = f64;

    fn is_plain_data(&self) -> bool {
        true
    }

    fn work(self, clock: &Clock, send: &dyn Fn(Vec<f64>)) -> f64 {
        send(vec![f64::INFINITY; 100_000]);
        match self {
            Self::TellsItsProcess => std::process::id().into(),
            Self::Prints(ballast) => {
                // SAFETY: the text ends in a NUL.
                unsafe { libc::puts(c"a solver's log".as_ptr()) };
                ballast.len() as f64
            }
            Self::Obeys => {
                while !clock.is_interrupted() {
                    std::thread::sleep(POLL);
                }
                2.0
            }
            Self::TellsOfAStop => u8::from(clock.is_interrupted()).into(),
            Self::Hangs => loop {
                std::thread::sleep(POLL);
            },
            Self::Exits => signal_hook::low_level::exit(7),
            Self::Aborts => std::process::abort(),
            Self::Panics => std::panic::resume_unwind(Box::new("oh")),
            Self::ReadsTheClock => (clock.elapsed_s() + clock.remaining_s()).round(),
        }
    }
}

/// The first argument picks this test, and the last tells it that it is a worker.
const ARGUMENTS: [&str; 5] =
    ["isolate::tests::serves_as_the_worker", "--exact", "--ignored", "--", WORKER_FLAG];

#[test]
#[ignore = "the other tests start it as their worker"]
fn serves_as_the_worker() {
    if std::env::args().any(|argument| argument == WORKER_FLAG) {
        worker::ARGUMENTS.get_or_init(|| &ARGUMENTS);
        serve(&[Service::of::<Trial>(), Service::of::<Call<'_>>()]);
    }
}

type Runner = fn(Trial, &Options<'_>, &mut dyn FnMut(Vec<f64>)) -> io::Result<Ending<f64>>;

const IN_WORKER: Runner = |trial, options, receive| {
    worker::ARGUMENTS.get_or_init(|| &ARGUMENTS);
    run(trial, options, receive)
};

/// The ending of `trial`, whose first message must have arrived.
fn ending(runner: Runner, trial: Trial, limit_s: Option<f64>) -> Ending<f64> {
    // Only the trial that hangs uses its grace up.
    let grace = Duration::from_secs(if matches!(trial, Trial::Hangs) { 3 } else { 60 });
    let (clock, mut messages) = (Clock::start(limit_s, Default::default()), Vec::new());
    let options = Options { clock: &clock, grace, verbose: false };
    let ending = runner(trial, &options, &mut |message| messages.push(message)).unwrap();
    assert_eq!(messages, [vec![f64::INFINITY; 100_000]]);
    ending
}

fn assert_endings_are_told_apart(runner: Runner) {
    let crashed = |how: &str| Ending::Crashed(how.into());
    for (trial, limit_s, expected) in [
        (Trial::Prints(vec![1; 1 << 20]), None, Ending::Returned(1_048_576.0)),
        (Trial::Obeys, Some(0.5), Ending::Returned(2.0)),
        (Trial::Obeys, Some(0.0), Ending::Returned(2.0)),
        (Trial::Hangs, Some(0.5), Ending::Stopped),
        (Trial::Exits, None, crashed("its process ended with exit code 7")),
        (Trial::Aborts, None, crashed("its process aborted, perhaps for lack of memory")),
        (Trial::Panics, None, crashed("it panicked: oh")),
        (Trial::ReadsTheClock, Some(500.0), Ending::Returned(500.0)),
        (Trial::ReadsTheClock, None, Ending::Returned(f64::INFINITY)),
    ] {
        assert_eq!(ending(runner, trial, limit_s), expected);
    }
}

#[test]
fn each_way_for_a_worker_to_end_is_told_apart_and_loses_no_message() {
    assert_endings_are_told_apart(IN_WORKER);
}

#[cfg(unix)]
#[test]
fn each_way_for_a_fork_to_end_is_told_apart_and_loses_no_message() {
    assert_endings_are_told_apart(|trial, options, receive| fork::run(trial, options, receive));
}

#[test]
fn a_kept_worker_does_the_next_job_unless_it_has_failed() {
    let process = || ending(IN_WORKER, Trial::TellsItsProcess, None);
    assert_ne!(process(), Ending::Returned(std::process::id().into()));
    assert_ne!(process(), process());
    let kept = KeepsWorker::start();
    let first = process();
    // The stop of one job must not reach the next.
    assert_eq!(ending(IN_WORKER, Trial::Obeys, Some(0.0)), Ending::Returned(2.0));
    assert_eq!(ending(IN_WORKER, Trial::TellsOfAStop, None), Ending::Returned(0.0));
    assert_eq!(process(), first);
    assert!(matches!(ending(IN_WORKER, Trial::Panics, None), Ending::Crashed(_)));
    let second = process();
    assert_ne!(second, first);
    drop(kept);
    assert_ne!(process(), second);
}

#[test]
fn fresh_workers_do_one_job_each_also_after_a_crash() {
    worker::ARGUMENTS.get_or_init(|| &ARGUMENTS);
    let (clock, mut workers) = (Clock::start(None, Default::default()), FreshWorkers::default());
    let options = Options { clock: &clock, grace: Duration::ZERO, verbose: false };
    let _kept = KeepsWorker::start();
    let mut processes = vec![f64::from(std::process::id())];
    for crashes in [false, false, true, false, false] {
        let trial = if crashes { Trial::Exits } else { Trial::TellsItsProcess };
        match run_in_fresh(&mut workers, trial, &options, |_| {}).unwrap() {
            Ending::Returned(process) if !processes.contains(&process) => processes.push(process),
            ending => assert!(crashes && matches!(ending, Ending::Crashed(_)), "{ending:?}"),
        }
    }
    assert_eq!(processes.len(), 5);
}
