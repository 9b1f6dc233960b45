//! Lets a stream be read more than once.

use std::io::{self, BufRead, Read};

/// Keeps all that has been read from `source`.
pub(crate) struct Replay<R> {
    source: R,
    text: Vec<u8>,
    position: usize,
}

impl<R: BufRead> Replay<R> {
    pub fn new(source: R) -> Self {
        Self { source, text: Vec::new(), position: 0 }
    }

    pub fn rewound(&mut self) -> &mut Self {
        self.position = 0;
        self
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }
}

impl<R: BufRead> BufRead for Replay<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // A source in memory offers all of itself at once, though its header may be all that is needed.
        const CHUNK_BYTES: u64 = 16 << 10;
        if self.position == self.text.len() {
            (&mut self.source).take(CHUNK_BYTES).read_to_end(&mut self.text)?;
        }
        Ok(&self.text[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
    }
}

impl<R: BufRead> Read for Replay<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
