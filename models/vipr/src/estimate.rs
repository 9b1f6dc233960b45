//! A lower bound on the size of a VIPR file. It needs neither the model nor exact arithmetic.
//!
//! VIPR has no `adjust`, so each leaf lists all its multipliers. This counts those on the model's rows.

use fnv::FnvHashMap;
use mguc_verify::rules::MOST_OPEN_CLAIMS;
use mguc_verify::syntax::{Reader, Step};
use std::io::BufRead;

/// No derivation is shorter than `D0 L 0 0 { asm } -1`.
const DERIVATION_BYTES: u64 = 20;
/// No name is shorter than `x0`.
const COLUMN_BYTES: u64 = 3;

#[derive(Default)]
struct Claim {
    open_cases: usize,
    multipliers: Multipliers,
}

#[derive(Default)]
struct Multipliers {
    bytes_by_row: FnvHashMap<usize, u64>,
    bytes: u64,
}

impl Multipliers {
    /// Returns the bytes of all of them.
    fn set(&mut self, pairs: &[(usize, f64)], rows: usize) -> u64 {
        for &(row, multiplier) in pairs.iter().filter(|pair| pair.0 < rows) {
            let bytes = least_bytes(multiplier);
            self.bytes += bytes;
            self.bytes -= self.bytes_by_row.insert(row, bytes).unwrap_or(0);
        }
        self.bytes
    }
}

/// Whether the file is sure to have more than `most_bytes`. It stops at a faulty step, which the verifier refuses.
pub(crate) fn exceeds(
    steps: &mut Reader<impl BufRead>,
    columns: usize,
    rows: usize,
    most_bytes: u64,
) -> bool {
    let mut bytes = (columns as u64).saturating_mul(COLUMN_BYTES);
    let mut claims = vec![Claim::default()];
    while bytes <= most_bytes && claims.len() <= MOST_OPEN_CLAIMS {
        let (Some(claim), Ok(step)) = (claims.last_mut(), steps.step()) else { break };
        let leaf_bytes = match step {
            Step::Sum(pairs) => {
                claim.multipliers = Multipliers::default();
                claim.multipliers.set(&pairs, rows)
            }
            Step::Adjust(pairs) => claim.multipliers.set(&pairs, rows),
            Step::Absurd(pairs) => Multipliers::default().set(&pairs, rows),
            Step::Claim { .. } => {
                claims.push(Claim::default());
                continue;
            }
            Step::Case { .. } => {
                claim.open_cases += 1;
                // Two assumptions, and the step that joins them.
                bytes = bytes.saturating_add(3 * DERIVATION_BYTES);
                continue;
            }
            _ => continue,
        };
        bytes = bytes.saturating_add(DERIVATION_BYTES + leaf_bytes);
        match claim.open_cases {
            0 => drop(claims.pop()),
            _ => claim.open_cases -= 1,
        }
    }
    bytes > most_bytes
}

/// Of an index and this multiplier as a fraction, with their spaces.
fn least_bytes(multiplier: f64) -> u64 {
    const FRACTION_BITS: i64 = 52;
    if multiplier == 0.0 {
        return 0;
    }
    let bits = multiplier.abs().to_bits();
    // The multiplier lies from 2^top to 2^(top + 1), and its last binary digit is worth 2^last.
    let top = (bits >> FRACTION_BITS) as i64 - 1023;
    let last = top - FRACTION_BITS + i64::from(bits.trailing_zeros()).min(FRACTION_BITS);
    let denominator_bits = (-last).max(0);
    let numerator_bits = if multiplier.is_normal() { top + denominator_bits } else { 0 };
    // A bit is worth over 0.3 decimal digits.
    4 + (numerator_bits + denominator_bits) as u64 * 3 / 10
}
