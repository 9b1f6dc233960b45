//! The whole horizon by sequential quadratic programming: the devices' rules as they are, and each
//! step's network to second order in its controls.

use super::network::Network;
use super::stand_in::{Aim, StandIn};
use super::subproblem::ReducedSubproblem;
use mguc_backends::conic::{self, Answer, Curvature, Part, Status};
use mguc_model::{Problem, Relaxation, TYPICAL_STEP_COST, names};
use mguc_program::{Bounds, Clock, Presolved, Workers};
use std::sync::Arc;

pub(crate) struct SqpDispatch {
    relaxation: Arc<Relaxation>,
    aim: Aim,
    workers: Workers,
    /// For the steps that are swept. All others are written out, cones and all.
    steps: Vec<StandIn>,
}

impl SqpDispatch {
    /// Seeks the relaxation's optimum from the powers in `hint`. Returns `None` if too few steps gain by sweeps.
    pub fn new(
        problem: &Problem<'_>,
        relaxation: &Arc<Relaxation>,
        hint: &[f64],
        workers: &Workers,
    ) -> Option<Self> {
        // The controls are tied to each other densely, and the branches sparsely.
        let most_controls = (25 * problem.lines.len()).isqrt();
        let empty = Self {
            relaxation: relaxation.clone(),
            aim: Aim::Relaxed,
            workers: workers.clone(),
            steps: Vec::new(),
        };
        Some(empty.started(problem, hint, &[], most_controls)).filter(Self::is_sweeping)
    }

    /// Seeks a local optimum of the real network, where losses pay in the `burning` steps.
    pub fn ac_feasible(
        problem: &Problem<'_>,
        relaxation: &Arc<Relaxation>,
        hint: &[f64],
        burning: &[usize],
        workers: &Workers,
    ) -> Option<Self> {
        const MOST_CONTROLS: usize = 100;
        let empty = Self {
            relaxation: relaxation.clone(),
            aim: Aim::Real,
            workers: workers.clone(),
            steps: Vec::new(),
        };
        Some(empty.started(problem, hint, burning, MOST_CONTROLS)).filter(Self::is_sweeping)
    }

    /// With each step at its own optimum for the hinted powers, and its multipliers at a typical price.
    fn started(
        mut self,
        problem: &Problem<'_>,
        hint: &[f64],
        burning: &[usize],
        most_controls: usize,
    ) -> Self {
        let start = |&mut step: &mut usize| {
            let network = Network::of(problem, &self.relaxation, step)?;
            let links: Vec<f64> = network.layout.links.iter().map(|&link| hint[link].max(0.0)).collect();
            let subproblem = ReducedSubproblem::new(network, &links)
                .filter(|_| network.layout.controls.len() <= most_controls)?;
            let mut operation = if burning.contains(&step) { subproblem.most_wasteful() } else { None };
            if operation.is_none() {
                subproblem.solve(&mut operation, 1.0);
            }
            Some(StandIn::new(step, operation?, TYPICAL_STEP_COST * problem.steps[step].weight))
        };
        let mut steps: Vec<usize> = (0..self.relaxation.layouts.len()).collect();
        self.steps = self.workers.for_each(&mut steps, start).into_iter().flatten().collect();
        self
    }

    /// Whether sweeps stand in for enough networks. Otherwise one cone program is quicker than several rounds.
    pub fn is_sweeping(&self) -> bool {
        let all = self.relaxation.layouts.len();
        if self.aim == Aim::Real { self.steps.len() == all } else { 4 * self.steps.len() > 3 * all }
    }

    /// Answers as [`conic::solve`] does for the relaxation's program.
    pub fn solve(&mut self, problem: &Problem<'_>, bounds: &Bounds, cost: &[f64], clock: &Clock) -> Answer {
        let relaxation = &*self.relaxation.clone();
        let (program, aim) = (&relaxation.model.builder.program, self.aim);
        let network = |step: &StandIn| Network::of(problem, relaxation, step.index).expect("it is swept");
        let (mut iterations, mut round) = (0, 0);
        while self.is_sweeping() {
            let mut part = self.part(bounds, cost);
            let fixed = Presolved::new(&part.program, &part.program.bounds).0;
            round += 1;
            self.workers
                .for_each(&mut self.steps, |step| step.expand(network(step), &part, &fixed, cost, round));
            if self.drop_failures() {
                continue;
            }
            let curvatures: Vec<Curvature> =
                self.steps.iter_mut().map(|step| step.add_to(network(step), &mut part)).collect();
            let small = &part.program;
            let found = conic::solve_curved(small, &small.bounds, &small.cost, &curvatures, clock);
            iterations += found.iterations;
            match found.status {
                Status::Optimal => {
                    let follow =
                        |step: &mut StandIn| step.follow(network(step), &part, &found, cost, (aim, round));
                    if self.workers.for_each(&mut self.steps, follow).contains(&false) {
                        self.drop_failures();
                        continue;
                    }
                }
                Status::Infeasible => {
                    self.workers.for_each(&mut self.steps, |step| step.take_ray(network(step), &found));
                }
                Status::Stalled(_) => break,
                Status::OutOfTime => return Answer { iterations, ..part.relaxed(program, &found) },
            }
            let mut answer = Answer { iterations, ..part.relaxed(program, &found) };
            self.steps.iter().for_each(|step| step.fill_in(network(step), &mut answer));
            if answer.status == Status::Optimal
                || aim == Aim::Real
                || answer
                    .multipliers
                    .is_farkas_certificate(program, &bounds.within(&relaxation.implied_bounds))
            {
                return answer;
            }
            // The relaxation may get by, if it burns power where the ray asks for that.
            let gain = |step: &StandIn| step.gain_by_burning(network(step));
            let most = self.steps.iter().map(gain).fold(0.0, f64::max);
            self.steps.retain(|step| gain(step) < 1e-3 * most);
        }
        self.steps.clear();
        let answer = if aim == Aim::Real {
            Answer::unsolved(program)
        } else {
            conic::solve(program, bounds, cost, clock)
        };
        Answer { iterations: iterations + answer.iterations, ..answer }
    }

    /// Writes out the steps whose sweeps have failed. Returns whether there are any.
    fn drop_failures(&mut self) -> bool {
        let before = self.steps.len();
        self.steps.retain(|step| !step.has_failed);
        self.steps.len() < before
    }

    /// The relaxation without the networks that are swept.
    fn part(&self, bounds: &Bounds, cost: &[f64]) -> Part {
        let (model, layouts) = (&self.relaxation.model, &self.relaxation.layouts);
        let program = &model.builder.program;
        let mut columns = vec![true; program.columns()];
        let (mut rows, mut cones) = (vec![true; program.rows.len()], vec![true; program.cones.len()]);
        for layout in self.steps.iter().filter_map(|step| layouts[step.index].as_ref()) {
            let flows = &model.flows[layout.step];
            for column in flows.columns.clone() {
                columns[column] = program.labels[column].name == names::THROUGHPUT;
            }
            rows[flows.rows.clone()].fill(false);
            cones[flows.cones.clone()].fill(false);
            layout.controls.iter().for_each(|control| columns[control.column] = true);
            layout.device_rows.iter().for_each(|&row| rows[row] = true);
            layout.device_cones.iter().for_each(|&cone| cones[cone] = true);
        }
        Part::new(program, bounds, cost, [&columns, &rows, &cones])
    }
}
