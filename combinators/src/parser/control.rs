//! The combinators that steer the search or the blanks, and pass their parser's value through.

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::marks::Marks;
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Blank, BlankId, Kind, Lowering, Node, NodeId, RoutineId, Strictness};

/// See [`Parser::delim`].
#[derive(Debug)]
pub struct Delim<P> {
    inner: P,
    call: NodeId,
}

impl<P> Delim<P> {
    pub(super) fn new(inner: P) -> Self {
        Self { inner, call: NodeId::default() }
    }
}

impl<P: Parser> Parser for Delim<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        (self.call, _) = lowering.wrap(Kind::Delim, next, &mut |lowering, end| {
            let cuts = lowering.purpose.strictness != Strictness::Uncut;
            let cut = if cuts { lowering.node(Node::Cut { next: end }) } else { end };
            self.inner.lower(lowering, cut)
        });
        self.call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf).inside("delim")
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        self.inner.run(run, &k.call(self.call, run.cursor()))
    }
}

/// See [`Parser::marked`].
#[derive(Debug)]
pub struct Marked<P> {
    inner: P,
    tag: u32,
    call: NodeId,
}

impl<P> Marked<P> {
    pub(super) fn new(inner: P, tag: u32) -> Self {
        Self { inner, tag, call: NodeId::default() }
    }
}

impl<P: Parser> Parser for Marked<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.call =
            lowering.mark(self.tag, next, &mut |lowering, end| self.inner.lower(lowering, end));
        self.call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[inline]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor();
        let before = run.marks.as_ref().map_or(0, Marks::count);
        let value = self.inner.run(run, &k.call(self.call, start))?;
        let span = run.span_from(start.at);
        if let Some(marks) = &mut run.marks {
            marks.add(self.tag, span, before);
        }
        Some(value)
    }
}

/// See [`Parser::labelled`].
#[derive(Debug)]
pub struct Labelled<P> {
    inner: P,
    label: String,
}

impl<P> Labelled<P> {
    pub(super) fn new(inner: P, label: String) -> Self {
        Self { inner, label }
    }
}

impl<P: Parser> Parser for Labelled<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let entry = self.inner.lower(lowering, next);
        let name = lowering.name(&self.label);
        lowering.node(Node::Label { name, entry, after: next })
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        self.inner.run(run, k)
    }
}

/// See [`Parser::change_layout`] and [`Parser::ignore_next_blank`].
#[derive(Debug)]
pub struct Layout<P> {
    inner: P,
    change: LayoutChange,
    /// The blanks in force inside `inner` and after its last terminal, once it is lowered.
    inside: BlankId,
    after: BlankId,
    call: NodeId,
}

/// Which blank a [`Layout`] changes. The other one is the blank in force around it.
#[derive(Debug)]
enum LayoutChange {
    Inside(Blank),
    NoBlankAfter,
}

impl<P> Layout<P> {
    pub(super) fn inside(inner: P, blank: Blank) -> Self {
        Self::new(inner, LayoutChange::Inside(blank))
    }

    pub(super) fn with_no_blank_after(inner: P) -> Self {
        Self::new(inner, LayoutChange::NoBlankAfter)
    }

    fn new(inner: P, change: LayoutChange) -> Self {
        let unknown = BlankId::default();
        Self { inner, change, inside: unknown, after: unknown, call: NodeId::default() }
    }
}

impl<P: Parser> Parser for Layout<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let around = lowering.blank;
        (self.inside, self.after) = match &self.change {
            LayoutChange::Inside(blank) => (lowering.local_blank_id(blank), around),
            LayoutChange::NoBlankAfter => (around, lowering.blank_id(&Blank::none())),
        };
        lowering.blank = self.inside;
        let kind = Kind::Layout { inside: self.inside, after: self.after };
        (self.call, _) =
            lowering.wrap(kind, next, &mut |lowering, end| self.inner.lower(lowering, end));
        lowering.blank = around;
        self.call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf).inside(match self.change {
            LayoutChange::Inside(_) => "change_layout",
            LayoutChange::NoBlankAfter => "ignore_next_blank",
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor();
        let inside = run.env.program.graph.blank(self.inside);
        let after = run.env.program.graph.blank(self.after);
        let around = std::mem::replace(&mut run.blank, inside);
        let value = self.inner.run(run, &k.call(self.call, start))?;
        run.blank = around;
        run.skip_again(after, start.at);
        Some(value)
    }
}

/// See [`followed_by`] and [`not`].
#[derive(Debug)]
pub struct Lookahead<P> {
    inner: P,
    negative: bool,
    routine: RoutineId,
}

/// Succeeds where `parser` would match. It reads nothing, and the actions of `parser` do not run.
#[doc(alias = "peek", alias = "lookahead", alias = "rewind")]
pub fn followed_by<P: Parser>(parser: P) -> Lookahead<P> {
    Lookahead { inner: parser, negative: false, routine: RoutineId::default() }
}

/// Succeeds where `parser` would not match. It reads nothing, and the actions of `parser` do not
/// run.
#[doc(alias = "not_followed_by")]
pub fn not<P: Parser>(parser: P) -> Lookahead<P> {
    Lookahead { negative: true, ..followed_by(parser) }
}

impl<P: Parser> Parser for Lookahead<P> {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let kind = Kind::Lookahead { negative: self.negative };
        let (call, routine) =
            lowering.wrap(kind, next, &mut |lowering, end| self.inner.lower(lowering, end));
        self.routine = routine;
        call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf).prefixed(if self.negative { "!" } else { "&" })
    }

    #[inline]
    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        run.look_ahead(self.routine, !self.negative)
    }
}
