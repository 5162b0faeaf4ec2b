//! What could be typed at a place: the keywords that fit there, whole constructs, and the names
//! that are seen.
//!
//! The word at the cursor is replaced by a made-up name. The parser then says which beginnings of
//! constructs could stand there, and whether the name itself could. After `if x `, that gives
//! `then` and `and`, but no name.

use std::ops::Range;

use ppml_core::internal::{Kind, Meaning};

use super::File;
use super::description::Description;
use super::file::Span;
use super::snippets::Part;

/// One of these stands for the word at the cursor, whichever the grammar takes for a name.
const MADE_UP_NAMES: [&str; 2] = ["zq", "Zq"];
/// Only so many names come with their definitions and comments.
const MAX_DESCRIBED: usize = 200;

/// What is offered at a cursor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completion {
    /// What has been typed of a word, which an offer takes the place of.
    pub span: Range<usize>,
    /// The names come first, the nearest first.
    pub offers: Vec<Offer>,
}

/// One thing that could be typed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Offer {
    /// A name that is seen there.
    #[non_exhaustive]
    Name {
        /// The name itself.
        name: String,
        /// The kind of name, as the attribute file calls that.
        kind: String,
        /// The line that defines it, which may be left empty.
        definition: String,
        /// The comments of that line.
        comment: String,
    },
    /// A keyword that fits there.
    Keyword(String),
    /// A whole construct: its keyword, and all its parts.
    Construct(String, Vec<Part>),
}

impl File<'_> {
    /// What could be typed at `offset`. Nothing is offered inside a comment or a string.
    pub fn completion(&self, offset: usize) -> Completion {
        let offset = self.inward(offset);
        let word = self.word_at(offset);
        let span = self.outward(word.start..offset);
        if self.is_inside_text(offset, &word) {
            return Completion { span, offers: Vec::new() };
        }
        Completion { span, offers: self.offers_for(&word) }
    }

    /// Gives all that could stand in the place of `word`.
    fn offers_for(&self, word: &Span) -> Vec<Offer> {
        let grammar = self.grammar();
        let is_word = |name: &&str| grammar.word_length(name) == Some(name.len());
        let name = MADE_UP_NAMES.into_iter().find(is_word).unwrap_or(MADE_UP_NAMES[0]);
        let text = [&self.text()[..word.start], name, &self.text()[word.end..]].concat();

        // Three ever longer beginnings of each phrase are tried. The empty one that follows them
        // asks about the made-up name.
        let mut beginnings = Vec::new();
        for phrase in self.editor.phrases.iter() {
            beginnings.push(phrase.start(2, name, false));
            beginnings.push(phrase.start(2, name, true));
            beginnings.push(phrase.start(3, name, true));
        }
        beginnings.push(String::new());
        let mut fits = grammar.fitting(&text, word.start, &beginnings);

        let mut offers = Vec::new();
        if fits.pop() == Some(true) {
            self.names.visible(text, word.start, &mut |meaning| {
                offers.push(offer_of_name(meaning, offers.len() < MAX_DESCRIBED));
            });
        }
        for (phrase, &[surely, with_name, further]) in
            self.editor.phrases.iter().zip(fits.as_chunks().0)
        {
            // One keyword may start several constructs, as `for` does in Lua. Where a name can
            // stand for the part after it, the next part must fit too.
            if surely && (further || !with_name) {
                let keyword = phrase.keyword().into();
                offers.push(match phrase.parts.len() {
                    1 => Offer::Keyword(keyword),
                    _ => Offer::Construct(keyword, phrase.laid_out(grammar.signs())),
                });
            }
        }
        offers
    }

    /// Whether `offset`, which is in `word`, is inside a comment or a token such as a string.
    fn is_inside_text(&self, offset: usize, word: &Span) -> bool {
        let Some(index) = offset.checked_sub(1).and_then(|it| self.piece_at(it)) else {
            return false;
        };
        let piece = self.pieces().all[index];
        let span = piece.span();
        match piece.kind {
            // At the end of a comment, one more letter tells whether that comment is closed.
            Kind::Comment | Kind::Remark => {
                let longer = format!("{}x", &self.text()[span.clone()]);
                offset < span.end || self.grammar().comment_length(&longer) > Some(span.len())
            }
            Kind::Value => span.start < word.start && offset < span.end,
            Kind::Literal | Kind::Skipped => false,
        }
    }

    /// Finds the word around `offset`, which may be empty. A sign such as `-` is part of it if the
    /// grammar's words can hold one, but never starts it.
    fn word_at(&self, offset: usize) -> Span {
        let is_letter = |it: char| it.is_alphanumeric() || it == '_';
        let is_part = |it: char| {
            is_letter(it)
                || self.grammar().word_length(&format!("a{it}a")) == Some(2 + it.len_utf8())
        };
        let (before, after) = self.text().split_at(offset);
        let typed = &before[before.trim_end_matches(is_part).len()..];
        let typed = typed.trim_start_matches(|it| !is_letter(it));
        offset - typed.len()..self.text().len() - after.trim_start_matches(is_part).len()
    }
}

fn offer_of_name(meaning: Meaning<'_>, is_described: bool) -> Offer {
    let (name, kind, description) = match meaning {
        Meaning::Defined(found) if is_described && !found.span.is_empty() => {
            let description = Description::of(&found);
            (found.name, found.kind, description)
        }
        Meaning::Defined(found) => (found.name, found.kind, Description::default()),
        Meaning::Builtin { name, kind } => (name, kind, Description::default()),
    };
    Offer::Name {
        name,
        kind: kind.into(),
        definition: description.line,
        comment: description.comment,
    }
}
