//! Reads back text that a case holds as `&'static str`: units and the names of keys.

use borsh::BorshDeserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::{Mutex, PoisonError};

/// There are few such texts, and each is leaked only once.
fn interned(text: String) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = texts.get(&text[..]) {
        return known;
    }
    let text: &'static str = text.leak();
    texts.insert(text);
    text
}

pub(crate) fn read_text(from: &mut impl io::Read) -> io::Result<&'static str> {
    String::deserialize_reader(from).map(interned)
}

pub(crate) fn read_by_text<T: BorshDeserialize>(
    from: &mut impl io::Read,
) -> io::Result<BTreeMap<&'static str, T>> {
    let entries = BTreeMap::<String, T>::deserialize_reader(from)?;
    Ok(entries.into_iter().map(|(key, value)| (interned(key), value)).collect())
}
