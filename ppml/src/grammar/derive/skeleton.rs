//! The skeleton of a rule for one shape, as the text of a spec.

use super::habits::Habits;
use super::shapes::{Item, Joint, Kinds, Lines, List, Shape, Value, is_word};
use crate::syntax::as_operator;
use crate::tree::quote;

/// How the pattern has bound a son or a list: `*x`, `**xs`, or both for a list and its first item.
#[derive(Clone, Default)]
pub(super) struct Binding {
    pub(super) one: Option<String>,
    pub(super) many: Option<String>,
}

/// How a list in brackets breaks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Breaking {
    IfNeeded,
    Always,
    Hugging,
}

pub(super) struct Skeleton<'a> {
    pub(super) habits: &'a Habits<'a>,
    pub(super) operator: u32,
    pub(super) shape: &'a Shape,
    /// One for each item.
    pub(super) bindings: &'a [Binding],
    pub(super) breaking: Breaking,
}

/// Items of a box, and whether they touch what is before them.
struct Piece {
    text: String,
    touches: bool,
}

impl Skeleton<'_> {
    pub(super) fn text(&self) -> String {
        let boxes = self.boxes();
        if self.has_only_keywords() { format!("in term class = keyword : {boxes}") } else { boxes }
    }

    /// Whether it has several tokens, and one class will do for all.
    fn has_only_keywords(&self) -> bool {
        let tokens = self
            .shape
            .items
            .iter()
            .filter_map(|item| item.token().or_else(|| item.list()?.joint.token()));
        tokens.clone().count() > 1 && tokens.clone().all(is_word)
    }

    fn token(&self, text: &str) -> String {
        if is_word(text) && !self.has_only_keywords() {
            format!("in class = keyword : {}", quote(text))
        } else {
            quote(text)
        }
    }

    fn boxes(&self) -> String {
        let (habits, items) = (self.habits, &self.shape.items);
        if habits.is_stack(self.operator, items) {
            let all = (0..items.len()).filter(|&index| items[index].kinds().is_some());
            return boxed("v", all.map(|index| self.lines(index)));
        }
        // The lines, each with whether it is indented.
        let (mut lines, mut start) = (Vec::new(), 0);
        for index in 0..=items.len() {
            let (before, item) =
                (index.checked_sub(1).map(|before| &items[before]), items.get(index));
            let is_clause =
                item.is_some_and(|item| habits.starts_line(item) || habits.ends_line(item));
            let has_lines = |list: &List| {
                list.lines != Lines::Aligned
                    && habits.has_item_a_line(list, before.and_then(Item::token))
            };
            let is_block =
                item.is_some_and(|item| habits.is_body(item) || item.list().is_some_and(has_lines));
            if is_block || is_clause || item.is_none_or(|item| *item == Item::Line) {
                lines.extend(
                    (start < index).then(|| (self.line(start..index, item.is_some()), false)),
                );
                let is_indented =
                    is_block && !is_clause && !lines.is_empty() && !self.continues(index);
                lines.extend((is_block || is_clause).then(|| (self.lines(index), is_indented)));
                start = index + 1;
            }
        }
        match &lines[..] {
            [] => "[<h>]".into(),
            [(only, _)]
                if !only.starts_with('(')
                    && !only.starts_with("*first")
                    && items
                        .iter()
                        .all(|it| it.list().is_none() || only.starts_with(['[', 'i'])) =>
            {
                only.clone()
            }
            _ if lines.iter().all(|(_, is_indented)| !is_indented) => {
                boxed("v1 0", lines.into_iter().map(|(text, _)| text))
            }
            _ => {
                let outdented = |(rank, (text, is_indented)): (usize, (String, bool))| match text
                    .strip_prefix('(')
                {
                    _ if rank == 0 || is_indented => text,
                    Some(iteration) => format!("(<0> {iteration}"),
                    None => format!("<0> {text}"),
                };
                boxed("v1", lines.into_iter().enumerate().map(outdented))
            }
        }
    }

    /// Whether the list at `index` follows a whole statement, as the items of a file follow its
    /// heading.
    fn continues(&self, index: usize) -> bool {
        let items = &self.shape.items;
        let is_demanded = items[index].list().is_some_and(|list| list.lines == Lines::Indented);
        !is_demanded
            && index > 0
            && (items[index - 1].token().is_some_and(|it| self.habits.signs.is_terminator(it))
                || (items[index - 1] == Item::Line && index + 1 == items.len()))
    }

    /// The son or the list at `index`, as sons of a box that gives each a line.
    fn lines(&self, index: usize) -> String {
        let Binding { one, many } = &self.bindings[index];
        let (first, rest) = (
            one.as_ref().map(|one| format!("*{one}")),
            many.as_ref().map(|many| format!("**{many}")),
        );
        let iteration =
            rest.map(|rest| match self.shape.items[index].list().map(|list| &list.joint) {
                Some(Joint::Between(sign)) if first.is_some() && self.is_tight(sign) => {
                    format!("(<h> {} {rest})", self.token(sign))
                }
                Some(Joint::Between(sign)) if first.is_some() => {
                    format!("([<h 1> {} {rest}])", self.token(sign))
                }
                Some(Joint::Before(sign)) => format!("([<h 1> {} {rest}])", self.token(sign)),
                Some(Joint::After(sign)) => format!("({rest} <h> {})", self.token(sign)),
                _ => format!("({rest})"),
            });
        Vec::from_iter(first.into_iter().chain(iteration)).join(" ")
    }

    /// Whether a separator touches what is before it.
    fn is_tight(&self, sign: &str) -> bool {
        self.habits.signs.is_punctuation(sign) || matches!(sign, "." | "::")
    }

    /// A separator in a box whose sons are spaced.
    fn separator(&self, sign: &str) -> String {
        format!("{}{}", if self.is_tight(sign) { "<0> " } else { "" }, self.token(sign))
    }

    /// The items in `range`, side by side. A `header` is always a box, so that no blank line is
    /// kept after it.
    fn line(&self, range: std::ops::Range<usize>, is_header: bool) -> String {
        let (items, mut pieces, mut demand, mut last) =
            (&self.shape.items, Vec::new(), None, None::<usize>);
        let mut index = range.start;
        while index < range.end {
            let length = self.length_of_brackets(&items[index..range.end]).unwrap_or(1);
            match &items[index] {
                Item::Touch | Item::Space => demand = Some(items[index] == Item::Touch),
                Item::LastSeparator | Item::Line => {}
                _ => {
                    let touches = demand.take().or_else(|| {
                        Some(last? + 1 == index && self.habits.touches(self.operator, items, index))
                    });
                    let piece = if length > 1 {
                        Piece { text: self.bracketed(index..index + length), touches: false }
                    } else {
                        self.piece(index, last)
                    };
                    pieces.push(Piece { touches: touches == Some(true) || piece.touches, ..piece });
                    last = Some(index + length - 1);
                }
            }
            index += length;
        }
        match &pieces[..] {
            [only] if !is_header && !only.text.starts_with('(') => only.text.clone(),
            [first, rest @ ..]
                if self.shape.breaks_at_sign && rest.len() > 1 && !rest[0].touches =>
            {
                format!("[<hv1> {} {}]", first.text, side_by_side(rest))
            }
            all => side_by_side(all),
        }
    }

    /// How many of the first `items` are brackets that can break, and what is in them.
    fn length_of_brackets(&self, items: &[Item]) -> Option<usize> {
        let (open, is_list) = (items[0].token()?, items.get(1)?.list().is_some());
        if !self.habits.may_open(open) {
            return None;
        }
        let mut depth = 0;
        let close = items.iter().position(|item| {
            depth += i32::from(item.token() == Some(open))
                - i32::from(item.token().is_some_and(|it| self.habits.signs.are_pair(open, it)));
            depth == 0
        })?;
        ((close == 2 && is_list) || (close > 1 && self.habits.is_way_to_break(open)))
            .then_some(close + 1)
    }

    /// `before` is the index of the item before it on its line.
    fn piece(&self, index: usize, before: Option<usize>) -> Piece {
        let (items, Binding { one, many }) = (&self.shape.items, &self.bindings[index]);
        let before = before.map(|before| &items[before]);
        let [first, rest] = [(one, "*"), (many, "**")]
            .map(|(name, stars)| name.as_ref().map(|name| format!("{stars}{name}")));
        let text = match &items[index] {
            Item::Token(text)
                if items.len() == 1
                    && is_word(text)
                    && !self.habits.is_keyword_alone(self.operator) =>
            {
                format!("in class = constant : {}", quote(text))
            }
            Item::Token(text) => self.token(text),
            Item::Son(kinds, _) => return self.son(before, kinds, &first.unwrap_or_default()),
            Item::List(list) => match (&list.joint, first, rest.unwrap_or_default()) {
                _ if list.lines == Lines::Aligned => format!("[<v> {}]", self.lines(index)),
                (Joint::Between(sign), Some(first), rest)
                    if matches!(sign.as_str(), "." | "::" | "/") =>
                {
                    format!("[<h> {first} ({} {rest})]", self.token(sign))
                }
                (Joint::Between(sign), Some(_), _) if list.may_break && !self.is_tight(sign) => {
                    format!("[<hov1 1, 0> {}]", self.lines(index))
                }
                (Joint::Between(_), Some(_), _) if list.may_break => {
                    format!("[<hv1> {}]", self.lines(index))
                }
                (Joint::Between(sign), Some(first), rest) => {
                    format!("[<h 1> {first} ({} {rest})]", self.separator(sign))
                }
                (Joint::Before(sign), _, rest) if sign == "." => {
                    format!("(<0> {} <0> {rest})", self.token(sign))
                }
                (Joint::Before(sign), _, rest) => format!("({} {rest})", self.separator(sign)),
                (Joint::After(sign), _, rest) => format!("({rest} {})", self.separator(sign)),
                (_, _, rest) => {
                    let Piece { text, touches } =
                        self.son(before.or(Some(&items[index])), &list.kinds, &rest);
                    format!("({}{text})", if touches { "<0> " } else { "" })
                }
            },
            _ => String::new(),
        };
        Piece { text, touches: false }
    }

    fn son(&self, before: Option<&Item>, kinds: &Kinds, variable: &str) -> Piece {
        let (suffixes, touches) = (self.habits.suffixes(before, kinds), false);
        let text = match (kinds.operators.len(), Vec::from_iter(&kinds.values).as_slice()) {
            (0, [Value::String]) => format!("in class = string : {variable}"),
            (0, [Value::Number]) => format!("in class = number : {variable}"),
            _ if suffixes.is_empty() => variable.into(),
            _ if kinds.are_all(|operator| suffixes.contains(&operator)) => {
                return Piece { text: variable.into(), touches: true };
            }
            _ => format!(
                "if {variable} in {} then <0> {variable} else {variable} end if",
                set(self.habits, &suffixes)
            ),
        };
        Piece { text, touches }
    }

    /// The items in `range`, of which the first and the last are brackets.
    fn bracketed(&self, range: std::ops::Range<usize>) -> String {
        let (index, items) = (range.start, &self.shape.items[range.clone()]);
        let [Item::Token(open), Item::List(list), Item::Token(close)] = items else {
            let [open, close] = [&items[0], &items[items.len() - 1]]
                .map(|item| self.token(item.token().unwrap_or_default()));
            return format!(
                "[<hov1> {open} <0> {} <0, 0> {close}]",
                self.line(index + 1..range.end - 1, false)
            );
        };
        let pad = usize::from(
            self.habits.opens_brace(Some(open)) && self.habits.pads_braces(&list.kinds),
        );
        let (open, close, inside) = (self.token(open), self.token(close), self.lines(index + 1));
        match self.breaking {
            _ if !list.may_break => {
                format!("[<h {pad}> {open} [<h 1> {}] {close}]", inside.replace("(<h> ", "(<0> "))
            }
            _ if list.joint == Joint::None
                && self.bindings[index + 1].one.is_none()
                && !list.may_have_last_separator =>
            {
                format!("[<h {pad}> {open} [<hv 1, 0> {inside}] {close}]")
            }
            Breaking::Always => {
                let sign = list.joint.token().unwrap_or_default();
                let gap = if self.is_tight(sign) { "<h>" } else { "<h 1>" };
                format!("[<v1> {open} {inside} {gap} {} <0> {close}]", quote(sign))
            }
            Breaking::Hugging => format!("[<hug1> {open} <{pad}> {inside} <{pad}, 0> {close}]"),
            Breaking::IfNeeded => format!("[<hov1> {open} <{pad}> {inside} <{pad}, 0> {close}]"),
        }
    }
}

fn boxed(combinator: &str, sons: impl Iterator<Item = String>) -> String {
    format!("[<{combinator}>{}]", String::from_iter(sons.map(|son| format!(" {son}"))))
}

fn side_by_side(pieces: &[Piece]) -> String {
    let is_tight = pieces.iter().skip(1).all(|piece| piece.touches)
        && pieces.iter().all(|piece| !piece.text.starts_with('('));
    let son = |(rank, piece): (usize, &Piece)| {
        if piece.touches && rank > 0 && !is_tight {
            format!("<0> {}", piece.text)
        } else {
            piece.text.clone()
        }
    };
    boxed(if is_tight { "h" } else { "h 1" }, pieces.iter().enumerate().map(son))
}

/// A set of patterns for any node of these operators.
pub(super) fn set(habits: &Habits<'_>, operators: &[u32]) -> String {
    format!(
        "{{{}}}",
        Vec::from_iter(operators.iter().map(|&it| format!("{}[**_]", operator(habits, it))))
            .join(", ")
    )
}

/// As a pattern starts with it.
pub(super) fn operator(habits: &Habits<'_>, operator: u32) -> String {
    let name = habits.name(operator);
    if ["_", "rules", "is", "end"].contains(&name) { quote(name) } else { as_operator(name) }
}
