//! Blank functions: what is skipped at the start of the input and after each terminal.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::RuleKey;
use crate::error::GrammarError;
use crate::scan::tokens::Lexer;
use crate::scan::{ByteSet, Longer, Regex, Skipper};

/// What a grammar skips at the start of the input and after each terminal.
///
/// ```
/// use ppml_combinators::Blank;
///
/// let blank = Blank::any_of([Blank::whitespace(), Blank::regex("#[^\n]*")]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Blank(Form);

/// How a blank was described. It is compiled to a [`Skipper`] only when a grammar is built.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Chars(String),
    Regex(String),
    Function(Function),
    Rule(Recogniser),
    Tokens(SkippedTokens),
    AnyOf(Vec<Form>),
    /// The blank of an `offside`, which also joins lines that are indented further.
    Joining(Box<Form>),
}

/// Blanks that are rules may use blanks of their own, this deep.
const MAX_NESTING: u32 = 8;

/// A rule that is used as a blank. Two are equal if they are the same rule.
#[derive(Clone)]
struct Recogniser {
    key: RuleKey,
    /// Compiles the rule, given how many blanks it is inside of.
    build: Arc<dyn Fn(u32) -> Result<Longer, GrammarError> + Send + Sync>,
}

impl PartialEq for Recogniser {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Recogniser {}

impl Hash for Recogniser {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key.hash(hasher);
    }
}

impl fmt::Debug for Recogniser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.key.name())
    }
}

/// The tokens that a lexer skips. Two are equal if they are the same of the same lexer.
#[derive(Clone)]
struct SkippedTokens {
    lexer: Arc<Lexer>,
    has_only_comments: bool,
}

impl SkippedTokens {
    fn key(&self) -> (u64, bool) {
        (self.lexer.id(), self.has_only_comments)
    }
}

impl PartialEq for SkippedTokens {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for SkippedTokens {}

impl Hash for SkippedTokens {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.key().hash(hasher);
    }
}

impl fmt::Debug for SkippedTokens {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("skipped tokens")
    }
}

/// A blank that is a function. Comparing addresses is enough: if one function has two, the rules
/// under it are only lowered twice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(unpredictable_function_pointer_comparisons)]
struct Function(fn(&str) -> usize);

impl Blank {
    /// Skips nothing.
    pub fn none() -> Self {
        Self::chars("")
    }

    /// Skips spaces, tabs and line ends.
    pub fn whitespace() -> Self {
        Self::chars(" \t\r\n")
    }

    /// Skips any run of these characters.
    pub fn chars(characters: &str) -> Self {
        Self(Form::Chars(characters.into()))
    }

    /// Skips one match of a regular expression.
    pub fn regex(pattern: &str) -> Self {
        Self(Form::Regex(pattern.into()))
    }

    /// Skips as many bytes as `length` says, given the rest of the input.
    ///
    /// A length that does not end at a character of the input skips nothing.
    pub fn function(length: fn(&str) -> usize) -> Self {
        Self(Form::Function(Function(length)))
    }

    /// Makes a blank that skips the rule `key`, which `build` compiles.
    pub(crate) fn recognising(
        key: RuleKey,
        build: impl Fn(u32) -> Result<Longer, GrammarError> + Send + Sync + 'static,
    ) -> Self {
        Self(Form::Rule(Recogniser { key, build: Arc::new(build) }))
    }

    /// Skips the tokens that `lexer` skips, or only those that are not white space.
    #[doc(hidden)]
    pub fn tokens(lexer: &Arc<Lexer>, has_only_comments: bool) -> Self {
        Self(Form::Tokens(SkippedTokens { lexer: lexer.clone(), has_only_comments }))
    }

    /// Skips any of `blanks`, as often as one matches.
    pub fn any_of(blanks: impl IntoIterator<Item = Self>) -> Self {
        Self(Form::AnyOf(blanks.into_iter().map(|blank| blank.0).collect()))
    }

    /// Returns this blank, changed so that it also joins a line to the one above if that line
    /// starts right of the offside column.
    pub(crate) fn joining(self) -> Self {
        if matches!(self.0, Form::Joining(_)) { self } else { Self(Form::Joining(self.0.into())) }
    }

    /// Compiles the blank. `depth` is how many blanks it is used inside of. The error says what is
    /// wrong with it.
    pub(super) fn skipper(&self, depth: u32) -> Result<Skipper, String> {
        let form = if let Form::Joining(form) = &self.0 { form } else { &self.0 };
        let mut parts = Parts { depth, ..Parts::default() };
        parts.add(form)?;
        let skipper =
            Skipper::new(parts.plain, parts.forms, matches!(form, Form::Chars(_) | Form::AnyOf(_)));
        Ok(if matches!(self.0, Form::Joining(_)) { skipper.joining() } else { skipper })
    }
}

/// Gathers what a [`Skipper`] is made of: the ASCII bytes that it skips, and its longer forms.
#[derive(Default)]
struct Parts {
    depth: u32,
    plain: ByteSet,
    forms: Vec<Longer>,
}

impl Parts {
    fn add(&mut self, form: &Form) -> Result<(), String> {
        match form {
            Form::Chars(characters) => {
                for character in characters.chars() {
                    self.add_character(character);
                }
            }
            Form::Regex(pattern) => {
                let regex = Regex::new(pattern)
                    .map(Arc::new)
                    .map_err(|why| format!("bad blank {}: {why}", Regex::shown(pattern)))?;
                let again = Arc::clone(&regex);
                self.forms.push(Longer {
                    first: regex.first,
                    skip: Arc::new(move |text, at| regex.end_of_match(text, at).unwrap_or(at)),
                    unclosed: Arc::new(move |text, at| {
                        (again.end_of_prefix(text, at) == text.len()).then_some(None)
                    }),
                });
            }
            &Form::Function(Function(length)) => {
                let skip = move |text: &str, at: usize| {
                    let rest = &text[at..];
                    let length = length(rest);
                    if rest.is_char_boundary(length) { at + length } else { at }
                };
                self.forms.push(Longer::new(ByteSet::characters(), skip));
            }
            Form::Tokens(SkippedTokens { lexer, has_only_comments }) => {
                let (first, lexer) = (lexer.first_skipped(), lexer.clone());
                self.forms.push(if *has_only_comments {
                    Longer::new(first, move |text, at| lexer.skip_comment(text, at))
                } else {
                    Longer::new(first, move |text, at| lexer.skip(text, at))
                });
            }
            Form::Rule(_) if self.depth == MAX_NESTING => {
                return Err("a blank uses itself as a blank".into());
            }
            Form::Rule(rule) => self
                .forms
                .push((rule.build)(self.depth + 1).map_err(|error| format!("bad blank: {error}"))?),
            Form::Joining(form) => self.add(form)?,
            Form::AnyOf(forms) => forms.iter().try_for_each(|form| self.add(form))?,
        }
        Ok(())
    }

    /// Adds one character to skip. One beyond ASCII takes several bytes, and so is a longer form.
    fn add_character(&mut self, character: char) {
        let first = ByteSet::of(character.encode_utf8(&mut [0; 4]).as_bytes()[0]);
        if character.is_ascii() {
            self.plain.absorb(first);
        } else {
            let skip = move |text: &str, at| {
                at + if text[at..].starts_with(character) { character.len_utf8() } else { 0 }
            };
            self.forms.push(Longer::new(first, skip));
        }
    }
}
