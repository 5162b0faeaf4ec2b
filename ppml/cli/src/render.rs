//! `ppml render`: prints a tree by a spec, or one of the stages on the way to its text.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use ppml_core::internal::Roots;
use ppml_core::{
    Diagnostic, Document, Formatter, MultiplePath, Occurrence, Position, Result, Style,
};
use serde_json::json;

use super::console::{Console, harmless_json};
use super::printing::{Files, PrintJob, Printing};
use super::{multiple_path, reading_back, usage_error};

/// Print a tree by the rules of a spec
#[derive(Args)]
#[command(after_help = "Examples:
  ppml render spec.ppml tree.sexp --width 60
  ppml render spec.ppml tree.sexp --select 2.1.s
  echo '(plus (var x) (num 1))' | ppml render spec.ppml -")]
pub(super) struct Render {
    #[command(flatten)]
    files: Files,
    /// What to print
    #[arg(long, value_name = "WHAT", default_value = "text")]
    emit: Emit,
    /// Mark each place where this node is shown. It may be given several times
    #[arg(long, value_name = "PATH")]
    select: Vec<String>,
    #[command(flatten)]
    printing: Printing,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Emit {
    /// The text
    Text,
    /// The boxes, a tree a line
    Boxes,
    /// The rule of each call, a tree a line
    Trace,
    /// JSON with the text, and where each node is in it
    Map,
    /// The trace with its path tables, for `ppml locate --trace`
    Paths,
}

impl Render {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        if !self.select.is_empty() && self.emit != Emit::Text {
            usage_error("`--select` marks the text, so it cannot go with another `--emit`");
        }
        let selected = multiple_path(&self.select)?;
        let job = self.printing.load(&self.files.spec, &self.files.tree, console)?;
        let width = console.width(self.printing.width);
        let is_plain =
            self.emit == Emit::Text && self.select.is_empty() && self.printing.is_plain();
        if is_plain && reading_back::is_misprinted(&job, width)? {
            return print_by_grammar(job, width, console);
        }
        self.print(&job, &selected, console)?;
        console.report(&job.check(&Roots::of_forest(&job.forest)));
        Ok(())
    }

    /// Prints what `--emit` asks for, with the `selected` nodes marked in the text.
    fn print(&self, job: &PrintJob, selected: &MultiplePath, console: &Console) -> Result<()> {
        let trace = || job.printer.trace(&job.forest, &job.settings);
        match self.emit {
            Emit::Text if self.select.is_empty() => console
                .write(|out| job.printer.write(&job.forest, &job.settings, &job.options, out)),
            Emit::Text => {
                let document = job.document()?;
                let mut spans = Vec::new();
                for node in selected.paths() {
                    spans.extend(document.locate(node)?.iter().map(Occurrence::span));
                }
                console.print(format_args!("{}", document.layout().render_marked(&spans)))
            }
            Emit::Boxes => console.print(format_args!("{}\n", trace()?.boxes()?)),
            Emit::Trace => console.print(format_args!("{}\n", trace()?)),
            Emit::Paths => console.print(format_args!("{}", job.document()?.saved_trace())),
            Emit::Map => {
                let document = job.document()?;
                console.write_io(|out| write_map(&document, out))
            }
        }
    }
}

/// Prints the trees of `job` with the tokens of its grammar. If that has no text for them, the
/// rules print them as they can, with a warning.
fn print_by_grammar(job: PrintJob, width: usize, console: &Console) -> Result<()> {
    let mut reports = job.check(&Roots::of_forest(&job.forest));
    let PrintJob { printer, grammar, forest, settings, options, .. } = job;
    let formatter = Formatter::new(grammar.expect("the text was parsed by it"), printer);
    match formatter.print(&forest, &Style::new(width)) {
        Ok(text) => console.print(format_args!("{}", console.harmless(text)))?,
        Err(error) => {
            console.write(|out| formatter.printer().write(&forest, &settings, &options, out))?;
            let cause = &error.diagnostics()[0];
            let message = format!("the text does not parse back, since {}", cause.message());
            let mut warning = Diagnostic::warning(message);
            for label in cause.labels() {
                warning = warning.at(label.place().clone(), label.message());
            }
            reports.insert(0, warning);
        }
    }
    console.report(&reports);
    Ok(())
}

/// Writes the JSON of `--emit map`: the text, and an entry for each place where a node is shown.
/// The entries are written one by one, since a large tree has very many.
fn write_map(document: &Document<'_>, out: &mut dyn Write) -> io::Result<()> {
    let text = document.layout().lines(0..usize::MAX).join("\n") + "\n";
    write!(out, "{{\"version\":1,\"text\":{},\"nodes\":[", harmless_json(&json!(text)))?;
    let place = |line, column| json!({ "line": line, "column": column });
    let on_screen = |position: Position| place(position.line + 1, position.column + 1);
    let mut separator = "";
    document.each_occurrence(|found| {
        let (span, node) = (found.span(), document.get(found.node()).ok());
        let tree = node.as_ref().and_then(|node| node.tree());
        let source = tree.and_then(|tree| Some(tree.place()?.line_and_column()));
        let entry = json!({
            "path": found.node().to_string(),
            "box": found.boxes().to_string(),
            "operator": node.as_ref().and_then(|node| node.operator()),
            "rule": found.rule(),
            "start": on_screen(span.start),
            "end": on_screen(span.end),
            "source": source.map(|(line, column)| place(line, column)),
        });
        write!(out, "{}\n{}", std::mem::replace(&mut separator, ","), harmless_json(&entry))
    })?;
    writeln!(out, "\n]}}")
}
