//! Says what has to be written for the parts of a grammar that are in no tree.
//!
//! ```text
//! ":" indented(statement)        Token(":")  Indent  statement  NewLine  statement  EndBlock
//! ```

use ppml_combinators::sample_of_regex;

use super::results::{Results, unwrapped};
use crate::grammar::form::{Form, Word, Wrapper};

/// How many rules deep the text of a form is looked for.
const MAX_DEPTH: u32 = 4;
/// What a lookahead adds to the length of a text. Nothing checks that what it wants comes next, so
/// in `";" | &"}"` the first alternative is the safer one.
const COST_OF_LOOKAHEAD: usize = 100;

/// One instruction for writing a text.
#[derive(Clone, PartialEq)]
pub(super) enum Cue {
    Token(String),
    /// No blank may come before the next token.
    Touch,
    /// Some blank must.
    Space,
    /// The next token starts a line, in the column of the current block.
    NewLine,
    /// The next token starts a line, right of that column.
    DeeperLine,
    /// A block starts on the next line, further right.
    Indent,
    /// A block starts with the next token.
    Align,
    /// A block starts at the left edge.
    Unindent,
    EndBlock,
    /// The rule of this name is the blank from here on. With `None`, nothing is skipped.
    Blank(Option<String>),
    EndBlank,
    /// The text from here to the next `EndCapture` is remembered under the tag of this number.
    Capture(u32),
    EndCapture,
    /// The text that was remembered last under this tag, and has not been repeated yet.
    Same(u32),
    /// Some text must follow, which nothing here writes.
    Lookahead,
}

/// Returns how much `cues` weigh against others that could be written in their place.
pub(super) fn cost(cues: &[Cue]) -> usize {
    let of_one = |cue: &Cue| match cue {
        Cue::Token(text) => 1 + text.len(),
        Cue::Lookahead => COST_OF_LOOKAHEAD,
        _ => 0,
    };
    cues.iter().map(of_one).sum()
}

/// Returns the tokens in `cues`, but for white space.
pub(super) fn words(cues: &[Cue]) -> Vec<&str> {
    let mut words = Vec::new();
    for cue in cues {
        if let Cue::Token(text) = cue {
            words.extend(text.split_whitespace());
        }
    }
    words
}

/// Returns the cues before and after `form` that its outer wrappers ask for.
pub(super) fn of_wrappers(mut form: &Form) -> [Vec<Cue>; 2] {
    let [mut before, mut after] = [Vec::new(), Vec::new()];
    while let Some(inner) = unwrapped(form) {
        if let Some([first, last]) = of_wrapper(form) {
            before.push(first);
            after.insert(0, last);
        }
        form = inner;
    }
    [before, after]
}

/// Returns the cues before and after the inside of `form`, if it is a `blanks` or a `capture`.
pub(super) fn of_wrapper(form: &Form) -> Option<[Cue; 2]> {
    match form {
        Form::Blanks(parts, _) => {
            let name = if let Form::Rule(name) = &parts[0] { Some(name.clone()) } else { None };
            Some([Cue::Blank(name), Cue::EndBlank])
        }
        Form::Wrapped(Wrapper::Capture(tag), _) => {
            Some([Cue::Capture(tag.number), Cue::EndCapture])
        }
        _ => None,
    }
}

impl Results<'_> {
    /// Returns the cues of a shortest text for `parts`. `None` if none is found.
    pub(super) fn cues(&self, parts: &[Form]) -> Option<Vec<Cue>> {
        self.cues_of_sequence(parts, 0)
    }

    fn cues_of_sequence(&self, parts: &[Form], depth: u32) -> Option<Vec<Cue>> {
        let mut cues = Vec::new();
        for part in parts {
            cues.extend(self.cues_of(part, depth)?);
        }
        Some(cues)
    }

    fn cues_of_choice(&self, parts: &[Form], depth: u32) -> Option<Vec<Cue>> {
        parts.iter().filter_map(|part| self.cues_of(part, depth)).min_by_key(|cues| cost(cues))
    }

    fn cues_of(&self, form: &Form, depth: u32) -> Option<Vec<Cue>> {
        let around = |first, inner, last| {
            Some([vec![first], self.cues_of(inner, depth)?, vec![last]].concat())
        };
        match form {
            _ if let Some([first, last]) = of_wrapper(form) => {
                around(first, unwrapped(form)?, last)
            }
            Form::Same(tag) => Some(vec![Cue::Same(tag.number)]),
            Form::DeeperLine => Some(vec![Cue::DeeperLine]),
            Form::Literal(text) | Form::Word(Word { text, .. }) => {
                Some(vec![Cue::Token(text.clone())])
            }
            Form::Regex(regex) => Some(vec![Cue::Token(sample_of_regex(regex)?)]),
            Form::Sequence(parts) => self.cues_of_sequence(parts, depth),
            Form::Choice(parts) => self.cues_of_choice(parts, depth),
            Form::Rule(name) if depth < MAX_DEPTH => {
                self.cues_of_choice(&self.rules[name].alternatives, depth + 1)
            }
            Form::Touching => Some(vec![Cue::Touch]),
            Form::Spaced => Some(vec![Cue::Space]),
            Form::NextLine => Some(vec![Cue::NewLine]),
            Form::End | Form::Wrapped(Wrapper::Ahead(true), _) => Some(vec![Cue::Lookahead]),
            Form::Wrapped(wrapper, inner) => match wrapper {
                Wrapper::Optional | Wrapper::Many | Wrapper::Lines(_) | Wrapper::Ahead(_) => {
                    Some(Vec::new())
                }
                Wrapper::Token => around(Cue::Blank(None), inner, Cue::EndBlank),
                Wrapper::Indented => around(Cue::Indent, inner, Cue::EndBlock),
                _ => self.cues_of(inner, depth),
            },
            _ => None,
        }
    }
}
