//! Compares what a formatter has printed with what it was given.

use crate::grammar::{Grammar, LineEnds, Parsed};
use crate::input::{Diagnostic, Error, Place, Source};
use crate::tree::{Forest, Term, View};

const HINT: &str = "nothing was written; mend the spec's rule for this place, so that it prints each token";

/// Fails unless `printed` has the comments of `given`, and the trees `roots` that were made of its own.
pub(super) fn reads_as(
    grammar: &Grammar,
    printed: &Source,
    given: &Parsed,
    roots: &[Term],
) -> Result<(), Diagnostic> {
    let (printed, _) = grammar.read(printed, true).map_err(|error| unreadable(&given.source, &error))?;
    same_trees(&given.forest, roots, &printed.forest)?;
    same_comments(given, &printed)
}

/// A grammar may take a lone CR for a part of a comment, where some readers of its language end the comment.
/// This fails if `printed` would differ from `original` to those. `given` is the grammar's reading of `original`.
pub(super) fn same_if_returns_end_comments(
    grammar: &Grammar,
    original: &Source,
    given: &Parsed,
    printed: &Source,
) -> Result<(), Diagnostic> {
    let mut comments = given.pieces.iter().filter(|piece| !piece.is_token()).map(|piece| piece.span());
    let Some(at) = comments.find_map(|span| Some(span.start + given.source.text()[span].find('\r')?)) else {
        return Ok(());
    };
    let Ok((other, _)) = grammar.read(&LineEnds::unified(original), true) else { return Ok(()) };
    let roots = Vec::from_iter(other.forest.root_terms());
    reads_as(grammar, &LineEnds::unified(printed), &other, &roots).map_err(|_| {
        Diagnostic::error(
            "a lone CR ends this comment for some readers, and formatting would change what they read",
        )
        .at(given.source.character(at), "")
        .hint("nothing was written; make it a line end like the others, or remove it")
    })
}

/// Fails at the first comment that differs.
pub(super) fn same_comments(given: &Parsed, printed: &Parsed) -> Result<(), Diagnostic> {
    let [mut ours, mut theirs] = [given, printed].map(|it| {
        it.pieces.iter().filter(|piece| !piece.is_token()).map(|piece| Place::new(&it.source, piece.span()))
    });
    loop {
        match (ours.next(), theirs.next()) {
            (None, None) => return Ok(()),
            (Some(a), Some(b)) if a.source.text()[a.span.clone()] == b.source.text()[b.span.clone()] => {}
            (a, b) => return Err(difference("a comment", a, b)),
        }
    }
}

/// Fails at the first node that differs. `roots` are the trees that were printed.
pub(super) fn same_trees(ours: &Forest, roots: &[Term], theirs: &Forest) -> Result<(), Diagnostic> {
    let top = [Term::list(roots.iter().cloned()), Term::list(theirs.root_terms())];
    let place = |forest: &Forest, view: Option<View<'_>>| forest.place(view?.origin()?);
    let mut open = vec![(top[0].view(), top[1].view(), 0)];
    while let Some((a, b, index)) = open.last_mut() {
        let sons = (a.son(ours, *index), b.son(theirs, *index));
        *index += 1;
        match sons {
            (None, None) => _ = open.pop(),
            (Some(a), Some(b)) if a.is_value() && a.text(ours) == b.text(theirs) => {}
            (Some(View::Son(a)), Some(View::Son(b))) if !a.is_value() && a.operator() == b.operator() => {
                open.push((View::Son(a), View::Son(b), 0))
            }
            (Some(a), Some(b)) if !a.is_value() && a.operator(ours) == b.operator(theirs) => {
                open.push((a, b, 0))
            }
            (own, other) => {
                return Err(difference(
                    "the tree",
                    place(ours, own.or(Some(*a))),
                    place(theirs, other.or(Some(*b))),
                ));
            }
        }
    }
    Ok(())
}

fn difference(what: &str, given: Option<Place>, printed: Option<Place>) -> Diagnostic {
    Diagnostic::error(format!("formatting would change {what}"))
        .at(given, "this")
        .at(printed, "would be printed so")
        .hint(HINT)
}

/// For output that the grammar refuses with `error`.
pub(super) fn unreadable(given: &Source, error: &Error) -> Diagnostic {
    let first = &error.diagnostics()[0];
    let printed = first.place().map(|(source, span)| Place::new(source, span));
    // The two texts are taken to have the same characters so far, spaces aside.
    let near = printed.as_ref().map(|place| {
        let count = place.source.text()[..place.span.start].chars().filter(|it| !it.is_whitespace()).count();
        let at = given
            .text()
            .char_indices()
            .filter(|it| !it.1.is_whitespace())
            .nth(count)
            .map_or(given.text().len(), |it| it.0);
        Place::new(given, at..given.text().ceil_char_boundary(at + 1))
    });
    Diagnostic::error("the formatted text would not parse")
        .at(near, "near this")
        .at(printed, first.message())
        .hint(HINT)
}
