//! What every figure shares: size, type, colours, legends and PNG copies.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use resvg::{tiny_skia, usvg};

/// plotters rounds to whole pixels, so figures are drawn at twice the size that they are shown.
pub(super) const WIDTH: i32 = 1520;
pub(super) const LINE_HEIGHT: i32 = 38;
/// A generous width of one character.
pub(super) const CHARACTER: i32 = 16;
pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const SHADE: RGBColor = RGBColor(232, 232, 232);

/// Okabe and Ito's colours, which people with any colour vision can tell apart.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(240, 228, 66),
    RGBColor(0, 0, 0),
];
pub(crate) const COLOURS: usize = PALETTE.len();
pub(crate) const BLACK_INDEX: usize = COLOURS - 1;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), Box<dyn std::error::Error>>;

pub(super) fn colour(index: usize) -> RGBColor {
    PALETTE[index % COLOURS]
}

pub(super) fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub(crate) fn css_colour(index: usize) -> String {
    css(colour(index))
}

/// The colour at `share` of the way through `colours`.
pub(super) fn blend(colours: &[RGBColor; 5], share: f64) -> RGBColor {
    let position = 4.0 * share.clamp(0.0, 1.0);
    let index = (position as usize).min(3);
    let (from, to) = (colours[index], colours[index + 1]);
    let mix = |a: u8, b: u8| {
        (f64::from(a) + (f64::from(b) - f64::from(a)) * (position - index as f64)).round() as u8
    };
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

pub(super) fn font(colour: RGBColor) -> TextStyle<'static> {
    ("sans-serif", 32).into_font().color(&colour)
}

pub(super) fn write(area: &Area<'_>, text: &str, at: (i32, i32), anchor: HPos, colour: RGBColor) -> Drawn {
    Ok(area.draw_text(text, &font(colour).pos(Pos::new(anchor, VPos::Center)), at)?)
}

/// Users' text, cut to fit a label.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    // XML cannot hold these even when escaped.
    let allowed = text.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'));
    if text.chars().count() <= most {
        allowed.collect()
    } else {
        allowed.take(most - 1).chain(['…']).collect()
    }
}

pub(super) fn svg((width, height): (i32, i32), draw: impl FnOnce(&Area<'_>) -> Drawn) -> String {
    let mut text = String::new();
    {
        let area = SVGBackend::with_string(&mut text, (width as u32, height as u32)).into_drawing_area();
        let drawn = area.fill(&WHITE).map_err(Into::into).and_then(|()| draw(&area));
        drawn.and_then(|()| Ok(area.present()?)).expect("drawing into a string succeeds");
    }
    let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
    text.replacen(&size(width, height), &size(width / 2, height / 2), 1)
}

/// Stands in for a figure whose data is missing.
pub(crate) fn notice(text: &str) -> String {
    svg((WIDTH, 4 * LINE_HEIGHT), |area| {
        write(area, &shortened(text, 100), (WIDTH / 2, 2 * LINE_HEIGHT), HPos::Center, INK)
    })
}

/// Adds a few words of our own in the bottom right corner, which stay with the figure when it leaves its caption.
pub(crate) fn stamped(svg: &str, words: &'static str) -> String {
    let style = r##"text-anchor="end" font-family="sans-serif" font-size="24" fill="#555555""##;
    svg.replacen(
        "</svg>",
        &format!("<text x=\"99%\" y=\"100%\" dy=\"-14\" {style}>{words}</text>\n</svg>"),
        1,
    )
}

/// With the font that is built in, so that a figure looks the same on every machine.
pub(super) fn parsed(svg: &str) -> usvg::Tree {
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts.set_sans_serif_family("DejaVu Sans");
        fonts
    });
    let resolvers = usvg::Resolvers { font: &fonts, ..Default::default() };
    usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).expect("our SVG is valid")
}

/// About 300 dots per inch at a journal's full text width.
pub(crate) fn png(svg: &str) -> Vec<u8> {
    const SCALE: f32 = 3.0;
    const MOST_PIXELS_ACROSS: f32 = 8000.0;
    let tree = parsed(svg);
    let size = tree.size();
    let scale = SCALE.min(MOST_PIXELS_ACROSS / size.width().max(size.height()));
    let pixels = |length: f32| ((length * scale) as u32).max(1);
    let mut image =
        tiny_skia::Pixmap::new(pixels(size.width()), pixels(size.height())).expect("the size is in range");
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut image.as_mut());
    image.encode_png().expect("writing to memory succeeds")
}
