//! Prints trees that have no source, with the certainty that a formatter gives.

use super::{Formatter, Style};
use crate::input::{Result, Source};
use crate::tree::Forest;

impl Formatter {
    /// Returns a formatted text that parses back to the trees of `forest`, which may come from
    /// anywhere. Its tokens and brackets are the grammar's, and its layout is the spec's, so this
    /// is right with a [derived spec](crate::Grammar::derived_spec) too. Annotations are left out.
    ///
    /// It is several times slower than [`Printer::render`](crate::Printer::render), which trusts
    /// the rules.
    ///
    /// ```
    /// use ppml::{Forest, Formatter, Grammar, Printer, Source, Style};
    ///
    /// let rules = r#"grammar g is e = /\d/ | "(" e ")" %left "+" -> add %left "*" -> mul; end"#;
    /// let grammar = Grammar::compile(&Source::new("g", rules))?;
    /// let printer = Printer::compile_for(&grammar.derived_spec(), None, &grammar)?;
    /// let forest = Forest::parse(&Source::new("tree", "(mul (add 1 2) 3)"))?;
    /// let text = Formatter::new(grammar, printer).print(&forest, &Style::new(80))?;
    /// assert_eq!(text, "(1 + 2) * 3\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the grammar's start rule does not give such trees, or no text is found for them.
    pub fn print(&self, forest: &Forest, style: &Style) -> Result<String> {
        let text = self.grammar().text_of(forest)?;
        self.format_with(&Source::new("<text>", text), style)
    }
}
