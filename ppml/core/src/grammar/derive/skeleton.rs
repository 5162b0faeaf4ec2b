//! Writes the *skeleton* of the rule for one shape: the boxes after its arrow, as the text of a
//! spec.
//!
//! The shape is first cut into lines, at its blocks and where the grammar demands a line end. The
//! items of each line go side by side, and a list in brackets gets a box that can break:
//!
//! ```text
//! "while" son "{" list "}"     [<v1> [<h 1> "while" *value "{"] (**statements) <0> "}"]
//! ```

use std::fmt;
use std::ops::Range;

use super::habits::LayoutHabits;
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
    /// Only if it does not fit on its line.
    IfNeeded,
    /// Always, with a separator after its last item.
    Always,
    /// Inside its last item, if that is enough, as in `f(a, function() … end)`.
    Hugging,
}

/// What the skeleton of one rule is made from.
pub(super) struct Skeleton<'a> {
    pub(super) habits: &'a LayoutHabits<'a>,
    pub(super) operator: u32,
    pub(super) shape: &'a Shape,
    /// The variables of each item of the shape.
    pub(super) bindings: &'a [Binding],
    pub(super) breaking: Breaking,
}

/// The text of some sons of a box.
#[derive(Clone)]
enum Fragment {
    /// Exactly one box or string, which can be a whole skeleton.
    Single(String),
    /// An iteration, without its brackets. It needs a box around it.
    Iteration(String),
    /// The variable of a first item, and then an iteration. They need a box around them.
    Several(String),
}

impl Fragment {
    fn is_iteration(&self) -> bool {
        matches!(self, Self::Iteration(_))
    }

    /// Returns the text with `gap` before its first son, or before each item of an iteration.
    fn after_gap(&self, gap: &str) -> String {
        match self {
            Self::Iteration(inside) => format!("({gap} {inside})"),
            Self::Single(text) | Self::Several(text) => format!("{gap} {text}"),
        }
    }
}

impl fmt::Display for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Iteration(inside) => write!(f, "({inside})"),
            Self::Single(text) | Self::Several(text) => f.write_str(text),
        }
    }
}

/// A part of a line.
struct Piece {
    fragment: Fragment,
    /// No space comes before it.
    touches: bool,
}

/// One line of a node, or a block of lines.
struct Line {
    fragment: Fragment,
    is_indented: bool,
}

impl Skeleton<'_> {
    /// Returns the skeleton as the text of a spec.
    pub(super) fn text(&self) -> String {
        let boxes = self.boxes();
        if self.has_only_keywords() { format!("in term class = keyword : {boxes}") } else { boxes }
    }

    /// Whether the shape has several tokens and all are keywords, so that one class will do for
    /// all.
    fn has_only_keywords(&self) -> bool {
        let tokens = self
            .shape
            .items
            .iter()
            .filter_map(|item| item.token().or_else(|| item.list()?.joint.token()));
        tokens.clone().count() > 1 && tokens.clone().all(is_word)
    }

    /// Returns a token as a string of the spec, with the class of keywords if it needs that.
    fn token(&self, text: &str) -> String {
        if is_word(text) && !self.has_only_keywords() {
            format!("in class = keyword : {}", quote(text))
        } else {
            quote(text)
        }
    }

    /// Returns the call that prints `variable`, which is for the item at `index`.
    fn call(&self, index: usize, variable: &str) -> String {
        if self.habits.may_need_brackets(&self.shape.items[index]) {
            format!("bracketed({variable})")
        } else {
            variable.into()
        }
    }

    /// Returns the outermost box of the skeleton.
    fn boxes(&self) -> String {
        let items = &self.shape.items;
        if self.habits.is_stack(self.operator, items) {
            let all = (0..items.len()).filter(|&index| items[index].kinds().is_some());
            return boxed("v", all.map(|index| self.block(index).to_string()));
        }
        let lines = self.lines();
        match &lines[..] {
            [] => "[<h>]".into(),
            [Line { fragment: Fragment::Single(only), .. }] => only.clone(),
            _ if lines.iter().all(|line| !line.is_indented) => {
                boxed("v1 0", lines.iter().map(|line| line.fragment.to_string()))
            }
            // The box indents its later sons, so those that are no blocks must be outdented.
            _ => boxed(
                "v1",
                lines.iter().enumerate().map(|(rank, line)| {
                    if rank == 0 || line.is_indented {
                        line.fragment.to_string()
                    } else {
                        line.fragment.after_gap("<0>")
                    }
                }),
            ),
        }
    }

    /// Cuts the shape into lines, around its blocks and clauses and at its line ends.
    fn lines(&self) -> Vec<Line> {
        let habits = self.habits;
        let items = &self.shape.items;
        let mut lines = Vec::new();
        let mut start = 0;
        for (index, item) in items.iter().enumerate() {
            let opener = items[..index].last().and_then(Item::token);
            let has_lines = |list: &List| {
                list.lines != Lines::Aligned && habits.gives_each_item_a_line(list, opener)
            };
            let is_block = habits.is_body(item) || item.list().is_some_and(has_lines);
            // A clause, such as an `else`, has lines of its own but is not indented.
            let is_clause = habits.starts_line(item) || habits.ends_line(item);
            if !is_block && !is_clause && *item != Item::Line {
                continue;
            }
            if start < index {
                lines.push(Line { fragment: self.line(start..index, true), is_indented: false });
            }
            if is_block || is_clause {
                let is_indented = !is_clause && !lines.is_empty() && !self.continues(index);
                lines.push(Line { fragment: self.block(index), is_indented });
            }
            start = index + 1;
        }
        if start < items.len() {
            lines.push(Line { fragment: self.line(start..items.len(), false), is_indented: false });
        }
        lines
    }

    /// Whether the list at `index` follows a whole statement, as the items of a file follow its
    /// heading. It is then not indented.
    fn continues(&self, index: usize) -> bool {
        let items = &self.shape.items;
        let is_demanded = items[index].list().is_some_and(|list| list.lines == Lines::Indented);
        !is_demanded
            && index > 0
            && (items[index - 1].token().is_some_and(|it| self.habits.signs.is_terminator(it))
                || (items[index - 1] == Item::Line && index + 1 == items.len()))
    }

    /// Returns the son or the list at `index`, for a box in which a line may break before each
    /// item.
    fn block(&self, index: usize) -> Fragment {
        self.with_separators(index, "<h>")
    }

    /// Returns the son or the list at `index`, with its separators. `glue` is the gap that joins a
    /// comma to the item before it.
    fn with_separators(&self, index: usize, glue: &str) -> Fragment {
        let Binding { one, many } = &self.bindings[index];
        let one = one.as_ref().map(|one| self.call(index, &format!("*{one}")));
        let Some(many) = many else { return Fragment::Single(one.unwrap_or_default()) };
        let many = self.call(index, &format!("**{many}"));
        let each = match self.shape.items[index].list().map(|list| &list.joint) {
            Some(Joint::Between(sign)) if one.is_some() && self.is_tight(sign) => {
                format!("{glue} {} {many}", self.token(sign))
            }
            Some(Joint::Between(sign)) if one.is_some() => {
                format!("[<h 1> {} {many}]", self.token(sign))
            }
            Some(Joint::Before(sign)) => format!("[<h 1> {} {many}]", self.token(sign)),
            Some(Joint::After(sign)) => format!("{many} <h> {}", self.token(sign)),
            _ => many,
        };
        match one {
            Some(first) => Fragment::Several(format!("{first} ({each})")),
            None => Fragment::Iteration(each),
        }
    }

    /// Whether a separator touches what is before it.
    fn is_tight(&self, sign: &str) -> bool {
        self.habits.signs.is_punctuation(sign) || matches!(sign, "." | "::")
    }

    /// Returns a separator for a box whose sons are spaced, with the gap that it needs there.
    fn separator(&self, sign: &str) -> String {
        format!("{}{}", if self.is_tight(sign) { "<0> " } else { "" }, self.token(sign))
    }

    /// Returns the items in `range`, side by side. A header, which other lines follow, is always a
    /// box, so that no blank line is kept after it.
    fn line(&self, range: Range<usize>, is_header: bool) -> Fragment {
        let items = &self.shape.items;
        let mut pieces = Vec::new();
        // Whether the next piece must touch, if the grammar has said so or the opposite.
        let mut must_touch = None;
        // The index of the last item of the last piece.
        let mut last = None;
        let mut index = range.start;
        while index < range.end {
            let length = self.length_of_brackets(&items[index..range.end]).unwrap_or(1);
            match &items[index] {
                Item::Touch => must_touch = Some(true),
                Item::Space => must_touch = Some(false),
                Item::LastSeparator | Item::Line => {}
                _ => {
                    let mut piece = if length > 1 {
                        let fragment = Fragment::Single(self.bracketed(index..index + length));
                        Piece { fragment, touches: false }
                    } else {
                        self.piece(index, last)
                    };
                    let is_adjacent = last.is_some_and(|last| last + 1 == index);
                    piece.touches |= must_touch.take().unwrap_or_else(|| {
                        is_adjacent && self.habits.touches(self.operator, items, index)
                    });
                    pieces.push(piece);
                    last = Some(index + length - 1);
                }
            }
            index += length;
        }
        match &pieces[..] {
            [only] if !is_header && !only.fragment.is_iteration() => only.fragment.clone(),
            [first, rest @ ..]
                if self.shape.breaks_at_sign && rest.len() > 1 && !rest[0].touches =>
            {
                Fragment::Single(format!("[<hv1> {} {}]", first.fragment, side_by_side(rest)))
            }
            all => Fragment::Single(side_by_side(all)),
        }
    }

    /// If `items` start with brackets in which a line can break, returns the number of items up to
    /// and with the closing one.
    fn length_of_brackets(&self, items: &[Item]) -> Option<usize> {
        let open = items[0].token()?;
        let is_list = items.get(1)?.list().is_some();
        if !self.habits.may_open(open) {
            return None;
        }
        let mut depth = 0;
        let close = items.iter().position(|item| {
            depth += i32::from(item.token() == Some(open))
                - i32::from(item.token().is_some_and(|it| self.habits.signs.are_pair(open, it)));
            depth == 0
        })?;
        ((close == 2 && is_list) || (close > 1 && self.habits.may_break_after(open)))
            .then_some(close + 1)
    }

    /// Returns the item at `index` as a part of a line. `before` is the index of the item before it
    /// on that line.
    fn piece(&self, index: usize, before: Option<usize>) -> Piece {
        let items = &self.shape.items;
        let before = before.map(|before| &items[before]);
        let fragment = match &items[index] {
            Item::Token(text)
                if items.len() == 1
                    && is_word(text)
                    && !self.habits.is_keyword_alone(self.operator) =>
            {
                Fragment::Single(format!("in class = constant : {}", quote(text)))
            }
            Item::Token(text) => Fragment::Single(self.token(text)),
            Item::Son(kinds, _) => {
                let variable = self.bindings[index].one.as_deref().unwrap_or_default();
                return self.son(index, before, kinds, &format!("*{variable}"));
            }
            Item::List(list) => self.list_on_line(index, list, before),
            _ => Fragment::Single(String::new()),
        };
        Piece { fragment, touches: false }
    }

    /// Returns `list`, which is the item at `index` and has no brackets, as a part of a line.
    fn list_on_line(&self, index: usize, list: &List, before: Option<&Item>) -> Fragment {
        let Binding { one, many } = &self.bindings[index];
        let variable = format!("**{}", many.as_deref().unwrap_or_default());
        let rest = self.call(index, &variable);
        if list.lines == Lines::Aligned {
            return Fragment::Single(format!("[<v> {}]", self.block(index)));
        }
        if let (Joint::Between(sign), Some(first)) = (&list.joint, one) {
            let first = self.call(index, &format!("*{first}"));
            return Fragment::Single(if matches!(sign.as_str(), "." | "::" | "/") {
                format!("[<h> {first} ({} {rest})]", self.token(sign))
            } else if !list.may_break {
                format!("[<h 1> {first} ({} {rest})]", self.separator(sign))
            } else if self.is_tight(sign) {
                format!("[<hv1> {}]", self.block(index))
            } else {
                format!("[<hov1 1, 0> {}]", self.block(index))
            });
        }
        Fragment::Iteration(match &list.joint {
            Joint::Before(sign) if sign == "." => format!("<0> {} <0> {rest}", self.token(sign)),
            Joint::Before(sign) => format!("{} {rest}", self.separator(sign)),
            Joint::After(sign) => format!("{rest} {}", self.separator(sign)),
            Joint::Between(_) | Joint::None => {
                // With nothing before the list, its items still follow each other.
                let before = before.unwrap_or(&self.shape.items[index]);
                let Piece { fragment, touches } =
                    self.son(index, Some(before), &list.kinds, &variable);
                if touches { fragment.after_gap("<0>") } else { fragment.to_string() }
            }
        })
    }

    /// Returns the `variable` of the son at `index`, which can be of `kinds` and follows the item
    /// `before`. A string or a number gets its class, and a suffix touches.
    fn son(&self, index: usize, before: Option<&Item>, kinds: &Kinds, variable: &str) -> Piece {
        let call = self.call(index, variable);
        let suffixes = self.habits.suffixes(before, kinds);
        let text = match (kinds.operators.len(), Vec::from_iter(&kinds.values).as_slice()) {
            (0, [Value::String]) => format!("in class = string : {variable}"),
            (0, [Value::Number]) => format!("in class = number : {variable}"),
            _ if suffixes.is_empty() => call,
            _ if kinds.are_all(|operator| suffixes.contains(&operator)) => {
                return Piece { fragment: Fragment::Single(call), touches: true };
            }
            _ => format!(
                "if {variable} in {} then <0> {call} else {call} end if",
                set(self.habits, &suffixes)
            ),
        };
        Piece { fragment: Fragment::Single(text), touches: false }
    }

    /// Returns the box for the items in `range`, of which the first and the last are brackets.
    fn bracketed(&self, range: Range<usize>) -> String {
        let index = range.start;
        let items = &self.shape.items[range.clone()];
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
        let [open, close] = [self.token(open), self.token(close)];
        let inside = self.block(index + 1);
        match self.breaking {
            _ if !list.may_break => {
                let inside = self.with_separators(index + 1, "<0>");
                format!("[<h {pad}> {open} [<h 1> {inside}] {close}]")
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

/// Returns an `h` box of `pieces`, with a space between those that do not touch.
fn side_by_side(pieces: &[Piece]) -> String {
    let is_tight = pieces.iter().skip(1).all(|piece| piece.touches)
        && pieces.iter().all(|piece| !piece.fragment.is_iteration());
    let son = |(rank, piece): (usize, &Piece)| {
        if piece.touches && rank > 0 && !is_tight {
            format!("<0> {}", piece.fragment)
        } else {
            piece.fragment.to_string()
        }
    };
    boxed(if is_tight { "h" } else { "h 1" }, pieces.iter().enumerate().map(son))
}

/// Returns a set of patterns that matches any node of `operators`.
pub(super) fn set(habits: &LayoutHabits<'_>, operators: &[u32]) -> String {
    format!(
        "{{{}}}",
        Vec::from_iter(operators.iter().map(|&it| format!("{}[**_]", operator(habits, it))))
            .join(", ")
    )
}

/// Returns the name of an operator as a pattern spells it, quoted where it would mean something
/// else.
pub(super) fn operator(habits: &LayoutHabits<'_>, operator: u32) -> String {
    let name = habits.name(operator);
    if ["_", "rules", "is", "end"].contains(&name) { quote(name) } else { as_operator(name) }
}
