//! The one place where files are read and decoded.

use crate::error::{InputError, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// Reads a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| {
        InputError::new(
            path.display(),
            format!("cannot read the file: {error}"),
            "check the path and its permissions",
        )
    };
    let too_large = || {
        let cause = format!("the file is larger than the limit of {} MiB", limit >> 20);
        InputError::new(path.display(), cause, "cut it down to the rows and columns that are needed")
    };
    if path.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // Pipes and devices report no length.
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(unreadable)?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads and decodes a text file of at most `limit` bytes.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?, &path.display().to_string())
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and ends every line with `\n`.
pub(crate) fn decode(bytes: Vec<u8>, file: &str) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (guess(&bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let fault = text.find('\0').or_else(|| text.find('\u{fffd}').filter(|_| damaged));
    if let Some(at) = fault {
        let line = text[..at].matches('\n').count() + 1;
        let cause = "this is not a text file, or its encoding is damaged";
        return Err(InputError::new(file, cause, "save it as UTF-8 text").at(line));
    }
    let mut lines = String::with_capacity(text.len());
    // DOS programs end a file with Ctrl-Z.
    for (index, part) in text.trim_end_matches('\u{1a}').split('\r').enumerate() {
        if index > 0 && !part.is_empty() && !part.starts_with('\n') {
            lines.push('\n');
        }
        lines.push_str(part);
    }
    Ok(lines)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(400)];
    let zeros = |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count();
    if zeros(1) * 4 > head.len() {
        UTF_16LE
    } else if zeros(0) * 4 > head.len() {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
