//! A compiled grammar file, as programs use it.
//!
//! A text is *sound* if it has a parse. The `parse` methods are public and give a [`Forest`]. The
//! `read` methods give the rest of the crate a [`SourceTree`], which can also have the text's
//! *pieces*: its tokens and comments. Recording those takes time, so each caller says whether it
//! `keeps_pieces`.

use std::fmt;
use std::sync::{Arc, Mutex};

use once_cell::sync::OnceCell;
use ppml_combinators::{GrammarError, ParseErrorKind};

use super::comparison::Comparison;
use super::form::{Form, Wrapper, defined_name};
use super::lower::{Detail, Lowering};
use super::reader::{Reader, chain_error};
use super::tokens::Tokens;
use super::{Fusion, Quoter, Signs, load, resolve};
use crate::input::{
    Builtin, Diagnostic, Error, Result, Source, Span, did_you_mean, quoted, tidy,
    without_outside_text,
};
use crate::source::{LineEnds, SourceTree};
use crate::tree::Forest;

pub(crate) type Parser = ppml_combinators::Grammar<()>;

/// A parser that was compiled from a grammar file. It is `Send + Sync`, and serves any number of
/// texts.
///
/// ```
/// use ppml::{Grammar, Source};
///
/// let grammar = Grammar::compile(&Source::new("sum.grammar", r#"
///     grammar sum is
///       sum  = sum "+" atom -> plus | atom;
///       atom = /[0-9]+/ -> num | "(" sum ")";
///     end
/// "#))?;
/// let forest = grammar.parse(&Source::new("text", "1 + (2)"))?;
/// assert_eq!(forest.to_string(), "(plus (num \"1\") (num \"2\"))\n");
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Grammar {
    pub(crate) lowering: Arc<Lowering>,
    pub(crate) start: String,
    /// The usual parser. It marks each token only if the grammar has comments.
    parser: Parser,
    /// For a grammar without comments, a slower parser that marks each token too.
    detailed: OnceCell<Option<Parser>>,
    /// The parsers of a lone comment, of a lone blank, and of a comment that may follow a space.
    /// Each is `None` if the grammar has no use for it.
    comment_scanner: OnceCell<Option<Parser>>,
    blank_scanner: OnceCell<Option<Parser>>,
    indented_comment_scanner: OnceCell<Option<Parser>>,
    fusion: OnceCell<Fusion>,
    signs: OnceCell<Signs>,
    /// The parsers that `quote` has made.
    pub(super) quoter: Mutex<Option<Quoter>>,
}

impl Grammar {
    /// Compiles the last grammar of a file.
    ///
    /// A grammar that it extends is looked for in the same text, then in `NAME.grammar` beside its
    /// file, then among the built-in ones.
    ///
    /// # Errors
    ///
    /// All the errors of its syntax and its names, or else the first rule that cannot be made into
    /// a parser.
    pub fn compile(source: &Source) -> Result<Self> {
        let lowering = Self::lowered(source)?;
        Self::new(lowering.clone(), &lowering.rules.start)
    }

    /// Loads and resolves the grammars of a file, up to where parsers can be made of their rules.
    pub(super) fn lowered(source: &Source) -> Result<Arc<Lowering>> {
        let mut errors = Vec::new();
        let layers = load::layers(source, &mut errors)?;
        let rules = (!layers.is_empty()).then(|| resolve::resolve(&layers, &mut errors));
        tidy(&mut errors);
        Error::unless_empty(errors)?;
        Ok(Lowering::new(rules.expect("a file without errors has a grammar")))
    }

    /// Returns the grammar of a built-in language, such as `json`, `sexp` or `lua`.
    ///
    /// # Errors
    ///
    /// If there is none of that name.
    pub fn builtin(name: &str) -> Result<Self> {
        Self::compile(&Builtin::named(name)?.grammar())
    }

    /// Returns a grammar with the same rules, for texts that are one `rule`.
    ///
    /// # Errors
    ///
    /// If it has no such rule, or that cannot be made into a parser.
    pub fn starting_at(&self, rule: &str) -> Result<Self> {
        if !self.rule_names().any(|known| known == rule) {
            let error = Diagnostic::error(format!("the grammar has no rule {}", quoted(rule)));
            return Err(error
                .with_hint(did_you_mean(rule, self.rule_names()).unwrap_or_default())
                .into());
        }
        Self::new(self.lowering.clone(), rule)
    }

    pub(crate) fn new(lowering: Arc<Lowering>, start: &str) -> Result<Self> {
        let detail = if lowering.rules.rules.contains_key("comment") {
            Detail::Tokens
        } else {
            Detail::Trees
        };
        let parser = lowering.parser(start, detail).map_err(|error| refused(&lowering, &error))?;
        Ok(Self {
            lowering,
            start: start.into(),
            parser,
            detailed: OnceCell::new(),
            comment_scanner: OnceCell::new(),
            blank_scanner: OnceCell::new(),
            indented_comment_scanner: OnceCell::new(),
            fusion: OnceCell::new(),
            signs: OnceCell::new(),
            quoter: Mutex::default(),
        })
    }

    /// Returns the name in the grammar's header.
    pub fn name(&self) -> &str {
        &self.lowering.rules.name
    }

    /// Returns the names of the rules that the author wrote, without the numbered ones that stand
    /// for parts of those, and without those that have parameters.
    pub(crate) fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.lowering
            .rules
            .rules
            .keys()
            .map(String::as_str)
            .filter(|&name| !self.lowering.rules.is_anonymous(name) && defined_name(name) == name)
    }

    /// Returns the trees of the first parse of a text. The comments become their annotations.
    ///
    /// # Errors
    ///
    /// All its mistakes, if there is no parse.
    pub fn parse(&self, source: &Source) -> Result<Forest> {
        Ok(self.with_comments(self.read(source, self.has("comment"))?.0))
    }

    /// Parses `source` as [`parse`](Self::parse) does, but stops at the first error. That saves the
    /// repair, which takes far longer than a parse.
    ///
    /// # Errors
    ///
    /// The first place where the text does not fit, with what was expected there.
    #[doc(alias = "bail", alias = "fail_fast")]
    pub fn parse_without_repair(&self, source: &Source) -> Result<Forest> {
        let tree = match self.try_line_ends(source, self.has("comment"))? {
            Ok((tree, _)) => tree,
            Err(source) => self.read_as_it_is(&source, false).map_err(without_outside_text)?,
        };
        Ok(self.with_comments(tree))
    }

    /// Returns the trees of any text, and its mistakes in their order. For a sound text they are
    /// those of [`parse`](Self::parse).
    ///
    /// A broken text is repaired, so its nodes have the sons that the grammar gives them. A value
    /// that is missing is empty. The smallest node around what was missing has an annotation
    /// `missing`, and one around text that was left out an annotation `skipped`.
    ///
    /// ```
    /// use ppml::{Grammar, Source};
    ///
    /// let json = Grammar::builtin("json")?;
    /// let (forest, errors) = json.parse_recovering(&Source::new("a.json", "[true,, null"));
    /// let tree = forest.to_string();
    /// assert_eq!(tree, "(array (^skipped \",\") (^missing \"`]`\") (true) (null))\n");
    /// assert_eq!(errors[0].message(), "unexpected `,`");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    #[doc(alias = "repair", alias = "recover")]
    pub fn parse_recovering(&self, source: &Source) -> (Forest, Vec<Diagnostic>) {
        let (mut forest, errors) = self.parse_after(None, source, false);
        forest.pieces.take();
        (forest, errors)
    }

    /// Parses as [`parse_recovering`](Self::parse_recovering) does, for an editor.
    ///
    /// The forest keeps its tokens if they were recorded, which they are if they are `wanted`.
    /// Given the trees of an `earlier` version of a long text, this repairs only around what has
    /// changed and what was broken before.
    #[doc(hidden)]
    pub fn parse_after(
        &self,
        earlier: Option<&Forest>,
        source: &Source,
        wanted: bool,
    ) -> (Forest, Vec<Diagnostic>) {
        match self.read_recovering(earlier, source, wanted || self.has("comment")) {
            Ok((mut parsed, errors)) => {
                if self.has("comment") {
                    parsed.attach_comments();
                }
                (parsed.forest, errors)
            }
            Err(error) => (Forest::none().clone(), error.diagnostics().into()),
        }
    }

    /// Whether [`parse`](Self::parse) would succeed. It takes no time to explain why not.
    #[doc(hidden)]
    pub fn accepts(&self, source: &Source) -> bool {
        matches!(self.try_line_ends(source, false), Ok(Ok(_)))
    }

    /// Returns the span of each token, skipped part and comment of any text, with `false` for a
    /// comment. The spans are in the source that is returned, whose line ends may have been
    /// unified.
    #[doc(hidden)]
    pub fn pieces(&self, source: &Source) -> Result<(Source, Vec<(Span, bool)>)> {
        let (parsed, _) = self.read_recovering(None, source, true)?;
        let pieces = parsed.pieces().all.iter().map(|piece| (piece.span(), piece.is_token()));
        Ok((parsed.source().clone(), pieces.collect()))
    }

    /// Parses `source`, or else repairs it, and returns the tree with the mistakes.
    fn read_recovering(
        &self,
        earlier: Option<&Forest>,
        source: &Source,
        keeps_pieces: bool,
    ) -> Result<(SourceTree, Vec<Diagnostic>)> {
        let source = match self.try_line_ends(source, keeps_pieces)? {
            Ok((parsed, _)) => return Ok((parsed, Vec::new())),
            Err(source) => source,
        };
        let near = earlier.and_then(|it| self.read_broken_after(it, &source, keeps_pieces));
        let (repaired, errors) = near.unwrap_or_else(|| self.read_broken(&source, keeps_pieces));
        source.refuse_repair_outside(&errors)?;
        repaired.forest.check_depth()?;
        Ok((repaired, errors))
    }

    /// Returns how many parses a text has, or `u128::MAX` for that many or more.
    ///
    /// # Errors
    ///
    /// If it has none.
    pub fn count(&self, source: &Source) -> Result<u128> {
        source.check_size()?;
        let count = |source: &Source| Some(self.parser.parses(source.text()).ok()?.total());
        let (total, _) = LineEnds::read(source, || self.skips('\r'), count)
            .map_err(|source| self.not_searched(&source))?;
        Ok(total)
    }

    /// Returns the reason why the parses of `source` cannot be listed: a limit that the search has
    /// reached, or else the text's mistakes.
    fn not_searched(&self, source: &Source) -> Error {
        match self.parser.parses(source.text()) {
            Err(error) if error.kind() != ParseErrorKind::Unexpected => {
                Diagnostic::syntax(source, &error, error.advice()).into()
            }
            _ => self.refusal(source),
        }
    }

    /// Gives each parse of a text to `visit`, the first being that of [`parse`](Self::parse).
    ///
    /// # Errors
    ///
    /// If it has none, and the first error of `visit`.
    pub fn parse_all(
        &self,
        source: &Source,
        mut visit: impl FnMut(Forest) -> Result<()>,
    ) -> Result<()> {
        let sound = self.try_line_ends(source, false)?;
        let source = sound.map_or_else(|source| source, |(parsed, _)| parsed.source().clone());
        let mut parses =
            self.parser.parses(source.text()).map_err(|_| self.not_searched(&source))?;
        while let Some(marks) = parses.next_marks() {
            let mut reader = self.lowering.reader(&source, None, self.has("comment"));
            reader.take_all(&marks);
            Error::unless_empty(
                reader.chained.iter().map(|sign| chain_error(&source, sign.clone())).collect(),
            )?;
            visit(self.with_comments(self.finish(reader)))?;
        }
        Ok(())
    }

    /// Returns the fastest parser that marks the tokens if `keeps_pieces`.
    pub(super) fn parser_for(&self, keeps_pieces: bool) -> &Parser {
        if !keeps_pieces || self.has("comment") {
            return &self.parser;
        }
        let make = || self.lowering.parser(&self.start, Detail::Tokens).ok();
        self.detailed.get_or_init(make).as_ref().unwrap_or(&self.parser)
    }

    /// Whether the grammar has a rule of that name.
    pub(crate) fn has(&self, rule: &str) -> bool {
        self.lowering.rules.rules.contains_key(rule)
    }

    /// Returns the grammar's tokens, if its terminals compete.
    pub(crate) fn tokens(&self) -> Option<&Tokens> {
        self.lowering.rules.tokens.as_deref()
    }

    /// Parses a text, whatever its line ends, and returns those too. It fails with all the
    /// mistakes.
    pub(crate) fn read(
        &self,
        source: &Source,
        keeps_pieces: bool,
    ) -> Result<(SourceTree, LineEnds)> {
        let sound = self.try_line_ends(source, keeps_pieces)?;
        sound.map_err(|source| self.refusal(&source))
    }

    /// Parses `source` with each way to read its line ends. The inner result is the parse of a
    /// sound text, or else the text to look for mistakes in. The outer one fails only on a text
    /// that is too large or too deep.
    fn try_line_ends(
        &self,
        source: &Source,
        keeps_pieces: bool,
    ) -> Result<std::result::Result<(SourceTree, LineEnds), Source>> {
        source.check_size()?;
        let read = LineEnds::read(
            source,
            || self.skips('\r'),
            |source| self.read_if_sound(source, keeps_pieces),
        );
        if let Ok((tree, _)) = &read {
            tree.forest.check_depth()?;
        }
        Ok(read)
    }

    /// Parses a text that we have generated, without changing its line ends. Only the first error
    /// is given, since a repair is slow and the caller may well try another text.
    pub(crate) fn read_as_it_is(&self, source: &Source, keeps_pieces: bool) -> Result<SourceTree> {
        self.read_if_sound(source, keeps_pieces).ok_or_else(|| {
            match self.parser.marks(source.text(), drop) {
                Err(error) => Diagnostic::syntax(source, &error, error.advice()).into(),
                Ok(()) => self.refusal(source),
            }
        })
    }

    /// Parses `source` as it is, and spends no time on explaining a failure.
    pub(crate) fn read_if_sound(&self, source: &Source, keeps_pieces: bool) -> Option<SourceTree> {
        let mut reader = self.lowering.reader(source, None, keeps_pieces);
        let is_sound = self
            .parser_for(keeps_pieces)
            .marks_if_sound(source.text(), &mut |marks| reader.take_all(marks));
        (is_sound && reader.chained.is_empty()).then(|| self.finish(reader))
    }

    /// Returns the mistakes of a text that has no parse.
    fn refusal(&self, source: &Source) -> Error {
        without_outside_text(Error::of(self.read_broken(source, false).1))
    }

    /// Parses `source` while comparing it with the trees of `old`, so that no new trees are built.
    /// If they are the same, this returns its tokens and comments. `None` only means that the quick
    /// comparison could not tell.
    pub(crate) fn read_like(
        &self,
        old: &SourceTree,
        source: &Source,
        keeps_pieces: bool,
    ) -> Option<SourceTree> {
        let comparison = Comparison::new(&old.forest, [old.source().text(), source.text()]);
        let mut reader = self.lowering.reader(source, Some(comparison), keeps_pieces);
        let is_sound = self
            .parser_for(keeps_pieces)
            .marks_if_sound(source.text(), &mut |marks| reader.take_all(marks));
        let is_alike = reader.comparison.as_ref()?.ends_with(&std::mem::take(&mut reader.results));
        (is_sound && is_alike && reader.chained.is_empty()).then(|| self.finish(reader))
    }

    /// Makes a source tree of what a reader has built.
    fn finish(&self, Reader { mut forest, results, tokens, .. }: Reader<'_>) -> SourceTree {
        forest.roots = results;
        self.source_tree(forest, tokens)
    }

    /// Returns the forest that programs get: with its comments as annotations, and without its
    /// pieces.
    fn with_comments(&self, mut tree: SourceTree) -> Forest {
        if self.has("comment") {
            tree.attach_comments();
        }
        tree.forest.pieces.take();
        tree.forest
    }

    /// Whether each of `phrases` could take the place of the token at `offset` of `text`, which may
    /// be broken.
    pub(crate) fn fitting(&self, text: &str, offset: usize, phrases: &[String]) -> Vec<bool> {
        self.parser.fitting(text, offset, phrases)
    }

    /// Returns the table of which tokens could run together.
    pub(crate) fn fusion(&self) -> &Fusion {
        self.fusion.get_or_init(|| Fusion::new(&self.lowering))
    }

    /// Returns which of the grammar's tokens are brackets and separators.
    pub(crate) fn signs(&self) -> &Signs {
        self.signs.get_or_init(|| Signs::of(&self.lowering.rules))
    }

    /// Tells, for each of the rising `offsets` of a sound `text`, whether some reading has a token
    /// across that place.
    pub(crate) fn unbroken(&self, text: &str, offsets: &[usize]) -> Vec<bool> {
        self.parser.unbroken(text, offsets)
    }

    /// Whether the grammar uses `offside`, under which a line goes on with the one before only if
    /// it is indented further.
    pub(crate) fn has_offside_rule(&self) -> bool {
        self.lowering.rules.uses(|form| matches!(form, Form::Wrapped(Wrapper::Offside, _)))
    }

    /// Returns the length of the `word` at the start of `text`, if the grammar has that rule.
    pub(crate) fn word_length(&self, text: &str) -> Option<usize> {
        if let Some(tokens) = self.tokens() {
            return tokens.word_length(text);
        }
        self.lowering.word.as_ref()?.prefix_length(text)
    }

    /// Returns the length of the comment at the start of `text` if `is_comment`, and otherwise that
    /// of the blank there.
    pub(crate) fn skipped(&self, is_comment: bool, text: &str) -> Option<usize> {
        match self.tokens() {
            Some(tokens) if is_comment || !self.has("blank") => tokens.skipped(is_comment, text),
            _ => prefix_length(self.scanner(is_comment)?, text),
        }
    }

    /// Whether `comment` is a comment only at the start of a line, since its regex has `(?m:^)`.
    pub(crate) fn must_start_line(&self, comment: &str) -> bool {
        let make = || {
            let has_anchor = self.lowering.rules.uses(|form| match form {
                Form::Regex(regex) => regex.contains("(?m"),
                Form::Fenced(fence) => fence.open.contains("(?m"),
                _ => false,
            });
            let own = || Form::Rule("comment".into());
            let indented =
                Form::Choice(vec![own(), Form::Sequence(vec![Form::Regex(" ".into()), own()])]);
            if has_anchor && self.has("comment") {
                self.lowering.scanner(&indented).ok()
            } else {
                None
            }
        };
        let scanner = self.indented_comment_scanner.get_or_init(make).as_ref();
        scanner.is_some_and(|it| {
            prefix_length(it, &format!(" {comment}")).is_none()
                && self.skipped(true, comment).is_some()
        })
    }

    /// Whether `character` is a blank all by itself.
    pub(crate) fn skips(&self, character: char) -> bool {
        if self.has("blank") || self.tokens().is_some() {
            self.skipped(false, character.encode_utf8(&mut [0; 4])).is_some()
        } else {
            matches!(character, ' ' | '\t' | '\r' | '\n')
        }
    }

    /// Returns the parser of the rule `comment` or `blank` alone, if the grammar has that rule.
    fn scanner(&self, is_comment: bool) -> Option<&Parser> {
        let (name, scanner) = if is_comment {
            ("comment", &self.comment_scanner)
        } else {
            ("blank", &self.blank_scanner)
        };
        let make = || {
            if self.has(name) { self.lowering.scanner(&Form::Rule(name.into())).ok() } else { None }
        };
        scanner.get_or_init(make).as_ref()
    }
}

/// Returns the length of what `scanner` reads at the start of `text`, if that is anything.
pub(crate) fn prefix_length(scanner: &Parser, text: &str) -> Option<usize> {
    Some(scanner.prefix_length(text)?).filter(|&length| length > 0)
}

/// Phrases in the combinators' messages, each with how a grammar file would say it.
const OWN_TERMS: [(&str, &str); 4] = [
    ("skip no blanks in it and in", "put `blanks(none, …)` around it and"),
    ("`Blank::chars(\" \\t\")`", "`blank = /[ \\t]+/;`"),
    ("`optional`", "`?`"),
    (" or an action that may give up", ""),
];

/// Words an error of the combinators, for a rule that they cannot make a parser of, in the terms of
/// grammar files.
pub(super) fn refused(lowering: &Lowering, error: &GrammarError) -> Diagnostic {
    let rule = lowering.rules.rules.get(error.rule());
    let name = Some(error.rule()).filter(|_| rule.is_some_and(|rule| !rule.is_anonymous));
    let message = OWN_TERMS
        .iter()
        .fold(error.message().to_string(), |it, (theirs, ours)| it.replace(theirs, ours));
    Diagnostic::error(format!(
        "{} cannot be parsed: {message}",
        name.map_or("this".into(), |name| format!("the rule {}", quoted(name)))
    ))
    .at(rule.map(|rule| rule.place.clone()), "")
    .with_hint("the manual's page on grammars lists what is refused")
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Grammar").field(&self.name()).finish()
    }
}
