//! The trees and the errors of a text that has no parse.
//!
//! The combinators turn such a text into a *repair*: a text that does parse, since some tokens were
//! put in and others left out. Each such change is a [`Damage`]. For the JSON `[true,, null`, the
//! repair lacks one comma and has a `]`.
//!
//! The repair is read as any text is. The spans of its trees are then moved back to the source, and
//! each damage becomes an annotation of the smallest node around it:
//!
//! ```text
//! (array (^skipped ",") (^missing "`]`") (true) (null))
//! ```

use std::cmp::Reverse;

use ppml_combinators::{Damage, ParseError};

use super::excerpt::Excerpt;
use super::parser::Grammar;
use super::reader::{Reader, chain_error};
use super::spots::{LONG_TEXT, find_spots};
use crate::input::{Diagnostic, Place, Source, Span, quoted};
use crate::source::SourceTree;
use crate::tree::{Forest, Kind, Piece, Son};

/// The name of the annotation for a token that the repair has put in.
pub(super) const MISSING: &str = "missing";
/// The name of the annotation for text that the repair has left out.
pub(super) const SKIPPED: &str = "skipped";

/// Only the first so many errors of a text are held against the usual mistakes of its grammar.
const MAX_EXPLAINED: usize = 100;

impl Grammar {
    /// Repairs all of `source`, and returns its trees and its errors in the order of the text.
    /// With `keeps_pieces`, the tree has its tokens and comments at once.
    pub(super) fn read_broken(
        &self,
        source: &Source,
        keeps_pieces: bool,
    ) -> (SourceTree, Vec<Diagnostic>) {
        let (repair, errors) = self.parser_for(keeps_pieces).repair(source.text(), None);
        let mut errors = self.diagnostics(source, &errors);
        let tree = match repair {
            Some((repair, marks)) => {
                let repaired = source.with_text(repair.text.clone());
                let mut reader = self.lowering.reader(&repaired, None, keeps_pieces);
                reader.take_all(&marks);
                for sign in &reader.chained {
                    errors.push(chain_error(source, repair.origin(sign.clone())));
                }
                self.tree_of_repair(source, reader, &repair.damage, |span| repair.origin(span))
            }
            None => self.tree_of_skipped_text(source),
        };
        order_by_place(&mut errors);
        (tree, errors)
    }

    /// Does the work of [`read_broken`](Self::read_broken) in less time, for an editor that has the
    /// trees of an `earlier` text. It repairs only an [`Excerpt`] around what has changed since,
    /// and around what was broken there. With `None`, the caller must repair the whole text.
    pub(super) fn read_broken_after(
        &self,
        earlier: &Forest,
        source: &Source,
        keeps_pieces: bool,
    ) -> Option<(SourceTree, Vec<Diagnostic>)> {
        let text = source.text();
        if text.len() < LONG_TEXT {
            return None;
        }
        let parser = self.parser_for(keeps_pieces);
        let mut spots = find_spots(earlier, text)?;
        let typed = spots[0].new.end;
        let mut excerpt = Excerpt::of(earlier, text, &spots);
        let mut runaway = self.find_runaway(&excerpt, &spots);
        // If nothing closes the runaway, all the rest of the text is one token. That is repaired
        // quickly, and nothing may be cut out of it, so its spot grows to the end of the text.
        if let Some(unclosed) =
            runaway.take_if(|it| parser.unclosed(&text[it.start..], 1).is_some())
        {
            spots.truncate(unclosed.spot + 1);
            spots[unclosed.spot].old.end = earlier.source.text().len();
            spots[unclosed.spot].new.end = text.len();
            excerpt = Excerpt::of(earlier, text, &spots);
        }
        // If the cuts break even the sound earlier text, the excerpt would have false errors.
        if earlier.damaged.is_empty() && !parser.marks_if_sound(&excerpt.earlier, &mut |_| ()) {
            return None;
        }
        // Without the closer of a runaway, the excerpt would read on to a later one, and find false
        // errors too.
        if !runaway.as_ref().is_some_and(|it| self.ends_in_a_cut(it, &excerpt, text))
            && let Some((tree, errors)) = self.read_excerpt(&excerpt, source, typed, keeps_pieces)
            && !errors.is_empty()
        {
            return Some((tree, errors));
        }
        self.read_without_runaway(&runaway?, &excerpt, &spots, source, keeps_pieces)
    }

    /// Repairs `excerpt`, puts back what was cut out, and reads the result. Returns `None` if that
    /// does not parse.
    ///
    /// `typed` is the offset in `source` at which the user's change ends. The repair first tries to
    /// take the line there as unfinished.
    pub(super) fn read_excerpt(
        &self,
        excerpt: &Excerpt,
        source: &Source,
        typed: usize,
        keeps_pieces: bool,
    ) -> Option<(SourceTree, Vec<Diagnostic>)> {
        let parser = self.parser_for(keeps_pieces);
        let (repair, errors) = parser.repair(&excerpt.text, Some(excerpt.offset_of(typed)));
        let (repair, _) = repair?;
        let restored = excerpt.restore(source.text(), &repair)?;
        let repaired = source.with_text(restored.text.clone());
        let mut reader = self.lowering.reader(&repaired, None, keeps_pieces);
        let is_sound = parser.marks_if_sound(&restored.text, &mut |marks| reader.take_all(marks));
        if !is_sound || !reader.chained.is_empty() {
            return None;
        }
        let tree =
            self.tree_of_repair(source, reader, &restored.damage(), |span| restored.origin(span));
        let in_excerpt = self.diagnostics(&source.with_text(excerpt.text.clone()), &errors);
        let in_source = |error: Diagnostic| error.moved_to(source, |span| excerpt.origin(span));
        let mut errors = Vec::from_iter(in_excerpt.into_iter().map(in_source));
        order_by_place(&mut errors);
        Some((tree, errors))
    }

    /// Words the parser's `errors` for the user, as usual mistakes where the grammar knows them.
    fn diagnostics(&self, source: &Source, errors: &[ParseError]) -> Vec<Diagnostic> {
        let diagnostic = |(rank, error): (usize, &ParseError)| {
            if rank == 0 && source.text().trim_start().is_empty() {
                let message = format!("{} is empty: {}", quoted(source.name()), error.message());
                return Diagnostic::error(message)
                    .at(Place::new(source, error.span()), "")
                    .with_hint("the grammar needs some text");
            }
            if rank < MAX_EXPLAINED
                && let Some(usual) = self.lowering.rules.mistakes.explain(source, error)
            {
                return usual;
            }
            Diagnostic::syntax(source, error, error.advice())
        };
        errors.iter().enumerate().map(diagnostic).collect()
    }

    /// Turns what `reader` has made of a repair into the tree of `source`, with an annotation for
    /// each of `damage`. `origin` gives the bytes of the source for those of the repair.
    fn tree_of_repair(
        &self,
        source: &Source,
        reader: Reader<'_>,
        damage: &[Damage],
        origin: impl Fn(Span) -> Span,
    ) -> SourceTree {
        let Reader { mut forest, results, tokens, .. } = reader;
        forest.roots = results;
        // Owners are found by places in the repair, so this comes before the spans are moved.
        let mut owned = Vec::from_iter(owners(&forest, damage).into_iter().zip(damage));
        forest.move_to(source, &origin);
        owned.sort_by_key(|(owner, _)| owner.map(Son::index));
        for group in owned.chunk_by(|(one, _), (other, _)| one == other) {
            let annotations =
                Vec::from_iter(group.iter().map(|(_, damage)| add_annotation(&mut forest, damage)));
            match group[0] {
                (Some(owner), _) => {
                    forest.annotate(owner, annotations);
                    forest.damaged.push(owner);
                }
                (None, _) => forest.roots.extend(annotations),
            }
        }
        let tokens = tokens.map(|tokens| tokens_in_source(&tokens, damage, &origin));
        self.source_tree(forest, tokens)
    }

    /// Returns the tree of a text for which no repair was found: one `skipped` node for all of it.
    fn tree_of_skipped_text(&self, source: &Source) -> SourceTree {
        let all = Damage { span: 0..source.text().len(), missing: None, place: 0..0 };
        let mut forest = self.lowering.reader(source, None, false).forest;
        forest.roots = vec![add_annotation(&mut forest, &all)];
        let mut tokens = Vec::new();
        if !all.span.is_empty() {
            tokens.push(Piece::new(&all.span, Kind::Skipped));
        }
        self.source_tree(forest, Some(tokens))
    }
}

pub(super) fn order_by_place(errors: &mut [Diagnostic]) {
    errors.sort_by_key(|error| error.place().map(|(_, span)| span.start));
}

/// Moves the `tokens` of a repair to the source, and merges the text that was left out into them.
/// A token that was put in has no bytes in the source, and is dropped.
fn tokens_in_source(
    tokens: &[Piece],
    damage: &[Damage],
    origin: impl Fn(Span) -> Span,
) -> Vec<Piece> {
    // Of two pieces with one start, the longer comes first, and so hides the other.
    let order = |piece: &Piece| (piece.start, Reverse(piece.end));
    let mut skipped =
        Vec::from_iter(damage.iter().map(|damage| Piece::new(&damage.span, Kind::Skipped)));
    skipped.sort_by_key(order);
    let mut skipped = skipped.into_iter().peekable();

    let mut merged: Vec<Piece> = Vec::with_capacity(tokens.len());
    // What was left out inside a `token(…)` is a part of that, and no piece of its own.
    let mut add = |piece: Piece| {
        if piece.start < piece.end && merged.last().is_none_or(|last| last.end <= piece.start) {
            merged.push(piece);
        }
    };
    for token in tokens {
        let token = Piece::new(&origin(token.span()), token.kind);
        if token.start == token.end {
            continue;
        }
        while let Some(before) = skipped.next_if(|piece| order(piece) < order(&token)) {
            add(before);
        }
        add(token);
    }
    for piece in skipped {
        add(piece);
    }
    merged
}

/// Adds the node `(missing "what")` or `(skipped "text")` for `damage`, and returns it.
fn add_annotation(forest: &mut Forest, damage: &Damage) -> Son {
    let span = damage.span.clone();
    let (name, value) = match &damage.missing {
        Some(what) => (MISSING, forest.add_value(what.clone(), span.start)),
        None => (SKIPPED, Son::value(span.clone(), false)),
    };
    let name = forest.symbols.intern(name);
    forest.add_node(name, &[value], &[], span)
}

/// Returns, for each of `damage`, the node of the repair's `forest` that gets its annotation. That
/// is the smallest node around it, or else a root next to it. It is `None` if no root is a node.
fn owners(forest: &Forest, damage: &[Damage]) -> Vec<Option<Son>> {
    let roots = Vec::from_iter(forest.roots.iter().copied().filter(|root| !root.is_value()));
    // The nodes around the last damage, the outermost first. To descend from a root for each damage
    // would take quadratic time in a deep tree.
    let mut path: Vec<Son> = Vec::new();
    let mut owners = Vec::with_capacity(damage.len());
    for Damage { place, .. } in damage {
        // Text that was left out has no bytes in the repair. A node is around that gap if it has
        // the bytes on both sides of it.
        let first = if place.is_empty() { place.start.checked_sub(1) } else { Some(place.start) };
        match first {
            Some(first) => move_path(forest, &roots, &mut path, first..place.start + 1),
            None => path.clear(),
        }
        let root_before = || {
            let after = roots.partition_point(|&root| forest.extent(root).start <= place.start);
            roots.get(after.saturating_sub(1))
        };
        owners.push(path.last().or_else(root_before).copied());
    }
    owners
}

/// Changes `path`, which leads down from one of `roots`, into the nodes around `span`.
fn move_path(forest: &Forest, roots: &[Son], path: &mut Vec<Son>, span: Span) {
    while path.pop_if(|node| forest.rank_around(&[*node], span.clone()).is_none()).is_some() {}
    loop {
        let sons = path.last().map_or(roots, |&node| forest.sons(node));
        match forest.rank_around(sons, span.clone()) {
            Some(rank) if !sons[rank].is_value() => path.push(sons[rank]),
            _ => return,
        }
    }
}
