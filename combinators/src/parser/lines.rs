//! Layout that means something: blanks at one spot, and lines.
//!
//! All of it is made of two things. A [`Test`] reads nothing, and looks at the blanks before the
//! cursor or at the indentation of the next line. A *line break* is a terminal that reads a line
//! end and the empty lines after it. So `next_line()` is the test "the next line is aligned with
//! the block", and then a line break.

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Fork, Lowering, Matcher, Node, NodeId, Test};

/// Adds a node that goes on with `then` if `test` holds, and else with `otherwise` or fails.
pub(super) fn lower_test(
    test: Test,
    lowering: &mut Lowering,
    then: NodeId,
    otherwise: Option<NodeId>,
) -> NodeId {
    let otherwise = otherwise.unwrap_or_else(|| lowering.node(Node::Fail { expected: None }));
    lowering.node(Node::Test { test, blank: lowering.blank, then, otherwise })
}

/// Refuses the grammar if the blank in force skips line ends, as no line break could then be read.
pub(super) fn refuse_skipped_line_ends(lowering: &mut Lowering) {
    if lowering.graph.blank(lowering.blank).skip("\n", 0) > 0 {
        lowering.refuse(
            "it reads lines under a blank that skips line ends; \
             use one such as `Blank::chars(\" \\t\")`",
        );
    }
}

/// Returns the node that passes the empty lines at the end of a text, and goes on with `end`.
pub(super) fn last_line_break(lowering: &mut Lowering, end: NodeId) -> Node {
    Node::Test {
        test: Test::Last,
        blank: lowering.blank,
        then: lower_line_break(lowering, end),
        otherwise: end,
    }
}

/// Adds the terminal that reads a line break, and goes on with `next`.
pub(super) fn lower_line_break(lowering: &mut Lowering, next: NodeId) -> NodeId {
    refuse_skipped_line_ends(lowering);
    // It has no name, since the test before it says what is expected.
    lowering.terminal(Matcher::LineBreak, Some("\n".into()), String::new(), next)
}

/// Lowers the items of a block: `item`, and again after each line break to a line that is aligned
/// with the block.
pub(super) fn lower_aligned(
    item: &mut impl Parser,
    lowering: &mut Lowering,
    next: NodeId,
) -> NodeId {
    // The item leads to the test and the test back to the item, so the test is filled in last.
    let again = lowering.node(Node::Fail { expected: None });
    let entry = item.lower(lowering, again);
    let then = lower_line_break(lowering, entry);
    lowering.graph.nodes[again.index()] =
        Node::Test { test: Test::Aligned, blank: lowering.blank, then, otherwise: next };
    entry
}

/// Whether `test` holds at the cursor.
#[inline]
pub(super) fn holds(test: Test, run: &Run<'_, '_>) -> bool {
    test.holds(run.text, run.cursor(), run.blank, run.env.margins.block)
}

/// Moves to the next line that has a terminal, if that is indented as `test` wants. Returns whether
/// it has moved.
#[inline]
pub(super) fn breaks_to(test: Test, run: &mut Run<'_, '_>) -> bool {
    let Some(line) = run.blank.next_line(run.text, run.cursor().at) else { return false };
    let is_wanted = run.env.margins.block.compare(run.text, line) == test.wanted_line();
    if is_wanted {
        run.move_to(line);
    }
    is_wanted
}

/// Adds the line break before a line that is right of the block, and goes on with `next`.
pub(super) fn lower_deeper_line(lowering: &mut Lowering, next: NodeId) -> NodeId {
    let then = lower_line_break(lowering, next);
    let deeper = lower_test(Test::Deeper, lowering, then, None);
    // Inside `offside`, the blank has already skipped the line break before a deeper line.
    let joins = lowering.graph.blank(lowering.blank).joins;
    if joins { lower_test(Test::Joined, lowering, next, Some(deeper)) } else { deeper }
}

/// Reads what [`lower_deeper_line`] has lowered, and returns whether it is there.
#[inline]
pub(super) fn breaks_to_deeper_line(run: &mut Run<'_, '_>) -> bool {
    (run.blank.joins && holds(Test::Joined, run)) || breaks_to(Test::Deeper, run)
}

/// Reads the items that [`lower_aligned`] has lowered.
pub(super) fn run_aligned<'i, P: Parser>(
    item: &P,
    run: &mut Run<'i, '_>,
    k: &Continuation<'_>,
) -> Option<Vec<P::Output<'i>>> {
    let mut items = Vec::new();
    while items.is_empty() || breaks_to(Test::Aligned, run) {
        items.push(item.run(run, k)?);
    }
    Some(items)
}

/// See [`touching`] and [`spaced`].
#[derive(Debug)]
pub struct LayoutTest(Test);

/// Reads nothing, and forbids a blank between the terminals on its two sides.
///
/// ```
/// # use ppml_combinators::*;
/// let s = rule("s", || {
///     choice((('f', touching(), '(').to("call"), ('f', spaced(), '(').to("apply")))
/// });
/// let s = Grammar::new(s, Blank::whitespace())?;
/// assert_eq!((s.parse("f("), s.parse("f (")), (Ok("call"), Ok("apply")));
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "no_blank", alias = "immediate")]
pub fn touching() -> LayoutTest {
    LayoutTest(Test::Touching)
}

/// Reads nothing, and requires a blank between the terminals on its two sides.
#[doc(alias = "space1", alias = "blank")]
pub fn spaced() -> LayoutTest {
    LayoutTest(Test::Spaced)
}

impl Parser for LayoutTest {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_test(self.0, lowering, next, None)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(if self.0 == Test::Touching { "no blank" } else { "a blank" })
    }

    #[inline]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        holds(self.0, run).then_some(())
    }
}

/// A line end, with the lines after it that hold only blanks.
#[derive(Debug)]
struct LineBreak;

impl Parser for LineBreak {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_line_break(lowering, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose("a line break")
    }

    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        run.blank.line_break_end(run.text, run.cursor().at).map(|end| run.advance(end))
    }
}

/// See [`next_line`].
#[derive(Debug)]
pub struct NextLine(());

/// A line break, to a line that is indented as the current block is. It leads to an `else`, say.
#[doc(alias = "newline")]
pub fn next_line() -> NextLine {
    NextLine(())
}

impl Parser for NextLine {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let then = lower_line_break(lowering, next);
        lower_test(Test::Aligned, lowering, then, None)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        LineBreak.describe(ebnf)
    }

    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        breaks_to(Test::Aligned, run).then_some(())
    }
}

/// See [`deeper_line`].
#[derive(Debug)]
pub struct DeeperLine(());

/// A line break, to a line that is right of the current block. Unlike [`indented`](crate::indented)
/// it starts no block, so such lines need not line up. It allows a break at one spot, where
/// [`offside`](crate::offside) allows one anywhere.
///
/// ```
/// # use ppml_combinators::*;
/// let sum = || regex("[0-9]+").separated_by(('+', deeper_line().optional())).at_least_one();
/// let sums = rule("sums", move || lines(sum().map(|terms| terms.len())));
/// let sums = Grammar::new(sums, Blank::chars(" "))?;
/// assert_eq!(sums.parse("1 +\n    2 +\n  3\n4").unwrap(), [3, 1]);
/// assert!(sums.parse("1 +\n2").is_err());
/// # Ok::<(), GrammarError>(())
/// ```
pub fn deeper_line() -> DeeperLine {
    DeeperLine(())
}

impl Parser for DeeperLine {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lower_deeper_line(lowering, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose("an indented line")
    }

    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        breaks_to_deeper_line(run).then_some(())
    }
}

/// See [`lines`].
#[derive(Debug)]
pub struct Lines<P> {
    item: P,
    /// The choice of whether empty lines come first.
    break_before: Fork,
    /// The choice of whether there is any item.
    any_item: Fork,
    /// The choice of whether a line break follows the last item.
    break_after: Fork,
}

/// Any number of items that each start a line with no indentation, among empty lines: a whole file.
///
/// The blank in force must leave line ends alone, so a line ends a statement. Brackets can allow
/// more with [`change_layout`](Parser::change_layout). Lines that hold only blanks, such as
/// comments, are passed.
///
/// ```
/// # use ppml_combinators::*;
/// fn entry() -> Rule<usize> {
///     rule("entry", || {
///         let list = class("0-9").many().delimited_by('[', ']');
///         let list = list.change_layout(Blank::whitespace());
///         let block = indented(entry()).map(|counts| counts.into_iter().sum());
///         (regex("[a-z]+"), ':').ignore_then(list.map(|digits| digits.len()).or(block))
///     })
/// }
///
/// let file = Grammar::new(rule("file", || lines(entry())), Blank::chars(" \t"))?;
/// assert_eq!(file.parse("a:\n  b: [1\n2]\n\n  c: [3]\nd: []\n").unwrap(), [3, 0]);
/// # Ok::<(), GrammarError>(())
/// ```
pub fn lines<P: Parser>(item: P) -> Lines<P> {
    let unknown = Fork::default();
    Lines { item, break_before: unknown, any_item: unknown, break_after: unknown }
}

impl<P: Parser> Parser for Lines<P> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let last_break = lower_line_break(lowering, next);
        self.break_after = lowering.fork(vec![last_break, next]);
        let items = lower_aligned(&mut self.item, lowering, self.break_after.node);
        let unindented = lower_test(Test::Unindented, lowering, items, None);
        self.any_item = lowering.fork(vec![unindented, next]);
        let first_break = lower_line_break(lowering, self.any_item.node);
        self.break_before = lowering.fork(vec![first_break, self.any_item.node]);
        self.break_before.node
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.item.describe(ebnf).inside("lines")
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        if run.enters(self.break_before, k)? {
            LineBreak.run(run, k)?;
        }
        if !run.enters(self.any_item, k)? {
            return Some(Vec::new());
        }
        if !holds(Test::Unindented, run) {
            return None;
        }
        let items = run_aligned(&self.item, run, k)?;
        if run.enters(self.break_after, k)? {
            LineBreak.run(run, k)?;
        }
        Some(items)
    }
}
