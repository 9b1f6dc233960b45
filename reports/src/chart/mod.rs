//! Figures, drawn with plotters.

mod axis;
mod canvas;
mod heat_map;
mod network_map;
mod one_line;
mod pdf;
mod pixels;
mod plot;
mod style;
mod tree_layout;

pub(crate) use axis::Axis;
pub(crate) use canvas::{BLACK_INDEX, COLOURS, css_colour, notice, png, shortened, stamped};
pub(crate) use heat_map::heat_map;
pub(crate) use network_map::network_at_work;
pub(crate) use one_line::one_line_diagram;
pub(crate) use pdf::pdf;
pub(crate) use pixels::{Shades, pixel_image};
pub(crate) use plot::{Chart, Mark, Panel, Series, stair};
pub(crate) use style::STYLES;
