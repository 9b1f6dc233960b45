//! The one place where files are read and decoded.

use crate::document::Node;
use crate::error::{InputError, Result};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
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
    Ok(decode(&read_bytes(path, limit)?, &path.display().to_string(), None)?.text)
}

pub(crate) struct Decoded {
    pub text: String,
    /// An encoding that suits the bytes better than Windows-1252, which they were read in.
    pub likelier: Option<&'static Encoding>,
}

pub(crate) fn encoding_warning(file: &str, likelier: &'static Encoding) -> String {
    format!(
        "{file}: it is not UTF-8, so it is read as windows-1252, but it looks like {name}. Save it as UTF-8, or put \
         `encoding = \"{name}\"` at the top of the case file",
        name = likelier.name()
    )
}

/// The encoding that a case's `encoding` names.
pub(crate) fn named_encoding(node: &Node) -> Result<&'static Encoding> {
    let name = node.text("encoding")?.to_lowercase().replace('_', "-");
    let alias = match name.as_str() {
        "cp932" => "shift-jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "latin-1" => "latin1",
        name => name,
    };
    let wanted = "the name of an encoding, such as \"windows-1251\", \"latin1\" or \"shift_jis\"";
    Encoding::for_label_no_replacement(alias.as_bytes()).ok_or_else(|| node.wrong_type("encoding", wanted))
}

/// Decodes UTF-8 or UTF-16, or else the `legacy` encoding or Windows-1252, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8], file: &str, legacy: Option<&'static Encoding>) -> Result<Decoded> {
    let (unicode, mark) =
        Encoding::for_bom(bytes).map_or_else(|| (guess_unicode(bytes), 0), |bom| (Some(bom.0), bom.1));
    let encoding = unicode.or(legacy).unwrap_or(WINDOWS_1252);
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
    let likelier = unicode.or(legacy).is_none().then(|| guess_legacy(bytes));
    let differs = |other: &&'static Encoding| other.decode_without_bom_handling(bytes).0 != text;
    Ok(Decoded { text: lines, likelier: likelier.filter(differs) })
}

fn guess_unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(400)];
    let zeros = |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count();
    if zeros(1) * 4 > head.len() {
        Some(UTF_16LE)
    } else if zeros(0) * 4 > head.len() {
        Some(UTF_16BE)
    } else {
        std::str::from_utf8(bytes).is_ok().then_some(UTF_8)
    }
}

fn guess_legacy(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Only the lines with letters beyond ASCII tell anything, and a few hundred tell enough.
    for line in bytes.split_inclusive(|&b| b == b'\n').filter(|line| !line.is_ascii()).take(500) {
        detector.feed(&line[..line.len().min(4000)], false);
    }
    detector.feed(b"\n", true);
    detector.guess(None, Utf8Detection::Deny)
}
