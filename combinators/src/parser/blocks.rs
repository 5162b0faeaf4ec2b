//! The parts that set a column: blocks, and lines that go on with the one above.
//!
//! A parse carries two columns, its *margins*. The lines of a block must start at the first one. A
//! line that starts right of the second is *joined* to the line above, so its line break is a
//! blank. With `aligned(offside(word+))`, this text is two commands:
//!
//! ```text
//! copy this
//!   there
//! stop
//! ```

use super::Parser;
use super::ebnf::{Ebnf, Form};
use super::lines::{
    breaks_to_deeper_line, lower_aligned, lower_deeper_line, refuse_skipped_line_ends, run_aligned,
};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{BlankId, Kind, Lowering, Margin, NodeId};

/// Has the grammar skip the empty lines at the start and at the end of a text. `aligned` and
/// `offside` start at their first terminal and end at their last, so nothing else would read those.
fn skip_empty_lines_around_the_text(lowering: &mut Lowering) {
    lowering.graph.skips_empty_lines |= lowering.has_own_blank();
}

/// The call of a part that sets a margin while it is read.
#[derive(Debug)]
struct MarginCall {
    margin: Margin,
    call: NodeId,
    /// The blank in force inside the part.
    inside: BlankId,
}

impl MarginCall {
    fn new(margin: Margin) -> Self {
        Self { margin, call: NodeId::default(), inside: BlankId::default() }
    }

    /// Lowers `body` as a routine that sets the margin, and returns its call.
    fn lower(
        &mut self,
        lowering: &mut Lowering,
        next: NodeId,
        mut body: impl FnMut(&mut Lowering, NodeId) -> NodeId,
    ) -> NodeId {
        let after = lowering.blank;
        if self.margin == Margin::Offside {
            lowering.blank = lowering.blank_id(&lowering.blank_given().joining());
        }
        self.inside = lowering.blank;
        // A line that the column inside did not join may be joined by the one around, or the
        // reverse. So the blank after the part is skipped anew, as after a change of layout.
        let joins = lowering.graph.blank(self.inside).joins;
        let kind = if joins { Kind::Layout { inside: self.inside, after } } else { Kind::Part };
        let routine;
        (self.call, routine) = lowering.wrap(kind, next, &mut body);
        lowering.graph.routines[routine.index()].margin = Some(self.margin);
        lowering.blank = after;
        self.call
    }

    /// Runs `body` with the margin set at the cursor, and then restores the margins and the blank.
    #[inline]
    fn run<'i, 'g, T>(
        &self,
        run: &mut Run<'i, 'g>,
        k: &Continuation<'_>,
        body: impl FnOnce(&mut Run<'i, 'g>, &Continuation<'_>) -> Option<T>,
    ) -> Option<T> {
        let start = run.cursor();
        let around = run.env.margins;
        let inside = run.env.program.graph.blank(self.inside);
        let after = std::mem::replace(&mut run.blank, inside);
        run.env.margins =
            around.inside(self.margin, run.text, start.at, start, &run.env.programs.captures);
        let value = k.keeping(around, |k| body(run, &k.call(self.call, start)))?;
        run.env.margins = around;
        run.blank = after;
        if inside.joins {
            run.skip_again(after, start.at);
        }
        Some(value)
    }
}

/// See [`indented`].
#[derive(Debug)]
pub struct Indented<P> {
    item: P,
    part: MarginCall,
}

/// A line break and a block: one `item` or more, each starting a line, all indented alike and
/// deeper than the block around. See [`lines`](crate::lines) for an example.
///
/// A tab has no fixed width, so a line whose place among the blocks depends on one is an error.
#[doc(alias = "block")]
pub fn indented<P: Parser>(item: P) -> Indented<P> {
    Indented { item, part: MarginCall::new(Margin::Indented) }
}

impl<P: Parser> Parser for Indented<P> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let block = self
            .part
            .lower(lowering, next, |lowering, end| lower_aligned(&mut self.item, lowering, end));
        lower_deeper_line(lowering, block)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.item.describe(ebnf).inside("indented")
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        if !breaks_to_deeper_line(run) {
            return None;
        }
        self.part.run(run, k, |run, k| run_aligned(&self.item, run, k))
    }
}

/// See [`aligned`].
#[derive(Debug)]
pub struct Aligned<P> {
    item: P,
    part: MarginCall,
}

/// A block that starts here, perhaps in the middle of a line: one `item` or more, each in the
/// column of the first.
///
/// The later ones start their lines. Inside it, [`indented`] and [`next_line`](crate::next_line)
/// count from that column. A grammar that has it, or [`offside`], skips the empty lines at the
/// start and at the end of a text.
///
/// ```
/// # use ppml_combinators::*;
/// fn node() -> Rule<String> {
///     rule("node", || {
///         let items = aligned('-'.ignore_then(node()));
///         let list = items.map(|items| format!("[{}]", items.join(" ")));
///         list.or(regex("[a-z]+").map(str::to_owned))
///     })
/// }
///
/// let outline = Grammar::new(node(), Blank::chars(" "))?;
/// assert_eq!(outline.parse("- - a\n  - b\n- c\n").unwrap(), "[[a b] c]");
/// # Ok::<(), GrammarError>(())
/// ```
pub fn aligned<P: Parser>(item: P) -> Aligned<P> {
    Aligned { item, part: MarginCall::new(Margin::Aligned) }
}

impl<P: Parser> Parser for Aligned<P> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        skip_empty_lines_around_the_text(lowering);
        self.part
            .lower(lowering, next, |lowering, end| lower_aligned(&mut self.item, lowering, end))
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.item.describe(ebnf).inside("aligned")
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        self.part.run(run, k, |run, k| run_aligned(&self.item, run, k))
    }
}

/// See [`offside`].
#[derive(Debug)]
pub struct Offside<P> {
    inner: P,
    part: MarginCall,
}

/// `inner`, in which a line end is a blank if the next terminal is right of the column where
/// `inner` starts.
///
/// The innermost one counts, and a block inside it counts as one at the block's column. A
/// [`change_layout`](Parser::change_layout) inside it joins lines too, unless its blank is none.
///
/// ```
/// # use ppml_combinators::*;
/// let commands = rule("commands", || {
///     aligned(offside(regex("[a-z]+").many1().map(|words| words.len())))
/// });
/// let commands = Grammar::new(commands, Blank::chars(" "))?;
/// assert_eq!(commands.parse("copy this\n  there\nstop\n").unwrap(), [3, 1]);
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "line_fold", alias = "continuation")]
pub fn offside<P: Parser>(inner: P) -> Offside<P> {
    Offside { inner, part: MarginCall::new(Margin::Offside) }
}

impl<P: Parser> Parser for Offside<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        refuse_skipped_line_ends(lowering);
        skip_empty_lines_around_the_text(lowering);
        self.part.lower(lowering, next, |lowering, end| self.inner.lower(lowering, end))
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf).inside("offside")
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        self.part.run(run, k, |run, k| self.inner.run(run, k))
    }
}
