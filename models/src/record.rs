//! What a solve has reported so far. It lives in the caller's process, so it outlasts a crash.

use crate::conclusion::Conclusion;
use crate::solution::relative_gap;
use crate::stage::Stage;
use crate::{Check, EngineUse, Job, ModelSize, Schedule, Solver, TracePoint, Violation};
use mguc_program::{Clock, Work};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Serialize, Deserialize)]
pub(crate) enum News {
    Size(ModelSize),
    Built,
    Reached(Stage),
    Ran(EngineUse),
    /// A new incumbent, with its passed check.
    Schedule(Box<Schedule>, Box<Check>, Work),
    /// In currency, with the solver that proved it. `None` withdraws the last one.
    Bound(Option<(f64, Solver)>, Work),
    /// In currency. It is withdrawn with the bound.
    RootBound(f64),
    Warning(String),
    Concluded(Conclusion, Work),
    Causes(Vec<Violation>),
    /// Marginal prices that replace the incumbent's.
    Prices(Vec<Vec<f64>>),
    /// For the last incumbent: a constraint's index, the model's step that ends a period, and the price.
    ShadowPrices(Vec<(usize, usize, f64)>),
    /// The cut, bound or pruning that has excluded the audit's known schedule.
    Excluded(String),
}

#[derive(Default)]
pub(crate) struct Record {
    pub size: ModelSize,
    pub build_s: f64,
    pub best: Option<(Schedule, Check)>,
    pub bound: Option<f64>,
    pub bound_from: Option<Solver>,
    pub root_bound: Option<f64>,
    engines: BTreeSet<EngineUse>,
    pub work: Work,
    pub stages: BTreeSet<Stage>,
    pub trace: Vec<TracePoint>,
    pub warnings: Vec<String>,
    pub conclusion: Option<Conclusion>,
    pub causes: Vec<Violation>,
    pub shadow_prices: Option<Vec<(usize, usize, f64)>>,
    pub exclusion: Option<String>,
}

impl Record {
    pub fn note(&mut self, news: News, clock: &Clock, on_progress: &dyn Fn(&TracePoint)) {
        let is_progress = matches!(news, News::Schedule(..) | News::Bound(..));
        match news {
            News::Size(size) => self.size = size,
            News::Built if self.build_s > 0.0 => {}
            News::Built => self.build_s = clock.elapsed_s(),
            News::Ran(mut engine) => {
                if self.stages.contains(&Stage::Diagnosis) {
                    engine.job = Job::Diagnosis;
                }
                self.engines.insert(engine);
            }
            News::Reached(stage) => {
                self.stages.insert(stage);
            }
            News::Schedule(schedule, check, work) => {
                (self.best, self.work) = (Some((*schedule, *check)), work)
            }
            News::Bound(bound, work) => {
                self.root_bound = bound.and(self.root_bound);
                ((self.bound, self.bound_from), self.work) = (bound.unzip(), work);
            }
            News::RootBound(bound) => self.root_bound = Some(bound),
            News::Warning(warning) if self.warnings.contains(&warning) => {}
            News::Warning(warning) => self.warnings.push(warning),
            News::Concluded(conclusion, work) => (self.conclusion, self.work) = (Some(conclusion), work),
            News::Causes(causes) => self.causes = causes,
            News::Prices(prices) => {
                if let Some((schedule, _)) = &mut self.best {
                    schedule.set_all_prices(prices);
                }
            }
            News::ShadowPrices(prices) => self.shadow_prices = Some(prices),
            News::Excluded(what) => {
                self.exclusion.get_or_insert(what);
                clock.interrupt();
            }
        }
        if is_progress {
            let point = self.point(clock);
            on_progress(&point);
            self.extend_trace(point);
        }
    }

    pub fn engines(&self) -> Vec<EngineUse> {
        let mut engines = self.engines.clone();
        engines.extend((self.work.cone_iterations > 0).then(EngineUse::clarabel));
        engines.into_iter().collect()
    }

    /// The cost and bound now.
    pub fn point(&self, clock: &Clock) -> TracePoint {
        let objective = self.best.as_ref().map(|(_, check)| check.cost.total);
        let bound = self.bound.map(|bound| bound.min(objective.unwrap_or(f64::INFINITY)));
        TracePoint { seconds: clock.elapsed_s(), objective, bound }
    }

    /// Keeps every new incumbent, but a new bound only once it has closed 2% of the gap.
    fn extend_trace(&mut self, point: TracePoint) {
        if point.bound.is_none() {
            for earlier in &mut self.trace {
                earlier.bound = None;
            }
        }
        let is_news = self.trace.last().is_none_or(|last| match last.bound.zip(point.bound) {
            Some((before, now)) if last.objective == point.objective => {
                relative_gap(now, before) > 0.02 * last.gap().unwrap_or(0.05)
            }
            _ => true,
        });
        if is_news {
            self.trace.push(point);
        }
    }
}
