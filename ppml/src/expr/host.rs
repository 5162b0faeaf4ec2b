//! What the machine asks of the code that runs it.

use super::Machine;
use crate::input::Diagnostic;
use crate::matching::{Hidden, Matching};
use crate::tree::{Term, View};

/// The trees that a rule's expressions are about.
#[derive(Clone, Copy)]
pub(crate) struct Focus<'a> {
    pub(crate) subject: View<'a>,
    pub(crate) hidden: Hidden,
    /// The current one, in an iteration.
    pub(crate) element: View<'a>,
}

impl<'a> Focus<'a> {
    /// Outside any iteration, with nothing hidden.
    #[inline(always)]
    pub(crate) fn on(subject: View<'a>) -> Self {
        Self { subject, hidden: Hidden::NONE, element: subject }
    }
}

pub(crate) trait Host {
    fn focus(&self) -> Focus<'_>;

    /// That of the focus, for a host that finds it only on request.
    fn element(&self) -> View<'_> {
        self.focus().element
    }

    /// `name` is the number of one of the program's texts.
    fn attribute(&mut self, _name: u32, _node: View<'_>) -> Result<Term, Diagnostic> {
        Err(Diagnostic::error("this reads an attribute, and there are no equations")
            .with_hint("give their file with `--attributes`, or with `Printer::set_attributes`"))
    }

    /// Pushes a value, or [enters](Machine::enter) the code that gives it.
    fn occurrence(
        &mut self,
        _index: u32,
        _: &mut Machine<'_>,
        _: &Matching<'_>,
    ) -> Result<(), Diagnostic> {
        unreachable!("only equations have occurrences")
    }

    /// Code that no function called has given `value`. Gives where to go on, if that code was
    /// entered.
    fn settle(&mut self, _value: &Term) -> Option<(u32, u32)> {
        None
    }
}

impl Host for Focus<'_> {
    fn focus(&self) -> Focus<'_> {
        *self
    }
}
