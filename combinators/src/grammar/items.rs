//! Parsing item by item from a reader, in bounded memory.
//!
//! A terminal may look at any amount of text, so no parse can tell that it ran out of buffer.
//! Instead the buffer always holds two limits' worth of text ahead, and an item may take one.

use std::fmt;
use std::io::{self, Read};

use super::Grammar;
use crate::erased::Lent;
use crate::error::{Failure, Location, Objection, ParseError};

const DEFAULT_LIMIT: usize = 256 << 10;

/// Why [`Items`] has no next item.
#[derive(Debug)]
#[non_exhaustive]
pub enum ReadError {
    /// The reader failed.
    Io(io::Error),
    /// The text is at fault. The place counts from the start of the whole input.
    Parse(ParseError),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Parse(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for ReadError {}

/// The items of a reader. It ends after its first error. See [`Grammar::items`].
pub struct Items<'g, T: 'static, R> {
    grammar: &'g Grammar<T>,
    /// `None` at the end of the input.
    reader: Option<R>,
    limit: usize,
    text: String,
    /// Where the next item starts in `text`.
    at: usize,
    /// Where `text` starts in the input.
    location: Location,
    /// Bytes after `text` that are not a character, or not yet.
    undecoded: Vec<u8>,
    failed: bool,
}

impl<T: 'static> Grammar<T> {
    /// Parses the start rule again and again from `reader`, which holds UTF-8, in memory that does
    /// not grow.
    ///
    /// Each item is the first parse of a beginning of what is left, and its spans count from the
    /// end of the item before. The text is read well ahead, so this is for files and pipes and not
    /// for a dialogue.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let line = rule("line", || regex("[0-9]+").try_map(str::parse::<u64>).then_ignore(';'));
    /// let grammar = Grammar::new(line, Blank::whitespace())?;
    /// let total: Result<u64, _> = grammar.items("1; 20;\n300;\n".as_bytes()).sum();
    /// assert_eq!(total.unwrap(), 321);
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "stream", alias = "parse_channel")]
    pub fn items<R: Read>(&self, reader: R) -> Items<'_, T, R> {
        let (text, undecoded) = Default::default();
        Items {
            grammar: self,
            reader: Some(reader),
            limit: DEFAULT_LIMIT,
            text,
            at: 0,
            location: Location::START,
            undecoded,
            failed: false,
        }
    }
}

impl<T, R: Read> Items<'_, T, R> {
    /// Sets how many bytes an item may take, with the blanks before it. The default is 256 KiB.
    ///
    /// A parse sees at least as much again beyond that. The memory used is about three times this.
    #[must_use]
    pub fn max_item_size(self, bytes: usize) -> Self {
        Self { limit: bytes.max(4), ..self }
    }

    fn refill(&mut self) -> io::Result<()> {
        let (enough, full) = (self.limit.saturating_mul(2), self.limit.saturating_mul(3));
        if self.reader.is_none() || self.text.len() - self.at >= enough {
            return Ok(());
        }
        self.location.pass(&self.text[..self.at]);
        self.text.drain(..std::mem::take(&mut self.at));
        while let Some(reader) = self.reader.as_mut().filter(|_| self.text.len() < full) {
            let chunk = (full - self.text.len()).clamp(4, 32 << 10);
            let is_over = reader.take(chunk as u64).read_to_end(&mut self.undecoded)? < chunk;
            let valid = self.undecoded.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let at_start = self.text.is_empty() && self.location.is_start();
            if self.text.capacity() < self.text.len() + valid.len() {
                self.text.reserve_exact(
                    (31 * self.text.len()).min(full - self.text.len()) + valid.len(),
                );
            }
            self.text
                .push_str(valid.strip_prefix('\u{feff}').filter(|_| at_start).unwrap_or(valid));
            self.undecoded.drain(..valid.len());
            if is_over || self.undecoded.len() >= 4 {
                self.reader = None;
            }
        }
        Ok(())
    }

    /// The next item, with offsets from its start if it fails.
    fn parse_next(&mut self) -> Result<Option<T>, Failure> {
        let (program, text) = (self.grammar.partial_program()?, &self.text[self.at..]);
        let (start, limit) = (program.start(text).at, self.limit);
        let complaint = |at, message: &str| Failure::GaveUp(message.about(at..at));
        let (is_whole, is_broken) =
            (self.reader.is_none(), self.reader.is_none() && !self.undecoded.is_empty());
        let not_text = || complaint(text.len(), "the input is not UTF-8 here");
        if start == text.len() && is_whole {
            return if is_broken { Err(not_text()) } else { Ok(None) };
        }
        match self.grammar.run(program, text, Lent::nothing()) {
            Ok(parsed) if parsed.cursor.token_end > limit => {
                Err(Failure::TooLong { at: start, limit })
            }
            Ok(parsed) if parsed.cursor.token_end <= start => {
                Err(complaint(start, "no item starts here"))
            }
            Ok(parsed) => {
                self.at += parsed.cursor.token_end;
                Ok(Some(parsed.value))
            }
            Err(failure) if failure.offset() > limit => Err(Failure::TooLong { at: start, limit }),
            // The terminal that failed may be the one that was cut short.
            Err(failure) if is_broken && !text[failure.offset()..].contains('\n') => {
                Err(not_text())
            }
            Err(failure) => Err(failure),
        }
    }
}

impl<T, R: Read> Iterator for Items<'_, T, R> {
    type Item = Result<T, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.refill().map_err(ReadError::Io).and_then(|()| {
            self.parse_next().map_err(|failure| {
                self.location.pass(&self.text[..self.at]);
                ReadError::Parse(ParseError::new(
                    failure,
                    &self.text[self.at..],
                    self.grammar.max_depth,
                    &mut self.location,
                ))
            })
        });
        self.failed = next.is_err();
        next.transpose()
    }
}

impl<T, R> fmt::Debug for Items<'_, T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").field("grammar", self.grammar).finish_non_exhaustive()
    }
}
