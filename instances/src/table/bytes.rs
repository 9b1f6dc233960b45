//! A table's file as bytes: unpacked, and known as text or as a workbook.

use crate::error::{InputError, Result};
use crate::limits;
use std::borrow::Cow;
use std::io::Read;

pub(super) enum Contents<'a> {
    Text(Cow<'a, [u8]>),
    Workbook(Cow<'a, [u8]>),
}

/// Decides by the first bytes, since a file's extension is often wrong.
pub(super) fn contents<'a>(bytes: &'a [u8], file: &str) -> Result<Contents<'a>> {
    let bytes =
        if bytes.starts_with(b"\x1f\x8b") { Cow::Owned(gunzip(bytes, file)?) } else { Cow::Borrowed(bytes) };
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(InputError::new(file, "this is an old or encrypted workbook", "save it as .xlsx or CSV"));
    }
    Ok(if bytes.starts_with(b"PK\x03\x04") { Contents::Workbook(bytes) } else { Contents::Text(bytes) })
}

fn gunzip(packed: &[u8], file: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut reader = flate2::read::MultiGzDecoder::new(packed).take(limits::TABLE_BYTES + 1);
    reader.read_to_end(&mut bytes).map_err(|error| {
        InputError::new(file, format!("cannot unpack the gzip file: {error}"), "download or pack it again")
    })?;
    if bytes.len() as u64 > limits::TABLE_BYTES {
        let cause = format!("the file unpacks to more than the limit of {} MiB", limits::TABLE_BYTES >> 20);
        return Err(InputError::new(file, cause, "cut it down to the rows and columns that are needed"));
    }
    Ok(bytes)
}
