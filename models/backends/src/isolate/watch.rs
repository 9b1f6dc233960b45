//! The caller's side of a running job: it takes the replies, and holds the job to its clock.

use super::job::{Ending, Job, Options};
use super::protocol::Reply;
use std::io;
use std::time::{Duration, Instant};

pub(super) const POLL: Duration = Duration::from_millis(20);

/// The process that does a job. Dropping it kills the process.
pub(super) trait Process {
    fn ask_to_stop(&mut self);

    /// Waits for at most [`POLL`].
    fn listen(&mut self) -> Heard;
}

pub(super) enum Heard {
    Frame(Vec<u8>),
    Nothing,
    /// The process has ended, in the way that this clause says.
    End(String),
}

pub(super) fn watch<J: Job>(
    process: &mut impl Process,
    options: &Options<'_>,
    mut receive: impl FnMut(J::Message),
) -> io::Result<Ending<J::Output>> {
    let mut asked_at = None::<Instant>;
    loop {
        match asked_at {
            None if options.clock.is_up() => {
                process.ask_to_stop();
                asked_at = Some(Instant::now());
            }
            Some(at) if at.elapsed() > options.grace => return Ok(Ending::Stopped),
            _ => {}
        }
        let frame = match process.listen() {
            Heard::Frame(frame) => frame,
            Heard::Nothing => continue,
            Heard::End(_) if options.clock.is_up() => return Ok(Ending::Stopped),
            Heard::End(how) => return Ok(Ending::Crashed(how)),
        };
        match postcard::from_bytes(&frame).map_err(io::Error::other)? {
            Reply::Message(message) => receive(message),
            Reply::Returned(output) => return Ok(Ending::Returned(output)),
            Reply::Panicked(text) => return Ok(Ending::Crashed(format!("it panicked: {text}"))),
        }
    }
}
