//! Pseudocosts: the bound gains that branching on each column has given so far.

#[derive(Clone, Copy)]
pub struct Branching {
    pub column: usize,
    pub is_up: bool,
    /// The integer that the column is rounded to, and its distance from the LP value.
    pub target: f64,
    pub distance: f64,
}

impl Branching {
    /// Down, then up.
    pub fn both_directions(column: usize, value: f64) -> [Self; 2] {
        [(false, value.floor()), (true, value.ceil())].map(|(is_up, target)| Self {
            column,
            is_up,
            target,
            distance: (target - value).abs(),
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
    count: u64,
}

/// The exponentially weighted mean of the bound gain per unit of rounding, by column and direction.
#[derive(Clone)]
pub struct Pseudocosts(Vec<[Mean; 2]>);

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self(vec![Default::default(); columns])
    }

    pub fn record(&mut self, branching: Branching, gain: f64) {
        const DECAY: f64 = 0.7;
        let mean = &mut self.0[branching.column][usize::from(branching.is_up)];
        mean.sum = DECAY * mean.sum + gain.max(0.0) / branching.distance.max(0.05);
        mean.weight = DECAY * mean.weight + 1.0;
        mean.count += 1;
    }

    /// Takes each mean that a copy has updated more often.
    pub fn merge(&mut self, copy: &Self) {
        for (own, other) in self.0.iter_mut().flatten().zip(copy.0.iter().flatten()) {
            if other.count > own.count {
                *own = *other;
            }
        }
    }

    pub fn estimate(&self, branching: Branching) -> Option<f64> {
        let mean = self.0[branching.column][usize::from(branching.is_up)];
        (mean.weight > 0.0).then(|| mean.sum / mean.weight * branching.distance)
    }
}
