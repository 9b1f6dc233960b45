//! The tutorial, followed word for word.

use crate::Desk;

#[test]
fn the_tutorial_runs_and_prints_what_it_shows() {
    let desk = Desk::new();
    desk.copy("docs/tutorial", "site");
    let (mut case, mut printed, mut commands) = (String::new(), String::new(), 0);
    for block in include_str!("../../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("toml", text) => {
                case += text;
                desk.write("site/case.toml", &case);
            }
            ("diff", lines) => {
                let without = |sign: char| -> String {
                    lines
                        .lines()
                        .filter(|line| !line.starts_with(sign))
                        .map(|line| format!("{}\n", &line[1..]))
                        .collect()
                };
                desk.edit("site/case.toml", &without('+'), &without('-'));
            }
            ("csv", text) => desk.write("site/outage.csv", text),
            ("sh", lines) => {
                for line in lines.lines() {
                    let output = desk.run(line.strip_prefix("mguc ").unwrap(), 0);
                    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
                    (printed, commands) = (printed + &output.stdout, commands + 1);
                }
            }
            (_, shown) => assert!(printed.contains(shown), "{printed}"),
        }
    }
    assert_eq!(commands, 5);
    assert!(
        printed.contains("islanded in steps: 73–88") && printed.contains("AC check  passed"),
        "{printed}"
    );
}
