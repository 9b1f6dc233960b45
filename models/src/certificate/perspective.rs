//! Perspective cuts on a generator's squared output, each derived by cases from plain tangents.

use super::master::{LEAST_VIOLATION, Master};
use fnv::FnvHashMap;
use mguc_model::names;
use mguc_program::{QuadraticCost, Row};
use mguc_prove::{Derivation, Ledger, Lemma, Lp, Pairs, Restriction, Step, local};

/// One generator in one step, with the model's rows on its output.
#[derive(Default)]
pub(super) struct Output {
    pub power: usize,
    pub on: usize,
    /// `min · on − power ≤ 0`.
    pub minimum: usize,
    /// Each is `power ≤ max · on`, perhaps with further terms that are not negative on the left.
    pub limits: Vec<usize>,
    square: Option<usize>,
}

/// By step and group.
pub(super) fn outputs(master: &Master<'_>) -> Vec<Vec<Output>> {
    let (b, mut places) = (&master.model.builder, FnvHashMap::default());
    let mut outputs: Vec<Vec<Output>> = Vec::new();
    for (step, powers) in master.model.powers.iter().enumerate() {
        let own = powers.groups.iter().map(|own| Output {
            power: b.column(own.power),
            on: b.column(own.on),
            ..Output::default()
        });
        outputs.push(own.collect());
        places.extend(outputs[step].iter().enumerate().map(|(group, output)| (output.power, (step, group))));
    }
    for (index, row) in b.program.rows.iter().enumerate() {
        if !matches!(row.label.name, names::MIN_OUTPUT | names::MAX_OUTPUT | names::RAMP_TRAJECTORY) {
            continue;
        }
        let Some(&(step, group)) = row.terms.iter().find_map(|term| places.get(&term.0)) else { continue };
        match row.label.name {
            names::MIN_OUTPUT => outputs[step][group].minimum = index,
            _ => outputs[step][group].limits.push(index),
        }
    }
    for (index, square) in b.program.squares.iter().enumerate() {
        let (step, group) = places[&square.column];
        outputs[step][group].square = Some(index);
    }
    outputs
}

/// `2 t · power − t² · on + Σ (t − cap)₊² · event ≤ power²`, where each event caps the power in the row `limit`.
struct Cut {
    t: f64,
    limit: usize,
    /// Each event with its cap.
    caps: Pairs,
}

impl Output {
    /// The most violated cut, if it raises the cost by more than `tolerance`, which is in the model's units.
    pub fn cut(&self, ledger: &mut Ledger, lp: &Lp, x: &[f64], tolerance: f64) -> Option<usize> {
        let index = self.square.filter(|_| x[self.on] > 1e-6)?;
        let (program, variable) = (ledger.program(), ledger.square_variable(index));
        let square = &program.squares[index];
        let mut candidates = Vec::new();
        for &limit in &self.limits {
            let is_in_row = |cap: &&(usize, f64)| {
                lp.has(cap.0) && program.rows[limit].terms.iter().any(|term| term.0 == cap.0)
            };
            let caps: Pairs = square.caps.iter().filter(is_in_row).copied().collect();
            // The second point leaves out the part of the output that a start or a stop caps.
            let free_power = x[self.power] - caps.iter().map(|&(event, cap)| cap * x[event]).sum::<f64>();
            let free_on = x[self.on] - caps.iter().map(|cap| x[cap.0]).sum::<f64>();
            for t in [x[self.power] / x[self.on], free_power / free_on.max(1e-6)] {
                let t = t.clamp(square.range.0, square.range.1);
                let caps = caps.iter().copied().filter(|cap| t - cap.1 > 1e-4 * t).collect();
                let cut = Cut { t, limit, caps };
                let row = Row::at_most(program.labels[variable], cut.terms(square, variable), 0.0);
                candidates.push((row.violation(x), row, cut));
            }
        }
        let (violation, row, cut) = candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let least = (tolerance / square.coefficient)
            .max(4.0 * LEAST_VIOLATION * square.range.1 * program.units[self.power]);
        if violation <= least {
            return None;
        }
        let derivation = cut.derivation(square, index);
        ledger.claim(row.label, row.terms, derivation)
    }

    /// The cut whose point lies beside the output in `x`, by this share of the unit's range.
    pub fn cut_beside(&self, ledger: &mut Ledger, x: &[f64], offset: f64) -> Option<usize> {
        let index = self.square?;
        let (square, variable) = (&ledger.program().squares[index], ledger.square_variable(index));
        let t = x[self.power] + offset * (square.range.1 - square.range.0);
        let cut = Cut { t, limit: *self.limits.first()?, caps: Vec::new() };
        let (terms, derivation) = (cut.terms(square, variable), cut.derivation(square, index));
        (square.range.0..=square.range.1)
            .contains(&t)
            .then(|| ledger.claim(ledger.program().labels[variable], terms, derivation))?
    }
}

impl Cut {
    fn terms(&self, square: &QuadraticCost, variable: usize) -> Pairs {
        let of_events = self.caps.iter().map(|&(event, cap)| (event, (self.t - cap).powi(2)));
        [(square.column, 2.0 * self.t), (square.count, -self.t * self.t), (variable, -1.0)]
            .into_iter()
            .chain(of_events)
            .collect()
    }

    /// While the unit is off, the limit holds the power and the events at zero.
    fn derivation(&self, square: &QuadraticCost, index: usize) -> Derivation {
        let off = [
            Step::Case(Restriction::at_most(square.count, 0.0)),
            Step::Sum(vec![(self.limit, 2.0 * self.t)]),
        ];
        let mut derivation = Derivation { lemmas: Vec::new(), steps: off.into() };
        self.add_cases(&mut derivation, index, square.range.1, &self.caps, square.range.1);
        derivation
    }

    /// Splits on each of the `caps`. Once they are settled the power is at most `most`, and the tangent is
    /// taken there or at t, whichever is lower.
    fn add_cases(
        &self,
        derivation: &mut Derivation,
        index: usize,
        max: f64,
        caps: &[(usize, f64)],
        most: f64,
    ) {
        if let [(event, cap), rest @ ..] = caps {
            derivation.steps.push(Step::Case(Restriction::at_most(*event, 0.0)));
            self.add_cases(derivation, index, max, rest, most);
            return self.add_cases(derivation, index, max, rest, most - (max - cap));
        }
        let at = self.t.min(most);
        let on_limit = (at < self.t).then_some((self.limit, 2.0 * (self.t - at)));
        derivation
            .steps
            .push(Step::Sum([(local(derivation.lemmas.len()), 1.0)].into_iter().chain(on_limit).collect()));
        derivation.lemmas.push(Lemma::tangent(index, at));
    }
}
