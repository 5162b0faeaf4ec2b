//! A finished grammar, and parsing with it.
//!
//! A grammar lowers its start rule to a [`Program`]: a graph with its tables, and the *typed code*,
//! which is the user's parsers with their actions. This file runs that code for a plain parse. The
//! modules under it add the other ways to parse.

mod all;
mod inspect;
mod items;
mod marks;
mod mending;
mod profile;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use once_cell::sync::OnceCell;

use crate::engine::automaton::Automaton;
use crate::engine::marks::{Mark, Marks};
use crate::engine::repair::Repair;
use crate::engine::search::{self, Continuation, Passed, Stop};
use crate::engine::typed::{Run, check_state};
use crate::erased::Lent;
use crate::error::{Failure, GiveUp, GrammarError, Location, Objection, ParseError};
use crate::graph::{
    Alternative, Blank, BlankId, Environment, Extensions, Program, Programs, Purpose, ROOT,
};
use crate::parser::{Extension, Parser, RuleOf, program};
use crate::scan::Cursor;
use crate::shape::{Owned, Shape};

pub use all::Parses;
pub use inspect::Conflict;
pub use items::{Items, ReadError};

const DEFAULT_MAX_DEPTH: u32 = 500_000;
/// How many bytes the stack may grow by, unless the limit on depth is raised.
const DEFAULT_MAX_STACK: usize = 400 << 20;

/// A grammar whose result is a `T`. It is built once, is `Send + Sync`, and serves any number of
/// inputs.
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
    blank: Blank,
    extensions: Arc<Extensions>,
    /// The program for a whole, sound text. Each of the others is built when it is first needed.
    program: Program,
    /// The program for a beginning of the input.
    partial: OnceCell<Program>,
    /// The program for a repaired text, in which items may have been left out.
    with_holes: OnceCell<Program>,
    /// The program for a repaired text that a `delim` refuses.
    uncut: OnceCell<Program>,
    /// The automata of `program` and of `partial`.
    automaton: OnceCell<Automaton>,
    partial_automaton: OnceCell<Automaton>,
    max_depth: u32,
}

/// How the typed code is to run. The default is a plain parse.
#[derive(Default)]
struct RunOptions<'a> {
    /// What to decide at the next conflicts, the first one last. It picks one parse of several.
    decisions: Vec<Alternative>,
    /// Whether to collect the marks.
    is_marking: bool,
    /// Whether to go on after a chain of non-associative operators.
    is_recovering: bool,
    /// A repair of the input, whose text is read in its place.
    repair: Option<&'a Repair>,
}

/// What the typed code gives.
struct Parsed<T> {
    value: T,
    /// Where the parse has ended.
    cursor: Cursor,
    /// The errors that did not end the parse.
    errors: Vec<GiveUp>,
    /// The value holds a chain of non-associative operators, such as `a < b < c`.
    has_chain: bool,
    marks: Vec<Mark>,
}

/// Works out the error for a parse from the start of the text that has ended in `stop`.
///
/// A parse keeps no record of what it tried, so that a sound text pays nothing for errors. A text
/// with no parse is searched again for that.
fn explain(stop: Stop, env: Environment<'_>) -> Failure {
    stop.failure().unwrap_or_else(|| {
        search::diagnose(env, ROOT, env.program.start(env.text), Passed::default())
    })
}

impl<S: Shape> GrammarOf<S> {
    /// Builds the grammar that starts with the rule `start` and skips `blank`.
    ///
    /// # Errors
    ///
    /// If a regex is wrong, a rule is not defined, or a parse could loop without reading anything.
    pub fn new(start: RuleOf<S>, blank: Blank) -> Result<Self, GrammarError> {
        Self::extended(start, blank, [])
    }

    /// As [`new`](Self::new), with `extensions`. The alternatives of a later one are tried first.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if a rule is extended that the grammar does not use.
    pub fn extended(
        start: RuleOf<S>,
        blank: Blank,
        extensions: impl IntoIterator<Item = Extension>,
    ) -> Result<Self, GrammarError> {
        let extensions = Arc::new(Extensions::new(extensions.into_iter().map(|it| it.0).collect()));
        let purpose = Purpose { extensions: Arc::downgrade(&extensions), ..Purpose::default() };
        let program = program(&start, &blank, purpose)?;
        Ok(Self {
            start,
            blank,
            extensions,
            program,
            partial: OnceCell::new(),
            with_holes: OnceCell::new(),
            uncut: OnceCell::new(),
            automaton: OnceCell::new(),
            partial_automaton: OnceCell::new(),
            max_depth: DEFAULT_MAX_DEPTH,
        })
    }

    /// Sets how deep recursive rules may nest. The default is 500,000.
    ///
    /// The stack grows on the heap as needed, so the limit only bounds memory. Unless it is raised
    /// above the default, a parse is also refused once its stack has grown by 400 MiB.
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
    /// If the grammar uses [`map_state`](Parser::map_state). Use [`parse_with`](Self::parse_with)
    /// then.
    #[track_caller]
    pub fn parse<'i>(&self, text: &'i str) -> Result<S::Value<'i>, ParseError> {
        self.parse_with(text, &mut ())
    }

    /// Parses all of `text`, and lends `state` to the actions made with
    /// [`map_state`](Parser::map_state).
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse). The actions of some beginning of the text have then run.
    ///
    /// # Panics
    ///
    /// If the actions use a state of another type, whatever the text.
    #[track_caller]
    pub fn parse_with<'i, T: Any>(
        &self,
        text: &'i str,
        state: &mut T,
    ) -> Result<S::Value<'i>, ParseError> {
        self.parse_with_borrowed::<Owned<T>>(text, state)
    }

    /// As [`parse_with`](Self::parse_with), for a state of the [`Shape`] `T`.
    ///
    /// The state may hold slices of the text, as an interner does, and references that the result
    /// may keep too, as to an arena. Actions get it from
    /// [`map_state_borrowed`](Parser::map_state_borrowed) and
    /// [`Operators::with_state`](crate::Operators::with_state), or by its name in
    /// [`grammar!`](crate::grammar!).
    ///
    /// ```
    /// use bumpalo::Bump;
    /// use ppml_combinators::*;
    ///
    /// #[derive(Debug)]
    /// enum Expr<'i> { Name(&'i str), Add(&'i Expr<'i>, &'i Expr<'i>) }
    /// struct Arena<'i>(&'i Bump);
    ///
    /// impl Shape for &'static Expr<'static> { type Value<'i> = &'i Expr<'i>; }
    /// impl Shape for Arena<'static> { type Value<'i> = Arena<'i>; }
    ///
    /// let sum = RuleOf::<&Expr>::new("sum", || {
    ///     let name = RuleOf::<&Expr>::new("name", || {
    ///         regex("[a-z]+").map_state_borrowed::<Arena, &Expr, _>(|arena, name, _| {
    ///             arena.0.alloc(Expr::Name(name))
    ///         })
    ///     });
    ///     operators(name)
    ///         .with_state::<Arena>()
    ///         .left(1, '+', |arena, a, (), b, _| arena.0.alloc(Expr::Add(a, b)))
    /// });
    ///
    /// let (grammar, bump) = (GrammarOf::new(sum, Blank::whitespace())?, Bump::new());
    /// let tree = grammar.parse_with_borrowed::<Arena>("a + b", &mut Arena(&bump))?;
    /// assert_eq!(format!("{tree:?}"), r#"Add(Name("a"), Name("b"))"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`parse_with`](Self::parse_with).
    ///
    /// # Panics
    ///
    /// If the actions use a state of another shape, whatever the text.
    #[track_caller]
    #[doc(alias = "arena", alias = "bumpalo", alias = "Stateful", alias = "parse_with_state")]
    pub fn parse_with_borrowed<'i, T: Shape>(
        &self,
        text: &'i str,
        state: &mut T::Value<'i>,
    ) -> Result<S::Value<'i>, ParseError> {
        let parsed = self.run(&self.program, text, Lent::new::<T>(state));
        parsed.map(|parsed| parsed.value).map_err(|failure| self.error(failure, text))
    }

    /// Parses a beginning of `text`, and gives its value and the rest, from the end of its last
    /// terminal.
    ///
    /// # Errors
    ///
    /// If no beginning of the text has a parse.
    ///
    /// # Panics
    ///
    /// As [`parse`](Self::parse).
    #[track_caller]
    #[doc(alias = "partial_parse", alias = "parse_peek")]
    pub fn parse_prefix<'i>(&self, text: &'i str) -> Result<(S::Value<'i>, &'i str), ParseError> {
        let parsed =
            self.partial_program().and_then(|program| self.run(program, text, Lent::nothing()));
        parsed
            .map(|parsed| (parsed.value, &text[parsed.cursor.token_end..]))
            .map_err(|failure| self.error(failure, text))
    }

    /// Returns the program whose start rule may stop before the end of the input.
    fn partial_program(&self) -> Result<&Program, Failure> {
        self.partial.get_or_try_init(|| self.lower(Purpose { partial: true, ..Purpose::default() }))
    }

    /// Lowers the grammar again, for another purpose.
    fn lower(&self, purpose: Purpose) -> Result<Program, Failure> {
        let purpose = Purpose { extensions: Arc::downgrade(&self.extensions), ..purpose };
        program(&self.start, &self.blank, purpose)
            .map_err(|error| Failure::GaveUp(error.about(0..0)))
    }

    /// Runs the typed code for a plain parse, in which the first error that an action reports is a
    /// failure.
    #[track_caller]
    fn run<'i>(
        &self,
        program: &Program,
        text: &'i str,
        state: Lent<'i, '_>,
    ) -> Result<Parsed<S::Value<'i>>, Failure> {
        let mut parsed = self.run_with(program, text, state, RunOptions::default())?;
        let errors = std::mem::take(&mut parsed.errors);
        match errors.into_iter().min_by_key(|error| error.span.start) {
            Some(first) => Err(Failure::GaveUp(first)),
            None => Ok(parsed),
        }
    }

    /// Runs the typed code of `program` on `input`. Each parse that makes a value comes through
    /// here.
    #[track_caller]
    fn run_with<'i>(
        &self,
        program: &Program,
        input: &'i str,
        state: Lent<'i, '_>,
        options: RunOptions<'_>,
    ) -> Result<Parsed<S::Value<'i>>, Failure> {
        check_state(program, &state);
        let text = options.repair.map_or(input, |repair| &repair.text);
        let programs = Programs::new(program);
        let env = programs.env(text, self.max_depth);

        let mut run = Run::new(env, input, program.start(text), BlankId::default(), state);
        run.decisions = options.decisions;
        run.is_recovering = options.is_recovering;
        run.marks = options.is_marking.then(Marks::default);
        if let Some(repair) = options.repair {
            run.map_to_input(repair.origins());
        }
        if self.max_depth <= DEFAULT_MAX_DEPTH {
            run.stack_left = DEFAULT_MAX_STACK;
        }

        let start = program.typed.start.downcast_ref::<RuleOf<S>>();
        match start.and_then(|start| start.run(&mut run, &Continuation::DONE)) {
            Some(value) if program.partial || program.ends_at(text, run.cursor()) => Ok(Parsed {
                value,
                cursor: run.cursor(),
                errors: run.errors,
                has_chain: run.has_chain,
                marks: run.marks.unwrap_or_default().all,
            }),
            _ => Err(explain(run.stop, env)),
        }
    }

    /// Puts a `failure` in `text` into words, with its line and column.
    fn error(&self, failure: Failure, text: &str) -> ParseError {
        let mut location = Location::START;
        ParseError::new(failure, text, self.max_depth, &mut location)
    }
}

impl<S: Shape> fmt::Debug for GrammarOf<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grammar").field("start", &self.start.name()).finish_non_exhaustive()
    }
}
