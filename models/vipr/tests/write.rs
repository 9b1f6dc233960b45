//! What `write` answers, and that it writes nothing unless it succeeds.

use mguc_instances::{Case, CaseFile};
use mguc_vipr::{Error, write};
use std::io::{self, BufRead, BufReader, Read};

const HEADER: &str = "mguc-certificate 1\nformulation copperplate\noutages all\nmodel 3 3 0 0\nbound 9.5\n";
const STEPS: &str = "sum 2:-10\nend\n";

fn case() -> Case {
    let toml = "format = 1\nsteps = 1\n[demand]\nloads = [{ p_kw = 10 }]\n[grid]\nimport_max_kw = 100\n\
                export_max_kw = 0\nbuy_price = 1\nsell_price = 0";
    CaseFile::from_toml(toml).unwrap().default_scenario().unwrap()
}

fn written(certificate: impl BufRead, most_bytes: u64) -> Result<String, Error> {
    let mut out = Vec::new();
    let result = write(&case(), certificate, &mut out, most_bytes);
    assert_eq!(result.is_err(), out.is_empty());
    result.map(|()| String::from_utf8(out).unwrap())
}

#[test]
fn a_certificate_is_translated_from_any_stream() {
    let text = [HEADER, &"round 2\n".repeat(5_000), STEPS].concat();
    let vipr = written(text.as_bytes(), u64::MAX).unwrap();
    assert!(
        vipr.ends_with("RTP range 19/2 inf\nSOL 0\nDER 1\nD10 G 19/2 OBJ { lin 2 2 10 8 10 } -1\n"),
        "{vipr}"
    );
    assert_eq!(written(BufReader::with_capacity(1, text.as_bytes()), vipr.len() as u64).unwrap(), vipr);
    assert!(matches!(written(text.as_bytes(), vipr.len() as u64 - 1), Err(Error::TooLarge)));
}

#[test]
fn the_header_alone_shows_that_a_model_is_not_linear() {
    for size in ["3 3 1 0", "3 3 0 1"] {
        assert!(matches!(
            written(HEADER.replace("3 3 0 0", size).as_bytes(), u64::MAX),
            Err(Error::NotLinear)
        ));
    }
}

#[test]
fn the_start_of_a_long_proof_shows_that_it_is_too_large() {
    let text = [HEADER, &"case 2 <= 0\nadjust\n".repeat(100_000), STEPS].concat();
    let mut unread = text.as_bytes();
    assert!(matches!(written(&mut unread, 10_000), Err(Error::TooLarge)));
    assert!(unread.len() > text.len() * 9 / 10);
}

#[test]
fn a_faulty_certificate_gets_the_verifiers_refusal() {
    let valid = [HEADER, STEPS].concat();
    let steps =
        ["sum", "sum 9:1", "round 9", "define 0 9:1", "tangent 0 0 0", "case 0 <= 1", "sum 2:-10\nsum"];
    let mut texts: Vec<String> = steps.iter().map(|step| format!("{HEADER}{step}\nend\n")).collect();
    texts.extend([
        valid.replace("3 3", "3 4"),
        format!("{valid}more"),
        [HEADER, &"claim 0\n".repeat(20)].concat(),
    ]);
    texts.extend((0..valid.len() - 1).map(|length| valid[..length].into()));
    for text in texts {
        let expected = mguc_verify::verify(&case(), None, text.as_bytes()).unwrap_err();
        let found = written(text.as_bytes(), u64::MAX);
        assert!(matches!(&found, Err(Error::Refused(refusal)) if *refusal == expected), "{text}: {found:?}");
    }
    assert!(matches!(written(BufReader::new(io::repeat(0)), u64::MAX), Err(Error::Refused(_))));
}

#[test]
fn a_full_disk_is_reported() {
    let certificate = HEADER.as_bytes().chain(STEPS.as_bytes());
    assert!(matches!(write(&case(), certificate, &mut [0; 100][..], u64::MAX), Err(Error::Io(_))));
}
