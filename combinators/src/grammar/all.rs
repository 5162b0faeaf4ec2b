//! All the parses of an ambiguous text.
//!
//! With `sum = sum "+" sum | "n"`, the text `n+n+n` has two parses, and a longer one has
//! exponentially many. The search packs them into a [`Forest`], which can count them and give the
//! decisions of the one with any rank. A value is made by running the typed code along those.

use std::any::Any;
use std::fmt;

use super::{GrammarOf, Parsed, RunOptions, explain};
use crate::engine::marks::Mark;
use crate::engine::search::{Forest, Variations};
use crate::erased::Lent;
use crate::error::ParseError;
use crate::graph::Programs;
use crate::shape::{Owned, Shape};

/// The parses of one text. Each value is made when it is asked for. See [`GrammarOf::parses`].
pub struct Parses<'g, 'i, S: Shape> {
    grammar: &'g GrammarOf<S>,
    text: &'i str,
    forest: Forest,
    /// The rank in the forest of the parse to give next.
    next: u128,
    variations: Option<Variations>,
}

impl<S: Shape> GrammarOf<S> {
    /// Finds every parse of `text`, in polynomial time and with no action run but those that steer
    /// the search.
    ///
    /// The first is that of [`parse`](Self::parse). A `delim` has only its first parse.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// fn sum() -> Rule<String> {
    ///     rule("sum", || {
    ///         let pair = (sum(), '+', sum()).map(|(a, (), b)| format!("({a}+{b})"));
    ///         pair.or('n'.to("n".into()))
    ///     })
    /// }
    ///
    /// let grammar = Grammar::new(sum(), Blank::none())?;
    /// let both: Vec<_> = grammar.parses("n+n+n").unwrap().collect();
    /// assert_eq!(both, ["(n+(n+n))", "((n+n)+n)"]);
    /// assert_eq!(grammar.parses(&["n"; 31].join("+")).unwrap().total(), 3_814_986_502_092_304);
    /// # Ok::<(), GrammarError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text has no parse.
    #[doc(alias = "parse_all", alias = "ambiguous", alias = "count")]
    pub fn parses<'i>(&self, text: &'i str) -> Result<Parses<'_, 'i, S>, ParseError> {
        let programs = Programs::new(&self.program);
        let env = programs.env(text, self.max_depth);
        let forest = Forest::new(env, self.program.start(text))
            .map_err(|stop| self.error(explain(stop, env), text))?;
        Ok(Parses { grammar: self, text, forest, next: 0, variations: None })
    }
}

impl<'i, S: Shape> Parses<'_, 'i, S> {
    /// How many parses there are, those already given too. It is `u128::MAX` for that many or more.
    ///
    /// It includes any that chain a [non-associative](crate::Operators::non_associative) operator,
    /// which the iterator leaves out.
    pub fn total(&self) -> u128 {
        self.forest.count()
    }

    /// The decimal logarithm of the number of parses, also where [`total`](Self::total) is too
    /// small for that.
    #[doc(hidden)]
    pub fn magnitude(&self) -> f64 {
        self.forest.magnitude()
    }

    /// The marks of the next of a few parses that differ from the first. Between them they make
    /// each choice in each way, and those that differ in short stretches come first.
    #[doc(hidden)]
    #[track_caller]
    pub fn next_variation(&mut self) -> Option<Vec<Mark>> {
        let (grammar, forest) = (self.grammar, &self.forest);
        let variations = self.variations.get_or_insert_with(|| Variations::of(forest));
        loop {
            let decisions = variations.next(forest)?;
            let options = RunOptions { decisions, is_marking: true, ..RunOptions::default() };
            if let Ok(parsed) =
                grammar.run_with(&grammar.program, self.text, Lent::nothing(), options)
            {
                return Some(parsed.marks);
            }
        }
    }

    /// The next parse, with the state of [`parse_with`](GrammarOf::parse_with).
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let start = rule("start", || {
    ///     regex("a").or(regex("[a-z]")).map_state(|runs: &mut u32, _, _| *runs += 1)
    /// });
    /// let (grammar, mut runs) = (Grammar::new(start, Blank::none())?, 0_u32);
    /// let mut parses = grammar.parses("a")?;
    /// while parses.next_with(&mut runs).is_some() {}
    /// assert_eq!(runs, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn next_with<T: Any>(&mut self, state: &mut T) -> Option<S::Value<'i>> {
        Some(self.advance(Lent::new::<Owned<T>>(state), false)?.value)
    }

    /// The [marks](GrammarOf::marks) of the next parse.
    #[track_caller]
    pub fn next_marks(&mut self) -> Option<Vec<Mark>> {
        Some(self.advance(Lent::nothing(), true)?.marks)
    }

    /// Runs the typed code along the next parse. It passes over the parses that the typed code
    /// refuses, which are those that chain a non-associative operator.
    #[track_caller]
    fn advance(
        &mut self,
        mut state: Lent<'i, '_>,
        is_marking: bool,
    ) -> Option<Parsed<S::Value<'i>>> {
        let grammar = self.grammar;
        for rank in self.next..self.total() {
            self.next = rank + 1;
            let decisions = self.forest.decisions(rank);
            let options = RunOptions { decisions, is_marking, ..RunOptions::default() };
            let parsed = grammar.run_with(&grammar.program, self.text, state.reborrow(), options);
            if let Ok(parsed) = parsed {
                return Some(parsed);
            }
        }
        None
    }
}

/// The iterator panics if the grammar uses [`map_state`](crate::Parser::map_state), which needs
/// [`next_with`](Parses::next_with).
impl<'i, S: Shape> Iterator for Parses<'_, 'i, S> {
    type Item = S::Value<'i>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_with(&mut ())
    }
}

impl<S: Shape> fmt::Debug for Parses<'_, '_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parses").field("total", &self.total()).field("next", &self.next).finish()
    }
}
