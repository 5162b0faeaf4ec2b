//! What could be typed at a place: the keywords that fit there, whole constructs, the names that
//! are seen, and the paths of imports.
//!
//! The word at the cursor is replaced by a made-up name. The parser then says which beginnings of
//! constructs could stand there, and whether the name itself could. After `if x `, that gives
//! `then` and `and`, but no name.
//!
//! A name or a path can also be a part of a longer token, as in `"Idle"` and `$size`. The made-up
//! name is then put into that token, or into quotes of its own.

use std::ops::Range;

use ppml_core::internal::{Candidate, Kind, Meaning};

use super::File;
use super::description::Description;
use super::file::Span;
use super::snippets::{Part, Phrase};

/// One of these stands for the word at the cursor, whichever the grammar takes for a name.
const MADE_UP_NAMES: [&str; 2] = ["zq", "Zq"];
/// What a name or a path may be written between.
const QUOTES: [&str; 2] = ["\"", "'"];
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
        /// The name, as it is to be written there.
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
    /// A file that an import could name, as it is to be written there.
    File(String),
    /// A folder that the path of an import could go through, as it is to be written there.
    Folder(String),
}

/// Some offers, and the offset in the trees' text from which each replaces what is typed.
struct Offers {
    start: usize,
    all: Vec<Offer>,
}

/// What is written on the two sides of the made-up name.
#[derive(Clone, Copy, Default)]
struct Sides<'a> {
    before: &'a str,
    after: &'a str,
}

impl File<'_> {
    /// What could be typed at `offset`. Nothing is offered inside a comment, and inside a string
    /// only if that is a name or a path.
    pub fn completion(&self, offset: usize) -> Completion {
        let offset = self.inward(offset);
        let word = self.word_at(offset);
        let Offers { start, all } = if self.is_in_comment(offset) {
            Offers { start: word.start, all: Vec::new() }
        } else if self.is_in_string(offset, &word) {
            self.names_and_paths(&word, Sides::default(), true)
        } else {
            self.offers_in_code(&word, offset)
        };
        Completion { span: self.outward(start..offset), offers: all }
    }

    /// Gives all that could stand in the place of `word`, which has the cursor at `offset`.
    fn offers_in_code(&self, word: &Span, offset: usize) -> Offers {
        if let Some(quote) = self.unclosed_quote(word) {
            let offers = self.names_and_paths(word, Sides { before: "", after: quote }, true);
            if !offers.all.is_empty() {
                return offers;
            }
        }
        let mut signed = Vec::new();
        if let Some(start) = self.start_of_signed_keyword(word.start, offset) {
            let typed = &self.text()[start..word.start];
            let (phrases, _) = self.fitting_phrases(&(start..word.end), typed);
            let sign = Sides { before: typed, after: "" };
            // A sign that is a token by itself, as `.` often is, can also have a name after it.
            if !phrases.is_empty() && !self.fits(&(start..word.end), sign, typed) {
                return Offers {
                    start,
                    all: phrases.into_iter().map(|it| self.offer(it)).collect(),
                };
            }
            let rests = phrases.into_iter().filter(|it| it.parts.len() == 1);
            signed.extend(rests.map(|it| Offer::Keyword(it.keyword()[typed.len()..].into())));
        }
        let (phrases, takes_name) = self.fitting_phrases(word, "");
        let mut offers = self.names_in_code(word, takes_name);
        if offers.start == word.start {
            offers.all.extend(phrases.into_iter().map(|it| self.offer(it)));
            offers.all.extend(signed);
        }
        offers
    }

    /// Gives the names and the paths for `word`: bare if the grammar `takes_name` there, or else
    /// as the rest of a token that a sign has begun, or in quotes.
    fn names_in_code(&self, word: &Span, takes_name: bool) -> Offers {
        let is_after_sign = self.text()[..word.start].ends_with(|it: char| !it.is_whitespace());
        if takes_name || is_after_sign {
            let offers = self.names_and_paths(word, Sides::default(), !takes_name);
            if !offers.all.is_empty() {
                return offers;
            }
        }
        if !takes_name {
            for quote in QUOTES {
                let sides = Sides { before: quote, after: quote };
                let quoted = self.names_and_paths(word, sides, true);
                // A repair may have made up the start of a statement, for the string to stand in.
                if !quoted.all.is_empty() && self.fits(word, sides, "") {
                    return Offers { start: word.start, ..quoted };
                }
            }
        }
        Offers { start: word.start, all: Vec::new() }
    }

    /// Gives the names and the paths that could stand for a made-up name in the place of `word`,
    /// with `sides` around that. If there is one before it, the offers have both.
    fn names_and_paths(&self, word: &Span, sides: Sides<'_>, is_in_token: bool) -> Offers {
        let name_start = word.start + sides.before.len();
        let made_up = name_start..name_start + self.made_up_name().len();
        let written = |text: String| match sides.before {
            "" => text,
            before => format!("{before}{text}{}", sides.after),
        };
        let mut all = Vec::new();
        let text = self.with_made_up_name(word, sides);
        let start = self.names.candidates(text, made_up, is_in_token, &mut |candidate| {
            all.push(match candidate {
                Candidate::Name(text, meaning) => {
                    offer_of_name(written(text), meaning, all.len() < MAX_DESCRIBED)
                }
                Candidate::File(text) => Offer::File(written(text)),
                Candidate::Folder(text) => Offer::Folder(written(text)),
            });
        });
        Offers { start, all }
    }

    /// Gives the phrases that start with `typed` and could stand in the place of `word`, and
    /// whether a name could.
    fn fitting_phrases(&self, word: &Span, typed: &str) -> (Vec<&Phrase>, bool) {
        let name = self.made_up_name();
        let phrases = self.editor.phrases.iter().filter(|it| it.keyword().starts_with(typed));
        // Three ever longer beginnings of each phrase are tried. The empty one that follows them
        // asks about the made-up name.
        let mut beginnings = Vec::new();
        for phrase in phrases.clone() {
            beginnings.push(phrase.start(2, name, false));
            beginnings.push(phrase.start(2, name, true));
            beginnings.push(phrase.start(3, name, true));
        }
        beginnings.push(String::new());
        let text = self.with_made_up_name(word, Sides { before: typed, after: "" });
        let mut fits = self.grammar().fitting(&text, word.start, &beginnings);
        let takes_name = fits.pop() == Some(true);

        let mut fitting = Vec::new();
        for (phrase, &[surely, with_name, further]) in phrases.zip(fits.as_chunks().0) {
            // One keyword may start several constructs, as `for` does in Lua. Where a name can
            // stand for the part after it, the next part must fit too.
            if surely && (further || !with_name) {
                fitting.push(phrase);
            }
        }
        (fitting, takes_name)
    }

    /// Whether `token` could stand in the place of `word`. An empty one asks about the made-up name
    /// with `sides` around it.
    fn fits(&self, word: &Span, sides: Sides<'_>, token: &str) -> bool {
        let text = self.with_made_up_name(word, sides);
        self.grammar().fitting(&text, word.start, &[token.into()]) == [true]
    }

    fn offer(&self, phrase: &Phrase) -> Offer {
        let keyword = phrase.keyword().into();
        match phrase.parts.len() {
            1 => Offer::Keyword(keyword),
            _ => Offer::Construct(keyword, phrase.laid_out(self.grammar().signs())),
        }
    }

    fn made_up_name(&self) -> &'static str {
        let is_word = |name: &&str| self.grammar().word_length(name) == Some(name.len());
        MADE_UP_NAMES.into_iter().find(is_word).unwrap_or(MADE_UP_NAMES[0])
    }

    fn with_made_up_name(&self, word: &Span, Sides { before, after }: Sides<'_>) -> String {
        let text = self.text();
        [&text[..word.start], before, self.made_up_name(), after, &text[word.end..]].concat()
    }

    /// Finds where a keyword with signs may have begun before `word_start`, as `@note` has in
    /// `@no`. All from there to the cursor at `offset` is the start of that keyword.
    fn start_of_signed_keyword(&self, word_start: usize, offset: usize) -> Option<usize> {
        let before = &self.text()[..offset];
        let mut longest = offset - word_start;
        for keyword in self.editor.phrases.iter().map(Phrase::keyword) {
            let is_typed =
                |&length: &usize| keyword.get(..length).is_some_and(|it| before.ends_with(it));
            longest = (longest + 1..=keyword.len()).rfind(is_typed).unwrap_or(longest);
        }
        Some(offset - longest).filter(|&start| start < word_start)
    }

    /// Returns the quote that the line of `word` opens before it and never closes.
    fn unclosed_quote(&self, word: &Span) -> Option<&'static str> {
        let before = self.text()[..word.start].rsplit('\n').next()?;
        let after = self.text()[word.end..].split('\n').next()?;
        QUOTES.into_iter().find(|it| before.matches(it).count() % 2 == 1 && !after.contains(it))
    }

    fn is_in_comment(&self, offset: usize) -> bool {
        let Some(span) = self.piece_before(offset, &[Kind::Comment, Kind::Remark]) else {
            return false;
        };
        // At the end of a comment, one more letter tells whether that comment is closed.
        let longer = format!("{}x", &self.text()[span.clone()]);
        offset < span.end || self.grammar().comment_length(&longer) > Some(span.len())
    }

    /// Whether `offset`, which is in `word`, is inside a longer token such as a string.
    fn is_in_string(&self, offset: usize, word: &Span) -> bool {
        let span = self.piece_before(offset, &[Kind::Value]);
        span.is_some_and(|span| span.start < word.start && offset < span.end)
    }

    /// Returns the bytes of the piece that has the byte before `offset`, if it is of those `kinds`.
    fn piece_before(&self, offset: usize, kinds: &[Kind]) -> Option<Span> {
        let piece = self.pieces().all[self.piece_at(offset.checked_sub(1)?)?];
        kinds.contains(&piece.kind).then(|| piece.span())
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

fn offer_of_name(name: String, meaning: Meaning<'_>, is_described: bool) -> Offer {
    let (kind, description) = match meaning {
        Meaning::Defined(found) if is_described && !found.span.is_empty() => {
            (found.kind, Description::of(&found))
        }
        Meaning::Defined(found) => (found.kind, Description::default()),
        Meaning::Builtin { kind, .. } => (kind, Description::default()),
    };
    Offer::Name {
        name,
        kind: kind.into(),
        definition: description.line,
        comment: description.comment,
    }
}
