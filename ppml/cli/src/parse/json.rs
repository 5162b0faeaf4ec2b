//! The output of `ppml parse --json`.

use std::io::{self, Write};
use std::ops::Range;

use ppml_core::internal::deeper;
use ppml_core::{Diagnostic, Forest, Source, Tree};
use serde_json::json;

use crate::console::harmless_json;

/// Writes JSON piece by piece, since `serde_json` would overflow the stack on a deep tree.
struct Writer<'a> {
    out: &'a mut dyn Write,
    /// The text that was parsed, which the spans are of.
    parsed: &'a Source,
}

/// Writes `{"trees": […], "errors": […]}`. The offsets in it count the bytes of the user's file,
/// which `source` was read from.
pub(super) fn write(
    source: &Source,
    forest: Option<&Forest>,
    errors: &[Diagnostic],
    out: &mut dyn Write,
) -> io::Result<()> {
    let parsed = forest.and_then(Forest::source).or_else(|| Some(errors.first()?.place()?.0));
    let mut writer = Writer { out, parsed: parsed.unwrap_or(source) };
    writer.out.write_all(b"{\"trees\":")?;
    writer
        .list(forest.into_iter().flat_map(Forest::trees).map(|tree| (None, tree)), Writer::tree)?;
    writer.out.write_all(b",\"errors\":")?;
    writer.list(errors, Writer::error)?;
    writer.out.write_all(b"}\n")
}

/// Starts the object of `tree`, which has this `name` as a son and was read from `parsed`. The
/// caller must add its sons, and close it.
pub(crate) fn open_tree(
    name: Option<&str>,
    tree: Tree<'_>,
    parsed: &Source,
    out: &mut dyn Write,
) -> io::Result<()> {
    Writer { out, parsed }.open_tree(name, tree)
}

impl Writer<'_> {
    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.out.write_all(b"[")?;
        for (index, item) in items.into_iter().enumerate() {
            self.out.write_all(if index > 0 { b"," } else { b"" })?;
            deeper(|| write(self, item))?;
        }
        self.out.write_all(b"]")
    }

    /// Starts an object, `{"key":"text","start":0,"end":4`, which the caller must close.
    fn open(&mut self, key: &str, text: &str, span: Option<Range<usize>>) -> io::Result<()> {
        let Range { start, end } = self.parsed.original_span(span.unwrap_or_default());
        write!(
            self.out,
            "{{\"{key}\":{},\"start\":{start},\"end\":{end}",
            harmless_json(&json!(text))
        )
    }

    /// Writes `tree`, which has this `name` as a son.
    fn tree(&mut self, (name, tree): (Option<&str>, Tree<'_>)) -> io::Result<()> {
        self.open_tree(name, tree)?;
        if tree.operator().is_some() {
            self.out.write_all(b",\"sons\":")?;
            self.list(tree.sons_with_names(), Self::tree)?;
        }
        self.out.write_all(b"}")
    }

    fn open_tree(&mut self, name: Option<&str>, tree: Tree<'_>) -> io::Result<()> {
        match tree.operator() {
            Some(operator) => self.open("operator", operator, tree.span())?,
            None => self.open("text", &tree.text().unwrap_or_default(), tree.span())?,
        }
        if let Some(name) = name {
            write!(self.out, ",\"field\":{}", harmless_json(&json!(name)))?;
        }
        let lists = Vec::from_iter(tree.names_of_lists());
        if !lists.is_empty() {
            write!(self.out, ",\"lists\":{}", harmless_json(&json!(lists)))?;
        }
        if tree.annotations().len() > 0 {
            self.out.write_all(b",\"annotations\":")?;
            self.list(tree.annotations(), |writer, (name, value)| {
                writer.open("name", name, value.span())?;
                write!(writer.out, ",\"text\":{}}}", harmless_json(&json!(value.text())))
            })?;
        }
        Ok(())
    }

    fn error(&mut self, error: &Diagnostic) -> io::Result<()> {
        self.open("message", error.message(), error.place().map(|(_, span)| span))?;
        if let Some(hint) = error.hint() {
            write!(self.out, ",\"hint\":{}", harmless_json(&json!(hint)))?;
        }
        self.out.write_all(b"}")
    }
}
