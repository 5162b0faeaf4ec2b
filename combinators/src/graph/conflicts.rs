//! Finds the choices that prediction may leave to the machine.

use super::probe::{DEPTH, State, Thread};
use super::{Alternative, CONFLICT, ChoiceId, Matcher, NOTHING, Node, Program, Terminal};
use crate::scan::Word;

/// How two terminals can match at one place.
enum Overlap {
    Never,
    /// They end at the same place, so what follows can still tell them apart.
    SameText,
    Unknown,
}

impl Program {
    /// For each such choice: its rule, and terminals after which two of its alternatives are still
    /// alive.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        self.graph.ids().filter_map(|id| {
            let Node::Choice(choice) = self.graph.node(id) else { return None };
            let bytes = (0..=u8::MAX)
                .zip(self.prediction().tables[choice.index()])
                .filter(|(_, entry)| (CONFLICT..NOTHING).contains(entry));
            let mut open =
                bytes.filter(|&(byte, entry)| self.probe_at(choice, entry, byte).needs_terminals());
            Some((
                self.graph.rule_of(id),
                open.find_map(|(byte, _)| self.rivals_before(choice, byte))?,
            ))
        })
    }

    fn rivals_before(&self, choice: ChoiceId, byte: u8) -> Option<Vec<&str>> {
        let viable = self.prediction().choices[choice.index()].viable(byte);
        let start = |rank: Alternative| {
            vec![Thread::new(0, self.graph.alternatives[choice.index()][usize::from(rank)])]
        };
        let mut pairs =
            (0..viable.len()).flat_map(|a| viable[a + 1..].iter().map(move |&b| [viable[a], b]));
        pairs.find_map(|pair| self.common_start(pair.map(start), Some(byte), DEPTH))
    }

    /// Terminals that both sides may read, as far as a probe looks.
    fn common_start(
        &self,
        sides: [Vec<Thread>; 2],
        byte: Option<u8>,
        depth: usize,
    ) -> Option<Vec<&str>> {
        let [ours, theirs] = sides.map(|threads| State::new(self, threads));
        if depth == 0 || ours.is_settled(true) || theirs.is_settled(false) {
            return Some(Vec::new());
        }
        let starts = |terminal: &Terminal| byte.is_none_or(|byte| terminal.first.contains(byte));
        let mut pairs = ours.steps.iter().flat_map(|a| theirs.steps.iter().map(move |b| (a, b)));
        pairs.find_map(|(a, b)| {
            let (first, second) =
                (self.graph.terminal(a.terminal), self.graph.terminal(b.terminal));
            let mut rest = match self.overlap(first, second) {
                _ if !starts(first) || !starts(second) => return None,
                Overlap::Never => return None,
                Overlap::SameText => {
                    self.common_start([a.threads.to_vec(), b.threads.to_vec()], None, depth - 1)?
                }
                Overlap::Unknown => Vec::new(),
            };
            rest.insert(0, &first.name);
            Some(rest)
        })
    }

    fn overlap(&self, first: &Terminal, second: &Terminal) -> Overlap {
        let on_text =
            |literal: &Terminal, other: &Terminal| match (&literal.matcher, &other.matcher) {
                (Matcher::Keyword(Word { text, .. }, _), _)
                | (
                    Matcher::Literal(Word { text, .. }),
                    Matcher::Literal(_) | Matcher::Keyword(..),
                ) => Some(other.end_of_match(&self.graph, text, 0).map(|end| end == text.len())),
                _ => None,
            };
        match [on_text(first, second), on_text(second, first)] {
            _ if std::ptr::eq(first, second) => Overlap::SameText,
            _ if !first.first.meets(second.first) => Overlap::Never,
            [Some(Some(true)), _] | [_, Some(Some(true))] => Overlap::SameText,
            [Some(None), Some(None) | None] | [None, Some(None)] => Overlap::Never,
            _ => Overlap::Unknown,
        }
    }
}
