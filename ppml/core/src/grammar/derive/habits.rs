//! Guesses how the people who write a language would lay it out, from the shapes of its grammar.
//!
//! A grammar says nothing of layout, but most languages follow the same customs. A node that ends
//! with `;` is a *statement*, so a list of those gets a line for each. A node that is only such a
//! list is a *body*, which its father indents. The brackets of `f(x)` touch the `f`, and those of
//! `if (x)` do not touch the `if`. All these are heuristics: a wrong guess gives ugly text, but
//! never a wrong one.

use std::collections::BTreeSet;

use super::expand::Expander;
use super::shapes::{Item, Kinds, Lines, List, Shape, Value, is_word};
use crate::grammar::Signs;
use crate::grammar::brackets::operators_in_brackets;
use crate::grammar::form::Rules;
use crate::tree::Symbol;

/// A son that can be of more operators than this is taken for an expression, and not for a suffix.
const MAX_SUFFIXES: usize = 8;

/// The three kinds of brackets that custom treats differently.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bracket {
    /// `(`, and any unusual bracket that is no brace, such as `<<` or `[|`.
    Round,
    Square,
    Curly,
}

impl Bracket {
    /// Returns the kind of bracket that `token` opens, if it is an opener wherever it stands.
    fn opened_by(signs: &Signs, token: Option<&str>) -> Option<Self> {
        Some(match token.filter(|token| signs.is_opener(token))? {
            brace if Signs::is_brace(brace) => Self::Curly,
            "[" => Self::Square,
            _ => Self::Round,
        })
    }
}

/// What has been guessed of a whole grammar. Each `Vec` is indexed by the number of an operator.
pub(super) struct LayoutHabits<'a> {
    rules: &'a Rules,
    pub(super) signs: &'a Signs,
    shapes: Vec<Vec<Shape>>,
    /// The operator's nodes are only at the top of a text.
    is_top: Vec<bool>,
    /// The operator's nodes can be in a list with commas, in round brackets or in none.
    is_argument: Vec<bool>,
    is_statement: Vec<bool>,
    /// The operator's nodes are lines of statements with no token of their own, which their father
    /// indents.
    is_body: Vec<bool>,
    /// The brackets after which a line may break, in a language where most lines cannot.
    breakable_openers: Vec<&'a str>,
    /// The operators whose nodes can stand in brackets that make no node.
    in_brackets: BTreeSet<u32>,
}

impl<'a> LayoutHabits<'a> {
    /// Studies `rules`, for texts that are the rule `start`.
    pub(super) fn of(rules: &'a Rules, signs: &'a Signs, start: &'a str) -> Self {
        let mut expander = Expander::new(rules, signs, start);
        let shapes = expander.shapes();
        let none = vec![false; shapes.len()];
        let mut is_top = none.clone();
        let mut is_argument = none.clone();
        for operator in expander.results(start).operators {
            is_top[operator as usize] = true;
        }
        for items in shapes.iter().flatten().map(|shape| &shape.items) {
            let is_round = matches!(items[..], [Item::List(_)])
                || items
                    .iter()
                    .any(|item| Bracket::opened_by(signs, item.token()) == Some(Bracket::Round));
            for item in items {
                for &operator in item.kinds().iter().flat_map(|kinds| &kinds.operators) {
                    is_top[operator as usize] = false;
                    is_argument[operator as usize] |=
                        is_round && item.list().is_some_and(|it| it.has_commas(signs));
                }
            }
        }
        let mut habits = Self {
            rules,
            signs,
            shapes,
            is_top,
            is_argument,
            is_statement: none.clone(),
            is_body: none,
            breakable_openers: expander.breakable_openers(),
            in_brackets: operators_in_brackets(rules),
        };
        habits.is_statement = habits
            .operators()
            .map(|operator| habits.any(operator, |items| habits.looks_like_statement(items)))
            .collect();
        habits.is_body =
            habits.operators().map(|operator| habits.looks_like_body(operator)).collect();
        habits
    }

    /// Returns the kind of bracket that `token` opens, if it is an opener wherever it stands.
    pub(super) fn bracket(&self, token: Option<&str>) -> Option<Bracket> {
        Bracket::opened_by(self.signs, token)
    }

    /// Whether the token opens brackets in some rule, even if it is an operator in another, as `<`
    /// may be. That lets the list in `<a, b>` break over lines as the one in `(a, b)` does, and
    /// keeps a final `<` from being taken for a postfix.
    pub(super) fn may_open(&self, token: &str) -> bool {
        self.signs.pairs().any(|[open, _]| open == token)
    }

    /// Whether `token` is an opening brace.
    pub(super) fn opens_brace(&self, token: Option<&str>) -> bool {
        self.bracket(token) == Some(Bracket::Curly)
    }

    fn closes_brace(&self, token: &str) -> bool {
        self.signs.is_closer(token) && Signs::is_brace(token)
    }

    /// Whether `token` is an opening bracket that touches what is in it, as all but braces do.
    fn opens_tightly(&self, token: Option<&str>) -> bool {
        matches!(self.bracket(token), Some(Bracket::Round | Bracket::Square))
    }

    /// Whether `token` ends with a closing bracket that is no brace, as an operand may.
    fn ends_operand(&self, token: &str) -> bool {
        self.signs.closer_at_end(token).is_some_and(|closer| !Signs::is_brace(closer))
    }

    /// Whether the items of `list` have no sign between them, or one that ends statements.
    fn may_hold_statements(&self, list: &List) -> bool {
        list.joint.token().is_none_or(|sign| self.signs.is_terminator(sign))
    }

    /// Whether `item` may be a son that needs brackets, or a list of such.
    pub(super) fn may_need_brackets(&self, item: &Item) -> bool {
        let kinds = item.kinds();
        !self.hides("bracketed")
            && kinds.is_some_and(|it| !it.operators.is_disjoint(&self.in_brackets))
    }

    /// Returns the numbers of all the operators.
    pub(super) fn operators(&self) -> std::ops::Range<u32> {
        0..self.shapes.len() as u32
    }

    pub(super) fn name(&self, operator: u32) -> &str {
        self.rules.operators.name(Symbol(operator))
    }

    /// Whether the grammar has an operator named like the built-in `function` of specs, such as
    /// `tokens`. In a spec that name then means the operator, so a derived rule that would call the
    /// function is left out.
    pub(super) fn hides(&self, function: &str) -> bool {
        self.rules.operators.find(function).is_some()
    }

    pub(super) fn shapes(&self, operator: u32) -> &[Shape] {
        &self.shapes[operator as usize]
    }

    /// Whether some shape of `operator` is `wanted`.
    fn any(&self, operator: u32, wanted: impl Fn(&[Item]) -> bool) -> bool {
        self.shapes(operator).iter().any(|shape| wanted(&shape.items))
    }

    /// Whether `operator` has shapes, and each is `wanted`.
    fn all(&self, operator: u32, wanted: impl Fn(&[Item]) -> bool) -> bool {
        !self.shapes(operator).is_empty() && !self.any(operator, |items| !wanted(items))
    }

    /// Whether the nodes of `operator` are just one value, as a number or a name is.
    fn is_atomic(&self, operator: u32) -> bool {
        self.all(
            operator,
            |items| matches!(items, [Item::Son(kinds, _)] if kinds.operators.is_empty()),
        )
    }

    /// Whether a shape ends with a terminator or a block, or stands between two keywords. More may
    /// follow an `end`, as in `endif(…)` and `END name`.
    fn looks_like_statement(&self, items: &[Item]) -> bool {
        let is_end = |word: &str| word.get(..3).is_some_and(|it| it.eq_ignore_ascii_case("end"));
        let has_block = |items: &[Item]| {
            let [.., Item::List(list), Item::Token(last)] = items else { return false };
            self.closes_brace(last) && self.may_hold_statements(list)
        };
        match items {
            [_, .., Item::Token(last)] if self.signs.is_terminator(last) => true,
            [Item::Token(first), _, .., Item::Token(last)] if is_word(first) && is_word(last) => {
                true
            }
            [Item::Token(first), _, rest @ ..]
                if is_word(first) && rest.iter().filter_map(Item::token).any(is_end) =>
            {
                true
            }
            [_, .., Item::Son(kinds, _)] => kinds.are_all(|operator| self.any(operator, has_block)),
            _ => has_block(items),
        }
    }

    /// Whether the nodes of `operator` have no tokens, and start with a list of lines.
    fn looks_like_body(&self, operator: u32) -> bool {
        let has_lines = |item: &Item| {
            item.list().is_some_and(|list| {
                list.lines != Lines::Aligned && self.gives_each_item_a_line(list, None)
            })
        };
        let is_bare = self.all(operator, |items| items.iter().all(|item| item.kinds().is_some()));
        is_bare
            && self.any(operator, |items| {
                items.first().is_some_and(has_lines) && !self.ends_line(&items[0])
            })
    }

    /// Whether each of the `items` of a shape of `operator` gets a line, as those of a whole file
    /// or of a body do.
    pub(super) fn is_stack(&self, operator: u32, items: &[Item]) -> bool {
        let is_file = self.is_top[operator as usize]
            && items.iter().all(|item| {
                item.token().is_none() && item.list().is_none_or(|it| self.may_hold_statements(it))
            });
        is_file || self.is_body[operator as usize]
    }

    /// Whether `list` is a block, whose items always get a line each. `opener` is the token before
    /// it.
    pub(super) fn gives_each_item_a_line(&self, list: &List, opener: Option<&str>) -> bool {
        let mut operators = list.kinds.operators.iter().copied();
        let has_atoms = !list.kinds.values.is_empty()
            || operators.clone().any(|operator| self.is_atomic(operator));
        let has_statements =
            !has_atoms && operators.any(|operator| self.is_statement[operator as usize]);
        match list.joint.token() {
            _ if list.lines != Lines::Free => true,
            _ if !list.may_break => false,
            // A few kinds of item in braces are the fields of a record, which may share a line.
            Some(_)
                if self.opens_brace(opener)
                    && !has_statements
                    && list.kinds.operators.len() < 4 =>
            {
                false
            }
            Some(sign) => self.signs.is_terminator(sign) && !self.opens_tightly(opener),
            None => self.opens_brace(opener) || has_statements,
        }
    }

    /// Whether `item` is a son that is always a body.
    pub(super) fn is_body(&self, item: &Item) -> bool {
        let Item::Son(kinds, _) = item else { return false };
        kinds.are_all(|operator| self.is_body[operator as usize])
    }

    /// Whether the nodes of `operator` can have an indented block, of their own or in their last
    /// son.
    pub(super) fn has_body(&self, operator: u32) -> bool {
        let is_block = |pair: &[Item]| {
            self.is_body(&pair[1])
                || pair[1]
                    .list()
                    .is_some_and(|list| self.gives_each_item_a_line(list, pair[0].token()))
        };
        let has_own = |operator| self.any(operator, |items| items.windows(2).any(is_block));
        let ends_with_block = |items: &[Item]| match items {
            [Item::Token(_), .., Item::Son(kinds, _)] => kinds.are_all(has_own),
            _ => false,
        };
        has_own(operator) || self.any(operator, ends_with_block)
    }

    /// Whether `item` is a son or a list whose nodes the grammar starts on a new line, as Python's
    /// `else`.
    pub(super) fn starts_line(&self, item: &Item) -> bool {
        item.kinds().is_some_and(|kinds| {
            kinds.are_all(|operator| self.all(operator, |items| items.first() == Some(&Item::Line)))
        })
    }

    /// Whether `item` is a son or a list whose nodes end with a line end or a body, as `elseif`
    /// does.
    pub(super) fn ends_line(&self, item: &Item) -> bool {
        let ends = |items: &[Item]| {
            items.len() > 1
                && items.last().is_some_and(|last| *last == Item::Line || self.is_body(last))
        };
        item.kinds().is_some_and(|kinds| kinds.are_all(|operator| self.all(operator, ends)))
    }

    /// Returns all that a son demands of the lines and the spaces around it. Two sons for which
    /// this is equal can share a rule.
    pub(super) fn demands_of(&self, item: &Item) -> [bool; 4] {
        [
            self.is_body(item),
            self.starts_line(item),
            self.ends_line(item),
            item.kinds().is_some_and(|kinds| self.is_sign(kinds)),
        ]
    }

    /// Whether a line can break after the bracket `opener`, in a language in which most cannot.
    pub(super) fn may_break_after(&self, opener: &str) -> bool {
        self.breakable_openers.contains(&opener)
    }

    /// Returns the operators among `kinds` whose nodes touch the item `before` them, as the
    /// brackets of a call touch its name.
    pub(super) fn suffixes(&self, before: Option<&Item>, kinds: &Kinds) -> Vec<u32> {
        let follows_operand = before.is_some_and(|it| {
            it.token().is_none_or(|token| is_word(token) || self.ends_operand(token))
        });
        let is_expression = !kinds.values.is_empty()
            || kinds.operators.len() > MAX_SUFFIXES
            || before.and_then(Item::kinds) == Some(kinds);
        let follows_keyword = before.and_then(Item::token).is_some_and(is_word);
        let touches = |items: &[Item]| match items.first().and_then(Item::token) {
            Some("." | "?." | ":") => !follows_keyword || items[0].token() == Some(":"),
            first if follows_keyword && self.bracket(first) == Some(Bracket::Round) => {
                kinds.operators.len() == 1
                    && items
                        .iter()
                        .all(|it| !matches!(it, Item::Son(kinds, _) if kinds.operators.len() > 1))
            }
            first if self.opens_tightly(first) => !is_expression && !follows_keyword,
            _ => items.first() == Some(&Item::Touch),
        };
        let is_default = |operator, items: &[Item]| {
            items.first().and_then(Item::token) == Some("=") && self.is_default(operator)
        };
        let all = kinds.operators.iter().copied();
        all.filter(|&operator| {
            follows_operand
                && self.all(operator, |items| touches(items) || is_default(operator, items))
        })
        .collect()
    }

    /// Whether the nodes of `operator` are only ever parts of arguments or parameters, as the `=1`
    /// of `f(a=1)` is.
    fn is_default(&self, operator: u32) -> bool {
        let holds = |father: &u32| {
            self.any(*father, |items| {
                items.iter().filter_map(Item::kinds).any(|it| it.operators.contains(&operator))
            })
        };
        self.operators().filter(holds).all(|father| self.is_argument[father as usize])
    }

    /// Whether the item at `index` of a shape of `operator` touches the one before it. Neither is a
    /// mark such as [`Item::Touch`].
    pub(super) fn touches(&self, operator: u32, items: &[Item], index: usize) -> bool {
        let before = &items[index - 1];
        let item = &items[index];
        let has = |token| items.iter().any(|item| item.token() == Some(token));
        let is_angle = |token: Option<&str>, own, other| token == Some(own) && has(other);
        let is_tight_sign = |token: Option<&str>| match token {
            Some("." | "?." | "::") => true,
            // As in the argument `name=value`.
            Some("=") => {
                (self.is_argument[operator as usize]
                    && items.len() == 3
                    && !self.is_statement[operator as usize]
                    && !self.is_in_braces(operator))
                    || (index == 1 && items.len() == 2 && self.is_default(operator))
            }
            _ => false,
        };
        let follows_operand =
            before.token().is_none_or(|token| self.ends_operand(token) || token == ">");
        let is_prefix = index == 1
            && match before {
                Item::Token(sign) if sign == ":" => {
                    matches!(items, [_, Item::Son(kinds, _), ..] if kinds.operators.is_empty())
                }
                Item::Token(sign) => {
                    !is_word(sign)
                        && !self.opens_brace(Some(sign))
                        && !["=", "->", "=>", "|", ":="].contains(&sign.as_str())
                }
                Item::Son(kinds, _) => items.len() <= 4 && self.is_sign(kinds),
                _ => false,
            };
        let may_be_nothing = |item: &Item| {
            item.kinds().is_some_and(|kinds| {
                kinds.operators.iter().any(|&it| self.all(it, <[_]>::is_empty))
            })
        };
        match (before.token(), item.token()) {
            // As in the slice `a[1:]`.
            (Some(":"), None) if may_be_nothing(item) => true,
            (_, Some(right)) if self.signs.is_punctuation(right) => true,
            (_, Some(right)) if self.signs.is_closer(right) && !Signs::is_brace(right) => true,
            (left, _) if self.opens_tightly(left) => true,
            (left, Some(right)) if self.opens_brace(left) && self.closes_brace(right) => true,
            // `a: b`, but `a ? b : c`.
            (_, Some(":")) => !has("?"),
            (_, right) if follows_operand && self.opens_tightly(right) => true,
            // `<` and `>` are brackets in a shape that has both, even if they are operators too.
            (left, right)
                if is_angle(right, "<", ">")
                    || is_angle(right, ">", "<")
                    || is_angle(left, "<", ">") =>
            {
                right != Some("<") || follows_operand
            }
            (left, right) if is_tight_sign(left) || (follows_operand && is_tight_sign(right)) => {
                true
            }
            // A sign at the end of an operand is a postfix.
            (None, Some(sign)) if index + 1 == items.len() && index == 1 => {
                !is_word(sign) && !self.may_open(sign) && !self.closes_brace(sign)
            }
            _ => is_prefix,
        }
    }

    /// Whether the nodes of `operator` can come right after an opening brace, as the fields of a
    /// record do.
    fn is_in_braces(&self, operator: u32) -> bool {
        let holds = |items: &[Item]| {
            items.windows(2).any(|it| {
                self.opens_brace(it[0].token())
                    && it[1].kinds().is_some_and(|it| it.operators.contains(&operator))
            })
        };
        self.operators().any(|father| self.any(father, holds))
    }

    /// Whether braces around a list of `kinds` have spaces inside, as those of `{ a = 1 }` do and
    /// those of `{"a": 1}` do not.
    pub(super) fn pads_braces(&self, kinds: &Kinds) -> bool {
        let has = |token| {
            kinds.operators.iter().any(|&operator| {
                self.any(operator, |items| items.iter().any(|it| it.token() == Some(token)))
            })
        };
        has("=") || !(has(":") || kinds.operators.len() > MAX_SUFFIXES)
    }

    /// Whether the nodes of `operator` are no operands, as `break` is and `true` is not.
    pub(super) fn is_keyword_alone(&self, operator: u32) -> bool {
        let is_among_atoms = |kinds: &Kinds| {
            kinds.operators.contains(&operator)
                && kinds.operators.iter().any(|&other| self.is_atomic(other))
        };
        !self
            .shapes
            .iter()
            .flatten()
            .flat_map(|shape| &shape.items)
            .filter_map(Item::kinds)
            .any(is_among_atoms)
    }

    /// Whether a son of `kinds` is always a sign that a regex reads, such as a prefix operator.
    fn is_sign(&self, kinds: &Kinds) -> bool {
        let is_value =
            |kinds: &Kinds| kinds.operators.is_empty() && kinds.values.iter().eq(&[Value::Sign]);
        is_value(kinds)
            || kinds.are_all(|operator| {
                self.all(
                    operator,
                    |items| matches!(items, [only] if only.kinds().is_some_and(is_value)),
                )
            })
    }
}
