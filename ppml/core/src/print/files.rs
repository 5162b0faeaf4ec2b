//! Prints the files that a spec makes of a forest.
//!
//! A node gets a file if a rule in the context `file` matches it. That rule prints the path, and
//! the usual rules print the text. `file-NAME` does the same with the rules of the context `NAME`,
//! so a node can have several files:
//!
//! ```text
//! file: class{name: *n} -> [<h> *n ".c"];
//! file-header: class{name: *n} -> [<h> *n ".h"];
//! ```

use std::path::PathBuf;

use ppml_printer::Options;
use rustc_hash::FxHashMap;

use super::applying::{Applier, CallSetting};
use super::boxes::MAX_OUTPUT;
use super::tracer::{Tracer, too_much};
use super::{Pass, Printer, Settings};
use crate::compile::context_of_text;
use crate::input::{Diagnostic, Result, quoted};
use crate::tree::{Forest, Son, Term, View};

/// The most files that one forest may give.
const MAX_FILES: usize = 100_000;
/// The most bytes of a path, and of one name in it. Few file systems allow more.
const MAX_PATH: usize = 1000;
const MAX_NAME: usize = 255;

impl Printer {
    /// The files that the spec makes of `forest`, each as a relative path and a text that is
    /// `width` cells wide.
    ///
    /// A node gets a file if a rule in the context `file` matches it. That rule prints the path. A
    /// rule in the context `file-NAME` gives it another, whose text is printed in the context
    /// `NAME`.
    ///
    /// ```
    /// use ppml::{Forest, Printer, Source};
    ///
    /// let spec = r#"file: unit(*name, _) -> [<h> *name ".txt"]; unit(_, *text) -> *text;"#;
    /// let printer = Printer::compile(&Source::new("spec", spec))?;
    /// let forest = Forest::parse(&Source::new("tree", "(all (unit a one) (unit b two))"))?;
    /// let files = printer.generate(&forest, 80)?;
    /// assert_eq!(files, [("a.txt".into(), "one\n".into()), ("b.txt".into(), "two\n".into())]);
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`render`](Self::render), and at a node that no rule prints. If the spec names no files,
    /// if a path could lead out of a folder, or if two nodes have the same.
    pub fn generate(&self, forest: &Forest, width: usize) -> Result<Vec<(PathBuf, String)>> {
        let mut kinds = Vec::new();
        for name in self.tables.contexts.names() {
            if let Some(text) = context_of_text(name) {
                let setting = |context| self.setting(&Settings::new().context(context));
                kinds.push((setting(name)?, setting(text)?));
            }
        }
        if kinds.is_empty() {
            let hint = "give it a rule such as `file: unit{name: *n} -> [<h> *n \".py\"];`";
            return Err(Diagnostic::error("the spec names no file").with_hint(hint).into());
        }
        let mut applier = Applier::new(self, forest, true);
        applier.start_job(forest.root_terms())?;
        let mut tracer = Tracer::new(applier);
        let (mut files, mut owners) = (Vec::new(), FxHashMap::default());
        let mut room = MAX_OUTPUT.for_size(forest.size());
        for node in forest.descendants(&forest.roots).filter(|son| !son.is_value()) {
            for (of_path, of_text) in &kinds {
                let rule = tracer.applier.rule_for(View::Son(node), of_path)? as usize;
                if rule == 0 {
                    continue;
                }
                let (mut path, text);
                (path, tracer) = print(tracer, node, *of_path, usize::MAX)?;
                path.pop();
                let refuse = |message: String, hint: &str| {
                    let error = Diagnostic::error(message).at(forest.place(node), "for this node");
                    error.at(self.tables.rules[rule].place.clone(), "by this rule").with_hint(hint)
                };
                if let Some(fault) = fault_of_path(&path) {
                    let hint = "a path is like `folder/name.ext`, and stays inside its folder";
                    return Err(refuse(format!("the path {} {fault}", quoted(&path)), hint).into());
                }
                if let Some(first) = owners.insert(path.clone(), node) {
                    let message = format!("two files have the path {}", quoted(&path));
                    let error = refuse(message, "put more of the node's name in its path");
                    return Err(error.at(forest.place(first), "the first is for this").into());
                }
                if files.len() == MAX_FILES {
                    let message = format!("there are over {MAX_FILES} files");
                    return Err(refuse(message, "give files to larger nodes").into());
                }
                (text, tracer) = print(tracer, node, *of_text, width)?;
                room = room.checked_sub(text.len()).ok_or_else(|| too_much(None))?;
                files.push((path.into(), if text == "\n" { String::new() } else { text }));
            }
        }
        Ok(files)
    }
}

/// Returns the text of `node`, and the tracer again.
fn print<'a>(
    tracer: Tracer<'a>,
    node: Son,
    setting: CallSetting,
    width: usize,
) -> Result<(String, Tracer<'a>)> {
    let options = Options::new(width);
    let mut pass = Pass::new(tracer, &options);
    pass.call(Term::Son(node), setting, 0)?;
    let (texts, tracer) = pass.finish()?;
    Ok((texts.concat(), tracer))
}

/// Says what is wrong with `path`, unless it means the same file inside a folder on every system.
fn fault_of_path(path: &str) -> Option<&'static str> {
    // A control character in a value has been printed as its picture.
    let is_odd = |it: char| it.is_control() || ('␀'..='␡').contains(&it) || "\\:".contains(it);
    if path.starts_with('/') {
        Some("is absolute")
    } else if path.split('/').any(|name| name == ".." || name.eq_ignore_ascii_case(".git")) {
        Some("has `..` or `.git` in it")
    } else if path.split('/').any(|name| name.is_empty() || name == ".") {
        Some("has an empty name")
    } else if path.contains(is_odd) {
        Some("has a backslash, a colon or a control character")
    } else if path.len() > MAX_PATH || path.split('/').any(|name| name.len() > MAX_NAME) {
        Some("is too long")
    } else {
        None
    }
}
