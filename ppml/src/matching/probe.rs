//! Follows tree paths in a forest, and runs the matcher on it.

use super::annotations::{Hidden, HiddenSets};
use crate::compile::{Decision, Operand, Reading, Step, Sublist, Tables, UNKNOWN, VALUE};
use crate::tree::{Forest, Son, Symbol};

/// A node as a rule sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub(super) node: Son,
    pub(super) hidden: Hidden,
    pub(super) context: Symbol,
    pub(super) level: i64,
}

/// A printer's tables, set against one forest.
pub(super) struct Matching<'a> {
    pub(super) tables: &'a Tables,
    pub(super) forest: &'a Forest,
    /// The spec's number for each of the forest's operators.
    operators: Vec<Option<Symbol>>,
    hidden: HiddenSets,
}

impl<'a> Matching<'a> {
    pub(super) fn new(tables: &'a Tables, forest: &'a Forest) -> Self {
        let operators = forest.symbols.names().map(|name| tables.names.operators.find(name)).collect();
        Self { tables, forest, operators, hidden: HiddenSets::new() }
    }

    /// The number of the first rule that matches, or 0.
    #[inline(always)]
    pub(super) fn rule(&self, subject: &Subject) -> u32 {
        let matcher = &self.tables.matcher;
        let mut decision = matcher.starts[subject.context.0 as usize];
        loop {
            let switch = match decision {
                Decision::Rule(rule) => return rule,
                Decision::Switch(switch) => &matcher.switches[switch as usize],
            };
            decision = switch.branch(self.read(&switch.reading, subject).unwrap_or(UNKNOWN));
        }
    }

    #[inline(always)]
    fn read(&self, reading: &Reading, subject: &Subject) -> Option<i64> {
        match reading {
            Reading::Head(path) => match self.follow(path, subject)?.operator() {
                Some(operator) => Some(self.operators[operator.0 as usize]?.0.into()),
                None => Some(VALUE),
            },
            Reading::Arity(path) => {
                let node = self.follow(path, subject)?;
                (!node.is_value()).then(|| self.forest.sons(node).len() as i64)
            }
            Reading::Level => Some(subject.level),
            _ => self.read_slowly(reading, subject),
        }
    }

    #[inline(never)]
    fn read_slowly(&self, reading: &Reading, subject: &Subject) -> Option<i64> {
        match reading {
            Reading::Text(path) => {
                let value = self.follow(path, subject).filter(|son| son.is_value())?;
                Some(self.tables.names.values.find(&self.forest.text(value))?.0.into())
            }
            Reading::Exists(path) => self.follow(path, subject).map(|_| 1),
            Reading::Equal(operands) => self.equal(operands, subject).map(i64::from),
            Reading::Head(_) | Reading::Arity(_) | Reading::Level => self.read(reading, subject),
        }
    }

    fn equal(&self, operands: &[Operand; 2], subject: &Subject) -> Option<bool> {
        let text = |operand: &Operand| match operand {
            Operand::Operator(path) => Some(self.forest.text(self.follow(path, subject)?)),
            Operand::Tree(path) => {
                self.follow(path, subject).filter(|son| son.is_value()).map(|son| self.forest.text(son))
            }
            Operand::Sublist(_) => None,
        };
        Some(match operands {
            [Operand::Tree(a), Operand::Tree(b)] => {
                self.forest.equal(&[self.follow(a, subject)?], &[self.follow(b, subject)?])
            }
            [Operand::Sublist(a), Operand::Sublist(b)] => {
                self.forest.equal(self.elements(a, subject), self.elements(b, subject))
            }
            [a, b] => text(a)? == text(b)?,
        })
    }

    #[inline(always)]
    pub(super) fn follow(&self, path: &[Step], subject: &Subject) -> Option<Son> {
        let (mut son, mut hidden) = (subject.node, subject.hidden);
        for step in path {
            let sons = self.forest.sons(son);
            son = match *step {
                Step::Son(index) => *sons.get(index as usize)?,
                Step::FromEnd(back) => *sons.get(sons.len().checked_sub(back as usize)?)?,
                Step::Annotation(name) => self.forest.annotations(son)[self.annotation(son, hidden, name)?],
            };
            hidden = Hidden::NONE;
        }
        Some(son)
    }

    #[inline(always)]
    pub(super) fn elements(&self, sublist: &Sublist, subject: &Subject) -> &'a [Son] {
        let sons = self.follow(&sublist.list, subject).map_or(&[][..], |list| self.forest.sons(list));
        sons.get(sublist.before as usize..sons.len().saturating_sub(sublist.after as usize))
            .unwrap_or_default()
    }

    #[inline(never)]
    fn annotation(&self, node: Son, hidden: Hidden, name: Option<Symbol>) -> Option<usize> {
        let annotations = self.forest.annotations(node);
        let name_at = |index: usize| self.operators[annotations[index].operator()?.0 as usize];
        self.hidden.first_visible(hidden, name, annotations.len(), name_at)
    }

    /// Hides the first visible annotation of each of these `names`.
    #[inline(never)]
    pub(super) fn hide(&mut self, node: Son, hidden: Hidden, names: &[Option<Symbol>]) -> Hidden {
        let found =
            names.iter().filter_map(|&name| Some((name, self.annotation(node, hidden, name)?))).collect();
        self.hidden.with(hidden, found)
    }
}
