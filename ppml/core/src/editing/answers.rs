//! Reads what the user types in the language's own syntax.
//!
//! No rule is known for a node, so an answer is put into the text, and all of that is parsed.

use std::ops::Range;

use super::page::{Page, node_at, sons_at};
use crate::grammar::Grammar;
use crate::input::{Diagnostic, Result, Source};
use crate::source::SourceTree;
use crate::tree::{Edit, Forest, Move, Path, Term, Value};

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

    /// The edit that inserts the typed node at `path`. As a tree, a new son leaves its brothers
    /// their comments. But it would lose its own, so there is no such edit if it has one.
    pub fn as_insertion(&self, path: &Path) -> Option<Edit<'_>> {
        let pieces = self.tree.pieces();
        if pieces.within(self.bytes.clone()).any(|index| !pieces.all[index].is_token()) {
            return None;
        }
        let son = node_at(&self.tree.forest, path)?;
        Some(Edit::insert(path.clone(), Value::new(&self.tree.forest, Term::Son(son))))
    }

    /// The whole text of `page` with the answer in it, and with the file's line ends.
    pub fn text(&self, page: &Page) -> Source {
        page.formatted.with_text(page.ends.restored(Some(&self.tree), &page.tree))
    }
}

/// `answer` in the place of the node at `path`.
fn replacing(page: &Page, grammar: &Grammar, path: &Path, answer: &str) -> Result<Answer> {
    let old = page.extent(path).ok_or_else(|| Diagnostic::error("this is not in the text"))?;
    let pad = if old.is_empty() { " " } else { "" };
    let spliced = spliced(page, grammar, old, [pad, answer, pad])?;
    match path.0.last().zip(path.parent()) {
        Some((&Move::Son(index), father)) if count_in(&spliced, &father, index) == 0 => {
            Err(regrouped())
        }
        _ => Ok(spliced),
    }
}

/// `answer` as the son `index` of `father`, with whatever separator that takes.
fn inserting(
    page: &Page,
    grammar: &Grammar,
    father: &Path,
    index: usize,
    answer: &str,
) -> Result<Answer> {
    let (arity, mut errors) = (sons_at(&page.tree.forest, father).len(), Vec::new());
    for (offset, [before, after]) in insertions(page, father, index) {
        match spliced(page, grammar, offset..offset, [&before, answer, &after]) {
            Ok(new)
                if count_in(&new, father, index) == 1
                    && sons_at(&new.tree.forest, father).len() == arity + 1 =>
            {
                return Ok(new);
            }
            Ok(_) => errors.push((
                usize::MAX,
                Diagnostic::error("this would not be one more son here").into(),
            )),
            // The separator that fits best is the one with which most of the answer is read.
            Err(error) => errors.push((
                error.diagnostics()[0]
                    .place()
                    .map_or(0, |it| it.1.start.saturating_sub(offset + before.len())),
                error,
            )),
        }
    }
    let best = errors.into_iter().rev().max_by_key(|(read, _)| *read);
    Err(best.map_or_else(|| Diagnostic::error("this can have no son").into(), |(_, error)| error))
}

fn regrouped() -> crate::Error {
    Diagnostic::error("this would group otherwise with what is around it; try brackets").into()
}

/// The ways to try: where, and what goes before and after the answer.
fn insertions(page: &Page, father: &Path, index: usize) -> Vec<(usize, [String; 2])> {
    /// Each is tried by a parse of the whole text.
    const MOST: usize = 40;
    let (forest, pieces): (&Forest, _) = (&page.tree.forest, page.tree.pieces());
    let sons = Vec::from_iter(sons_at(forest, father).iter().map(|&son| forest.extent(son)));
    let whole = node_at(forest, father).map_or(0..page.text().len(), |node| forest.extent(node));
    let (elder, next) = (index.checked_sub(1).and_then(|elder| sons.get(elder)), sons.get(index));
    let tokens =
        |span: Range<usize>| pieces.within(span).filter(|&piece| pieces.all[piece].is_token());
    let usual = sons.windows(2).nth(index.saturating_sub(1).min(sons.len().saturating_sub(2)));
    let usual = usual.map(|pair| {
        String::from_iter(
            tokens(pair[0].end..pair[1].start).flat_map(|it| [" ", pieces.text_of(it)]),
        ) + " "
    });
    let near =
        pieces.at(elder.or(next).unwrap_or(&whole).start).min(pieces.all.len().saturating_sub(1));
    let line =
        format!("\n{}", if pieces.all.is_empty() { "" } else { pieces.line_indentation(near) });
    let mut all = Vec::new();
    // A comment at the end of the elder's line stays there.
    let behind = elder.map_or(0..0, |elder| {
        pieces.within(elder.end..next.map_or(page.text().len(), |it| it.start))
    });
    let last = behind
        .take_while(|&piece| pieces.line_ends_before(piece) == 0)
        .last()
        .map(|piece| pieces.all[piece]);
    if let Some(comment) = last.filter(|last| !last.is_token()) {
        all.extend(
            [String::new()]
                .into_iter()
                .chain(usual.clone())
                .map(|after| (comment.span().end, [line.clone(), after])),
        );
    }
    for separator in usual.into_iter().chain([line, ", ".into(), " ".into(), "; ".into()]) {
        all.extend(elder.map(|elder| (elder.end, [separator.clone(), String::new()])));
        all.extend(next.map(|next| (next.start, [String::new(), separator])));
    }
    // With no brother on one side, it goes beside one of the father's own tokens.
    let free = elder.map_or(whole.start, |it| it.end)..next.map_or(whole.end, |it| it.start);
    let offsets =
        tokens(free.clone()).map(|token| pieces.all[token].span().end).chain([free.start]);
    all.extend(offsets.map(|offset| (offset, [" ", " "].map(String::from))).take(MOST - all.len()));
    all
}

fn spliced(
    page: &Page,
    grammar: &Grammar,
    old: Range<usize>,
    [before, answer, after]: [&str; 3],
) -> Result<Answer> {
    let (head, tail) = (&page.text()[..old.start], &page.text()[old.end..]);
    let read = |end: &str| {
        grammar.read_as_it_is(
            &page.tree.source().with_text([head, before, answer, end, after, tail].concat()),
            true,
        )
    };
    let bytes = head.len() + before.len()..head.len() + before.len() + answer.len();
    // A comment at the end of the answer must not take in the rest of its line.
    let is_closed = |tree: &SourceTree| {
        tree.pieces()
            .within(bytes.clone())
            .all(|index| tree.pieces().all[index].span().end <= bytes.end)
    };
    let tree = match read("") {
        Ok(tree) if is_closed(&tree) => tree,
        first => read("\n")
            .ok()
            .filter(is_closed)
            .ok_or_else(|| first.err().unwrap_or_else(regrouped))?,
    };
    Ok(Answer { tree, bytes })
}

/// How many sons of `father`, from `index` on, the answer is. None if one of them reaches out of
/// it.
fn count_in(Answer { tree, bytes }: &Answer, father: &Path, index: usize) -> usize {
    let sons =
        Vec::from_iter(sons_at(&tree.forest, father).iter().map(|&son| tree.forest.extent(son)));
    let own = sons.partition_point(|son| son.end <= bytes.start)
        ..sons.partition_point(|son| son.start < bytes.end);
    let is_inside = |index: usize| bytes.start <= sons[index].start && sons[index].end <= bytes.end;
    if own.start == index && own.clone().all(is_inside) { own.len() } else { 0 }
}
