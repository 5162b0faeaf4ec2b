//! Reads tree files, which are S-expressions such as `(plus (^note "sum") (var x) 1)`.
//!
//! The grammar builds no values. Its actions fill the arena directly: sons wait on a stack, and
//! each `)` makes a node of those since its `(`. If the first is a symbol, it is the node's
//! operator. If that starts with `^`, the node is an annotation of the node around it.

use std::ops::Range;

use once_cell::sync::Lazy;
use ppml_combinators::{Blank, Grammar, ParseError, Parser, Rule, black_box, choice, regex, rule};

use super::strings::{is_number, is_symbol};
use super::{Forest, Son};
use crate::input::{Diagnostic, Place, Result, Source, quoted};

/// How deep a tree may nest.
pub(super) const MAX_DEPTH: u32 = 1_500_000;
pub(super) const COMMENT: &str = ";[^\r\n]*";

static GRAMMAR: Lazy<Grammar<()>> = Lazy::new(|| {
    let blank = Blank::any_of([Blank::whitespace(), Blank::regex(COMMENT), Blank::regex(r"\s")]);
    let file = rule("file", || son().many().to(()));
    Grammar::new(file, blank).expect("the grammar of trees is sound").max_depth(MAX_DEPTH)
});

impl Forest {
    /// Fails if the trees that a grammar has read nest deeper than a tree file may. The parser's
    /// own limit does not catch that: it reads `1 + 1 + …` as a flat list, and nests it afterwards.
    pub(crate) fn check_depth(&self) -> Result<()> {
        if self.node_count() <= MAX_DEPTH as usize {
            return Ok(());
        }
        let mut open = vec![self.roots.iter()];
        while let Some(sons) = open.last_mut() {
            match sons.find(|son| !son.is_value()) {
                Some(&son) if open.len() > MAX_DEPTH as usize => {
                    let error = Diagnostic::error(format!(
                        "the tree of this text is over {MAX_DEPTH} levels deep"
                    ));
                    let place = self.source.character(self.extent(son).start);
                    return Err(error
                        .at(place, "here")
                        .with_hint("each operator of a chain is a level; split the chain")
                        .into());
                }
                Some(&son) => open.push(self.sons(son).iter()),
                None => {
                    open.pop();
                }
            }
        }
        Ok(())
    }
}

/// Returns the rule for one node or value.
fn son() -> Rule<()> {
    rule("son", || {
        let open = '('.map_state(|reader: &mut Reader, (), span| reader.open(span.start));
        let close = ')'.map_state(|reader: &mut Reader, (), span| reader.close(span.end));
        let value = value().map_state(Reader::value).labelled("a value");
        choice(((open, son().many(), close).to(()), value))
    })
}

/// Returns the parser of a value. Its result tells whether the value is a string with an escape.
pub(super) fn value() -> impl for<'i> Parser<Output<'i> = bool> {
    let string = regex(r#""([^"\\]|\\(?s:.))*""#).map(|string| string.contains('\\'));
    let word = regex(r#"[^\s()";|][^\s()";]*"#).to(false);
    let barred =
        black_box("a symbol", |rest| Some((false, barred_length(rest)))).starting_with("|");
    choice((word, string, barred))
}

/// Returns the length of the symbol at the start of `rest`, which starts with a bar. That is
/// `|a quoted symbol|` as in SMT-LIB, or else a plain word such as `|-`.
fn barred_length(rest: &str) -> usize {
    let inside = &rest[1..];
    // In `(a | b | c)` the bars are words of their own. So a quoted symbol has no space just inside
    // its bars and no bracket between them, and its closing bar ends a word.
    let has_no_space_inside = |&at: &usize| inside[..at].trim_matches([' ', '\t']).len() == at;
    let closing = inside.find(['|', '(', ')']).filter(has_no_space_inside);
    match closing.and_then(|at| inside[at..].strip_prefix('|')) {
        Some(after) if after.is_empty() || after.starts_with(ends_word) => rest.len() - after.len(),
        _ => rest.find(ends_word).unwrap_or(rest.len()),
    }
}

/// A list whose closing bracket is still to come.
struct Open {
    offset: usize,
    /// Where its sons and its annotations start on the reader's stacks.
    sons: usize,
    annotations: usize,
}

/// The state that the grammar's actions share.
struct Reader {
    source: Source,
    forest: Forest,
    open: Vec<Open>,
    /// The sons so far of all the open lists, the innermost last. Below them are the finished
    /// roots.
    sons: Vec<Son>,
    annotations: Vec<Son>,
    /// The first annotation that is out of place. It does not stop the parse.
    error: Option<Diagnostic>,
}

impl Reader {
    fn value(&mut self, escaped: bool, span: Range<usize>) {
        self.sons.push(Son::value(span, escaped));
    }

    fn open(&mut self, offset: usize) {
        self.open.push(Open { offset, sons: self.sons.len(), annotations: self.annotations.len() });
    }

    /// Makes a node of the innermost open list, which ends at the offset `end`.
    fn close(&mut self, end: usize) {
        let Some(open) = self.open.pop() else { return };
        let mut sons = &self.sons[open.sons..];
        let annotations = &self.annotations[open.annotations..];
        // In `((^note n) a b)` the symbol `a` is a son, since it does not come first.
        let starts_list = |span: &Range<usize>| {
            annotations.first().is_none_or(|&it| span.start < self.forest.offset(it))
        };
        let first = sons.first().and_then(|first| first.value_span()).filter(starts_list);
        let first = first.map(|span| &self.source.text()[span]);
        let head = first.filter(|word| is_symbol(word));
        if head.is_some() {
            sons = &sons[1..];
        }
        let annotation = head
            .and_then(|head| head.strip_prefix('^'))
            .filter(|name| name.starts_with(is_name_start));
        let operator = self.forest.symbols.intern(annotation.or(head).unwrap_or_default());
        let node = self.forest.add_node(operator, sons, annotations, open.offset..end);
        if let Some(name) = annotation
            && (sons.len() != 1 || !annotations.is_empty() || self.open.is_empty())
        {
            self.error.get_or_insert_with(|| {
                bad_annotation(name, self.forest.place(node), self.open.is_empty())
            });
        }
        self.sons.truncate(open.sons);
        self.annotations.truncate(open.annotations);
        if annotation.is_some() {
            self.annotations.push(node);
        } else {
            self.sons.push(node);
        }
    }

    /// Explains a syntax error by the bracket or the quote that is missing, where that can be told.
    fn syntax_error(&self, error: &ParseError) -> Diagnostic {
        let place = |span| Place::new(&self.source, span);
        match (&self.source.text()[error.span()], self.open.last()) {
            ("", Some(open)) => Diagnostic::error("this `(` is never closed")
                .at(place(open.offset..open.offset + 1), "")
                .with_hint(format!(
                    "the file ends {} `)` short; one may be missing further up",
                    self.open.len()
                )),
            ("\"", _) => Diagnostic::error("this string is never closed")
                .at(place(error.span()), "")
                .with_hint("end it with `\"`, and write a quote inside it as `\\\"`"),
            (")", None) => Diagnostic::error("this `)` closes nothing")
                .at(place(error.span()), "")
                .with_hint("remove it, or look further up for a missing `(`"),
            _ => Diagnostic::syntax(&self.source, error, "a tree is written `(operator son…)`"),
        }
    }
}

/// Whether a tree file can have a node of this operator.
pub(crate) fn is_operator(name: &str) -> bool {
    let is_annotation = name.strip_prefix('^').is_some_and(|rest| rest.starts_with(is_name_start));
    !(name.contains(ends_word) || is_number(name) || is_annotation)
}

fn ends_word(character: char) -> bool {
    character.is_whitespace() || "()\";".contains(character)
}

fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

fn bad_annotation(name: &str, place: Option<Place>, at_top: bool) -> Diagnostic {
    let problem = if at_top { "is not inside a node" } else { "must hold exactly one son" };
    Diagnostic::error(format!("the annotation {} {problem}", quoted(name)))
        .at(place, "")
        .with_hint("an annotation is written `(operator (^name son) …)`")
}

impl Forest {
    /// Reads the S-expressions of a tree file.
    ///
    /// # Errors
    ///
    /// If they are not well formed, or there are none.
    pub fn parse(source: &Source) -> Result<Self> {
        source.check_size()?;
        let mut reader = Reader {
            source: source.clone(),
            forest: Self::empty(source),
            open: Vec::new(),
            sons: Vec::new(),
            annotations: Vec::new(),
            error: None,
        };
        GRAMMAR
            .parse_with(source.text(), &mut reader)
            .map_err(|error| reader.syntax_error(&error))?;
        match reader.error {
            Some(error) => Err(error.into()),
            None if reader.sons.is_empty() => {
                let error = Diagnostic::error(format!("{} holds no tree", quoted(source.name())));
                Err(error
                    .at(Place::new(source, 0..0), "")
                    .with_hint("a tree is written `(operator son…)`")
                    .into())
            }
            None => {
                reader.forest.roots.extend(reader.sons);
                Ok(reader.forest)
            }
        }
    }
}
