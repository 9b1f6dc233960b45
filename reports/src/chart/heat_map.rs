//! A grid of values, each written in its cell.

use super::axis::Axis;
use super::canvas::{self, INK, SHADE, WIDTH};
use super::plot::{X_AXIS_HEIGHT, frame, left_margin};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// One hue from light to dark, which also reads in grey.
fn shade(share: f64) -> RGBColor {
    let mix = |light: f64, dark: f64| (light + share * (dark - light)) as u8;
    RGBColor(mix(240.0, 8.0), mix(247.0, 64.0), mix(255.0, 129.0))
}

/// `cell(column, row)` gives the value and its text. The colour darkens with the logarithm of the magnitude.
pub(crate) fn heat_map(
    (x_label, columns): (&str, &[String]),
    (y_label, rows): (&str, &[String]),
    cell: impl Fn(usize, usize) -> (Option<f64>, String),
) -> String {
    let [x, y] =
        [columns, rows].map(|names| Axis::of_items("", names, names.len().max(1)).scale(std::iter::empty()));
    let cells: Vec<_> = (0..columns.len())
        .flat_map(|column| (0..rows.len()).map(move |row| (column, row)))
        .map(|at| (at, cell(at.0, at.1)))
        .collect();
    let size = |value: f64| value.abs().max(1e-9).ln();
    let (least, most) = cells
        .iter()
        .filter_map(|cell| cell.1.0)
        .map(size)
        .fold((f64::MAX, f64::MIN), |(a, b), size| (a.min(size), b.max(size)));
    canvas::svg((WIDTH, 76 * rows.len() as i32 + 30 + X_AXIS_HEIGHT), |area| {
        let left = left_margin([&y]);
        let plot = frame(area, (x, Some(x_label)), (y, y_label), left, 20)?;
        for ((column, row), (value, text)) in &cells {
            let at = |offset: f64| {
                plot.backend_coord(&(*column as f64 + 1.0 + offset, *row as f64 + 1.0 + offset))
            };
            let share = value.map(|value| (size(value) - least) / (most - least).max(0.5));
            area.draw(&Rectangle::new([at(-0.49), at(0.49)], share.map_or(SHADE, shade).filled()))?;
            canvas::write(area, text, at(0.0), HPos::Center, if share > Some(0.6) { WHITE } else { INK })?;
        }
        Ok(())
    })
}
