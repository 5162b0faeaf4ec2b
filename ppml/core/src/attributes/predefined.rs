//! The attributes that every node has. They need no equation, so a pattern's condition can read
//! them too.

use super::Meaning;
use super::nodes::Nodes;
use super::system::Attributes;
use crate::expr::{Focus, Host};
use crate::input::Diagnostic;
use crate::tree::{Son, Term, View};

impl Nodes<'_> {
    /// Returns a predefined attribute of a node or a value.
    ///
    /// Only the condition of a pattern comes here with a `meaning` that needs equations or the
    /// resolving of names, and that is an error.
    pub(crate) fn predefined(
        &mut self,
        meaning: Meaning,
        view: View<'_>,
    ) -> Result<Term, Diagnostic> {
        let forest = self.forest;
        let source = forest.source().zip(view.origin());
        let position = || {
            source.map_or((0, 0), |(source, son)| source.line_and_column(forest.extent(son).start))
        };
        Ok(match meaning {
            Meaning::Defined(_) | Meaning::Definition | Meaning::Resolved => {
                let error =
                    Diagnostic::error("the condition of a pattern cannot read this attribute");
                return Err(error.with_hint("test it with `if` in an equation, or with `when`"));
            }
            Meaning::Node => view.to_term(),
            Meaning::File => Term::text(forest.source.name()),
            Meaning::Line => Term::Integer(position().0 as i64),
            Meaning::Column => Term::Integer(position().1 as i64),
            Meaning::Rank => {
                let node = self.number(view).ok_or_else(|| self.not_a_node(view))?;
                Term::Integer(i64::from(self.index(node)) + 1)
            }
            Meaning::Text if view.is_value() => view.to_term(),
            Meaning::Text => {
                // The text of a node is its source, unless an edit has changed the node. Then it is
                // written out as a tree.
                match source.filter(|&(_, son)| forest.equal([(view, View::Son(son))])) {
                    Some((_, son)) if forest.is_raw => {
                        Term::Son(Son::value(forest.extent(son), false))
                    }
                    Some((source, son)) => Term::text(&source.text()[forest.extent(son)]),
                    None => Term::text(forest.written(view, 1 << 26).unwrap_or_else(|start| start)),
                }
            }
        })
    }
}

/// The machine's host for the `where` conditions of patterns. It has only the predefined
/// attributes.
pub(super) struct Conditions<'b, 'a> {
    pub(super) subject: View<'b>,
    pub(super) system: &'a Attributes,
    pub(super) nodes: &'b mut Nodes<'a>,
}

impl Host for Conditions<'_, '_> {
    fn focus(&self) -> Focus<'_> {
        Focus::on(self.subject)
    }

    fn attribute(&mut self, name: u32, node: View<'_>) -> Result<Term, Diagnostic> {
        self.nodes.predefined(self.system.meaning_of(name), node)
    }
}
