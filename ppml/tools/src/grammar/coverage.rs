//! Finds the alternatives of a grammar that some texts do not reach, by a copy of it in which each
//! makes a node.

use ppml_core::internal::{Form, GrammarInfo, Rules, SETTINGS, Symbol, Wrapper};
use ppml_core::{Grammar, Place, Result, Source};
use rustc_hash::FxHashMap;

use super::notation::Written;

pub struct Coverage {
    marking: Grammar,
    /// The index of the alternative that each operator of that grammar stands for.
    by_operator: FxHashMap<String, usize>,
    alternatives: Vec<Alternative>,
}

struct Alternative {
    rule: String,
    text: String,
    /// The one that it is a part of.
    outer: Option<usize>,
    is_reached: bool,
}

struct Marker<'a> {
    rules: &'a Rules,
    rule: &'a str,
    alternatives: &'a mut Vec<Alternative>,
    /// The rules that are called where nodes are made.
    called: &'a mut Vec<String>,
}

impl Marker<'_> {
    fn add(&mut self, text: String, outer: Option<usize>) -> (usize, Symbol) {
        self.alternatives.push(Alternative {
            rule: self.rule.into(),
            text,
            outer,
            is_reached: false,
        });
        let index = self.alternatives.len() - 1;
        (index, Symbol((self.rules.operators.names().len() + index) as u32))
    }

    fn alternative(&mut self, form: &Form, outer: Option<usize>) -> Form {
        let (index, operator) = self.add(Written(form, self.rules).to_string(), outer);
        Form::Wrapped(Wrapper::Node(operator), self.form(form, Some(index)).into())
    }

    fn form(&mut self, form: &Form, outer: Option<usize>) -> Form {
        match form {
            Form::Choice(parts) if parts.len() > 1 => {
                Form::Choice(parts.iter().map(|part| self.alternative(part, outer)).collect())
            }
            Form::Choice(parts) => {
                Form::Choice(parts.iter().map(|part| self.form(part, outer)).collect())
            }
            Form::Sequence(parts) => {
                Form::Sequence(parts.iter().map(|part| self.form(part, outer)).collect())
            }
            Form::Wrapped(Wrapper::Token | Wrapper::Ahead(_) | Wrapper::Drop, _) => form.clone(),
            Form::Wrapped(wrapper, inner) => {
                Form::Wrapped(wrapper.clone(), self.form(inner, outer).into())
            }
            Form::Blanks(parts, comments) => {
                Form::Blanks([parts[0].clone(), self.form(&parts[1], outer)].into(), *comments)
            }
            Form::Rule(name) => (self.called.push(name.clone()), form.clone()).1,
            _ => form.clone(),
        }
    }
}

impl Coverage {
    pub fn of(grammar: &Grammar) -> Result<Self> {
        let (rules, mut alternatives) = (GrammarInfo(grammar).rules(), Vec::new());
        let (mut marked, mut called, mut seen) = (
            rules.clone(),
            vec![GrammarInfo(grammar).start().to_owned()],
            rustc_hash::FxHashSet::default(),
        );
        while let Some(name) = called.pop() {
            let Some(rule) = marked
                .rules
                .get_mut(&name)
                .filter(|_| !SETTINGS.contains(&name.as_str()) && seen.insert(name.clone()))
            else {
                continue;
            };
            let mut marker =
                Marker { rules, rule: &name, alternatives: &mut alternatives, called: &mut called };
            rule.alternatives.iter_mut().for_each(|form| *form = marker.alternative(form, None));
            for operator in &mut rule.operators {
                let (index, node) =
                    marker.add(format!("the operator {}", Written(&operator.sign, rules)), None);
                (operator.node, operator.sign) = (node, marker.form(&operator.sign, Some(index)));
            }
        }
        let mut by_operator = FxHashMap::default();
        for (index, alternative) in alternatives.iter().enumerate() {
            // No operator of a grammar file has brackets in its name.
            let operator = format!("({index})");
            marked.operators.intern(&operator);
            marked.made_at.push(rules.rules[&alternative.rule].place.clone());
            by_operator.insert(operator, index);
        }
        let marking = GrammarInfo::compile(marked, GrammarInfo(grammar).start())?;
        Ok(Self { marking, by_operator, alternatives })
    }

    /// Notes what the parse of a sound text goes through.
    pub fn add(&mut self, source: &Source) {
        let (forest, errors) = self.marking.parse_recovering(source);
        if !errors.is_empty() {
            return;
        }
        for operator in forest.nodes().filter_map(|node| node.operator()) {
            if let Some(&index) = self.by_operator.get(operator) {
                self.alternatives[index].is_reached = true;
            }
        }
    }

    /// How many alternatives were reached, and how many there are.
    pub fn share(&self) -> (usize, usize) {
        (self.alternatives.iter().filter(|it| it.is_reached).count(), self.alternatives.len())
    }

    /// The place of each of the others, and what it is. A rule of which nothing was reached comes
    /// as a whole.
    pub fn missed(&self) -> Vec<(Place, String)> {
        let mut all = Vec::new();
        for own in self.alternatives.chunk_by(|a, b| a.rule == b.rule) {
            let (name, is_reached) = (&own[0].rule, own.iter().any(|it| it.is_reached));
            let (place, is_named) = (
                &GrammarInfo(&self.marking).rules().rules[name].place,
                !GrammarInfo(&self.marking).rules().is_anonymous(name),
            );
            let missed = own.iter().filter(|it| {
                is_reached
                    && !it.is_reached
                    && it.outer.is_none_or(|outer| self.alternatives[outer].is_reached)
            });
            all.extend(missed.map(|it| {
                (
                    place.clone(),
                    if is_named { format!("in {name}, {}", it.text) } else { it.text.clone() },
                )
            }));
            all.extend(
                (!is_reached && is_named).then(|| (place.clone(), format!("all of {name}"))),
            );
        }
        all.sort_by(|(a, _), (b, _)| {
            (a.source().name(), a.span().start).cmp(&(b.source().name(), b.span().start))
        });
        all
    }
}
