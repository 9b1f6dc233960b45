//! Which rows are watched from pivot to pivot, and which are kept at all.

use super::lu::NONE;
use super::sparse::dot;
use super::state::Simplex;

impl Simplex {
    pub(super) fn watch(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_watched[row], true) {
            let rule = (self.variables() + row) as u32;
            self.watched.push(row as u32);
            for &(variable, factor) in self.rows.get(row) {
                self.watched_by_variable[variable as usize].push((rule, factor));
            }
        }
    }

    pub(super) fn evaluate(&mut self, row: usize) {
        let (index, rules) = (self.variables() + row, &mut self.state.rules);
        let terms = self.rows.get(row).iter();
        rules[index].value = terms.map(|&(variable, factor)| factor * rules[variable as usize].value).sum();
        self.state.broken.set(index, rules[index].is_broken());
    }

    /// Returns their number.
    pub(super) fn watch_broken_rows(&mut self) -> usize {
        let (x, before) = (self.x(), self.watched.len());
        for row in 0..self.rows.len() {
            if self.is_watched[row] {
                continue;
            }
            let rule = &mut self.state.rules[x.len() + row];
            rule.value = dot(self.rows.get(row), &x);
            if rule.is_broken() {
                rule.weight = 1.0;
                self.state.broken.insert(x.len() + row);
                self.last_tight[row] = self.pivots;
                self.watch(row);
            }
        }
        self.watched.len() - before
    }

    /// Stops watching the rows that have not been tight for so many pivots.
    pub fn forget_idle_rows(&mut self, pivots: u64) {
        let variables = self.variables();
        self.watched_by_variable.iter_mut().for_each(Vec::clear);
        for row in std::mem::take(&mut self.watched) {
            let row = row as usize;
            self.is_watched[row] = false;
            if self.state.rules[variables + row].place != NONE || self.pivots - self.last_tight[row] < pivots
            {
                self.watch(row);
            } else {
                self.state.broken.set(variables + row, false);
            }
        }
    }

    /// Deletes the rows that are not kept, which must not be tight. The others move up.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        let (variables, mut basis) = (self.variables(), self.basis());
        let (all, mut new_rule) = (std::mem::take(&mut self.rows), vec![NONE; is_kept.len()]);
        for row in (0..is_kept.len()).filter(|&row| is_kept[row]) {
            let kept = self.rows.len();
            new_rule[row] = (variables + kept) as u32;
            self.state.rules[variables + kept] = self.state.rules[variables + row];
            self.last_tight[kept] = self.last_tight[row];
            all.get(row).iter().for_each(|&(variable, factor)| self.rows.push(variable as usize, factor));
            self.rows.close();
        }
        for signed in basis.0.iter_mut().filter(|signed| **signed as usize / 2 >= variables) {
            *signed = 2 * new_rule[*signed as usize / 2 - variables] + *signed % 2;
        }
        self.state.rules.truncate(variables + self.rows.len());
        self.state.rules.iter_mut().for_each(|rule| rule.place = NONE);
        self.state.tight.clear();
        self.state.broken.clear();
        self.is_watched = vec![false; self.rows.len()];
        self.watched_by_variable.iter_mut().for_each(Vec::clear);
        for row in std::mem::take(&mut self.watched).into_iter().filter(|&row| is_kept[row as usize]) {
            self.watch(new_rule[row as usize] as usize - variables);
        }
        self.set_basis(&basis);
    }
}
