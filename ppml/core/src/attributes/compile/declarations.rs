//! Declares the attributes of a file, and infers those that it does not declare.

use std::ops::Range;

use super::{Builder, RuleAlternative};
use crate::attributes::meanings::{find, find_thread};
use crate::attributes::system::{Attribute, Kind, Position, Rule};
use crate::input::{Place, Span, did_you_mean, quoted};
use crate::syntax::attributes::{Declaration, Flow, Statement};

impl Builder<'_> {
    /// Adds the attribute `name`, as yet on no operator, and returns its indices. A threaded
    /// attribute has two, for `name-in` and `name-out`.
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

    /// Whether `name` is an attribute, or the bare name of a threaded one.
    pub(super) fn knows(&self, name: &str) -> bool {
        find(&self.attributes, name).or_else(|| find_thread(&self.attributes, name)).is_some()
    }

    /// Adds the attributes of a declaration. Its `on` can name sorts and single operators.
    pub(super) fn declare(&mut self, Declaration { flow, names, sorts, initial }: &Declaration) {
        let is_everywhere = sorts.is_empty() && matches!(flow, Flow::Global | Flow::Threaded);
        let mut on = vec![is_everywhere; self.sorts.operators.len()];
        for name in sorts {
            let operator = self
                .compilation
                .names
                .operators
                .find(&name.it)
                .filter(|it| (it.0 as usize) < on.len());
            match (self.sorts.named.iter().find(|sort| sort.name == name.it), operator) {
                (Some(sort), _) => {
                    for &operator in &sort.operators {
                        on[operator as usize] = true;
                    }
                }
                (None, Some(operator)) => on[operator.0 as usize] = true,
                (None, None) => {
                    let hint = did_you_mean(
                        &name.it,
                        self.sorts.named.iter().map(|sort| sort.name.as_str()),
                    );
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
            for index in self.add(&name.it, &name.span, *flow) {
                self.attributes[index].on.clone_from(&on);
            }
        }
    }

    /// Declares each attribute that a rule defines and that is not known yet. One whose name ends
    /// in `-in` or `-out` is threaded. Any other is synthesized if the rule defines it for its own
    /// node, and else inherited.
    pub(super) fn infer(&mut self, written: &RuleAlternative<'_>, rule: &Rule) {
        for statement in &written.clause.body {
            let Statement::Equation { son, name, .. } = &statement.it else { continue };
            let target = self.target(son.as_ref(), &written.pattern, rule);
            if self.knows(&name.it) {
                continue;
            }
            let thread = name.it.strip_suffix("-in").or(name.it.strip_suffix("-out"));
            let (declared, flow) = match (thread, target) {
                (Some(thread), _) if !self.knows(thread) => (thread, Flow::Threaded),
                (_, Some((Position::Own, _))) => (name.it.as_str(), Flow::Synthesized),
                _ => (name.it.as_str(), Flow::Inherited),
            };
            self.add(declared, &name.span, flow);
        }
    }
}
