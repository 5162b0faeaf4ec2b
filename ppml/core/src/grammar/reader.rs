//! Makes a forest, and the list of the tokens, from the marks of a parse.
//!
//! The parser of a grammar file builds no trees. It gives a flat list of *marks*, each with a span,
//! a tag that encodes an [`Action`], and the number of marks inside it. Inner marks come first.
//! With `pair = word "=" word -> pair`, the text `a = b` gives:
//!
//! ```text
//! rank  action      span  inside  results after it
//! 0     Value       0..1  0       "a"
//! 1     Literal     2..3  0       "a"
//! 2     Value       4..5  0       "a" "b"
//! 3     Node(pair)  0..5  3       (pair "a" "b")
//! ```
//!
//! So the reader is a stack machine: a node takes as its sons the results of the marks inside it.
//!
//! A rule with operators is parsed as a flat row of operands and signs, such as `1 + 2 * 3`. The
//! reader nests that row by precedence when it ends.

use ppml_combinators::Mark;

use super::comparison::Comparison;
use super::form::{Role, Rules};
use super::naming::{Naming, PendingNames};
use super::sons::names_of_operands;
use crate::input::{Diagnostic, Place, Source, Span};
use crate::syntax::grammar::Fixity;
use crate::tree::{Forest, Kind, NamedRun, Piece, Son, Symbol};

/// What the reader does for a mark. A [tight](super::tightness) terminal is one that is read under
/// `blanks(none, …)`.
#[derive(Clone, Copy)]
pub(super) enum Action {
    /// Notes a token that is in no tree.
    Literal { is_tight: bool },
    /// Makes a string of the mark's text.
    Value { is_tight: bool },
    /// Makes a string of the mark's lines, without their indentation.
    IndentedText,
    /// Replaces the results inside the mark by one string of all its text, for `token(…)`.
    Token,
    /// Forgets the results inside the mark, for `drop(…)`.
    Drop,
    /// Names the results inside the mark. The number is that of a [marked name](Naming).
    Name(u32),
    /// Makes a node with this operator of the results inside the mark.
    Node(Symbol),
    /// Nests the operands and the signs inside the mark by precedence.
    Expression,
    /// Notes an operand of an expression.
    Operand,
    /// Notes the sign of an operator. The number is the index of its [`Role`].
    Sign(u32),
}

impl Action {
    /// Packs the action into the tag of a mark: its kind in the low three bits, and its number or
    /// flag above them.
    pub(super) fn tag(self) -> u32 {
        match self {
            Self::Literal { is_tight } => u32::from(is_tight) << 3,
            Self::Value { is_tight } => u32::from(is_tight) << 3 | 1,
            Self::Token => 2,
            Self::IndentedText => 1 << 3 | 2,
            Self::Expression => 3,
            Self::Operand => 4,
            Self::Node(Symbol(number)) => number << 3 | 5,
            Self::Sign(number) => number << 3 | 6,
            Self::Drop => 7,
            Self::Name(number) => (number + 1) << 3 | 7,
        }
    }

    /// Unpacks what [`tag`](Self::tag) has packed.
    #[inline(always)]
    fn from_tag(tag: u32) -> Self {
        match tag & 7 {
            0 => Self::Literal { is_tight: tag >> 3 == 1 },
            1 => Self::Value { is_tight: tag >> 3 == 1 },
            2 if tag == 2 => Self::Token,
            2 => Self::IndentedText,
            3 => Self::Expression,
            4 => Self::Operand,
            5 => Self::Node(Symbol(tag >> 3)),
            6 => Self::Sign(tag >> 3),
            _ => (tag >> 3).checked_sub(1).map_or(Self::Drop, Self::Name),
        }
    }
}

/// An operand or an operator of an expression that is still flat.
///
/// A long expression has millions of parts at once, so three of the numbers are `u32`. They fit,
/// since a forest's own offsets and indices have that size. Only marks can be more.
#[derive(Clone, Copy)]
struct Part {
    /// `None` for an operand.
    role: Option<Role>,
    /// How many results the part has. A sign has some in `"?" e ":"`.
    count: u32,
    start: u32,
    end: u32,
    /// The rank of the part's mark.
    rank: usize,
}

impl Part {
    fn span(&self) -> Span {
        self.start as usize..self.end as usize
    }
}

/// The vectors that [`Reader::nest`] works in, kept so that it need not allocate each time.
#[derive(Default)]
struct Scratch {
    /// The results of all the parts of the expression.
    flat: Vec<Son>,
    /// The operators whose right operand is not complete yet.
    waiting: Vec<Part>,
}

pub(crate) struct Reader<'a> {
    /// The roles of all the grammar's operators, by the number in [`Action::Sign`].
    roles: &'a [Role],
    pub(crate) forest: Forest,
    /// If there is a comparison, no node is stored. Each is only held against an earlier forest.
    pub(super) comparison: Option<Comparison<'a>>,
    /// The trees and values that wait for their node. After the last mark, they are the roots.
    pub(crate) results: Vec<Son>,
    /// For each result, the rank of the mark that made it, or of a mark inside that.
    ranks: Vec<usize>,
    /// The names of the grammar, if its parser marks any.
    naming: Option<&'a Naming>,
    names: PendingNames,
    /// The rank of the current mark, which is the number of marks before it.
    rank: usize,
    /// The tokens so far, or `None` if nothing needs them.
    pub(crate) tokens: Option<Vec<Piece>>,
    /// The operands and operators of the expressions that have not ended yet.
    parts: Vec<Part>,
    scratch: Scratch,
    /// The signs that follow another of their `%none` level, as the second does in `a < b < c`.
    /// Each is an error, which the parser cannot see in a flat row.
    pub(crate) chained: Vec<Span>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        source: &Source,
        rules: &Rules,
        roles: &'a [Role],
        naming: Option<&'a Naming>,
        comparison: Option<Comparison<'a>>,
        keeps_tokens: bool,
    ) -> Self {
        let capacity = if comparison.is_some() { 0 } else { source.likely_tokens() };
        let mut forest = Forest::raw(source, rules.operators.clone(), capacity);
        if let Some(naming) = naming {
            forest.set_fields_by_operator(naming.by_operator.clone());
        }
        Self {
            roles,
            forest,
            naming: naming.filter(|it| it.marked_rules.is_some() && comparison.is_none()),
            names: PendingNames::default(),
            comparison,
            results: Vec::new(),
            ranks: Vec::new(),
            rank: 0,
            tokens: keeps_tokens.then(|| Vec::with_capacity(source.likely_tokens())),
            parts: Vec::new(),
            scratch: Scratch::default(),
            chained: Vec::new(),
        }
    }

    /// Carries out the next `marks` of the parse.
    #[inline(never)]
    pub(super) fn take_all(&mut self, marks: &[Mark]) {
        for &mark in marks {
            self.take(mark);
        }
    }

    #[inline(always)]
    fn take(&mut self, mark: Mark) {
        let span = mark.span();
        // The rank of the first mark inside this one.
        let first = self.rank - mark.inner();
        match Action::from_tag(mark.tag()) {
            Action::Literal { is_tight } => self.note_token(&span, Kind::Literal, is_tight),
            Action::Value { is_tight } => self.make_value(span, is_tight),
            Action::IndentedText => {
                if let Some(tokens) = &mut self.tokens {
                    tokens.push(Piece { is_indented_text: true, ..Piece::new(&span, Kind::Value) });
                }
                self.push(Son::indented_text(span));
            }
            Action::Token => self.merge_into_token(self.count_since(first), span),
            Action::Drop => self.drop_results(self.count_since(first), span.start),
            Action::Name(name) => self.name_last(name, self.count_since(first)),
            Action::Node(operator) => self.make_node(operator, self.count_since(first), span),
            Action::Expression => {
                let count = self.parts.iter().rev().take_while(|part| part.rank >= first).count();
                if count == 1 {
                    // A lone operand is its own result.
                    self.parts.pop();
                } else {
                    self.nest(count);
                }
            }
            Action::Operand => self.note_part(None, first, span),
            Action::Sign(role) => self.note_part(Some(self.roles[role as usize]), first, span),
        }
        self.rank += 1;
    }

    /// Counts the results that the marks have made from the rank `first` on. Most nodes have at
    /// most two sons, so those cases are tested first.
    #[inline(always)]
    fn count_since(&self, first: usize) -> usize {
        match self.ranks[..] {
            [.., last] if last < first => 0,
            [.., before, _] if before < first => 1,
            [.., before, _, _] if before < first => 2,
            _ => self.count_many_since(first),
        }
    }

    /// The general case of [`count_since`](Self::count_since): a short scan, then a binary search.
    fn count_many_since(&self, first: usize) -> usize {
        const FEW: usize = 16;
        match self.ranks.iter().rev().take(FEW).take_while(|&&rank| rank >= first).count() {
            FEW => self.ranks.len() - self.ranks.partition_point(|&rank| rank < first),
            count => count,
        }
    }

    #[inline(always)]
    fn note_token(&mut self, span: &Span, kind: Kind, is_tight: bool) {
        if let Some(tokens) = &mut self.tokens
            && !span.is_empty()
        {
            tokens.push(Piece { is_tight, ..Piece::new(span, kind) });
        }
    }

    #[inline(always)]
    fn make_value(&mut self, span: Span, is_tight: bool) {
        self.note_token(&span, Kind::Value, is_tight);
        self.push(Son::value(span, false));
    }

    /// Replaces the last `count` results, and the tokens in `span`, by one value for all of `span`.
    fn merge_into_token(&mut self, count: usize, span: Span) {
        self.pop(count);
        self.forget_names();
        if let Some(tokens) = &mut self.tokens
            && !span.is_empty()
        {
            while tokens.pop_if(|last| last.start as usize >= span.start).is_some() {}
        }
        self.make_value(span, false);
    }

    /// Forgets the last `count` results. The tokens from the offset `start` on are then in no tree,
    /// so they count as literals.
    fn drop_results(&mut self, count: usize, start: usize) {
        self.pop(count);
        self.forget_names();
        let Some(tokens) = &mut self.tokens else { return };
        for token in tokens.iter_mut().rev().take_while(|token| token.start as usize >= start) {
            token.kind = Kind::Literal;
        }
    }

    /// Gives the name of that number to the last `count` results.
    #[inline(never)]
    fn name_last(&mut self, name: u32, count: usize) {
        if self.naming.is_some() {
            self.names.name_last(name, count, self.results.len());
        }
    }

    /// Names the last `count` results as the operand before or after the sign of `role`.
    #[inline(always)]
    fn name_operand(&mut self, role: Role, is_before: bool, count: u32) {
        let Some(naming) = self.naming else { return };
        let (before, after) =
            names_of_operands(role.fixity, &naming.operands[usize::from(role.naming)]);
        if let Some(name) =
            naming.number(if is_before { before } else { after }.unwrap_or_default())
        {
            self.name_last(name, count as usize);
        }
    }

    /// Forgets the names of the results that are gone.
    #[inline(always)]
    fn forget_names(&mut self) {
        if self.names.any_from(self.results.len()) {
            self.names.take_from(self.results.len());
        }
    }

    /// Replaces the last `count` results by a node that has them as its sons.
    #[inline(always)]
    fn make_node(&mut self, operator: Symbol, count: usize, span: Span) {
        let first = self.results.len() - count;
        let sons = &self.results[first..];
        let node = match &mut self.comparison {
            None => self.forest.add_node(operator, sons, &[], span),
            Some(comparison) => comparison.node(operator, sons),
        };
        if let Some(naming) = self.naming
            && self.names.any_from(first)
        {
            self.names.give_to(node, first, &mut self.forest, naming);
        }
        if count == 0 {
            return self.push(node);
        }
        // The node takes the slot of its first son, whose rank serves it as well.
        self.pop(count - 1);
        if let Some(first_son) = self.results.last_mut() {
            *first_son = node;
        }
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

    /// Notes an operand or a sign, whose results are those from the rank `first` on.
    #[inline(always)]
    fn note_part(&mut self, role: Option<Role>, first: usize, span: Span) {
        self.parts.push(Part {
            role,
            count: self.count_since(first) as u32,
            start: span.start as u32,
            end: span.end as u32,
            rank: self.rank,
        });
    }

    /// Nests the last `count` parts by precedence, with the shunting-yard algorithm.
    ///
    /// The parts' results are taken off the stack and pushed again one by one, so that the sons of
    /// an operator are on top when its node is made. In `1 * 2 + 3`, the `*` waits until the looser
    /// `+` comes, and then takes `1` and `2`.
    #[inline(never)]
    fn nest(&mut self, count: usize) {
        let Scratch { mut flat, mut waiting } = std::mem::take(&mut self.scratch);
        let start = self.parts.len() - count;
        let total: usize = self.parts[start..].iter().map(|part| part.count as usize).sum();
        flat.extend_from_slice(&self.results[self.results.len() - total..]);
        self.pop(total);
        let mut results = flat.drain(..);
        // The names of those results go back with them. `taken` is the index that the next one had.
        let mut taken = self.results.len();
        let mut names = Vec::new();
        if self.names.any_from(taken) {
            names.extend(self.names.take_from(taken).rev());
        }
        // The complete operand that has been read since the last waiting operator.
        let mut operand: Option<Part> = None;
        for index in start..start + count {
            let mut part = self.parts[index];
            if let (Some(role), Some(mut left)) = (part.role, operand.take()) {
                // An infix or a postfix: the operators that bind more tightly are now complete.
                while let Some(earlier) =
                    waiting.pop_if(|earlier| earlier.role.is_some_and(|it| it.binds_before(role)))
                {
                    if earlier.role.is_some_and(|it| it.cannot_chain_with(role)) {
                        self.chained.push(part.span());
                    }
                    left = self.reduce(earlier, &left);
                }
                self.name_operand(role, true, left.count);
                // From here on, the operator's part covers its left operand too.
                part.count += left.count;
                part.start = left.start;
            }
            let own = self.parts[index].count as usize;
            while let Some(run) = names.pop_if(|run| (run.start as usize) < taken + own) {
                let start = run.start - taken as u32 + self.results.len() as u32;
                self.names.put_back(NamedRun { start, ..run });
            }
            taken += own;
            for son in results.by_ref().take(own) {
                self.push(son);
            }
            match part.role {
                None => operand = Some(part),
                Some(Role { fixity: Fixity::Postfix, node, .. }) => {
                    self.make_node(node, part.count as usize, part.span());
                    operand = Some(Part { role: None, count: 1, ..part });
                }
                Some(_) => waiting.push(part),
            }
        }
        if let Some(mut right) = operand {
            while let Some(operator) = waiting.pop() {
                right = self.reduce(operator, &right);
            }
        }
        drop(results);
        self.parts.truncate(start);
        self.scratch = Scratch { flat, waiting };
    }

    /// Makes the node of a waiting `operator` and its `right` operand. Returns it as an operand.
    fn reduce(&mut self, operator: Part, right: &Part) -> Part {
        let whole = Part { role: None, count: 1, end: right.end, ..operator };
        if let Some(role) = operator.role {
            self.name_operand(role, false, right.count);
            self.make_node(role.node, (operator.count + right.count) as usize, whole.span());
        }
        whole
    }
}

impl Role {
    /// Whether this operator takes the operand between itself and the `later` one.
    pub(super) fn binds_before(self, later: Self) -> bool {
        self.level > later.level || (self.level == later.level && later.fixity != Fixity::Right)
    }

    /// Whether both operators are of one `%none` level.
    pub(super) fn cannot_chain_with(self, later: Self) -> bool {
        self.level == later.level
            && self.fixity == Fixity::Neither
            && later.fixity == Fixity::Neither
    }
}

/// Returns the error for the `sign` of an operator that is [chained](Reader::chained).
pub(super) fn chain_error(source: &Source, sign: Span) -> Diagnostic {
    Diagnostic::error("this operator cannot follow another of its level")
        .at(Place::new(source, sign), "")
        .with_hint("add brackets")
}
