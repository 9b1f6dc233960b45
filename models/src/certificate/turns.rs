//! The search for a proof. One tree and the time windows take turns, as in the search for a schedule.

use super::aim::Aim;
use super::cuts::Cuts;
use super::master::Master;
use super::whole::{self, WithTangents};
use super::windows::Windows;
use crate::method::decomposed::division;
use crate::{Schedule, Settings};
use mguc_program::{Clock, Work};
use mguc_prove::{Ledger, Search, Step};

const FIRST_NODES: u64 = 200;
/// Above this many steps the tree's share of the nodes shrinks, because it must branch in every day.
const MOST_STEPS_FOR_A_TREE: usize = 200;
/// What the trees may take together.
const MOST_BYTES: usize = 600 << 20;
/// The most nodes in one turn, so that the memory is looked at often enough.
const MOST_NODES: u64 = 6400;

/// The LPs' tolerances can cost a bound this share, which no other search would win back.
const NOISE: f64 = 3e-6;

pub(super) const INEXACT: &str =
    "it proves only the SOC relaxation, which is inexact here or could not be solved accurately enough";

pub(super) struct Turns<'a> {
    search: Search,
    /// The search of the master, once that of the whole model has taken its place.
    stalled: Option<Search>,
    windows: Option<Windows>,
    master: &'a Master<'a>,
    aim: Aim,
    settings: &'a Settings,
    clock: &'a Clock,
}

impl<'a> Turns<'a> {
    pub fn new(
        search: Search,
        master: &'a Master<'a>,
        aim: Aim,
        settings: &'a Settings,
        clock: &'a Clock,
    ) -> Self {
        Self { search, stalled: None, windows: None, master, aim, settings, clock }
    }

    /// Returns why it has stopped, for the case that its bound falls short.
    pub fn run(
        &mut self,
        ledger: &mut Ledger,
        cuts: &mut Cuts<'_>,
        schedule: Option<&Schedule>,
    ) -> &'static str {
        self.solve_root(ledger, cuts, schedule);
        let mut nodes = FIRST_NODES;
        loop {
            if let Some(reason) = self.reason_to_stop() {
                return reason;
            }
            self.grow_tree(ledger, cuts, nodes);
            // The second round solves the windows that the first has merged.
            for _ in 0..2 {
                let (may_go_on, nodes_left) = (self.reason_to_stop().is_none(), self.nodes_left());
                if let Some(windows) = self.windows.as_mut().filter(|_| may_go_on) {
                    windows.round(
                        ledger,
                        self.master,
                        cuts,
                        nodes.min(nodes_left / windows.count()),
                        self.clock,
                    );
                }
            }
            nodes = MOST_NODES.min(2 * nodes);
        }
    }

    pub fn work(&self) -> Work {
        let mut work = self.windows.as_ref().map_or(Work::default(), Windows::work);
        self.searches().for_each(|search| search.add_work(&mut work));
        work
    }

    /// The highest bound that any of the searches proves, with the steps that close the certificate's claim.
    pub fn best_proof(&mut self, ledger: &mut Ledger) -> Option<(f64, Vec<Step>)> {
        let mut proofs: Vec<Vec<Step>> = self.searches().flat_map(|search| search.proofs(ledger)).collect();
        let by_tree = self.tree_bound();
        proofs.extend(self.windows.as_mut().filter(|own| own.bound() > by_tree).map(|own| own.proof(ledger)));
        let with_bound =
            |steps: Vec<Step>| Some((ledger.proved_bound(&steps)?.min(ledger.pruned_bound), steps));
        proofs.into_iter().filter_map(with_bound).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn solve_root(&mut self, ledger: &mut Ledger, cuts: &mut Cuts<'_>, schedule: Option<&Schedule>) {
        self.search.solve_root(ledger);
        if self.search.is_finished() {
            return;
        }
        // The cuts at the schedule's own commitment are those that the last nodes will need.
        let states = schedule.map(|schedule| self.master.integer_values(schedule));
        let incumbent = states.and_then(|states| self.search.solve_at(ledger, cuts, &states));
        self.search.cut_root(ledger, cuts, true);
        if self.master.problem.case.steps >= division::FEWEST_STEPS && !self.search.is_finished() {
            self.windows = incumbent.map(|x| Windows::new(ledger, self.master, &self.search, x, self.aim));
        }
    }

    fn grow_tree(&mut self, ledger: &mut Ledger, cuts: &mut Cuts<'_>, nodes: u64) {
        let times = self.master.problem.case.steps;
        let has_windows = self.windows.as_ref().is_some_and(|windows| !windows.is_exhausted());
        let share = if has_windows { (MOST_STEPS_FOR_A_TREE as f64 / times as f64).min(1.0) } else { 1.0 };
        let nodes = self.nodes_left().min((share * share * nodes as f64).ceil() as u64);
        cuts.times = 0..times;
        if self.stalled.is_some() {
            return self.search.process(ledger, &mut WithTangents(cuts), nodes);
        }
        self.search.process(ledger, cuts, nodes);
        let is_noise = self.aim.bound - self.search.bound() < NOISE * self.search.bound().abs();
        if self.search.is_stuck()
            && !is_noise
            && let Some(constraints) = whole::constraints(self.master, &self.search.lp)
        {
            let lp = self.master.lp(ledger, &ledger.objective, &constraints, |_, _| {});
            let mut search = Search::new(lp, self.aim.bound, self.clock.clone());
            search.cut_root(ledger, &mut WithTangents(cuts), true);
            self.stalled = Some(std::mem::replace(&mut self.search, search));
        }
    }

    fn searches(&self) -> impl Iterator<Item = &Search> {
        self.stalled.iter().chain([&self.search])
    }

    fn tree_bound(&self) -> f64 {
        self.searches().map(Search::bound).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The root counts as one.
    fn nodes_left(&self) -> u64 {
        self.settings.node_limit.map_or(u64::MAX, |limit| limit.saturating_sub(self.work().nodes + 1))
    }

    fn reason_to_stop(&self) -> Option<&'static str> {
        let bound = self.windows.iter().map(Windows::bound).fold(self.tree_bound(), f64::max);
        let bytes = self.searches().map(Search::bytes).chain(self.windows.iter().map(Windows::bytes));
        let problem = self.master.problem;
        let is_stuck = self.search.is_stuck()
            || self.stalled.is_some() && self.search.nodes() >= whole::most_nodes(problem);
        let stuck = if problem.is_exact() {
            INEXACT
        } else {
            "none of the cuts that it can derive raises its bound further"
        };
        let is_out_of_work = self.settings.work_limit.is_some_and(|limit| self.work().total() >= limit);
        let reasons = [
            (bound >= self.aim.bound, "the gap is below the accuracy of its multipliers"),
            (is_stuck, stuck),
            // At its time limit the process is asked to stop too, so the time comes first.
            (self.clock.remaining_s() == 0.0, "its time ran out; give a longer `--time-limit`"),
            (self.clock.is_interrupted(), "the solve was interrupted"),
            (is_out_of_work, "the work limit was reached"),
            (self.nodes_left() == 0, "the node limit was reached"),
            (bytes.sum::<usize>() > MOST_BYTES, "its tree has reached the limit on memory"),
        ];
        reasons.into_iter().find(|reason| reason.0).map(|reason| reason.1)
    }
}
