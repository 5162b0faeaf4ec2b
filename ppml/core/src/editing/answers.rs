//! Reads what the user types into a structure editor, in the language's own syntax.
//!
//! A node does not record which rule of the grammar made it, so the typed text cannot be parsed
//! alone. It is put into the page's text, all of that is parsed, and the new tree must have the
//! typed text at the intended path.
//!
//! To add `3` as the last son of `[1, 2]`, several separators are tried, starting with the one
//! between its brothers. `[1, 2 , 3]` parses and has one more son there, so it is taken.

use std::ops::Range;

use super::page::{Page, node_at, sons_at};
use crate::grammar::Grammar;
use crate::input::{Diagnostic, Result, Source};
use crate::source::SourceTree;
use crate::tree::{Edit, Forest, Path, Term, Value};

/// A page with what the user has typed put into it.
pub struct Answer {
    tree: SourceTree,
    /// Where the typed text is.
    bytes: Range<usize>,
}

impl Answer {
    /// Reads `typed` in the place of the node at `path`, or as a new son there if `is_new`.
    ///
    /// # Errors
    ///
    /// If the page would not parse, or `typed` would not be one node at that path.
    pub fn read(
        page: &Page,
        grammar: &Grammar,
        path: &Path,
        is_new: bool,
        typed: &str,
    ) -> Result<Self> {
        if !is_new {
            return replacing(page, grammar, path, typed);
        }
        match path.as_son() {
            Some((father, index)) => inserting(page, grammar, &father, index, typed),
            None => Err(Diagnostic::error("this is no son, so nothing can go beside it").into()),
        }
    }

    /// Returns the edit that inserts the typed node at `path`. An edit of the tree lets the node's
    /// brothers keep their comments. But it would lose those that were typed, so there is no such
    /// edit if the answer has a comment.
    pub fn as_insertion(&self, path: &Path) -> Option<Edit<'_>> {
        let pieces = self.tree.pieces();
        if pieces.within(self.bytes.clone()).any(|index| !pieces.all[index].is_token()) {
            return None;
        }
        let son = node_at(&self.tree.forest, path)?;
        Some(Edit::insert(path.clone(), Value::new(&self.tree.forest, Term::Son(son))))
    }

    /// Returns the whole text of `page` with the answer in it, and with the file's line ends.
    pub fn text(&self, page: &Page) -> Source {
        page.formatted.with_text(page.ends.restored(Some(&self.tree), &page.tree))
    }
}

/// One way to put an answer into the text as a new son.
struct Insertion {
    offset: usize,
    /// What is written before the answer, such as a separator.
    before: String,
    after: String,
}

/// Reads `answer` in the place of the node at `path`.
fn replacing(page: &Page, grammar: &Grammar, path: &Path, answer: &str) -> Result<Answer> {
    let old = page.extent(path).ok_or_else(|| Diagnostic::error("this is not in the text"))?;
    // Where the old node had no text, the answer must not run into the tokens beside it.
    let pad = if old.is_empty() { " " } else { "" };
    let spliced = spliced(page, grammar, old, [pad, answer, pad])?;
    if let Some((father, index)) = path.as_son()
        && count_in(&spliced, &father, index) == 0
    {
        return Err(regrouped());
    }
    Ok(spliced)
}

/// Reads `answer` as a new son of `father` at `index`, with whatever separator that takes.
fn inserting(
    page: &Page,
    grammar: &Grammar,
    father: &Path,
    index: usize,
    answer: &str,
) -> Result<Answer> {
    let arity = sons_at(&page.tree.forest, father).len();
    // If no way works, the error is that of the first one with which most of the answer was read.
    let mut best_error = None;
    let mut most_read = None;
    for Insertion { offset, before, after } in insertions(page, father, index) {
        let (read, error) = match spliced(page, grammar, offset..offset, [&before, answer, &after])
        {
            Ok(new) => {
                if count_in(&new, father, index) == 1
                    && sons_at(&new.tree.forest, father).len() == arity + 1
                {
                    return Ok(new);
                }
                // All of the text has parsed, which beats any error of syntax.
                (usize::MAX, Diagnostic::error("this would not be one more son here").into())
            }
            Err(error) => {
                let stop = error.diagnostics()[0].place().map_or(0, |(_, span)| span.start);
                (stop.saturating_sub(offset + before.len()), error)
            }
        };
        if most_read.is_none_or(|most| read > most) {
            most_read = Some(read);
            best_error = Some(error);
        }
    }
    Err(best_error.unwrap_or_else(|| Diagnostic::error("this can have no son").into()))
}

/// Makes the error for an answer that parses, but is not one part of the tree. So `a + b` in the
/// place of the `x` of `x * y` is refused.
fn regrouped() -> crate::Error {
    Diagnostic::error("this would group otherwise with what is around it; try brackets").into()
}

/// Lists the ways to put a new son of `father` at `index` into the text, the likeliest first.
fn insertions(page: &Page, father: &Path, index: usize) -> Vec<Insertion> {
    /// How many ways there are at most. Each is tried by a parse of the whole text.
    const MOST: usize = 40;
    let forest: &Forest = &page.tree.forest;
    let pieces = page.tree.pieces();
    let sons = Vec::from_iter(sons_at(forest, father).iter().map(|&son| forest.extent(son)));
    let whole = node_at(forest, father).map_or(0..page.text().len(), |node| forest.extent(node));
    // The brothers before and after the new son.
    let elder = index.checked_sub(1).and_then(|elder| sons.get(elder));
    let next = sons.get(index);
    let tokens =
        |span: Range<usize>| pieces.within(span).filter(|&piece| pieces.all[piece].is_token());

    // The usual separator is the tokens between the nearest two sons, with spaces around them.
    let nearest_pair =
        sons.windows(2).nth(index.saturating_sub(1).min(sons.len().saturating_sub(2)));
    let usual = nearest_pair.map(|pair| {
        let between = tokens(pair[0].end..pair[1].start);
        String::from_iter(between.flat_map(|it| [" ", pieces.text_of(it)])) + " "
    });
    let near =
        pieces.at(elder.or(next).unwrap_or(&whole).start).min(pieces.all.len().saturating_sub(1));
    let indentation = if pieces.all.is_empty() { "" } else { pieces.line_indentation(near) };
    let new_line = format!("\n{indentation}");

    let way = |offset, before: &str, after: &str| Insertion {
        offset,
        before: before.into(),
        after: after.into(),
    };
    let mut all = Vec::new();
    // A comment at the end of the elder's line stays there, so the answer goes on the next line.
    if let Some(elder) = elder {
        let behind = pieces.within(elder.end..next.map_or(page.text().len(), |it| it.start));
        let last = behind.take_while(|&piece| pieces.line_ends_before(piece) == 0).last();
        if let Some(last) = last
            && !pieces.all[last].is_token()
        {
            let comment_end = pieces.all[last].span().end;
            all.push(way(comment_end, &new_line, ""));
            if let Some(usual) = &usual {
                all.push(way(comment_end, &new_line, usual));
            }
        }
    }
    for separator in usual.as_deref().into_iter().chain([new_line.as_str(), ", ", " ", "; "]) {
        if let Some(elder) = elder {
            all.push(way(elder.end, separator, ""));
        }
        if let Some(next) = next {
            all.push(way(next.start, "", separator));
        }
    }
    // With no brother on one side, it goes beside one of the father's own tokens, as in `[]`.
    let free = elder.map_or(whole.start, |it| it.end)..next.map_or(whole.end, |it| it.start);
    let offsets =
        tokens(free.clone()).map(|token| pieces.all[token].span().end).chain([free.start]);
    for offset in offsets.take(MOST - all.len()) {
        all.push(way(offset, " ", " "));
    }
    all
}

/// Parses the text of `page`, with the bytes `old` replaced by `answer` and what goes before and
/// after it.
fn spliced(
    page: &Page,
    grammar: &Grammar,
    old: Range<usize>,
    [before, answer, after]: [&str; 3],
) -> Result<Answer> {
    let head = &page.text()[..old.start];
    let tail = &page.text()[old.end..];
    let read = |end: &str| {
        grammar.read_as_it_is(
            &page.tree.source().with_text([head, before, answer, end, after, tail].concat()),
            true,
        )
    };
    let bytes = head.len() + before.len()..head.len() + before.len() + answer.len();
    // A comment at the end of the answer must not take in the rest of its line. If it does, the
    // answer is read again with a line end after it.
    let is_closed = |tree: &SourceTree| {
        tree.pieces()
            .within(bytes.clone())
            .all(|index| tree.pieces().all[index].span().end <= bytes.end)
    };
    let first_error = match read("") {
        Ok(tree) if is_closed(&tree) => return Ok(Answer { tree, bytes }),
        Ok(_) => regrouped(),
        Err(error) => error,
    };
    match read("\n") {
        Ok(tree) if is_closed(&tree) => Ok(Answer { tree, bytes }),
        _ => Err(first_error),
    }
}

/// Counts the sons of `father` that the typed text has become. It is 0 unless they start at
/// `index`, and all lie wholly inside that text.
fn count_in(Answer { tree, bytes }: &Answer, father: &Path, index: usize) -> usize {
    let sons =
        Vec::from_iter(sons_at(&tree.forest, father).iter().map(|&son| tree.forest.extent(son)));
    let own = sons.partition_point(|son| son.end <= bytes.start)
        ..sons.partition_point(|son| son.start < bytes.end);
    let is_inside = |index: usize| bytes.start <= sons[index].start && sons[index].end <= bytes.end;
    if own.start == index && own.clone().all(is_inside) { own.len() } else { 0 }
}
