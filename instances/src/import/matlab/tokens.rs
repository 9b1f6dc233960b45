//! MATLAB's text as tokens, without its comments and continuations.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind<'a> {
    Number(f64),
    /// With its fields, as in `mpc.bus`.
    Name(&'a str),
    Text,
    Symbol(&'a str),
    LineEnd,
    FileEnd,
    /// With the reason.
    Unreadable(&'static str),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    pub line: usize,
    /// Whether a blank stands before it, which within brackets may start a new value.
    pub is_spaced: bool,
}

/// A clone advances independently, which is how the parser looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Tokens<'a> {
    pub next: Token<'a>,
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let next = Token { kind: Kind::LineEnd, line: 1, is_spaced: false };
        let mut tokens = Self { next, rest: text, line: 1 };
        tokens.skip_comment_lines();
        tokens
    }

    pub(super) fn take(&mut self) -> Token<'a> {
        let taken = self.next;
        let is_spaced = self.skip_blanks();
        let follows_value = !is_spaced
            && matches!(
                taken.kind,
                Kind::Number(_) | Kind::Name(_) | Kind::Text | Kind::Symbol(")" | "]" | "}" | "'" | ".'")
            );
        self.next = Token { line: self.line, is_spaced, kind: self.kind(follows_value) };
        taken
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.next.kind == Kind::Symbol(symbol);
        if is_next {
            self.take();
        }
        is_next
    }

    pub(super) fn after_next(mut self) -> Token<'a> {
        self.take();
        self.next
    }

    fn cut(&mut self, bytes: usize) -> &'a str {
        let (piece, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        piece
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    /// From the start of a line. Block comments nest, and `#` is Octave's `%`.
    fn skip_comment_lines(&mut self) {
        let mut open_blocks = 0_usize;
        while let Some(line) = self.rest.lines().next().map(str::trim) {
            match line.strip_prefix(['%', '#']) {
                Some("{") => open_blocks += 1,
                Some("}") => open_blocks = open_blocks.saturating_sub(1),
                None if open_blocks == 0 => return,
                _ => {}
            }
            self.skip_line();
        }
    }

    /// Returns whether there were any.
    fn skip_blanks(&mut self) -> bool {
        let before = self.rest.len();
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
            if !self.rest.starts_with("...") {
                break;
            }
            self.skip_line();
            self.skip_comment_lines();
        }
        if self.rest.starts_with(['%', '#']) {
            self.cut(self.rest.find('\n').unwrap_or(self.rest.len()));
        }
        self.rest.len() < before
    }

    fn kind(&mut self, follows_value: bool) -> Kind<'a> {
        match self.rest.as_bytes() {
            [] => Kind::FileEnd,
            [b'\n', ..] => {
                self.skip_line();
                self.skip_comment_lines();
                Kind::LineEnd
            }
            // After a value an apostrophe transposes.
            [b'\'', ..] if !follows_value => self.text('\''),
            [b'"', ..] => self.text('"'),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(),
            [first, ..] if first.is_ascii_alphabetic() => {
                let is_field = |after: &[u8]| after.first().is_some_and(u8::is_ascii_alphabetic);
                Kind::Name(self.word(|_, byte, after| byte == b'.' && is_field(after)))
            }
            [b'.', b'*' | b'/' | b'^' | b'\'', ..] | [b'=' | b'~' | b'<' | b'>', b'=', ..] => {
                Kind::Symbol(self.cut(2))
            }
            _ => Kind::Symbol(self.cut(self.rest.chars().next().map_or(0, char::len_utf8))),
        }
    }

    /// Letters and digits, and any byte that `belongs` by the one before it and those after it.
    fn word(&mut self, belongs: impl Fn(u8, u8, &[u8]) -> bool) -> &'a str {
        let bytes = self.rest.as_bytes();
        let ends = |&at: &usize| {
            let byte = bytes[at];
            !(byte.is_ascii_alphanumeric() || byte == b'_' || belongs(bytes[at - 1], byte, &bytes[at + 1..]))
        };
        self.cut((1..bytes.len()).find(ends).unwrap_or(bytes.len()))
    }

    fn number(&mut self) -> Kind<'a> {
        let text = self.word(|before, byte, after| match byte {
            b'.' => !matches!(after, [b'*' | b'/' | b'^' | b'\'', ..] | [b'.', b'.', ..]),
            b'+' | b'-' => matches!(before, b'e' | b'E'),
            _ => false,
        });
        text.parse().map_or(Kind::Unreadable("this is not a real number"), Kind::Number)
    }

    /// Within a text, a quote is written twice.
    fn text(&mut self, quote: char) -> Kind<'a> {
        while let Some(inside) = self.rest.strip_prefix(quote) {
            self.rest = inside.trim_start_matches(|c| c != quote && c != '\n');
            let Some(after) = self.rest.strip_prefix(quote) else {
                return Kind::Unreadable("a quote is never closed");
            };
            self.rest = after;
        }
        Kind::Text
    }
}
