//! Compiles an attribute file, and checks it.
//!
//! The patterns come first, since the sorts are solved only as far as they reach. Then the
//! attributes are declared (`declarations.rs`), and the statements become code (`equations.rs` and
//! `naming.rs`). Last, the rules are checked against the sorts for missing equations and for
//! cycles.

mod declarations;
mod equations;
mod naming;

use std::sync::Arc;

use crate::attributes::guards::RulePattern;
use crate::attributes::naming::Vocabulary;
use crate::attributes::productions::{self, Demand};
use crate::attributes::sorts::{Signature, Sorts};
use crate::attributes::system::{
    Attribute, Attributes, Definition, FirstRule, Kind, Occurrence, Position, Rule,
};
use crate::attributes::{circularity, dependencies};
use crate::expr::Compilation;
use crate::grammar::kinds::KindFinder;
use crate::grammar::layouts::Layouts;
use crate::grammar::{Grammar, Quoter};
use crate::input::{Diagnostic, Error, Place, Result, Source, Span, tidy};
use crate::matching::{Alternative, Matcher, Outline, Part, Row, Spot, report_unreachable};
use crate::syntax::ast::{At, Clause};
use crate::syntax::attributes::{File, Statement};

/// How many sons a rule's pattern may name before its sublist, and how many after it. Solving the
/// sorts takes time cubic in this.
const MAX_REACH: u32 = 16;

/// One alternative of a rule's pattern, with the rule as it is written. Each becomes a [`Rule`].
struct RuleAlternative<'f> {
    clause: &'f Clause<Vec<At<Statement>>>,
    pattern: Alternative<'f>,
}

/// The parts of [`Attributes`] that grow while a file is compiled.
struct Builder<'f> {
    source: &'f Source,
    compilation: Compilation,
    sorts: Sorts,
    attributes: Vec<Attribute>,
    reads: Vec<Occurrence>,
    vocabulary: Vocabulary,
}

impl Attributes {
    /// Compiles a parsed `file`, with the sorts of `grammar` and those that the file declares.
    pub(super) fn build(source: &Source, file: &File, grammar: Option<&Grammar>) -> Result<Self> {
        let mut compilation = Compilation::new(true);
        compilation.quoter = Quoter::of(grammar);
        if let Some(language) = &file.language {
            compilation.quoter.add_header(source, language);
        }
        let mut signature = Signature(grammar.map(Grammar::sorts).unwrap_or_default());
        signature.declare(&file.sorts, source, &mut compilation.diagnostics);
        // The patterns number operators as the sorts do. One that is in no sort comes after those.
        compilation.names.operators = signature.operators();

        // Only a file that has a brace can pick sons by name.
        let has_names = source.text().contains('{');
        let layouts = if has_names { Layouts::of(&signature.0) } else { Layouts::default() };
        let mut written = Vec::new();
        for clause @ Clause { pattern, .. } in &file.rules {
            let mut patterns = compilation.patterns(source, false);
            patterns.layouts = Some(&layouts);
            let alternatives = patterns.compile([(None, pattern)], None, &pattern.span);
            written.extend(
                alternatives.into_iter().map(|pattern| RuleAlternative { clause, pattern }),
            );
        }
        let rows: Vec<Row> =
            written.iter().zip(1..).map(|(it, number)| it.pattern.row(number)).collect();
        // Rule 0 is for the nodes that match no pattern.
        let mut rules = vec![Rule::default()];
        for (alternative, row) in written.iter().zip(&rows) {
            rules.push(empty_rule(alternative, row, source)?);
        }
        let reach = rules.iter().map(|rule| rule.before.max(rule.after)).max().unwrap_or(0).max(1);
        let sorts = Sorts { layouts, ..signature.sorts(reach as usize) };

        let mut builder = Builder {
            source,
            compilation,
            sorts,
            attributes: Vec::new(),
            reads: Vec::new(),
            vocabulary: Vocabulary::default(),
        };
        builder.declare_kinds(file);
        builder.refuse_hidden(&rows, &rules[1..]);
        for declaration in &file.declarations {
            builder.declare(declaration);
        }
        let wanted = builder.attributes.iter().map(|it| it.on.clone()).collect();
        for (alternative, rule) in written.iter().zip(&rules[1..]) {
            builder.infer(alternative, rule);
        }
        builder.compile(file, &written, &mut rules[1..]);
        builder.finish_vocabulary(file, &rules);

        let compares_subtrees = written.iter().any(|it| it.pattern.repeats().next().is_some());
        let patterns: Vec<_> =
            written.iter().map(|it| RulePattern::new(&it.pattern, &file.definitions)).collect();
        let (system, diagnostics) = builder.assemble(rules, &rows, compares_subtrees);
        system.checked(&rows, &patterns, &KindFinder::new(&signature.0), wanted, diagnostics)
    }

    /// Checks the rules against the sorts. Returns the attributes with their warnings, or else all
    /// the errors, among them those in `diagnostics`.
    ///
    /// `wanted` says where each declared attribute must be defined.
    fn checked(
        mut self,
        rows: &[Row],
        patterns: &[RulePattern<'_>],
        kinds: &KindFinder<'_>,
        wanted: Demand,
        mut diagnostics: Vec<Diagnostic>,
    ) -> Result<Self> {
        let sorts = Arc::clone(&self.sorts);
        self.meanings = self.meanings(&self.program, &mut diagnostics);
        let mut productions = productions::all(&self, &sorts, rows, patterns, &mut diagnostics);
        productions::narrow_by_names(&self, &mut productions, patterns, kinds);
        // After an error the rules are incomplete, and their graphs would only give false reports.
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let wanted = productions::attach(&mut self, &productions, wanted, &mut diagnostics);
            let graph =
                |production| dependencies::of(production, &self, &wanted, &sorts, &mut diagnostics);
            let graphs: Vec<_> = productions.iter().map(graph).collect();
            self.selector = circularity::test(&graphs, &self, &sorts, &mut diagnostics);
        }
        tidy(&mut diagnostics);
        let (errors, warnings): (Vec<_>, Vec<_>) =
            diagnostics.into_iter().partition(Diagnostic::is_error);
        Error::unless_empty(errors)?;
        self.warnings = warnings;
        Ok(self)
    }
}

/// Returns the rule for one alternative, with the numbers of sons around its sublist, and as yet
/// without equations.
fn empty_rule(written: &RuleAlternative<'_>, row: &Row, source: &Source) -> Result<Rule> {
    let RuleAlternative { clause, pattern: alternative } = written;
    let place = Place::new(source, clause.pattern.span.clone());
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

/// Notes, for each global attribute, the operators that have no rule with an equation for it. Their
/// nodes hand it down without being matched. `outlines` are those of `rules`.
fn note_copied_globals(attributes: &mut [Attribute], outlines: &[Outline], rules: &[Rule]) {
    for (attribute, number) in attributes.iter_mut().zip(0..) {
        if attribute.kind != Kind::Global {
            continue;
        }
        let mut definers = Vec::new();
        for (outline, rule) in outlines.iter().zip(rules) {
            if rule.equations.iter().any(|equation| equation.defined.attribute == number) {
                definers.push(outline);
            }
        }
        let copies = |operator| !definers.iter().any(|outline| outline.heads.contains(&operator));
        attribute.copied_by = (0..attribute.on.len() as i64).map(copies).collect();
    }
}

impl Builder<'_> {
    /// Reports an error at `span` of the attribute file. Compiling goes on, so that all the errors
    /// are found in one run.
    fn fail(&mut self, span: &Span, message: impl Into<String>, hint: impl Into<String>) {
        let error = Diagnostic::error(message).at(Place::new(self.source, span.clone()), "");
        self.compilation.diagnostics.push(error.with_hint(hint));
    }

    /// Reports each rule that never matches. That is an error here, since its equations would be
    /// lost without a word.
    fn refuse_hidden(&mut self, rows: &[Row], rules: &[Rule]) {
        let placed = rows.iter().zip(rules.iter().flat_map(|rule| &rule.place));
        let mut hidden = Vec::new();
        report_unreachable(&placed.collect::<Vec<_>>(), "rule", &mut hidden);
        let hint = "a node has only the first rule that matches; put all its equations there";
        self.compilation
            .diagnostics
            .extend(hidden.into_iter().map(|it| it.into_error().with_hint(hint)));
    }

    /// Puts the compiled parts together, and returns them with the diagnostics so far.
    fn assemble(
        self,
        rules: Vec<Rule>,
        rows: &[Row],
        compares_subtrees: bool,
    ) -> (Attributes, Vec<Diagnostic>) {
        let Self { mut compilation, sorts, mut attributes, reads, vocabulary, .. } = self;
        compilation.finish();
        compilation.report_unused();
        let Compilation { names, program, diagnostics, .. } = compilation;
        let outlines: Vec<_> = rows.iter().map(Row::outline).collect();
        note_copied_globals(&mut attributes, &outlines, &rules[1..]);
        let first_rule = |operator| {
            let index = outlines.iter().position(|outline| outline.heads.contains(&operator))?;
            let equation = |(declared, attribute): (&Attribute, u32)| match rules[index + 1]
                .definition(Position::Own, attribute, attributes.len())
            {
                Definition::Code(start) if declared.kind.is_synthesized() => Some(start),
                _ => None,
            };
            let equations = attributes.iter().zip(0..).map(equation).collect();
            Some(FirstRule { rule: index as u32 + 1, outline: outlines[index].clone(), equations })
        };
        let first_rules = (0..names.operators.names().len() as i64).map(first_rule).collect();
        let system = Attributes {
            names,
            program,
            matcher: Matcher::new([rows]),
            sorts: Arc::new(sorts),
            first_rules,
            compares_subtrees,
            attributes,
            rules,
            reads,
            meanings: Vec::new(),
            vocabulary,
            selector: String::new(),
            warnings: Vec::new(),
        };
        (system, diagnostics)
    }
}
