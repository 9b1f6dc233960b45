//! Puts a VIPR file together. It states the number of its derivations before the first, so they are drafted first.

use crate::{Error, derivation, model};
use mguc_verify::plain::Plain;
use mguc_verify::syntax::Reader;
use std::io::{BufWriter, Write};

/// A longer draft is only measured, and then derived again straight into the output.
pub(crate) const MOST_KEPT_BYTES: u64 = 64 << 20;

/// The verifier must have accepted `certificate` for `plain`.
pub(crate) fn write(
    plain: &Plain,
    certificate: &[u8],
    out: impl Write,
    most_bytes: u64,
    most_kept_bytes: u64,
) -> Result<(), Error> {
    let bound = Reader::new(certificate).header()?.bound;
    let mut head = Vec::new();
    let numbering = model::write(plain, bound, &mut head)?;
    let room = |head: &[u8]| most_bytes.checked_sub(head.len() as u64).ok_or(Error::TooLarge);

    let (mut draft, mut bytes, mut lines, most_draft_bytes) = (Some(Vec::new()), 0, 0_u64, room(&head)?);
    derivation::derive(plain, &numbering, certificate, &mut |line| {
        (bytes, lines) = (bytes + line.len() as u64, lines + 1);
        match &mut draft {
            _ if bytes > most_draft_bytes => return Err(Error::TooLarge),
            Some(draft) if bytes <= most_kept_bytes => draft.extend_from_slice(line),
            _ => draft = None,
        }
        Ok(())
    })?;
    writeln!(head, "DER {lines}")?;
    if bytes > room(&head)? {
        return Err(Error::TooLarge);
    }

    let mut out = BufWriter::new(out);
    out.write_all(&head)?;
    match draft {
        Some(draft) => out.write_all(&draft)?,
        None => derivation::derive(plain, &numbering, certificate, &mut |line| Ok(out.write_all(line)?))?,
    }
    Ok(out.flush()?)
}
