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

#[derive(Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "lowercase")]
enum Block {
    Heading(String),
    Text(String),
    Warning(String),
    Facts(Vec<(String, String)>),
    Table(Table),
    Figure(Figure),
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
        self.blocks.push(Block::Facts(facts.into_iter().map(|(name, text)| (name.into(), text)).collect()));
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
        minijinja::Environment::new()
            .render_named_str("page.html", include_str!("page.html"), self)
            .expect("the template is valid")
    }

    /// Links each figure as `figures/NAME.svg`.
    pub fn markdown(&self) -> String {
        let block = |block: &Block| match block {
            Block::Heading(text) => format!("## {}\n", markdown_text(text)),
            Block::Text(text) => format!("{}\n", markdown_text(text)),
            Block::Warning(text) => format!("**Warning:** {}\n", markdown_text(text)),
            Block::Facts(facts) => {
                facts.iter().map(|(name, text)| format!("- {name}: {}\n", markdown_text(text))).collect()
            }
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
