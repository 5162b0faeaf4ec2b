//! Parsing item by item from a reader, in bounded memory.
//!
//! A terminal may look at any amount of text, so no parse can tell that it ran out of buffer: the
//! `12` at the end of a buffer may be the start of `123`. Instead there is a limit on the size of
//! an item, and the buffer always holds twice that much text ahead. An item within the limit has
//! then seen at least as much again after its end.

use std::fmt;
use std::io::{self, Read};

use super::Grammar;
use crate::erased::Lent;
use crate::error::{Failure, Location, Objection, ParseError};

const DEFAULT_LIMIT: usize = 256 << 10;
/// The most bytes that are asked of the reader at once.
const MAX_CHUNK: usize = 32 << 10;
/// The most bytes that a character takes in UTF-8.
const MAX_CHARACTER: usize = 4;
/// By how many times its length the buffer grows, until it has its full size.
const GROWTH: usize = 31;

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
    /// How many bytes an item may take.
    limit: usize,
    /// The buffer: the part of the input that was read and not yet dropped.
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
        Items {
            grammar: self,
            reader: Some(reader),
            limit: DEFAULT_LIMIT,
            text: String::new(),
            at: 0,
            location: Location::START,
            undecoded: Vec::new(),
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
        Self { limit: bytes.max(MAX_CHARACTER), ..self }
    }

    /// Sees to it that the buffer holds two limits' worth of text ahead, or all the rest of the
    /// input. It fills up to three, so that the text is moved only once for each limit's worth.
    fn refill(&mut self) -> io::Result<()> {
        let enough = self.limit.saturating_mul(2);
        let full = self.limit.saturating_mul(3);
        if self.reader.is_none() || self.text.len() - self.at >= enough {
            return Ok(());
        }
        self.location.pass(&self.text[..self.at]);
        self.text.drain(..self.at);
        self.at = 0;
        while self.text.len() < full
            && let Some(reader) = &mut self.reader
        {
            let room = full - self.text.len();
            let chunk = room.clamp(MAX_CHARACTER, MAX_CHUNK);
            let is_over = reader.take(chunk as u64).read_to_end(&mut self.undecoded)? < chunk;
            self.decode(room);
            // So many bytes that are not yet a character will never be one.
            let is_invalid = self.undecoded.len() >= MAX_CHARACTER;
            if is_over || is_invalid {
                self.reader = None;
            }
        }
        Ok(())
    }

    /// Moves the whole characters at the start of `undecoded` to the buffer, which should grow by
    /// no more than `room` beyond them. It drops a byte-order mark at the start of the input.
    fn decode(&mut self, room: usize) {
        let valid = self.undecoded.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if self.text.capacity() < self.text.len() + valid.len() {
            self.text.reserve_exact((GROWTH * self.text.len()).min(room) + valid.len());
        }
        let is_at_start = self.text.is_empty() && self.location.is_start();
        match valid.strip_prefix('\u{feff}') {
            Some(without_mark) if is_at_start => self.text.push_str(without_mark),
            _ => self.text.push_str(valid),
        }
        self.undecoded.drain(..valid.len());
    }

    /// Parses the next item in the buffer, or returns `None` at the end of the input. The offsets
    /// of a failure count from the end of the item before.
    fn parse_next(&mut self) -> Result<Option<T>, Failure> {
        let program = self.grammar.partial_program()?;
        let text = &self.text[self.at..];
        let start = program.start(text).at;
        let is_all_read = self.reader.is_none();
        let ends_in_bad_bytes = is_all_read && !self.undecoded.is_empty();

        let complaint = |at, message: &str| Failure::GaveUp(message.about(at..at));
        let not_text = || complaint(text.len(), "the input is not UTF-8 here");
        let too_long = Failure::TooLong { at: start, limit: self.limit };
        if start == text.len() && is_all_read {
            return if ends_in_bad_bytes { Err(not_text()) } else { Ok(None) };
        }
        match self.grammar.run(program, text, Lent::nothing()) {
            Ok(parsed) if parsed.cursor.token_end > self.limit => Err(too_long),
            // An item that reads nothing would be given for ever.
            Ok(parsed) if parsed.cursor.token_end <= start => {
                Err(complaint(start, "no item starts here"))
            }
            Ok(parsed) => {
                self.at += parsed.cursor.token_end;
                Ok(Some(parsed.value))
            }
            Err(failure) if failure.offset() > self.limit => Err(too_long),
            // The terminal that failed may be the one that was cut short.
            Err(failure) if ends_in_bad_bytes && !text[failure.offset()..].contains('\n') => {
                Err(not_text())
            }
            Err(failure) => Err(failure),
        }
    }

    /// Returns the next item, or an error whose place counts from the start of the whole input.
    fn read_next(&mut self) -> Result<Option<T>, ReadError> {
        self.refill().map_err(ReadError::Io)?;
        self.parse_next().map_err(|failure| {
            let (passed, rest) = self.text.split_at(self.at);
            self.location.pass(passed);
            let max_depth = self.grammar.max_depth;
            ReadError::Parse(ParseError::new(failure, rest, max_depth, &mut self.location))
        })
    }
}

impl<T, R: Read> Iterator for Items<'_, T, R> {
    type Item = Result<T, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.read_next();
        self.failed = next.is_err();
        next.transpose()
    }
}

impl<T, R> fmt::Debug for Items<'_, T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").field("grammar", self.grammar).finish_non_exhaustive()
    }
}
