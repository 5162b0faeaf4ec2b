//! Finds the line and the column of an offset without reading the text up to it.

use std::ops::Range;

/// The characters before each multiple of so many bytes are counted in advance, so that a column is
/// found quickly even on a line of megabytes.
const STRIDE: usize = 256;

/// Where the lines of one text start. LF, CRLF and a lone CR each end a line.
pub struct LineIndex {
    /// The offset of the first byte of each line.
    starts: Vec<u32>,
    /// For each multiple of [`STRIDE`], how many characters start before that byte.
    characters_before_stride: Vec<u32>,
    length: usize,
}

impl LineIndex {
    /// Indexes `text`.
    pub fn new(text: &str) -> Self {
        Self::with_lone_returns(text, true)
    }

    /// Indexes `text`, in which a CR with no LF after it ends a line only if `end_lines`.
    pub fn with_lone_returns(text: &str, end_lines: bool) -> Self {
        let bytes = text.as_bytes();
        let mut starts = vec![0];
        for at in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            if bytes[at] == b'\n' || (end_lines && bytes.get(at + 1) != Some(&b'\n')) {
                starts.push(at as u32 + 1);
            }
        }
        let mut characters_before_stride = vec![0];
        let mut characters = 0;
        for stride in bytes.chunks_exact(STRIDE) {
            characters += count_characters(stride) as u32;
            characters_before_stride.push(characters);
        }
        Self { starts, characters_before_stride, length: bytes.len() }
    }

    /// The bytes of a `line`, counted from 0, with its line end. Past the last line it is the empty
    /// span at the end of the text.
    pub fn span_of(&self, line: usize) -> Range<usize> {
        let start_of = |line: usize| self.starts.get(line).map_or(self.length, |&it| it as usize);
        start_of(line)..start_of(line.saturating_add(1))
    }

    /// The line that holds the byte at `offset`, from 0.
    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The line and the column of `offset` in the indexed `text`, both from 1. The column counts
    /// characters.
    pub(super) fn line_and_column(&self, text: &str, offset: usize) -> (usize, usize) {
        let characters_before = |offset: usize| {
            let stride = offset / STRIDE;
            let rest = &text.as_bytes()[stride * STRIDE..offset];
            self.characters_before_stride[stride] as usize + count_characters(rest)
        };
        let offset = offset.min(self.length);
        let line = self.line_of(offset);
        (line + 1, characters_before(offset) - characters_before(self.starts[line] as usize) + 1)
    }
}

/// Counts the characters that start in `bytes`, which may be cut anywhere.
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}
