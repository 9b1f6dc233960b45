//! The search for a schedule and a bound, with what follows it. It is the job of a solve's first process.

use crate::conclusion::Conclusion;
use crate::known::Audit;
use crate::method::outages::lazy;
use crate::monitor::Monitor;
use crate::quick::Quick;
use crate::record::News;
use crate::sent::Inputs;
use crate::stage::Stage;
use crate::{EngineUse, Method, diagnosis, method};
use mguc_backends::isolate::Job;
use mguc_model::{self as model, Builder, Model};
use mguc_program::Clock;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Search<'a> {
    pub inputs: Inputs,
    #[serde(skip)]
    pub audit: Option<&'a Audit>,
    pub quick: Option<Quick>,
    pub skips_diagnosis: bool,
    pub skips_shadow_prices: bool,
}

impl Job for Search<'_> {
    const NAME: &'static str = "search";
    type Message = News;
    type Output = ();

    fn is_plain_data(&self) -> bool {
        self.audit.is_none() && self.inputs.is_plain_data()
    }

    fn work(self, clock: &Clock, publish: &dyn Fn(News)) {
        let Inputs { case, settings } = &self.inputs;
        if self.quick.is_none() && lazy::is_wanted(case, settings) {
            return self.work_lazily(clock, publish);
        }
        let mut problem = settings.problem(case);
        let devices = Model::of_devices(Builder::default(), &problem);
        let size = model::size_with(&problem, &devices);
        publish(News::Size(size));
        if settings.method == Method::Decomposed {
            problem = problem.merging_identical_units();
        }
        let mut monitor = Monitor::new(&problem, settings, clock.clone(), publish);
        (monitor.observer.audit, monitor.budget.quick) = (self.audit, self.quick);
        if problem.groups.len() < case.generators.len() {
            monitor.observer.reach(Stage::MergedUnits);
        }
        let is_reusable =
            settings.method == Method::Decomposed && problem.groups.len() == case.generators.len();
        monitor.devices.set(Some(devices).filter(|_| is_reusable));
        let conclusion = method::solve(&mut monitor, size);
        let is_infeasible = conclusion == Conclusion::Infeasible;
        if is_infeasible {
            monitor.audit_bound(f64::INFINITY, "a verdict of infeasibility, or a bound");
        }
        publish(News::Concluded(conclusion, monitor.budget.work));
        monitor.warn_of_cheaper_models();
        if is_infeasible && !self.skips_diagnosis {
            monitor.observer.reach(Stage::Diagnosis);
            diagnosis::explain(case, settings, clock, publish);
        } else if let Some(dispatched) = method::decomposed::prices::find(&monitor) {
            monitor.observer.publish(News::Ran(EngineUse::clarabel()));
            monitor.reprice(dispatched.all_prices());
            // Windows leave a long schedule dearer than its commitment need be. Another solver's stays its own.
            if monitor.has_own_search {
                monitor.offer(dispatched);
            }
        }
        method::decomposed::fewer_starts::prefer(&mut monitor);
        method::unpriced_power::trim(&mut monitor);
        if !self.skips_shadow_prices
            && let Some(prices) = method::decomposed::prices::shadow_prices(&monitor)
        {
            monitor.observer.publish(News::Ran(EngineUse::clarabel()));
            publish(News::ShadowPrices(prices));
        }
    }
}

impl Search<'_> {
    /// The work for a case with too many outages to model them all.
    fn work_lazily(&self, clock: &Clock, publish: &dyn Fn(News)) {
        let Inputs { case, settings } = &self.inputs;
        let problem = settings.problem(case);
        let mut monitor = Monitor::new(&problem, settings, clock.clone(), publish);
        monitor.observer.audit = self.audit;
        let lazy::Ending { conclusion, relaxed } = lazy::solve(&mut monitor, !self.skips_shadow_prices);
        let is_infeasible = conclusion == Conclusion::Infeasible;
        publish(News::Concluded(conclusion, monitor.budget.work));
        method::unpriced_power::trim(&mut monitor);
        if is_infeasible && !self.skips_diagnosis {
            monitor.observer.reach(Stage::Diagnosis);
            diagnosis::explain(&relaxed, settings, clock, publish);
        }
    }
}
