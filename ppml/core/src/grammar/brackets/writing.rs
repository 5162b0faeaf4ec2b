//! Writes a text for some trees from the grammar alone. It is ugly, but parses back to them.
//!
//! A printing rule sees one node, so it cannot always tell which tokens that node needs:
//!
//! ```text
//! statement = "option" name "=" value ";" -> option;
//! options = "[" (name "=" value -> option) "]";
//! ```
//!
//! Here each node is written by the production that its place leads to, with the brackets that
//! `placing` gives it. The text is then parsed. Where it is read as another tree, as when a
//! lookahead or two tokens together have misled `placing`, a [`Guard`] is looked for that
//! lets the parser get further.

use std::ops::Range;

use super::cues::Cue;
use super::fitting::{Care, Fit, Fitter, Guard};
use super::model::Model;
use super::pen::Pen;
use super::placing::{Occurrence, Surroundings};
use super::reach::Route;
use crate::grammar::Grammar;
use crate::input::{Diagnostic, Result, Source, quoted};
use crate::tree::{Forest, Son, Tree, View};

/// How many bytes may be parsed in the search for guards, in all. So a long text gets few tries.
const MAX_BYTES_PARSED: usize = 200 << 20;
/// How many guards are tried for one difference.
const MAX_TRIES: usize = 40;
/// How many bytes a text may have beyond `GROWTH` times the size of its forest. Only a forest that
/// shares nodes comes near that.
const MAX_SPARE_BYTES: usize = 16 << 20;
const GROWTH: usize = 100;

/// What is still to be written.
enum Task<'a> {
    Cues(&'a [Cue]),
    /// A tree, with the guards that its father has for it.
    Tree(Occurrence<'a, 'a>, Vec<Guard>),
    /// The end of the tree at this index of [`Attempt::trees`].
    End(usize),
}

/// A tree as it has been written.
struct WrittenTree {
    son: Son,
    /// The number of its sons, where a list counts as its items.
    arity: usize,
    span: Range<usize>,
    /// The guards that would change how it is written.
    guards: Vec<Guard>,
}

/// A text, with its trees in the order of their starts.
struct Attempt {
    text: String,
    trees: Vec<WrittenTree>,
}

/// Where a text is not read as its trees.
#[derive(Clone, Copy)]
struct Difference {
    offset: usize,
    progress: Progress,
}

/// How far a text is read as it was meant. Trees are compared only once all of it parses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Progress {
    parses: bool,
    /// How many of the written trees have ended before the difference.
    trees: usize,
}

struct Writer<'a> {
    grammar: &'a Grammar,
    fitter: Fitter<'a>,
    /// The roots, as the sons of the whole text.
    roots: Fit<'a, 'a>,
}

impl Grammar {
    /// Returns a text that parses to the trees of `forest`, without their annotations.
    pub(crate) fn text_of(&self, forest: &Forest) -> Result<String> {
        let model = Model::of(&self.lowering, &self.start);
        let fitter = Fitter::exact(&model, forest);
        let roots = fitter.named_sons(forest.roots.iter().map(|&root| (View::Son(root), None)));
        let Some(roots) = fitter.fit(model.text, &roots, Care::Kinds) else {
            return Err(not_of_grammar(&fitter, &self.start).into());
        };
        let mut writer = Writer { grammar: self, fitter, roots };
        let mut attempt = writer.attempt()?;
        let mut difference = writer.first_difference(&attempt);
        let mut parsed = 0;
        'differences: while let Some(old) = difference {
            for guard in guards_near(&attempt, old.offset) {
                parsed += attempt.text.len();
                if parsed > MAX_BYTES_PARSED {
                    break;
                }
                if !writer.fitter.guards.insert(guard) {
                    continue;
                }
                let next = writer.attempt()?;
                difference = writer.first_difference(&next);
                if difference.is_none_or(|new| new.progress > old.progress) {
                    attempt = next;
                    continue 'differences;
                }
                writer.fitter.guards.remove(&guard);
            }
            return Err(misread(forest, attempt, old.offset).into());
        }
        Ok(attempt.text)
    }
}

impl<'a> Writer<'a> {
    /// Writes all the trees, with the present guards.
    fn attempt(&self) -> Result<Attempt> {
        let (mut pen, mut trees) = (Pen::new(self.grammar), Vec::<WrittenTree>::new());
        let (mut tasks, mut roots) = (Vec::new(), Vec::new());
        self.fitter.add_sons(None, &self.roots, &Surroundings::default(), &mut roots);
        self.plan(&self.roots, roots, &mut tasks);
        let size = self.fitter.forest.size();
        let limit = size.saturating_mul(GROWTH).saturating_add(MAX_SPARE_BYTES);
        while let Some(task) = tasks.pop() {
            if pen.text.len().max(trees.len()) > limit {
                return Err(Diagnostic::error("the text of these trees would be too long")
                    .with_hint("a shared node is written out in each of its places")
                    .into());
            }
            match task {
                Task::Cues(cues) => pen.follow(cues),
                Task::End(index) => trees[index].span.end = pen.text.len(),
                Task::Tree(occurrence, guards) => {
                    tasks.push(Task::End(trees.len()));
                    trees.push(self.start(&occurrence, guards, &mut pen, &mut tasks));
                }
            }
        }
        Ok(Attempt { text: pen.text, trees })
    }

    /// Writes the start of a tree, and adds the tasks for the rest of it.
    fn start(
        &self,
        occurrence: &Occurrence<'a, 'a>,
        mut guards: Vec<Guard>,
        pen: &mut Pen<'_>,
        tasks: &mut Vec<Task<'a>>,
    ) -> WrittenTree {
        let (model, tree, mut sons) = (self.fitter.model, occurrence.tree, Vec::new());
        let (route, fit) = self.fitter.visit(occurrence, &mut sons);
        let (View::Son(son), Some(category), Some(head), Some(route)) =
            (tree, occurrence.category, self.fitter.head(tree), route)
        else {
            unreachable!("the roots fit the grammar, with all that is below them");
        };
        let (start, arity) = (pen.text.len(), sons.len());
        let [before, after] = model.frame(category, head, route);
        pen.follow(before);
        tasks.push(Task::Cues(after));
        if let Some(fit) = fit {
            self.plan(&fit, sons, tasks);
            if route.is_bare() && model.routes(category, head).iter().any(Route::has_brackets) {
                guards.push(Guard::Brackets(son));
            }
        } else {
            let text = tree.text(self.fitter.forest).unwrap_or_default();
            match &model.categories[route.target].value {
                Some(value) if value.is_indented_text => pen.indented_text(&text),
                _ => pen.value(&text),
            }
            for (guard, cue) in
                [(Guard::TouchAfter(son), Cue::Touch), (Guard::SpaceAfter(son), Cue::Space)]
            {
                guards.push(guard);
                if self.fitter.guards.contains(&guard) {
                    pen.follow(&[cue]);
                }
            }
        }
        WrittenTree { son, arity, span: start..start, guards }
    }

    /// Adds the tasks for a node, last to first: its `sons`, and the tokens around them.
    fn plan(&self, fit: &Fit<'a, 'a>, sons: Vec<Occurrence<'a, 'a>>, tasks: &mut Vec<Task<'a>>) {
        let production = fit.production;
        for (rank, occurrence) in sons.into_iter().enumerate().rev() {
            let (exits, step) = (fit.exits_after(rank + 1), fit.step_after(rank + 1));
            let (mut cues, mut guards) = (production.spelling(exits, step), Vec::new());
            if let View::Son(son) = occurrence.tree {
                if let Some(longer) = production.longer_spelling(exits, step) {
                    guards.push(Guard::TokenAfter(son));
                    if self.fitter.guards.contains(&Guard::TokenAfter(son)) {
                        cues = longer;
                    }
                }
                if fit.exits_after(rank).steps.iter().filter(|it| it.to.is_some()).count() > 1 {
                    guards.push(Guard::OtherSlot(son, fit.sons[rank].1));
                }
            }
            tasks.extend([Task::Cues(cues), Task::Tree(occurrence, guards)]);
        }
        tasks.push(Task::Cues(production.spelling(&production.start, fit.step_after(0))));
    }

    /// Parses the text of `attempt`, and finds the first place where that does not give its trees.
    fn first_difference(&self, attempt: &Attempt) -> Option<Difference> {
        let source = Source::verbatim("text", attempt.text.as_str());
        let read = self.grammar.read_as_it_is(&source, false);
        let offset = match &read {
            Err(error) => error.diagnostics()[0].place().map_or(0, |(_, span)| span.start),
            Ok(read) => self.first_misread(attempt, &read.forest)?,
        };
        let trees = attempt.trees.iter().filter(|tree| tree.span.end < offset).count();
        let progress = Progress { parses: read.is_ok(), trees };
        Some(Difference { offset, progress })
    }

    /// Returns the end of the first written tree that is not in `read`, if there is any.
    fn first_misread(&self, attempt: &Attempt, read: &Forest) -> Option<usize> {
        // The trees are compared in the order of their ends, so that a node comes after its sons,
        // and the difference that is found is the innermost.
        let mut theirs = Vec::new();
        let mut pending = Vec::from_iter(read.trees());
        while let Some(tree) = pending.pop() {
            theirs.push(tree);
            pending.extend(tree.sons());
        }
        for ours in in_order_of_ends(&attempt.trees) {
            let tree = Tree::new(self.fitter.forest, ours.son);
            let is_same = theirs.pop().is_some_and(|other| {
                (other.operator(), other.text(), other.sons().len())
                    == (tree.operator(), tree.text(), ours.arity)
            });
            if !is_same {
                return Some(ours.span.end);
            }
        }
        (!theirs.is_empty()).then_some(attempt.text.len())
    }
}

/// Returns `trees`, which are in the order of their starts, with each node after its sons.
fn in_order_of_ends(trees: &[WrittenTree]) -> Vec<&WrittenTree> {
    let mut ordered = Vec::with_capacity(trees.len());
    // The nodes that have not ended, each with the number of its sons that have not.
    let mut open = Vec::new();
    for tree in trees {
        open.push((tree, tree.arity));
        while let Some(&(ended, 0)) = open.last() {
            ordered.push(ended);
            open.pop();
            if let Some((_, sons_left)) = open.last_mut() {
                *sons_left -= 1;
            }
        }
    }
    ordered
}

/// Returns the guards that could mend a difference at `offset`, the likeliest first.
fn guards_near(attempt: &Attempt, offset: usize) -> Vec<Guard> {
    let mut trees = Vec::from_iter(&attempt.trees);
    // Of the trees that start or end equally near, the smallest disturbs the least.
    trees.sort_by_key(|WrittenTree { span, .. }| {
        (span.start.abs_diff(offset).min(span.end.abs_diff(offset)), span.len())
    });
    let mut guards = Vec::new();
    for tree in trees {
        // Two words that touch are one, which no parse can give as two trees.
        let (before, after) = attempt.text.split_at(tree.span.end);
        let is_between_words = before.ends_with(char::is_alphanumeric)
            && after.trim_start_matches(' ').starts_with(char::is_alphanumeric);
        for &guard in &tree.guards {
            if guards.len() == MAX_TRIES {
                return guards;
            }
            if !(is_between_words && matches!(guard, Guard::TouchAfter(_))) {
                guards.push(guard);
            }
        }
    }
    guards
}

/// Returns the error for trees that the rule `start` cannot make.
fn not_of_grammar(fitter: &Fitter<'_>, start: &str) -> Diagnostic {
    let forest = fitter.forest;
    let Some(node) = fitter.innermost_misfit() else {
        let message = format!("the rule {} does not give these trees", quoted(start));
        return Diagnostic::error(message)
            .at(forest.trees().next().and_then(Tree::place), "")
            .with_hint("start at the rule that does");
    };
    let operator = quoted(Tree::new(forest, node).operator().unwrap_or_default());
    let message = match fitter.head(View::Son(node)) {
        Some(_) => format!("the grammar makes no {operator} with such sons"),
        None => format!("the grammar makes no {operator}"),
    };
    Diagnostic::error(message).at(forest.place(node), "")
}

/// Returns the error for a text that is read as other trees at `offset`, with any guards.
fn misread(forest: &Forest, attempt: Attempt, offset: usize) -> Diagnostic {
    let mut around = attempt.trees.iter().filter(|tree| tree.span.start < offset);
    let node = around.rfind(|tree| offset <= tree.span.end && !tree.son.is_value());
    let text = Source::verbatim("<text>", attempt.text);
    Diagnostic::error("no text was found for these trees")
        .at(node.and_then(|tree| forest.place(tree.son)), "this")
        .at(text.character(offset), "would be read in another way here")
}
