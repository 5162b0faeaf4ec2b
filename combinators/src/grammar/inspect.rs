//! Looking into a grammar: its EBNF, its conflicts, and the steps of a parse.

use std::fmt;

use super::GrammarOf;
use crate::engine::search;
use crate::graph::Programs;
use crate::parser::Parser;
use crate::parser::ebnf::Ebnf;
use crate::shape::Shape;

/// A choice that prediction may not settle, so that the parser has to search. See
/// [`GrammarOf::conflicts`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    rule: String,
    terminals: Vec<String>,
}

impl Conflict {
    /// The rule that the choice is in.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// Terminals that two alternatives may both start with, counting what follows the choice.
    ///
    /// It is empty if a `delim`, a change of layout or a dependent sequence hides what follows.
    pub fn terminals(&self) -> &[String] {
        &self.terminals
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.terminals.join(" ").as_str() {
            "" => write!(f, "in rule `{}`: a choice cannot see what follows it", self.rule),
            terminals => write!(f, "in rule `{}`: two ways go on with {terminals}", self.rule),
        }
    }
}

impl<S: Shape> GrammarOf<S> {
    /// The grammar in EBNF, a rule a line, with its extensions and without its actions and blanks.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// fn list() -> Rule<()> {
    ///     rule("list", || regex("[a-z]+").to(()).or(list().many().delimited_by('(', ')').to(())))
    /// }
    ///
    /// let ebnf = Grammar::new(list(), Blank::none())?.ebnf();
    /// assert_eq!(ebnf, "list = /[a-z]+/ | \"(\" list* \")\" ;\n");
    /// # Ok::<(), GrammarError>(())
    /// ```
    pub fn ebnf(&self) -> String {
        Ebnf::of(&self.extensions, |ebnf| self.start.describe(ebnf))
    }

    /// The choices at which the parser may have to backtrack, as three terminals of lookahead do
    /// not decide.
    ///
    /// They are no errors, only slower. A `delim` around the statement that holds one keeps its
    /// search short. Two different regexes that start alike are listed even if no text matches
    /// both.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || choice((('a'.many(), '!'), ('a'.many(), '?'))).to(()));
    /// let conflicts = Grammar::new(s, Blank::none())?.conflicts();
    /// assert_eq!(conflicts[0].to_string(), "in rule `s`: two ways go on with `a` `a` `a`");
    /// # Ok::<(), GrammarError>(())
    /// ```
    pub fn conflicts(&self) -> Vec<Conflict> {
        let mut conflicts: Vec<Conflict> = Vec::new();
        for (rule, terminals) in self.program.rivals() {
            // A line break is the one terminal that has no name.
            let name = |terminal: &str| {
                if terminal.is_empty() { "a line break".into() } else { terminal.into() }
            };
            let conflict = Conflict {
                rule: rule.into(),
                terminals: terminals.into_iter().map(name).collect(),
            };
            if !conflicts.contains(&conflict) {
                conflicts.push(conflict);
            }
        }
        conflicts
    }

    /// The steps of the search for the first parse of `text`, a line each, with their byte offsets.
    ///
    /// Alternatives that the next byte rules out are not shown. The wording is for people, and may
    /// change.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || ("a".or("ab"), "c").to(()));
    /// let trace = Grammar::new(s, Blank::none())?.trace("abc");
    /// assert!(trace.contains("1   `c` fails\n    0   back\n    0   `ab` reads `ab`\n"));
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "debug")]
    pub fn trace(&self, text: &str) -> String {
        let programs = Programs::new(&self.program);
        search::trace(programs.env(text, self.max_depth), self.program.start(text))
    }
}
