//! Finds the names that could be typed at a place.
//!
//! Half a word is seldom a reference yet: in `print(math.)` there is none after the dot. So the
//! caller puts a made-up name there, as in `print(math.zq)`. That text is parsed in a clone of the
//! workspace, and the reference that the name becomes says where to look and for which kinds.

use std::collections::BTreeSet;

use super::{Meaning, Names};
use crate::attributes::naming::Kinds;
use crate::input::Span;
use crate::names::file_set::FileId;
use crate::names::index::Word;
use crate::names::lookup::{Search, Start};
use crate::names::session::Referent;
use crate::names::spelling::unquoted;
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
    /// The word that the made-up name is, or is a part of. A broken line may have none.
    word: Option<Word>,
}

/// Something that could be typed at a place, with its text there.
pub enum Candidate<'a> {
    /// A name that is seen there.
    Name(String, Meaning<'a>),
    /// A file that an import could name.
    File(String),
    /// A folder that the path of an import could go through.
    Folder(String),
}

impl Names<'_> {
    /// Gives `visit` each name and each path that could stand at `made_up`, once: the nearest names
    /// first, then the built-in ones. Returns the offset from which they replace the text.
    ///
    /// `text` is the file's text with a made-up name at those bytes. With `is_in_token`, that
    /// counts only as a part of a longer token, as in `"zq"` and `$zq`.
    pub fn candidates(
        &self,
        text: String,
        made_up: Span,
        is_in_token: bool,
        visit: &mut dyn FnMut(Candidate<'_>),
    ) -> usize {
        if self.vocabulary().is_empty() {
            return made_up.start;
        }
        let mut workspace = self.workspace.clone();
        workspace.change_all([(self.file, Some(self.forest.source.with_text(text)))]);
        let Ok(mut names) = Names::of_number(&workspace, self.file) else { return made_up.start };
        if is_in_token && !names.is_inside_token(made_up.start) {
            return made_up.start;
        }
        let mut seen = BTreeSet::new();
        let mut start = None;
        let is_path = names.has_import_through(&made_up);
        if let Some(wanted) = names.wanted_at(made_up.start, !is_in_token && !is_path) {
            start = Some(names.visit_matches(&wanted, &made_up, &mut seen, visit));
        }
        names.visit_paths(&made_up, start, &mut seen, visit)
    }

    /// Whether a token starts before `offset` and goes on after it.
    fn is_inside_token(&self, offset: usize) -> bool {
        let pieces = self.forest.pieces();
        let before = pieces.all[..pieces.at(offset)].last();
        before.is_some_and(|it| it.kind == Kind::Value && offset < it.span().end)
    }

    /// Says what the made-up name at `offset` could be. `None` if no name is referred to there.
    fn wanted_at(&mut self, offset: usize, may_guess: bool) -> Option<Wanted> {
        let (vocabulary, index) = (self.vocabulary(), self.index.clone());
        if let Some(number) = index.reference_at(offset)
            && index.references[number as usize].word.span.contains(&offset)
        {
            // In `a.b.c`, only the last part tells which kinds are wanted.
            let last = index.references[number as usize..].iter().find(|it| !it.is_qualifier)?;
            return Some(Wanted {
                start: self.session.start_of(self.file, number).ok()?,
                kinds: last.kinds,
                qualifiers: if last.is_in_path { vocabulary.holders } else { 0 },
                word: Some(index.references[number as usize].word.clone()),
            });
        }
        if !may_guess || !self.parsed.damage.touches(&(offset..offset)) {
            return None;
        }
        Some(Wanted {
            start: self.guessed_start(offset)?,
            kinds: vocabulary.referred | vocabulary.members,
            qualifiers: vocabulary.holders,
            word: None,
        })
    }

    /// Gives `visit` each visible name that fits `wanted`, except the made-up one, and adds its
    /// text to `seen`. Returns the offset from which those replace the text.
    fn visit_matches(
        &mut self,
        wanted: &Wanted,
        made_up: &Span,
        seen: &mut BTreeSet<String>,
        visit: &mut dyn FnMut(Candidate<'_>),
    ) -> usize {
        // Quotes that are a part of the name are in the text already, and stay there.
        let span = wanted.word.as_ref().map_or(made_up.clone(), |word| word.span.clone());
        let is_quoted = unquoted(&self.text()[span.clone()]).is_some();
        let mut offer = |text: &str, meaning| {
            let text = if is_quoted { unquoted(text) } else { Some(text) };
            if let Some(text) = text.filter(|&it| seen.insert(it.into())) {
                visit(Candidate::Name(text.into(), meaning));
            }
        };
        for found in self.matching_definitions(wanted, made_up) {
            let definition = self.definition(found.0, found.1);
            let text = match &wanted.word {
                Some(word) => self.session.spelling_to_mean((word, self.forest), found),
                None => Some(definition.name.clone()),
            };
            if let Some(text) = text {
                offer(&text, Meaning::Defined(definition));
            }
        }
        if matches!(wanted.start, Start::Scope { .. }) {
            for (name, kinds) in BTreeSet::from_iter(&self.vocabulary().builtins) {
                let text = match &wanted.word {
                    Some(word) => word.spelling_for(self.forest, name),
                    None => Some(name.as_str()),
                };
                if let Some(text) = text.filter(|_| kinds & wanted.kinds != 0) {
                    let kind = self.vocabulary().name(kinds & wanted.kinds);
                    offer(text, Meaning::Builtin { name: name.clone(), kind });
                }
            }
        }
        span.start + usize::from(is_quoted)
    }

    /// Returns the file and the number of each visible definition that fits `wanted`, but for one
    /// that the made-up name makes.
    fn matching_definitions(&mut self, wanted: &Wanted, made_up: &Span) -> Vec<(FileId, u32)> {
        let mut search = Search::new(self.file, None, wanted.kinds | wanted.qualifiers);
        if self.session.search(&wanted.start, &mut search).is_err() {
            return Vec::new();
        }
        search.all.retain(|&(file, number)| {
            let found = &self.session.index(file).definitions[number as usize];
            let fits = found.kind & wanted.kinds != 0 || found.may_have_members;
            fits && !(file == self.file && found.word.span.contains(&made_up.start))
        });
        search.all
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
