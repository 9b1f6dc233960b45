//! What branching on each column has gained so far.

#[derive(Clone, Copy)]
pub(super) struct Branching {
    pub column: usize,
    pub is_up: bool,
    /// The whole number that it goes to, and how far that is.
    pub whole: f64,
    pub distance: f64,
}

impl Branching {
    /// Down, then up.
    pub fn both_ways(column: usize, value: f64) -> [Self; 2] {
        [(false, value.floor()), (true, value.ceil())].map(|(is_up, whole)| Self {
            column,
            is_up,
            whole,
            distance: (whole - value).abs(),
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

/// The recent mean rise in the bound per unit of rounding, by column and direction.
pub(super) struct Pseudocosts(Vec<[Mean; 2]>);

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self(vec![Default::default(); columns])
    }

    pub fn record(&mut self, branching: Branching, rise: f64) {
        const MEMORY: f64 = 0.7;
        let mean = &mut self.0[branching.column][usize::from(branching.is_up)];
        mean.sum = MEMORY * mean.sum + rise.max(0.0) / branching.distance.max(0.05);
        mean.weight = MEMORY * mean.weight + 1.0;
    }

    pub fn estimate(&self, branching: Branching) -> Option<f64> {
        let mean = self.0[branching.column][usize::from(branching.is_up)];
        (mean.weight > 0.0).then(|| mean.sum / mean.weight * branching.distance)
    }
}
