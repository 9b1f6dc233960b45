//! The two sparse containers of the simplex method.

/// A value up to this size is rounding error.
pub(super) const NEGLIGIBLE: f64 = 1e-13;

/// An index and a coefficient.
pub type Term = (u32, f64);

/// Lists of terms, end to end in one allocation.
#[derive(Clone)]
pub struct Lists {
    starts: Vec<u32>,
    terms: Vec<Term>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], terms: Vec::new() }
    }
}

impl Lists {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn terms(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[Term] {
        &self.terms[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// Adds to the list that `close` will end.
    #[inline]
    pub fn push(&mut self, index: usize, coefficient: f64) {
        self.terms.push((index as u32, coefficient));
    }

    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.terms.len() as u32);
    }

    pub fn truncate(&mut self, lists: usize) {
        self.starts.truncate(lists + 1);
        self.terms.truncate(self.starts[lists] as usize);
    }

    pub fn renumber(&mut self, new_index: &[u32]) {
        self.terms.iter_mut().for_each(|term| term.0 = new_index[term.0 as usize]);
    }

    /// The lists that are not empty.
    pub fn occupied(&self) -> Marks {
        let mut marks = Marks::default();
        marks.grow(self.len());
        (0..self.len())
            .filter(|&list| self.starts[list] < self.starts[list + 1])
            .for_each(|list| marks.insert(list));
        marks
    }

    /// For each of `width` indices, the lists that hold it.
    pub fn transposed(&self, width: usize) -> Self {
        let mut starts = vec![0_u32; width + 2];
        self.terms.iter().for_each(|term| starts[term.0 as usize + 2] += 1);
        let mut sum = 0;
        for start in &mut starts {
            sum += *start;
            *start = sum;
        }
        let mut terms = vec![(0, 0.0); self.terms.len()];
        for list in 0..self.len() {
            for &(index, coefficient) in self.get(list) {
                let next = &mut starts[index as usize + 1];
                terms[*next as usize] = (list as u32, coefficient);
                *next += 1;
            }
        }
        starts.pop();
        Self { starts, terms }
    }
}

#[inline]
pub fn dot(terms: &[Term], values: &[f64]) -> f64 {
    terms.iter().map(|&(index, coefficient)| coefficient * values[index as usize]).sum()
}

/// A set of indices, a bit each. Going through it skips 64 absent ones at a time.
#[derive(Clone, Default)]
pub struct Marks(Vec<u64>);

impl Marks {
    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    pub fn grow(&mut self, size: usize) {
        self.0.resize(size.div_ceil(64), 0);
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.0[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub fn set(&mut self, index: usize, is_in: bool) {
        let word = &mut self.0[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(is_in) << (index % 64);
    }

    /// The least index that is at least `from`.
    #[inline]
    pub fn next(&self, from: usize) -> Option<usize> {
        next_bit(from, |word| self.0.get(word).copied())
    }

    /// The same, of those that `other` has too.
    #[inline]
    pub fn next_of(&self, other: &Self, from: usize) -> Option<usize> {
        next_bit(from, |word| Some(other.0.get(word)? & self.0[word]))
    }

    /// The greatest index below `end`.
    #[inline]
    pub fn previous(&self, end: usize) -> Option<usize> {
        previous_bit(end, |word| self.0[word])
    }

    #[inline]
    pub fn previous_of(&self, other: &Self, end: usize) -> Option<usize> {
        previous_bit(end, |word| self.0[word] & other.0[word])
    }
}

#[inline(always)]
fn next_bit(from: usize, bits_of: impl Fn(usize) -> Option<u64>) -> Option<usize> {
    let mut word = from / 64;
    let mut bits = bits_of(word)? & u64::MAX << (from % 64);
    while bits == 0 {
        word += 1;
        bits = bits_of(word)?;
    }
    Some(word * 64 + bits.trailing_zeros() as usize)
}

#[inline(always)]
fn previous_bit(end: usize, bits_of: impl Fn(usize) -> u64) -> Option<usize> {
    let last = end.checked_sub(1)?;
    let mut word = last / 64;
    let mut bits = bits_of(word) & u64::MAX >> (63 - last % 64);
    while bits == 0 {
        word = word.checked_sub(1)?;
        bits = bits_of(word);
    }
    Some(word * 64 + 63 - bits.leading_zeros() as usize)
}

/// A dense vector with the pattern of its non-zeros.
#[derive(Clone, Default)]
pub struct Scattered {
    pub values: Vec<f64>,
    pub marks: Marks,
}

impl Scattered {
    pub fn new(size: usize) -> Self {
        let mut zeros = Self::default();
        zeros.grow(size);
        zeros
    }

    pub fn grow(&mut self, size: usize) {
        self.values.resize(size, 0.0);
        self.marks.grow(size);
    }

    #[inline]
    pub fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.marks.insert(index);
    }

    #[inline]
    pub fn add_multiple(&mut self, terms: &[Term], times: f64) {
        for &(index, coefficient) in terms {
            self.add(index as usize, times * coefficient);
        }
    }

    /// One step of a triangular solve.
    #[inline]
    pub fn subtract_column(&mut self, triangle: &Lists, pivot: usize) {
        let value = self.values[pivot];
        if value.abs() > NEGLIGIBLE {
            self.add_multiple(triangle.get(pivot), -value);
        }
    }

    #[inline]
    pub fn take(&mut self, index: usize) -> f64 {
        self.marks.set(index, false);
        std::mem::take(&mut self.values[index])
    }

    /// Sets `terms` to its entries, without rounding error.
    pub fn copy_into(&self, terms: &mut Vec<Term>) {
        terms.clear();
        let mut from = 0;
        while let Some(index) = self.marks.next(from) {
            if self.values[index].abs() > NEGLIGIBLE {
                terms.push((index as u32, self.values[index]));
            }
            from = index + 1;
        }
    }

    /// Passes its entries to `take` in ascending order, and becomes zero.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(usize, f64)) {
        for (word, bits) in self.marks.0.iter_mut().enumerate() {
            let mut left = std::mem::take(bits);
            while left != 0 {
                let index = word * 64 + left.trailing_zeros() as usize;
                left &= left - 1;
                let value = std::mem::take(&mut self.values[index]);
                if value != 0.0 {
                    take(index, value);
                }
            }
        }
    }

    /// Like `copy_into`, but it becomes zero.
    pub fn drain_into(&mut self, terms: &mut Vec<Term>) {
        terms.clear();
        self.drain(|index, value| {
            if value.abs() > NEGLIGIBLE {
                terms.push((index as u32, value));
            }
        });
    }
}
