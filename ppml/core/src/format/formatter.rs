//! The formatter's public face, and its outer loop.
//!
//! A text is parsed and given to a [`Job`], which prints and checks it. Some results would change
//! if they were formatted again, for example when a comment has come to end a line. Those go
//! through further jobs until they are stable. Then the line ends are put back, and the bytes are
//! checked.

use std::ops::Range;

use super::job::{Job, Outcome};
use super::weave::{self, Draft, Landmarks};
use super::{Style, guard, verify};
use crate::expr::Instruction;
use crate::grammar::Grammar;
use crate::grammar::form::Form;
use crate::input::{Builtin, Result, Source};
use crate::matching::Step;
use crate::print::Printer;
use crate::print::applying::Applier;
use crate::source::{LineEnds, SourceTree, TextEdit};
use crate::tree::{COMMENT_NAMES, Term};

/// A grammar and a printer. Whatever the printer's rules are, what it gives has the same comments,
/// and the same trees but for the changes that the spec declares to be harmless.
///
/// ```
/// use ppml::{Formatter, Source};
///
/// let lua = Formatter::builtin("lua")?;
/// let text = lua.format(&Source::new("a.lua", "x=f(1,- -2) -- why"), 80)?;
/// assert_eq!(text, "x = f(1, - -2) -- why\n");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Debug)]
pub struct Formatter {
    grammar: Grammar,
    printer: Printer,
}

/// How often a text is formatted at most. That is also how deep lists that change their order may
/// nest, if comments are to move with their items.
const MAX_PASSES: usize = 17;

/// What came of formatting a text as often as it needed.
struct Passes {
    /// The text that was formatted last, unless that is the given one.
    last_input: Option<SourceTree>,
    /// The result, unless it is that text.
    printed: Option<SourceTree>,
}

/// A borrowed grammar and printer, for callers that own the two separately. It does the work of a
/// [`Formatter`].
#[derive(Clone, Copy)]
pub(crate) struct Formatting<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) printer: &'a Printer,
}

impl Formatter {
    /// Makes a formatter of `grammar` and a `printer` for its trees.
    pub fn new(grammar: Grammar, printer: Printer) -> Self {
        Self { grammar, printer }
    }

    /// Returns the grammar that texts are parsed with.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// Returns the printer that their trees are printed with.
    pub fn printer(&self) -> &Printer {
        &self.printer
    }

    pub(crate) fn parts(&self) -> Formatting<'_> {
        Formatting { grammar: &self.grammar, printer: &self.printer }
    }

    /// Returns the formatter of a built-in language, such as `json`, `sexp` or `lua`.
    ///
    /// # Errors
    ///
    /// If there is none of that name.
    pub fn builtin(name: &str) -> Result<Self> {
        Ok(Self::new(Grammar::builtin(name)?, Printer::compile(&Builtin::named(name)?.spec())?))
    }

    /// Returns the text of `source`, formatted for `width` cells, with its own line ends.
    /// [`Source::encode`] gives it its own encoding too.
    ///
    /// # Errors
    ///
    /// If it does not parse or cannot be printed, or if the result would differ in a tree or a
    /// comment, or once encoded in a byte that is no blank.
    pub fn format(&self, source: &Source, width: usize) -> Result<String> {
        self.format_with(source, &Style::new(width))
    }

    /// Formats `source` as [`format`](Self::format) does, in a style that may have its own
    /// indentation.
    ///
    /// # Errors
    ///
    /// As [`format`](Self::format).
    pub fn format_with(&self, source: &Source, style: &Style) -> Result<String> {
        self.parts().format(source, None, style)
    }

    /// Returns the smallest edits that format the lines on which the bytes of `range` are, in the
    /// order of the text.
    ///
    /// They are checked as a whole text is. Where they would not hold alone, as in one line of an
    /// indented block, they reach as far as the smallest node with which they do.
    ///
    /// ```
    /// use ppml::{Formatter, Source, Style};
    ///
    /// let source = Source::new("a.lua", "a=1\nb =2\n");
    /// let edits = Formatter::builtin("lua")?.edits(&source, 4..8, &Style::new(80))?;
    /// assert_eq!((edits.len(), edits[0].span(), edits[0].text()), (1, 7..7, " "));
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`format`](Self::format).
    #[doc(alias = "format_range")]
    pub fn edits(
        &self,
        source: &Source,
        range: Range<usize>,
        style: &Style,
    ) -> Result<Vec<TextEdit>> {
        self.parts().edits(source, range, style)
    }
}

impl<'a> Formatting<'a> {
    /// Formats `source`. If `edited` is given, those trees are printed in place of the source's
    /// own, of which edits have made them.
    pub(crate) fn format(
        self,
        source: &Source,
        edited: Option<&[Term]>,
        style: &Style,
    ) -> Result<String> {
        let Self { grammar, printer } = self;
        let text = source.text();
        // The tokens of a text take time to record, so that is done only if anything may need them.
        let is_woven = !printer.tables.conventions.keeping_tokens.is_empty()
            || self.may_skip_text()
            || weave::follows_source(&printer.tables.rules)
            || grammar.fusion().is_possible()
            || Landmarks::has_blank_line(text)
            || LineEnds::are_mixed_in(text);
        let (mut given, ends) = grammar.read(source, is_woven)?;
        if let Some(roots) = edited {
            return self.format_edited(given, &ends, roots, style, is_woven);
        }
        self.annotate(&mut given);
        let Passes { last_input, printed } = self.settled(&given, style, is_woven)?;
        let text = ends.restored(printed.as_ref().or(last_input.as_ref()), &given);
        // Line ends of two kinds can run together, so the text that was checked may not be the one
        // that is read.
        if let Some(original) = ends.mixed() {
            let input = last_input.as_ref().unwrap_or(&given);
            let output = formatted(&given, &text);
            verify::reads_as(
                grammar,
                printer,
                &output,
                input,
                &Vec::from_iter(input.forest.root_terms()),
            )?;
            verify::same_if_returns_end_comments(grammar, printer, original, &given, &output)?;
        }
        guard::same_bytes(source, &text, |character| self.is_spare(character))?;
        Ok(text)
    }

    /// Prints `roots`, which edits have made of the trees of `given`. There is only one pass, since
    /// the check needs `roots`, and they belong to this parse.
    fn format_edited(
        self,
        mut given: SourceTree,
        ends: &LineEnds,
        roots: &[Term],
        style: &Style,
        is_woven: bool,
    ) -> Result<String> {
        given.attach_comments();
        given.mark_removed(roots);
        let given = &given;
        let outcome = Job {
            formatting: self,
            given,
            roots,
            style,
            is_woven,
            is_edited: true,
            may_repeat: false,
            doubted: &Landmarks::default(),
        }
        .run()?;
        let text = ends.restored(outcome.printed(), given);
        if ends.mixed().is_some() {
            verify::reads_as(self.grammar, self.printer, &formatted(given, &text), given, roots)?;
        }
        Ok(text)
    }

    /// Formats `given`, and then each result, until one comes that another run would not change.
    fn settled(self, given: &SourceTree, style: &Style, is_woven: bool) -> Result<Passes> {
        let mut last_input = None;
        // The texts that were formatted since the items of a list last changed places.
        let mut inputs = vec![given.source().clone()];
        let mut doubted = Landmarks::default();
        for pass in 1.. {
            let input = last_input.as_ref().unwrap_or(given);
            let roots = &Vec::from_iter(input.forest.root_terms());
            let may_repeat = pass < MAX_PASSES;
            let job = Job {
                formatting: self,
                given: input,
                roots,
                style,
                is_woven,
                is_edited: false,
                may_repeat,
                doubted: &std::mem::take(&mut doubted),
            };
            let mut next = match job.run()? {
                Outcome::Unchanged => break,
                Outcome::Reordered(tree) => {
                    inputs.clear();
                    tree
                }
                Outcome::Unsettled(mut printed, places) if may_repeat => {
                    doubted = places;
                    let text = printed.source().text();
                    // Texts that turn into each other never settle. The least of the cycle is
                    // given, so that each of them has the same result.
                    if let Some(start) = inputs.iter().position(|input| input.text() == text) {
                        let least = inputs[start..].iter().min_by_key(|input| input.text());
                        let printed =
                            least.map(|text| self.grammar.read_as_it_is(text, true)).transpose()?;
                        return Ok(Passes { last_input, printed });
                    }
                    let source = given.source().with_text(text.to_owned());
                    // A check that only compares while it parses makes no trees.
                    if printed.forest.roots.is_empty() {
                        self.grammar.read_as_it_is(&source, true)?
                    } else {
                        printed.forest.source = source;
                        printed
                    }
                }
                Outcome::Settled(printed) | Outcome::Unsettled(printed, _) => {
                    return Ok(Passes { last_input, printed: Some(printed) });
                }
            };
            self.annotate(&mut next);
            inputs.push(next.source().clone());
            last_input = Some(next);
        }
        Ok(Passes { last_input, printed: None })
    }

    /// Attaches the comments of `tree` to its nodes as annotations, if any rule could see them.
    fn annotate(self, tree: &mut SourceTree) {
        if self.looks_at_comments() {
            tree.attach_comments();
        }
    }

    /// Returns the bytes of each token of `tree` that the rules print, with the name of its class.
    pub(crate) fn classes(self, tree: &SourceTree) -> Result<Vec<(Range<usize>, &'a str)>> {
        let roots = Vec::from_iter(tree.forest.root_terms());
        let (draft, _) = self.draft(tree, &roots, &Landmarks::everywhere())?;
        let name = |class| self.printer.tables.classes.name(crate::tree::Symbol(class));
        Ok(draft.classes().map(|(tokens, class)| (tokens, name(class))).collect())
    }

    /// Applies the rules, and ties each string of the result to its token in the source.
    pub(super) fn draft<'t>(
        self,
        tree: &'t SourceTree,
        roots: &[Term],
        landmarks: &Landmarks,
    ) -> Result<(Draft<'t>, Applier<'t>)>
    where
        'a: 't,
    {
        let (mut draft, mut applier) = weave::draft(
            self.printer,
            self.grammar.signs(),
            tree,
            roots,
            landmarks,
            &Default::default(),
        )?;
        if !landmarks.is_empty() {
            let cuts = weave::match_tokens(&mut draft, tree.pieces());
            // A comment lies inside a string of several tokens, such as `"()"`. The draft is made
            // again with that string cut up.
            if !cuts.is_empty() {
                (draft, applier) = weave::draft(
                    self.printer,
                    self.grammar.signs(),
                    tree,
                    roots,
                    landmarks,
                    &cuts,
                )?;
                weave::match_tokens(&mut draft, tree.pieces());
            }
        }
        if !self.printer.tables.conventions.keeping_tokens.is_empty() {
            let is_as_read = roots.len() == tree.forest.roots.len()
                && roots
                    .iter()
                    .zip(&tree.forest.roots)
                    .all(|(root, read)| matches!(root, Term::Son(son) if son == read));
            let level = self.printer.tables.conventions.level(&self.printer.tables.rules);
            weave::restore_tokens(&mut draft, tree.pieces(), !is_as_read, level);
        }
        Ok((draft, applier))
    }

    /// Whether the spec can see comments: it names their annotations, matches any annotation, or
    /// calls `annotations`.
    fn looks_at_comments(self) -> bool {
        let tables = &self.printer.tables;
        let mut steps = tables
            .rules
            .iter()
            .flat_map(|rule| &rule.entries)
            .flat_map(|entry| &entry.variable.spot.path);
        let reads_annotations = |instruction: &Instruction| match instruction {
            Instruction::Builtin { builtin, .. } => builtin.name() == "annotations",
            _ => false,
        };
        COMMENT_NAMES.iter().any(|name| tables.names.operators.find(name).is_some())
            || steps.any(|step| matches!(step, Step::Annotation(_)))
            || tables.program.code.iter().any(reads_annotations)
    }

    /// Whether a spec may add or drop `character`, as text that is in no tree, as a blank, or by a
    /// harmless change.
    fn is_spare(self, character: char) -> bool {
        let may_be_respelled = !self.printer.tables.conventions.harmless.is_empty();
        self.grammar.lowering.rules.may_leave_out(character)
            || (may_be_respelled && !character.is_whitespace() && !character.is_control())
            || self.grammar.skips(character)
            || (character.is_whitespace() && self.has_local_blank())
    }

    /// Whether some rule of the grammar changes the blank with `blanks(…)`.
    fn has_local_blank(self) -> bool {
        self.grammar.lowering.rules.uses(|form| matches!(form, Form::Blanks(..)))
    }

    /// Whether anything but white space may lie between two tokens.
    fn may_skip_text(self) -> bool {
        self.has_local_blank() || self.grammar.has("comment") || self.grammar.has("blank")
    }
}

/// Makes a source of `text`, under the name that messages give to the result of formatting `given`.
fn formatted(given: &SourceTree, text: &str) -> Source {
    Source::verbatim(format!("{} (formatted)", given.source().name()), text)
}
