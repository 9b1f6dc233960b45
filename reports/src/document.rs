//! A page as a list of blocks, written as self-contained HTML or as Markdown.

use crate::table::{Table, markdown_text};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Figure {
    /// Its file's name, without the ending.
    pub name: String,
    pub caption: String,
    pub svg: String,
}

/// One number of the answer, in large type.
#[derive(Serialize)]
pub(crate) struct Tile {
    label: String,
    value: String,
    note: String,
    is_alarming: bool,
}

/// One part of a whole.
#[derive(Serialize)]
pub(crate) struct Bar {
    name: String,
    value: String,
    width_percent: f64,
    colour: String,
}

/// A heat map by day and hour. Its labels are HTML, so that they stay legible on a narrow screen.
#[derive(Serialize)]
pub(crate) struct DayMap {
    pub title: String,
    /// In Base64.
    pub png: String,
    /// What the first and the last of the `shades` stand for.
    pub ends: [String; 2],
    pub shades: Vec<String>,
    /// Each as its percentage of the width, and its text.
    pub ticks: Vec<(f64, String)>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "lowercase")]
enum Block {
    Heading(String),
    Text(String),
    Warning(String),
    Facts(Vec<(String, String)>),
    Table(Table),
    Figure(Figure),
    /// Where the links to the headings stand, if not under the title.
    Contents,
    Alert {
        text: String,
        causes: Vec<String>,
    },
    Tiles(Vec<Tile>),
    Bars(Vec<(String, Vec<Bar>)>),
    Maps(Vec<DayMap>),
    Zoomable {
        figure: Figure,
        note: String,
        data: String,
    },
}

#[derive(Serialize)]
pub(crate) struct Document {
    title: String,
    blocks: Vec<Block>,
}

impl Figure {
    pub fn new(name: impl Into<String>, caption: impl Into<String>, svg: String) -> Self {
        Self { name: name.into(), caption: caption.into(), svg }
    }
}

impl Tile {
    pub fn new(label: impl Into<String>, value: String, note: impl Into<String>) -> Self {
        Self { label: label.into(), value, note: note.into(), is_alarming: false }
    }

    #[must_use]
    pub fn alarming(self) -> Self {
        Self { is_alarming: true, ..self }
    }
}

impl Bar {
    /// `share` is that of the longest bar.
    pub fn new(name: String, value: String, share: f64, colour: String) -> Self {
        Self { name, value, width_percent: (1e3 * share).round() / 10.0, colour }
    }
}

/// Binary data as text that is safe anywhere in a page.
pub(crate) fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let bits =
            group.iter().fold(0, |bits, &byte| bits << 8 | usize::from(byte)) << (8 * (3 - group.len()));
        let digit =
            |place: usize| if place > group.len() { b'=' } else { DIGITS[bits >> (18 - 6 * place) & 63] };
        text.extend((0..4).map(digit).map(char::from));
    }
    text
}

impl Document {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), blocks: Vec::new() }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    pub fn warning(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Warning(text.into()));
    }

    pub fn facts(&mut self, facts: impl IntoIterator<Item = (impl Into<String>, String)>) {
        let facts: Vec<_> = facts.into_iter().map(|(name, text)| (name.into(), text)).collect();
        self.blocks.extend((!facts.is_empty()).then_some(Block::Facts(facts)));
    }

    /// Moves the links to the headings from under the title to here.
    pub fn contents(&mut self) {
        self.blocks.push(Block::Contents);
    }

    /// Stronger than a warning.
    pub fn alert(&mut self, text: impl Into<String>, causes: Vec<String>) {
        self.blocks.push(Block::Alert { text: text.into(), causes });
    }

    pub fn tiles(&mut self, tiles: Vec<Tile>) {
        self.blocks.push(Block::Tiles(tiles));
    }

    /// Lists of bars, side by side, each with its title.
    pub fn bars(&mut self, mut lists: Vec<(String, Vec<Bar>)>) {
        lists.retain(|list| !list.1.is_empty());
        self.blocks.push(Block::Bars(lists));
    }

    pub fn day_maps(&mut self, maps: Vec<DayMap>) {
        self.blocks.push(Block::Maps(maps));
    }

    /// The script draws `data` in place of the figure and of the `note` on it. Those serve in print, and
    /// where scripts are off.
    pub fn zoomable(&mut self, figure: Figure, note: String, data: String) {
        self.blocks.push(Block::Zoomable { figure, note, data });
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    pub fn figure(&mut self, figure: Figure) {
        self.blocks.push(Block::Figure(figure));
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.blocks
            .iter()
            .filter_map(|block| if let Block::Figure(figure) = block { Some(figure) } else { None })
    }

    pub fn html(&self) -> String {
        // The name's ending turns escaping on.
        let mut environment = minijinja::Environment::new();
        environment.add_global("script", include_str!("timeline/zoom.js"));
        environment
            .render_named_str("page.html", include_str!("page.html"), self)
            .expect("the template is valid")
    }

    /// Links each figure as `figures/NAME.svg`. What only a browser can draw is left out.
    pub fn markdown(&self) -> String {
        let item = |name: &str, text: &str| {
            format!("- {}: {}\n", markdown_text(name), markdown_text(text.trim_end()))
        };
        let block = |block: &Block| match block {
            Block::Heading(text) => format!("## {}\n", markdown_text(text)),
            Block::Text(text) => format!("{}\n", markdown_text(text)),
            Block::Warning(text) => format!("**Warning:** {}\n", markdown_text(text)),
            Block::Facts(facts) => {
                facts.iter().map(|(name, text)| format!("- {name}: {}\n", markdown_text(text))).collect()
            }
            Block::Alert { text, causes } => {
                let causes = causes.iter().map(|cause| format!("- {}\n", markdown_text(cause)));
                format!("**{}**\n\n{}", markdown_text(text), causes.collect::<String>())
            }
            Block::Tiles(tiles) => {
                tiles.iter().map(|own| item(&own.label, &format!("{} {}", own.value, own.note))).collect()
            }
            Block::Bars(lists) => {
                lists.iter().flat_map(|list| &list.1).map(|own| item(&own.name, &own.value)).collect()
            }
            Block::Contents | Block::Maps(_) | Block::Zoomable { .. } => String::new(),
            Block::Table(table) => table.markdown(),
            Block::Figure(figure) => {
                format!("![{0}](figures/{1}.svg)\n\n{0}\n", markdown_text(&figure.caption), figure.name)
            }
        };
        format!(
            "# {}\n\n{}",
            markdown_text(&self.title),
            self.blocks.iter().map(block).collect::<Vec<_>>().join("\n")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn base64_is_that_of_rfc_4648() {
        let texts = ["", "f", "fo", "foo", "foobar"].map(|text| base64(text.as_bytes()));
        assert_eq!(texts, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"]);
        assert_eq!(base64(&[0xfb, 0xff, 0xfe]), "+//+");
    }
}
