//! Sparse linear forms with exact coefficients.

use mguc_verify::exact::Exact;

/// Distinct indices in rising order, each with a coefficient that is not zero.
pub(crate) type Terms = Vec<(usize, Exact)>;

/// `terms · x + constant`, over the model's columns.
#[derive(Default)]
pub(crate) struct Affine {
    pub terms: Terms,
    pub constant: Exact,
}

/// Adds up terms in any order. It is dense, and meant to be used again.
#[derive(Default)]
pub(crate) struct Accumulator {
    coefficients: Vec<Option<Exact>>,
    touched: Vec<usize>,
}

impl Accumulator {
    pub fn add(&mut self, index: usize, amount: Exact) {
        if index >= self.coefficients.len() {
            self.coefficients.resize(index + 1, None);
        }
        match &mut self.coefficients[index] {
            Some(coefficient) => *coefficient += amount,
            untouched => {
                *untouched = Some(amount);
                self.touched.push(index);
            }
        }
    }

    pub fn add_all(&mut self, pairs: &[(usize, f64)]) -> &mut Self {
        pairs.iter().for_each(|&(index, coefficient)| self.add(index, Exact::of(coefficient)));
        self
    }

    /// Returns the sum, and starts again from zero.
    pub fn take(&mut self) -> Terms {
        self.touched.sort_unstable();
        let terms =
            self.touched.drain(..).filter_map(|index| Some((index, self.coefficients[index].take()?)));
        terms.filter(|term| term.1.sign().is_ne()).collect()
    }
}
