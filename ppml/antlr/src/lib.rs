//! Translates a grammar of ANTLR 4 into the text of a ppml grammar that builds the same trees.
//!
//! ```text
//! e : e '*' e # Product | NUMBER # Number ;       e = NUMBER -> Number %left "*" -> Product;
//! NUMBER : [0-9]+ ;                               token NUMBER = /[0-9]+/;
//! ```
//!
//! Each file becomes one grammar, which extends those of its lexer and its imports. `syntax` reads
//! a file, `files` finds the others, and `facts` works out what the rules can match. `rules` and
//! `tokens` then write the two kinds of rule. This crate serves `ppml`, and may change in any
//! release.

mod characters;
mod comments;
mod facts;
mod files;
mod loops;
mod output;
mod rules;
mod syntax;
mod tokens;

use std::ops::Range;

use facts::Facts;
use files::File;
use output::Output;
use syntax::{Item, Rule};

/// What has become of a grammar and of the files that it needs.
pub struct Import {
    /// A grammar for each file. Each extends the one before, and the last is the one asked for.
    /// There are none if a file could not be read.
    pub grammars: Vec<Translation>,
    /// The errors, and a warning for each thing that was assumed.
    pub reports: Vec<Report>,
}

/// The grammar for one file.
pub struct Translation {
    /// The index of that file: 0 for the first, and then in the order in which they were read.
    pub file: usize,
    /// The whole `grammar … end`.
    pub text: String,
    /// Rising offsets of `text`, each with the part of the file that is translated from there on.
    origins: Vec<(usize, Range<usize>)>,
    /// Each label of an alternative, with the name of its rule.
    pub labels: Vec<(String, String)>,
}

/// An error or a warning.
pub struct Report {
    /// The index of its file, as in a [`Translation`].
    pub file: usize,
    /// The bytes that it is about.
    pub span: Range<usize>,
    /// Whether the grammar cannot be used.
    pub is_error: bool,
    /// What was found.
    pub message: String,
    /// What to try.
    pub hint: String,
}

impl Translation {
    /// Returns the part of the file that the text at `offset` was made from.
    pub fn origin(&self, offset: usize) -> Range<usize> {
        let after = self.origins.partition_point(|(start, _)| *start <= offset);
        self.origins[..after].last().map_or(0..0, |(_, span)| span.clone())
    }
}

/// Translates the grammar in `text`. `read` gives the text of the file `NAME.g4` beside it, given
/// the name, or `None` if there is no such file.
pub fn import(text: &str, read: &mut dyn FnMut(&str) -> Option<String>) -> Import {
    let mut reports = Vec::new();
    let mut files = match files::load(text, read) {
        Ok(files) => files,
        Err(error) => return Import { grammars: Vec::new(), reports: vec![error] },
    };
    loops::mend(&mut files, &mut reports);
    let facts = Facts::of(&files);
    let mut grammars = Vec::new();
    for (rank, file) in files.iter().enumerate().rev() {
        let mut out = Output::new(file, &facts, &mut reports);
        write_file(&mut out, file, files.get(rank + 1), rank == 0);
        grammars.push(out.finish());
    }
    reports.sort_by_key(|report| (report.file, report.span.start));
    Import { grammars, reports }
}

/// Writes the grammar for `file`, which extends `base`. The `is_main` one also names the start.
fn write_file<'a>(out: &mut Output<'a>, file: &'a File, base: Option<&File>, is_main: bool) {
    let header = &file.syntax.name;
    out.comments_before(header.span.start);
    out.from(&header.span).put("grammar ").put(&header.text);
    if let Some(base) = base {
        out.put(" extends ").put(&base.syntax.name.text);
    }
    out.put(" is\n");
    if is_main {
        write_start(out);
    }
    for item in &file.syntax.items {
        match item {
            Item::Rule(rule) => write_rule(out, rule),
            Item::Mode(name) => {
                out.comments_before(name.span.start);
                out.from(&name.span).put("\nmode ").put(tokens::mode_name(&name.text)).put(";\n");
            }
            Item::Code(span) => out.report_code(span, "this code is not run"),
        }
    }
    out.comments_before(usize::MAX);
    if is_main {
        for name in &out.facts.undefined_tokens {
            out.from(&name.span).put("token ").name(&name.text).put(" = none;\n");
        }
    }
    out.put("end\n");
}

fn write_start(out: &mut Output<'_>) {
    match out.facts.start {
        Some(start) => out.put("start ").name(start).put(";\n\n"),
        None => out.put("tokens = any-token()* -> tokens;\n\n"),
    };
}

fn write_rule<'a>(out: &mut Output<'a>, rule: &'a Rule) {
    out.comments_before(rule.span.start);
    out.keep_blank_line_before(rule.span.start);
    for span in &rule.code {
        out.report_code(span, "this code is not run");
    }
    out.from(&rule.name.span);
    if rule.is_token() {
        tokens::write(out, rule);
    } else {
        rules::write(out, rule);
    }
    out.end_rule(rule.span.end);
}
