//! Both sides of each limit in `docs/certificate-format.md`, and input without an end.

use crate::random::certificate;
use crate::support::{HEADER_LINES, assert_accepted, assert_refused, example, linear, one_hour, read, real};
use mguc_verify::syntax::{MOST_BYTES, MOST_LINE_BYTES, Reader};
use mguc_verify::{Refusal, verify_file};
use std::io::{self, BufReader, Read, Write};

/// Repeats its text for ever.
struct Cycle(io::Cursor<Vec<u8>>);

impl Read for Cycle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0.set_position(0);
        }
        self.0.read(buffer)
    }
}

fn endless(text: &str) -> Cycle {
    Cycle(io::Cursor::new(text.repeat(1 + 10_000 / text.len()).into_bytes()))
}

fn header() -> String {
    certificate(&example(), Some(0.0), "").replace("end\n", "")
}

fn after_header(steps: impl Read) -> Result<Option<f64>, Refusal> {
    let plain = linear(&[real(0.0, 0.0)], &[], &[]);
    read(&plain, BufReader::new(header().as_bytes().chain(steps)))
}

#[test]
fn eight_claims_may_be_open() {
    let nested =
        |claims: usize| format!("{}{}sum", "claim 0; ".repeat(claims - 1), "sum; ".repeat(claims - 1));
    assert_accepted(&example(), Some(0.0), &nested(8));
    assert_refused(&example(), Some(0.0), &nested(9), 8, "too many claims");
}

#[test]
fn a_line_of_the_header_may_have_200_bytes() {
    let padded = |bytes: usize| header().replace("outages all", &format!("{:1$}", "outages all", bytes - 1));
    assert!(Reader::new(padded(200).as_bytes()).header().is_ok());
    let refusal = Reader::new(padded(201).as_bytes()).header().unwrap_err();
    assert_eq!(refusal, Refusal::new(3, "the line is longer than 200 bytes"));
    let refusal = Reader::new(BufReader::new(endless("\0"))).header().unwrap_err();
    assert_eq!(refusal, Refusal::new(1, "this is not a certificate: the line is longer than 200 bytes"));
}

#[test]
fn the_segments_of_miqp_have_the_range_that_solve_takes() {
    for (segments, is_valid) in
        [("0 1", true), ("1000 1000", true), ("0 0", false), ("1001 1", false), ("0 1001", false)]
    {
        let text = header().replace("copperplate", &format!("miqp {segments}"));
        assert_eq!(Reader::new(text.as_bytes()).header().is_ok(), is_valid, "{segments}");
    }
}

#[test]
fn large_proofs_may_fill_the_longest_line_and_no_more() {
    let longest = endless(" ").take(MOST_LINE_BYTES - 4).chain(&b"sum\nend\n"[..]);
    assert_eq!(after_header(longest), Ok(Some(0.0)));
    let too_long = Err(Refusal::new(6, "the line is longer than 268435456 bytes"));
    assert_eq!(after_header(endless(" ").take(MOST_LINE_BYTES - 3).chain(&b"sum\nend\n"[..])), too_long);
    assert_eq!(after_header(endless("sum 0:1 ")), too_long);
}

#[test]
fn large_proofs_are_refused_at_the_first_entry_too_many() {
    // The first claim has two residuals, and the second has one.
    let steps = b"claim 9 0:1\n".chain(endless("round 0\n"));
    let refusal = read(&example(), BufReader::new(header().as_bytes().chain(steps))).unwrap_err();
    assert!(
        refusal.line == HEADER_LINES + 1 + 10_000_001 - 3 && refusal.cause.contains("over 10000000"),
        "{refusal}"
    );
}

#[test]
fn large_proofs_are_refused_at_the_first_term_too_many() {
    // A definition has one more term, for its own variable.
    let (definition, rest) = (format!("define 0{}\n", " 0:0".repeat(9_999)), "claim 0 0:0\nsum\nsum\nend\n");
    let steps = endless(&definition).take(3_000 * definition.len() as u64).chain(rest.as_bytes());
    let refusal = after_header(steps).unwrap_err();
    assert!(
        refusal.line == HEADER_LINES + 3_001 && refusal.cause.contains("over 30000000 terms"),
        "{refusal}"
    );
}

#[test]
fn a_file_that_is_too_large_is_refused_unread() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(header().as_bytes()).unwrap();
    for (bytes, cause) in [(MOST_BYTES, "cut short"), (MOST_BYTES + 1, "larger than 4294967296 bytes")] {
        // The file is sparse.
        file.as_file().set_len(bytes).unwrap();
        let refusal = verify_file(&one_hour(1.0, 100.0), None, file.path()).unwrap_err();
        assert!(refusal.cause.contains(cause), "{refusal}");
    }
}
