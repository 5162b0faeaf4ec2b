//! Compares what a formatter has printed with what it was given.
//!
//! The output is parsed again. It must have the same trees, apart from the changes that the spec
//! declares [harmless](super::harmless), and the same comments in the same order. Throughout,
//! `ours` is of the input and `theirs` of the output. Each error points at the first difference in
//! both texts.

use super::harmless::{Normaliser, suggested_clause};
use crate::grammar::Grammar;
use crate::input::{Diagnostic, Error, Place, Source, quoted};
use crate::print::Printer;
use crate::source::{LineEnds, SourceTree, smallest_edits};
use crate::tree::{Forest, Son, Term, View};

const HINT: &str =
    "nothing was written; mend the spec's rule for this place, so that it prints each token";

/// Fails unless `printed` parses to `roots` and has the comments of `given`. `roots` are the trees
/// of `given`, or what edits have made of them.
pub(super) fn reads_as(
    grammar: &Grammar,
    printer: &Printer,
    printed: &Source,
    given: &SourceTree,
    roots: &[Term],
) -> Result<(), Diagnostic> {
    let (printed, _) =
        grammar.read(printed, true).map_err(|error| unreadable(given.source(), &error))?;
    same_trees(printer, &given.forest, roots, &printed.forest)?;
    same_comments(given, &printed)
}

/// A grammar may take a lone CR for a part of a comment, where some readers of its language end the
/// comment. This fails if `printed` would differ from `original` to those. `given` is the grammar's
/// reading of `original`.
pub(super) fn same_if_returns_end_comments(
    grammar: &Grammar,
    printer: &Printer,
    original: &Source,
    given: &SourceTree,
    printed: &Source,
) -> Result<(), Diagnostic> {
    let mut comments =
        given.pieces().all.iter().filter(|piece| !piece.is_token()).map(|piece| piece.span());
    let Some(at) =
        comments.find_map(|span| Some(span.start + given.source().text()[span].find('\r')?))
    else {
        return Ok(());
    };
    let Ok((other, _)) = grammar.read(&LineEnds::unified(original), true) else { return Ok(()) };
    let roots = Vec::from_iter(other.forest.root_terms());
    reads_as(grammar, printer, &LineEnds::unified(printed), &other, &roots).map_err(|_| {
        Diagnostic::error(
            "a lone CR ends this comment for some readers, \
             and formatting would change what they read",
        )
        .at(given.source().character(at), "")
        .with_hint("nothing was written; make it a line end like the others, or remove it")
    })
}

/// Fails at the first comment that differs in more than the indentation of its lines.
pub(super) fn same_comments(given: &SourceTree, printed: &SourceTree) -> Result<(), Diagnostic> {
    let mut ours = given.pieces().comments();
    let mut theirs = printed.pieces().comments();
    let place = |tree: &SourceTree, index: usize| {
        Place::new(tree.source(), tree.pieces().all[index].span())
    };
    let are_alike = |own: usize, other: usize| {
        let [own, other] = [given.pieces().text_of(own), printed.pieces().text_of(other)];
        own == other || unindented_lines(own).eq(unindented_lines(other))
    };
    loop {
        match (ours.next(), theirs.next()) {
            (None, None) => return Ok(()),
            (Some(own), Some(other)) if are_alike(own, other) => {}
            (own, other) => {
                let own = own.map(|index| place(given, index));
                let other = other.map(|index| place(printed, index));
                return Err(difference("a comment", own, other).with_hint(HINT));
            }
        }
    }
}

/// Fails unless `shuffled` has the comments of `given`, in any order.
pub(super) fn same_comments_in_any_order(
    given: &SourceTree,
    shuffled: &SourceTree,
) -> Result<(), Diagnostic> {
    let [ours, theirs] = [given, shuffled].map(|tree| {
        let mut texts =
            Vec::from_iter(tree.pieces().comments().map(|index| tree.pieces().text_of(index)));
        texts.sort();
        texts
    });
    if ours == theirs { Ok(()) } else { same_comments(given, shuffled) }
}

fn unindented_lines(comment: &str) -> impl Iterator<Item = &str> {
    comment.split('\n').map(|line| line.trim_start_matches([' ', '\t']))
}

/// Two nodes whose sons are being compared. The first of each pair is of the input.
struct OpenPair {
    nodes: [Term; 2],
    /// The nodes of the two forests that they stand for, or else the nearest ones above.
    origins: [Option<Son>; 2],
    next_rank: usize,
}

/// Fails at the first node that differs in more than a harmless way. `roots` are the trees that
/// were printed.
pub(super) fn same_trees(
    printer: &Printer,
    ours: &Forest,
    roots: &[Term],
    theirs: &Forest,
) -> Result<(), Diagnostic> {
    let mut normalisers = [ours, theirs].map(|forest| Normaliser::new(printer, forest));
    let nodes = [Term::list(roots.iter().cloned()), Term::list(theirs.root_terms())];
    let mut open = vec![OpenPair { nodes, origins: [None; 2], next_rank: 0 }];
    while let Some(OpenPair { nodes: [a, b], origins: around, next_rank: index }) = open.last_mut()
    {
        let sons = [a.view().son(ours, *index), b.view().son(theirs, *index)];
        let origins = [0, 1].map(|side| sons[side].and_then(View::origin).or(around[side]));
        *index += 1;
        let pair = match sons {
            [None, None] => {
                open.pop();
                continue;
            }
            [Some(View::Son(a)), Some(View::Son(b))]
                if are_plainly_equal(ours, a, theirs, b, 8) =>
            {
                continue;
            }
            [Some(a), Some(b)] if normalisers[0].may_change(a) || normalisers[1].may_change(b) => {
                Some([normalisers[0].normal(a.to_term())?, normalisers[1].normal(b.to_term())?])
            }
            [a, b] => a.zip(b).map(|(a, b)| [a.to_term(), b.to_term()]),
        };
        match pair {
            Some([a, b]) if a.view().is_value() && a.view().text(ours) == b.view().text(theirs) => {
            }
            Some([a, b])
                if !a.view().is_value() && a.view().operator(ours) == b.view().operator(theirs) =>
            {
                open.push(OpenPair { nodes: [a, b], origins, next_rank: 0 })
            }
            _ => {
                let [given, printed] = [(ours, origins[0]), (theirs, origins[1])]
                    .map(|(forest, son)| forest.place(son?));
                let clause = quoted(&format!(
                    "harmless {};",
                    suggested_clause(ours, theirs, *around, origins)
                ));
                let hint = format!("{HINT}. If the change is meant, declare it, as in {clause}");
                return Err(difference("the tree", given, printed).with_hint(hint));
            }
        }
    }
    Ok(())
}

/// Whether `a` and `b` are the same tree, and no more than `depth` levels deep. This is a shortcut:
/// most pairs are, and then need no terms and no normal form.
fn are_plainly_equal(ours: &Forest, a: Son, theirs: &Forest, b: Son, depth: u32) -> bool {
    if a.is_value() || b.is_value() {
        return a.is_value() && b.is_value() && ours.text(a) == theirs.text(b);
    }
    let (own, other) = (ours.sons(a), theirs.sons(b));
    let is_alike = depth > 0 && a.operator() == b.operator() && own.len() == other.len();
    is_alike
        && own.iter().zip(other).all(|(&a, &b)| are_plainly_equal(ours, a, theirs, b, depth - 1))
}

/// Returns the error for a change of `what`, with its places in the two texts.
fn difference(what: &str, given: Option<Place>, printed: Option<Place>) -> Diagnostic {
    Diagnostic::error(format!("formatting would change {what}"))
        .at(given, "this")
        .at(printed, "would be printed so")
}

/// Returns the error for output that the grammar refuses with `error`. It also points at the place
/// of `given` that this was printed from.
pub(super) fn unreadable(given: &Source, error: &Error) -> Diagnostic {
    let first = &error.diagnostics()[0];
    let printed = first.place().map(|(source, span)| Place::new(source, span));
    let near = printed.as_ref().map(|place| {
        let at = offset_before(given.text(), place.source.text(), place.span.start);
        Place::new(given, at..given.text().ceil_char_boundary(at + 1))
    });
    Diagnostic::error("the formatted text would not parse")
        .at(near, "near this")
        .at(printed, first.message())
        .with_hint(HINT)
}

/// Returns the offset in `given` that the byte at `offset` of `printed` came from, or that of the
/// next byte that formatting has kept.
fn offset_before(given: &str, printed: &str, offset: usize) -> usize {
    // Both texts are alike from these offsets up to the next edit.
    let (mut old, mut new) = (0, 0);
    for edit in smallest_edits(given, printed) {
        let start = new + (edit.span().start - old);
        if offset < start {
            break;
        }
        (old, new) = (edit.span().end, start + edit.text().len());
    }
    given.floor_char_boundary(old + offset.saturating_sub(new))
}
