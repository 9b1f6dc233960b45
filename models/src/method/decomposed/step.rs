//! One step's network, given the devices' powers: a convex subproblem that yields a cut.

use crate::clock::Clock;
use crate::conic::{self, Answer};
use crate::model::{Builder, Chords, Flows, Injections, Name, Powers, Problem, Subject};
use good_lp::{Expression, Variable};
use std::collections::BTreeSet;

/// What power that appears or vanishes at a device's bus costs, against 1 for missing power.
/// Any positive value gives valid cuts; above the marginal losses it is used only when needed.
const SLACK_PENALTY: f64 = 10.0;
const MOST_CHORD_MOVES: usize = 3;

/// `constant + slopes · links ≤ 0`, which every feasible schedule meets.
#[derive(Debug, Clone)]
pub(super) struct Cut {
    pub step: usize,
    pub slopes: Vec<f64>,
    pub constant: f64,
    /// Its left side where it was made.
    pub value: f64,
    /// Whether it bounds the losses from below, as opposed to only the powers.
    pub bounds_losses: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Step {
    pub index: usize,
    pub chords: Chords,
    pub iterations: u64,
}

impl Step {
    /// Cuts at the given values of the step's links.
    pub fn cuts(&mut self, problem: &Problem<'_>, links: &[f64], clock: &Clock) -> Vec<Cut> {
        const NOISE: f64 = 1e-6;
        let on_losses = problem.has_losses().then(|| self.solve(problem, links, true, clock)).flatten();
        // With power to spare, a shortfall elsewhere can hide behind the negative missing power.
        let may_hide_shortfall = on_losses.as_ref().is_none_or(|cut| cut.value < -NOISE);
        let on_powers = may_hide_shortfall.then(|| self.solve(problem, links, false, clock)).flatten();
        on_losses.into_iter().chain(on_powers.filter(|cut| cut.value > NOISE / 10.0)).collect()
    }

    /// Minimises the slacks, plus the power missing at the root if `bounds_losses`.
    fn solve(
        &mut self,
        problem: &Problem<'_>,
        values: &[f64],
        bounds_losses: bool,
        clock: &Clock,
    ) -> Option<Cut> {
        for moves in 0.. {
            let (b, flows, links) = self.build(problem, bounds_losses);
            let mut bounds = b.program.bounds.clone();
            links.iter().zip(values).for_each(|(&column, &value)| bounds.fix(column, value));
            let (answer, iterations) = conic::solve(&b.program, &bounds, &b.program.cost, clock);
            self.iterations += iterations;
            let (slopes, value) = match answer {
                Answer::Optimal(optimum)
                    if moves < MOST_CHORD_MOVES && !self.chords.cover(&b, problem, &flows, &optimum.x) =>
                {
                    let around = Chords::around(&b, problem, &flows, &optimum.x);
                    if moves == 0 {
                        self.chords = around
                    } else {
                        self.chords.widen(around)
                    }
                    continue;
                }
                Answer::Optimal(optimum) => {
                    (links.iter().map(|&column| optimum.reduced_costs[column]).collect(), optimum.lower_bound)
                }
                // The slacks can mimic any setting of the devices, so none is feasible.
                Answer::Infeasible => (vec![0.0; links.len()], 1.0),
                Answer::Unknown => break,
            };
            let constant = value - slopes.iter().zip(values).map(|(slope, at)| slope * at).sum::<f64>();
            return Some(Cut { step: self.index, slopes, constant, value, bounds_losses });
        }
        None
    }

    /// The subproblem, and the columns of its links.
    fn build(&self, problem: &Problem<'_>, has_missing_power: bool) -> (Builder, Flows, Vec<usize>) {
        let mut b = Builder::default();
        let powers = Powers::new(&mut b, problem, self.index);
        let links = powers.links(problem);
        let mut extra = Injections::none(problem);
        for bus in links.iter().map(|link| link.bus).collect::<BTreeSet<_>>() {
            for injection in [&mut extra.active[bus], &mut extra.reactive[bus]] {
                let [more, less]: [Variable; 2] = [(); 2].map(|()| {
                    b.continuous(Subject::Bus(bus).at(self.index)(Name::Slack), 0.0, f64::INFINITY)
                });
                *injection += more - less;
                b.add_cost((if has_missing_power { SLACK_PENALTY } else { 1.0 }) * (more + less));
            }
        }
        if let Some(network) = problem.network().filter(|_| has_missing_power) {
            let missing = b.free(Subject::System.at(self.index)(Name::Missing));
            extra.active[network.root] += missing;
            b.add_cost(Expression::from(missing));
        }
        let flows = Flows::new(&mut b, problem, self.index, &powers, extra);
        flows.add_relaxed_relation(&mut b, problem, &self.chords);
        // At a full inverter the reactive power's slope is infinite, which would make a useless cut.
        for row in (0..b.program.rows.len())
            .filter(|&row| b.program.rows[row].label.name == Name::InverterRating)
            .collect::<Vec<_>>()
        {
            let slack = b.program.add_column(b.program.rows[row].label, 0.0, f64::INFINITY, SLACK_PENALTY);
            b.program.rows[row].terms.push((slack, 1.0));
        }
        let columns = links.iter().map(|link| b.column(link.variable)).collect();
        (b, flows, columns)
    }
}
