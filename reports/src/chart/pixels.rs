//! An image with one pixel for each value, for grids that are too large to draw as shapes.

use super::canvas::{blend, css};
use plotters::style::RGBColor;
use resvg::tiny_skia::{ColorU8, Pixmap};

/// Both darken away from zero, so that they also read in grey.
const POSITIVE: [RGBColor; 5] = [
    RGBColor(255, 255, 240),
    RGBColor(180, 226, 185),
    RGBColor(65, 182, 196),
    RGBColor(34, 94, 168),
    RGBColor(8, 29, 88),
];
const NEGATIVE: [RGBColor; 5] = [
    RGBColor(255, 255, 240),
    RGBColor(254, 217, 142),
    RGBColor(254, 153, 41),
    RGBColor(204, 76, 2),
    RGBColor(102, 37, 6),
];
const MISSING: RGBColor = RGBColor(170, 170, 170);

/// More shades would make the image larger, and no reader could tell them apart.
const LEVELS: f64 = 24.0;

/// The colours of a range of values.
pub(crate) struct Shades {
    /// The share of the range that lies below zero.
    zero: f64,
}

impl Shades {
    pub fn between(low: f64, high: f64) -> Self {
        Self { zero: (-low / (high - low)).clamp(0.0, 1.0) }
    }

    /// At `share` of the way from the lowest value to the highest.
    pub fn at(&self, share: f64) -> RGBColor {
        let colours = if share < self.zero { &NEGATIVE } else { &POSITIVE };
        let depth = (share - self.zero).abs() / self.zero.max(1.0 - self.zero);
        blend(colours, (depth * LEVELS).round() / LEVELS)
    }

    /// For a legend, from the lowest value to the highest.
    pub fn css(&self) -> Vec<String> {
        (0..=LEVELS as u8).map(|level| css(self.at(f64::from(level) / LEVELS))).collect()
    }
}

/// A PNG file. `pixel` gets the column, and the row from the top.
pub(crate) fn pixel_image(
    (width, height): (usize, usize),
    pixel: impl Fn(usize, usize) -> Option<RGBColor>,
) -> Vec<u8> {
    let mut image = Pixmap::new(width as u32, height as u32).expect("the size is in range");
    for (index, own) in image.pixels_mut().iter_mut().enumerate() {
        let RGBColor(red, green, blue) = pixel(index % width, index / width).unwrap_or(MISSING);
        *own = ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply();
    }
    image.encode_png().expect("writing to memory succeeds")
}
