//! A chart: stacked panels over one x axis, each with its legend above it.

use super::axis::{Axis, Scale};
use super::canvas::{
    self, Area, BLACK_INDEX, CHARACTER, COLOURS, Drawn, INK, LINE_HEIGHT, SHADE, WIDTH, colour, font,
    shortened,
};
use super::style;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    Dashed,
    Dots,
    Rings,
    LineWithDots,
    /// A line with the dashes, the marker and the colour of a style, whose number is the series' `colour`.
    Distinct,
    /// The points are a polygon.
    Fill,
    /// A pale polygon, through which others show.
    Shade,
    /// The points are pairs of opposite corners.
    Boxes,
}

/// A series without a name is left out of the legend.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub name: String,
    pub mark: Mark,
    pub colour: usize,
    pub points: Vec<(f64, f64)>,
}

pub(crate) struct Panel {
    pub y: Axis,
    pub series: Vec<Series>,
    pub height: i32,
}

pub(crate) struct Chart {
    pub x: Axis,
    pub panels: Vec<Panel>,
    /// Ranges of x to shade as islanded.
    pub islanded: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(name: &str, mark: Mark, colour: usize, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        // When the colours run out, they repeat with dashed lines.
        let mark = if mark == Mark::Line && colour / COLOURS % 2 == 1 { Mark::Dashed } else { mark };
        Self { name: shortened(name, 36), mark, colour, points: points.into_iter().collect() }
    }

    /// A line that reads in grey among up to [`style::STYLES`] others. Its name may take a line of the legend.
    pub fn distinct(name: &str, style: usize, points: Vec<(f64, f64)>) -> Self {
        Self { name: shortened(name, 76), mark: Mark::Distinct, colour: style, points }
    }

    /// A value for each step, held over that step.
    pub fn stepped(name: &str, mark: Mark, colour: usize, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, mark, colour, stair(values))
    }
}

pub(crate) fn stair(values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    (1..)
        .zip(values)
        .flat_map(|(step, value)| [-0.5, 0.5].map(|edge| (f64::from(step) + edge, value)))
        .collect()
}

impl Panel {
    pub fn new(y: Axis, series: Vec<Series>) -> Self {
        Self { y, series, height: 480 }
    }

    /// With its solid lines told apart by dashes and markers too.
    #[must_use]
    pub fn for_print(mut self) -> Self {
        for series in self.series.iter_mut().filter(|series| series.mark == Mark::Line) {
            series.mark = Mark::Distinct;
        }
        self
    }

    #[must_use]
    pub fn with_height(self, height: i32) -> Self {
        Self { height, ..self }
    }
}

/// A legend's entry and where it starts. Without a series it stands for the shading.
type Entry<'a> = (Option<&'a Series>, (i32, i32));

const SAMPLE: i32 = 56;
/// It shows the dashes on both sides of the marker.
const LONG_SAMPLE: i32 = 104;
/// In percent of a marker on a line.
const DOT_SIZE: i32 = 65;
pub(super) const X_AXIS_HEIGHT: i32 = 100;
const RIGHT_MARGIN: i32 = 50;

fn sample_width(series: Option<&Series>) -> i32 {
    if series.is_some_and(|series| series.mark == Mark::Distinct) { LONG_SAMPLE } else { SAMPLE }
}

fn legend(series: &[Series], has_shading: bool, left: i32) -> Vec<Entry<'_>> {
    let (mut x, mut y) = (left, LINE_HEIGHT * 3 / 4);
    let entries =
        series.iter().filter(|series| !series.name.is_empty()).map(Some).chain(has_shading.then_some(None));
    let place = |entry: Option<&Series>| {
        let width = sample_width(entry)
            + 36
            + (CHARACTER - 1) * entry.map_or(8, |series| series.name.chars().count() as i32);
        // Dashes that come close to the name before them would seem to belong to it.
        let width = width + (sample_width(entry) - SAMPLE) / 2;
        if x + width > WIDTH && x > left {
            (x, y) = (left, y + LINE_HEIGHT);
        }
        x += width;
        (x - width, y)
    };
    entries.clone().zip(entries.map(place)).collect()
}

/// Each colour has its own shape, so that dots read in grey. Black ones are circles.
fn dot(area: &Area<'_>, at: (i32, i32), index: usize) -> Drawn {
    style::marker(area, at, if index == BLACK_INDEX { 0 } else { index }, colour(index), DOT_SIZE)
}

fn draw_entry(area: &Area<'_>, &(series, (x, y)): &Entry<'_>) -> Drawn {
    let (ink, mark) = series.map_or((SHADE, Mark::Fill), |series| (colour(series.colour), series.mark));
    let index = series.map_or(0, |series| series.colour);
    let strokes: &[(i32, i32)] = match mark {
        Mark::Line | Mark::LineWithDots => &[(0, SAMPLE)],
        Mark::Dashed => &[(0, 14), (21, 35), (42, SAMPLE)],
        _ => &[],
    };
    for (from, to) in strokes {
        area.draw(&PathElement::new([(x + from, y), (x + to, y)], ink.stroke_width(4)))?;
    }
    match mark {
        Mark::Fill | Mark::Boxes => {
            area.draw(&Rectangle::new([(x + 10, y - 12), (x + SAMPLE, y + 12)], ink.filled()))?
        }
        Mark::Dots | Mark::LineWithDots => dot(area, (x + SAMPLE / 2, y), index)?,
        Mark::Distinct => {
            style::line(area, &[(x, y), (x + LONG_SAMPLE, y)], index)?;
            style::marker(area, (x + LONG_SAMPLE / 2, y), index, style::ink(index), 100)?;
        }
        Mark::Rings => area.draw(&Circle::new((x + SAMPLE / 2, y), 9, ink.stroke_width(3)))?,
        Mark::Line | Mark::Dashed | Mark::Shade => {}
    }
    canvas::write(
        area,
        series.map_or("islanded", |series| &series.name),
        (x + sample_width(series) + 10, y),
        HPos::Left,
        INK,
    )
}

pub(super) type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

/// Draws the axes in `area`. The x axis shows its tick labels only if it has a label itself.
pub(super) fn frame<'a, 'b>(
    area: &'a Area<'b>,
    (x, x_label): (Scale, Option<&str>),
    (y, y_label): (Scale, &str),
    left: i32,
    top: i32,
) -> Result<Plot<'a, 'b>, Box<dyn std::error::Error>> {
    let mut plot = ChartBuilder::on(area)
        .margin_top(top)
        .margin_right(RIGHT_MARGIN)
        .margin_left(10)
        .margin_bottom(10)
        .y_label_area_size(left - 10)
        .x_label_area_size(if x_label.is_some() { X_AXIS_HEIGHT - 10 } else { 0 })
        .build_cartesian_2d(x, y)?;
    let mut mesh = plot.configure_mesh();
    mesh.disable_mesh()
        .label_style(font(INK))
        .axis_desc_style(font(INK))
        .axis_style(INK.stroke_width(2))
        .set_all_tick_mark_size(8);
    mesh.x_desc(x_label.unwrap_or("")).y_desc(y_label).draw()?;
    Ok(plot)
}

pub(super) fn left_margin<'a>(scales: impl IntoIterator<Item = &'a Scale>) -> i32 {
    let longest = scales.into_iter().flat_map(|scale| &scale.ticks).map(|tick| tick.1.chars().count()).max();
    92 + CHARACTER * longest.unwrap_or(0).max(3) as i32
}

fn pixels(plot: &Plot<'_, '_>, series: &Series) -> Vec<(i32, i32)> {
    let mut pixels: Vec<(i32, i32)> = series.points.iter().map(|point| plot.backend_coord(point)).collect();
    pixels.dedup();
    pixels
}

/// Markers come after all lines, so that no line hides one.
fn draw_markers(whole: &Area<'_>, plot: &Plot<'_, '_>, series: &Series) -> Drawn {
    match series.mark {
        Mark::Distinct => style::markers(whole, &pixels(plot, series), series.colour),
        Mark::Dots | Mark::LineWithDots => {
            pixels(plot, series).into_iter().try_for_each(|at| dot(whole, at, series.colour))
        }
        _ => Ok(()),
    }
}

fn draw_series(whole: &Area<'_>, plot: &mut Plot<'_, '_>, series: &Series) -> Drawn {
    let (ink, points) = (colour(series.colour), series.points.iter().copied());
    match series.mark {
        Mark::Line | Mark::LineWithDots => plot.draw_series(LineSeries::new(points, ink.stroke_width(4)))?,
        Mark::Dashed => plot.draw_series(DashedLineSeries::new(points, 14, 8, ink.stroke_width(4)))?,
        Mark::Rings => plot.draw_series(points.map(|point| Circle::new(point, 9, ink.stroke_width(3))))?,
        Mark::Fill => plot.draw_series([Polygon::new(series.points.clone(), ink.filled())])?,
        Mark::Shade => plot.draw_series([Polygon::new(series.points.clone(), ink.mix(0.22).filled())])?,
        Mark::Boxes => plot.draw_series(
            series
                .points
                .chunks_exact(2)
                .map(|corners| Rectangle::new([corners[0], corners[1]], ink.filled())),
        )?,
        Mark::Distinct => return style::line(whole, &pixels(plot, series), series.colour),
        Mark::Dots => return Ok(()),
    };
    Ok(())
}

impl Chart {
    pub fn single(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { x, panels: vec![Panel::new(y, series)], islanded: Vec::new() }
    }

    pub fn svg(&self) -> String {
        let points =
            |panel: &Panel| panel.series.iter().flat_map(|series| series.points.clone()).collect::<Vec<_>>();
        let x = self.x.scale(self.panels.iter().flat_map(points).map(|point| point.0));
        let scales: Vec<Scale> = self
            .panels
            .iter()
            .map(|panel| panel.y.scale(points(panel).into_iter().map(|point| point.1)))
            .collect();
        let left = left_margin(&scales);
        let legends: Vec<Vec<Entry<'_>>> = self
            .panels
            .iter()
            .zip(0..)
            .map(|(panel, index)| legend(&panel.series, index == 0 && !self.islanded.is_empty(), left))
            .collect();
        let top = |legend: &[Entry<'_>]| legend.last().map_or(24, |entry| entry.1.1 + LINE_HEIGHT * 3 / 4);
        let height: i32 =
            self.panels.iter().zip(&legends).map(|(panel, legend)| panel.height + top(legend)).sum();
        canvas::svg((WIDTH, height + X_AXIS_HEIGHT), |whole| {
            let mut offset = 0;
            for (index, ((panel, y), legend)) in self.panels.iter().zip(&scales).zip(&legends).enumerate() {
                let x_label = (index + 1 == self.panels.len()).then_some(self.x.label.as_str());
                let height = panel.height + top(legend) + x_label.map_or(0, |_| X_AXIS_HEIGHT);
                let area = whole.clone().shrink((0, offset), (WIDTH, height));
                offset += height;
                legend.iter().try_for_each(|entry| draw_entry(&area, entry))?;
                let mut plot =
                    frame(&area, (x.clone(), x_label), (y.clone(), &panel.y.label), left, top(legend))?;
                plot.draw_series(
                    self.islanded
                        .iter()
                        .map(|&(from, to)| Rectangle::new([(from, y.low), (to, y.high)], SHADE.filled())),
                )?;
                let rule = |at: f64| {
                    PathElement::new([(x.low, at), (x.high, at)], RGBColor(200, 200, 200).stroke_width(1))
                };
                plot.draw_series(y.ticks.iter().map(|tick| rule(tick.0)))?;
                panel.series.iter().try_for_each(|series| draw_series(whole, &mut plot, series))?;
                panel.series.iter().try_for_each(|series| draw_markers(whole, &plot, series))?;
            }
            Ok(())
        })
    }
}
