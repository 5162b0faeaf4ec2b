//! Reading a text again that was read before, as a closing tag repeats its opening one.
//!
//! `capture(tag, first, rest)` is lowered as two routines, one inside the other. The outer one
//! reads `first`, and then calls the inner one for `rest`. That call sets the capture as a block
//! sets its column, so every engine restores the earlier one at its return or when it goes back.

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Kind, Lowering, Margin, Matcher, NodeId};
use crate::scan::literal_end;

/// See [`capture`].
#[derive(Debug)]
pub struct Capture<A, B> {
    tag: u32,
    first: A,
    rest: B,
    outer_call: NodeId,
    inner_call: NodeId,
}

/// `first` and then `rest`, in which [`same`] with this `tag` reads the text of `first` again.
///
/// That holds in the rules that `rest` calls too. The tag is any number.
///
/// ```
/// # use ppml_combinators::*;
/// const NAME: u32 = 0;
///
/// fn element() -> Rule<usize> {
///     rule("element", || {
///         let rest = element().many().delimited_by('>', ("</", same(NAME), '>'));
///         let whole = capture(NAME, regex("[a-z]+"), rest);
///         '<'.ignore_then(whole).map(|(_, inner)| 1 + inner.into_iter().sum::<usize>())
///     })
/// }
///
/// let markup = Grammar::new(element(), Blank::none())?;
/// assert_eq!(markup.parse("<a><b></b></a>"), Ok(2));
/// let error = markup.parse("<a><b></a></b>").unwrap_err();
/// assert_eq!(error.to_string(), "1:9: expected `b`, found `a`");
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "back_reference", alias = "push")]
pub fn capture<A: Parser, B: Parser>(tag: u32, first: A, rest: B) -> Capture<A, B> {
    Capture { tag, first, rest, outer_call: NodeId::default(), inner_call: NodeId::default() }
}

impl<A: Parser, B: Parser> Parser for Capture<A, B> {
    type Output<'i> = (A::Output<'i>, B::Output<'i>);

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        (self.outer_call, _) = lowering.wrap(Kind::Part, next, &mut |lowering, end| {
            self.inner_call = lowering
                .capturing(self.tag, end, &mut |lowering, end| self.rest.lower(lowering, end));
            self.first.lower(lowering, self.inner_call)
        });
        self.outer_call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let first = self.first.describe(ebnf).inside(&format!("capture{}", self.tag));
        Form::sequence(vec![first, self.rest.describe(ebnf)])
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor();
        let k = k.call(self.outer_call, start);
        let first = self.first.run(run, &k)?;
        let (around, all) = (run.env.margins, &run.env.programs.captures);
        let margin = Margin::Capture(self.tag);
        run.env.margins = around.inside(margin, run.text, start.at, run.cursor(), all);
        let rest = k.keeping(around, |k| self.rest.run(run, &k.call(self.inner_call, start)))?;
        run.env.margins = around;
        Some((first, rest))
    }
}

/// See [`same`].
#[derive(Debug)]
pub struct Same(u32);

/// The text of the innermost [`capture`] with this `tag`. Outside any, it never matches.
///
/// It is a terminal, which can be empty, and may match the start of a longer word.
pub fn same(tag: u32) -> Same {
    Same(tag)
}

impl Parser for Same {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let name = "the same text as before".into();
        lowering.terminal(Matcher::Same(self.0), Some(self.0.to_string()), name, next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(&format!("the text of capture{}", self.0))
    }

    fn run<'i>(&self, run: &mut Run<'i, '_>, _: &Continuation<'_>) -> Option<&'i str> {
        let start = run.cursor().at;
        let captured =
            run.env.programs.captures.text(run.env.margins.captures, self.0, run.text)?;
        let end = literal_end(captured, run.text, start)?;
        if end > start {
            run.advance(end);
        }
        // What a repair has put in is no text of the input, and so gives an empty slice.
        run.slice(start..end)
    }
}
