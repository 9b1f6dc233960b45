//! What branching on each column has gained so far.

#[derive(Clone, Copy)]
pub(super) struct Branching {
    pub column: usize,
    pub is_up: bool,
    pub distance: f64,
}

impl Branching {
    /// Down, then up.
    pub fn both_ways(column: usize, value: f64) -> [Self; 2] {
        let fraction = value - value.floor();
        [false, true].map(|is_up| Self { column, is_up, distance: (fraction - f64::from(is_up)).abs() })
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
    count: u32,
}

/// The recent mean rise in the bound per unit of rounding, by column and direction.
pub(super) struct Pseudocosts(Vec<[Mean; 2]>);

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        Self(vec![Default::default(); columns])
    }

    pub fn record(&mut self, branching: Branching, rise: f64) {
        let memory = 0.01 * crate::tune!("MEM", 70) as f64;
        let mean = &mut self.0[branching.column][usize::from(branching.is_up)];
        mean.sum = memory * mean.sum + rise.max(0.0) / branching.distance.max(0.05);
        mean.weight = memory * mean.weight + 1.0;
        mean.count += 1;
    }

    pub fn estimate(&self, branching: Branching) -> Option<f64> {
        let mean = self.0[branching.column][usize::from(branching.is_up)];
        (mean.count > 0).then(|| mean.sum / mean.weight * branching.distance)
    }

    pub fn is_reliable(&self, column: usize) -> bool {
        self.0[column].iter().all(|mean| mean.count >= crate::tune!("REL", 1) as u32)
    }
}
