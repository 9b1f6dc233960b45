//! How the work has changed over a series of results.

use super::measures::median;
use super::{Row, distinct};
use crate::chart::{Axis, COLOURS, Chart, Mark, Panel, Series};

/// An SVG of each run's counts and time, relative to its first. `versions` are (label, rows), oldest first.
pub fn history(versions: &[(String, Vec<Row>)]) -> String {
    let names = distinct(versions.iter().flat_map(|version| &version.1), |row| Some(row.name()));
    let panel = |label: &str, value: fn(&Row) -> Option<f64>| {
        let line = |(index, name): (usize, &String)| {
            let at = |rows: &[Row]| {
                median(rows.iter().filter(|row| row.name() == *name).filter_map(value))
                    .filter(|&value| value > 0.0)
            };
            let points: Vec<(f64, f64)> = (1..)
                .zip(versions)
                .filter_map(|(x, version)| Some((f64::from(x), at(&version.1)?)))
                .collect();
            let first = points.first()?.1;
            Some(Series::new(
                name,
                Mark::LineWithDots,
                index,
                points.iter().map(|&(x, value)| (x, 100.0 * value / first)),
            ))
        };
        Panel::new(Axis::new(label), names.iter().take(2 * COLOURS).enumerate().filter_map(line).collect())
            .with_height(400)
    };
    let panels = [
        panel("Iterations (% of first)", |row| row.iterations.map(|count| count as f64)),
        panel("Instructions (% of first)", |row| row.instructions.map(|count| count as f64)),
        panel("Time (% of first)", |row| row.seconds.filter(|_| row.instructions.is_none())),
    ];
    let labels: Vec<String> = versions.iter().map(|version| version.0.clone()).collect();
    Chart {
        x: Axis::of_items("Version", &labels, 6),
        panels: panels.into_iter().filter(|panel| !panel.series.is_empty()).collect(),
        islanded: Vec::new(),
    }
    .svg()
}
