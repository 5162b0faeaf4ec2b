//! Works out a spec from the shapes of a grammar's rules.
//!
//! ```text
//! call = word "(" separated(value, ",") ")" -> call;            a rule of the grammar
//! son  "("  list between ","  ")"                               its shape       (`expand`)
//! call[*word, *first, **rest] ->                                a pattern       (`rules`)
//!   [<h> *word [<hov1> "(" <0> *first (<h> "," **rest) … ")"]]    and its boxes   (`skeleton`)
//! ```
//!
//! Each node's form becomes a few [`Shape`](shapes::Shape)s: rows of tokens, sons and lists.
//! `habits` guesses from all of them which lists are blocks and which tokens touch. Each shape then
//! becomes a rule. That need not have each token right, since the spec has a formatter print the
//! source's own.

mod expand;
mod habits;
mod rules;
mod shapes;
mod skeleton;

use super::Grammar;
use crate::input::Source;
use crate::syntax::is_name;

impl Grammar {
    /// Returns a spec for the grammar's trees that most people would accept. A formatter that has
    /// it keeps each token, and refuses no text that parses. A printer that is
    /// [compiled for](crate::Printer::compile_for) the grammar prints the brackets that a tree
    /// needs.
    ///
    /// ```
    /// use ppml::{Formatter, Grammar, Printer, Source};
    ///
    /// let rules = r#"grammar g is call = /\w+/ "(" separated(/\d/, ",") ")" -> call; end"#;
    /// let grammar = Grammar::compile(&Source::new("g", rules))?;
    /// let printer = Printer::compile_for(&grammar.derived_spec(), None, &grammar)?;
    /// let text = Formatter::new(grammar, printer).format(&Source::new("text", "f (1 ,2)"), 80)?;
    /// assert_eq!(text, "f(1, 2)\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    pub fn derived_spec(&self) -> Source {
        let language = Some(self.name()).filter(|name| is_name(name)).unwrap_or("language");
        let habits = habits::LayoutHabits::of(&self.lowering.rules, self.signs(), &self.start);
        let rules: String =
            habits.operators().flat_map(|operator| rules::of(&habits, operator)).collect();
        let text = format!(
            "-- Derived from the grammar. With `keep-tokens`, \
             a formatter prints the source's own tokens where these rules differ.
pretty printer derived of {language} is
  default <v1 2, 0>, <hov1 1, 2, 0>, <hv1 1, 2, 0>, <hug1 1, 2, 0>;
  setting indent = 2; keep-tokens = true;
rules
{rules}  *op[**sons] -> [<h 1> (**sons)];
end pretty printer
"
        );
        Source::new(format!("{language}.ppml (derived)"), text)
    }
}
