//! The usual mistakes that a grammar declares, which give some errors of syntax a better message.
//!
//! For `[1, 2,]`, a parser can only say that it expected a value. The author of the grammar knows
//! that people write such a comma, and says so:
//!
//! ```text
//! mistake trailing-comma = /(?<underline>,)\s*\G[\]}]/
//!   error "plain JSON has no comma after the last item"
//!   hint "remove this trailing comma";
//! ```
//!
//! `\G` stands for the place of the error. Rust's regexes have no such thing, so a *marker*
//! character takes the place of `\G` in the regex, and is put into the text at the error.
//!
//! Most runs meet no error, so a regex is compiled only when the first error is held against it.

use std::sync::Arc;

use once_cell::sync::OnceCell;
use ppml_combinators::ParseError;
use regex_automata::nfa::thompson::{Compiler, pikevm::PikeVM};
use regex_syntax::hir::{Capture, Hir, HirKind};
use rustc_hash::FxHashMap;

use super::resolve::Resolver;
use crate::input::{Builtin, Diagnostic, Place, Source, Span, did_you_mean, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::{Grammar, MistakeDeclaration, MistakeDescription};

/// How many bytes before an error a regex sees.
const BYTES_BEFORE: usize = 200;
/// How many bytes after an error a regex sees.
const BYTES_AFTER: usize = 4000;
/// The greatest [`size`] of the regexes of one mistake. It bounds the time that an error takes.
const MAX_SIZE: usize = 1000;

/// A control character that texts hardly have. It has two bytes, as `\G` has, so that an error in a
/// regex is reported at the right offset.
const MARKER: &str = "\u{91}";
/// Takes the place of each marker that a text has by itself, and is as long.
const NOT_THE_MARKER: &str = "\u{92}";

/// The name of the group that says which part of a match is underlined.
const UNDERLINE: &str = "underline";

/// The mistakes of a grammar, with those that it inherits, in the order in which they are tried.
#[derive(Clone, Default)]
pub(super) struct Mistakes {
    active: Vec<Arc<Mistake>>,
    /// The names of those that were declared as `none`, which another grammar may say again.
    removed: Vec<String>,
}

struct Mistake {
    name: String,
    description: MistakeDescription,
    compiled: OnceCell<Option<PikeVM>>,
}

impl Mistakes {
    /// Words `error` as the first mistake that fits the text around it, if one does.
    pub(super) fn explain(&self, source: &Source, error: &ParseError) -> Option<Diagnostic> {
        if self.active.is_empty() {
            return None;
        }
        let window = Window::around(source.text(), error.stuck_at());
        self.active.iter().filter(|mistake| mistake.applies_to(error)).find_map(|mistake| {
            let place = Place::new(source, mistake.find_in(&window)?);
            let MistakeDescription { message, hint, .. } = &mistake.description;
            let diagnostic = Diagnostic::error(message.clone()).at(place, "");
            Some(diagnostic.with_hint(hint.clone()).into_syntax())
        })
    }
}

impl Mistake {
    /// Whether the parser expected what the `expecting` clause asks for. Errors name a literal
    /// between backquotes, which the clause may leave out.
    fn applies_to(&self, error: &ParseError) -> bool {
        let Some(wanted) = &self.description.expecting else { return true };
        let as_literal = format!("`{wanted}`");
        error.expected().iter().any(|expected| expected == wanted || *expected == as_literal)
    }

    /// Returns the bytes of the source to underline, if one of the regexes matches.
    fn find_in(&self, window: &Window) -> Option<Span> {
        let regex = self.compiled.get_or_init(|| self.compile()).as_ref()?;
        let mut groups = regex.create_captures();
        regex.captures(&mut regex.create_cache(), window.text.as_str(), &mut groups);
        let found = groups.get_group(1).or(groups.get_group(0))?;
        Some(window.source_offset(found.start)..window.source_offset(found.end))
    }

    /// Compiles all the regexes into one. It does not fail for regexes that have been checked.
    fn compile(&self) -> Option<PikeVM> {
        let mut regexes = Vec::new();
        for regex in &self.description.regexes {
            let parsed = regex_syntax::parse(&with_marker(&regex.it)).ok()?;
            regexes.push(capturing_only_underline(&parsed));
        }
        PikeVM::new_from_nfa(Compiler::new().build_many_from_hir(&regexes).ok()?).ok()
    }
}

/// The text near an error, with the marker at the error.
struct Window {
    text: String,
    /// The offset in the source at which `text` starts.
    start: usize,
    /// The offset of the marker in `text`.
    marker: usize,
}

impl Window {
    fn around(source: &str, error: usize) -> Self {
        let start = source.ceil_char_boundary(error.saturating_sub(BYTES_BEFORE));
        let end = source.floor_char_boundary(error + BYTES_AFTER);
        let before = source[start..error].replace(MARKER, NOT_THE_MARKER);
        let after = source[error..end].replace(MARKER, NOT_THE_MARKER);
        Self { text: format!("{before}{MARKER}{after}"), start, marker: before.len() }
    }

    /// Converts an offset in the window to one in the source, which has no marker.
    fn source_offset(&self, offset: usize) -> usize {
        if offset > self.marker { self.start + offset - MARKER.len() } else { self.start + offset }
    }
}

impl Resolver<'_, '_> {
    /// Puts the mistakes of `grammar` before those that it inherits. Each hides the inherited one
    /// of its name.
    pub(super) fn declare_mistakes(&mut self, grammar: &Grammar) {
        if grammar.mistakes.is_empty() {
            return;
        }
        // The tests check the built-in regexes, so each start of the command need not.
        let is_trusted = is_built_in(&grammar.name.it, self.source);
        let mut own = Vec::new();
        let mut first_places = FxHashMap::default();
        for MistakeDeclaration { name, description } in &grammar.mistakes {
            if let Some(first) = first_places.insert(&name.it, &name.span) {
                self.report_duplicate("mistake", name, first, "give each a name of its own");
                continue;
            }
            if let Some(description) = description {
                if !is_trusted {
                    self.check_regexes(name, &description.regexes);
                }
                own.push(Arc::new(Mistake {
                    name: name.it.clone(),
                    description: description.clone(),
                    compiled: OnceCell::new(),
                }));
            } else {
                self.check_inherited(name);
                self.rules.mistakes.removed.push(name.it.clone());
            }
            self.rules.mistakes.active.retain(|inherited| inherited.name != name.it);
        }
        self.rules.mistakes.active.splice(0..0, own);
    }

    /// Reports a `mistake NAME = none` whose name no base has declared.
    fn check_inherited(&mut self, name: &Name) {
        let Mistakes { active, removed } = &self.rules.mistakes;
        let known = active.iter().map(|mistake| &mistake.name).chain(removed).map(String::as_str);
        if self.has_whole_syntax() && known.clone().all(|other| other != name.it) {
            let hint = did_you_mean(&name.it, known)
                .unwrap_or("`none` removes a mistake of a grammar that this one extends".into());
            let message = format!("there is no mistake {} to remove", quoted(&name.it));
            self.report(&name.span, message, hint);
        }
    }

    /// Reports what is wrong with the regexes of the mistake `name`, without compiling them.
    fn check_regexes(&mut self, name: &Name, regexes: &[At<String>]) {
        let mut total_size: usize = 0;
        for At { it: regex, span } in regexes {
            let Some(parsed) = self.parse_regex(&with_marker(regex), span) else { continue };
            if !always_reads_marker(&parsed) {
                let hint = "put `\\G` at the place of the error, in each alternative of the regex";
                self.report(span, "this regex does not say where the error is", hint);
            }
            total_size = total_size.saturating_add(size(&parsed));
        }
        if total_size > MAX_SIZE {
            let message = format!("this mistake has over {MAX_SIZE} characters and classes");
            self.report(&name.span, message, "`x{100}` counts as 100 of them, and `x+` as one");
        }
    }
}

/// Whether `source` is the unchanged text of the built-in grammar `name`.
fn is_built_in(name: &str, source: &Source) -> bool {
    Builtin::ALL.iter().any(|it| it.name == name && it.grammar().text() == source.text())
}

/// Replaces each `\G` of `regex` by the marker. `\\G` stays a backslash and a letter.
fn with_marker(regex: &str) -> String {
    let between_backslashes = regex.split(r"\\").map(|part| part.replace(r"\G", MARKER));
    Vec::from_iter(between_backslashes).join(r"\\")
}

/// Whether every match of `regex` has the marker in it, and so is a match around the error.
fn always_reads_marker(regex: &Hir) -> bool {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).contains(MARKER),
        HirKind::Capture(group) => always_reads_marker(&group.sub),
        HirKind::Repetition(repeated) => repeated.min > 0 && always_reads_marker(&repeated.sub),
        HirKind::Concat(parts) => parts.iter().any(always_reads_marker),
        HirKind::Alternation(parts) => parts.iter().all(always_reads_marker),
        HirKind::Empty | HirKind::Class(_) | HirKind::Look(_) => false,
    }
}

/// Counts the characters and classes of `regex`, with counted repetitions written out.
fn size(regex: &Hir) -> usize {
    match regex.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().count(),
        HirKind::Repetition(repeated) => {
            let copies = repeated.max.unwrap_or(repeated.min).max(1);
            size(&repeated.sub).saturating_mul(copies as usize)
        }
        HirKind::Empty | HirKind::Class(_) | HirKind::Look(_) => 1,
        kind => kind.subs().iter().map(size).fold(0, usize::saturating_add),
    }
}

/// Returns `regex` with its group `underline` as group 1, and with no other group that captures.
/// A search keeps a copy of every group for every state, so unused groups would cost memory.
fn capturing_only_underline(regex: &Hir) -> Hir {
    let all = |parts: &[Hir]| parts.iter().map(capturing_only_underline).collect();
    match regex.kind() {
        HirKind::Capture(group) if group.name.as_deref() == Some(UNDERLINE) => {
            let sub = Box::new(capturing_only_underline(&group.sub));
            Hir::capture(Capture { index: 1, name: None, sub })
        }
        HirKind::Capture(group) => capturing_only_underline(&group.sub),
        HirKind::Repetition(repeated) => {
            Hir::repetition(repeated.with(capturing_only_underline(&repeated.sub)))
        }
        HirKind::Concat(parts) => Hir::concat(all(parts)),
        HirKind::Alternation(parts) => Hir::alternation(all(parts)),
        _ => regex.clone(),
    }
}
