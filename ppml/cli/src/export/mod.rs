//! `ppml export`: prints the resolved model of a project as JSON.
//!
//! That is its trees, in which each node has an id, its attributes, and the id of the node that it
//! refers to. A file that is only imported is there too if something refers into it, so that every
//! id leads somewhere.

mod schema;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::{Names, Notation, declared_attributes, deeper};
use ppml_core::{Diagnostic, Evaluation, Forest, Result, Source, Tree, TreeId, Workspace};
use rustc_hash::FxHashMap;
use serde_json::json;

use super::Outcome;
use super::console::{Console, harmless_json};
use super::parse::json::open_tree;
use super::sources::{Group, Sources};
use super::values::{write_json, written};

/// Print the trees of a project as JSON, with their attributes and what their names refer to
#[derive(Args)]
#[command(after_help = "Examples:
  ppml export src > model.json
  ppml export src --schema > model.schema.json

Languages are found as for `ppml fmt`. Nothing is printed if `ppml lint` finds an error.")]
pub(super) struct Export {
    #[command(flatten)]
    sources: Sources,
    /// Print a JSON Schema of that output instead, for the language of the files
    #[arg(long)]
    schema: bool,
}

/// The number of each node of the files that are exported.
#[derive(Default)]
struct Ids {
    /// A node is known by the address of its forest, and its id there.
    numbers: FxHashMap<(usize, TreeId), usize>,
}

impl Ids {
    fn key(forest: &Forest, tree: Tree<'_>) -> (usize, TreeId) {
        (std::ptr::from_ref(forest).addr(), tree.id())
    }

    /// Numbers the nodes of `forest`. Returns false if they have their numbers already.
    fn add(&mut self, forest: &Forest) -> bool {
        if forest.nodes().next().is_some_and(|node| self.of(forest, node).is_some()) {
            return false;
        }
        for node in forest.nodes() {
            self.numbers.insert(Self::key(forest, node), self.numbers.len());
        }
        true
    }

    fn of(&self, forest: &Forest, tree: Tree<'_>) -> Option<usize> {
        self.numbers.get(&Self::key(forest, tree)).copied()
    }
}

/// A file to export.
struct File<'a> {
    workspace: &'a Workspace,
    path: PathBuf,
    /// The arguments did not name it.
    is_imported: bool,
    /// For each node and name that refers, the id of the first node that it refers to.
    refers: FxHashMap<TreeId, usize>,
}

impl Export {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        if self.schema {
            return schema::print(&self.sources, console);
        }
        let Some(groups) = self.sources.sound(console)? else { return Ok(Outcome::Failure) };
        let (files, ids) = linked_files(&groups)?;
        // The text is held back, since an attribute may yet fail.
        let mut text = Vec::new();
        for file in &files {
            text.extend(if text.is_empty() { b"\n".as_slice() } else { b",\n" });
            file.write(&ids, &mut text)?;
        }
        console.write_io(|out| {
            [b"{\"files\":[".as_slice(), &text, b"\n]}\n"]
                .iter()
                .try_for_each(|it| out.write_all(it))
        })?;
        Ok(Outcome::Success)
    }
}

/// Returns the files of `groups` and those that they refer into, with the ids of all their nodes.
fn linked_files(groups: &[Group]) -> Result<(Vec<File<'_>>, Ids)> {
    let (mut files, mut ids) = (Vec::new(), Ids::default());
    let file = |workspace, path: &Path, is_imported| File {
        workspace,
        path: path.into(),
        is_imported,
        refers: FxHashMap::default(),
    };
    for Group { workspace, paths, .. } in groups {
        for path in paths {
            ids.add(workspace.evaluate(path)?.0);
            files.push(file(workspace, path, false));
        }
    }
    let mut next = 0;
    while let Some(File { workspace, path, .. }) = files.get(next) {
        let workspace = *workspace;
        for link in Names::of(workspace, path)?.links() {
            let (home, _) = workspace.evaluate(link.path)?;
            if ids.add(home) {
                files.push(file(workspace, link.path, true));
            }
            let Some(target) = ids.of(home, link.target) else { continue };
            for tree in [link.node].into_iter().chain(link.name) {
                files[next].refers.entry(tree.id()).or_insert(target);
            }
        }
        next += 1;
    }
    Ok((files, ids))
}

impl File<'_> {
    /// Appends `{"file": …, "trees": […]}` to `out`.
    fn write(&self, ids: &Ids, out: &mut Vec<u8>) -> Result<()> {
        let (forest, evaluation) = self.workspace.evaluate(&self.path)?;
        let source = self.workspace.source(&self.path)?;
        let (name, parsed) =
            (harmless_json(&json!(source.name())), forest.source().unwrap_or(source));
        let imported = if self.is_imported { ",\"imported\":true" } else { "" };
        out.extend(format!("{{\"file\":{name}{imported},\"trees\":").bytes());
        let start = out.len();
        let mut writer = Writer { file: self, ids, forest, parsed, evaluation, out, start };
        writer.list(forest.trees().map(|tree| (None, tree)))?;
        out.push(b'}');
        Ok(())
    }
}

/// Writes the trees of one file.
struct Writer<'a, 'f> {
    file: &'a File<'a>,
    ids: &'a Ids,
    forest: &'f Forest,
    /// The text that the spans of the forest are of.
    parsed: &'f Source,
    evaluation: Evaluation<'f>,
    out: &'a mut Vec<u8>,
    /// Where this file's text starts in `out`.
    start: usize,
}

impl<'f> Writer<'_, 'f> {
    /// Writes an array of `trees`, each of which comes with its name as a son.
    fn list(&mut self, trees: impl Iterator<Item = (Option<&'f str>, Tree<'f>)>) -> Result<()> {
        self.out.push(b'[');
        for (index, (name, tree)) in trees.enumerate() {
            if index > 0 {
                self.out.push(b',');
            }
            deeper(|| self.tree(name, tree))?;
        }
        self.out.push(b']');
        Ok(())
    }

    fn tree(&mut self, name: Option<&str>, tree: Tree<'f>) -> Result<()> {
        let failed = |error: io::Error| Diagnostic::output(&error);
        open_tree(name, tree, self.parsed, self.out).map_err(failed)?;
        if let Some(target) = self.file.refers.get(&tree.id()) {
            write!(self.out, ",\"refers\":{target}").map_err(failed)?;
        }
        if let Some(id) = self.ids.of(self.forest, tree) {
            let attributes = self.attributes(tree)?;
            write!(self.out, ",\"id\":{id},\"attributes\":{{{attributes}}},\"sons\":")
                .map_err(failed)?;
            self.list(tree.sons_with_names())?;
        }
        self.out.push(b'}');
        Ok(())
    }

    /// Returns the members of the object of the attributes of `node`. A node of this file that an
    /// attribute holds is written as its id.
    fn attributes(&mut self, node: Tree<'f>) -> Result<String> {
        let mut text = String::new();
        for (name, value) in declared_attributes(&mut self.evaluation, node)? {
            if value.tree().is_none() {
                written(&value, self.forest, Notation::Value, self.out.len() - self.start)?;
            }
            text += &format!(
                "{}{}:",
                if text.is_empty() { "" } else { "," },
                harmless_json(&json!(name))
            );
            write_json(&value, &|tree| self.ids.of(self.forest, tree), &mut text);
        }
        Ok(text)
    }
}
