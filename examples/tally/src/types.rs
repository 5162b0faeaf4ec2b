//! The type checker. A value is a number or a text, and the two sides of an operator must agree.

use std::collections::HashMap;

use ppml::{Diagnostic, Evaluation, Fix, Forest, Tree, TreeId};

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Number,
    Text,
}

impl Type {
    fn name(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a text",
        }
    }
}

/// The type of each expression and each `let` of a file. One that is broken, or has a mistake
/// inside it, has none, so that one mistake gives one report.
#[derive(Default)]
struct Types {
    of: HashMap<TreeId, Type>,
    mistakes: Vec<Diagnostic>,
}

/// Reports the operators whose operands have the wrong types.
pub fn check<'a>(forest: &'a Forest, names: &mut Evaluation<'a>) -> Vec<Diagnostic> {
    Types::infer(forest.trees(), names).mistakes
}

/// Says what type `node` has.
pub fn hover<'a>(node: Tree<'a>, names: &mut Evaluation<'a>) -> Option<String> {
    let types = Types::infer(node.ancestors().last().into_iter(), names);
    Some(types.of.get(&node.id())?.name().into())
}

/// Gives the nodes of a `statement`, each after its sons. Unlike recursion, that copes with any
/// depth.
pub fn from_inside_out(statement: Tree<'_>) -> Vec<Tree<'_>> {
    let mut nodes = Vec::from_iter(statement.nodes());
    nodes.reverse();
    nodes
}

/// Finds the `let` that a `variable` means.
pub fn definition<'a>(variable: Tree<'a>, names: &mut Evaluation<'a>) -> Option<Tree<'a>> {
    names.get(variable, "definition").ok()?.tree()
}

impl Types {
    fn infer<'a>(files: impl Iterator<Item = Tree<'a>>, names: &mut Evaluation<'a>) -> Self {
        let mut types = Self::default();
        for statement in files.flat_map(Tree::sons) {
            for node in from_inside_out(statement) {
                if let Some(found) = types.of_node(node, names) {
                    types.of.insert(node.id(), found);
                }
            }
        }
        types
    }

    fn of_node<'a>(&mut self, node: Tree<'a>, names: &mut Evaluation<'a>) -> Option<Type> {
        match node.operator()? {
            "number" => Some(Type::Number),
            "string" | "text" => Some(Type::Text),
            "group" | "let" => self.of.get(&node.sons().next_back()?.id()).copied(),
            "variable" => self.of.get(&definition(node, names)?.id()).copied(),
            "add" | "multiply" => self.of_operation(node),
            _ => None,
        }
    }

    fn of_operation(&mut self, node: Tree<'_>) -> Option<Type> {
        let (left, right) = (node.sons().next()?, node.sons().next_back()?);
        let (left_type, right_type) = (*self.of.get(&left.id())?, *self.of.get(&right.id())?);
        if node.operator() == Some("multiply") && [left_type, right_type].contains(&Type::Text) {
            let text = if left_type == Type::Text { left } else { right };
            self.mistakes.push(Diagnostic::error("a text cannot be multiplied").at(text, ""));
            return None;
        }
        if left_type == right_type {
            return Some(left_type);
        }
        let number = if left_type == Type::Number { left } else { right }.place()?;
        let converted = format!("text({})", &number.source().text()[number.span()]);
        self.mistakes.push(
            Diagnostic::error("a number and a text cannot be added")
                .at(left, left_type.name())
                .at(right, right_type.name())
                .with_hint("make a text of the number with `text(…)`")
                .with_fix(Fix::new("Convert the number").replace(number, converted)),
        );
        None
    }
}
