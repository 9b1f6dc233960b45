//! Damaged text gets a refusal, and never a panic.

use crate::random::{Shape, certificate, model, proof};
use crate::support::{example, read, seeded};
use rand::Rng;
use rand::seq::IndexedRandom;
use std::io::{self, BufReader, Read};

fn valid() -> String {
    certificate(&example(), Some(2.0), "define 0 0:1 1:1\ncase 2 <= 1\nabsurd 0:-1 1:2\nsum 1:-1")
}

#[track_caller]
fn assert_refuses(text: impl AsRef<[u8]>, line: usize, cause: &str) {
    let refusal = read(&example(), text.as_ref()).unwrap_err();
    assert!(refusal.line == line && refusal.cause.contains(cause), "{refusal}");
}

#[test]
fn line_ends_blanks_and_a_byte_order_mark_do_not_matter() {
    let text = valid();
    let variants = [
        text.replace('\n', "\r\n"),
        format!("\u{feff}{text}"),
        text.replace(' ', " \t "),
        text.trim_end().into(),
    ];
    for variant in variants {
        assert_eq!(read(&example(), variant.as_bytes()), Ok(Some(2.0)), "{variant:?}");
        assert_eq!(read(&example(), BufReader::with_capacity(1, variant.as_bytes())), Ok(Some(2.0)));
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let text = valid();
    for length in 0..text.trim_end().len() {
        assert_refuses(&text[..length], text[..length].matches('\n').count() + 1, "cut short");
    }
}

#[test]
fn each_fault_is_named_with_its_line() {
    let faults = [
        ("mguc-certificate 1", "VER 1.0", 1, "not a certificate"),
        ("mguc-certificate 1", "mguc-certificate 2", 1, "its format is 2"),
        ("copperplate", "dc", 2, "found `dc`"),
        ("copperplate", "miqp", 2, "the line ends"),
        ("copperplate", "minlp 2 6", 2, "the end of the line"),
        ("outages all", "outages some", 3, "`all` or `none`"),
        ("model 2", "model -2", 4, "a whole number"),
        ("bound 2.0", "bound inf", 5, "a finite number"),
        ("bound 2.0", "bound NaN", 5, "a finite number"),
        ("bound 2.0", "bound 1.8e308", 5, "a finite number"),
        ("bound 2.0", "infeasible 2", 5, "the end of the line"),
        ("define", "\u{feff}define", 6, "the name of a step"),
        ("define", "\ndefine", 6, "the name of a step"),
        ("0:1 ", "0;1 ", 6, "a pair"),
        ("0:1 ", "18446744073709551616:1 ", 6, "a whole number"),
        ("0:1 ", "18446744073709551615:1 ", 6, "no variable"),
        ("<= 1", "< 1", 7, "`<=` or `>=`"),
        ("<= 1", "<= 2147483648", 7, "within range"),
        ("1:2", "1:2/1", 8, "a finite number"),
        ("1:2", "1:\u{1b}[2J", 8, "`\\u{1b}[2J`"),
        ("end\n", "end now\n", 10, "the end of the line"),
        ("end\n", "end\nsum\n", 11, "something follows"),
    ];
    for (right, wrong, line, cause) in faults {
        assert_refuses(valid().replacen(right, wrong, 1), line, cause);
    }
    assert_refuses([&valid().as_bytes()[..20], b"\xff\n"].concat(), 2, "not UTF-8");
}

#[test]
fn a_number_is_the_nearest_double_however_many_digits_it_has() {
    // Halfway between 2 and the next double, a tie goes to 2. Any further digit breaks the tie.
    let halfway = "2.0000000000000002220446049250313080847263336181640625";
    let with = |digit: &str| valid().replace("2.0", &format!("{halfway}{digit}"));
    assert_eq!(read(&example(), with("").as_bytes()), Ok(Some(2.0)));
    assert_refuses(with("00000000000000000000000000001"), 9, "falls short");
    let long = valid().replace("sum 1:-1", &format!("sum 1:-1.{}1", "0".repeat(1_000_000)));
    assert_eq!(read(&example(), long.as_bytes()), Ok(Some(2.0)));
}

#[test]
fn a_failing_source_is_refused() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let text = valid();
    for length in 0..=text.len() {
        let refusal = read(&example(), BufReader::new(text.as_bytes()[..length].chain(Failing))).unwrap_err();
        assert!(refusal.cause.contains("the disk is gone"), "{refusal}");
    }
}

fn damage(rng: &mut impl Rng, text: &mut Vec<u8>) {
    let tokens = "0 -0 -1 + : 1e308 -1e308 5e-324 1e999 nan inf 2147483647 -2147483648 18446744073709551615 <= >= \
                  define square tangent cone disc round claim case sum adjust absurd end \u{feff} é \0";
    let tokens: Vec<&str> = tokens.split(' ').collect();
    let place = rng.random_range(0..text.len());
    let word = text[place..].iter().take_while(|byte| !b" :\n".contains(byte)).count();
    let span = place..text.len().min(place + rng.random_range(1..20));
    match rng.random_range(0..6) {
        0 => text[place] = rng.random(),
        1 => text.insert(place, *b" \n\r:-.e0123456789".choose(rng).unwrap()),
        2 => drop(text.drain(span)),
        3 => drop(text.splice(place..place, text[span].to_vec())),
        _ => drop(text.splice(place..place + word, tokens.choose(rng).unwrap().bytes())),
    }
}

#[test]
fn random_damage_gets_a_short_refusal_on_a_line_of_the_file() {
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..100 {
        let rng = &mut seeded(seed);
        let plain = model(rng, Shape { is_linear: false });
        let (bound, steps) = proof(rng, &plain, 0.0);
        for _ in 0..300 {
            let mut text = certificate(&plain, bound, &steps).into_bytes();
            (0..rng.random_range(1..=3)).for_each(|_| damage(rng, &mut text));
            let Err(refusal) = read(&plain, &text[..]) else {
                accepted += 1;
                continue;
            };
            let lines = text.split(|&byte| byte == b'\n').count();
            assert!((1..=lines).contains(&refusal.line), "{refusal}");
            assert!(refusal.cause.len() < 500 && !refusal.cause.contains(char::is_control), "{refusal}");
            refused += 1;
        }
    }
    assert!(accepted > 100 && refused > 10_000, "{accepted} and {refused}");
}
