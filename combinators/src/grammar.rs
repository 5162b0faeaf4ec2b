//! A finished grammar, and parsing with it.

use std::any::Any;
use std::fmt;

use crate::blank::Blank;
use crate::error::{GrammarError, ParseError};
use crate::graph::{BlankId, Program};
use crate::lower::{Lowering, StateType};
use crate::machine::{self, Continuation, Failure, Setting, Stop};
use crate::parser::{Owned, Parser, RuleOf, Shape, end};
use crate::run::Run;
use crate::scan::Cursor;

const DEFAULT_MAX_DEPTH: u32 = 500_000;

/// A grammar whose result is a `T`. It is built once, is `Send + Sync`, and serves any number of inputs.
///
/// ```
/// use std::sync::LazyLock;
/// use ppml_combinators::{Blank, Grammar, Parser, regex, rule};
///
/// static WORDS: LazyLock<Grammar<Vec<String>>> = LazyLock::new(|| {
///     let words = rule("words", || regex(r"\w+").map(str::to_uppercase).many());
///     Grammar::new(words, Blank::whitespace()).expect("the grammar is sound")
/// });
///
/// assert_eq!(WORDS.parse(" ab cd ").unwrap(), ["AB", "CD"]);
/// ```
pub type Grammar<T> = GrammarOf<Owned<T>>;

/// A grammar whose result has the shape `S`, and so may borrow from the input. See [`Grammar`].
pub struct GrammarOf<S: Shape> {
    start: RuleOf<S>,
    program: Program,
    state: Option<StateType>,
    max_depth: u32,
}

impl<S: Shape> GrammarOf<S> {
    /// Builds the grammar that starts with the rule `start` and skips `blank`.
    ///
    /// # Errors
    ///
    /// If a regex is wrong, or if a parse could loop without reading anything.
    pub fn new(mut start: RuleOf<S>, blank: Blank) -> Result<Self, GrammarError> {
        let (program, state) = Lowering::root(start.clone().name(), &blank, |lowering, next| {
            let next = end().lower(lowering, next);
            start.lower(lowering, next)
        })?;
        Ok(Self { start, program, state, max_depth: DEFAULT_MAX_DEPTH })
    }

    /// Sets how deep recursive rules may nest. The default is 500,000.
    ///
    /// The stack grows on the heap as needed, so the limit only bounds memory.
    #[must_use]
    pub fn max_depth(mut self, levels: u32) -> Self {
        self.max_depth = levels;
        self
    }

    /// Parses all of `text`, and gives the value of its first parse.
    ///
    /// # Errors
    ///
    /// If the text has no parse, or is nested too deep.
    ///
    /// # Panics
    ///
    /// If the grammar uses [`map_state`](Parser::map_state). Use [`parse_with`](Self::parse_with) then.
    #[track_caller]
    pub fn parse<'i>(&self, text: &'i str) -> Result<S::Value<'i>, ParseError> {
        self.parse_with(text, &mut ())
    }

    /// Parses all of `text`, and lends `state` to the actions made with [`map_state`](Parser::map_state).
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse). The actions of some beginning of the text have then run.
    ///
    /// # Panics
    ///
    /// If the actions use a state of another type, whatever the text.
    #[track_caller]
    pub fn parse_with<'i, T: Any>(&self, text: &'i str, state: &mut T) -> Result<S::Value<'i>, ParseError> {
        if let Some(wanted) = self.state {
            assert!(
                wanted.id == (*state).type_id(),
                "this grammar needs `parse_with` and a `{}`",
                wanted.name
            );
        }
        let blank = self.program.graph.blank(BlankId::default());
        let cursor = Cursor::after(0, text, blank);
        let mut run = Run::new(&self.program, text, cursor, blank, state, self.max_depth);
        let failure = match (self.start.run(&mut run, &Continuation::DONE), run.stop) {
            (Some(value), _) if run.cursor.at == text.len() => return Ok(value),
            (_, Stop::TooDeep { at }) => Failure::TooDeep { at },
            _ => machine::diagnose(
                Setting { program: &self.program, text, depth_left: self.max_depth },
                cursor,
            ),
        };
        Err(ParseError::new(failure, text, self.max_depth))
    }
}

impl<S: Shape> fmt::Debug for GrammarOf<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grammar").field("start", &self.start.name()).finish_non_exhaustive()
    }
}
