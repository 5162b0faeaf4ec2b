//! The errors that actions give.

use std::error::Error;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// An action's refusal of what was parsed.
#[derive(Clone, Debug)]
pub struct GiveUp {
    pub(crate) message: String,
    pub(crate) span: Range<usize>,
    /// The error itself, if the action gave a [`Cause`].
    pub(super) cause: Option<Cause>,
}

/// An error of your own type, which an action gives and
/// [`ParseError::downcast_ref`](crate::ParseError::downcast_ref) gives back.
///
/// Any other error of an action is kept only as its message.
///
/// ```
/// # use ppml_combinators::*;
/// use std::num::{IntErrorKind, ParseIntError};
///
/// let byte = rule("byte", || {
///     regex("[0-9]+").try_map(|digits| digits.parse::<u8>().map_err(Cause::from))
/// });
/// let error = Grammar::new(byte, Blank::none())?.parse("256").unwrap_err();
/// assert_eq!(error.downcast_ref().map(ParseIntError::kind), Some(&IntErrorKind::PosOverflow));
/// # Ok::<(), GrammarError>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "custom")]
pub struct Cause(Arc<AssertUnwindSafe<Box<dyn Error + Send + Sync>>>);

impl<E: Error + Send + Sync + 'static> From<E> for Cause {
    fn from(error: E) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(error))))
    }
}

impl Cause {
    pub(super) fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        self.0.0.downcast_ref()
    }
}

/// Two causes are equal if their messages are.
impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_string() == other.0.to_string()
    }
}

impl Eq for Cause {}

/// The error of an action: anything that can be shown, or a [`Cause`]. It is public only to bound
/// the actions.
pub trait Objection {
    /// Turns the error into a refusal of the bytes `span`.
    #[doc(hidden)]
    fn about(self, span: Range<usize>) -> GiveUp;
}

impl<E: ToString> Objection for E {
    fn about(self, span: Range<usize>) -> GiveUp {
        GiveUp { message: self.to_string(), span, cause: None }
    }
}

impl Objection for GiveUp {
    fn about(self, span: Range<usize>) -> Self {
        Self { span, ..self }
    }
}

impl Objection for Cause {
    fn about(self, span: Range<usize>) -> GiveUp {
        GiveUp { message: self.0.to_string(), span, cause: Some(self) }
    }
}
