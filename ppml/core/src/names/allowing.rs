//! The comments that turn lints off: `lint: allow CODE, CODE` and `lint: allow-file CODE`.

use crate::attributes::covers;
use crate::input::{Diagnostic, Span};
use crate::sorting::Sort as _;
use crate::tree::{Forest, Pieces};

/// Each code with the bytes in which it is off.
pub(super) struct Allowed<'a>(Vec<(&'a str, Vec<Span>)>);

impl<'a> Allowed<'a> {
    pub(super) fn of(forest: &'a Forest) -> Self {
        let mut all = Vec::new();
        for (offset, word) in forest.source.text().match_indices("lint:") {
            let pieces = forest.pieces();
            let Some(piece) =
                pieces.at(offset + 1).checked_sub(1).filter(|&it| !pieces.all[it].is_token())
            else {
                continue;
            };
            let Some(rest) = pieces
                .text
                .get(offset + word.len()..pieces.all[piece].span().end)
                .map(str::trim_start)
            else {
                continue;
            };
            let (codes, span) =
                match (rest.strip_prefix("allow-file "), rest.strip_prefix("allow ")) {
                    (Some(codes), _) => (codes, 0..pieces.text.len()),
                    (_, Some(codes)) => (codes, reach(forest, pieces, piece)),
                    _ => continue,
                };
            // What follows the last code is the author's reason, or the end of the comment.
            for part in codes.split(',').map(str::trim_start) {
                let code = part
                    .split(|it: char| !it.is_alphanumeric() && !"-_".contains(it))
                    .next()
                    .unwrap_or_default();
                all.push((code.trim_end_matches('-'), span.clone()));
                if !part[code.len()..].trim().is_empty() {
                    break;
                }
            }
        }
        all.order_by_key(|(code, span)| (*code, span.start));
        let merged = |group: &[(&'a str, Span)]| {
            let mut spans = Vec::from_iter(group.iter().map(|it| it.1.clone()));
            spans.dedup_by(|next, last| {
                (next.start <= last.end).then(|| last.end = last.end.max(next.end)).is_some()
            });
            (group[0].0, spans)
        };
        Self(all.chunk_by(|a, b| a.0 == b.0).map(merged).collect())
    }

    pub(super) fn has(&self, report: &Diagnostic) -> bool {
        let Some((code, (_, place))) = report.code().zip(report.place()) else { return false };
        let holds = |spans: &[Span]| {
            spans
                .get(spans.partition_point(|it| it.end < place.start))
                .is_some_and(|it| it.start <= place.start)
        };
        self.0.iter().any(|(written, spans)| covers(written, code) && holds(spans))
    }
}

/// A comment after code is for its line. One on a line of its own is for the next line, and for all
/// of an item that starts there.
fn reach(forest: &Forest, pieces: Pieces<'_>, comment: usize) -> Span {
    let (text, own) = (pieces.text, pieces.all[comment].span());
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
    let nodes = std::iter::successors(around(&forest.roots), |&node| around(forest.sons(node)));
    // A list of items starts where its first does, and has its second on a later line at the same
    // indentation.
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
