//! Every solve that the report on the paper needs.

use super::certified::{self, Certified};
use super::{stand_ins, sweep};
use crate::failure::{Failure, Result};
use crate::progress::Progress;
use crate::terminal;
use mguc_heuristics::Heuristic;
use mguc_instances::{Case, CaseFile};
use mguc_models::{Commitment, Control, Formulation, Settings, Status, TracePoint, solve_with};
use mguc_reports::paper::{
    Evidence, Fit, GridPoint, MapPoint, Pair, PowerFactors, Published, Runs, SCENARIOS, Solved, StandIn,
    Study, Variant, best_fit,
};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// How much is solved besides the paper's own scenarios.
pub struct Extent {
    /// How many scenarios get the grid of S and R, under the case's inputs and under the fit.
    scenarios: [usize; 2],
    voltage_steps: &'static [u32],
    flow_segments: &'static [u32],
    pub draws: u64,
    /// How often the grey wolf optimiser runs on each stand-in for Table 5.
    wolf_seeds: u64,
    /// The power factors of the cost map. They rise to where the built-in island is infeasible.
    generator_factors: &'static [f64],
    renewable_factors: &'static [f64],
    /// Whether to stop early at the edge of the map, where the gap is slow to close.
    is_hurried: bool,
}

pub const QUICK: Extent = Extent {
    scenarios: [1, 0],
    voltage_steps: &[0, 5, 20],
    flow_segments: &[5, 10, 20, 40],
    draws: 4,
    wolf_seeds: 10,
    generator_factors: &[0.55, 0.75, 0.8, 0.85, 0.9, 0.95],
    renewable_factors: &[0.55, 0.8, 0.85, 0.9, 0.95, 1.0],
    is_hurried: true,
};
pub const FULL: Extent = Extent {
    scenarios: [2, 2],
    voltage_steps: &[0, 1, 2, 5, 10, 20, 40],
    flow_segments: &[2, 5, 10, 20, 40, 80],
    draws: 30,
    wolf_seeds: 30,
    generator_factors: &[0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95],
    renewable_factors: &[0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0],
    is_hurried: false,
};
/// The gap of the stand-ins. It is small enough to tell the ten-unit optimum from its runner-up.
const STAND_IN_GAP: f64 = 1e-6;
/// The studies compare states hour by hour, and costs to within 0.1%, so their gap is half of that.
const STUDY_GAP: f64 = 5e-4;
/// A rough solve stops at this gap, or after the share `ROUGH_SHARE` of the time limit.
const ROUGH_GAP: f64 = 0.01;
const ROUGH_SHARE: f64 = 0.08;
/// The share of the time limit that each point of the map gets, if `is_hurried`.
const HURRIED_SHARE: f64 = 0.4;

struct Runner<'a> {
    extent: &'a Extent,
    exact: Settings,
    /// The paper's own model.
    papers: Settings,
    stop: Arc<AtomicBool>,
    progress: Progress,
}

/// How much of a solve is reported.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Whole,
    /// Only the schedule is reported, and neither the time nor a cause of infeasibility.
    ScheduleOnly,
    /// Like `ScheduleOnly`, but a rough cost is enough once the bound is above this cost.
    RoughAbove(f64),
}

/// Works on the items in parallel on every core. Use it only for solves whose time is not reported.
fn on_all_cores<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let (queue, done) = (Mutex::new(items.iter().enumerate()), Mutex::new(Vec::new()));
    let next = || queue.lock().ok()?.next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from).min(items.len()) {
            scope.spawn(|| {
                while let Some((index, item)) = next() {
                    let result = work(item);
                    done.lock().expect("no worker panics").push((index, result));
                }
            });
        }
    });
    let mut done = done.into_inner().expect("no worker panics");
    done.sort_by_key(|result| result.0);
    done.into_iter().map(|result| result.1).collect()
}

impl Runner<'_> {
    fn solve(&self, what: &str, case: &Case, settings: &Settings, detail: Detail) -> Solved {
        let what = format!("{} {}, {what}", case.name, case.scenario);
        self.progress.start(&what);
        let own_stop = Arc::new(AtomicBool::new(self.stop.load(Ordering::Relaxed)));
        let stop_when_rough = |point: &TracePoint| {
            let is_above = matches!(detail, Detail::RoughAbove(cost) if point.bound > Some(cost));
            let is_late =
                self.exact.time_limit_s.is_some_and(|limit_s| point.seconds > ROUGH_SHARE * limit_s);
            let is_rough = point.gap().is_some_and(|gap| gap < ROUGH_GAP || is_late);
            own_stop.fetch_or(is_above && is_rough || self.stop.load(Ordering::Relaxed), Ordering::Relaxed);
        };
        let mut control = Control::default();
        (control.stop, control.skips_diagnosis) = (self.stop.clone(), detail != Detail::Whole);
        if let Detail::RoughAbove(_) = detail {
            control.stop = own_stop.clone();
            control.on_progress = Some(&stop_when_rough);
        }
        let outcome = solve_with(case, settings, &control).map_err(|error| error.to_string());
        let solved = Solved { case: case.clone(), outcome };
        self.progress.finish(&format!("{what}: {}", solved.status()));
        solved
    }

    /// Proves a stand-in's optimum, and runs each heuristic on it.
    fn stand_in(&self, case: &Case, about: &str, settings: &Settings, first_seed: u64) -> StandIn {
        let optimum = self.solve("as a stand-in, to optimality", case, settings, Detail::Whole);
        let runs = stand_ins::HEURISTICS.map(|heuristic| {
            let what = format!("{} as a stand-in, {heuristic}", case.name);
            self.progress.start(&what);
            let is_random = heuristic == Heuristic::GreyWolf;
            let seeds: Vec<Option<u64>> = if is_random {
                (0..self.extent.wolf_seeds).map(|run| Some(first_seed.wrapping_add(run))).collect()
            } else {
                vec![None]
            };
            let found =
                on_all_cores(&seeds, |&seed| stand_ins::commitment(case, heuristic, seed, &self.stop));
            let costs = stand_ins::checked_costs(case, &found, settings, &self.stop);
            self.progress.finish(&format!("{what}: done"));
            Runs::new(heuristic.to_string(), seeds.into_iter().zip(costs).collect())
        });
        StandIn::new(about, optimum, runs.into())
    }

    /// `note` follows each solve's name.
    fn study(
        &self,
        cases: &[Case; 2],
        published: &Published,
        ten_unit: &Solved,
        grids: usize,
        note: &str,
    ) -> Result<Study> {
        let both = |what: &str, settings: &dyn Fn(usize) -> Settings| -> Pair {
            [0, 1].map(|index| {
                self.solve(&format!("{what}{note}"), &cases[index], &settings(index), Detail::Whole)
            })
        };
        let mut papers = self.papers.clone();
        papers.gap.get_or_insert(STUDY_GAP);
        let miqp = both("miqp", &|_| papers.clone());
        let minlp = both("minlp", &|_| self.exact.clone());
        let published_commitment = both("published commitment", &|index| {
            let states = published.scenarios()[index].commitment();
            let mut settings = self.papers.clone();
            settings.commitment =
                Some(states.fold(Commitment::default(), |fixed, (name, on)| fixed.with(name, on)));
            settings
        });
        let mut grid = Vec::new();
        for scenario in 0..grids {
            for (&s, &r) in self
                .extent
                .voltage_steps
                .iter()
                .flat_map(|s| self.extent.flow_segments.iter().map(move |r| (s, r)))
            {
                let mut settings = papers.clone();
                (settings.voltage_steps, settings.flow_segments) = (s, r);
                let solved = if (s, r) == (self.papers.voltage_steps, self.papers.flow_segments) {
                    miqp[scenario].clone()
                } else {
                    self.solve(&format!("S = {s}, R = {r}{note}"), &cases[scenario], &settings, Detail::Whole)
                };
                grid.push(GridPoint { scenario, voltage_steps: s, flow_segments: r, solved });
            }
        }
        let (published, printed, ten_unit) = (published.clone(), built_in("ieee33")?, ten_unit.clone());
        Ok(Study { published, printed, miqp, minlp, published_commitment, grid, ten_unit })
    }

    /// Solves each main model again, for a certificate, and to the formulation's default gap.
    fn certify(&self, study: &Study) -> Vec<Certified> {
        let models = certified::FORMULATIONS.into_iter().zip([&study.miqp, &study.minlp]);
        let solves: Vec<_> = models
            .flat_map(|(formulation, pair)| [0, 1].map(|index| (formulation, SCENARIOS[index], &pair[index])))
            .collect();
        on_all_cores(&solves, |&(formulation, scenario, plain)| {
            let mut settings = self.exact.clone();
            (settings.formulation, settings.wants_certificate) = (formulation, true);
            let what = format!("{formulation} with a certificate");
            let certifying = self.solve(&what, &plain.case, &settings, Detail::ScheduleOnly);
            Certified { formulation, scenario, plain: plain.clone(), certifying }
        })
    }

    fn map(&self, file: &CaseFile, sc1: &Case, published_cost: f64) -> Result<Vec<MapPoint>> {
        let mut rows = Vec::new();
        for &generators in self.extent.generator_factors {
            let point = |&renewables: &f64| {
                let factors = PowerFactors { generators, renewables };
                Ok((factors, file.scenario_with(SCENARIOS[0], &sweep::with_power_factors(sc1, factors))?))
            };
            rows.push(self.extent.renewable_factors.iter().map(point).collect::<Result<Vec<_>>>()?);
        }
        let (mut settings, mut detail) = (self.papers.clone(), Detail::ScheduleOnly);
        if self.extent.is_hurried {
            settings.time_limit_s = settings.time_limit_s.map(|limit_s| HURRIED_SHARE * limit_s);
            detail = Detail::RoughAbove(published_cost);
        }
        let solve_row = |row: &Vec<(PowerFactors, Case)>| {
            let (mut points, mut is_infeasible) = (Vec::new(), false);
            for (factors, case) in row {
                // A higher factor only takes reactive power away, so what follows is infeasible too.
                let solved =
                    (!is_infeasible).then(|| self.solve(&factors.to_string(), case, &settings, detail));
                match &solved {
                    Some(solved) => is_infeasible = solved.has_status(Status::Infeasible),
                    None => self
                        .progress
                        .finish(&format!("{} {}, {factors}: infeasible too", case.name, case.scenario)),
                }
                points.push(MapPoint { factors: *factors, solved });
            }
            points
        };
        Ok(on_all_cores(&rows, solve_row).into_iter().flatten().collect())
    }

    /// The random draws all cost less than SC1's published cost. So the claims about both scenarios are
    /// also tested at `beyond`, a point of the map that costs more.
    fn sweep(
        &self,
        file: &CaseFile,
        cases: &[Case; 2],
        seed: u64,
        beyond: Option<&MapPoint>,
    ) -> Result<Vec<Variant>> {
        let mut draws = Vec::new();
        if let Some(MapPoint { factors, solved }) = beyond {
            let description =
                format!("Not drawn: the map's cheapest point above SC1's published cost, with {factors}");
            let overrides = cases.each_ref().map(|case| sweep::with_power_factors(case, *factors));
            draws.push((0, description, with_overrides(file, overrides)?, solved.as_ref()));
        }
        for number in 1..=self.extent.draws {
            let [first, second] = cases.each_ref().map(|case| sweep::draw(case, seed, number));
            draws.push((
                number,
                first.description,
                with_overrides(file, [first.overrides, second.overrides])?,
                None,
            ));
        }
        Ok(on_all_cores(&draws, |(number, description, [sc1, sc2], known_sc1)| {
            let solve =
                |case| self.solve(&format!("draw {number}"), case, &self.papers, Detail::ScheduleOnly);
            let pair = [known_sc1.map_or_else(|| solve(sc1), Solved::clone), solve(sc2)];
            let map_point = known_sc1.and(beyond).map(|point| point.factors);
            Variant { number: *number, map_point, description: description.clone(), pair }
        }))
    }
}

fn with_overrides(file: &CaseFile, [first, second]: [String; 2]) -> Result<[Case; 2]> {
    Ok([file.scenario_with(SCENARIOS[0], &first)?, file.scenario_with(SCENARIOS[1], &second)?])
}

/// The built-in case, even if the working folder has a file of that name.
fn built_in(name: &str) -> Result<Case> {
    Ok(CaseFile::built_in(name)?.default_scenario()?)
}

/// The evidence without its provenance, the stand-ins for Table 5, and the main solves with their certificates.
pub fn solve_all(
    file: &CaseFile,
    cases: &[Case; 2],
    published: &Published,
    exact: &Settings,
    extent: &Extent,
    seed: u64,
) -> Result<(Evidence, Vec<StandIn>, Vec<Certified>)> {
    let grid = extent.voltage_steps.len() * extent.flow_segments.len() - 1;
    let in_studies: usize = extent.scenarios.iter().map(|scenarios| 6 + scenarios * grid).sum();
    let solves = stand_ins::COUNT * (1 + stand_ins::HEURISTICS.len())
        + in_studies
        + certified::FORMULATIONS.len() * SCENARIOS.len()
        + extent.generator_factors.len() * extent.renewable_factors.len()
        + 2 * extent.draws as usize
        + 1;
    let (mut papers, mut finest) = (exact.clone(), exact.clone());
    (papers.formulation, finest.gap) = (Formulation::Miqp, Some(STAND_IN_GAP));
    let runner = Runner {
        extent,
        exact: exact.clone(),
        papers,
        stop: terminal::stop_flag()?,
        progress: Progress::new(solves),
    };

    let stand_ins: Vec<StandIn> =
        stand_ins::cases()?.iter().map(|(case, about)| runner.stand_in(case, about, &finest, seed)).collect();
    let ten_unit = stand_ins[stand_ins::TEN_UNIT].optimum.clone();
    let published_cost = published.scenarios()[0].cost;
    let study = runner.study(cases, published, &ten_unit, extent.scenarios[0], "")?;
    let map = runner.map(file, &cases[0], published_cost)?;
    let mut fit = None;
    if let Some(&MapPoint { factors, .. }) = best_fit(published, &map) {
        // The name goes into each fitted schedule's result and page.
        let name =
            format!("name = 'fitted power factors {} and {}'\n", factors.generators, factors.renewables);
        let fitted = with_overrides(
            file,
            cases.each_ref().map(|case| name.clone() + &sweep::with_power_factors(case, factors)),
        )?;
        fit = Some(Fit {
            factors,
            study: runner.study(&fitted, published, &ten_unit, extent.scenarios[1], ", fitted")?,
        });
    }
    let with_costs = map.iter().filter_map(|point| Some((point.solved.as_ref()?.cost()?, point)));
    let beyond = with_costs.filter(|point| point.0 > published_cost).min_by(|a, b| a.0.total_cmp(&b.0));
    let sweep = runner.sweep(file, cases, seed, beyond.map(|point| point.1))?;
    let certified = runner.certify(&study);
    if runner.stop.load(Ordering::Relaxed) {
        return Err(Failure::new("interrupted; no report was written"));
    }
    Ok((Evidence { study, fit, map, sweep, provenance: Vec::new() }, stand_ins, certified))
}
