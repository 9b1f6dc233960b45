//! Tells slowdowns from noise, over a whole suite at once. `docs/benchmarks.md` gives the rule.

use super::measures::{mean, median};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A slowdown counts only above both of these.
const SLOWER_BY: f64 = 1.25;
const NOISE_S: f64 = 0.1;
/// For a run without repeats.
const SLOWER_BY_UNREPEATED: f64 = 1.5;
/// The chance that noise marks any run at all, and that it marks the suite. Together they leave
/// room below 1 in 20 for noise with heavy tails.
const RUNS_FALSE_ALARM: f64 = 0.03;
const SUITE_FALSE_ALARM: f64 = 0.01;
/// From so many runs on, they show the noise and the machine's drift among themselves.
const MANY_RUNS: usize = 8;
/// A run's own variance is blended with the suite's, which counts for so many degrees of freedom.
const POOLED_WEIGHT: f64 = 4.0;

/// One run's times in seconds, as (old, new) for each repeat.
pub(super) type Times = Vec<(f64, f64)>;

pub(super) struct Slowdowns {
    /// For each run, its ratio if it is slower.
    pub runs: Vec<Option<f64>>,
    /// The geometric mean of the ratios, if the suite as a whole is slower.
    pub suite: Option<f64>,
    /// The least ratio that a typical run would need, if the noise could be measured.
    pub detectable: Option<f64>,
}

/// The logarithms of one run's ratios.
struct Sample {
    index: usize,
    count: f64,
    mean: f64,
    median: f64,
    /// From the mean, by repeat.
    deviations: Vec<f64>,
    added_s: f64,
}

impl Sample {
    /// Returns `None` for a run that is too short to time.
    fn new(index: usize, times: &Times) -> Option<Self> {
        if median(times.iter().map(|&(old, new)| old.max(new)))? <= NOISE_S {
            return None;
        }
        let logs = || times.iter().map(|(old, new)| (new.max(1e-6) / old.max(1e-6)).ln());
        let mean = mean(logs())?;
        Some(Self {
            index,
            count: times.len() as f64,
            mean,
            median: median(logs())?,
            deviations: logs().map(|log| log - mean).collect(),
            added_s: median(times.iter().map(|(old, new)| new - old))?,
        })
    }

    fn squares(&self) -> f64 {
        self.deviations.iter().map(|deviation| deviation * deviation).sum()
    }
}

/// Takes out what all runs share in a repeat, which is a slow or fast spell of the machine. Returns the
/// degrees of freedom that this spends.
fn remove_spells(samples: &mut [Sample]) -> f64 {
    let repeats = samples.iter().map(|sample| sample.deviations.len()).min().unwrap_or(1);
    for repeat in 0..repeats {
        let spell = mean(samples.iter().map(|sample| sample.deviations[repeat])).unwrap_or(0.0);
        samples.iter_mut().for_each(|sample| sample.deviations[repeat] -= spell);
    }
    (repeats - 1) as f64
}

/// The value that Student's t passes with this chance.
fn critical(chance: f64, freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |t| t.inverse_cdf(1.0 - chance))
}

/// Rousseeuw and Croux's Qn: a standard deviation that the runs which really changed hardly move.
fn robust_deviation(sorted: &[f64]) -> f64 {
    // Evenly spaced values stand for a very large suite.
    let values: Vec<f64> = sorted.iter().copied().step_by(sorted.len().div_ceil(300)).collect();
    let mut distances: Vec<f64> = (0..values.len())
        .flat_map(|high| (0..high).map(move |low| (low, high)))
        .map(|(low, high)| values[high] - values[low])
        .collect();
    distances.sort_by(f64::total_cmp);
    2.22 * distances[distances.len() / 4]
}

fn suite_slowdown(samples: &[Sample]) -> Option<f64> {
    let (count, average) = (samples.len() as f64, mean(samples.iter().map(|sample| sample.mean))?);
    let variance = samples.iter().map(|sample| (sample.mean - average).powi(2)).sum::<f64>() / (count - 1.0);
    let is_slower = samples.len() > 1
        && average.exp() > SLOWER_BY
        && samples.iter().map(|sample| sample.added_s).sum::<f64>() > NOISE_S
        && average > critical(SUITE_FALSE_ALARM, count - 1.0) * (variance / count).sqrt();
    is_slower.then(|| average.exp())
}

pub(super) fn slowdowns(runs: &[Times]) -> Slowdowns {
    let mut samples: Vec<Sample> =
        runs.iter().enumerate().filter_map(|(index, times)| Sample::new(index, times)).collect();
    let suite = suite_slowdown(&samples);
    let mut means: Vec<f64> = samples.iter().map(|sample| sample.mean).collect();
    means.sort_by(f64::total_cmp);
    let has_many = means.len() >= MANY_RUNS;

    let spent = if has_many { remove_spells(&mut samples) } else { 0.0 };
    let within_freedom = samples.iter().map(|sample| sample.count - 1.0).sum::<f64>() - spent;
    let pooled = samples.iter().map(Sample::squares).sum::<f64>() / within_freedom.max(1.0);
    let between = if has_many { robust_deviation(&means) } else { 0.0 };
    // Qn is about 80% as efficient as the standard deviation.
    let freedom = within_freedom.max(if has_many { 0.8 * (means.len() - 1) as f64 } else { 0.0 });
    // Bonferroni's correction: the runs share one chance of a false alarm.
    let t = if freedom > 0.0 { critical(RUNS_FALSE_ALARM / samples.len() as f64, freedom) } else { 0.0 };
    // What all runs lost or gained alike is the machine's. The lower quartile shows it even if most runs are slower.
    let drift = match suite {
        None if has_many => (means[means.len() / 4] + 0.674 * between)
            .min(means[means.len() / 2])
            .clamp(-SLOWER_BY.ln(), SLOWER_BY.ln()),
        _ => 0.0,
    };

    let mut slower = vec![None; runs.len()];
    let mut thresholds = Vec::new();
    for sample in &samples {
        let blended = (POOLED_WEIGHT * pooled + sample.squares()) / (POOLED_WEIGHT + sample.count - 1.0);
        let standard_error = (blended.max(pooled) / sample.count).sqrt().max(between);
        let beyond_noise = drift + t * standard_error;
        let least = if sample.count > 1.0 { SLOWER_BY } else { SLOWER_BY_UNREPEATED }.ln();
        thresholds.push(beyond_noise.max(least).exp());
        if sample.mean > beyond_noise && sample.median > least && sample.added_s > NOISE_S {
            slower[sample.index] = Some(sample.median.exp());
        }
    }
    Slowdowns { runs: slower, suite, detectable: median(thresholds).filter(|_| freedom > 0.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    const RERUNS: u64 = 400;

    /// Standard deviations of the time's logarithm, and the chance that a time is up to doubled.
    #[derive(Debug, Clone, Copy, Default)]
    struct Noise {
        each_time: f64,
        each_run: f64,
        each_suite: f64,
        stall: f64,
    }

    /// The share of reruns that raise an alarm, when the first `slowed` runs take 1.5 times as long.
    fn alarms(noise: Noise, (runs, repeats): (usize, usize), slowed: usize) -> f64 {
        let has_alarm = |&seed: &u64| {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut uniform = || random.random::<f64>();
            let mut side = |slowed: usize| -> Vec<Vec<f64>> {
                let mut draw = |deviation: f64, stall: f64| {
                    let normal =
                        (-2.0 * (1.0 - uniform()).ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos();
                    (deviation * normal).exp() * if uniform() < stall { 1.0 + uniform() } else { 1.0 }
                };
                let suite_s = 2.0 * draw(noise.each_suite, 0.0);
                let run = |index| {
                    let run_s = suite_s * draw(noise.each_run, 0.0) * if index < slowed { 1.5 } else { 1.0 };
                    (0..repeats).map(|_| run_s * draw(noise.each_time, noise.stall)).collect()
                };
                (0..runs).map(run).collect()
            };
            let pairs = side(0).into_iter().zip(side(slowed));
            let found =
                slowdowns(&pairs.map(|(old, new)| old.into_iter().zip(new).collect()).collect::<Vec<_>>());
            let judged = if slowed == 0 { runs } else { slowed };
            found.suite.is_some() || found.runs[..judged].iter().any(Option::is_some)
        };
        (0..RERUNS).filter(has_alarm).count() as f64 / RERUNS as f64
    }

    #[test]
    fn fewer_than_one_rerun_in_twenty_raises_an_alarm() {
        let plain = Noise { each_time: 0.12, ..Noise::default() };
        for (noise, size) in [
            (plain, (36, 3)),
            (Noise { each_time: 0.3, ..plain }, (36, 3)),
            (Noise { stall: 0.08, ..plain }, (36, 3)),
            (Noise { each_run: 0.1, ..plain }, (36, 3)),
            (Noise { each_suite: 0.06, ..plain }, (36, 3)),
            (plain, (36, 1)),
            (plain, (MANY_RUNS, 3)),
            (plain, (MANY_RUNS - 1, 3)),
            (plain, (1, 3)),
        ] {
            let share = alarms(noise, size, 0);
            assert!(share < 0.05, "{share} for {noise:?} and {size:?}");
        }
    }

    #[test]
    fn a_slowdown_by_half_is_caught_in_one_run_in_many_and_in_all() {
        for (each_time, slowed) in [(0.08, 1), (0.08, 6), (0.08, 18), (0.3, 36)] {
            let share = alarms(Noise { each_time, ..Noise::default() }, (36, 3), slowed);
            assert!(share > 0.9, "{share} for {slowed} runs at {each_time}");
        }
    }
}
