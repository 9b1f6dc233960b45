//! The voltage bands of the paper's linearisation.

/// The S + 1 equal bands of a bus's squared voltage, counted from 0.
#[derive(Debug, Clone, Copy)]
pub struct Bands {
    lowest: f64,
    pub width: f64,
    pub top: usize,
}

impl Bands {
    /// Divides the range from `lowest` to `highest` into `steps + 1` bands.
    pub(crate) fn new(lowest: f64, highest: f64, steps: usize) -> Self {
        Self { lowest, width: (highest - lowest) / (steps + 1) as f64, top: steps }
    }

    pub fn lower_edge(&self, band: usize) -> f64 {
        self.lowest + band as f64 * self.width
    }

    pub fn middle(&self, band: usize) -> f64 {
        self.lower_edge(band) + self.width / 2.0
    }

    /// A voltage on an edge, or within a solver's tolerance below it, gets the higher band.
    pub fn containing(&self, voltage: f64) -> usize {
        (((voltage + 1e-7 - self.lowest) / self.width) as usize).min(self.top)
    }
}
