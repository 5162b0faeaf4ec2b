//! Quotations: a tree or a pattern in a language's own syntax, with holes.
//!
//! `<:json.value< [$first$, 2] >>` stands for the pattern, or the expression,
//! `array(*first, number("2"))`. Its text is parsed by a copy of the grammar that accepts
//! [holes](super::holes), and the resulting tree is turned into the syntax of a spec.

use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;

use super::form::{Form, Wrapper};
use super::holes::{MARK, Reach, START};
use super::lower::{Detail, Lowering};
use super::parser::{Parser, refused};
use super::quoted_text::{QuotedText, margin, without_margin};
use super::reader::{Reader, chain_error};
use super::{Grammar, beside};
use crate::input::{Diagnostic, Place, Source, Span, did_you_mean, quoted};
use crate::syntax::ast::{At, Expr, Hole, Label, Pattern, Quotation};
use crate::syntax::template::{Chunk, Content, Template};
use crate::tree::{Forest, Piece, Son, Value};

type Result<T> = std::result::Result<T, Diagnostic>;

/// How deep the tree of a quotation may be. What is made of it is walked recursively.
const MAX_DEPTH: usize = 400;

/// Finds the grammars of the quotations in some files, and parses those quotations. It keeps the
/// grammars and the parsers, which are costly to make.
#[derive(Default)]
pub(crate) struct Quoter {
    /// The grammar for the quotations that name no language, or this one.
    given: Option<Arc<Lowering>>,
    /// The language that each header names, with where it does.
    headers: Vec<(Place, String)>,
    /// The grammars that were loaded, by their names.
    grammars: FxHashMap<String, Arc<Lowering>>,
    parsers: FxHashMap<ParserKey, Parser>,
}

/// All that the parser of a quotation depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct ParserKey {
    /// The address of the grammar, which the quoter keeps alive.
    grammar: usize,
    /// The rule that the quotation is.
    rule: String,
    /// The rules that holes may name, sorted.
    named: Vec<String>,
    reach: Reach,
}

/// The tree of a quotation. A node with the empty operator is a list.
enum Quoted<'q> {
    Node(String, Vec<Quoted<'q>>),
    Value(String),
    Hole(&'q Hole),
}

impl Quoter {
    pub(crate) fn of(grammar: Option<&Grammar>) -> Self {
        Self { given: grammar.map(|it| it.lowering.clone()), ..Self::default() }
    }

    /// Notes that the quotations after a header of `source` are of its `language` by default.
    pub(crate) fn add_header(&mut self, source: &Source, language: &At<String>) {
        self.headers.push((Place::new(source, language.span.clone()), language.it.clone()));
    }

    /// Parses a `quotation` of `source` as a pattern, in which each hole binds a variable.
    pub(crate) fn pattern(
        &mut self,
        quotation: &Quotation,
        source: &Source,
    ) -> Result<At<Pattern>> {
        Ok(self.parse(quotation, source)?.quoted()?.into_pattern(&quotation.text))
    }

    /// Parses a `quotation` of `source` as an expression that builds its tree.
    pub(crate) fn expression(
        &mut self,
        quotation: &Quotation,
        source: &Source,
    ) -> Result<At<Expr>> {
        Ok(self.parse(quotation, source)?.quoted()?.into_expression(&quotation.text))
    }

    /// Returns the template of a `replacement` in `source`, if it is a variable or a sound
    /// quotation. Any other expression has no text of its own.
    pub(crate) fn template(&mut self, replacement: &Expr, source: &Source) -> Option<Template> {
        match replacement {
            Expr::Quotation(quotation) => Some(self.parse(quotation, source).ok()?.template()),
            Expr::Variable(name) => Some(Template::of_variable(name, false)),
            Expr::Sublist(name) => Some(Template::of_variable(name, true)),
            _ => None,
        }
    }

    /// Finds the grammar of `quotation`: the given one, unless it names another; or else the one
    /// that it names, or that the last header before it names.
    fn grammar(&mut self, quotation: &Quotation, source: &Source) -> Result<Arc<Lowering>> {
        let is_meant = |given: &&Arc<Lowering>| {
            quotation.language.as_ref().is_none_or(|it| *it == given.rules.name)
        };
        if let Some(given) = self.given.as_ref().filter(is_meant) {
            return Ok(given.clone());
        }
        let before = self
            .headers
            .iter()
            .filter(|(at, _)| at.source.is(source) && at.span.start < quotation.text.start);
        let header = before.max_by_key(|(at, _)| at.span.start).map(|(_, language)| language);
        let error = |message: String| {
            Diagnostic::error(message).at(Place::new(source, quotation.opening.clone()), "")
        };
        let Some(name) = quotation.language.as_ref().or(header) else {
            return Err(error("this quotation has no grammar".into())
                .with_hint("name one, as in `<:lua.expression< … >>`"));
        };
        if !self.grammars.contains_key(name) {
            let first = |error: crate::Error| error.diagnostics()[0].clone();
            let found = beside(source, name).map_err(first)?.ok_or_else(|| {
                error(format!("cannot find the grammar {}", quoted(name)))
                    .with_hint(format!("put `{name}.grammar` beside this file"))
            })?;
            self.grammars.insert(name.clone(), Grammar::lowered(&found).map_err(first)?);
        }
        Ok(self.grammars[name].clone())
    }

    /// Parses the text of `quotation`, which is in `source`.
    fn parse<'s, 'q>(
        &mut self,
        quotation: &'q Quotation,
        source: &'s Source,
    ) -> Result<Parsed<'s, 'q>> {
        let grammar = self.grammar(quotation, source)?;
        let rule = quotation.rule.as_ref().unwrap_or(&grammar.rules.start);
        let named = rules_named(quotation, rule, &grammar, source)?;
        let is_indented = is_indented(&grammar);
        let margin = margin(quotation, source, is_indented);
        let mut attempt = |text: QuotedText| {
            let mut with_reach = |reach| {
                let address = Arc::as_ptr(&grammar).addr();
                let key =
                    ParserKey { grammar: address, rule: rule.clone(), named: named.clone(), reach };
                read(self.parser(&grammar, key)?, &grammar, &text, source)
            };
            // A hole is taken for something smaller than the quotation's own rule only if need be.
            let Reader { mut forest, results, tokens, .. } =
                with_reach(Reach::Own).or_else(|_| with_reach(Reach::Anything))?;
            forest.roots = results;
            let tokens = tokens.unwrap_or_default();
            Ok(Parsed { forest, tokens, text, margin, quotation, source })
        };
        // White space at the ends and at the left can matter either way: a rule may end with a
        // `"\n"`, or may allow none before it. So the text is tried with and without.
        let written = QuotedText::as_written(quotation, source);
        let bare = QuotedText::without_margin(quotation, source, margin);
        if !is_indented {
            return attempt(written).or_else(|error| attempt(bare).or(Err(error)));
        }
        if let Some(Ok(parsed)) = bare.with_last_line_end(quotation, source).map(&mut attempt) {
            return Ok(parsed);
        }
        attempt(bare).or_else(|error| attempt(written).or(Err(error)))
    }

    /// Returns the parser for `key`, which is made of `grammar` the first time.
    fn parser(&mut self, grammar: &Lowering, key: ParserKey) -> Result<&Parser> {
        if !self.parsers.contains_key(&key) {
            let opened = Lowering::new(grammar.rules.with_holes(&key.rule, &key.named, key.reach));
            let parser =
                opened.parser(START, Detail::Tokens).map_err(|it| refused(&opened, &it))?;
            self.parsers.insert(key.clone(), parser);
        }
        Ok(&self.parsers[&key])
    }
}

/// Returns the sorted names of the quotation's own `rule` and of the rules that its holes name.
/// Fails if `grammar` lacks one of them.
fn rules_named(
    quotation: &Quotation,
    rule: &String,
    grammar: &Lowering,
    source: &Source,
) -> Result<Vec<String>> {
    let known = &grammar.rules.rules;
    let of_holes =
        quotation.holes.iter().filter_map(|hole| Some((hole.rule.as_ref()?, &hole.span)));
    let mut named = Vec::new();
    for (name, span) in of_holes.chain([(rule, &quotation.opening)]) {
        if !known.contains_key(name) {
            let hint = did_you_mean(name, known.keys().map(String::as_str)).unwrap_or_default();
            let error = Diagnostic::error(format!("the grammar has no rule {}", quoted(name)));
            return Err(error.at(Place::new(source, span.clone()), "").with_hint(hint));
        }
        named.push(name.clone());
    }
    named.sort();
    named.dedup();
    Ok(named)
}

/// Puts back each `$` of a token that only looks like a hole, as one in a string does.
fn unmarked(token: &str) -> String {
    token.replace(MARK, "$")
}

/// Whether the columns of a text matter to `grammar`.
fn is_indented(grammar: &Lowering) -> bool {
    use Wrapper::{Aligned, Indented, Lines, Offside};
    grammar.rules.uses(|it| matches!(it, Form::Wrapped(Lines(_) | Indented | Aligned | Offside, _)))
}

/// Parses the `text` of a quotation. An error is placed in `source`, the quotation's file.
fn read<'g>(
    parser: &Parser,
    grammar: &'g Lowering,
    text: &QuotedText,
    source: &Source,
) -> Result<Reader<'g>> {
    let marked = &text.marked;
    let mut reader = grammar.reader(marked, None, true);
    let parsed = parser.marks(marked.text(), |mark| reader.take_all(&[mark]));
    let (mut message, span) = match (parsed, reader.chained.first().cloned()) {
        (Ok(()), None) => return Ok(reader),
        (Err(error), _) => (error.message().to_string(), error.span()),
        (Ok(()), Some(sign)) => (chain_error(marked, sign.clone()).message().into(), sign),
    };
    if marked.text()[span.start..].starts_with(MARK) {
        message = "this hole cannot stand here".into();
    }
    Err(Diagnostic::error(message)
        .at(Place::new(source, text.in_file(span)), "in this quotation")
        .with_hint("a hole is `$x$`, or `$**x$` for a list; `$rule:x$` says what it stands for"))
}

/// The forest of a quotation's text, in which each hole is still a value.
struct Parsed<'s, 'q> {
    forest: Forest,
    /// The tokens and the holes of `text`.
    tokens: Vec<Piece>,
    text: QuotedText,
    margin: usize,
    quotation: &'q Quotation,
    /// The file that has the quotation.
    source: &'s Source,
}

impl<'q> Parsed<'_, 'q> {
    /// Returns the one tree of the quotation, which is a list if its rule gives several or none.
    fn quoted(&self) -> Result<Quoted<'q>> {
        let roots = self.forest.roots.iter().map(|&son| self.tree(son, 0));
        let mut trees = roots.collect::<Result<Vec<_>>>()?;
        Ok(if trees.len() == 1 { trees.remove(0) } else { Quoted::Node(String::new(), trees) })
    }

    /// Cuts the text of the quotation into its tokens and holes.
    fn template(&self) -> Template {
        let gap = |span: Span| without_margin(&self.source.text()[span], self.margin);
        let mut template = Template::default();
        let mut done = self.quotation.text.start;
        for token in &self.tokens {
            let span = self.text.in_file(token.span());
            let content = match self.quotation.holes.iter().find(|hole| hole.span == span) {
                Some(hole) => Content::Hole { name: hole.name.clone(), is_list: hole.is_list },
                None if !token.fixes_its_lines() => Content::IndentedText(gap(span.clone())),
                None => Content::Token(unmarked(&self.text.marked.text()[token.span()])),
            };
            template.chunks.push(Chunk { gap: gap(done..span.start), content });
            done = span.end;
        }
        template.tail = gap(done..self.quotation.text.end).trim_end().into();
        if let Some(first) = template.chunks.first_mut() {
            first.gap = first.gap.trim_start().into();
        }
        template.families = self.families();
        template
    }

    /// Returns for each node the indices of the tokens of each of its sons.
    fn families(&self) -> Vec<Vec<Span>> {
        let token_at = |offset| self.tokens.partition_point(|token| token.span().start < offset);
        let tokens_of = |&son: &Son| {
            let extent = self.forest.extent(son);
            token_at(extent.start)..token_at(extent.end)
        };
        let mut families = Vec::new();
        let mut pending = vec![&self.forest.roots[..]];
        while let Some(sons) = pending.pop() {
            families.push(sons.iter().map(tokens_of).collect());
            pending.extend(sons.iter().map(|&son| self.forest.sons(son)));
        }
        families
    }

    /// Converts the tree `son`, which is `depth` levels below a root.
    ///
    /// A hole that names a rule stands for just its value. One that names none stands for the
    /// largest tree that has no other text: for all of `(chain $x$)`, if the grammar wraps each
    /// operand so. Only a hole for a list leaves a root in place, to hold its elements.
    fn tree(&self, son: Son, depth: usize) -> Result<Quoted<'q>> {
        let span = self.text.in_file(self.forest.extent(son));
        let stands_for_son = |hole: &&Hole| {
            hole.span == span
                && (son.is_value() || (hole.rule.is_none() && (depth > 0 || !hole.is_list)))
        };
        if let Some(hole) = self.quotation.holes.iter().find(stands_for_son) {
            return Ok(Quoted::Hole(hole));
        }
        if depth == MAX_DEPTH {
            let error =
                Diagnostic::error(format!("this quotation is over {MAX_DEPTH} levels deep"));
            return Err(error
                .at(Place::new(self.source, span), "")
                .with_hint("make it of several"));
        }
        if son.is_value() {
            return Ok(Quoted::Value(unmarked(&self.forest.text(son))));
        }
        let sons = self.forest.sons(son).iter().map(|&son| self.tree(son, depth + 1));
        Ok(Quoted::Node(self.forest.spelling(son).into(), sons.collect::<Result<_>>()?))
    }
}

impl Quoted<'_> {
    /// Converts the tree to a pattern. All its parts but the holes get the quotation's `span`.
    fn into_pattern(self, span: &Span) -> At<Pattern> {
        let it = match self {
            Self::Hole(hole) => return hole.to(Pattern::Variable, Pattern::Sublist),
            Self::Value(text) => Pattern::Value(text),
            Self::Node(operator, sons) => Pattern::Node(
                At { it: Label::Named(operator), span: span.clone() },
                sons.into_iter().map(|son| son.into_pattern(span)).collect(),
            ),
        };
        At { it, span: span.clone() }
    }

    /// Converts the tree to an expression. All its parts but the holes get the quotation's `span`.
    fn into_expression(self, span: &Span) -> At<Expr> {
        let it = match self {
            Self::Hole(hole) => return hole.to(Expr::Variable, Expr::Sublist),
            Self::Value(text) => Expr::Text(text),
            Self::Node(operator, sons) => Expr::Node(
                At { it: Label::Named(operator), span: span.clone() },
                sons.into_iter().map(|son| son.into_expression(span)).collect(),
            ),
        };
        At { it, span: span.clone() }
    }

    /// Builds the tree with `values` in its holes. The result is one value, except for a hole
    /// `$**x$`, which gives all the sons of `x`.
    fn filled<'a>(self, values: &[(&str, Value<'a>)], source: &Source) -> Result<Vec<Value<'a>>> {
        Ok(match self {
            Self::Value(text) => vec![text.into()],
            Self::Node(operator, sons) => {
                let sons = sons
                    .into_iter()
                    .map(|son| son.filled(values, source))
                    .collect::<Result<Vec<_>>>()?;
                vec![Value::node(&operator, sons.into_iter().flatten())]
            }
            Self::Hole(hole) => {
                let Some((_, value)) = values.iter().find(|(name, _)| *name == hole.name) else {
                    let hint = did_you_mean(&hole.name, values.iter().map(|&(name, _)| name))
                        .unwrap_or("give it one".into());
                    let message = format!("the hole {} has no value", quoted(&hole.name));
                    let place = Place::new(source, hole.span.clone());
                    return Err(Diagnostic::error(message).at(place, "").with_hint(hint));
                };
                if hole.is_list { value.sons().collect() } else { vec![value.clone()] }
            }
        })
    }
}

impl Grammar {
    /// Returns the tree of a text that is one `rule`, with `values` in its holes.
    ///
    /// ```
    /// use ppml::Grammar;
    ///
    /// let json = Grammar::builtin("json")?;
    /// let pair = json.quote("value", "[1, 2]", &[])?;
    /// let longer = json.quote("value", "[$**old$, $old$]", &[("old", pair)])?;
    /// assert_eq!(
    ///     longer.to_string(),
    ///     r#"(array (number "1") (number "2") (array (number "1") (number "2")))"#
    /// );
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text does not parse, or a hole has no value.
    pub fn quote<'a>(
        &self,
        rule: &str,
        text: &str,
        values: &[(&str, Value<'a>)],
    ) -> crate::Result<Value<'a>> {
        let source = Source::verbatim("<quotation>", text);
        source.check_size()?;
        let quotation = Quotation::of_text(rule, text);
        let mut quoter = self.quoter.lock().unwrap_or_else(PoisonError::into_inner);
        let parsed =
            quoter.get_or_insert_with(|| Quoter::of(Some(self))).parse(&quotation, &source);
        drop(quoter);
        let mut trees = parsed?.quoted()?.filled(values, &source)?;
        Ok(if trees.len() == 1 { trees.remove(0) } else { Value::list(trees) })
    }
}
