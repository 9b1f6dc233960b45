//! The wall clock of one solve, with its deadline and its stop request.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The time limit of a solve, and its stop request. A clone shares the start and the stop request.
#[derive(Debug, Clone)]
pub struct Clock {
    start: Instant,
    limit_s: f64,
    stop: Arc<AtomicBool>,
}

impl Clock {
    /// Starts now. Setting `stop` interrupts the solve.
    pub fn start(limit_s: Option<f64>, stop: Arc<AtomicBool>) -> Self {
        Self { start: Instant::now(), limit_s: limit_s.unwrap_or(f64::INFINITY), stop }
    }

    /// A clock of another process, which has run for `elapsed_s` there.
    #[doc(hidden)]
    pub fn resume(elapsed_s: f64, limit_s: f64, stop: Arc<AtomicBool>) -> Self {
        let now = Instant::now();
        match now.checked_sub(Duration::from_secs_f64(elapsed_s)) {
            Some(start) => Self { start, limit_s, stop },
            None => Self { start: now, limit_s: limit_s - elapsed_s, stop },
        }
    }

    /// The seconds since the start.
    pub fn elapsed_s(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// The seconds until the limit. Without a limit they are infinite.
    pub fn remaining_s(&self) -> f64 {
        (self.limit_s - self.elapsed_s()).max(0.0)
    }

    /// Whether a stop has been requested.
    pub fn is_interrupted(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Whether the work should end, because of the limit or a stop request.
    pub fn is_up(&self) -> bool {
        self.is_interrupted() || self.remaining_s() == 0.0
    }

    /// The same clock, ending within `seconds` from now.
    pub fn within(&self, seconds: f64) -> Self {
        Self { limit_s: self.limit_s.min(self.elapsed_s() + seconds), ..self.clone() }
    }

    /// Requests a stop of the whole solve.
    pub fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// The flag that requests a stop, for a solver's callback.
    pub fn stop_request(&self) -> &AtomicBool {
        &self.stop
    }
}
