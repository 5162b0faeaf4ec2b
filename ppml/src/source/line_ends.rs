//! A file's line ends. A grammar sees `\n` for each, and a formatter gives them back as they were.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::SourceTree;
use crate::input::Source;
use crate::tree::{Kind, Piece};

/// How to give a text the line ends of the one that it was made from.
#[derive(Clone)]
pub(crate) struct LineEnds {
    /// For those between tokens: the most frequent.
    usual: &'static str,
    /// That other text as it was, if its line ends differ among themselves.
    mixed: Option<Source>,
}

/// Which line ends a grammar is given as `\n`.
#[derive(Clone, Copy)]
enum Reading {
    All,
    AllButLoneReturns,
    None,
}

/// How many of CRLF, of lone CR and of lone LF `text` has, unless it has no CR at all.
fn count(text: &str) -> Option<[usize; 3]> {
    memchr::memchr(b'\r', text.as_bytes())?;
    let [both, returns, feeds] = ["\r\n", "\r", "\n"].map(|end| text.matches(end).count());
    Some([both, returns - both, feeds - both])
}

fn with_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl LineEnds {
    /// Those of a text that is taken as it is.
    const PLAIN: Self = Self { usual: "\n", mixed: None };

    pub(crate) fn are_mixed_in(text: &str) -> bool {
        !matches!(count(text), None | Some([_, 0, 0] | [0, _, 0]))
    }

    /// Does `work` on `source` with `\n` for its line ends. If that fails, the grammar may want
    /// some as they are.
    ///
    /// Languages disagree on whether a lone CR among other line ends is one. So a grammar that
    /// `skips_returns` is first left to say so itself, as by `[^\r\n]*` in its comments.
    ///
    /// The error is the text as it was first tried.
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
            [_, 0, _] | [0, _, 0] => (Reading::All, &[Reading::None]),
            _ if skips_returns() => (Reading::AllButLoneReturns, &[Reading::All, Reading::None]),
            _ => (Reading::All, &[Reading::AllButLoneReturns, Reading::None]),
        };
        let attempt = |reading| {
            Ok(match reading {
                Reading::All => (work(&Self::unified(source))?, ends.clone()),
                Reading::AllButLoneReturns => (
                    work(&source.with_line_feeds(source.text().replace("\r\n", "\n")))?,
                    ends.clone(),
                ),
                Reading::None => (work(source)?, Self::PLAIN),
            })
        };
        attempt(first)
            .or_else(|error| others.iter().find_map(|&reading| attempt(reading).ok()).ok_or(error))
    }

    /// The text that they are from, if they are of several kinds.
    pub(crate) fn mixed(&self) -> Option<&Source> {
        self.mixed.as_ref()
    }

    /// `source` with `\n` for each line end.
    pub(crate) fn unified(source: &Source) -> Source {
        source.with_line_feeds(with_feeds(source.text()))
    }

    /// `new`, which edits have made of `given`, with these line ends. Those that the edits have not
    /// touched stay as they are in `original`, which `given` was read from.
    pub(crate) fn keeping_others(
        &self,
        original: &Source,
        given: &SourceTree,
        new: &str,
    ) -> String {
        if self.mixed.is_none() {
            return new.replace('\n', self.usual);
        }
        let shortened = Vec::from_iter(
            original.text().match_indices("\r\n").enumerate().map(|(index, it)| it.0 - index),
        );
        let unshortened = |offset: usize| offset + shortened.partition_point(|&at| at < offset);
        let edits = super::smallest_edits(given.source().text(), new).into_iter().map(|edit| {
            super::TextEdit::new(
                unshortened(edit.span().start)..unshortened(edit.span().end),
                edit.text().replace('\n', self.usual),
            )
        });
        super::applied(original.text(), &Vec::from_iter(edits))
    }

    /// The text of `printed`, or else of `given`, with these line ends, which are those of `given`.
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
        let (text, mut spellings) =
            (printed.source().text(), spellings(original.text(), given.pieces().all));
        let (mut out, mut at) = (String::with_capacity(text.len()), 0);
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

/// How `original` spells those of its `pieces` that have several lines, in their order, by their
/// text with `\n` for each line end. The spans of the pieces count a CRLF as one byte.
fn spellings<'a>(original: &'a str, pieces: &[Piece]) -> FxHashMap<String, VecDeque<&'a str>> {
    let shortened: Vec<_> =
        original.match_indices("\r\n").enumerate().map(|(index, it)| it.0 - index).collect();
    let unshortened = |offset: usize| offset + shortened.partition_point(|&at| at < offset);
    let mut spellings = FxHashMap::<_, VecDeque<_>>::default();
    for piece in pieces.iter().filter(|piece| piece.kind != Kind::Skipped) {
        let own = &original[unshortened(piece.span().start)..unshortened(piece.span().end)];
        if own.contains(['\r', '\n']) {
            spellings.entry(with_feeds(own)).or_default().push_back(own);
        }
    }
    spellings
}

/// `source` with `\n` for each lone CR between its `pieces`, if it has any. Then no later step
/// needs to know of them.
pub(crate) fn without_skipped_returns(source: &Source, pieces: &[Piece]) -> Option<Source> {
    let text = source.text();
    let is_skipped = |&at: &usize| {
        let next = pieces.get(pieces.partition_point(|piece| piece.span().end <= at));
        next.is_none_or(|next| at < next.span().start) && !text[at..].starts_with("\r\n")
    };
    let mut skipped = memchr::memchr_iter(b'\r', text.as_bytes()).filter(is_skipped).peekable();
    skipped.peek()?;
    let mut bytes = text.as_bytes().to_vec();
    skipped.for_each(|at| bytes[at] = b'\n');
    String::from_utf8(bytes).ok().map(|text| source.with_line_feeds(text))
}
