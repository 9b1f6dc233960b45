//! What one binary of `miqp`'s voltage bands implies, as single rows. An LP on these has none of the model's
//! products of a current and a binary, whose degenerate pivots would take most of its time.

use super::master::Master;
use mguc_model::{Labelled, Subject, names};
use mguc_program::{Label, Name};
use mguc_prove::{Derivation, Ledger, Pairs};

/// One step's variables and rows of the bands. Binary k of a bus is set from band k + 1 on.
pub(super) struct BandRows {
    /// By bus.
    pub binaries: Vec<Vec<usize>>,
    /// The step's rows that contain no binary and no product.
    pub others: Vec<usize>,
    /// By bus: `lower edge ≤ voltage` and then the upper edge, and `binary k + 1 ≤ binary k` for each k.
    edges: Vec<Vec<usize>>,
    orders: Vec<Vec<usize>>,
    /// By branch: its current's equation, and for each binary the three rows of its product.
    currents: Vec<usize>,
    products: Vec<Vec<usize>>,
    label: Label,
}

impl BandRows {
    pub fn new(master: &Master<'_>, step: usize) -> Self {
        let (program, flows) = (&master.model.builder.program, &master.model.flows[step]);
        let by_bus = vec![Vec::new(); master.problem.buses.len()];
        let mut this = Self {
            binaries: by_bus.clone(),
            others: Vec::new(),
            edges: by_bus.clone(),
            orders: by_bus,
            currents: Vec::new(),
            products: vec![Vec::new(); master.problem.lines.len()],
            label: Subject::System.at(step)(Name::CUT),
        };
        for variable in flows.columns.clone() {
            if let (names::BAND, Subject::Bus(bus)) =
                (program.labels[variable].name, program.labels[variable].subject())
            {
                this.binaries[bus].push(variable);
            }
        }
        for row in flows.rows.clone() {
            let list = match (program.rows[row].label.name, program.rows[row].label.subject()) {
                (names::BAND_EDGE, Subject::Bus(bus)) => &mut this.edges[bus],
                (names::BAND_ORDER, Subject::Bus(bus)) => &mut this.orders[bus],
                (names::BAND_PRODUCT, Subject::Branch(branch)) => &mut this.products[branch],
                (names::BRANCH_CURRENT, _) => &mut this.currents,
                _ => &mut this.others,
            };
            list.push(row);
        }
        this
    }

    /// While binary k is set, the bus's voltage is at least the lower edge of band k + 1.
    pub fn least_voltage(
        &self,
        ledger: &mut Ledger,
        master: &Master<'_>,
        bus: usize,
        k: usize,
    ) -> Option<usize> {
        let width = master.problem.bands(bus).width;
        let orders =
            self.orders[bus][..k].iter().zip(1..).map(|(&row, count)| (row, f64::from(count) * width));
        let multipliers: Pairs = orders.chain([(self.edges[bus][0], 1.0)]).collect();
        self.claim(ledger, multipliers, &self.binaries[bus][k + 1..])
    }

    /// Unless binary k of its sending bus is set, a branch's current is at least that of band k. The top band needs
    /// no binary.
    pub fn least_current(
        &self,
        ledger: &mut Ledger,
        master: &Master<'_>,
        branch: usize,
        k: usize,
    ) -> Option<usize> {
        let line = &master.problem.lines[branch];
        let (on_product, top) = (line.from_scale * line.bands.width, line.bands.top);
        let mut multipliers = vec![(self.currents[branch], -1.0)];
        for (binary, rows) in self.products[branch].chunks(3).enumerate() {
            // The product is at most `limit² · binary`, and at most the current.
            multipliers.push((rows[usize::from(binary < k)], on_product));
        }
        for (binary, &row) in self.orders[line.from].iter().enumerate().skip(k) {
            multipliers.push((row, on_product * line.most_banded_current() * (top - 1 - binary) as f64));
        }
        self.claim(ledger, multipliers, &[])
    }

    /// Claims a combination, without the terms that have cancelled or are `left_out`.
    fn claim(&self, ledger: &mut Ledger, multipliers: Pairs, left_out: &[usize]) -> Option<usize> {
        let mut terms = ledger.combine(&[], &multipliers);
        terms.retain(|term| term.1.abs() > 1e-12 && !left_out.contains(&term.0));
        ledger.claim(self.label, terms, Derivation::sum(multipliers))
    }
}
