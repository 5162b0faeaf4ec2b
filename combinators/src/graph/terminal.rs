//! Terminals as the graph knows them: what they match, without the value they give.

use std::sync::Arc;

use super::{BlankId, Captures, Graph, Margins};
use crate::error::quoted;
use crate::scan::tokens::Lexer;
use crate::scan::{self, ByteSet, END, Fence, Regex, Reserved, Word, indented_text};

/// The longest captured text that a message quotes, in bytes.
const MAX_QUOTED: usize = 200;

/// Gives the end of the match that starts at an offset.
pub(crate) type Scanner = Arc<dyn Fn(&str, usize) -> Option<usize> + Send + Sync>;

/// How a terminal finds the end of its match.
pub(crate) enum Matcher {
    /// A fixed text, which is not empty.
    Literal(Word),
    /// A fixed text, not empty, that must not be the start of a longer word. The regex says what a
    /// word is, if that is not the usual run of letters, digits and `_`.
    Keyword(Word, Option<Arc<Regex>>),
    Regex(Arc<Regex>),
    /// A match of the regex that is none of the reserved words.
    Identifier(Arc<Regex>, Arc<Reserved>),
    /// A token whose closing delimiter depends on its opening one.
    Fenced(Arc<Fence>),
    /// A token of this kind, where that wins among those of the lexer. Its text may be fixed.
    Token(Arc<Lexer>, u32, Option<Word>),
    /// The end of the input.
    End,
    /// A line end, and the lines after it that hold only blanks.
    LineBreak,
    /// The text of the innermost capture with this tag.
    Same(u32),
    /// A line end, and all up to the start of an [indented text](indented_text::start).
    BeforeIndentedText(Option<Arc<Regex>>),
    /// The lines of that text.
    IndentedText,
    /// A function of the user's, with what they have declared about it.
    BlackBox {
        scan: Scanner,
        first: ByteSet,
        nullable: bool,
    },
}

/// Returns where `word` ends, if it is at `at` and is not just the start of a longer word. `shape`
/// is the regex for words, if the grammar has its own.
#[inline]
pub(crate) fn keyword_end(
    word: &Word,
    shape: Option<&Regex>,
    text: &str,
    at: usize,
) -> Option<usize> {
    word.end(text, at).filter(|&end| match shape {
        None => !scan::word_continues(text, end),
        Some(shape) => shape.end_of_match(text, at).is_none_or(|longest| longest <= end),
    })
}

pub(crate) struct Terminal {
    pub(crate) matcher: Matcher,
    /// The blank that is skipped after it.
    pub(crate) blank: BlankId,
    /// What an error message calls it.
    pub(crate) name: String,
    /// It matches only before one of these bytes, unless it is nullable and reads nothing.
    pub(crate) first: ByteSet,
    pub(crate) nullable: bool,
}

impl Terminal {
    pub(crate) fn new(matcher: Matcher, name: String, blank: BlankId) -> Self {
        let (first, nullable) = match &matcher {
            Matcher::Literal(word) | Matcher::Keyword(word, _) => (word.bytes_at(0), false),
            Matcher::Fenced(fence) if fence.open.nullable => (ByteSet::characters(), false),
            Matcher::Fenced(fence) => (fence.open.first, false),
            Matcher::Regex(regex) | Matcher::Identifier(regex, _) => (regex.first, regex.nullable),
            Matcher::Token(lexer, kind, _) => (lexer.first(*kind), false),
            Matcher::Same(_) => (ByteSet::characters(), true),
            Matcher::IndentedText => (ByteSet::characters(), false),
            Matcher::LineBreak | Matcher::BeforeIndentedText(_) => {
                (ByteSet::of(b'\n').union(ByteSet::of(b'\r')), false)
            }
            Matcher::End => (ByteSet::of(END), false),
            Matcher::BlackBox { first, nullable, .. } => (*first, *nullable),
        };
        Self { matcher, blank, name, first, nullable }
    }

    /// Returns whether the terminal can match and leave the cursor where it is. The end of the
    /// input does, but is not nullable: it tells what the next byte is, which is all that
    /// prediction asks.
    pub(crate) fn may_read_nothing(&self) -> bool {
        self.nullable || matches!(self.matcher, Matcher::End)
    }

    /// Returns the text of the terminal, if that is fixed.
    pub(crate) fn word(&self) -> Option<&Word> {
        match &self.matcher {
            Matcher::Literal(word) | Matcher::Keyword(word, _) => Some(word),
            Matcher::Token(_, _, word) => word.as_ref(),
            _ => None,
        }
    }

    /// For a terminal that does not match at `at`, returns how far the text is the beginning of a
    /// match all the same, as a string that is left open is.
    pub(crate) fn end_of_prefix(&self, text: &str, at: usize) -> usize {
        match &self.matcher {
            Matcher::Regex(regex) if regex.end_of_match(text, at).is_none() => {
                regex.end_of_prefix(text, at)
            }
            Matcher::Fenced(fence) if fence.unclosed(text, at).is_some() => text.len(),
            _ => at,
        }
    }

    /// If the terminal is a fence that opens at `at` and is never closed, returns where its opening
    /// delimiter ends, and words for a message that say what would close it.
    pub(crate) fn unclosed_fence(&self, text: &str, at: usize) -> Option<(usize, String)> {
        let Matcher::Fenced(fence) = &self.matcher else { return None };
        let (end, close) = fence.unclosed(text, at)?;
        Some((
            end,
            if fence.close_is_regex() {
                format!("a match of {}", quoted(&close))
            } else {
                quoted(&close)
            },
        ))
    }

    /// Returns whether the match depends on the block or the captures around it. Only
    /// [`end_under`](Self::end_under) can then find it.
    pub(crate) fn needs_margins(&self) -> bool {
        matches!(self.matcher, Matcher::Same(_) | Matcher::BeforeIndentedText(_))
    }

    /// For a `same`, returns the part of `text` that it has to repeat.
    pub(crate) fn captured<'t>(
        &self,
        text: &'t str,
        margins: &Margins,
        all: &Captures,
    ) -> Option<&'t str> {
        let Matcher::Same(tag) = self.matcher else { return None };
        all.text(margins.captures, tag, text)
    }

    /// Returns what an error message calls the terminal under `margins`.
    pub(crate) fn name_under<'a>(
        &'a self,
        text: &str,
        margins: &Margins,
        all: &'a Captures,
    ) -> &'a str {
        match self.captured(text, margins, all) {
            Some(captured) if captured.len() <= MAX_QUOTED => all.keep(&quoted(captured)),
            _ => &self.name,
        }
    }

    /// Returns where the match that starts at `at` ends, under `margins`.
    #[inline]
    pub(crate) fn end_under(
        &self,
        graph: &Graph,
        text: &str,
        at: usize,
        margins: &Margins,
        all: &Captures,
    ) -> Option<usize> {
        match &self.matcher {
            Matcher::Same(_) => scan::literal_end(self.captured(text, margins, all)?, text, at),
            Matcher::BeforeIndentedText(beyond) => {
                indented_text::start(text, at, margins.block, beyond.as_deref())
            }
            _ => self.end_of_match(graph, text, at),
        }
    }

    /// Returns where the match that starts at `at` ends. A terminal that
    /// [needs margins](Self::needs_margins) has none.
    #[inline]
    pub(crate) fn end_of_match(&self, graph: &Graph, text: &str, at: usize) -> Option<usize> {
        match &self.matcher {
            Matcher::Literal(literal) => literal.end(text, at),
            Matcher::Keyword(word, shape) => keyword_end(word, shape.as_deref(), text, at),
            Matcher::Regex(regex) => regex.end_of_match(text, at),
            Matcher::Identifier(regex, reserved) => {
                regex.end_of_match(text, at).filter(|&end| !reserved.contains(&text[at..end]))
            }
            Matcher::Fenced(fence) => fence.end_of_match(text, at),
            Matcher::Token(lexer, kind, _) => lexer.end_of(*kind, text, at),
            Matcher::LineBreak => graph.blank(self.blank).line_break_end(text, at),
            Matcher::End => (at == text.len()).then_some(at),
            Matcher::Same(_) | Matcher::BeforeIndentedText(_) => None,
            Matcher::IndentedText => indented_text::end(text, at),
            Matcher::BlackBox { scan, .. } => scan(text, at),
        }
    }
}
