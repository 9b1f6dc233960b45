//! Lazy generation of the chords of `miqp`'s piecewise-linear squares, for its convex forms.
//!
//! The segments of `miqp` may fill in any order, so its equality allows exactly the currents with
//! `current · w̃ ≥ f(active) + f(reactive)`, where f is the piecewise-linear square.
//! A chord is the line of one segment of f. Only the chords near the flows are written.

use crate::{Builder, Flows, Line};
use good_lp::Variable;
use std::ops::RangeInclusive;

/// For one step, the chords to write for each branch's two flows. Chord `k` spans `k` to `k + 1`
/// segment widths. Empty until a solution shows where the flows lie.
#[derive(Debug, Clone, Default)]
pub struct Chords(pub(super) Vec<[RangeInclusive<i32>; 2]>);

impl Chords {
    pub fn all(lines: &[Line]) -> Self {
        let segments = segments(lines);
        Self(vec![[-segments..=segments - 1, -segments..=segments - 1]; lines.len()])
    }

    /// The chords under the flows in `x`, and their neighbours.
    pub fn around(b: &Builder, lines: &[Line], flows: &Flows, x: &[f64]) -> Self {
        let last = segments(lines) - 1;
        let near = |k: i32| (k - 1).max(-last - 1)..=(k + 1).min(last);
        Self(chords_under(b, lines, flows, x).map(|pair| pair.map(near)).collect())
    }

    /// Whether every flow in `x` lies on a chord that was written, so that f is exact there.
    pub fn are_exact_at(&self, b: &Builder, lines: &[Line], flows: &Flows, x: &[f64]) -> bool {
        let mut pairs = self.0.iter().zip(chords_under(b, lines, flows, x));
        segments(lines) == 0
            || !self.0.is_empty()
                && pairs
                    .all(|(written, under)| written[0].contains(&under[0]) && written[1].contains(&under[1]))
    }

    /// The power that all of `miqp`'s chords would add to the losses in `x`, with every voltage in the top band.
    pub fn shortfall(b: &Builder, lines: &[Line], flows: &Flows, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (index, (line, under)) in lines.iter().zip(chords_under(b, lines, flows, x)).enumerate() {
            let width = line.limit / line.segments as f64;
            let chord = |k: i32, flow: Variable| {
                let k = f64::from(k);
                (2.0 * k + 1.0) * width * x[b.column(flow)] - k * (k + 1.0) * width.powi(2)
            };
            let squares = chord(under[0], flows.active[index]) + chord(under[1], flows.reactive[index]);
            let voltage = line.from_scale * line.most_tap_scale * line.bands.middle(line.bands.top);
            sum += line.impedance() * (squares / voltage - x[b.column(flows.current[index])]).max(0.0);
        }
        sum
    }

    /// Widens each range to include the chords of `other`.
    pub fn include(&mut self, other: Self) {
        if self.0.is_empty() {
            *self = other;
            return;
        }
        for (own, other) in self.0.iter_mut().flatten().zip(other.0.iter().flatten()) {
            *own = *own.start().min(other.start())..=*own.end().max(other.end());
        }
    }
}

fn chords_under(b: &Builder, lines: &[Line], flows: &Flows, x: &[f64]) -> impl Iterator<Item = [i32; 2]> {
    let segments = segments(lines);
    lines.iter().enumerate().map(move |(index, line)| {
        let chord = |flow: Variable| (x[b.column(flow)] / line.limit * f64::from(segments)).floor() as i32;
        [flows.active[index], flows.reactive[index]].map(|flow| chord(flow).clamp(-segments, segments - 1))
    })
}

/// Every line has the same number.
fn segments(lines: &[Line]) -> i32 {
    lines.first().map_or(0, |line| line.segments as i32)
}
