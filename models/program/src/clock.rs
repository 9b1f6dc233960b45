//! The wall clock of one solve, with its deadline and its stop request.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(Debug, Clone)]
pub struct Clock {
    start: Instant,
    limit_s: f64,
    stop: Arc<AtomicBool>,
}

impl Clock {
    pub fn start(limit_s: Option<f64>, stop: Arc<AtomicBool>) -> Self {
        Self { start: Instant::now(), limit_s: limit_s.unwrap_or(f64::INFINITY), stop }
    }

    pub fn elapsed_s(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Infinite without a limit.
    pub fn remaining_s(&self) -> f64 {
        (self.limit_s - self.elapsed_s()).max(0.0)
    }

    pub fn is_interrupted(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub fn is_up(&self) -> bool {
        self.is_interrupted() || self.remaining_s() == 0.0
    }

    /// The same clock, ending within `seconds` from now.
    pub fn within(&self, seconds: f64) -> Self {
        Self { limit_s: self.limit_s.min(self.elapsed_s() + seconds), ..self.clone() }
    }

    pub fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn stop_request(&self) -> &AtomicBool {
        &self.stop
    }
}
