//! Everything that `mguc reproduce` solves.

use super::published::Published;
use mguc_instances::Case;
use mguc_models::{DeviceSchedule, EngineUse, Schedule, Solution, Status, merge_engines};

/// One solve, which may have failed.
#[derive(Clone)]
pub struct Solved {
    pub case: Case,
    pub outcome: Result<Solution, String>,
}

/// SC1 and SC2.
pub type Pair = [Solved; 2];

/// The MIQP at one setting of S and R.
pub struct GridPoint {
    pub scenario: usize,
    pub voltage_steps: u32,
    pub flow_segments: u32,
    pub solved: Solved,
}

/// The case with other assumed inputs.
pub struct Variant {
    /// The number of its random draw, or 0 if its inputs were chosen and not drawn.
    pub number: u64,
    /// The point of the map that it was chosen from.
    pub map_point: Option<PowerFactors>,
    pub description: String,
    pub pair: Pair,
}

/// What the paper's tables, figures and claims need, under one set of inputs.
pub struct Study {
    pub published: Published,
    /// The built-in case, whose printed inputs the paper's own tables must fit.
    pub printed: Case,
    pub miqp: Pair,
    pub minlp: Pair,
    pub published_commitment: Pair,
    pub grid: Vec<GridPoint>,
    pub ten_unit: Solved,
}

/// The minimum power factors, which the paper does not print.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PowerFactors {
    pub generators: f64,
    pub renewables: f64,
}

/// SC1 under one pair of power factors.
pub struct MapPoint {
    pub factors: PowerFactors,
    /// `None` if the case is already infeasible at lower factors, which allow more reactive power.
    pub solved: Option<Solved>,
}

pub struct Fit {
    pub factors: PowerFactors,
    pub study: Study,
}

pub struct Evidence {
    /// Under the case's own inputs.
    pub study: Study,
    pub fit: Option<Fit>,
    /// A whole grid, by the generators' factor and then the renewables', both rising.
    pub map: Vec<MapPoint>,
    pub sweep: Vec<Variant>,
    pub provenance: Vec<(&'static str, String)>,
}

impl Study {
    fn solves(&self) -> impl Iterator<Item = &Solved> {
        let pairs = [&self.miqp, &self.minlp, &self.published_commitment].into_iter().flatten();
        pairs.chain(self.grid.iter().map(|point| &point.solved)).chain([&self.ten_unit])
    }
}

impl Evidence {
    /// The solves of the map and the draws.
    pub(super) fn samples(&self) -> impl Iterator<Item = &Solved> {
        let map = self.map.iter().flat_map(|point| &point.solved);
        map.chain(self.sweep.iter().flat_map(|variant| &variant.pair))
    }

    /// The engines that ran in any of its solves.
    pub fn engines(&self) -> Vec<EngineUse> {
        let studies = self.study.solves().chain(self.fit.iter().flat_map(|fit| fit.study.solves()));
        let mut engines = Vec::new();
        for solution in studies.chain(self.samples()).filter_map(Solved::solution) {
            merge_engines(&mut engines, &solution.engines);
        }
        engines
    }
}

impl std::fmt::Display for PowerFactors {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "power factors of {} for generators and {} for renewables",
            self.generators, self.renewables
        )
    }
}

impl MapPoint {
    pub(super) fn is_optimal(&self) -> bool {
        self.solved.as_ref().is_some_and(|solved| solved.has_status(Status::Optimal))
    }

    pub(super) fn status(&self) -> String {
        self.solved.as_ref().map_or(Status::Infeasible.to_string(), Solved::status)
    }
}

impl Solved {
    pub(super) fn solution(&self) -> Option<&Solution> {
        self.outcome.as_ref().ok()
    }

    pub fn has_status(&self, status: Status) -> bool {
        self.solution().is_some_and(|solution| solution.status == status)
    }

    pub fn cost(&self) -> Option<f64> {
        self.solution()?.objective
    }

    pub(super) fn schedule(&self) -> Option<&Schedule> {
        self.solution()?.schedule.as_ref()
    }

    pub(super) fn device(&self, name: &str) -> Option<&DeviceSchedule> {
        self.schedule()?.device(name)
    }

    pub fn status(&self) -> String {
        self.solution().map_or("failed".into(), |solution| solution.status.to_string())
    }

    /// The status with its cause, unless it is optimal.
    pub(super) fn trouble(&self) -> Option<String> {
        let cause = match &self.outcome {
            Ok(solution) => {
                solution.infeasibility.first().map(|cause| &cause.message).or(solution.reason.as_ref())?
            }
            Err(error) => error,
        };
        Some(format!("{}: {cause}", self.status()))
    }
}
