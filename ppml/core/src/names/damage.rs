//! Where a repaired tree is a guess.

use rustc_hash::FxHashSet;

use crate::attributes::Store;
use crate::input::{Diagnostic, Label, Span};
use crate::sorting::Sort as _;
use crate::tree::{Forest, Son, View};

#[derive(Default)]
pub(crate) struct Damage {
    /// Each node that something is missing from or was skipped in, with its first son after what
    /// was skipped.
    owners: Vec<(Son, Option<Son>)>,
    /// Whole lines, in their order and apart from each other.
    pub(super) lines: Vec<Span>,
    /// The outermost constructs whose first token is on such a line, in their order. Each may have
    /// lost a parameter.
    headless: Vec<Span>,
    /// A token was left out for the sake of later ones, as a closer is when the line of its opener
    /// is gone.
    pub(super) has_lost_opener: bool,
}

impl Damage {
    /// `errors` are those of the parse that gave `forest`.
    pub(super) fn of(forest: &Forest, errors: &[Diagnostic]) -> Self {
        let (mut owners, mut spans) =
            (Vec::new(), Vec::from_iter(errors.iter().filter_map(|it| Some(it.place()?.1))));
        for &node in &forest.damaged {
            let sons = forest.sons(node);
            for &mark in forest
                .annotations(node)
                .iter()
                .filter(|&&it| matches!(forest.spelling(it), "missing" | "skipped"))
            {
                let span = forest.extent(mark);
                let next =
                    sons.get(sons.partition_point(|&son| forest.extent(son).start < span.end));
                owners.push((node, next.copied().filter(|_| !span.is_empty())));
                spans.push(span);
            }
        }
        let marks =
            FxHashSet::from_iter(spans[errors.len().min(spans.len())..].iter().map(|it| it.end));
        let has_lost_opener = errors.iter().any(|error| match error.labels() {
            [Label { place: own, .. }, Label { place: later, .. }] => {
                !own.span.is_empty()
                    && own.span.end <= later.span.start
                    && marks.contains(&own.span.end)
            }
            _ => false,
        });
        spans.order_by_key(|span| span.start);
        let (text, mut lines) = (forest.source.text(), Vec::<Span>::new());
        for span in spans {
            let done = lines.last().map_or(0, |last| last.end);
            let line_end = |from: usize| {
                text.get(from..).and_then(|rest| rest.find('\n')).map_or(text.len(), |it| from + it)
            };
            match lines.last_mut() {
                Some(_) if span.end <= done => {}
                Some(last) if span.start <= done => last.end = line_end(span.end),
                _ => {
                    let start = text
                        .get(done..span.start)
                        .and_then(|it| it.rfind('\n'))
                        .map_or(done, |it| done + it + 1);
                    lines.push(start..line_end(span.end));
                }
            }
        }
        let mut damage = Self { owners, lines, headless: Vec::new(), has_lost_opener };
        let roots = forest.roots.iter().rev().filter(|it| !errors.is_empty() && !it.is_value());
        let mut pending: Vec<Son> =
            roots.flat_map(|&root| forest.sons(root).iter().rev().copied()).collect();
        while let Some(node) = pending.pop() {
            let (span, sons) = (forest.extent(node), forest.sons(node));
            let has_head =
                sons.first().is_some_and(|&first| span.start < forest.extent(first).start);
            if has_head && damage.touches(&(span.start..span.start)) {
                damage.headless.push(span);
            } else if damage.touches(&span) {
                pending.extend(sons.iter().rev());
            }
        }
        damage
    }

    /// Whether `offset` is in a construct whose first line is damaged.
    pub(super) fn is_headless(&self, offset: usize) -> bool {
        let next = self.headless.get(self.headless.partition_point(|it| it.end <= offset));
        next.is_some_and(|it| it.start <= offset)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Whether some of `span` is on a damaged line.
    pub(crate) fn touches(&self, span: &Span) -> bool {
        self.lines
            .get(self.lines.partition_point(|line| line.end < span.start))
            .is_some_and(|line| line.start <= span.end)
    }

    /// Makes the attributes fail that flow out of the damage, so that no check goes by them.
    pub(super) fn distrust(&self, store: &mut Store<'_>) {
        for &(owner, next) in &self.owners {
            let error =
                Diagnostic::error("this has an error of syntax, so its attributes are not known");
            let error = error
                .at(store.nodes.forest.place(owner), "")
                .with_hint("mend that first")
                .into_consequence();
            store.distrust(View::Son(owner), next.map(View::Son), &error);
        }
    }
}
