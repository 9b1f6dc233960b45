//! A series as bytes. Thousands of loads may share one year-long profile, so shared values are written once.

use super::Series;
use borsh::{BorshDeserialize, BorshSerialize};
use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

/// The series that have been written or read, numbered in that order.
#[derive(Default)]
struct Seen {
    number_by_address: HashMap<*const f64, usize>,
    read: Vec<Series>,
}

thread_local! {
    /// Borsh hands no state from one field to the next.
    static SEEN: RefCell<Option<Seen>> = const { RefCell::new(None) };
}

/// Series that share their values also do so in what `convert` writes or reads.
pub(crate) fn keeping_shared<T>(convert: impl FnOnce() -> T) -> T {
    SEEN.set(Some(Seen::default()));
    let converted = convert();
    SEEN.set(None);
    converted
}

/// The number of an earlier series, or else `None` and the values.
impl BorshSerialize for Series {
    fn serialize<W: io::Write>(&self, to: &mut W) -> io::Result<()> {
        let earlier = SEEN.with_borrow_mut(|seen| {
            let numbers = &mut seen.as_mut()?.number_by_address;
            let next = numbers.len();
            let number = *numbers.entry(self.0.as_ptr()).or_insert(next);
            (number != next).then_some(number)
        });
        earlier.serialize(to)?;
        if earlier.is_none() {
            self.0.serialize(to)?;
        }
        Ok(())
    }
}

impl BorshDeserialize for Series {
    fn deserialize_reader<R: io::Read>(from: &mut R) -> io::Result<Self> {
        if let Some(number) = Option::<usize>::deserialize_reader(from)? {
            let earlier = SEEN.with_borrow(|seen| seen.as_ref()?.read.get(number).cloned());
            return earlier.ok_or(io::ErrorKind::InvalidData.into());
        }
        let series = Self(Arc::deserialize_reader(from)?);
        SEEN.with_borrow_mut(|seen| seen.iter_mut().for_each(|seen| seen.read.push(series.clone())));
        Ok(series)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_values_are_written_once_and_are_shared_again() {
        let (year, flat) = (Series::varying((0..8760).map(f64::from).collect()), Series::constant(-0.0));
        let many =
            [vec![flat.clone()], vec![year; 1000], vec![Series::constant(f64::INFINITY), flat]].concat();
        let bytes = keeping_shared(|| borsh::to_vec(&many)).unwrap();
        assert!(bytes.len() < 2 * 8760 * size_of::<f64>());
        let read: Vec<Series> = keeping_shared(|| borsh::from_slice(&bytes)).unwrap();
        assert!(read == many && Arc::ptr_eq(&read[1].0, &read[1000].0));
    }
}
