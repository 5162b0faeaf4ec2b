//! Records where a repaired tree is a guess, so that nothing is reported because of the repair.
//!
//! ```text
//! function area(width, height     -- damaged: the `)` is missing
//!   return width * height
//! end
//! print(area(2, 3))
//! ```
//!
//! Reports on the first line are dropped, and attributes that flow out of the repaired node are
//! unknown. The function is also *headless*: its first line is damaged, so it may have lost a
//! parameter, and no name in its body is called undefined. The last line is checked as usual.

use rustc_hash::FxHashSet;

use crate::attributes::Store;
use crate::input::{Diagnostic, Label, Span};
use crate::tree::{Forest, Son, View};

/// The parts of one file that its errors of syntax make unreliable.
#[derive(Default)]
pub(crate) struct Damage {
    repairs: Vec<Repair>,
    /// The damaged lines, as spans that are in order and apart from each other.
    pub(super) lines: Vec<Span>,
    /// The outermost constructs whose first token is on a damaged line, in order. Each may have
    /// lost a parameter.
    headless: Vec<Span>,
    /// A token was skipped so that later ones would parse, as an `end` is when the line that opened
    /// its block was deleted. Any name may have been defined on that line.
    pub(super) has_lost_opener: bool,
}

/// A place where the parser took a token to be missing, or skipped some text.
struct Repair {
    /// The node that it happened in.
    node: Son,
    /// The node's first son after the skipped text. It is `None` if nothing was skipped.
    son_after: Option<Son>,
}

impl Damage {
    /// Finds the damage in `forest`. `errors` are those of the parse that gave it.
    pub(super) fn of(forest: &Forest, errors: &[Diagnostic]) -> Self {
        let mut repairs = Vec::new();
        // The spans of the errors, and after them those of the repairs.
        let mut spans = Vec::from_iter(errors.iter().filter_map(|it| Some(it.place()?.1)));
        for &node in &forest.damaged {
            let sons = forest.sons(node);
            for &mark in forest.annotations(node) {
                if !matches!(forest.spelling(mark), "missing" | "skipped") {
                    continue;
                }
                let span = forest.extent(mark);
                let next =
                    sons.get(sons.partition_point(|&son| forest.extent(son).start < span.end));
                repairs
                    .push(Repair { node, son_after: next.copied().filter(|_| !span.is_empty()) });
                spans.push(span);
            }
        }
        let repair_ends = FxHashSet::from_iter(spans.iter().skip(errors.len()).map(|it| it.end));
        // Such an error is at a token that was skipped, and has a second label further on.
        let has_lost_opener = errors.iter().any(|error| match error.labels() {
            [Label { place: own, .. }, Label { place: later, .. }] => {
                !own.span.is_empty()
                    && own.span.end <= later.span.start
                    && repair_ends.contains(&own.span.end)
            }
            _ => false,
        });
        let lines = whole_lines(forest.source.text(), spans);
        let mut damage = Self { repairs, lines, headless: Vec::new(), has_lost_opener };
        if !errors.is_empty() {
            damage.find_headless(forest);
        }
        damage
    }

    /// Fills `headless`, by going down into the nodes that touch a damaged line.
    fn find_headless(&mut self, forest: &Forest) {
        let roots = forest.roots.iter().rev().filter(|it| !it.is_value());
        let mut pending: Vec<Son> =
            roots.flat_map(|&root| forest.sons(root).iter().rev().copied()).collect();
        while let Some(node) = pending.pop() {
            let span = forest.extent(node);
            let sons = forest.sons(node);
            // A construct starts with a token of its own, such as `function`. A mere list does not.
            let has_head =
                sons.first().is_some_and(|&first| span.start < forest.extent(first).start);
            if has_head && self.touches(&(span.start..span.start)) {
                self.headless.push(span);
            } else if self.touches(&span) {
                pending.extend(sons.iter().rev());
            }
        }
    }

    /// Whether `offset` is in a construct whose first line is damaged.
    pub(super) fn is_headless(&self, offset: usize) -> bool {
        let next = self.headless.get(self.headless.partition_point(|it| it.end <= offset));
        next.is_some_and(|it| it.start <= offset)
    }

    /// Whether no line is damaged.
    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Whether some of `span` is on a damaged line.
    pub(crate) fn touches(&self, span: &Span) -> bool {
        self.lines
            .get(self.lines.partition_point(|line| line.end < span.start))
            .is_some_and(|line| line.start <= span.end)
    }

    /// Makes the attributes that flow out of each repair fail, so that no check goes by them.
    pub(super) fn distrust(&self, store: &mut Store<'_>) {
        for &Repair { node, son_after } in &self.repairs {
            let error =
                Diagnostic::error("this has an error of syntax, so its attributes are not known");
            let error = error
                .at(store.nodes.forest.place(node), "")
                .with_hint("mend that first")
                .into_consequence();
            store.distrust(View::Son(node), son_after.map(View::Son), &error);
        }
    }
}

/// Widens each of `spans` to whole lines of `text`, and merges those that then meet.
fn whole_lines(text: &str, mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by_key(|span| span.start);
    let line_end = |from: usize| {
        text.get(from..).and_then(|rest| rest.find('\n')).map_or(text.len(), |it| from + it)
    };
    let mut lines = Vec::<Span>::new();
    for span in spans {
        // No text is read twice, since one long line may have many errors.
        let done = lines.last().map_or(0, |last| last.end);
        match lines.last_mut() {
            Some(_) if span.end <= done => {}
            Some(last) if span.start <= done => last.end = line_end(span.end),
            _ => {
                let line_feed = text.get(done..span.start).and_then(|it| it.rfind('\n'));
                let start = line_feed.map_or(done, |it| done + it + 1);
                lines.push(start..line_end(span.end));
            }
        }
    }
    lines
}
