//! What branching on each column has gained so far.

#[derive(Clone, Copy)]
pub(super) struct Branching {
    pub column: usize,
    pub is_up: bool,
    pub distance: f64,
}

/// The recent mean rise in the bound per unit of rounding, by column and direction.
pub(super) struct Pseudocosts {
    pub sums: Vec<[(f64, f64); 2]>,
    pub largest_rise: f64,
}

impl Pseudocosts {
    pub fn record(&mut self, branching: Branching, rise: f64) {
        const MEMORY: f64 = 0.7;
        let (sum, count) = &mut self.sums[branching.column][usize::from(branching.is_up)];
        *sum = MEMORY * *sum + rise.clamp(0.0, self.largest_rise) / branching.distance.max(0.05);
        *count = MEMORY * *count + 1.0;
    }

    pub fn estimate(&self, branching: Branching) -> Option<f64> {
        let (sum, count) = self.sums[branching.column][usize::from(branching.is_up)];
        (count > 0.0).then(|| sum / count * branching.distance)
    }
}
