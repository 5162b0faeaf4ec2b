//! The terminals that are fixed texts, and the identifiers that are none of the reserved ones.

use std::borrow::Cow;
use std::sync::Arc;

use super::ebnf::{Ebnf, Form};
use super::{Parser, Regex, regex};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::error::quoted;
use crate::graph::{Lowering, Matcher, NodeId, keyword_end};
use crate::scan::{self, Reserved, Word};

/// Adds the terminal for a fixed text. The empty text needs none.
fn lower_word(word: &Word, lowering: &mut Lowering, next: NodeId) -> NodeId {
    if word.text.is_empty() {
        return next;
    }
    // Terminals with equal keys are merged, so the key also says whether letter case counts.
    let key = format!("{}{}", if word.any_case { '"' } else { '\'' }, word.text);
    lowering.terminal(Matcher::Literal(word.clone()), Some(key), quoted(&word.text), next)
}

fn lower_literal(text: &str, lowering: &mut Lowering, next: NodeId) -> NodeId {
    lower_word(&Word::new(text), lowering, next)
}

fn describe_word(word: &Word) -> Form {
    let form = Form::literal(&word.text);
    if word.any_case { form.inside("anycase") } else { form }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn run_literal(text: &str, run: &mut Run<'_, '_>) -> Option<()> {
    if !text.is_empty() {
        let end = scan::literal_end(text, run.text, run.cursor().at)?;
        run.advance(end);
    }
    Some(())
}

/// That character. It gives `()`.
impl Parser for char {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_literal(self.encode_utf8(&mut [0; 4]), lowering, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::literal(self.encode_utf8(&mut [0; 4]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        // Taken as signed, a byte beyond ASCII is negative and equals no character. So this one
        // comparison succeeds only for an ASCII character that is there.
        if i32::from(run.byte().cast_signed()) == *self as i32 {
            run.advance(run.cursor().at + 1);
            return Some(());
        }
        run_wide_character(*self, run)
    }
}

/// Reads a character that is not ASCII, or fails for one that is not there.
#[cold]
#[inline(never)]
fn run_wide_character(character: char, run: &mut Run<'_, '_>) -> Option<()> {
    run_literal(character.encode_utf8(&mut [0; 4]), run)
}

/// That text. It gives `()`.
impl Parser for &'static str {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_literal(self, lowering, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::literal(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        run_literal(self, run)
    }
}

/// See [`literal`] and [`anycase`].
#[derive(Debug)]
pub struct Literal(Word);

/// A text that is known only at run time. It gives `()`.
#[doc(alias = "string", alias = "tag", alias = "just")]
pub fn literal(text: impl Into<String>) -> Literal {
    Literal(Word::new(text.into()))
}

/// That text in any letter case. It gives `()`. For a whole word, see [`Keyword::anycase`].
///
/// Letters are compared one by one, so `É` is `é` but `SS` is not `ß`.
///
/// ```
/// # use ppml_combinators::*;
/// let hexadecimal = rule("hexadecimal", || {
///     anycase("0x").ignore_then(regex("[0-9]+")).map(str::len)
/// });
/// assert_eq!(Grammar::new(hexadecimal, Blank::none())?.parse("0X12"), Ok(2));
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "tag_no_case", alias = "Caseless")]
pub fn anycase(text: impl Into<String>) -> Literal {
    Literal(Word { any_case: true, ..Word::new(text.into()) })
}

impl Parser for Literal {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_word(&self.0, lowering, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        describe_word(&self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        if !self.0.text.is_empty() {
            run.advance(self.0.end(run.text, run.cursor().at)?);
        }
        Some(())
    }
}

/// See [`keyword`].
#[derive(Debug)]
pub struct Keyword {
    word: Word,
    /// What words are like, if [`among`](Keyword::among) has said so.
    words: Option<Regex>,
}

/// That word, with no letter, digit or underscore right after it. It gives `()`.
///
/// It reserves nothing: the word is also a name, unless an [`identifier`] lists it.
#[doc(alias = "soft")]
pub fn keyword(word: impl Into<String>) -> Keyword {
    Keyword { word: Word::new(word.into()), words: None }
}

impl Keyword {
    /// Says what words are like. It then matches unless `pattern` matches something longer at its
    /// place.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || (keyword("let").among("[a-z-]+"), regex(".*")).to(()));
    /// let s = Grammar::new(s, Blank::none())?;
    /// assert!(s.parse("let1").is_ok() && s.parse("let-x").is_err());
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[must_use]
    pub fn among(self, pattern: impl Into<Cow<'static, str>>) -> Self {
        Self { words: Some(regex(pattern)), ..self }
    }

    /// Matches the word in any letter case, as [`anycase`] does a text.
    #[must_use]
    pub fn anycase(self) -> Self {
        Self { word: Word { any_case: true, ..self.word }, ..self }
    }
}

impl Parser for Keyword {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if self.word.text.is_empty() {
            return next;
        }
        if let Some(words) = &mut self.words {
            words.compiled = lowering.regex(&words.pattern);
        }
        let words = self.words.as_ref();
        let key = format!("word {:?} {:?}", words.map(|words| &words.pattern), self.word);
        let compiled = words.and_then(|words| words.compiled.clone());
        let matcher = Matcher::Keyword(self.word.clone(), compiled);
        lowering.terminal(matcher, Some(key), quoted(&self.word.text), next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        describe_word(&self.word).inside("keyword")
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        if !self.word.text.is_empty() {
            let words = self.words.as_ref().and_then(|words| words.compiled.as_deref());
            run.advance(keyword_end(&self.word, words, run.text, run.cursor().at)?);
        }
        Some(())
    }
}

/// See [`identifier`].
#[derive(Debug)]
pub struct Identifier {
    regex: Regex,
    reserved: Arc<Reserved>,
}

/// A match of `pattern` that is none of the `reserved` words, nor of those that an
/// [extension](crate::Extension::reserve) adds. It gives the text that matched.
///
/// ```
/// # use ppml_combinators::*;
/// let name = rule("name", || identifier("[a-z]+", ["let", "in"]).map(str::len));
/// let name = Grammar::new(name, Blank::none())?;
/// assert!(name.parse("letter").is_ok() && name.parse("let").is_err());
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "ident", alias = "word")]
pub fn identifier<W: AsRef<str>>(
    pattern: impl Into<Cow<'static, str>>,
    reserved: impl IntoIterator<Item = W>,
) -> Identifier {
    Identifier { regex: regex(pattern), reserved: Arc::default() }.reserving(reserved, false)
}

impl Identifier {
    /// Also reserves these words, in any letter case.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let query = rule("query", || {
    ///     let name = identifier(r"\w+", ["nil"]).reserving_anycase(["select"]);
    ///     keyword("select").anycase().ignore_then(name).map(str::len)
    /// });
    /// let query = Grammar::new(query, Blank::whitespace())?;
    /// assert!(query.parse("SELECT Nil").is_ok() && query.parse("select Select").is_err());
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[must_use]
    pub fn reserving_anycase<W: AsRef<str>>(self, words: impl IntoIterator<Item = W>) -> Self {
        self.reserving(words, true)
    }

    fn reserving<W: AsRef<str>>(
        mut self,
        words: impl IntoIterator<Item = W>,
        any_case: bool,
    ) -> Self {
        let reserved = Arc::make_mut(&mut self.reserved);
        for word in words {
            reserved.add(word.as_ref(), any_case);
        }
        self
    }
}

impl Parser for Identifier {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if let Some(extensions) = lowering.purpose.extensions.upgrade() {
            for word in extensions.reserved_words() {
                Arc::make_mut(&mut self.reserved).add(word, false);
            }
        }
        let matcher = |regex| Matcher::Identifier(regex, Arc::clone(&self.reserved));
        self.regex.lower_as(matcher, "an identifier".into(), lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.regex.describe(ebnf).inside("identifier")
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<&'i str> {
        self.regex.run(run, k).filter(|word| !self.reserved.contains(word))
    }
}
