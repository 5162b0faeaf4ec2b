//! Makes a choice's shortcut and its probes, when a parse first needs them.

use std::num::NonZeroU8;

use super::probe::Probe;
use super::{CONFLICT, ChoiceId, Matcher, NOTHING, Node, Program, Shortcut};

impl Program {
    /// Returns the test of one or two bytes that decides `choice`, if there is one. The typed code
    /// then never asks the table.
    #[inline]
    pub(crate) fn shortcut(&self, choice: ChoiceId) -> Option<Shortcut> {
        *self.prediction().choices[choice.index()]
            .shortcut
            .get_or_init(|| self.find_shortcut(choice))
    }

    /// Looks for a shortcut. There is one if only one byte can lead to the first alternative,
    /// either at once or together with one particular second byte.
    fn find_shortcut(&self, choice: ChoiceId) -> Option<Shortcut> {
        let entries = (0..=u8::MAX).zip(self.prediction().typed_tables[choice.index()]);
        let mut special = entries.filter(|(_, entry)| !matches!(*entry, 1 | NOTHING));
        let (Some((first, entry)), None) = (special.next(), special.next()) else { return None };
        if entry == 0 {
            return Some(Shortcut { first, second: None });
        }
        // Only a literal of several bytes is worth building a probe for before it is needed.
        let Node::Terminal { terminal, .. } =
            self.graph.node(self.graph.alternatives[choice.index()][0])
        else {
            return None;
        };
        let Matcher::Literal(literal) = &self.graph.terminal(terminal).matcher else { return None };
        if literal.any_case {
            return None;
        }
        let second = NonZeroU8::new(*literal.bytes()?.get(1)?)?;
        self.probe_at(choice, entry, first)
            .takes_first_only_before(second.get())
            .then_some(Shortcut { first, second: Some(second) })
    }

    /// Returns the probe for a table `entry` that is a conflict before `byte`. It is built when
    /// first needed.
    #[inline]
    pub(crate) fn probe_at(&self, choice: ChoiceId, entry: u16, byte: u8) -> &Probe {
        let conflict =
            &self.prediction().choices[choice.index()].conflicts[usize::from(entry - CONFLICT)];
        conflict.get_or_init(|| Box::new(Probe::new(self, choice, byte)))
    }
}
