//! A block of lines that is read as one string, as after YAML's `|`.
//!
//! It is lowered as two terminals: the way from the line end to the start of the text, and the
//! text itself. [`scan::indented_text`](crate::scan::indented_text) finds both.

use std::borrow::Cow;
use std::sync::Arc;

use super::Parser;
use super::ebnf::{Ebnf, Form};
use super::lines::refuse_skipped_line_ends;
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Blank, Lowering, Matcher, NodeId};
use crate::scan::Regex;
use crate::scan::indented_text::{end, start, without_indentation};

const NAME: &str = "an indented text";

/// See [`indented_text`].
#[derive(Debug)]
pub struct IndentedText {
    indentation: Option<Cow<'static, str>>,
    compiled: Option<Arc<Regex>>,
    tag: Option<u32>,
}

/// The next lines that are right of the current block, and the empty ones among them. It gives them
/// as one string, without their common indentation. Nothing is skipped inside.
///
/// It cannot stand in an [`offside`](crate::offside), whose blank would have joined its first line.
///
/// ```
/// # use ppml_combinators::*;
/// let notes = rule("notes", || lines("note:".ignore_then(indented_text())));
/// let notes = Grammar::new(notes, Blank::chars(" "))?;
/// assert_eq!(notes.parse("note:\n    a\n\n  b\nnote:\n c\n").unwrap(), ["  a\n\nb", "c"]);
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "block_scalar", alias = "dedent")]
pub fn indented_text() -> IndentedText {
    IndentedText { indentation: None, compiled: None, tag: None }
}

impl IndentedText {
    /// Takes for the text's indentation what the regex `pattern` matches on its first line, from
    /// the block's column on. The text ends before a line that has less.
    ///
    /// With `" +"` the first line decides, and with `"  "` the text is two columns further right.
    pub fn indented_by(self, pattern: impl Into<Cow<'static, str>>) -> Self {
        Self { indentation: Some(pattern.into()), ..self }
    }

    /// Marks the text with `tag`, from the end of the indentation of its first line.
    /// [`Parser::marked`] would mark the line break before it too.
    pub fn marking_text(self, tag: u32) -> Self {
        Self { tag: Some(tag), ..self }
    }
}

impl Parser for IndentedText {
    type Output<'i> = String;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        refuse_skipped_line_ends(lowering);
        if lowering.graph.blank(lowering.blank).joins {
            lowering.refuse(
                "it has an indented text inside `offside`, which would join the text's lines; \
                 skip no blanks in it and in the token before it",
            );
        }
        let text = lowering.terminal(Matcher::IndentedText, Some("|".into()), NAME.into(), next);
        if let Some(tag) = self.tag {
            lowering.graph.marked_terminals.insert(text, tag);
        }
        self.compiled = self.indentation.as_ref().and_then(|pattern| lowering.regex(pattern));
        let key = format!("\n{:?}", self.indentation);
        let matcher = Matcher::BeforeIndentedText(self.compiled.clone());
        // The text may start with what would else be a blank or a comment.
        let none = lowering.blank_id(&Blank::none());
        let around = std::mem::replace(&mut lowering.blank, none);
        let entry = lowering.terminal(matcher, Some(key), NAME.into(), text);
        lowering.blank = around;
        entry
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(NAME)
    }

    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<String> {
        let at = run.cursor().at;
        let start = start(run.text, at, run.env.margins.block, self.compiled.as_deref())?;
        let end = end(run.text, start)?;
        run.advance(end);
        if let (Some(tag), Some(marks)) = (self.tag, &mut run.marks) {
            marks.add(tag, start..end, marks.count());
        }
        Some(without_indentation(run.text, start, end))
    }
}
