//! What could be typed at a place: the keywords that fit there, whole constructs, and the names
//! that are seen.

use std::collections::BTreeSet;

use super::document::Document;
use super::snippets::Part;
use crate::input::Span;
use crate::names::{Referent, Search, Start};
use crate::tree::Kind;

/// One of these stands for the word at the cursor, whichever the grammar takes for a name.
const NAMES: [&str; 2] = ["zq", "Zq"];
/// Only so many names come with their definitions and comments.
const DESCRIBED: usize = 200;

pub(crate) struct Completion {
    /// The start of a word, which an offer takes the place of.
    pub(crate) span: Span,
    pub(crate) offers: Vec<Offer>,
}

pub(crate) enum Offer {
    Name {
        name: String,
        kind: String,
        definition: String,
        comment: String,
    },
    Keyword(String),
    /// Its keyword, and all its parts.
    Construct(String, Vec<Part>),
}

impl Document<'_> {
    /// The names come first, the nearest first.
    pub(crate) fn completion(&mut self, offset: usize) -> Completion {
        let (word, grammar) = (self.word_at(offset), &self.language.workspace.files.grammar);
        let mut completion = Completion { span: word.start..offset, offers: Vec::new() };
        let last =
            offset.checked_sub(1).and_then(|it| self.piece_at(it)).map(|it| self.pieces().all[it]);
        let is_in_other_token = last.is_some_and(|it| match it.kind {
            Kind::Comment | Kind::Remark => {
                offset < it.span().end
                    || grammar.skipped(true, &format!("{}x", &self.text()[it.span()]))
                        > Some(it.span().len())
            }
            Kind::Value => it.span().start < word.start && offset < it.span().end,
            _ => false,
        });
        if is_in_other_token {
            return completion;
        }
        let name = NAMES
            .into_iter()
            .find(|name| grammar.word_length(name) == Some(name.len()))
            .unwrap_or(NAMES[0]);
        let text = [&self.text()[..word.start], name, &self.text()[word.end..]].concat();
        let starts = self.language.phrases.iter().flat_map(|it| {
            [it.start(2, name, false), it.start(2, name, true), it.start(3, name, true)]
        });
        let mut fits =
            grammar.fitting(&text, word.start, &Vec::from_iter(starts.chain([String::new()])));
        if fits.pop() == Some(true) {
            completion.offers = self.names_for(text, word.start);
        }
        // One keyword may start several constructs. Where a name can stand for the part after it,
        // the next one must fit too.
        let is_possible =
            |&[surely, with_name, further]: &[bool; 3]| surely && (further || !with_name);
        for (phrase, _) in self
            .language
            .phrases
            .iter()
            .zip(fits.as_chunks().0)
            .filter(|(_, fits)| is_possible(fits))
        {
            let keyword = phrase.keyword().into();
            completion.offers.push(if phrase.parts.len() == 1 {
                Offer::Keyword(keyword)
            } else {
                Offer::Construct(keyword, phrase.laid_out())
            });
        }
        completion
    }

    /// The word around `offset`, which may be empty.
    fn word_at(&self, offset: usize) -> Span {
        let (text, grammar) = (self.text(), &self.language.workspace.files.grammar);
        let is_part = |it: char| {
            it.is_alphanumeric()
                || it == '_'
                || grammar.word_length(&format!("a{it}a")) == Some(2 + it.len_utf8())
        };
        let start = text[..offset].trim_end_matches(is_part).len();
        let start = offset
            - text[start..offset]
                .trim_start_matches(|it: char| !it.is_alphanumeric() && it != '_')
                .len();
        start..text.len() - text[offset..].trim_start_matches(is_part).len()
    }

    /// `text` is this one with a name at `offset`. What that would be shows which names fit.
    fn names_for(&self, text: String, offset: usize) -> Vec<Offer> {
        if self.language.workspace.files.attributes.vocabulary.is_empty() {
            return Vec::new();
        }
        let mut language = self.language.clone();
        language.workspace.change_all([(self.file, Some(self.source().with_text(text)))]);
        language
            .document(self.file)
            .ok()
            .and_then(|mut document| document.names(offset))
            .unwrap_or_default()
    }

    fn names(&mut self, offset: usize) -> Option<Vec<Offer>> {
        let (vocabulary, index) =
            (&self.language.workspace.files.attributes.vocabulary, self.index.clone());
        let reference = index
            .reference_at(offset)
            .filter(|&it| index.references[it as usize].word.span.start == offset);
        let (start, kinds, holders) = match reference {
            Some(number) => {
                let last =
                    index.references[number as usize..].iter().find(|it| !it.is_qualifier)?;
                (
                    self.session.start_of(self.file, number).ok()?,
                    last.kinds,
                    if last.is_in_path { vocabulary.holders } else { 0 },
                )
            }
            None if !self.unit.damage.touches(&(offset..offset)) => return None,
            None => (
                self.guessed_start(offset)?,
                vocabulary.referred | vocabulary.members,
                vocabulary.holders,
            ),
        };
        let mut search = Search::new(self.file, None, kinds | holders);
        self.session.search(&start, &mut search).ok()?;
        let (mut offers, mut seen) = (Vec::new(), BTreeSet::new());
        for (file, number) in search.all {
            let (definition, forest) =
                (&self.session.index(file).definitions[number as usize], self.session.forest(file));
            let name = definition.word.text(forest).into_owned();
            let is_wanted = definition.kind & kinds != 0 || definition.may_have_members;
            if !is_wanted
                || (file == self.file && definition.word.span.start == offset)
                || !seen.insert(name.clone())
            {
                continue;
            }
            let kind = vocabulary.name(definition.kind).into();
            let is_written = offers.len() < DESCRIBED && !definition.word.span.is_empty();
            let (definition, comment) =
                if is_written { self.described(file, number) } else { Default::default() };
            offers.push(Offer::Name { name, kind, definition, comment });
        }
        let builtins = vocabulary.builtins.iter().filter(|it| {
            it.1 & kinds != 0 && matches!(start, Start::Scope(..)) && !seen.contains(it.0)
        });
        offers.extend(BTreeSet::from_iter(builtins).into_iter().map(|(name, own)| Offer::Name {
            name: name.clone(),
            kind: vocabulary.name(own & kinds).into(),
            definition: String::new(),
            comment: String::new(),
        }));
        Some(offers)
    }

    /// Where the repair has made no reference of the name at `offset`: its scope, and the
    /// qualifiers that touch it.
    fn guessed_start(&mut self, offset: usize) -> Option<Start> {
        let (mut qualifiers, mut before) = (Vec::new(), &self.text()[..offset]);
        while let Some(rest) = [".", "::", "->"].iter().find_map(|sign| before.strip_suffix(sign)) {
            before = rest.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_');
            qualifiers.push(&rest[before.len()..]);
        }
        let previous = self.pieces().all[..self.pieces().at(offset)]
            .iter()
            .rfind(|it| it.is_token() && it.kind != Kind::Skipped);
        let previous = previous.map_or(0, |it| it.span().end);
        let holds = |span: &Span, is_open| {
            span.start <= offset && (offset < span.end || (is_open && previous <= span.end))
        };
        let scopes =
            self.index.scopes.iter().zip(0..).filter(|(it, _)| holds(&it.span, it.is_open));
        let scope = scopes.max_by_key(|(it, _)| it.depth).map_or(0, |it| it.1);
        qualifiers.into_iter().rev().try_fold(Start::Scope(scope, offset as u32), |start, name| {
            let holders = self.language.workspace.files.attributes.vocabulary.holders;
            let mut search = Search::new(self.file, Some(name), holders);
            search.needs_members = true;
            self.session.search(&start, &mut search).ok()?;
            let (file, number) = search.first?;
            Some(Start::Members(Referent::Definition(file, number)))
        })
    }
}
