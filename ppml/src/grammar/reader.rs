//! What the actions of a grammar file fill: a forest, and the list of the tokens.
//!
//! Results wait on a stack, and each parser gives only how many it has put there.

use std::ops::Range;

use crate::input::{Diagnostic, Place, Source};
use crate::syntax::grammar::Fixity;
use crate::tree::{Forest, Son, Symbol, Symbols};

pub(crate) type Count = u32;

/// A token, or a comment.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Literal,
    Value,
    Comment,
    /// What a blank skipped that has letters or digits. It is in no tree, but a formatter keeps it.
    Remark,
}

impl Piece {
    pub(crate) fn new(span: &Range<usize>, kind: Kind) -> Self {
        Self { start: span.start as u32, end: span.end as u32, kind }
    }

    pub(crate) fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn is_token(self) -> bool {
        matches!(self.kind, Kind::Literal | Kind::Value)
    }
}

/// An operator's fixity, level and node.
pub(crate) type Role = (Fixity, usize, Symbol);

/// An operand or an operator of an expression that is still flat.
struct Part {
    role: Option<Role>,
    count: Count,
    span: Range<usize>,
}

pub(crate) struct Reader {
    source: Source,
    pub(crate) forest: Forest,
    pub(crate) results: Vec<Son>,
    /// `None` if nothing needs them.
    pub(crate) tokens: Option<Vec<Piece>>,
    parts: Vec<Part>,
    pub(crate) error: Option<Diagnostic>,
}

impl Reader {
    pub(crate) fn new(source: &Source, operators: &Symbols, keeps_tokens: bool) -> Self {
        let (forest, tokens) = (Forest::raw(source, operators.clone()), keeps_tokens.then(Vec::new));
        Self { source: source.clone(), forest, results: Vec::new(), tokens, parts: Vec::new(), error: None }
    }

    #[inline]
    fn note(&mut self, span: &Range<usize>, kind: Kind) {
        if let Some(tokens) = self.tokens.as_mut().filter(|_| !span.is_empty()) {
            tokens.push(Piece::new(span, kind));
        }
    }

    #[inline]
    pub(crate) fn literal(&mut self, span: Range<usize>) -> Count {
        self.note(&span, Kind::Literal);
        0
    }

    #[inline]
    pub(crate) fn value(&mut self, span: Range<usize>) -> Count {
        self.note(&span, Kind::Value);
        let top = self.top(&span);
        self.put(top..top, Son::value(span, false))
    }

    /// Makes one value of all that was read in `span`.
    pub(crate) fn token(&mut self, count: Count, span: Range<usize>) -> Count {
        let top = self.top(&span);
        self.results.drain(top - count as usize..top);
        if let Some(tokens) = self.tokens.as_mut().filter(|_| !span.is_empty()) {
            while tokens.pop_if(|last| last.start as usize >= span.start).is_some() {}
        }
        self.value(span)
    }

    #[inline]
    pub(crate) fn node(&mut self, operator: Symbol, count: Count, span: Range<usize>) -> Count {
        let top = self.top(&span);
        let sons = top - count as usize..top;
        let node = self.forest.add_node(operator, &self.results[sons.clone()], &[], span);
        self.put(sons, node)
    }

    /// Where the results of `span` end on the stack. What is empty and comes before a left-recursive call is read
    /// after that call's results were made, and goes below them.
    #[inline]
    fn top(&self, span: &Range<usize>) -> usize {
        let later = self
            .results
            .iter()
            .rev()
            .take_while(|&&son| span.is_empty() && self.forest.extent(son).end > span.end);
        self.results.len() - later.count()
    }

    #[inline]
    fn put(&mut self, replaced: Range<usize>, son: Son) -> Count {
        if replaced.end == self.results.len() {
            self.results.truncate(replaced.start);
            self.results.push(son);
        } else {
            self.results.splice(replaced, [son]);
        }
        1
    }

    /// Notes an operator, or else an operand. It counts for one part.
    #[inline]
    pub(crate) fn part(&mut self, role: Option<Role>, count: Count, span: Range<usize>) -> Count {
        self.parts.push(Part { role, count, span });
        1
    }

    /// Nests the last `count` parts by precedence.
    #[inline]
    pub(crate) fn expression(&mut self, count: Count) -> Count {
        match self.parts.pop_if(|_| count == 1) {
            Some(operand) => operand.count,
            None => self.nest(count as usize),
        }
    }

    fn nest(&mut self, count: usize) -> Count {
        let parts = self.parts.split_off(self.parts.len() - count);
        let total: usize = parts.iter().map(|part| part.count as usize).sum();
        let mut results = self.results.split_off(self.results.len() - total).into_iter();
        // Each operator that waits covers its left operand too. `operand` is what has been read since.
        let (mut waiting, mut operand): (Vec<Part>, Option<Part>) = (Vec::new(), None);
        for mut part in parts {
            if let (Some((fixity, level, _)), Some(mut left)) = (part.role, operand.take()) {
                let binds_first = |top: &mut Part| {
                    top.role.is_some_and(|it| it.1 > level || (it.1 == level && fixity != Fixity::Right))
                };
                while let Some(top) = waiting.pop_if(binds_first) {
                    if top
                        .role
                        .is_some_and(|it| (it.0, it.1, fixity) == (Fixity::Neither, level, Fixity::Neither))
                    {
                        let error = Diagnostic::error("this operator cannot follow another of its level");
                        self.error.get_or_insert(
                            error.at(Place::new(&self.source, part.span.clone()), "").hint("add brackets"),
                        );
                    }
                    left = self.reduce(top, &left);
                }
                self.results.extend(results.by_ref().take(part.count as usize));
                (part.count, part.span.start) = (part.count + left.count, left.span.start);
            } else {
                self.results.extend(results.by_ref().take(part.count as usize));
            }
            match part.role {
                None => operand = Some(part),
                Some((Fixity::Postfix, _, node)) => {
                    operand = Some(Part {
                        role: None,
                        count: self.node(node, part.count, part.span.clone()),
                        ..part
                    })
                }
                Some(_) => waiting.push(part),
            }
        }
        operand.map_or(0, |last| {
            waiting.into_iter().rev().fold(last, |right, operator| self.reduce(operator, &right)).count
        })
    }

    fn reduce(&mut self, operator: Part, right: &Part) -> Part {
        let span = operator.span.start..right.span.end;
        let count =
            operator.role.map_or(0, |(.., node)| self.node(node, operator.count + right.count, span.clone()));
        Part { role: None, count, span }
    }
}
