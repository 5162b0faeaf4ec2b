//! Parses, prints, and parses again before anything is given back.

use ppml_printer::{Builder, Options};

use super::fusion::Fusion;
use super::weave::{Spacing, Weaver};
use super::{guard, removed, verify};
use crate::engine::{Printer, Settings};
use crate::expr::Instruction;
use crate::grammar::form::Form;
use crate::grammar::{Grammar, LineEnds, Parsed, Piece, comments};
use crate::input::{Builtin, Result, Source};
use crate::matching::Step;
use crate::tree::Term;

/// A grammar and a printer. Whatever the printer's rules are, what it gives has the same trees and comments.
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

const MAX_ROUNDS: usize = 6;

/// The outcome of formatting once.
struct Round {
    text: String,
    /// A comment now starts or ends its line and did not, or the reverse.
    moved_a_comment: bool,
}

/// A grammar and a printer that are borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Formatting<'a>(pub(crate) &'a Grammar, pub(crate) &'a Printer);

impl Formatter {
    /// `printer` prints the trees of `grammar`.
    pub fn new(grammar: Grammar, printer: Printer) -> Self {
        Self { grammar, printer }
    }

    /// That of a built-in language, such as `json`, `sexp` or `lua`.
    ///
    /// # Errors
    ///
    /// If there is none of that name.
    pub fn builtin(name: &str) -> Result<Self> {
        Ok(Self::new(Grammar::builtin(name)?, Printer::compile(&Builtin::named(name)?.spec())?))
    }

    /// The text of `source`, formatted for `width` cells, with its own line ends.
    /// [`Source::encode`] gives it its own encoding too.
    ///
    /// # Errors
    ///
    /// If it does not parse or cannot be printed, or if the result would differ in a tree or a comment, or
    /// once encoded in a byte that is no blank.
    pub fn format(&self, source: &Source, width: usize) -> Result<String> {
        Formatting(&self.grammar, &self.printer).format(source, None, width)
    }
}

impl Formatting<'_> {
    /// `edited` are the trees to print, if they are not those of `source` but were made of them.
    pub(crate) fn format(self, source: &Source, edited: Option<&[Term]>, width: usize) -> Result<String> {
        let mut round = self.round(source, edited, width)?;
        // Where a comment is on its line bears on the layout, and the layout on that.
        for _ in 1..MAX_ROUNDS {
            if !round.moved_a_comment {
                break;
            }
            round = self.round(&Source::verbatim(source.name(), round.text), None, width)?;
        }
        if edited.is_none() {
            guard::same_bytes(source, &round.text, |character| self.is_spare(character))?;
        }
        Ok(round.text)
    }

    fn round(self, source: &Source, edited: Option<&[Term]>, width: usize) -> Result<Round> {
        let Self(grammar, printer) = self;
        let is_woven =
            self.may_skip_text() || has_blank_line(source.text()) || LineEnds::are_mixed_in(source.text());
        let (mut given, ends) = grammar.read(source, is_woven)?;
        if edited.is_some() || self.looks_at_comments() {
            given.attach_comments();
        }
        edited.inspect(|roots| removed::mark(&mut given, roots));
        let roots = edited.map_or_else(|| given.forest.root_terms().collect(), <[_]>::to_vec);
        let job = Job {
            formatting: self,
            given: &given,
            roots: &roots,
            is_edited: edited.is_some(),
            ends,
            options: Options::new(width),
        };
        // Spaces against fusion are added only once the plain way has failed, so a sound spec is never second-guessed.
        let outcome = job.attempt(is_woven.then_some(Spacing::AsTheRules)).or_else(|_| {
            let pieces =
                if is_woven { Vec::new() } else { grammar.read_as_it_is(&given.source, true)?.pieces };
            let again =
                Parsed { source: given.source.clone(), forest: given.forest.clone(), pieces, ..given };
            let job = Job { given: if is_woven { &given } else { &again }, ..job.clone() };
            let fusion = Fusion::new(grammar);
            job.attempt(Some(Spacing::Against(&fusion)))
                .or_else(|error| job.attempt(Some(Spacing::AsTheSource)).map_err(|_| error))
        });
        // A node that no rule prints is the likeliest cause, and says more than the difference that it makes.
        outcome.map_err(|error| {
            printer
                .trace_roots(&given.forest, roots.into_iter(), &Settings::new().strict())
                .err()
                .unwrap_or(error)
        })
    }

    fn looks_at_comments(self) -> bool {
        let tables = &self.1.tables;
        let mut steps =
            tables.rules.iter().flat_map(|rule| &rule.entries).flat_map(|entry| &entry.variable.spot.path);
        comments::NAMES.iter().any(|name| tables.names.operators.find(name).is_some())
            || steps.any(|step| matches!(step, Step::Annotation(_)))
            || tables
                .program
                .code
                .iter()
                .any(|it| matches!(it, Instruction::Builtin(builtin, _) if builtin.name() == "annotations"))
    }

    /// Whether a spec may add or drop `character`, as text that is in no tree or as a blank.
    fn is_spare(self, character: char) -> bool {
        self.0.lowering.rules.may_leave_out(character)
            || self.0.skips(character)
            || (character.is_whitespace() && self.has_local_blank())
    }

    fn has_local_blank(self) -> bool {
        self.0.lowering.rules.uses(|form| matches!(form, Form::Blanks(..)))
    }

    /// Whether anything but white space may lie between two tokens.
    fn may_skip_text(self) -> bool {
        self.has_local_blank() || self.0.has("comment") || self.0.has("blank")
    }
}

fn has_blank_line(text: &str) -> bool {
    let (bytes, mut start) = (text.as_bytes(), 0);
    let line_end = if memchr::memchr(b'\n', bytes).is_some() { b'\n' } else { b'\r' };
    memchr::memchr_iter(line_end, bytes).any(|end| {
        bytes[std::mem::replace(&mut start, end + 1)..end].iter().rev().all(u8::is_ascii_whitespace)
    })
}

#[derive(Clone)]
struct Job<'a> {
    formatting: Formatting<'a>,
    given: &'a Parsed,
    roots: &'a [Term],
    is_edited: bool,
    ends: LineEnds,
    options: Options,
}

impl Job<'_> {
    /// With no `spacing`, there is nothing to weave in.
    fn attempt(&self, spacing: Option<Spacing<'_>>) -> Result<Round> {
        let (Formatting(grammar, printer), given) = (self.formatting, self.given);
        let trace = printer.trace_roots(&given.forest, self.roots.iter().cloned(), &Settings::new())?;
        let mut bytes = Vec::with_capacity(2 * given.source.text().len());
        match spacing {
            Some(spacing) => trace.write_through(
                Weaver::new(grammar, given, &trace.terminals, spacing),
                true,
                &self.options,
                &mut bytes,
            )?,
            None => trace.write_through(Builder::new(), true, &self.options, &mut bytes)?,
        }
        drop(trace);
        let mut text = String::from_utf8(bytes).expect("boxes hold text");
        if text == "\n" {
            text.clear();
        }
        if text == given.source.text() && !self.is_edited {
            return Ok(Round { text: self.restored(text, &given.pieces)?, moved_a_comment: false });
        }
        let source = Source::verbatim(format!("{} (formatted)", given.source.name()), text);
        source.check_size()?;
        let like = (!self.is_edited).then(|| grammar.read_like(given, &source, spacing.is_some())).flatten();
        let printed = match like {
            Some(printed) => printed,
            None => {
                let printed = grammar
                    .read_as_it_is(&source, spacing.is_some())
                    .map_err(|error| verify::unreadable(&given.source, &error))?;
                verify::same_trees(&given.forest, self.roots, &printed.forest)?;
                printed
            }
        };
        verify::same_comments(given, &printed)?;
        let moved_a_comment = !given.comment_positions().eq(printed.comment_positions());
        // This drops the other clones of `source`, so that its text is not copied.
        let pieces = { printed }.pieces;
        Ok(Round { text: self.restored(source.into_text(), &pieces)?, moved_a_comment })
    }

    /// `text`, which has these `pieces`, with the line ends of the source.
    fn restored(&self, text: String, pieces: &[Piece]) -> Result<String> {
        let (Formatting(grammar, _), given) = (self.formatting, self.given);
        let text = self.ends.restored(text, pieces, &given.pieces);
        let Some(original) = self.ends.mixed() else { return Ok(text) };
        // Line ends of two kinds can run together, so the text that was checked may not be the one that is read.
        let source = Source::verbatim(format!("{} (formatted)", given.source.name()), text);
        verify::reads_as(grammar, &source, given, self.roots)?;
        if !self.is_edited {
            verify::same_if_returns_end_comments(grammar, original, given, &source)?;
        }
        Ok(source.into_text())
    }
}
