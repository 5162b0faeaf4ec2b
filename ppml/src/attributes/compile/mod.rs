//! Compiles an attribute file.

mod declarations;
mod equations;
mod naming;

use crate::attributes::guards::Selector;
use crate::attributes::naming::Vocabulary;
use crate::attributes::productions::{self, Demand};
use crate::attributes::sorts::Sorts;
use crate::attributes::system::{Attribute, Attributes, Kind, Occurrence, Rule};
use crate::attributes::{circularity, dependencies};
use crate::expr::Workshop;
use crate::grammar::{Grammar, Quoter};
use crate::input::{Diagnostic, Error, Place, Result, Source, Span, tidy};
use crate::matching::{Alternative, Matcher, Part, Row, Spot, report_unreachable};
use crate::syntax::ast::{At, Clause};
use crate::syntax::attributes::{File, Statement};

/// How many sons a rule's pattern may name, twice over. The sorts are worked out in time cubic in
/// this.
const MAX_REACH: u32 = 16;

/// One alternative of a rule.
type Written<'f> = (&'f Clause<Vec<At<Statement>>>, Alternative<'f>);

struct Builder<'f> {
    source: &'f Source,
    workshop: Workshop,
    sorts: Sorts,
    attributes: Vec<Attribute>,
    reads: Vec<Occurrence>,
    vocabulary: Vocabulary,
}

impl Attributes {
    pub(super) fn build(source: &Source, file: &File, grammar: Option<&Grammar>) -> Result<Self> {
        let (mut workshop, mut signature) =
            (Workshop::new(true), grammar.map(Grammar::signature).unwrap_or_default());
        workshop.quoter = Quoter::of(grammar);
        file.language.iter().for_each(|language| workshop.quoter.add_header(source, language));
        signature.declare(&file.sorts, source, &mut workshop.diagnostics);
        workshop.names.operators = signature.operators();
        let mut written: Vec<Written<'_>> = Vec::new();
        for rule @ Clause { pattern, .. } in &file.rules {
            let alternatives =
                workshop.patterns(source, false).compile([(None, pattern)], None, &pattern.span);
            written.extend(alternatives.into_iter().map(|alternative| (rule, alternative)));
        }
        let rows: Vec<Row> = written.iter().zip(1..).map(|(it, number)| it.1.row(number)).collect();
        let outlines = written.iter().zip(&rows).map(|(it, row)| outline(it, row, source));
        let mut rules: Vec<Rule> =
            [Ok(Rule::default())].into_iter().chain(outlines).collect::<Result<_>>()?;
        let reach = rules.iter().map(|rule| rule.before.max(rule.after)).max().unwrap_or(0).max(1);
        let sorts = signature.sorts(reach as usize);
        let mut builder = Builder {
            source,
            workshop,
            sorts,
            attributes: Vec::new(),
            reads: Vec::new(),
            vocabulary: Vocabulary::default(),
        };
        builder.declare_kinds(file);
        builder.refuse_hidden(&rows, &rules[1..]);
        file.declarations.iter().for_each(|declaration| builder.declare(declaration));
        let wanted = builder.attributes.iter().map(|it| it.on.clone()).collect();
        written.iter().zip(&rules[1..]).for_each(|(written, rule)| builder.infer(written, rule));
        builder.compile(file, &written, &mut rules[1..]);
        builder.declare_levels(file, &rules);
        let compares_subtrees = written.iter().any(|it| it.1.repeats().next().is_some());
        let selectors: Vec<_> =
            written.iter().map(|(_, pattern)| Selector::new(pattern, &file.definitions)).collect();
        Ok(Self { compares_subtrees, ..builder.finish(rules, &rows, &selectors, wanted)? })
    }
}

/// The rule, without its equations.
fn outline((rule, alternative): &Written<'_>, row: &Row, source: &Source) -> Result<Rule> {
    let place = Place::new(source, rule.pattern.span.clone());
    // The `add` of `*e in {add}` stands for `add[**_]`. That must not hide the sons which another
    // part of the pattern names.
    let says_nothing = |spot: &Spot| {
        spot.part == Part::Sublist(0, 0)
            && !alternative.bindings.iter().any(|binding| binding.spot == *spot)
    };
    let sublist =
        alternative.sublists.iter().find(|spot| spot.path.is_empty() && !says_nothing(spot));
    let (before, after) = match sublist.map(|spot| spot.part) {
        Some(Part::Sublist(before, after)) => (before, after),
        _ => (*row.outline().arities.start() as u32, 0),
    };
    if before.max(after) > MAX_REACH {
        let error = Diagnostic::error(format!("this pattern has over {MAX_REACH} sons in a row"));
        return Err(error.at(place, "").with_hint("match the others with `**rest`").into());
    }
    Ok(Rule { place: Some(place), before, after, ..Rule::default() })
}

impl Builder<'_> {
    fn fail(&mut self, span: &Span, message: impl Into<String>, hint: impl Into<String>) {
        let error = Diagnostic::error(message).at(Place::new(self.source, span.clone()), "");
        self.workshop.diagnostics.push(error.with_hint(hint));
    }

    /// The equations of a rule that never matches would be lost without a word.
    fn refuse_hidden(&mut self, rows: &[Row], rules: &[Rule]) {
        let (placed, mut hidden) =
            (rows.iter().zip(rules.iter().flat_map(|rule| &rule.place)), Vec::new());
        report_unreachable(&placed.collect::<Vec<_>>(), "rule", &mut hidden);
        let hint = "a node has only the first rule that matches; put all its equations there";
        self.workshop
            .diagnostics
            .extend(hidden.into_iter().map(|it| it.into_error().with_hint(hint)));
    }

    /// `wanted` says where each declared attribute must be defined.
    fn finish(
        self,
        rules: Vec<Rule>,
        rows: &[Row],
        selectors: &[Selector<'_>],
        wanted: Demand,
    ) -> Result<Attributes> {
        let Self { mut workshop, sorts, mut attributes, reads, vocabulary, .. } = self;
        let sorts = std::sync::Arc::new(sorts);
        workshop.finish();
        workshop.report_unused();
        let Workshop { names, program, mut diagnostics, .. } = workshop;
        let outlines: Vec<_> = rows.iter().map(Row::outline).collect();
        let first_rule = |operator| {
            outlines
                .iter()
                .zip(1..)
                .find(|it| it.0.heads.contains(&operator))
                .map(|it| (it.0.clone(), it.1))
        };
        for (attribute, number) in
            attributes.iter_mut().zip(0..).filter(|(it, _)| it.kind == Kind::Global)
        {
            let defines =
                |rule: &Rule| rule.equations.iter().any(|it| it.defined.attribute == number);
            let definers =
                Vec::from_iter(outlines.iter().zip(&rules[1..]).filter(|it| defines(it.1)));
            let copies = |operator| !definers.iter().any(|it| it.0.heads.contains(&operator));
            attribute.copied_by = (0..attribute.on.len() as i64).map(copies).collect();
        }
        let first_rules = (0..names.operators.names().len() as i64).map(first_rule).collect();
        let (matcher, (meanings, selector, warnings)) = (Matcher::new([rows]), Default::default());
        let mut system = Attributes {
            names,
            program,
            matcher,
            sorts: sorts.clone(),
            first_rules,
            compares_subtrees: false,
            attributes,
            rules,
            reads,
            meanings,
            vocabulary,
            selector,
            warnings,
        };
        system.meanings = system.meanings(&system.program, &mut diagnostics);
        let productions = productions::all(&system, &sorts, rows, selectors, &mut diagnostics);
        let is_sound = |diagnostics: &[Diagnostic]| !diagnostics.iter().any(Diagnostic::is_error);
        if is_sound(&diagnostics) {
            let wanted = productions::attach(&mut system, &productions, wanted, &mut diagnostics);
            let graph = |production| {
                dependencies::of(production, &system, &wanted, &sorts, &mut diagnostics)
            };
            let graphs: Vec<_> = productions.iter().map(graph).collect();
            system.selector = circularity::test(&graphs, &system, &sorts, &mut diagnostics);
        }
        tidy(&mut diagnostics);
        let is_sound = is_sound(&diagnostics);
        diagnostics.retain(|it| it.is_error() != is_sound);
        if is_sound {
            system.warnings = diagnostics
        } else {
            Error::unless_empty(diagnostics)?
        }
        Ok(system)
    }
}
