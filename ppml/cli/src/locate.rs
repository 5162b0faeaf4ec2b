//! `ppml locate`: finds the boxes that show a node, or the node that a box or a cell shows.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use ppml_core::internal::{Roots, counted, without_outside_text};
use ppml_core::{Diagnostic, Document, MultiplePath, Path, Position, Result, SavedTrace};

use super::console::Console;
use super::multiple_path;
use super::printing::Printing;

/// Translate between the nodes of a tree, their boxes and the screen
#[derive(Args)]
#[command(group = ArgGroup::new("what").required(true), after_help = "Examples:
  ppml locate spec.ppml tree.sexp --node 2.1.s
  ppml locate spec.ppml tree.sexp --at 3:14
  ppml locate --trace saved.trace --box 3.1.s")]
pub(super) struct Locate {
    /// The file of printing rules, or - for standard input
    #[arg(required_unless_present = "trace")]
    spec: Option<PathBuf>,
    /// The file of S-expressions, or - for standard input
    #[arg(required_unless_present = "trace")]
    tree: Option<PathBuf>,
    /// Print each box of this node, and where it is on the screen. It may be given several times
    #[arg(long, value_name = "PATH", group = "what")]
    node: Vec<String>,
    /// Print the node that this box shows
    #[arg(long = "box", value_name = "PATH", group = "what")]
    boxes: Option<String>,
    /// Print the node that is shown at this cell, both numbers from 1
    #[arg(long, value_name = "LINE:COL", group = "what", value_parser = position)]
    at: Option<Position>,
    /// With --box or --at: also print the nodes that a repeated variable makes it stand for
    #[arg(long, conflicts_with = "node")]
    all: bool,
    /// Use what `render --emit paths` saved, and no spec or tree
    #[arg(long, value_name = "FILE", conflicts_with_all = ["spec", "at"])]
    trace: Option<PathBuf>,
    #[command(flatten)]
    printing: Printing,
}

/// Parses the `LINE:COL` of `--at`, which counts from 1, into a position, which counts from 0.
fn position(text: &str) -> std::result::Result<Position, &'static str> {
    let number = |digits: &str| digits.parse::<usize>().ok()?.checked_sub(1);
    let both = text
        .split_once(':')
        .and_then(|(line, column)| Some(Position { line: number(line)?, column: number(column)? }));
    both.ok_or("expected a line and a column from 1, such as `3:14`")
}

impl Locate {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let nodes = multiple_path(&self.node)?;
        let boxes = self.boxes.as_deref().map(str::parse).transpose()?;
        let lines = match (&self.trace, self.spec.as_ref().zip(self.tree.as_ref())) {
            (Some(trace), _) => {
                let trace =
                    SavedTrace::parse(&console.read(trace)?).map_err(without_outside_text)?;
                self.in_trace(&trace, &nodes, boxes)?
            }
            (None, Some((spec, tree))) => {
                let job = self.printing.load(spec, tree, console)?;
                let document = job.document()?;
                console.report(&job.check(&Roots::of_document(&document)));
                self.in_document(&document, &nodes, boxes)?
            }
            (None, None) => Vec::new(),
        };
        console.print(format_args!(
            "{}",
            lines.iter().map(|line| format!("{line}\n")).collect::<String>()
        ))
    }

    /// Returns the lines to print when only a saved trace is at hand. It knows nothing of the
    /// screen.
    fn in_trace(
        &self,
        trace: &SavedTrace,
        nodes: &MultiplePath,
        boxes: Option<Path>,
    ) -> Result<Vec<String>> {
        let mut lines = match boxes {
            Some(boxes) => self.listed(&trace.nodes_of(&boxes)?),
            None => Vec::new(),
        };
        for node in nodes.paths() {
            lines.extend(trace.boxes_of(node)?.paths().iter().map(Path::to_string));
        }
        Ok(lines)
    }

    /// Returns the lines to print: the node of `--box` or `--at`, or the boxes of `nodes` with
    /// their places on the screen.
    fn in_document(
        &self,
        document: &Document<'_>,
        nodes: &MultiplePath,
        boxes: Option<Path>,
    ) -> Result<Vec<String>> {
        let at = self.at.map(|position| box_at(document, position)).transpose()?;
        let mut lines = match boxes.or(at) {
            Some(boxes) => self.listed(&document.nodes_of(&boxes)?),
            None => Vec::new(),
        };
        for node in nodes.paths() {
            let found = document.locate(node)?;
            lines.extend(
                found
                    .iter()
                    .map(|it| format!("{} {}-{}", it.boxes(), it.span().start, it.span().end)),
            );
        }
        Ok(lines)
    }

    /// Spells the first of the `nodes` that a box stands for, or with `--all` each of them.
    fn listed(&self, nodes: &MultiplePath) -> Vec<String> {
        nodes
            .paths()
            .iter()
            .take(if self.all { usize::MAX } else { 1 })
            .map(Path::to_string)
            .collect()
    }
}

/// Returns the path of the box that is shown at `position`.
fn box_at(document: &Document<'_>, position: Position) -> Result<Path> {
    let Some(indices) = document.layout().path_at(position) else {
        let lines = counted(document.layout().line_count(), "line");
        let error = Diagnostic::error(format!("nothing is shown at {position}"));
        return Err(error.with_hint(format!("the text has {lines}")).into());
    };
    Ok(Path::from_indices(indices))
}
