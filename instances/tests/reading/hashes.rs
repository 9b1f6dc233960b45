//! A stored case keeps its hash, however much more of its time is understood.

use crate::with_series;
use mguc_instances::Window;

/// The hashes are those of the first release of format 1.
#[test]
fn a_case_that_opened_keeps_its_hash() {
    for (series, hash) in [
        ("time,load\n2025-06-13 13:00,1\n2025-06-13 13:15,2", "0ca84ee2089c"),
        ("Date,Time,load\n13.06.2025,13:00,1\n13.06.2025,14:00,2", "cf24daa7edd7"),
        ("time,load\n1749819600,1\n1749820500,2", "be21dc722048"),
        ("id,when,load\nA,2025-06-13 13:00,1\nA,2025-06-13 14:00,2", "71e7fe93e0af"),
        ("id,when,load\nA,01/02/2025 13:00,1\nA,01/02/2025 14:00,2", "71e7fe93e0af"),
        (
            "id,when,load\nA,2025-01-13 13:00,1\nA,2025-01-13 14:00,2\nA,2025-07-13 13:00,2\nA,2025-07-13 14:00,2",
            "f60ea690f43f",
        ),
        ("Date,Hour,load\n2025-06-13,1,1\n2025-06-13,2,2", "71e7fe93e0af"),
        ("Date,load\n2025-06-13,1\n2025-06-13,2", "71e7fe93e0af"),
        ("Month,Day,Hour,load\n1,1,0,1\n1,1,1,2", "71e7fe93e0af"),
        ("Tag,time,load\n13.06.2025,22:00,1\n13.06.2025,23:00,2\n16.06.2025,00:00,3", "cabd600596fb"),
        ("Hour ending,load\n2025-06-13 01:00,1\n2025-06-13 02:00,2", "6e06d2958b06"),
        ("time,load\n23:00,1\n24:00,2", "74987209a74b"),
        (
            "time_utc,local_time,load\n2025-06-13 01:00,2025-06-13 03:00,1\n2025-06-13 02:00,2025-06-13 04:00,2",
            "6e06d2958b06",
        ),
        (
            "time,load\n2025-10-26 01:00,1\n2025-10-26 02:00,2\n2025-10-26 02:00,3\n2025-10-26 03:00,4",
            "50c04f83e41f",
        ),
        ("hour,load\n1,1\n2,2", "71e7fe93e0af"),
    ] {
        let case =
            with_series("", series, Window::default()).unwrap_or_else(|error| panic!("{series}\n{error}"));
        assert_eq!(&case.fingerprint()[..12], hash, "{series}");
    }
}
