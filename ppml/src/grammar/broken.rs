//! The trees and the errors of a text that has no parse.
//!
//! The combinators repair the text. The repair is read as any text is, and its trees are then moved
//! to the source.

use ppml_combinators::{Damage, ParseError};

use super::excerpt::Excerpt;
use super::parser::Grammar;
use super::reader::{Reader, chain_error};
use super::runaway::Runaway;
use super::spots::{LONG, spots};
use crate::input::{Diagnostic, Place, Source, Span, quoted};
use crate::sorting::Sort as _;
use crate::source::SourceTree;
use crate::tree::{Forest, Kind, Piece, Son};

/// The annotation for a token that was put in, and the one for text that was left out.
const NAMES: [&str; 2] = ["missing", "skipped"];

/// Only so many errors are held against the usual mistakes that the grammar declares.
const MAX_LOOKED_INTO: usize = 100;

impl Grammar {
    pub(super) fn read_broken(
        &self,
        source: &Source,
        keeps_pieces: bool,
    ) -> (SourceTree, Vec<Diagnostic>) {
        let (repair, errors) = self.parser_for(keeps_pieces).repair(source.text(), None);
        let mut errors = self.diagnostics(source, &errors);
        let (forest, tokens) = match repair {
            Some((repair, marks)) => {
                let mut reader = self.lowering.reader(
                    &source.with_text(repair.text.clone()),
                    None,
                    keeps_pieces,
                );
                reader.take_all(&marks);
                errors.extend(
                    reader
                        .chained
                        .iter()
                        .map(|sign| chain_error(source, repair.origin(sign.clone()))),
                );
                moved_to(source, reader, &repair.damage, |span| repair.origin(span))
            }
            None => {
                let all = Damage { span: 0..source.text().len(), missing: None, place: 0..0 };
                let mut forest = self.lowering.reader(source, None, false).forest;
                forest.roots = vec![mark(&mut forest, &all)];
                (
                    forest,
                    Some(Vec::from_iter(
                        (!all.span.is_empty()).then(|| Piece::new(&all.span, Kind::Skipped)),
                    )),
                )
            }
        };
        errors.order_by_key(|error| error.place().map(|(_, span)| span.start));
        (self.source_tree(forest, tokens), errors)
    }

    /// The same in less time, by an [`Excerpt`] around what has changed since the text of
    /// `earlier`, and around what was broken there.
    pub(super) fn read_broken_after(
        &self,
        earlier: &Forest,
        source: &Source,
        keeps_pieces: bool,
    ) -> Option<(SourceTree, Vec<Diagnostic>)> {
        let (parser, text) = (self.parser_for(keeps_pieces), source.text());
        if text.len() < LONG {
            return None;
        }
        let mut spots = spots(earlier, text)?;
        let typed = spots[0].new.end;
        let mut excerpt = Excerpt::of(earlier, text, &spots);
        let mut runaway = self.runaway(&excerpt, &spots);
        // If nothing closes it, all the rest is one token. That is repaired quickly, and no cut may
        // be in it.
        if let Some(Runaway { spot, .. }) =
            runaway.take_if(|it| parser.unclosed(&text[it.start..], 1).is_some())
        {
            spots.truncate(spot + 1);
            spots[spot].old.end = earlier.source.text().len();
            spots[spot].new.end = text.len();
            excerpt = Excerpt::of(earlier, text, &spots);
        }
        if earlier.damaged.is_empty() && !parser.marks_if_sound(&excerpt.earlier, &mut |_| ()) {
            return None;
        }
        // Without the closer of a runaway, the excerpt would read on to a later one, and find false
        // errors.
        if !runaway.as_ref().is_some_and(|it| self.ends_in_a_cut(it, &excerpt, text))
            && let Some((tree, errors)) = self.read_excerpt(&excerpt, source, typed, keeps_pieces)
            && !errors.is_empty()
        {
            return Some((tree, errors));
        }
        self.read_without(&runaway?, &excerpt, &spots, source, keeps_pieces)
    }

    /// `None` if the repair of `excerpt` is none of the whole text. The line that ends at the
    /// offset `typed` of that text, or after it, is first taken to be unfinished.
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
        let mut reader =
            self.lowering.reader(&source.with_text(restored.text.clone()), None, keeps_pieces);
        if !parser.marks_if_sound(&restored.text, &mut |marks| reader.take_all(marks))
            || !reader.chained.is_empty()
        {
            return None;
        }
        let (forest, tokens) = moved_to(
            source,
            reader,
            &restored.damage(),
            #[inline(always)]
            |span| restored.origin(span),
        );
        let errors = self.diagnostics(&source.with_text(excerpt.text.clone()), &errors).into_iter();
        let mut errors =
            Vec::from_iter(errors.map(|error| error.moved_to(source, |span| excerpt.origin(span))));
        errors.order_by_key(|error| error.place().map(|(_, span)| span.start));
        Some((self.source_tree(forest, tokens), errors))
    }

    fn diagnostics(&self, source: &Source, errors: &[ParseError]) -> Vec<Diagnostic> {
        let diagnostic = |(rank, error): (usize, &ParseError)| {
            if rank == 0 && source.text().trim_start().is_empty() {
                let empty = Diagnostic::error(format!(
                    "{} is empty: {}",
                    quoted(source.name()),
                    error.message()
                ));
                return empty
                    .at(Place::new(source, error.span()), "")
                    .with_hint("the grammar needs some text");
            }
            if rank < MAX_LOOKED_INTO
                && let Some(usual) = self.lowering.rules.mistakes.explain(source, error)
            {
                return usual;
            }
            Diagnostic::syntax(source, error, error.advice())
        };
        errors.iter().enumerate().map(diagnostic).collect()
    }
}

/// The trees and the tokens that `reader` has made of a repair, as those of `source`, with the
/// damage marked.
fn moved_to(
    source: &Source,
    Reader { mut forest, results, tokens, .. }: Reader<'_>,
    damage: &[Damage],
    origin: impl Fn(Span) -> Span + Copy,
) -> (Forest, Option<Vec<Piece>>) {
    forest.roots = results;
    let mut owners = Vec::from_iter(owners(&forest, damage).into_iter().zip(damage));
    forest.move_to(source, origin);
    owners.order_by_key(|(owner, _)| owner.map(Son::index));
    for own in owners.chunk_by(|a, b| a.0 == b.0) {
        let marks = Vec::from_iter(own.iter().map(|(_, damage)| mark(&mut forest, damage)));
        match own[0].0 {
            Some(owner) => {
                forest.annotate(owner, marks);
                forest.damaged.push(owner);
            }
            None => forest.roots.extend(marks),
        }
    }
    (forest, tokens.map(|tokens| with_skipped(&tokens, damage, origin)))
}

/// The tokens of a repair that are in the source, and among them what was left out.
fn with_skipped(tokens: &[Piece], damage: &[Damage], origin: impl Fn(Span) -> Span) -> Vec<Piece> {
    let order = |piece: &Piece| (piece.start, std::cmp::Reverse(piece.end));
    let mut skipped =
        Vec::from_iter(damage.iter().map(|damage| Piece::new(&damage.span, Kind::Skipped)));
    skipped.order_by_key(order);
    let (mut all, mut skipped) = (Vec::with_capacity(tokens.len()), skipped.into_iter().peekable());
    // What was left out inside a `token` is a part of that.
    let mut add = |piece: Piece| {
        if piece.start < piece.end && all.last().is_none_or(|last: &Piece| last.end <= piece.start)
        {
            all.push(piece);
        }
    };
    for token in tokens.iter().map(|token| Piece::new(&origin(token.span()), token.kind)) {
        while let Some(before) =
            skipped.next_if(|it| token.start < token.end && order(it) < order(&token))
        {
            add(before);
        }
        add(token);
    }
    skipped.for_each(add);
    all
}

fn mark(forest: &mut Forest, Damage { span, missing, .. }: &Damage) -> Son {
    let name = forest.symbols.intern(NAMES[usize::from(missing.is_none())]);
    let value = missing
        .clone()
        .map_or_else(|| Son::value(span.clone(), false), |what| forest.add_value(what, span.start));
    forest.add_node(name, &[value], &[], span.clone())
}

/// For each of `damage`, the smallest node around it, or else a root next to it.
fn owners(forest: &Forest, damage: &[Damage]) -> Vec<Option<Son>> {
    let roots = Vec::from_iter(forest.roots.iter().copied().filter(|root| !root.is_value()));
    let mut around: Vec<Son> = Vec::new();
    let owner = |Damage { place, .. }: &Damage| {
        let holds = |son: &Son| {
            let (extent, is_a_gap) = (forest.extent(*son), place.is_empty());
            !son.is_value()
                && extent.start + usize::from(is_a_gap) <= place.start
                && place.start < extent.end
        };
        let rank = |sons: &[Son]| {
            sons.partition_point(|&son| forest.extent(son).start <= place.start).saturating_sub(1)
        };
        while around.pop_if(|node| !holds(node)).is_some() {}
        loop {
            let sons = around.last().map_or(&roots[..], |&node| forest.sons(node));
            match sons.get(rank(sons)).copied().filter(holds) {
                Some(inner) => around.push(inner),
                None => break around.last().or(roots.get(rank(&roots))).copied(),
            }
        }
    };
    damage.iter().map(owner).collect()
}
