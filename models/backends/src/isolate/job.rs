//! Work that can be done in another process, and how it may end.

use mguc_program::Clock;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::time::Duration;

/// Work with all its inputs.
pub trait Job: Serialize + DeserializeOwned {
    /// Tells a worker which type of job it has been sent.
    const NAME: &'static str;
    /// What it reports on the way.
    type Message: Serialize + DeserializeOwned;
    type Output: Serialize + DeserializeOwned;

    /// Whether its serialised form is all of it. A job that holds code of the caller's cannot be sent to a worker.
    fn is_plain_data(&self) -> bool;

    fn work(self, clock: &Clock, send: &dyn Fn(Self::Message)) -> Self::Output;
}

pub struct Options<'a> {
    /// Once it is up, the job is asked to stop: its own copy of the clock is interrupted.
    pub clock: &'a Clock,
    /// How long the job then has, before its process is killed.
    pub grace: Duration,
    /// Whether what it prints goes to standard error, or nowhere.
    pub verbose: bool,
}

#[derive(Debug, PartialEq)]
pub enum Ending<T> {
    Returned(T),
    /// It was asked to stop, and did not return in time.
    Stopped,
    /// What happened, as a clause such as "its process crashed with signal 11".
    Crashed(String),
}
