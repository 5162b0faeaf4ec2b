//! A `fenced` of a grammar file, with what error messages need to know of it.

use ppml_combinators::fenced;
use ppml_combinators::types::Fenced;

type Opener = Box<dyn Fn(&str, usize) -> Option<(usize, String)> + Send + Sync>;

pub(crate) struct Fence {
    open: String,
    close: String,
    pub(super) close_is_regex: bool,
    opener: Opener,
}

impl Fence {
    /// The error says what is wrong with `close`.
    pub(super) fn new(open: &str, close: &str, close_is_regex: bool) -> Result<Self, String> {
        let opener = Box::new(parser(open, close, close_is_regex).opener()?);
        Ok(Self { open: open.into(), close: close.into(), close_is_regex, opener })
    }

    pub(super) fn parser(&self) -> Fenced {
        parser(&self.open, &self.close, self.close_is_regex)
    }

    /// Where the opening delimiter at `at` ends and what would close it, if nothing does.
    pub(super) fn unclosed(&self, text: &str, at: usize) -> Option<(usize, String)> {
        (self.opener)(text, at)
    }
}

fn parser(open: &str, close: &str, close_is_regex: bool) -> Fenced {
    let parser = fenced(open.to_owned(), close.to_owned());
    if close_is_regex { parser } else { parser.closed_by_text() }
}
