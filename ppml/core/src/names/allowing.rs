//! Reads the comments that turn lints off.
//!
//! ```text
//! -- lint: allow-file unused-parameter
//! local x = 1 -- lint: allow unused-local, duplicate-local
//! -- lint: allow undefined-variable because the host defines it
//! function f() return host end
//! ```
//!
//! The first comment holds for the whole file, the second for its own line, and the third for all
//! of the item after it.

use crate::attributes::covers;
use crate::input::{Diagnostic, Span};
use crate::tree::{Forest, Pieces};

/// What the comments of one file turn off.
pub(super) struct Allowed<'a>(Vec<AllowedCode<'a>>);

struct AllowedCode<'a> {
    /// The code as it is written. It may be a prefix, such as `unused`.
    written: &'a str,
    /// The bytes in which it is off, in order and apart from each other.
    spans: Vec<Span>,
}

impl<'a> Allowed<'a> {
    /// Reads the comments of `forest`.
    pub(super) fn of(forest: &'a Forest) -> Self {
        let mut all = Vec::new();
        for (offset, word) in forest.source.text().match_indices("lint:") {
            // Finding the pieces may take a second parse, so a file with no `lint:` never asks.
            let pieces = forest.pieces();
            let Some(piece) = pieces.at(offset + 1).checked_sub(1) else { continue };
            if pieces.all[piece].is_token() {
                continue;
            }
            let comment_end = pieces.all[piece].span().end;
            let Some(rest) = pieces.text.get(offset + word.len()..comment_end) else { continue };
            let rest = rest.trim_start();
            let (codes, span) = if let Some(codes) = rest.strip_prefix("allow-file ") {
                (codes, 0..pieces.text.len())
            } else if let Some(codes) = rest.strip_prefix("allow ") {
                (codes, reach(forest, pieces, piece))
            } else {
                continue;
            };
            for part in codes.split(',').map(str::trim_start) {
                let ends_code = |it: char| !it.is_alphanumeric() && !"-_".contains(it);
                let code = part.split(ends_code).next().unwrap_or_default();
                all.push((code.trim_end_matches('-'), span.clone()));
                // What follows the last code is the author's reason, or the end of the comment.
                if !part[code.len()..].trim().is_empty() {
                    break;
                }
            }
        }
        all.sort_by_key(|(code, span)| (*code, span.start));
        let mut codes = Vec::new();
        for group in all.chunk_by(|(a, _), (b, _)| a == b) {
            let mut spans = Vec::<Span>::new();
            for (_, span) in group {
                match spans.last_mut() {
                    Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
                    _ => spans.push(span.clone()),
                }
            }
            codes.push(AllowedCode { written: group[0].0, spans });
        }
        Self(codes)
    }

    /// Whether a comment turns off `report` at the place where it starts.
    pub(super) fn has(&self, report: &Diagnostic) -> bool {
        let Some((code, (_, place))) = report.code().zip(report.place()) else { return false };
        let holds = |spans: &[Span]| {
            let next = spans.get(spans.partition_point(|it| it.end < place.start));
            next.is_some_and(|it| it.start <= place.start)
        };
        self.0.iter().any(|it| covers(it.written, code) && holds(&it.spans))
    }
}

/// Returns the bytes for which the piece `comment` allows a lint. A comment after code is for its
/// own line. One on a line of its own is for the next line, and for all of an item that starts
/// there.
fn reach(forest: &Forest, pieces: Pieces<'_>, comment: usize) -> Span {
    let text = pieces.text;
    let own = pieces.all[comment].span();
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    if pieces.indentation(comment).is_none() {
        return text[..own.start].rfind('\n').map_or(0, |end| end + 1)..line_end(own.end);
    }
    let Some(next) =
        pieces.all[comment..].iter().find(|it| it.is_token()).map(|it| it.span().start)
    else {
        return own;
    };
    let around = |sons: &[_]| {
        sons.get(sons.partition_point(|&son| forest.extent(son).start <= next).checked_sub(1)?)
            .copied()
    };
    // The nodes that start at or before the next token, from the outermost down.
    let nodes = std::iter::successors(around(&forest.roots), |&node| around(forest.sons(node)));
    // The item is the outermost node that starts at that token, unless it is a list of items, such
    // as a block. A list starts where its first son does, and has its second on a later line at the
    // same indentation.
    let is_list = |node| {
        let second = forest
            .sons(node)
            .get(1)
            .map(|&son| pieces.at(forest.extent(son).start))
            .filter(|&it| it < pieces.all.len());
        second.is_some_and(|second| {
            pieces.indentation(second) == Some(pieces.line_indentation(pieces.at(next)))
        }) && forest.extent(forest.sons(node)[0]).start == next
    };
    let item = nodes.filter(|&node| forest.extent(node).start == next).find(|&node| !is_list(node));
    own.start..line_end(item.map_or(next, |item| forest.extent(item).end))
}
