//! A compiled grammar file, as programs use it.

use std::fmt;
use std::sync::{Arc, Mutex};

use once_cell::sync::OnceCell;
use ppml_combinators::GrammarError;

use super::form::Form;
use super::line_ends::{LineEnds, without_skipped_returns};
use super::lower::{Detail, Lowering};
use super::reader::{Piece, Reader};
use super::twin::Twin;
use super::{Quoter, comments, load, resolve};
use crate::input::{Builtin, Diagnostic, Error, Result, Source, did_you_mean, quoted, tidy};
use crate::tree::Forest;

pub(crate) type Parser = ppml_combinators::Grammar<()>;

/// A parser that was compiled from a grammar file. It is `Send + Sync`, and serves any number of texts.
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
    /// It marks each token only if the grammar has comments. Otherwise `detailed` does.
    parser: Parser,
    detailed: OnceCell<Option<Parser>>,
    /// For `comment` and for `blank`.
    scanners: [OnceCell<Option<Parser>>; 2],
    /// It keeps the parsers that `quote` has made.
    pub(super) quoter: Mutex<Option<Quoter>>,
}

/// A text with its trees, to which comments are attached only on request.
pub(crate) struct Parsed {
    pub(crate) source: Source,
    pub(crate) forest: Forest,
    /// Its tokens and comments in order, if they were asked for.
    pub(crate) pieces: Vec<Piece>,
    pub(crate) has_annotations: bool,
}

impl Grammar {
    /// Compiles the last grammar of a file.
    ///
    /// One that it extends is looked for in the same text, then in `NAME.grammar` beside its file, then among
    /// the built-in ones.
    ///
    /// # Errors
    ///
    /// All the errors of its syntax and its names, or else the first rule that cannot be made into a parser.
    pub fn compile(source: &Source) -> Result<Self> {
        let lowering = Self::lowered(source)?;
        Self::new(lowering.clone(), &lowering.rules.start)
    }

    pub(super) fn lowered(source: &Source) -> Result<Arc<Lowering>> {
        let mut errors = Vec::new();
        let layers = load::layers(source, &mut errors)?;
        let rules = (!layers.is_empty()).then(|| resolve::resolve(&layers, &mut errors));
        tidy(&mut errors);
        Error::unless_empty(errors)?;
        Ok(Lowering::new(rules.expect("a file without errors has a grammar")))
    }

    /// The grammar of a built-in language, such as `json`, `sexp` or `lua`.
    ///
    /// # Errors
    ///
    /// If there is none of that name.
    pub fn builtin(name: &str) -> Result<Self> {
        Self::compile(&Builtin::named(name)?.grammar())
    }

    /// The same grammar, for texts that are one `rule`.
    ///
    /// # Errors
    ///
    /// If it has no such rule, or that cannot be made into a parser.
    pub fn starting_at(&self, rule: &str) -> Result<Self> {
        if !self.rule_names().any(|known| known == rule) {
            let error = Diagnostic::error(format!("the grammar has no rule {}", quoted(rule)));
            return Err(error.hint(did_you_mean(rule, self.rule_names()).unwrap_or_default()).into());
        }
        Self::new(self.lowering.clone(), rule)
    }

    fn new(lowering: Arc<Lowering>, start: &str) -> Result<Self> {
        let detail =
            if lowering.rules.rules.contains_key("comment") { Detail::Tokens } else { Detail::Trees };
        let parser = lowering.parser(start, detail).map_err(|error| refused(&lowering, &error))?;
        Ok(Self {
            lowering,
            start: start.into(),
            parser,
            detailed: OnceCell::new(),
            scanners: Default::default(),
            quoter: Mutex::default(),
        })
    }

    /// The name in its header.
    pub fn name(&self) -> &str {
        &self.lowering.rules.name
    }

    pub(crate) fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.lowering
            .rules
            .rules
            .keys()
            .map(String::as_str)
            .filter(|name| !name.starts_with(char::is_numeric))
    }

    /// The trees of the first parse of a text. Its comments are their annotations.
    ///
    /// # Errors
    ///
    /// At the furthest place that any alternative reached, if there is no parse.
    pub fn parse(&self, source: &Source) -> Result<Forest> {
        Ok(self.read(source, self.has("comment"))?.0.with_comments())
    }

    /// How many parses a text has. It is `u128::MAX` for that many or more.
    ///
    /// # Errors
    ///
    /// If it has none.
    pub fn count(&self, source: &Source) -> Result<u128> {
        let count = |source: &Source| {
            Ok(self.parser.parses(source.text()).map_err(|it| self.syntax_error(source, &it))?.total())
        };
        Ok(LineEnds::read(source, || self.skips('\r'), count)?.0)
    }

    /// Gives each parse of a text to `visit`, the first being that of [`parse`](Self::parse).
    ///
    /// # Errors
    ///
    /// If it has none, and the first error of `visit`.
    pub fn parse_all(&self, source: &Source, mut visit: impl FnMut(Forest) -> Result<()>) -> Result<()> {
        let source = self.read(source, false).map_or_else(|_| source.clone(), |(parsed, _)| parsed.source);
        let mut parses =
            self.parser.parses(source.text()).map_err(|error| self.syntax_error(&source, &error))?;
        while let Some(marks) = parses.next_marks() {
            let mut reader = self.lowering.reader(&source, None, self.has("comment"));
            marks.into_iter().for_each(|mark| reader.take(mark));
            visit(self.finish(&source, reader)?.with_comments())?;
        }
        Ok(())
    }

    fn parser_for(&self, keeps_pieces: bool) -> &Parser {
        let detailed =
            || self.detailed.get_or_init(|| self.lowering.parser(&self.start, Detail::Tokens).ok()).as_ref();
        (keeps_pieces && !self.has("comment")).then(detailed).flatten().unwrap_or(&self.parser)
    }

    pub(crate) fn has(&self, rule: &str) -> bool {
        self.lowering.rules.rules.contains_key(rule)
    }

    /// Parses a text, whatever its line ends.
    pub(crate) fn read(&self, source: &Source, keeps_pieces: bool) -> Result<(Parsed, LineEnds)> {
        LineEnds::read(source, || self.skips('\r'), |source| self.read_as_it_is(source, keeps_pieces))
    }

    pub(crate) fn read_as_it_is(&self, source: &Source, keeps_pieces: bool) -> Result<Parsed> {
        let mut reader = self.lowering.reader(source, None, keeps_pieces);
        self.parser_for(keeps_pieces)
            .marks(source.text(), |mark| reader.take(mark))
            .map_err(|error| self.syntax_error(source, &error))?;
        self.finish(source, reader)
    }

    /// The tokens and comments of `source`, if it has the trees of `old`. `None` leaves that open.
    pub(crate) fn read_like(&self, old: &Parsed, source: &Source, keeps_pieces: bool) -> Option<Parsed> {
        let twin = Twin::new(&old.forest, [old.source.text(), source.text()]);
        let mut reader = self.lowering.reader(source, Some(twin), keeps_pieces);
        self.parser_for(keeps_pieces).marks(source.text(), |mark| reader.take(mark)).ok()?;
        reader
            .twin
            .as_ref()?
            .ends_with(&std::mem::take(&mut reader.results))
            .then(|| self.finish(source, reader).ok())?
    }

    fn finish(
        &self,
        source: &Source,
        Reader { mut forest, results, tokens, error, .. }: Reader<'_>,
    ) -> Result<Parsed> {
        error.map_or(Ok(()), Err)?;
        forest.roots = results;
        let pieces = tokens.map(|tokens| comments::among(tokens, source.text(), self));
        let plain = pieces.as_ref().and_then(|pieces| without_skipped_returns(source, pieces));
        let source = plain.unwrap_or_else(|| source.clone());
        Ok(Parsed { source, forest, pieces: pieces.unwrap_or_default(), has_annotations: false })
    }

    /// The length of the comment at the start of `text`, or else of the blank there.
    pub(crate) fn skipped(&self, is_comment: bool, text: &str) -> Option<usize> {
        prefix_length(self.scanner(is_comment)?, text)
    }

    /// Whether `character` is a blank all by itself.
    pub(crate) fn skips(&self, character: char) -> bool {
        if self.has("blank") {
            self.skipped(false, character.encode_utf8(&mut [0; 4])).is_some()
        } else {
            matches!(character, ' ' | '\t' | '\r' | '\n')
        }
    }

    pub(super) fn scanner(&self, is_comment: bool) -> Option<&Parser> {
        let name = if is_comment { "comment" } else { "blank" };
        let make = || self.has(name).then(|| self.lowering.scanner(&Form::Rule(name.into())).ok())?;
        self.scanners[usize::from(!is_comment)].get_or_init(make).as_ref()
    }
}

/// The length of what `scanner` reads at the start of `text`, if that is anything.
pub(crate) fn prefix_length(scanner: &Parser, text: &str) -> Option<usize> {
    Some(scanner.prefix_length(text)?).filter(|&length| length > 0)
}

/// What the combinators' messages say, and how a grammar file would.
const OWN_TERMS: [(&str, &str); 3] = [
    ("`Blank::chars(\" \\t\")`", "`blank = /[ \\t]+/;`"),
    ("`optional`", "`?`"),
    (" or an action that may give up", ""),
];

pub(super) fn refused(lowering: &Lowering, error: &GrammarError) -> Diagnostic {
    let rule = lowering.rules.rules.get(error.rule());
    let name = Some(error.rule()).filter(|name| rule.is_some() && !name.starts_with(char::is_numeric));
    let message =
        OWN_TERMS.iter().fold(error.message().to_string(), |it, (theirs, ours)| it.replace(theirs, ours));
    Diagnostic::error(format!(
        "{} cannot be parsed: {message}",
        name.map_or("this".into(), |name| format!("the rule {}", quoted(name)))
    ))
    .at(rule.map(|rule| rule.place.clone()), "")
    .hint("the manual's page on grammars lists what is refused")
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Grammar").field(&self.name()).finish()
    }
}
