//! Finds the names that could be typed at a place.
//!
//! Half a word is seldom a reference yet: in `print(math.)` there is none after the dot. So the
//! caller puts a made-up name there, as in `print(math.zq)`. That text is parsed in a clone of the
//! workspace, and the reference that the name becomes says where to look and for which kinds.

use std::collections::BTreeSet;

use super::{Meaning, Names};
use crate::attributes::naming::Kinds;
use crate::input::Span;
use crate::names::lookup::{Search, Start};
use crate::names::session::Referent;
use crate::tree::Kind;

/// The signs that are taken to lead to a member, where a broken text has no tree to say so.
const MEMBER_SIGNS: [&str; 3] = [".", "::", "->"];

/// What is looked for at a place.
struct Wanted {
    start: Start,
    /// The kinds of name that could be meant there.
    kinds: Kinds,
    /// The kinds that could qualify such a name, as a package does a type.
    qualifiers: Kinds,
}

impl Names<'_> {
    /// Gives `visit` each name that could stand at `offset`, once, the nearest first and the
    /// built-in ones last. `text` is the file's text with a made-up name at `offset`.
    pub fn visible(&self, text: String, offset: usize, visit: &mut dyn FnMut(Meaning<'_>)) {
        if self.vocabulary().is_empty() {
            return;
        }
        let mut workspace = self.workspace.clone();
        workspace.change_all([(self.file, Some(self.forest.source.with_text(text)))]);
        if let Ok(mut names) = Names::of_number(&workspace, self.file)
            && let Some(wanted) = names.wanted_at(offset)
        {
            names.visit_matches(&wanted, offset, visit);
        }
    }

    /// Says what the made-up name at `offset` could be. `None` if no name is referred to there.
    fn wanted_at(&mut self, offset: usize) -> Option<Wanted> {
        let (vocabulary, index) = (self.vocabulary(), self.index.clone());
        if let Some(number) = index.reference_at(offset)
            && index.references[number as usize].word.span.start == offset
        {
            // In `a.b.c`, only the last part tells which kinds are wanted.
            let last = index.references[number as usize..].iter().find(|it| !it.is_qualifier)?;
            return Some(Wanted {
                start: self.session.start_of(self.file, number).ok()?,
                kinds: last.kinds,
                qualifiers: if last.is_in_path { vocabulary.holders } else { 0 },
            });
        }
        if !self.parsed.damage.touches(&(offset..offset)) {
            return None;
        }
        Some(Wanted {
            start: self.guessed_start(offset)?,
            kinds: vocabulary.referred | vocabulary.members,
            qualifiers: vocabulary.holders,
        })
    }

    /// Gives `visit` each visible name that fits `wanted`, except the made-up one at `offset`.
    fn visit_matches(
        &mut self,
        wanted: &Wanted,
        offset: usize,
        visit: &mut dyn FnMut(Meaning<'_>),
    ) {
        let mut search = Search::new(self.file, None, wanted.kinds | wanted.qualifiers);
        if self.session.search(&wanted.start, &mut search).is_err() {
            return;
        }
        let mut seen = BTreeSet::new();
        for (file, number) in search.all {
            let found = &self.session.index(file).definitions[number as usize];
            let fits = found.kind & wanted.kinds != 0 || found.may_have_members;
            let is_made_up = file == self.file && found.word.span.start == offset;
            if fits && !is_made_up {
                let definition = self.definition(file, number);
                if seen.insert(definition.name.clone()) {
                    visit(Meaning::Defined(definition));
                }
            }
        }
        if matches!(wanted.start, Start::Scope { .. }) {
            for (name, kinds) in BTreeSet::from_iter(&self.vocabulary().builtins) {
                if kinds & wanted.kinds != 0 && !seen.contains(name) {
                    let kind = self.vocabulary().name(kinds & wanted.kinds);
                    visit(Meaning::Builtin { name: name.clone(), kind });
                }
            }
        }
    }

    /// Guesses where to look, when the repair of a broken line has made no reference of the name at
    /// `offset`: in its scope, or among the members of the names that are written right before it.
    fn guessed_start(&mut self, offset: usize) -> Option<Start> {
        let mut qualifiers = Vec::new();
        let mut before = &self.text()[..offset];
        while let Some(rest) = MEMBER_SIGNS.iter().find_map(|sign| before.strip_suffix(sign)) {
            before = rest.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_');
            qualifiers.push(&rest[before.len()..]);
        }
        let mut start = Start::Scope { scope: self.scope_at(offset), offset: offset as u32 };
        for name in qualifiers.into_iter().rev() {
            let mut search = Search::new(self.file, Some(name), self.vocabulary().holders);
            search.needs_members = true;
            self.session.search(&start, &mut search).ok()?;
            let (file, number) = search.first?;
            start = Start::Members(Referent::Definition(file, number));
        }
        Some(start)
    }

    /// Finds the innermost scope around `offset`. A scope that no token closes, such as an indented
    /// block, also takes what is typed right after its last token.
    fn scope_at(&self, offset: usize) -> u32 {
        let pieces = self.forest.pieces();
        let earlier = &pieces.all[..pieces.at(offset)];
        let previous = earlier.iter().rfind(|it| it.is_token() && it.kind != Kind::Skipped);
        let previous_end = previous.map_or(0, |it| it.span().end);
        let holds = |span: &Span, is_open: bool| {
            span.start <= offset && (offset < span.end || (is_open && previous_end <= span.end))
        };
        let scopes = self.index.scopes.iter().zip(0..);
        let around = scopes.filter(|(scope, _)| holds(&scope.span, scope.is_open));
        around.max_by_key(|(scope, _)| scope.depth).map_or(0, |(_, number)| number)
    }
}
