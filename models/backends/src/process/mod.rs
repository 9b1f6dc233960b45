//! What differs between systems in starting a process, and in how it ends.

mod own_program;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use own_program::note_own_program;
pub use own_program::own_program;
#[cfg(unix)]
pub use unix::{Group, die_with_parent};
#[cfg(windows)]
pub use windows::Group;

use signal_hook::consts::{SIGINT, SIGTERM};
use std::process::ExitStatus;

/// The signals that ask a program to stop and save: Ctrl-C, a batch system's, and Ctrl-Break on Windows.
#[cfg(unix)]
pub const STOP_SIGNALS: [libc::c_int; 2] = [SIGINT, SIGTERM];
#[cfg(windows)]
pub const STOP_SIGNALS: [libc::c_int; 3] = [SIGINT, SIGTERM, signal_hook::consts::SIGBREAK];

/// As a clause. `None` stands for a status that could not be had.
pub(crate) fn how_it_ended(status: Option<ExitStatus>) -> String {
    const ABORTED: &str = "its process aborted, perhaps for lack of memory";
    #[cfg(unix)]
    match status.as_ref().and_then(std::os::unix::process::ExitStatusExt::signal) {
        Some(libc::SIGKILL) => return "its process was killed, perhaps for lack of memory".into(),
        Some(libc::SIGABRT) => return ABORTED.into(),
        Some(signal) => return format!("its process crashed with signal {signal}"),
        None => {}
    }
    // Windows reports a crash as a negative exit code, which its documents give in hexadecimal.
    const FAST_FAIL: i32 = 0xC000_0409_u32 as i32;
    match status.and_then(|status| status.code()) {
        Some(FAST_FAIL) => ABORTED.into(),
        Some(code @ ..0) => format!("its process crashed with the code {code:#X}"),
        Some(code) => format!("its process ended with exit code {code}"),
        None => "its process ended".into(),
    }
}
