//! A file's line ends. A grammar sees `\n` for each, and a formatter gives them back as they were.
//!
//! If a file has only CRLF, that is a plain replacement each way. If it mixes them, the line ends
//! between tokens become the most frequent kind. But those inside a string or a comment of several
//! lines may matter to the program, so each such token is copied from the original.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::SourceTree;
use crate::input::Source;
use crate::tree::{Kind, Piece};

/// How to give a text the line ends of the one that it was made from.
#[derive(Clone)]
pub(crate) struct LineEnds {
    /// The line end to put between tokens, which is the most frequent in the original.
    usual: &'static str,
    /// The original, if it has line ends of several kinds.
    mixed: Option<Source>,
}

/// Which line ends a grammar is given as `\n`.
#[derive(Clone, Copy)]
enum Conversion {
    All,
    AllButLoneReturns,
    None,
}

/// Counts the CRLFs, the lone CRs and the lone LFs of `text`, in that order. Returns `None` if it
/// has no CR at all.
fn count(text: &str) -> Option<[usize; 3]> {
    memchr::memchr(b'\r', text.as_bytes())?;
    let [both, returns, feeds] = ["\r\n", "\r", "\n"].map(|end| text.matches(end).count());
    Some([both, returns - both, feeds - both])
}

/// Returns `text` with `\n` for each line end.
fn with_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl LineEnds {
    /// The line ends of a text that a grammar has read as it is, so that nothing is to be restored.
    const PLAIN: Self = Self { usual: "\n", mixed: None };

    /// Whether `text` has line ends of several kinds.
    pub(crate) fn are_mixed_in(text: &str) -> bool {
        !matches!(count(text), None | Some([_, 0, 0] | [0, _, 0]))
    }

    /// Runs `work`, which parses a text, on a copy of `source` with `\n` for its line ends. If that
    /// fails, the grammar may want some of them as they are, so the other conversions are tried
    /// too.
    ///
    /// Languages disagree on whether a lone CR among other line ends is one. So a grammar that
    /// `skips_returns` first gets those as they are, and can decide itself, as by `[^\r\n]*` in its
    /// comments.
    ///
    /// If all fail, the error is the copy that was tried first, for the caller to find the fault
    /// in.
    pub(crate) fn read<T>(
        source: &Source,
        skips_returns: impl Fn() -> bool,
        work: impl Fn(&Source) -> Option<T>,
    ) -> Result<(T, Self), Source> {
        let work = |source: &Source| work(source).ok_or_else(|| source.clone());
        let Some(counts) = count(source.text()) else { return Ok((work(source)?, Self::PLAIN)) };
        let ends = match counts {
            [_, 0, 0] => Self { usual: "\r\n", mixed: None },
            [0, _, 0] => Self { usual: "\r", mixed: None },
            [both, _, feeds] => Self {
                usual: if both > feeds { "\r\n" } else { "\n" },
                mixed: Some(source.clone()),
            },
        };
        let (first, others): (_, &[_]) = match counts {
            [_, 0, _] | [0, _, 0] => (Conversion::All, &[Conversion::None]),
            _ if skips_returns() => {
                (Conversion::AllButLoneReturns, &[Conversion::All, Conversion::None])
            }
            _ => (Conversion::All, &[Conversion::AllButLoneReturns, Conversion::None]),
        };
        let attempt = |conversion| {
            Ok(match conversion {
                Conversion::All => (work(&Self::unified(source))?, ends.clone()),
                Conversion::AllButLoneReturns => (
                    work(&source.with_line_feeds(source.text().replace("\r\n", "\n")))?,
                    ends.clone(),
                ),
                Conversion::None => (work(source)?, Self::PLAIN),
            })
        };
        attempt(first).or_else(|error| {
            others.iter().find_map(|&conversion| attempt(conversion).ok()).ok_or(error)
        })
    }

    /// Returns the original, if it has line ends of several kinds.
    pub(crate) fn mixed(&self) -> Option<&Source> {
        self.mixed.as_ref()
    }

    /// `source` with `\n` for each line end.
    pub(crate) fn unified(source: &Source) -> Source {
        source.with_line_feeds(with_feeds(source.text()))
    }

    /// Gives these line ends to `new`, a text that a rewrite has made of `given`. Those that the
    /// rewrite has not touched stay exactly as they are in `original`, which `given` was read from.
    pub(crate) fn keeping_others(
        &self,
        original: &Source,
        given: &SourceTree,
        new: &str,
    ) -> String {
        if self.mixed.is_none() {
            return new.replace('\n', self.usual);
        }
        let mut edits = Vec::new();
        for edit in super::smallest_edits(given.source().text(), new) {
            let span = span_in_original(original, given, edit.span());
            edits.push(super::TextEdit::new(span, edit.text().replace('\n', self.usual)));
        }
        super::applied(original.text(), &edits)
    }

    /// Gives these line ends to the text of `printed`, which a formatter has made of `given`. With
    /// no `printed`, it is the text of `given` itself.
    pub(crate) fn restored(&self, printed: Option<&SourceTree>, given: &SourceTree) -> String {
        let printed = printed.unwrap_or(given);
        let Some(original) = &self.mixed else {
            let text = printed.source().text();
            return if self.usual == "\n" {
                text.to_owned()
            } else {
                text.replace('\n', self.usual)
            };
        };
        let text = printed.source().text();
        let mut spellings = spellings(original, given);
        let mut out = String::with_capacity(text.len());
        let mut at = 0;
        // The nth token with some text is spelled as the nth with that text was in the original.
        for piece in printed.pieces().all.iter().filter(|piece| text[piece.span()].contains('\n')) {
            let own = spellings
                .get_mut(&text[piece.span()].replace('\r', "\n"))
                .and_then(VecDeque::pop_front);
            if let Some(own) = own {
                out.extend([&text[at..piece.span().start].replace('\n', self.usual), own]);
                at = piece.span().end;
            }
        }
        out + &text[at..].replace('\n', self.usual)
    }
}

/// Converts a `span` of the text of `given` to one of `original`, which `given` was read from.
fn span_in_original(original: &Source, given: &SourceTree, span: Range<usize>) -> Range<usize> {
    given.source().span_in(original, span).expect("a tree comes with the line ends of its own text")
}

/// Collects how `original` spells the tokens and comments of `given` that have several lines. The
/// key is their text with `\n` for each line end, and equal ones are in the order of the text.
fn spellings<'a>(original: &'a Source, given: &SourceTree) -> FxHashMap<String, VecDeque<&'a str>> {
    let mut spellings = FxHashMap::<_, VecDeque<_>>::default();
    for piece in given.pieces().all.iter().filter(|piece| piece.kind != Kind::Skipped) {
        let own = &original.text()[span_in_original(original, given, piece.span())];
        if own.contains(['\r', '\n']) {
            spellings.entry(with_feeds(own)).or_default().push_back(own);
        }
    }
    spellings
}

/// Returns a copy of `source` with `\n` for each lone CR between its `pieces`, or `None` if it has
/// none there. The grammar has skipped those as blanks, and no later step then needs to know of
/// them.
pub(crate) fn without_skipped_returns(source: &Source, pieces: &[Piece]) -> Option<Source> {
    let text = source.text();
    let is_skipped = |&at: &usize| {
        let next = pieces.get(pieces.partition_point(|piece| piece.span().end <= at));
        next.is_none_or(|next| at < next.span().start) && !text[at..].starts_with("\r\n")
    };
    let mut skipped = memchr::memchr_iter(b'\r', text.as_bytes()).filter(is_skipped).peekable();
    skipped.peek()?;
    let mut bytes = text.as_bytes().to_vec();
    for at in skipped {
        bytes[at] = b'\n';
    }
    String::from_utf8(bytes).ok().map(|text| source.with_line_feeds(text))
}
