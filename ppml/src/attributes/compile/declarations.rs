//! Declares the attributes of a file, and infers those that it does not declare.

use std::ops::Range;

use super::{Builder, Written};
use crate::attributes::meanings::{find, find_thread};
use crate::attributes::system::{Attribute, Kind, Rule, Whose};
use crate::input::{Place, Span, did_you_mean, quoted};
use crate::syntax::attributes::{Declaration, Flow, Statement};

impl Builder<'_> {
    fn add(&mut self, name: &str, span: &Span, flow: Flow) -> Range<usize> {
        let halves: &[_] = match flow {
            Flow::Synthesized => &[("", Kind::Synthesized)],
            Flow::Inherited => &[("", Kind::Inherited)],
            Flow::Global => &[("", Kind::Global)],
            Flow::Threaded => &[("-in", Kind::In), ("-out", Kind::Out)],
        };
        let mut names = halves.iter().map(|half| format!("{name}{}", half.0)).chain([name.into()]);
        if names.any(|name| self.knows(&name)) {
            self.fail(
                span,
                format!("the attribute {} is declared twice", quoted(name)),
                "remove one of them",
            );
        }
        self.attributes.extend(halves.iter().map(|&(suffix, kind)| Attribute {
            name: format!("{name}{suffix}"),
            kind,
            place: Place::new(self.source, span.clone()),
            initial: None,
            copied_by: Vec::new(),
            on: vec![false; self.sorts.operators.len()],
        }));
        self.attributes.len() - halves.len()..self.attributes.len()
    }

    pub(super) fn knows(&self, name: &str) -> bool {
        find(&self.attributes, name).or_else(|| find_thread(&self.attributes, name)).is_some()
    }

    pub(super) fn declare(&mut self, Declaration { flow, names, sorts, initial }: &Declaration) {
        let is_everywhere = sorts.is_empty() && matches!(flow, Flow::Global | Flow::Threaded);
        let mut on = vec![is_everywhere; self.sorts.operators.len()];
        for name in sorts {
            let operator = self
                .workshop
                .names
                .operators
                .find(&name.it)
                .filter(|it| (it.0 as usize) < on.len());
            match (self.sorts.named.iter().find(|sort| sort.0 == name.it), operator) {
                (Some((_, operators)), _) => {
                    operators.iter().for_each(|&it| on[it as usize] = true)
                }
                (None, Some(operator)) => on[operator.0 as usize] = true,
                (None, None) => {
                    let hint =
                        did_you_mean(&name.it, self.sorts.named.iter().map(|sort| sort.0.as_str()));
                    self.fail(
                        &name.span,
                        format!("there is no sort {}", quoted(&name.it)),
                        hint.unwrap_or_default(),
                    );
                }
            }
        }
        if let (Flow::Synthesized, Some(initial)) = (flow, initial) {
            self.fail(
                &initial.span,
                "a synthesized attribute has no initial value",
                "give it equations",
            );
        }
        for name in names {
            self.add(&name.it, &name.span, *flow)
                .for_each(|index| self.attributes[index].on.clone_from(&on));
        }
    }

    /// Declares what a rule defines, by where that stands.
    pub(super) fn infer(&mut self, (written, alternative): &Written<'_>, rule: &Rule) {
        for statement in &written.body {
            let Statement::Equation { son, name, .. } = &statement.it else { continue };
            let thread = name.it.strip_suffix("-in").or(name.it.strip_suffix("-out"));
            match (self.target(son.as_ref(), alternative, rule), thread) {
                _ if self.knows(&name.it) => {}
                (_, Some(thread)) if !self.knows(thread) => {
                    _ = self.add(thread, &name.span, Flow::Threaded)
                }
                (Some((Whose::Own, _)), _) => _ = self.add(&name.it, &name.span, Flow::Synthesized),
                _ => _ = self.add(&name.it, &name.span, Flow::Inherited),
            }
        }
    }
}
