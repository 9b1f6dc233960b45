//! Mixed-integer rounding cuts on each step's power balance and reserves.

use super::master::Master;
use super::perspective::Output;
use mguc_model::{Subject, names};
use mguc_program::Name;
use mguc_prove::{Candidate, Equalities, Ledger, Pairs, split_cut};

const LEAST_VIOLATION: f64 = 1e-4;
/// In a constraint with more integer variables, only the fractional ones give a divisor.
const MOST_DIVISORS: usize = 12;

pub(super) struct Rounding {
    /// By step, the combinations to round: the balance, each reserve, and the sum of the balance and a reserve.
    bases: Vec<Vec<Pairs>>,
}

impl Rounding {
    pub fn new(master: &Master<'_>) -> Self {
        let mut bases: Vec<Vec<Pairs>> = master.balances.iter().map(|&row| vec![vec![(row, -1.0)]]).collect();
        for (index, row) in master.model.builder.program.rows.iter().enumerate() {
            if matches!(row.label.name, names::RESERVE | names::SPINNING_RESERVE) {
                let (reserve, step) =
                    ((index, if row.upper.is_finite() { 1.0 } else { -1.0 }), row.label.step);
                bases[step].extend([vec![reserve], vec![reserve, (master.balances[step], 1.0)]]);
            }
        }
        Self { bases }
    }

    pub fn cuts(&self, ledger: &mut Ledger, step: usize, outputs: &[Output], x: &[f64]) -> Vec<usize> {
        let is_fractional = |variable: usize| (x[variable] - x[variable].round()).abs() > 1e-6;
        if !outputs.iter().any(|output| is_fractional(output.on)) {
            return Vec::new();
        }
        let mut cuts = Vec::new();
        for base in &self.bases[step] {
            let terms = ledger.combine(&[], base);
            // The limit that takes a generator's power out of the base, and puts its state in.
            let substitution = |output: &Output| {
                let coefficient = terms[terms.binary_search_by_key(&output.power, |term| term.0).ok()?].1;
                Some(if coefficient < 0.0 {
                    (*output.limits.first()?, -coefficient)
                } else {
                    (output.minimum, coefficient)
                })
            };
            let all: Pairs = base.iter().copied().chain(outputs.iter().filter_map(substitution)).collect();
            let mut states = ledger.combine(&[], &all);
            states.retain(|term| outputs.iter().any(|output| output.on == term.0));
            let is_crowded = states.len() > MOST_DIVISORS;
            let divisors = states.iter().filter(|term| !is_crowded || is_fractional(term.0));
            let rounded = divisors.filter_map(|term| rounded(ledger, &all, term.1, x));
            cuts.extend(rounded.max_by(|a, b| a.row.violation(x).total_cmp(&b.row.violation(x))));
            // Each unit with a fractional state is also rounded alone.
            for output in outputs.iter().filter(|output| is_fractional(output.on)) {
                let Some(own) = substitution(output) else { continue };
                let on_state = ledger.program().rows[own.0].terms.iter().find(|term| term.0 == output.on);
                let Some(divisor) = on_state.map(|term| term.1 * own.1) else { continue };
                cuts.extend(self::rounded(ledger, &[base, &[own][..]].concat(), divisor, x));
            }
        }
        cuts.retain(|cut| cut.row.violation(x) > LEAST_VIOLATION);
        let label = Subject::System.at(step)(Name::CUT);
        cuts.into_iter().filter_map(|cut| ledger.claim(label, cut.row.terms, cut.derivation)).collect()
    }
}

fn rounded(ledger: &mut Ledger, base: &[(usize, f64)], divisor: f64, x: &[f64]) -> Option<Candidate> {
    let divided: Pairs =
        base.iter().map(|&(constraint, multiplier)| (constraint, multiplier / divisor.abs())).collect();
    split_cut(ledger, &divided, Equalities::OneSided, x)
}
