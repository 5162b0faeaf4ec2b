//! The *shape* of a node: what it is made of, in the order of its text.
//!
//! `"let" word ("=" value)? -> let` has two shapes, `"let" son "=" son` and `"let" son`. A
//! repetition is one item, a list. Grammars spell a separated list in many ways, such as
//! `a ("," a)* ","?`, so this file also joins those parts into one list again.

use std::collections::BTreeSet;

use crate::grammar::Signs;

/// What a regex is most likely for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    Word,
    String,
    Number,
    Sign,
}

/// What a son can be: a node of some operators, or some kinds of value.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Kinds {
    pub(super) operators: BTreeSet<u32>,
    pub(super) values: BTreeSet<Value>,
}

/// One element of a shape.
#[derive(Clone, PartialEq)]
pub(super) enum Item {
    Token(String),
    /// One son, with a name for its variable, which is that of its rule if it has one.
    Son(Kinds, String),
    List(List),
    /// A separator that may follow the last item.
    LastSeparator,
    /// No blank may be here.
    Touch,
    /// A blank must be here.
    Space,
    /// A line end must be here.
    Line,
}

/// Any number of sons in a row.
#[derive(Clone, Default, PartialEq)]
pub(super) struct List {
    pub(super) kinds: Kinds,
    /// The name for its variable, in the singular.
    pub(super) name: String,
    pub(super) joint: Joint,
    pub(super) lines: Lines,
    pub(super) may_be_empty: bool,
    pub(super) may_have_last_separator: bool,
    /// A line end is a blank among its items.
    pub(super) may_break: bool,
}

/// The token that goes with each item of a list.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Joint {
    #[default]
    None,
    Before(String),
    Between(String),
    After(String),
}

/// What the grammar demands of the lines of a list.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Lines {
    #[default]
    Free,
    /// Each item has a line, as under `lines`.
    Own,
    Aligned,
    Indented,
}

/// One of the ways in which the nodes of an operator can be written.
#[derive(Clone, PartialEq)]
pub(super) struct Shape {
    pub(super) items: Vec<Item>,
    /// The shape is of an infix operator, before which a line may break.
    pub(super) breaks_at_sign: bool,
}

impl Kinds {
    pub(super) fn add(&mut self, other: &Self) {
        self.operators.extend(&other.operators);
        self.values.extend(&other.values);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.operators.is_empty() && self.values.is_empty()
    }

    /// Whether some son could be of both. Values are never told apart.
    pub(super) fn overlap(&self, other: &Self) -> bool {
        !self.operators.is_disjoint(&other.operators)
            || !(self.values.is_empty() || other.values.is_empty())
    }

    /// Whether the son is always a node, of an operator that is `wanted`.
    pub(super) fn are_all(&self, wanted: impl Fn(u32) -> bool) -> bool {
        self.values.is_empty()
            && !self.operators.is_empty()
            && self.operators.iter().all(|&it| wanted(it))
    }
}

impl Item {
    pub(super) fn token(&self) -> Option<&str> {
        if let Self::Token(text) = self { Some(text) } else { None }
    }

    pub(super) fn list(&self) -> Option<&List> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    /// Returns what the item can be, if it is a son or a list.
    pub(super) fn kinds(&self) -> Option<&Kinds> {
        match self {
            Self::Son(kinds, _) | Self::List(List { kinds, .. }) => Some(kinds),
            _ => None,
        }
    }
}

impl Joint {
    pub(super) fn token(&self) -> Option<&str> {
        if let Self::Before(text) | Self::Between(text) | Self::After(text) = self {
            Some(text)
        } else {
            None
        }
    }
}

/// Whether `token` is a keyword, and not a sign.
pub(super) fn is_word(token: &str) -> bool {
    token.ends_with(char::is_alphanumeric)
}

/// Whether `token` separates items that may share a line, as a comma does and a semicolon does not.
pub(super) fn is_comma(signs: &Signs, token: &str) -> bool {
    signs.is_separator(token) && !signs.is_terminator(token)
}

impl List {
    /// Whether commas, or separators like them, stand between the items.
    pub(super) fn has_commas(&self, signs: &Signs) -> bool {
        matches!(&self.joint, Joint::Between(sign) if is_comma(signs, sign))
    }
}

/// Makes one list of the parts of a separated one, as in `a ("," a)* ("," b)* ","?`.
pub(super) fn with_lists_joined(items: Vec<Item>) -> Vec<Item> {
    let mut joined: Vec<Item> = Vec::new();
    for item in items {
        match (&mut joined[..], item) {
            ([.., Item::List(list)], Item::LastSeparator) => list.may_have_last_separator = true,
            (_, item) => joined.push(item),
        }
        while let Some((length, list)) = last_list(&joined) {
            joined.truncate(joined.len() - length);
            joined.push(Item::List(list));
        }
    }
    joined
}

/// If the last two or three `items` are together one separated list, returns their number and that
/// list.
fn last_list(items: &[Item]) -> Option<(usize, List)> {
    let is_separated =
        |list: &List, sign: &String| matches!(&list.joint, Joint::Between(own) if own == sign);
    let (length, other, mut list) = match items {
        // a ("," a)*
        [.., Item::Son(first, _), Item::List(list @ List { joint: Joint::Before(sign), .. })]
            if first.overlap(&list.kinds) =>
        {
            (2, first, List { joint: Joint::Between(sign.clone()), ..list.clone() })
        }
        // list ("," b)*
        [.., Item::List(list), Item::List(more @ List { joint: Joint::Before(sign), .. })]
            if is_separated(list, sign) && !list.may_be_empty =>
        {
            (
                2,
                &more.kinds,
                List { may_have_last_separator: more.may_have_last_separator, ..list.clone() },
            )
        }
        // a "," list
        [.., Item::Son(first, _), Item::Token(sign), Item::List(list)]
            if is_separated(list, sign) =>
        {
            (3, first, list.clone())
        }
        // list "," b
        [.., Item::List(list), Item::Token(sign), Item::Son(last, _)]
            if is_separated(list, sign) && !list.may_be_empty =>
        {
            (3, last, list.clone())
        }
        // list "," list
        [.., Item::List(first), Item::Token(sign), Item::List(list)]
            if is_separated(first, sign) && is_separated(list, sign) && !first.may_be_empty =>
        {
            (3, &first.kinds, list.clone())
        }
        // (a ",")* a
        [.., Item::List(list @ List { joint: Joint::After(sign), .. }), Item::Son(last, _)]
            if sign == "." || last.overlap(&list.kinds) =>
        {
            (2, last, List { joint: Joint::Between(sign.clone()), ..list.clone() })
        }
        _ => return None,
    };
    list.kinds.add(other);
    Some((length, List { may_be_empty: false, ..list }))
}

/// Makes one way of those that are each just a list with commas, or one item of such a list.
///
/// A grammar that says in which order parameters may come has many such ways, which all look alike.
pub(super) fn with_comma_lists_merged(signs: &Signs, ways: Vec<Vec<Item>>) -> Vec<Vec<Item>> {
    let is_list =
        |way: &Vec<Item>| matches!(&way[..], [Item::List(list)] if list.has_commas(signs));
    let Some(first) = ways.iter().position(is_list) else { return ways };
    let mut merged = ways[first][0].list().cloned().unwrap_or_default();
    let mut others = Vec::new();
    for way in ways {
        match &way[..] {
            [Item::List(list)] if list.joint == merged.joint => {
                merged.kinds.add(&list.kinds);
                merged.may_be_empty |= list.may_be_empty;
                merged.may_have_last_separator |= list.may_have_last_separator;
                merged.may_break &= list.may_break;
            }
            [Item::Son(kinds, _)] if kinds.overlap(&merged.kinds) => merged.kinds.add(kinds),
            _ => others.push(way),
        }
    }
    others.insert(first.min(others.len()), vec![Item::List(merged)]);
    others
}
