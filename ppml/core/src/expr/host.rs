//! What the machine asks of the code that runs it.

use super::ReturnPoint;
use crate::grammar::Pair;
use crate::input::Diagnostic;
use crate::matching::Hidden;
use crate::tree::{Term, View};

/// The trees that a rule's expressions are about.
#[derive(Clone, Copy)]
pub(crate) struct Focus<'a> {
    /// The node that the rule is applied to.
    pub(crate) subject: View<'a>,
    /// The annotations of the subject that earlier rules have matched.
    pub(crate) hidden: Hidden,
    /// The current element, in an iteration over a sublist.
    pub(crate) element: View<'a>,
}

impl<'a> Focus<'a> {
    /// Returns the focus on `subject`, outside any iteration and with nothing hidden.
    #[inline(always)]
    pub(crate) fn on(subject: View<'a>) -> Self {
        Self { subject, hidden: Hidden::NONE, element: subject }
    }
}

/// What a host gives for an attribute that an equation reads.
pub(crate) enum Fetched {
    Value(Term),
    /// The value is not known yet. The machine must run the code that starts here, and
    /// [give](Host::settle) the host its result.
    Code(u32),
}

/// The code that runs the machine: a printer, a query or the evaluator of attributes. A bare
/// [`Focus`] is a host that has no attributes.
pub(crate) trait Host {
    fn focus(&self) -> Focus<'_>;

    /// Returns the current element of the iteration. A host can override this to find the element
    /// only when it is needed.
    fn element(&self) -> View<'_> {
        self.focus().element
    }

    /// Returns an attribute of `node`. `name` is the number of one of the program's attributes.
    fn attribute(&mut self, _name: u32, _node: View<'_>) -> Result<Term, Diagnostic> {
        let hint = "give their file with `--attributes`, or with `Printer::set_attributes`; \
                    a named son is read with `son(*x, \"name\")`";
        Err(Diagnostic::error("this reads an attribute, and there are no equations")
            .with_hint(hint))
    }

    /// Returns the brackets that `tree` needs in its place, in a rule that `keeps_tokens` or not.
    /// `index` says which son of the subject it is, if that is known.
    fn brackets(
        &mut self,
        _tree: View<'_>,
        _index: Option<usize>,
        _keeps_tokens: bool,
    ) -> Option<&Pair> {
        None
    }

    /// Gives the attribute of an `Occurrence` instruction. If that takes code, the host keeps
    /// `resume`, which is right after the instruction.
    fn occurrence(&mut self, _index: u32, _resume: ReturnPoint) -> Result<Fetched, Diagnostic> {
        unreachable!("only equations have occurrences")
    }

    /// Receives the `value` of code that was not called as a function. If the host had
    /// [asked](Fetched::Code) for that code, it returns where to go on. `None` ends the run.
    fn settle(&mut self, _value: &Term) -> Option<ReturnPoint> {
        None
    }
}

impl Host for Focus<'_> {
    fn focus(&self) -> Focus<'_> {
        *self
    }
}
