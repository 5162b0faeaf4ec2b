//! The terminals. Each matches once, is not reconsidered, and skips the blanks after it.

use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::error::END_OF_INPUT;
use crate::graph::{Lowering, Matcher, Node, NodeId};
use crate::scan::{self, ByteSet, byte_at};

/// See [`regex`].
#[derive(Debug)]
pub struct Regex {
    pub(super) pattern: Cow<'static, str>,
    /// It is set when the parser is lowered, unless the pattern is wrong.
    pub(super) compiled: Option<Arc<scan::Regex>>,
}

/// A match of `pattern`, in the syntax of the `regex` crate. It gives the text that matched.
///
/// It takes the match that the `regex` crate would, and never a shorter one for the sake of what
/// follows.
#[doc(alias = "take_while")]
pub fn regex(pattern: impl Into<Cow<'static, str>>) -> Regex {
    Regex { pattern: pattern.into(), compiled: None }
}

impl Regex {
    /// Compiles the pattern, and adds a terminal that errors call `name`. `matcher` says whether
    /// that is a plain regex or an identifier.
    pub(super) fn lower_as(
        &mut self,
        matcher: impl FnOnce(Arc<scan::Regex>) -> Matcher,
        name: String,
        lowering: &mut Lowering,
        next: NodeId,
    ) -> NodeId {
        self.compiled = lowering.regex(&self.pattern);
        let Some(matcher) = self.compiled.clone().map(matcher) else { return next };
        // Terminals with equal keys are merged, so a key holds all that decides what one matches.
        let key = match &matcher {
            Matcher::Identifier(_, reserved) => format!("{}/{}", reserved.key(), self.pattern),
            _ => format!("/{}", self.pattern),
        };
        lowering.terminal(matcher, Some(key), name, next)
    }
}

impl Parser for Regex {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.lower_as(
            Matcher::Regex,
            format!("/{}/", self.pattern.replace('\n', "\\n")),
            lowering,
            next,
        )
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::regex(&self.pattern)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, _: &Continuation<'_>) -> Option<&'i str> {
        let start = run.cursor().at;
        let end = self.compiled.as_ref()?.end_of_match(run.text, start)?;
        if end > start {
            run.advance(end);
        }
        run.token(start..end)
    }
}

/// See [`class`] and [`any`].
#[derive(Debug)]
pub struct Class {
    name: String,
    regex: Regex,
}

/// One character of a class, written as between the brackets of a regex: `a-z_`, `^"`, `\p{Greek}`.
#[doc(alias = "one_of", alias = "none_of", alias = "satisfy")]
pub fn class(members: &str) -> Class {
    let pattern = format!("[{members}]");
    Class { name: pattern.replace('\n', "\\n"), regex: regex(pattern) }
}

/// Any one character.
pub fn any() -> Class {
    Class { name: "any character".into(), regex: regex("(?s).") }
}

impl Parser for Class {
    type Output<'i> = char;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let entry = self.regex.lower_as(Matcher::Regex, self.name.clone(), lowering, next);
        if self.regex.compiled.as_ref().is_some_and(|regex| !regex.is_one_character()) {
            lowering.refuse(format!("{} is not one class of characters", self.name));
        }
        entry
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.regex.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<char> {
        let at = run.cursor().at;
        let byte = run.byte();
        if !byte.is_ascii() {
            return self.regex.run(run, k)?.chars().next();
        }
        // An ASCII character is in the class if a match can start with it.
        if !self.regex.compiled.as_ref()?.first.contains(byte) {
            return None;
        }
        run.advance(at + 1);
        Some(byte.into())
    }
}

/// See [`fenced`].
#[derive(Debug)]
pub struct Fenced {
    open: Cow<'static, str>,
    close: Cow<'static, str>,
    close_is_regex: bool,
    compiled: Option<Arc<scan::Fence>>,
}

/// A match of the regex `open`, then all up to the end of the first match of the regex `close`. It
/// gives all that text.
///
/// In `close`, `$1` stands for the text that the first group of `open` matched. Both regexes see
/// the text around them, so `(?m)^` is the start of a line.
///
/// ```
/// # use ppml_combinators::*;
/// let here = rule("here", || fenced(r"<<(\w+)\n", r"(?m)^$1$").map(|text| text.lines().count()));
/// assert_eq!(Grammar::new(here, Blank::none())?.parse("<<END\nENDLESS\nEND"), Ok(3));
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "heredoc", alias = "raw_string")]
pub fn fenced(open: impl Into<Cow<'static, str>>, close: impl Into<Cow<'static, str>>) -> Fenced {
    Fenced { open: open.into(), close: close.into(), close_is_regex: true, compiled: None }
}

impl Fenced {
    /// Takes `close` for a plain text, in which only `$1` and its like mean something. That is
    /// found faster.
    #[must_use]
    pub fn closed_by_text(self) -> Self {
        Self { close_is_regex: false, ..self }
    }

    /// Checks the two delimiters without building a grammar. The error says what is wrong with
    /// them.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), String> {
        scan::Fence::new(scan::Regex::new(&self.open)?.into(), &self.close, self.close_is_regex)
            .map(drop)
    }
}

impl Parser for Fenced {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let Some(open) = lowering.regex(&self.open) else { return next };
        let fence = match scan::Fence::new(open, &self.close, self.close_is_regex) {
            Ok(fence) => Arc::new(fence),
            Err(why) => {
                lowering.refuse(format!("bad fence: {why}"));
                return next;
            }
        };
        self.compiled = Some(Arc::clone(&fence));
        let key = format!("fence {:?}", (&self.open, &self.close, self.close_is_regex));
        lowering.terminal(Matcher::Fenced(fence), Some(key), format!("/{}/", self.open), next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        let close =
            if self.close_is_regex { Form::regex(&self.close) } else { Form::literal(&self.close) };
        Form::sequence([Form::regex(&self.open), close]).inside("fenced")
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, _: &Continuation<'_>) -> Option<&'i str> {
        let start = run.cursor().at;
        let end = self.compiled.as_ref()?.end_of_match(run.text, start)?;
        run.advance(end);
        run.token(start..end)
    }
}

/// See [`end`].
#[derive(Debug)]
pub struct End(());

/// The end of the input. A grammar already has it after its start rule.
#[doc(alias = "eof")]
pub fn end() -> End {
    End(())
}

impl Parser for End {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lowering.terminal(Matcher::End, Some(String::new()), END_OF_INPUT.into(), next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(END_OF_INPUT)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        (run.cursor().at == run.text.len()).then_some(())
    }
}

/// See [`empty`].
#[derive(Debug)]
pub struct Empty(());

/// Reads nothing and succeeds.
#[doc(alias = "success", alias = "pure")]
pub fn empty() -> Empty {
    Empty(())
}

impl Parser for Empty {
    type Output<'i> = ();

    fn lower(&mut self, _: &mut Lowering, next: NodeId) -> NodeId {
        next
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::sequence([])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, _: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        Some(())
    }
}

/// See [`fail`].
#[derive(Debug)]
pub struct Fail<T>(String, PhantomData<fn() -> T>);

/// Never matches. An error here lists `expected`, unless that is empty.
pub fn fail<T>(expected: impl Into<String>) -> Fail<T> {
    Fail(expected.into(), PhantomData)
}

impl<T: 'static> Parser for Fail<T> {
    type Output<'i> = T;

    fn lower(&mut self, lowering: &mut Lowering, _: NodeId) -> NodeId {
        let expected = (!self.0.is_empty()).then(|| lowering.name(&self.0));
        lowering.node(Node::Fail { expected })
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::choice([])
    }

    fn run(&self, _: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<T> {
        None
    }
}

/// See [`black_box`].
pub struct BlackBox<F, T> {
    name: String,
    scan: Arc<F>,
    /// The regex for its first character, if the user has promised one.
    starts: Option<String>,
    /// The bytes that a match may start with.
    first: ByteSet,
    /// Whether it may match the empty text.
    nullable: bool,
    value: PhantomData<fn() -> T>,
}

/// A terminal written as a function, which errors call `name`.
///
/// `scan` gets the rest of the input, and gives a value and the number of bytes it read. It may be
/// called more than once at a place. A length that does not end at a character of the input is a
/// failure.
///
/// ```
/// # use ppml_combinators::*;
/// let counted = rule("counted", || {
///     let scan = |rest: &str| {
///         let length = 1 + rest.chars().next()?.to_digit(10)? as usize;
///         Some((rest.get(1..length)?.to_owned(), length))
///     };
///     black_box("a counted string", scan).starting_with("0-9").many()
/// });
/// assert_eq!(Grammar::new(counted, Blank::none())?.parse("2ab1c").unwrap(), ["ab", "c"]);
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "custom")]
pub fn black_box<T, F>(name: impl Into<String>, scan: F) -> BlackBox<F, T>
where
    F: Fn(&str) -> Option<(T, usize)> + Send + Sync + 'static,
{
    BlackBox {
        name: name.into(),
        scan: Arc::new(scan),
        starts: None,
        first: ByteSet::characters(),
        nullable: false,
        value: PhantomData,
    }
}

impl<F, T> BlackBox<F, T> {
    /// Promises that what it reads starts with a character of this [`class`], which prunes choices.
    #[must_use]
    pub fn starting_with(self, members: &str) -> Self {
        Self { starts: Some(format!("[{members}]")), ..self }
    }

    /// Lets it succeed with nothing read, as a test of the input. Otherwise that is a failure.
    #[must_use]
    pub fn maybe_empty(self) -> Self {
        Self { nullable: true, ..self }
    }
}

/// Calls `scan` at `at`, and returns its value and where its match ends. A match that breaks what
/// `first` and `nullable` promise is a failure, so that prediction and the function cannot
/// disagree.
#[cfg_attr(not(debug_assertions), inline(always))]
fn scan_checked<T>(
    scan: &impl Fn(&str) -> Option<(T, usize)>,
    first: &ByteSet,
    nullable: bool,
    text: &str,
    at: usize,
) -> Option<(T, usize)> {
    let starts = first.contains(byte_at(text, at));
    let rest = text.get(at..)?;
    if !starts && !nullable {
        return None;
    }
    let (value, length) = scan(rest)?;
    let allowed = if length == 0 { nullable } else { starts && rest.is_char_boundary(length) };
    allowed.then(|| (value, at + length))
}

impl<T: 'static, F> Parser for BlackBox<F, T>
where
    F: Fn(&str) -> Option<(T, usize)> + Send + Sync + 'static,
{
    type Output<'i> = T;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if let Some(starts) = self.starts.as_ref().and_then(|pattern| lowering.regex(pattern)) {
            self.first = starts.first;
        }
        let Self { first, nullable, .. } = *self;
        let scan = Arc::clone(&self.scan);
        // The graph has no values, so it gets a function that gives only the end of a match.
        let scan = Arc::new(move |text: &str, at| {
            scan_checked(&*scan, &first, nullable, text, at).map(|(_, end)| end)
        });
        let matcher = Matcher::BlackBox { scan, first, nullable };
        lowering.terminal(matcher, None, self.name.clone(), next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(&self.name)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<T> {
        let (value, end) =
            scan_checked(&*self.scan, &self.first, self.nullable, run.text, run.cursor().at)?;
        if end > run.cursor().at {
            run.advance(end);
        }
        Some(value)
    }
}
