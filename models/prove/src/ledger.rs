//! All that has been derived from the model so far, each part with its derivation.

use crate::derivation::{Derivation, Lemma, Restriction, Step, resolve};
use crate::sum::Sum;
use crate::terms::{Pairs, negated};
use mguc_program::{Label, Program, Row};

pub struct Ledger {
    /// The model's columns, a variable for each square, and then the defined ones. The derived constraints follow
    /// the model's rows. Only the ledger may change the bounds.
    program: Program,
    pub(crate) model_columns: usize,
    pub(crate) model_rows: usize,
    /// In currency.
    pub objective: Pairs,
    pub(crate) entries: Vec<Entry>,
    /// The least cost of the solutions that [`fix`](Self::fix) has excluded.
    pub pruned_bound: f64,
    sum: Sum,
    contradiction: Sum,
}

/// One part of the proof, in the order in which they were made.
pub(crate) enum Entry {
    Define {
        constraint: usize,
        lemma: Lemma,
    },
    SquareBound {
        square: usize,
        upper: f64,
    },
    Round {
        variable: usize,
    },
    Claim {
        constraint: usize,
        derivation: Derivation,
        is_bound: bool,
    },
    /// Cases of the certificate's own claim.
    Cases(Vec<Step>),
}

impl Ledger {
    /// One unit of the objective of `program` stands for `cost_unit` of currency.
    pub fn new(mut program: Program, cost_unit: f64) -> Self {
        let (model_columns, model_rows) = (program.columns(), program.rows.len());
        let costs = program.cost.iter().enumerate().filter(|term| *term.1 != 0.0);
        let mut objective: Pairs = costs.map(|(column, cost)| (column, cost * cost_unit)).collect();
        let mut entries = Vec::new();
        for (index, square) in program.squares.clone().into_iter().enumerate() {
            let reach = program.bounds.upper[square.column].max(-program.bounds.lower[square.column]);
            let upper = reach * reach * (1.0 + 1e-9);
            let label = Label { name: square.name, ..program.labels[square.column] };
            let variable = program.add_column(label, 0.0, upper, 0.0);
            // In an LP, its cost is then near 1.
            program.units[variable] =
                (-square.coefficient.log2().round()).exp2().min(program.units[square.column]);
            objective.push((variable, square.coefficient * cost_unit));
            entries.push(Entry::SquareBound { square: index, upper });
        }
        let (sum, contradiction) = (Sum::new(&program), Sum::new(&program));
        let pruned_bound = f64::INFINITY;
        Self { program, model_columns, model_rows, objective, entries, pruned_bound, sum, contradiction }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The variable of the program's quadratic cost with this `index`.
    pub fn square_variable(&self, index: usize) -> usize {
        self.model_columns + index
    }

    pub fn range(&self, variable: usize) -> (f64, f64) {
        (self.program.bounds.lower[variable], self.program.bounds.upper[variable])
    }

    /// Whether the constraint has the side that this multiplier takes.
    pub fn has_side(&self, (constraint, multiplier): (usize, f64)) -> bool {
        let row = &self.program.rows[constraint];
        multiplier > 0.0 && row.upper.is_finite() || multiplier < 0.0 && row.lower.is_finite()
    }

    /// Adds the variable `constant + terms · x`, without bounds. Returns it, and the constraint that defines it.
    pub fn define(&mut self, label: Label, constant: f64, terms: Pairs) -> (usize, usize) {
        let (variable, constraint) = (self.program.columns(), self.program.rows.len());
        let lemma = Lemma::Define { constant, terms };
        self.add_lemma(&lemma, label);
        self.entries.push(Entry::Define { constraint, lemma });
        (variable, constraint)
    }

    /// Derives an upper bound on `sign · variable` from a combination of constraints. `sign` is 1 or −1.
    pub fn derive_bound(&mut self, variable: usize, sign: f64, multipliers: Pairs) {
        let label = self.program.labels[variable];
        let Some(constraint) =
            self.add_claim(label, vec![(variable, sign)], Derivation::sum(multipliers), true)
        else {
            return;
        };
        let ((mut lower, mut upper), most) = (self.range(variable), self.program.rows[constraint].upper);
        if sign > 0.0 {
            upper = upper.min(most)
        } else {
            lower = lower.max(-most)
        }
        if self.program.integer[variable] {
            (lower, upper) = (lower.ceil(), upper.floor());
            self.entries.push(Entry::Round { variable });
        }
        self.set_range(variable, (lower, upper));
    }

    /// Derives each missing bound that one constraint implies, until no more can be found.
    pub fn derive_missing_bounds(&mut self) {
        let is_boxed = |(lower, upper): (f64, f64)| lower.is_finite() && upper.is_finite();
        let mut uses = Vec::new();
        for (constraint, row) in self.program.rows.iter().enumerate() {
            // Only a coefficient of 1 cancels exactly.
            for term in row.terms.iter().filter(|term| term.1.abs() == 1.0 && !is_boxed(self.range(term.0))) {
                uses.extend([1.0, -1.0].map(|sign| (term.0, sign, (constraint, sign * term.1))));
            }
        }
        loop {
            let before = self.entries.len();
            for &(variable, sign, multiplier) in &uses {
                let (lower, upper) = self.range(variable);
                if (if sign > 0.0 { upper } else { lower }).is_infinite() && self.has_side(multiplier) {
                    self.derive_bound(variable, sign, vec![multiplier]);
                }
            }
            if self.entries.len() == before {
                return;
            }
        }
    }

    /// Adds the constraint `terms · x ≤ upper`, with the least `upper` that `derivation` proves.
    pub fn claim(&mut self, label: Label, terms: Pairs, derivation: Derivation) -> Option<usize> {
        self.add_claim(label, terms, derivation, false)
    }

    /// The left-hand side of a combination of constraints and `lemmas`, in the order of the variables.
    pub fn combine(&mut self, lemmas: &[Lemma], multipliers: &[(usize, f64)]) -> Pairs {
        self.with_lemmas(lemmas, |this, first_constraint, _| {
            this.sum.reset(&this.program, &[]);
            for &(constraint, multiplier) in multipliers {
                this.sum.set_multiplier(&this.program, resolve(constraint, first_constraint), multiplier);
            }
            let mut terms: Pairs = this.sum.residuals().map(|(variable, own)| (variable, -own)).collect();
            terms.retain(|term| term.1 != 0.0);
            terms.sort_unstable_by_key(|term| term.0);
            terms
        })
    }

    /// The greatest lower bound on the objective that `steps` prove. It is infinite if each case is absurd.
    pub fn proved_bound(&mut self, steps: &[Step]) -> Option<f64> {
        let form = negated(&self.objective);
        self.upper_bound(&form, &[], steps).map(|most| -most)
    }

    /// Reduced-cost fixing for the whole proof. `multipliers` must give a high cost wherever a restriction is broken.
    pub(crate) fn fix(&mut self, restrictions: &[Restriction], multipliers: Pairs) {
        let (mut steps, mut leaf) = (Vec::new(), Step::Sum(multipliers));
        for restriction in restrictions {
            steps.push(Step::Case(restriction.opposite()));
            steps.push(std::mem::replace(&mut leaf, Step::Adjust(Vec::new())));
        }
        let Some(bound) = self.proved_bound(&steps) else { return };
        self.pruned_bound = self.pruned_bound.min(bound);
        self.entries.push(Entry::Cases(steps));
        for restriction in restrictions {
            self.set_range(restriction.variable, restriction.narrow(self.range(restriction.variable)));
        }
    }

    /// Whether the combination is a contradiction under these `restrictions`.
    pub(crate) fn is_absurd(&mut self, multipliers: &[(usize, f64)], restrictions: &[Restriction]) -> bool {
        let mut trail = Vec::new();
        for restriction in restrictions {
            trail.push((restriction.variable, self.range(restriction.variable)));
            self.set_range(restriction.variable, restriction.narrow(self.range(restriction.variable)));
        }
        let is_absurd = self.is_contradiction(multipliers, self.program.rows.len());
        trail.into_iter().rev().for_each(|(variable, range)| self.set_range(variable, range));
        is_absurd
    }

    fn add_claim(
        &mut self,
        label: Label,
        terms: Pairs,
        derivation: Derivation,
        is_bound: bool,
    ) -> Option<usize> {
        let upper = self.upper_bound(&terms, &derivation.lemmas, &derivation.steps)?;
        // If every case is absurd, any number will do, and this one leaves no solution.
        let upper =
            if upper.is_finite() { upper } else { self.program.bounds.activity_range(&terms).0 - 1.0 };
        let constraint = upper.is_finite().then_some(self.program.rows.len())?;
        self.program.rows.push(Row { label, terms, lower: f64::NEG_INFINITY, upper });
        self.entries.push(Entry::Claim { constraint, derivation, is_bound });
        Some(constraint)
    }

    /// The least number that the steps prove `form` not to exceed. `None` if a step fails.
    fn upper_bound(&mut self, form: &[(usize, f64)], lemmas: &[Lemma], steps: &[Step]) -> Option<f64> {
        self.with_lemmas(lemmas, |this, first_constraint, first_variable| {
            let (mut trail, mut cases) = (Vec::new(), Vec::new());
            let mut worst = f64::NEG_INFINITY;
            this.sum.reset(&this.program, form);
            for step in steps {
                let most = match step {
                    Step::Case(restriction) => {
                        let variable = resolve(restriction.variable, first_variable);
                        let restriction = Restriction { variable, ..*restriction };
                        cases.push((trail.len(), restriction));
                        this.restrict(restriction, &mut trail);
                        continue;
                    }
                    Step::Absurd(ray) if this.is_contradiction(ray, first_constraint) => f64::NEG_INFINITY,
                    Step::Absurd(_) => f64::INFINITY,
                    Step::Sum(multipliers) | Step::Adjust(multipliers) => {
                        if matches!(step, Step::Sum(_)) {
                            this.sum.reset(&this.program, form);
                        }
                        for &(constraint, multiplier) in multipliers {
                            this.sum.set_multiplier(
                                &this.program,
                                resolve(constraint, first_constraint),
                                multiplier,
                            );
                        }
                        Some(this.sum.upper_bound(&this.program.bounds))
                            .filter(|most| most.is_finite())
                            .unwrap_or(f64::INFINITY)
                    }
                };
                worst = worst.max(most);
                if let Some((kept, restriction)) = cases.pop() {
                    this.undo(&mut trail, kept);
                    this.restrict(restriction.opposite(), &mut trail);
                }
            }
            this.undo(&mut trail, 0);
            (worst < f64::INFINITY).then_some(worst)
        })
    }

    fn is_contradiction(&mut self, multipliers: &[(usize, f64)], first_constraint: usize) -> bool {
        self.contradiction.reset(&self.program, &[]);
        for &(constraint, multiplier) in multipliers {
            self.contradiction.set_multiplier(
                &self.program,
                resolve(constraint, first_constraint),
                multiplier,
            );
        }
        self.contradiction.upper_bound(&self.program.bounds) < 0.0
    }

    /// Runs `work` while the lemmas are in the program. It gets the numbers of their first constraint and variable.
    fn with_lemmas<T>(&mut self, lemmas: &[Lemma], work: impl FnOnce(&mut Self, usize, usize) -> T) -> T {
        let (constraints, variables) = (self.program.rows.len(), self.program.columns());
        lemmas.iter().for_each(|lemma| self.add_lemma(lemma, Label::default()));
        let result = work(self, constraints, variables);
        self.program.rows.truncate(constraints);
        self.program.truncate_columns(variables);
        result
    }

    fn add_lemma(&mut self, lemma: &Lemma, label: Label) {
        let row = Row { label, ..lemma.row(&self.program, self.model_columns) };
        self.program.rows.push(row);
        if let Lemma::Define { constant, terms } = lemma {
            let is_whole = |term: &(usize, f64)| self.program.integer[term.0] && term.1.fract() == 0.0;
            let is_integer = constant.fract() == 0.0 && terms.iter().all(is_whole);
            let variable = self.program.add_column(label, f64::NEG_INFINITY, f64::INFINITY, 0.0);
            self.program.integer[variable] = is_integer;
        }
    }

    fn restrict(&mut self, restriction: Restriction, trail: &mut Vec<(usize, (f64, f64))>) {
        let (variable, range) = (restriction.variable, self.range(restriction.variable));
        trail.push((variable, range));
        self.set_range(variable, restriction.narrow(range));
        self.sum.note_change(variable);
    }

    fn undo(&mut self, trail: &mut Vec<(usize, (f64, f64))>, kept: usize) {
        for (variable, range) in trail.drain(kept..).rev() {
            self.set_range(variable, range);
            self.sum.note_change(variable);
        }
    }

    fn set_range(&mut self, variable: usize, (lower, upper): (f64, f64)) {
        (self.program.bounds.lower[variable], self.program.bounds.upper[variable]) = (lower, upper);
    }
}
