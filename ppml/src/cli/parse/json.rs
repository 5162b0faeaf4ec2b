//! The output of `ppml parse --json`.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::json;

use crate::cli::console::harmless_json;
use crate::tree::deeper;
use crate::{Diagnostic, Forest, Source, Tree};

struct Writer<'a> {
    out: &'a mut dyn Write,
    /// The bytes of a byte-order mark of UTF-8.
    mark: usize,
    /// Where the text that was parsed lacks the CR of a CRLF.
    shortened: Vec<usize>,
}

/// `source` is the file as it was read.
pub(super) fn write(
    source: &Source,
    forest: Option<&Forest>,
    errors: &[Diagnostic],
    out: &mut dyn Write,
) -> io::Result<()> {
    let (text, bytes) = (source.text(), source.bytes());
    let parsed = forest.and_then(Forest::source).or_else(|| Some(errors.first()?.place()?.0));
    let returns = text
        .match_indices("\r\n")
        .filter(|_| parsed.is_some_and(|parsed| parsed.text().len() < text.len()));
    let mark = bytes.strip_suffix(text.as_bytes()).map_or(0, <[u8]>::len);
    let mut writer = Writer {
        out,
        mark,
        shortened: returns.enumerate().map(|(index, it)| it.0 - index).collect(),
    };
    writer.out.write_all(b"{\"trees\":")?;
    writer.list(forest.into_iter().flat_map(Forest::trees), Writer::tree)?;
    writer.out.write_all(b",\"errors\":")?;
    writer.list(errors, Writer::error)?;
    writer.out.write_all(b"}\n")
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

    /// Starts an object with one string and a span.
    fn open(&mut self, key: &str, text: &str, span: Option<Range<usize>>) -> io::Result<()> {
        let in_file = |at: usize| self.mark + at + self.shortened.partition_point(|&end| end < at);
        let span = span.unwrap_or_default();
        let (start, end) = (in_file(span.start), in_file(span.end));
        write!(
            self.out,
            "{{\"{key}\":{},\"start\":{start},\"end\":{end}",
            harmless_json(&json!(text))
        )
    }

    fn tree(&mut self, tree: Tree<'_>) -> io::Result<()> {
        let Some(operator) = tree.operator() else {
            self.open("text", &tree.text().unwrap_or_default(), tree.span())?;
            return self.out.write_all(b"}");
        };
        self.open("operator", operator, tree.span())?;
        if tree.annotations().len() > 0 {
            self.out.write_all(b",\"annotations\":")?;
            self.list(tree.annotations(), |writer, (name, value)| {
                writer.open("name", name, value.span())?;
                write!(writer.out, ",\"text\":{}}}", harmless_json(&json!(value.text())))
            })?;
        }
        self.out.write_all(b",\"sons\":")?;
        self.list(tree.sons(), Self::tree)?;
        self.out.write_all(b"}")
    }

    fn error(&mut self, error: &Diagnostic) -> io::Result<()> {
        self.open("message", error.message(), error.place().map(|(_, span)| span))?;
        if let Some(hint) = error.suggestion() {
            write!(self.out, ",\"hint\":{}", harmless_json(&json!(hint)))?;
        }
        self.out.write_all(b"}")
    }
}
