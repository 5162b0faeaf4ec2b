//! Quotations: a tree or a pattern in a language's own syntax, with holes.

use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;

use super::holes::{MARK, Reach, START};
use super::lower::{Detail, Lowering};
use super::parser::Parser;
use super::reader::Reader;
use super::{Grammar, beside};
use crate::input::{Diagnostic, Place, Source, Span, did_you_mean, quoted};
use crate::sorting::Sort as _;
use crate::syntax::ast::{At, Expr, Label, Pattern};
use crate::syntax::ast::{Hole, Quotation};
use crate::tree::{Forest, Son, Value};

type Result<T> = std::result::Result<T, Diagnostic>;

/// What is made of a quotation is walked recursively.
const MAX_DEPTH: usize = 400;

/// Finds the grammars of the quotations in some files, and parses those.
#[derive(Default)]
pub(crate) struct Quoter {
    /// For the quotations that name no language.
    given: Option<Arc<Lowering>>,
    /// The language of each header, with where that is.
    headers: Vec<(Place, String)>,
    grammars: FxHashMap<String, Arc<Lowering>>,
    /// By grammar, rule, the rules that holes name, and what the others stand for.
    parsers: FxHashMap<(usize, String, Vec<String>, Reach), Parser>,
}

enum Quoted<'q> {
    Node(String, Vec<Quoted<'q>>),
    Value(String),
    Hole(&'q Hole),
}

impl Quoter {
    pub(crate) fn of(grammar: Option<&Grammar>) -> Self {
        Self { given: grammar.map(|it| it.lowering.clone()), ..Self::default() }
    }

    /// The quotations after this header are of its language.
    pub(crate) fn add_header(&mut self, source: &Source, language: &At<String>) {
        self.headers.push((Place::new(source, language.span.clone()), language.it.clone()));
    }

    pub(crate) fn pattern(
        &mut self,
        quotation: &Quotation,
        source: &Source,
    ) -> Result<At<Pattern>> {
        Ok(self.parse(quotation, source)?.into_pattern(&quotation.text))
    }

    pub(crate) fn expression(
        &mut self,
        quotation: &Quotation,
        source: &Source,
    ) -> Result<At<Expr>> {
        Ok(self.parse(quotation, source)?.into_expression(&quotation.text))
    }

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
        let header = before.max_by_key(|(at, _)| at.span.start).map(|it| &it.1);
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

    fn parse<'q>(&mut self, quotation: &'q Quotation, source: &Source) -> Result<Quoted<'q>> {
        let (grammar, start) = (self.grammar(quotation, source)?, quotation.text.start);
        let rule = quotation.rule.as_ref().unwrap_or(&grammar.rules.start);
        let (mut named, mut text) = (Vec::new(), source.text()[quotation.text.clone()].to_owned());
        for (name, span) in quotation
            .holes
            .iter()
            .filter_map(|it| Some((it.rule.as_ref()?, &it.span)))
            .chain([(rule, &quotation.opening)])
        {
            if !grammar.rules.rules.contains_key(name) {
                let hint = did_you_mean(name, grammar.rules.rules.keys().map(String::as_str))
                    .unwrap_or_default();
                let error = Diagnostic::error(format!("the grammar has no rule {}", quoted(name)));
                return Err(error.at(Place::new(source, span.clone()), "").with_hint(hint));
            }
            named.push(name.clone());
        }
        named.order();
        named.dedup();
        for at in quotation.holes.iter().flat_map(|hole| [hole.span.start, hole.span.end - 1]) {
            text.replace_range(at - start..=at - start, MARK);
        }
        let marked = Source::verbatim(source.name(), text);
        let mut attempt = |reach| {
            let key = (Arc::as_ptr(&grammar).addr(), rule.clone(), named.clone(), reach);
            if !self.parsers.contains_key(&key) {
                let opened = Lowering::new(grammar.rules.with_holes(rule, &named, reach));
                self.parsers.insert(
                    key.clone(),
                    opened
                        .parser(START, Detail::Trees)
                        .map_err(|it| super::parser::refused(&opened, &it))?,
                );
            }
            let mut reader = grammar.reader(&marked, None, false);
            let parsed = self.parsers[&key].marks(marked.text(), |mark| reader.take_all(&[mark]));
            let (message, span) = match (parsed, reader.chained.first().cloned()) {
                (Ok(_), None) => return Ok(reader),
                (Err(error), _) => (error.message().to_string(), error.span()),
                (_, Some(sign)) => {
                    (super::reader::chain_error(&marked, sign.clone()).message().into(), sign)
                }
            };
            let hint = "a hole is `$x$`, or `$**x$` for a list; `$rule:x$` says what it stands for";
            let message = if marked.text()[span.start..].starts_with(MARK) {
                "this hole cannot stand here".into()
            } else {
                message
            };
            Err(Diagnostic::error(message)
                .at(Place::new(source, start + span.start..start + span.end), "in this quotation")
                .with_hint(hint))
        };
        let Reader { forest, results, .. } =
            attempt(Reach::Own).or_else(|_| attempt(Reach::Anything))?;
        let reading = Reading { forest: &forest, quotation, source };
        let mut trees =
            results.iter().map(|&son| reading.tree(son, 0)).collect::<Result<Vec<_>>>()?;
        Ok(if trees.len() == 1 { trees.remove(0) } else { Quoted::Node(String::new(), trees) })
    }
}

struct Reading<'a, 'q> {
    forest: &'a Forest,
    quotation: &'q Quotation,
    source: &'a Source,
}

impl<'q> Reading<'_, 'q> {
    /// A hole with no rule stands for the largest tree that is nothing but it. A list leaves the
    /// root to hold it.
    fn tree(&self, son: Son, depth: usize) -> Result<Quoted<'q>> {
        let (extent, start) = (self.forest.extent(son), self.quotation.text.start);
        let span = start + extent.start..start + extent.end;
        let is_it = |hole: &&Hole| {
            hole.span == span
                && (son.is_value() || (hole.rule.is_none() && (depth > 0 || !hole.is_list)))
        };
        if let Some(hole) = self.quotation.holes.iter().find(is_it) {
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
            return Ok(Quoted::Value(self.source.text()[span].into()));
        }
        let sons = self.forest.sons(son).iter().map(|&son| self.tree(son, depth + 1));
        Ok(Quoted::Node(self.forest.spelling(son).into(), sons.collect::<Result<_>>()?))
    }
}

impl Quoted<'_> {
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

    /// What it stands for among the sons of a node.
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
                let (_, value) =
                    values.iter().find(|(name, _)| *name == hole.name).ok_or_else(|| {
                        let hint = did_you_mean(&hole.name, values.iter().map(|it| it.0))
                            .unwrap_or("give it one".into());
                        let error = Diagnostic::error(format!(
                            "the hole {} has no value",
                            quoted(&hole.name)
                        ));
                        error.at(Place::new(source, hole.span.clone()), "").with_hint(hint)
                    })?;
                if hole.is_list { value.sons().collect() } else { vec![value.clone()] }
            }
        })
    }
}

impl Grammar {
    /// The tree of a text that is one `rule`, with `values` in its holes.
    ///
    /// ```
    /// use ppml::Grammar;
    ///
    /// let json = Grammar::builtin("json")?;
    /// let pair = json.quote("value", "[1, 2]", &[])?;
    /// let longer = json.quote("value", "[$**old$, $old$]", &[("old", pair)])?;
    /// assert_eq!(longer.to_string(), r#"(array (number "1") (number "2") (array (number "1") (number "2")))"#);
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it does not parse, or a hole has no value.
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
        let quoted =
            quoter.get_or_insert_with(|| Quoter::of(Some(self))).parse(&quotation, &source);
        drop(quoter);
        let mut trees = quoted?.filled(values, &source)?;
        Ok(if trees.len() == 1 { trees.remove(0) } else { Value::list(trees) })
    }
}
