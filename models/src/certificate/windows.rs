//! Lagrangian decomposition in time, as a proof: each window claims a bound on its part of the cost, and the sum of
//! those claims closes the certificate's own.
//!
//! The root LP's multipliers split the cost. Each constraint, times its multiplier, goes to the time of its latest
//! variable, and each variable's residual to that variable's time.

use super::aim::Aim;
use super::cuts::Cuts;
use super::master::Master;
use crate::method::decomposed::division;
use mguc_program::duality::term_minimum;
use mguc_program::{Clock, Work};
use mguc_prove::{Ledger, Pairs, Search, Step, merged};
use std::ops::Range;

/// The share of the room between the incumbent and the aim that the windows' cutoffs use.
const ROOM_SHARE: f64 = 0.97;

pub(super) struct Windows {
    windows: Vec<Window>,
    /// By time: its part of the objective, and its constraints.
    parts: Vec<Pairs>,
    constraints: Vec<Vec<usize>>,
    /// The constraints that belong to no time with their multipliers, and the least of all that belongs to none.
    long_rows: Pairs,
    constant: f64,
    /// By variable.
    time_of: Vec<Option<usize>>,
    /// The latest time of any constraint that contains the variable.
    last_use: Vec<usize>,
    incumbent_x: Vec<f64>,
    /// How far below the incumbent's part a window's bound may stay, for each of its steps.
    room_per_step: f64,
    /// That of the searches which have been given up.
    earlier_work: Work,
}

struct Window {
    times: Range<usize>,
    /// Claims whose sum is its part of the cost, and the bound that they give.
    claims: Vec<usize>,
    claimed_bound: f64,
    search: Option<Search>,
}

impl Windows {
    /// `root` must just have solved the root LP. `incumbent` has a value for each variable of that LP.
    pub fn new(ledger: &mut Ledger, master: &Master<'_>, root: &Search, incumbent: Pairs, aim: Aim) -> Self {
        let (problem, times) = (master.problem, master.problem.case.steps);
        let (multipliers, objective) = (root.root_multipliers(), ledger.objective.clone());
        let residuals = merged([objective, ledger.combine(&[], multipliers)].concat());
        let program = ledger.program();
        let dense = |values: &mut dyn Iterator<Item = (usize, f64)>| {
            let mut x = vec![0.0; program.columns()];
            values.for_each(|(variable, value)| x[variable] = value);
            x
        };
        let (lp_x, incumbent_x) = (dense(&mut root.lp.solution()), dense(&mut incumbent.into_iter()));
        let window =
            |times| Window { times, claims: Vec::new(), claimed_bound: f64::NEG_INFINITY, search: None };
        let mut this = Self {
            windows: division::divide(problem, program, &lp_x, &incumbent_x)
                .into_iter()
                .map(window)
                .collect(),
            parts: vec![Vec::new(); times],
            constraints: vec![Vec::new(); times],
            long_rows: Vec::new(),
            constant: 0.0,
            time_of: program.labels.iter().map(|&label| division::time_of_column(problem, label)).collect(),
            last_use: vec![0; program.columns()],
            incumbent_x,
            room_per_step: 0.0,
            earlier_work: Work::default(),
        };
        for constraint in root.lp.constraints() {
            let Some(time) = this.time_of_row(ledger, constraint) else { continue };
            this.constraints[time].push(constraint);
            for term in program.rows[constraint]
                .terms
                .iter()
                .filter(|_| constraint < master.model.builder.program.rows.len())
            {
                this.last_use[term.0] = this.last_use[term.0].max(time);
            }
        }
        this.split_cost(ledger, multipliers, residuals);
        let at_incumbent = this.constant + this.parts.iter().map(|part| this.at_incumbent(part)).sum::<f64>();
        this.room_per_step = ROOM_SHARE * (at_incumbent - aim.bound).max(0.1 * aim.tolerance) / times as f64;
        this
    }

    /// An estimate of what its proof gives.
    pub fn bound(&self) -> f64 {
        self.constant + self.windows.iter().map(Window::bound).sum::<f64>()
    }

    /// Whether the windows have all been merged into one, or are all finished.
    pub fn is_exhausted(&self) -> bool {
        self.windows.len() == 1
            || self.windows.iter().all(|own| own.search.as_ref().is_some_and(Search::is_finished))
    }

    pub fn count(&self) -> u64 {
        self.windows.len() as u64
    }

    pub fn work(&self) -> Work {
        let mut work = self.earlier_work;
        self.searches().for_each(|search| search.add_work(&mut work));
        work
    }

    pub fn bytes(&self) -> usize {
        self.searches().map(Search::bytes).sum()
    }

    /// Gives each window so many more `nodes`, and then merges the neighbours that disagree.
    pub fn round(
        &mut self,
        ledger: &mut Ledger,
        master: &Master<'_>,
        cuts: &mut Cuts<'_>,
        nodes: u64,
        clock: &Clock,
    ) {
        if self.is_exhausted() {
            return;
        }
        let mut windows = std::mem::take(&mut self.windows);
        for window in windows.iter_mut().take_while(|_| !clock.is_up()) {
            cuts.times = window.times.clone();
            let search = window.search.get_or_insert_with(|| {
                let part = self.part(&cuts.times);
                let cutoff = self.at_incumbent(&part) - self.room_per_step * cuts.times.len() as f64;
                let lp = master.lp(ledger, &part, &self.constraints[cuts.times.clone()].concat(), |_, _| {});
                let mut search = Search::new(lp, cutoff, clock.clone());
                search.cut_root(ledger, cuts, false);
                search
            });
            search.process(ledger, cuts, nodes);
        }
        self.merge(ledger, windows);
    }

    /// The step that closes the certificate's claim.
    pub fn proof(&mut self, ledger: &mut Ledger) -> Vec<Step> {
        let mut multipliers = self.long_rows.clone();
        for mut window in std::mem::take(&mut self.windows) {
            self.settle(ledger, &mut window);
            multipliers.extend(window.claims.iter().map(|&claim| (claim, 1.0)));
        }
        vec![Step::Sum(multipliers)]
    }

    fn searches(&self) -> impl Iterator<Item = &Search> {
        self.windows.iter().filter_map(|window| window.search.as_ref())
    }

    fn time_of_row(&self, ledger: &Ledger, constraint: usize) -> Option<usize> {
        division::time_of_row(
            ledger.program().rows[constraint].terms.iter().filter_map(|term| self.time_of[term.0]),
        )
    }

    /// The objective is the `residuals` less the combination with these `multipliers`.
    fn split_cost(&mut self, ledger: &Ledger, multipliers: &[(usize, f64)], residuals: Pairs) {
        for &(constraint, multiplier) in multipliers {
            let row = &ledger.program().rows[constraint];
            if let Some(time) = self.time_of_row(ledger, constraint) {
                self.parts[time]
                    .extend(row.terms.iter().map(|&(variable, own)| (variable, -multiplier * own)));
                if !self.constraints[time].contains(&constraint) {
                    self.constraints[time].push(constraint);
                }
            } else {
                self.long_rows.push((constraint, multiplier));
                self.constant -= multiplier * if multiplier > 0.0 { row.upper } else { row.lower };
            }
        }
        for (variable, residual) in residuals {
            match (self.time_of[variable], ledger.range(variable)) {
                (Some(time), _) => self.parts[time].push((variable, residual)),
                (None, (lower, upper)) => self.constant += term_minimum(residual, lower, upper),
            }
        }
    }

    fn part(&self, times: &Range<usize>) -> Pairs {
        let mut terms = merged(self.parts[times.clone()].concat());
        terms.retain(|term| term.1.abs() > 1e-13);
        terms
    }

    fn at_incumbent(&self, terms: &[(usize, f64)]) -> f64 {
        terms.iter().map(|&(variable, coefficient)| coefficient * self.incumbent_x[variable]).sum()
    }

    /// Ends a window's search, and claims its bound if that is the best so far.
    fn settle(&mut self, ledger: &mut Ledger, window: &mut Window) {
        let Some(search) = window.search.take() else { return };
        search.add_work(&mut self.earlier_work);
        if search.bound() > window.claimed_bound
            && let Some(claim) = search.claim(ledger, &self.part(&window.times))
        {
            (window.claims, window.claimed_bound) = (vec![claim], -ledger.program().rows[claim].upper);
        }
    }

    /// Whether the window's cheapest solution differs from the incumbent in what it shares with the previous and
    /// the next window.
    fn disagreement(&self, window: &Window) -> [bool; 2] {
        let mut disagrees = [false; 2];
        for &(variable, value) in
            window.search.iter().filter(|own| own.is_stuck()).flat_map(Search::cheapest_solution)
        {
            if let Some(time) =
                self.time_of[variable].filter(|_| (value - self.incumbent_x[variable]).abs() > 1e-6)
            {
                disagrees[0] |= time < window.times.start;
                disagrees[1] |= self.last_use[variable] >= window.times.end;
            }
        }
        disagrees
    }

    /// Takes back the `windows`, with neighbours that disagree merged in pairs.
    fn merge(&mut self, ledger: &mut Ledger, windows: Vec<Window>) {
        // Whether the last window is not yet merged, and whether it disagrees with the next.
        let mut last_disagrees = None;
        for mut window in windows {
            let [with_previous, with_next] = self.disagreement(&window);
            let Some(mut last) =
                self.windows.pop_if(|_| last_disagrees.is_some_and(|own| own || with_previous))
            else {
                self.windows.push(window);
                last_disagrees = Some(with_next);
                continue;
            };
            self.settle(ledger, &mut last);
            self.settle(ledger, &mut window);
            last.times.end = window.times.end;
            last.claims.append(&mut window.claims);
            last.claimed_bound += window.claimed_bound;
            self.windows.push(last);
            last_disagrees = None;
        }
    }
}

impl Window {
    fn bound(&self) -> f64 {
        self.search.iter().map(Search::bound).fold(self.claimed_bound, f64::max)
    }
}
