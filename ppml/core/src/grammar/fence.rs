//! A `fenced(open, close)` of a grammar file: a token that runs from a match of the regex `open` to
//! a closing delimiter that may depend on it, as Lua's `[==[ … ]==]` does.

use ppml_combinators::fenced;
use ppml_combinators::types::Fenced;

/// The arguments of a `fenced`. They are kept as text, since a combinator belongs to the one parser
/// that it is built into, and a grammar has several parsers.
pub struct Fence {
    /// The regex that starts the token.
    pub open: String,
    /// `$1` in it stands for what the first group of `open` has matched.
    pub close: String,
    /// `close` is a regex, and not plain text.
    pub close_is_regex: bool,
}

impl Fence {
    /// Checks the arguments at once, while their place in the file is known. The error says what is
    /// wrong with `close`.
    pub(super) fn new(open: &str, close: &str, close_is_regex: bool) -> Result<Self, String> {
        let fence = Self { open: open.into(), close: close.into(), close_is_regex };
        fence.parser().check()?;
        Ok(fence)
    }

    /// Makes the combinator that reads such a token.
    pub(super) fn parser(&self) -> Fenced {
        let parser = fenced(self.open.clone(), self.close.clone());
        if self.close_is_regex { parser } else { parser.closed_by_text() }
    }
}
