//! A MATPOWER file means what MATLAB makes of it. The loads that code gives were checked in Octave.

use super::imported;
use mguc_instances::{Case, InputError};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Buses 2 and 3 take 1 and 2 MW.
const FEEDER: &str = "function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
 1 3 0 0   0 0 1 1 0 12.66 1 1.1 0.9;
 2 1 1 0   0 0 1 1 0 12.66 1 1.1 0.9;
 3 1 2 0.5 0 0 1 1 0 12.66 1 1.1 0.9;
];
mpc.gen = [1 0 0 10 -10 1 10 1 10 0];
mpc.branch = [1 2 0.05 0.04 0 0 0 0 0 0 1; 2 3 0.05 0.04 0 0 0 0 0 0 1];
";

/// `HALVE` in the code stands for a statement that halves the loads.
fn with_code(code: &str) -> Result<(Case, String), InputError> {
    imported(format!("{FEEDER}{}", code.replace("HALVE", "mpc.bus(:, 3) = mpc.bus(:, 3) / 2")).as_bytes())
}

#[track_caller]
fn assert_loads_kw(cases: &[(&str, f64)]) {
    for &(code, load_kw) in cases {
        let (case, _) = with_code(code).unwrap_or_else(|error| panic!("{code}: {error}"));
        assert_eq!(case.load_kw(0), load_kw, "{code}");
    }
}

#[test]
fn code_that_matlab_never_reaches_is_not_run() {
    assert_loads_kw(&[
        ("return;\nHALVE;", 3000.0),
        ("HALVE, return, HALVE", 1500.0),
        ("return\nif x, disp('anything'), end", 3000.0),
        ("function mpc = at_night(mpc)\nHALVE;", 3000.0),
        ("function a\nif 1\nx = 1;\nend\nHALVE;\nfunction b\nHALVE;", 3000.0),
        ("end\nfunction mpc = at_night(mpc)\nfor k = 1:2, x(end) = 1; end\nHALVE;\nend", 3000.0),
        ("function inner\nif 1, HALVE; end\nHALVE;\nend\nHALVE;\nend", 1500.0),
        ("#{\nHALVE;\n#}\nHALVE;", 1500.0),
        ("%{\n  %{\nHALVE;\n  %}\nHALVE;\n%}\nHALVE;", 1500.0),
        ("%{ is a plain comment with more on its line\nHALVE;\n%}", 1500.0),
        ("x = 1; % HALVE;", 3000.0),
        ("x = 1 + ... HALVE;\n2;", 3000.0),
        ("x = 'a; HALVE; b';", 3000.0),
        ("x = \"a; HALVE; b\";", 3000.0),
        ("old.bus = mpc.bus; old.bus(:, 3) = 9;", 3000.0),
    ]);
}

#[test]
fn every_statement_on_a_line_is_run() {
    assert_loads_kw(&[
        ("unit = 'kW', HALVE;", 1500.0),
        ("unit = \"100% of it's\"; HALVE;", 1500.0),
        ("unit = 'it''s 100%...'; HALVE", 1500.0),
        ("names = {'a}', \"b]\"; {1}, 'c' }', HALVE, HALVE", 750.0),
        ("x = [1 2]'; HALVE; % it's turned", 1500.0),
        ("HALVE, define_constants", 1500.0),
    ]);
    let (case, _) = imported(FEEDER.replace("feeder\n", "feeder(), ").as_bytes()).unwrap();
    assert_eq!(case.load_kw(0), 3000.0);
}

#[test]
fn constants_ranges_and_brackets_are_matlabs() {
    assert_loads_kw(&[
        ("define_constants;\nmpc.bus(2, BUS_TYPE) = PQ; mpc.bus(3, PD) = RAMP_30 + NCOST;", 24000.0),
        ("[~, ~, ~, ~, ~, ~, P] = idx_bus(); mpc.bus(3, P) = 5;", 6000.0),
        ("[BUS_I, BUS_TYPE, PD, QD, GS] = idx_bus; mpc.bus(3, 3) = GS;", 2000.0),
        ("mpc.bus(2:3, 3) = 1;", 2000.0),
        ("mpc.bus(2:end, 3:4) = [1 2; 4 8];", 5000.0),
        ("mpc.bus(end:-2:1, 3) = [4 8];", 13000.0),
        ("mpc.bus(3:2, 3) = 7;", 3000.0),
        ("mpc.bus(:, 3) = (1:3)' .^ 2;", 14000.0),
        ("mpc.bus(:, 3) = 1./[1; 2; 4];", 1750.0),
        ("x = 4; mpc.bus(:, 3) = [x (1) -2];", 3000.0),
        ("mpc.bus(:, 3) = [8 - 2, 1 -2];", 5000.0),
        ("mpc.bus(:, 3) = [1 2 ...\n% between\n 3];", 6000.0),
        ("pi = 3; mpc.bus(3, 3) = -2^2 + pi * 2^-1 + 6;", 4500.0),
        ("mpc.bus(3, :) = []; mpc.branch(end, :) = [];", 1000.0),
        (
            "mpc.bus = [mpc.bus; 4 mpc.bus(3, 2:end)]; mpc.branch = [mpc.branch; 3 4 mpc.branch(1, 3:end)];",
            5000.0,
        ),
    ]);
}

#[test]
fn what_is_not_understood_is_refused_with_its_line() {
    for (code, words) in [
        ("if 0, HALVE; end", "`if` is not supported"),
        ("for k = 1:2, HALVE; end", "`for` is not supported"),
        ("end, HALVE", "after the end of the function"),
        ("mpc = at_night(mpc);\nfunction mpc = at_night(mpc)", "`at_night` is not known"),
        ("function y = sqrt(x)", "replaces the usual `sqrt`"),
        ("clear mpc", "only assignments"),
        ("x = 'a' + 1;", "only plain arithmetic"),
        ("x = 'a'; mpc.bus(3, 3) = x;", "holds no numbers"),
        ("x = 'a; HALVE;", "a quote is never closed"),
        ("x = [1 2\n3 4\n", "a bracket is never closed"),
        ("x = my_idx_bus;", "not known"),
        ("[a, b, c, d, e, f, g, h] = idx_cost;", "8 values"),
        ("mpc.bus(:, 3) = 1 / [1; 2; 4];", "matrix algebra"),
        ("mpc.bus(:, 3:4) = [1 2 3; 4 5 6];", "differ in size"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) .* [1 2 3];", "differ in size"),
        ("mpc.bus(3, 3) = [];", "whole rows or columns"),
        ("mpc.bus(4, 3) = 1;", "out of range"),
        ("mpc.bus(9) = 1;", "a row and a column"),
        ("mpc.bus(3, 12) = sqrt(-1);", "not a real number"),
        ("mpc.bus(3, 3) = 2i;", "not a real number"),
        ("x = [2(3)];", "between two values"),
        ("x = 0:0.1:0.3;", "whole numbers"),
        ("x = 1:1e300;", "passes the limit"),
    ] {
        let error = with_code(code).err().unwrap_or_else(|| panic!("{code} is accepted"));
        assert!(error.cause.contains(words), "{code}: {error}");
        assert_eq!(error.line, Some(FEEDER.lines().count() + 1), "{code}");
    }
    for (code, words) in [
        ("mpc = 5;", "sets no field of `mpc`"),
        ("mpc.bus = 'gone';", "mpc.bus is missing"),
        ("mpc.bus(2, 2) = 7;", "bus 2 has the type 7"),
    ] {
        assert!(with_code(code).unwrap_err().cause.contains(words), "{code}");
    }
}

#[test]
fn the_case_is_what_the_function_returns() {
    let renamed = FEEDER.replace("mpc", "net");
    let script = renamed.split_once('\n').unwrap().1;
    for text in [&format!("{renamed}mpc.bus = 0;"), script] {
        assert_eq!(imported(text.as_bytes()).unwrap().0.load_kw(0), 3000.0);
    }
    let error = imported(FEEDER.replace("function mpc", "function net").as_bytes()).unwrap_err();
    assert!(error.cause.contains("no field of `net`"), "{error}");
}

#[test]
fn the_last_generator_in_service_sets_the_grids_voltage() {
    let code = "mpc.gen = [mpc.gen; 1 0 0 1 -1 1.04 10 1 5 0; 1 0 0 1 -1 1.08 10 0 5 0];";
    let (case, notes) = with_code(code).unwrap();
    assert_eq!((case.grid.as_ref().unwrap().voltage_pu, case.generators.len()), (Some(1.04), 1));
    assert!(!notes.contains("without a generator in service"), "{notes}");
}

#[test]
fn a_grid_in_place_of_no_generator_gets_a_note() {
    for code in ["mpc.gen(1, GEN_STATUS) = 0;", "mpc.gen = [];"] {
        let (_, notes) = with_code(code).unwrap();
        assert!(notes.contains("for an island: `bus 1` (1 pu)"), "{notes}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn only_the_live_statements_count(parts in prop::collection::vec((0..8_usize, 0..3_usize), 0..8)) {
        const PARTS: [(&str, bool); 8] = [
            ("HALVE", true),
            ("t = 'a''%', HALVE", true),
            ("c = {\"'\" 1}; HALVE", true),
            ("x = [1 -1]'; HALVE", true),
            ("t = '; HALVE;'", false),
            ("x = 1 ... HALVE\n", false),
            ("\n#{\n%{\n%}\nHALVE\n#}\n", false),
            ("return", false),
        ];
        let code: String = parts.iter().flat_map(|&(part, end)| [PARTS[part].0, [";", ",", "\r\n"][end]]).collect();
        let reached = parts.iter().map(|&(part, _)| PARTS[part]).take_while(|part| part.0 != "return");
        let halvings = reached.filter(|part| part.1).count();
        prop_assert_eq!(with_code(&code).unwrap().0.load_kw(0), 3000.0 / f64::from(1 << halvings));
    }
}
