//! With the commitment fixed, the whole horizon is one convex program.

use super::master::{Master, storage_columns, two_way_storage};
use crate::conic::{self, Answer};
use crate::model::{Bands, Builder, Chords, Model, TYPICAL_STEP_COST};
use crate::monitor::Monitor;

/// Tie-breaks, as shares of a typical price. Where power is free they pick the solution that
/// invents no losses and does not cycle a battery. The reported cost leaves them out.
const CURRENT_TIE_BREAK: f64 = 1e-4;
const STORAGE_TIE_BREAK: f64 = 2e-5;
const VOLTAGE_TIE_BREAK: f64 = 1e-3;
const MOST_CHORD_ROUNDS: usize = 12;

/// A solved dispatch.
pub(super) struct Point {
    pub model: Model,
    pub x: Vec<f64>,
}

impl Point {
    pub fn cost(&self) -> f64 {
        let program = &self.model.builder.program;
        program.linear_cost(&self.x) + program.squares.iter().map(|square| square.cost(&self.x)).sum::<f64>()
    }

    pub fn offer(&self, monitor: &mut Monitor<'_>) -> bool {
        monitor.offer(self.model.schedule(monitor.problem, &self.x))
    }
}

pub(super) struct Dispatch {
    /// The fixed columns, with their values.
    decisions: Vec<(usize, f64)>,
    /// The master's solution, which settles a battery's direction where the dispatch wants both.
    hint: Vec<f64>,
    chords: Vec<Chords>,
    /// The first solution in which a battery wanted both directions.
    pub two_way: Option<Vec<f64>>,
}

impl Dispatch {
    pub fn new(master: &Master, x: &[f64]) -> Self {
        Self {
            decisions: master.program().integer_columns().map(|column| (column, x[column].round())).collect(),
            hint: x.to_vec(),
            chords: master.steps.iter().map(|step| step.chords.clone()).collect(),
            two_way: None,
        }
    }

    /// The optimum of the formulation's convex relaxation.
    pub fn relaxed(&mut self, monitor: &mut Monitor<'_>) -> Option<Point> {
        let problem = monitor.problem;
        // `miqp`'s relaxation hardly cares how high the voltages are, but its bands will.
        let voltage_reward =
            if problem.formulation == crate::Formulation::Miqp { VOLTAGE_TIE_BREAK } else { 0.0 };
        self.with_exact_chords(monitor, voltage_reward, |b, flows, chords| {
            flows.add_relaxed_relation(b, problem, chords)
        })
    }

    /// A solution of `miqp`, with each bus held to the band of its voltage in `near`, less `margin` bands.
    pub fn banded(&mut self, monitor: &mut Monitor<'_>, near: &Point, margin: f64) -> Option<Point> {
        let (problem, bands) = (monitor.problem, Bands::of(monitor.problem));
        let band = |&voltage| {
            bands.holding(near.x[near.model.builder.column(voltage)] + 1e-7 - margin * bands.width)
        };
        let band_at: Vec<Vec<usize>> =
            near.model.flows.iter().map(|flows| flows.voltage.iter().map(band).collect()).collect();
        self.with_exact_chords(monitor, VOLTAGE_TIE_BREAK, |b, flows, chords| {
            flows.add_banded_relation(b, problem, chords, &band_at[flows.step])
        })
    }

    /// Solves until every flow lies on a chord that was written.
    fn with_exact_chords(
        &mut self,
        monitor: &mut Monitor<'_>,
        voltage_reward: f64,
        relate: impl Fn(&mut Builder, &crate::model::Flows, &Chords),
    ) -> Option<Point> {
        let problem = monitor.problem;
        for _ in 0..MOST_CHORD_ROUNDS {
            let model = Model::of_devices(Builder::default(), problem)
                .with_networks(problem, |b, flows| relate(b, flows, &self.chords[flows.step]));
            let reward = -voltage_reward * TYPICAL_STEP_COST / (problem.lines.len() + 1) as f64;
            let voltages = model.flows.iter().flat_map(|flows| &flows.voltage);
            let rewards: Vec<(usize, f64)> =
                voltages.map(|&voltage| (model.builder.column(voltage), reward)).collect();
            let x = self.solve(monitor, &model, &rewards)?;
            let mut is_exact = true;
            for (chords, flows) in self.chords.iter_mut().zip(&model.flows) {
                if !chords.cover(&model.builder, problem, flows, &x) {
                    chords.widen(Chords::around(&model.builder, problem, flows, &x));
                    is_exact = false;
                }
            }
            if is_exact {
                return Some(Point { model, x });
            }
        }
        None
    }

    /// Solves `model` with `extra_costs`, fixing a battery's direction wherever it wants both.
    pub fn solve(
        &mut self,
        monitor: &mut Monitor<'_>,
        model: &Model,
        extra_costs: &[(usize, f64)],
    ) -> Option<Vec<f64>> {
        let (b, program) = (&model.builder, &model.builder.program);
        let mut cost = program.cost.clone();
        extra_costs.iter().for_each(|&(column, extra)| cost[column] += extra);
        storage_columns(model)
            .for_each(|columns| cost[columns.discharge] += STORAGE_TIE_BREAK * TYPICAL_STEP_COST);
        for (&current, line) in
            model.flows.iter().flat_map(|flows| flows.current.iter().zip(&monitor.problem.lines))
        {
            cost[b.column(current)] += CURRENT_TIE_BREAK * TYPICAL_STEP_COST * line.impedance();
        }
        loop {
            let mut bounds = program.bounds.clone();
            self.decisions.iter().for_each(|&(column, value)| bounds.fix(column, value));
            let (answer, iterations) = conic::solve(program, &bounds, &cost, &monitor.clock);
            monitor.cone_iterations += iterations;
            let Answer::Optimal(conic::Optimum { x, .. }) = answer else { return None };
            let decided = self.decisions.len();
            for columns in two_way_storage(model, &x) {
                let net = |x: &[f64]| x[columns.charge] - x[columns.discharge];
                let is_charging =
                    if net(&self.hint).abs() > 1e-6 { net(&self.hint) > 0.0 } else { net(&x) > 0.0 };
                self.decisions.push((columns.charging, f64::from(is_charging)));
            }
            if self.decisions.len() == decided {
                return Some(x);
            }
            self.two_way.get_or_insert(x);
        }
    }
}
