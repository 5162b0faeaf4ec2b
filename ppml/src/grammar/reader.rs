//! Makes a forest, and the list of the tokens, from the marks of a parse.

use std::ops::Range;

use ppml_combinators::Mark;

use super::comparison::Comparison;
use super::form::{Role, Rules};
use crate::input::{Diagnostic, Place, Source};
use crate::syntax::grammar::Fixity;
use crate::tree::{Forest, Kind, Piece, Son, Symbol};

/// What a mark stands for.
#[derive(Clone, Copy)]
pub(super) enum Action {
    /// A [tight](super::tightness) terminal is read under `blanks(none, …)`.
    Literal {
        is_tight: bool,
    },
    Value {
        is_tight: bool,
    },
    /// One value for all that was read in it.
    Token,
    /// No result for all that was read in it.
    Drop,
    Node(Symbol),
    /// Operands and signs, which are still flat.
    Expression,
    Operand,
    /// With the index of its role.
    Sign(u32),
}

impl Action {
    pub(super) fn tag(self) -> u32 {
        match self {
            Self::Literal { is_tight } => u32::from(is_tight) << 3,
            Self::Value { is_tight } => u32::from(is_tight) << 3 | 1,
            Self::Token => 2,
            Self::Expression => 3,
            Self::Operand => 4,
            Self::Drop => 7,
            Self::Node(Symbol(number)) => number << 3 | 5,
            Self::Sign(number) => number << 3 | 6,
        }
    }

    #[inline(always)]
    fn of(tag: u32) -> Self {
        match tag & 7 {
            0 => Self::Literal { is_tight: tag >> 3 == 1 },
            1 => Self::Value { is_tight: tag >> 3 == 1 },
            2 => Self::Token,
            3 => Self::Expression,
            4 => Self::Operand,
            5 => Self::Node(Symbol(tag >> 3)),
            6 => Self::Sign(tag >> 3),
            _ => Self::Drop,
        }
    }
}

/// An operand or an operator of an expression that is still flat. A long one has millions, so this
/// is kept small.
#[derive(Clone, Copy)]
struct Part {
    role: Option<Role>,
    /// How many results it has.
    count: u32,
    start: u32,
    end: u32,
    rank: usize,
}

impl Part {
    fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub(crate) struct Reader<'a> {
    roles: &'a [Role],
    pub(crate) forest: Forest,
    /// If there is one, no node is stored: each is only held against the next of these.
    pub(super) comparison: Option<Comparison<'a>>,
    /// The trees and values that wait for their node.
    pub(crate) results: Vec<Son>,
    /// For each of those, the rank of the mark that made it, or of one inside that.
    ranks: Vec<usize>,
    /// That of the current mark.
    rank: usize,
    /// `None` if nothing needs them.
    pub(crate) tokens: Option<Vec<Piece>>,
    parts: Vec<Part>,
    /// Memory that `nest` reuses.
    spare: (Vec<Son>, Vec<Part>),
    /// The operators that follow another of their `%none` level.
    pub(crate) chained: Vec<Range<usize>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        source: &Source,
        rules: &Rules,
        roles: &'a [Role],
        comparison: Option<Comparison<'a>>,
        keeps_tokens: bool,
    ) -> Self {
        let forest = Forest::raw(
            source,
            rules.operators.clone(),
            if comparison.is_some() { 0 } else { source.likely_tokens() },
        );
        let tokens = keeps_tokens.then(|| Vec::with_capacity(source.likely_tokens()));
        let (results, ranks, parts, spare) = Default::default();
        Self {
            roles,
            forest,
            comparison,
            results,
            ranks,
            rank: 0,
            tokens,
            parts,
            spare,
            chained: Vec::new(),
        }
    }

    #[inline(never)]
    pub(super) fn take_all(&mut self, marks: &[Mark]) {
        for &mark in marks {
            self.take(mark);
        }
    }

    #[inline(always)]
    fn take(&mut self, mark: Mark) {
        let (span, first) = (mark.span(), self.rank - mark.inner());
        match Action::of(mark.tag()) {
            Action::Literal { is_tight } => self.note(&span, Kind::Literal, is_tight),
            Action::Value { is_tight } => self.value(span, is_tight),
            Action::Token => self.token(self.count_since(first), span),
            Action::Drop => self.drop(self.count_since(first), span.start),
            Action::Node(operator) => self.node(operator, self.count_since(first), span),
            Action::Expression => {
                match self.parts.iter().rev().take_while(|part| part.rank >= first).count() {
                    1 => _ = self.parts.pop(),
                    count => self.nest(count),
                }
            }
            Action::Operand => self.part(None, first, span),
            Action::Sign(role) => self.part(Some(self.roles[role as usize]), first, span),
        }
        self.rank += 1;
    }

    /// How many results the marks have made from that of rank `first` on.
    #[inline(always)]
    fn count_since(&self, first: usize) -> usize {
        match self.ranks[..] {
            [.., last] if last < first => 0,
            [.., before, _] if before < first => 1,
            [.., before, _, _] if before < first => 2,
            _ => self.count_many_since(first),
        }
    }

    fn count_many_since(&self, first: usize) -> usize {
        const FEW: usize = 16;
        match self.ranks.iter().rev().take(FEW).take_while(|&&rank| rank >= first).count() {
            FEW => self.ranks.len() - self.ranks.partition_point(|&rank| rank < first),
            count => count,
        }
    }

    #[inline(always)]
    fn note(&mut self, span: &Range<usize>, kind: Kind, is_tight: bool) {
        if let Some(tokens) = self.tokens.as_mut().filter(|_| !span.is_empty()) {
            tokens.push(Piece { is_tight, ..Piece::new(span, kind) });
        }
    }

    #[inline(always)]
    fn value(&mut self, span: Range<usize>, is_tight: bool) {
        self.note(&span, Kind::Value, is_tight);
        self.push(Son::value(span, false));
    }

    fn token(&mut self, count: usize, span: Range<usize>) {
        self.pop(count);
        if let Some(tokens) = self.tokens.as_mut().filter(|_| !span.is_empty()) {
            while tokens.pop_if(|last| last.start as usize >= span.start).is_some() {}
        }
        self.value(span, false);
    }

    /// The tokens since `start` are then in no tree, as literals are.
    fn drop(&mut self, count: usize, start: usize) {
        self.pop(count);
        let tokens = self.tokens.iter_mut().flatten().rev();
        tokens
            .take_while(|token| token.start as usize >= start)
            .for_each(|token| token.kind = Kind::Literal);
    }

    #[inline(always)]
    fn node(&mut self, operator: Symbol, count: usize, span: Range<usize>) {
        let sons = &self.results[self.results.len() - count..];
        let node = match &mut self.comparison {
            None => self.forest.add_node(operator, sons, &[], span),
            Some(comparison) => comparison.node(operator, sons),
        };
        if count == 0 {
            return self.push(node);
        }
        // The rank of its first son serves it as well.
        self.pop(count - 1);
        self.results.last_mut().into_iter().for_each(|first| *first = node);
    }

    #[inline(always)]
    fn push(&mut self, son: Son) {
        self.results.push(son);
        self.ranks.push(self.rank);
    }

    #[inline(always)]
    fn pop(&mut self, count: usize) {
        self.results.truncate(self.results.len() - count);
        self.ranks.truncate(self.results.len());
    }

    #[inline(always)]
    fn part(&mut self, role: Option<Role>, first: usize, span: Range<usize>) {
        let (count, start, end) =
            (self.count_since(first) as u32, span.start as u32, span.end as u32);
        self.parts.push(Part { role, count, start, end, rank: self.rank });
    }

    /// Nests the last `count` parts by precedence.
    #[inline(never)]
    fn nest(&mut self, count: usize) {
        let (mut flat, mut waiting) = std::mem::take(&mut self.spare);
        let start = self.parts.len() - count;
        let total: usize = self.parts[start..].iter().map(|part| part.count as usize).sum();
        flat.extend_from_slice(&self.results[self.results.len() - total..]);
        self.pop(total);
        // Each operator that waits covers its left operand too. `operand` is what has been read
        // since.
        let (mut results, mut operand) = (flat.drain(..), None::<Part>);
        for index in start..start + count {
            let mut part = self.parts[index];
            let own = results.by_ref().take(part.count as usize);
            if let (Some((fixity, level, _)), Some(mut left)) = (part.role, operand.take()) {
                let binds_first = |top: &mut Part| {
                    top.role.is_some_and(|it| {
                        it.1 > level || (it.1 == level && fixity != Fixity::Right)
                    })
                };
                while let Some(top) = waiting.pop_if(binds_first) {
                    if top.role.is_some_and(|it| {
                        (it.0, it.1, fixity) == (Fixity::Neither, level, Fixity::Neither)
                    }) {
                        self.chained.push(part.span());
                    }
                    left = self.reduce(top, &left);
                }
                (part.count, part.start) = (part.count + left.count, left.start);
            }
            own.for_each(|son| self.push(son));
            match part.role {
                None => operand = Some(part),
                Some((Fixity::Postfix, _, node)) => {
                    self.node(node, part.count as usize, part.span());
                    operand = Some(Part { role: None, count: 1, ..part });
                }
                Some(_) => waiting.push(part),
            }
        }
        if let Some(last) = operand {
            waiting.drain(..).rev().fold(last, |right, operator| self.reduce(operator, &right));
        }
        drop(results);
        self.parts.truncate(start);
        self.spare = (flat, waiting);
    }

    fn reduce(&mut self, operator: Part, right: &Part) -> Part {
        let whole = Part { role: None, count: 1, end: right.end, ..operator };
        if let Some((.., node)) = operator.role {
            self.node(node, (operator.count + right.count) as usize, whole.span());
        }
        whole
    }
}

/// The error for an operator that is [chained](Reader::chained).
pub(super) fn chain_error(source: &Source, sign: Range<usize>) -> Diagnostic {
    Diagnostic::error("this operator cannot follow another of its level")
        .at(Place::new(source, sign), "")
        .with_hint("add brackets")
}
