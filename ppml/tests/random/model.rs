//! Random trees and patterns, and the plain way to match them: one rule after another.

use std::fmt;

use fastrand::Rng;

const OPERATORS: [&str; 3] = ["f", "g", "h"];
const VALUES: [&str; 2] = ["1", "2"];
const ANNOTATIONS: [&str; 2] = ["m", "n"];

#[derive(Clone, Debug)]
pub enum Tree {
    Value(&'static str),
    Node { operator: &'static str, sons: Vec<Tree>, annotations: Vec<(&'static str, Tree)> },
}

#[derive(Clone, Debug)]
pub enum Pattern {
    /// `None` is `_`.
    Variable(Option<char>),
    Sublist(char),
    Value(&'static str),
    /// `None` is any operator.
    Node(Option<&'static str>, Vec<Pattern>),
    Atomic(&'static str, char),
    Level(Box<Pattern>, i64),
    Annotated(Box<Pattern>, &'static str),
}

/// A variable's name with the trees that it stands for.
pub type Bindings = Vec<(char, Vec<Tree>)>;

fn pick(rng: &mut Rng, words: &[&'static str]) -> &'static str {
    words[rng.usize(..words.len())]
}

impl Tree {
    pub fn random_node(rng: &mut Rng, depth: u32) -> Self {
        let son = |rng: &mut Rng| {
            if depth == 0 || rng.bool() {
                Self::Value(pick(rng, &VALUES))
            } else {
                Self::random_node(rng, depth - 1)
            }
        };
        let annotations = (0..rng.u32(..8).saturating_sub(5))
            .map(|_| (pick(rng, &ANNOTATIONS), son(rng)))
            .collect();
        Self::Node {
            operator: pick(rng, &OPERATORS),
            sons: (0..rng.u32(..4)).map(|_| son(rng)).collect(),
            annotations,
        }
    }

    fn same(left: &[Self], right: &[Self]) -> bool {
        left.len() == right.len()
            && left.iter().zip(right).all(|pair| match pair {
                (Self::Value(a), Self::Value(b)) => a == b,
                (
                    Self::Node { operator: a, sons: left, .. },
                    Self::Node { operator: b, sons: right, .. },
                ) => a == b && Self::same(left, right),
                _ => false,
            })
    }
}

impl Pattern {
    pub fn random_node(rng: &mut Rng, depth: u32) -> Self {
        let mut sons: Vec<_> = (0..rng.u32(..4)).map(|_| Self::random(rng, depth)).collect();
        if rng.bool() {
            sons.truncate(2);
            sons.insert(rng.usize(..=sons.len()), Self::Sublist(rng.char('s'..='u')));
        }
        let node = Self::Node((rng.u32(..4) > 0).then(|| pick(rng, &OPERATORS)), sons);
        match rng.u32(..12) {
            0 => Self::Level(Box::new(node), rng.i64(0..3)),
            1 => Self::Annotated(Box::new(node), pick(rng, &ANNOTATIONS)),
            _ => node,
        }
    }

    fn random(rng: &mut Rng, depth: u32) -> Self {
        match rng.u32(..if depth == 0 { 7 } else { 10 }) {
            0 => Self::Variable(None),
            1..5 => Self::Variable(Some(rng.char('a'..='e'))),
            5 => Self::Value(pick(rng, &VALUES)),
            6 => Self::Atomic(pick(rng, &OPERATORS), rng.char('a'..='e')),
            _ => Self::random_node(rng, depth - 1),
        }
    }

    /// Each name once, in the order of its first use.
    pub fn variables(&self, names: &mut Vec<char>) {
        match self {
            Self::Variable(Some(name)) | Self::Sublist(name) | Self::Atomic(_, name)
                if !names.contains(name) =>
            {
                names.push(*name)
            }
            Self::Node(_, sons) => sons.iter().for_each(|son| son.variables(names)),
            Self::Level(inner, _) | Self::Annotated(inner, _) => inner.variables(names),
            _ => {}
        }
    }

    pub fn matches(&self, tree: &Tree, level: i64, bindings: &mut Bindings) -> bool {
        match (self, tree) {
            (Self::Variable(name), _) => {
                name.is_none_or(|name| bind(name, std::slice::from_ref(tree), bindings))
            }
            (Self::Value(wanted), Tree::Value(found)) => wanted == found,
            (Self::Level(inner, most), _) => level <= *most && inner.matches(tree, level, bindings),
            (Self::Annotated(inner, name), Tree::Node { annotations, .. }) => {
                annotations.iter().any(|(found, _)| found == name)
                    && inner.matches(tree, level, bindings)
            }
            (Self::Atomic(wanted, name), Tree::Node { operator, sons, .. }) => {
                wanted == operator
                    && matches!(sons[..], [Tree::Value(_)])
                    && bind(*name, sons, bindings)
            }
            (Self::Node(wanted, patterns), Tree::Node { operator, sons, .. }) => {
                let mut rest = &sons[..];
                let each = |(index, pattern): (usize, &Self)| match pattern {
                    Self::Sublist(name) => {
                        let length = rest.len().saturating_sub(patterns.len() - index - 1);
                        bind(*name, rest.split_off(..length).unwrap(), bindings)
                    }
                    _ => rest
                        .split_off_first()
                        .is_some_and(|son| pattern.matches(son, level, bindings)),
                };
                wanted.is_none_or(|wanted| wanted == *operator)
                    && patterns.iter().enumerate().all(each)
                    && rest.is_empty()
            }
            _ => false,
        }
    }
}

fn bind(name: char, trees: &[Tree], bindings: &mut Bindings) -> bool {
    let known = bindings
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, first)| Tree::same(first, trees));
    bindings.extend(known.is_none().then(|| (name, trees.to_vec())));
    known.unwrap_or(true)
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value) => f.write_str(value),
            Self::Node { operator, sons, annotations } => {
                write!(f, "({operator}")?;
                sons.iter().try_for_each(|son| write!(f, " {son}"))?;
                annotations.iter().try_for_each(|(name, son)| write!(f, " (^{name} {son})"))?;
                f.write_str(")")
            }
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => write!(f, "*{}", name.unwrap_or('_')),
            Self::Sublist(name) => write!(f, "**{name}"),
            Self::Value(value) => f.write_str(value),
            Self::Node(operator, sons) => {
                write!(
                    f,
                    "{}[{}]",
                    operator.unwrap_or("_"),
                    sons.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Atomic(operator, name) => write!(f, "{operator} *{name}"),
            Self::Level(inner, level) => write!(f, "{inner}!{level}"),
            Self::Annotated(inner, name) => write!(f, "{inner}^{name}"),
        }
    }
}
