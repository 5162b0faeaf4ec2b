//! Blank functions: what is skipped at the start of the input and after each terminal.

use std::sync::Arc;

use crate::scan::{ByteSet, Regex, Skip, Skipper};

/// What a grammar skips at the start of the input and after each terminal.
///
/// ```
/// use ppml_combinators::Blank;
///
/// let blank = Blank::any_of([Blank::whitespace(), Blank::regex("#[^\n]*")]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Blank(Form);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Chars(String),
    Regex(String),
    Function(Function),
    AnyOf(Vec<Form>),
}

/// A rule is lowered once for each distinct blank. A function with two addresses only makes that twice.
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

    /// Skips any of `blanks`, as often as one matches.
    pub fn any_of(blanks: impl IntoIterator<Item = Self>) -> Self {
        Self(Form::AnyOf(blanks.into_iter().map(|blank| blank.0).collect()))
    }

    /// The error is a description of a bad regex.
    pub(crate) fn skipper(&self) -> Result<Skipper, String> {
        let mut parts = Parts::default();
        parts.add(&self.0)?;
        Ok(Skipper::new(parts.plain, parts.forms, matches!(self.0, Form::Chars(_) | Form::AnyOf(_))))
    }
}

#[derive(Default)]
struct Parts {
    plain: ByteSet,
    forms: Vec<(ByteSet, Skip)>,
}

impl Parts {
    fn add(&mut self, form: &Form) -> Result<(), String> {
        match form {
            Form::Chars(characters) => characters.chars().for_each(|character| self.add_character(character)),
            Form::Regex(pattern) => {
                let regex = Regex::new(pattern).map_err(|why| format!("bad blank /{pattern}/: {why}"))?;
                self.forms.push((
                    regex.first,
                    Arc::new(move |text, at| regex.end_of_match(text, at).unwrap_or(at)),
                ));
            }
            &Form::Function(Function(length)) => {
                let skip = move |text: &str, at: usize| {
                    let rest = &text[at..];
                    at + Some(length(rest)).filter(|&length| rest.is_char_boundary(length)).unwrap_or(0)
                };
                self.forms.push((ByteSet::characters(), Arc::new(skip)));
            }
            Form::AnyOf(forms) => forms.iter().try_for_each(|form| self.add(form))?,
        }
        Ok(())
    }

    fn add_character(&mut self, character: char) {
        let first = ByteSet::of(character.encode_utf8(&mut [0; 4]).as_bytes()[0]);
        if character.is_ascii() {
            self.plain.absorb(first);
        } else {
            let skip = move |text: &str, at| {
                at + if text[at..].starts_with(character) { character.len_utf8() } else { 0 }
            };
            self.forms.push((first, Arc::new(skip)));
        }
    }
}
