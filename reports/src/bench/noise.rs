//! How far noise alone can move a run's time, as the repeats and the other runs of a suite show it.

use super::measures::{mean, median};
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::gamma::digamma;

/// With at least this many runs, the noise and the machine's drift are also estimated across runs.
pub(super) const MANY_RUNS: usize = 8;
/// Where all runs are equally noisy, the suite's variance counts for so many degrees of freedom
/// beside a run's own. That still lets one stalled repeat widen its own run's margin.
const POOLED_WEIGHT: f64 = 4.0;
/// The resolution of the timers and of the written results.
const LEAST_VARIANCE: f64 = 1e-6;

/// The logarithms of one run's ratios of new to old time.
pub(super) struct Sample {
    pub mean: f64,
    pub median: f64,
    /// From the mean, by repeat.
    deviations: Vec<f64>,
}

impl Sample {
    pub fn new(logs: &[f64]) -> Option<Self> {
        let mean = mean(logs.iter().copied())?;
        Some(Self {
            mean,
            median: median(logs.iter().copied())?,
            deviations: logs.iter().map(|log| log - mean).collect(),
        })
    }

    pub fn freedom(&self) -> f64 {
        (self.deviations.len() - 1) as f64
    }
}

/// The one-sided critical value of Student's t at the significance level `chance`.
pub(super) fn critical(chance: f64, freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |t| t.inverse_cdf(1.0 - chance))
}

pub(super) struct Noise {
    /// What all runs share in each repeat: a slow or fast spell of the machine.
    spells: Vec<f64>,
    /// The variance among repeats, over the whole suite, and its degrees of freedom.
    pooled: f64,
    freedom: f64,
    /// If some runs are noisier than others: a typical variance, and the degrees of freedom that it is worth.
    prior: Option<(f64, f64)>,
    /// The standard deviation of the runs' means, if there are many.
    between: Option<f64>,
    /// The mean of a run that has not changed.
    pub drift: f64,
    runs: usize,
}

impl Noise {
    pub fn of(samples: &[&Sample]) -> Self {
        let has_many = samples.len() >= MANY_RUNS;
        let shared =
            samples.iter().map(|sample| sample.deviations.len()).min().filter(|_| has_many).unwrap_or(0);
        let spells =
            (0..shared).filter_map(|repeat| mean(samples.iter().map(|sample| sample.deviations[repeat])));
        let mut noise = Self {
            spells: spells.collect(),
            pooled: 0.0,
            freedom: samples.iter().map(|sample| sample.freedom()).sum::<f64>()
                - shared.saturating_sub(1) as f64,
            prior: None,
            between: None,
            drift: 0.0,
            runs: samples.len(),
        };
        noise.pooled =
            samples.iter().map(|sample| noise.squares(sample)).sum::<f64>() / noise.freedom.max(1.0);
        if has_many {
            noise.prior = noise.uneven_variances(samples);
            noise.measure_among_runs(samples);
        }
        noise
    }

    fn squares(&self, sample: &Sample) -> f64 {
        let spells = self.spells.iter().chain(std::iter::repeat(&0.0));
        sample.deviations.iter().zip(spells).map(|(deviation, spell)| (deviation - spell).powi(2)).sum()
    }

    /// The prior of a moderated t-test. The more the runs' variances differ, the further their mean
    /// lies above their geometric mean, and the less the other runs say about any one.
    fn uneven_variances(&self, samples: &[&Sample]) -> Option<(f64, f64)> {
        // How far the logarithm of an estimated variance lies from that of the true one, on average.
        let bias = |freedom: f64| digamma(freedom / 2.0) - (freedom / 2.0).ln();
        let repeated = samples.iter().filter(|sample| sample.freedom() > 0.0);
        let log = mean(repeated.map(|sample| {
            (self.squares(sample) / sample.freedom()).max(LEAST_VARIANCE).ln() - bias(sample.freedom())
        }))?;
        let excess = 2.0 * (self.pooled.max(LEAST_VARIANCE).ln() - log) - 1.0 / self.freedom.sqrt();
        let weight = (1.0 + 2.0 / excess).min(self.freedom);
        (excess > 0.0).then(|| ((log + bias(weight)).exp(), weight))
    }

    fn measure_among_runs(&mut self, samples: &[&Sample]) {
        let mut means: Vec<f64> = samples.iter().map(|sample| sample.mean).collect();
        means.sort_by(f64::total_cmp);
        let repeats = mean(samples.iter().map(|sample| sample.freedom() + 1.0)).unwrap_or(1.0);
        let within = if self.freedom > 0.0 { (self.pooled / repeats).sqrt() } else { f64::INFINITY };
        // Runs that differ far more than their repeats do have really changed.
        let between = robust_deviation(&means).min(3.0 * within);
        // The lower quartile, which lies 0.674 deviations down, shows the drift even if most runs are slower.
        self.drift = (means[means.len() / 4] + 0.674 * between.min(1.5 * within)).min(means[means.len() / 2]);
        self.between = Some(between);
    }

    pub fn is_known(&self) -> bool {
        self.freedom > 0.0 || self.between.is_some()
    }

    /// For when the runs are known to differ by more than noise.
    pub fn ignore_other_runs(&mut self) {
        self.between = self.between.map(|_| 0.0);
    }

    /// How far above the drift noise takes this run's mean, with the given chance.
    pub fn margin(&self, sample: &Sample, chance: f64) -> f64 {
        let (own, squares) = (sample.freedom(), self.squares(sample));
        let blend = |variance: f64, weight: f64| (weight * variance + squares) / (weight + own);
        let (variance, freedom) = match self.prior {
            Some((variance, weight)) => (blend(variance, weight), (weight + own).min(self.freedom)),
            None => (blend(self.pooled, POOLED_WEIGHT).max(self.pooled), self.freedom),
        };
        let by_repeats =
            if freedom > 0.0 { critical(chance, freedom) * (variance / (own + 1.0)).sqrt() } else { 0.0 };
        // Qn is about 80% as efficient as the standard deviation.
        let by_runs = |between| critical(chance, self.freedom.max(0.8 * (self.runs - 1) as f64)) * between;
        by_repeats.max(self.between.map_or(0.0, by_runs))
    }
}

/// Rousseeuw and Croux's Qn: a standard deviation that a few outliers hardly move.
fn robust_deviation(sorted: &[f64]) -> f64 {
    // Evenly spaced values stand for a very large suite.
    let values: Vec<f64> = sorted.iter().copied().step_by(sorted.len().div_ceil(300)).collect();
    let mut distances = Vec::new();
    for (index, high) in values.iter().enumerate() {
        distances.extend(values[..index].iter().map(|low| high - low));
    }
    distances.sort_by(f64::total_cmp);
    2.22 * distances[distances.len() / 4]
}
