//! Finds the choices that prediction may leave to the machine, to report them to a grammar's
//! author.
//!
//! In `"(" name ")" "=>" e | "(" name ")"`, both alternatives start with the same three terminals,
//! which is as far as a probe looks. Such a choice still parses correctly, but by backtracking.

use super::probe::{DEPTH, State, Thread};
use super::{Alternative, CONFLICT, ChoiceId, Matcher, NOTHING, Node, Program, Terminal};

/// How two terminals can match at one place.
enum Overlap {
    Never,
    /// They end at the same place, so what follows can still tell them apart.
    SameText,
    Unknown,
}

impl Program {
    /// Returns each such choice as the name of its rule, with the names of some terminals that two
    /// of its alternatives can both start with.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        self.graph.ids().filter_map(|id| {
            let Node::Choice(choice) = self.graph.node(id) else { return None };
            let bytes = (0..=u8::MAX)
                .zip(self.prediction().tables[choice.index()])
                .filter(|(_, entry)| (CONFLICT..NOTHING).contains(entry));
            let mut open =
                bytes.filter(|&(byte, entry)| self.probe_at(choice, entry, byte).needs_terminals());
            let terminals = open.find_map(|(byte, _)| self.rivals_before(choice, byte))?;
            Some((self.graph.rule_of(id), terminals))
        })
    }

    /// Returns terminals, starting with `byte`, that some two alternatives of `choice` can both
    /// read.
    fn rivals_before(&self, choice: ChoiceId, byte: u8) -> Option<Vec<&str>> {
        let viable = self.prediction().choices[choice.index()].viable(byte);
        let start = |rank: Alternative| {
            vec![Thread::new(0, self.graph.alternatives[choice.index()][usize::from(rank)])]
        };
        let mut pairs =
            (0..viable.len()).flat_map(|a| viable[a + 1..].iter().map(move |&b| [viable[a], b]));
        pairs.find_map(|pair| self.common_start(pair.map(start), Some(byte), DEPTH))
    }

    /// Returns up to `depth` terminals that both `sides` may read, or `None` if a probe of that
    /// depth always tells the sides apart. The first terminal must start with `byte`, if one is
    /// given.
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

    /// Tells whether two terminals can match at the same place.
    fn overlap(&self, first: &Terminal, second: &Terminal) -> Overlap {
        if std::ptr::eq(first, second) {
            return Overlap::SameText;
        }
        if !first.first.meets(second.first) {
            return Overlap::Never;
        }
        match [self.overlap_on_text(first, second), self.overlap_on_text(second, first)] {
            [Some(Overlap::SameText), _] | [_, Some(Overlap::SameText)] => Overlap::SameText,
            [Some(Overlap::Never), Some(Overlap::Never) | None] | [None, Some(Overlap::Never)] => {
                Overlap::Never
            }
            _ => Overlap::Unknown,
        }
    }

    /// Runs `other` on the text of `fixed`. Returns `None` if there is no such text, or if that
    /// would prove nothing, as when a regex could go on after a literal.
    fn overlap_on_text(&self, fixed: &Terminal, other: &Terminal) -> Option<Overlap> {
        let text = match (&fixed.matcher, &other.matcher) {
            (Matcher::Keyword(word, _), _)
            | (Matcher::Literal(word), Matcher::Literal(_) | Matcher::Keyword(..)) => &word.text,
            _ => return None,
        };
        Some(match other.end_of_match(&self.graph, text, 0) {
            None => Overlap::Never,
            Some(end) if end == text.len() => Overlap::SameText,
            Some(_) => Overlap::Unknown,
        })
    }
}
