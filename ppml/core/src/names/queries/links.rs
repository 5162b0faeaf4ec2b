//! The references of a file as links between nodes, for a program that wants the resolved model.

use std::path::Path;

use super::Names;
use crate::names::session::Referent;
use crate::tree::Tree;

/// A reference, and the node that defines what it means.
pub struct Link<'a> {
    /// The node whose rule refers.
    pub node: Tree<'a>,
    /// The value that is the name, or that the name was computed from.
    pub name: Option<Tree<'a>>,
    /// The file of the definition.
    pub path: &'a Path,
    /// The node whose rule defines.
    pub target: Tree<'a>,
}

impl<'a> Names<'a> {
    /// Each reference of the file that leads to a definition, in the order of the text.
    pub fn links(&mut self) -> Vec<Link<'a>> {
        let mut links = Vec::new();
        for (reference, number) in self.index.clone().references.iter().zip(0..) {
            let Ok(Referent::Definition(file, found)) = self.session.resolve(self.file, number)
            else {
                continue;
            };
            let target = self.session.index(file).definitions[found as usize].node.view().origin();
            let target = target.map(|node| Tree::new(self.session.forest(file), node));
            self.session.switch(self.file);
            self.session.store.nodes.link_all();
            let node = self.session.store.nodes.view(reference.node).origin();
            let (Some(node), Some(target)) = (node, target) else { continue };
            let value = reference.word.value.view().origin().or(reference.word.computed_from);
            let name = value.map(|value| Tree::new(self.forest, value));
            let path = &self.workspace.files.all[file as usize].path;
            links.push(Link { node: Tree::new(self.forest, node), name, path, target });
        }
        links
    }
}
