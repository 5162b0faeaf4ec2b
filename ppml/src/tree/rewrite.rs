//! Writes an edited tree as the file that it came from, with the comments and the spacing of what
//! was not edited.

use std::collections::VecDeque;
use std::ops::Range;

use super::strings::is_symbol;
use super::{Forest, Son, Term, View, deeper, quote};
use crate::input::{Diagnostic, Result, Source};
use crate::sorting::Sort as _;

impl Forest {
    /// The text of a file whose trees are the sons of `roots`. It is read back before it is given.
    pub(crate) fn rewritten(&self, roots: View<'_>) -> Result<String> {
        let source = self.source().filter(|_| !self.is_raw).map_or("", Source::text);
        let mut writer = Rewriter { forest: self, source, text: String::new(), fits: true };
        let originals = if source.is_empty() { &[][..] } else { &self.roots };
        writer.inside(
            roots,
            originals.iter().map(|&son| (son, false)).collect(),
            0..source.len(),
            "\n",
        );
        writer.text.extend(source.is_empty().then_some('\n'));
        let same = |again: Forest| {
            let [ours, theirs] = [
                self.detached(roots),
                again.detached(Term::list(again.roots.iter().map(|&it| Term::Son(it))).view()),
            ];
            Self::none().equal([(ours.view(), theirs.view())])
        };
        if writer.fits && Self::parse(&Source::verbatim("", &writer.text)).is_ok_and(same) {
            return Ok(writer.text);
        }
        let hint =
            "a file holds at least one tree, no map and no cycle, and its operators are symbols";
        Err(Diagnostic::error("this tree cannot be written as S-expressions")
            .with_hint(hint)
            .into())
    }
}

struct Rewriter<'a> {
    forest: &'a Forest,
    source: &'a str,
    text: String,
    /// It is no longer than a file may be.
    fits: bool,
}

impl Rewriter<'_> {
    fn term(&mut self, view: View<'_>, is_annotation: bool) {
        let forest = self.forest;
        match (view, view.origin().filter(|_| !self.source.is_empty())) {
            (View::Son(_), Some(son)) => self.text += &self.source[forest.extent(son)],
            (_, Some(origin)) => {
                let annotations = forest.annotations(origin).iter().map(|&it| (it, true));
                let mut originals: Vec<_> = annotations
                    .chain(forest.sons(origin).iter().map(|&son| (son, false)))
                    .collect();
                originals.order_by_key(|&(son, _)| forest.offset(son));
                let (extent, operator) = (forest.extent(origin), forest.spelling(origin));
                let first =
                    originals.first().map_or(extent.end - 1, |&(son, _)| forest.offset(son));
                let head = extent.start + head_length(&self.source[extent.start..first], operator);
                self.text += &self.source[extent.start..head];
                deeper(|| self.inside(view, originals, head..extent.end - 1, " "));
                self.text.push(')');
            }
            (_, None) => {
                let written =
                    forest.written(view, Source::MAX_SIZE.saturating_sub(self.text.len()));
                self.fits &= written.is_ok();
                let written = written.unwrap_or_default();
                self.text += &if is_annotation { written.replacen('(', "(^", 1) } else { written };
            }
        }
    }

    /// Writes the sons and annotations of `node`, in the place of the `originals` that lay within
    /// `span`.
    fn inside(
        &mut self,
        node: View<'_>,
        originals: Vec<(Son, bool)>,
        span: Range<usize>,
        usual: &str,
    ) {
        let (forest, source, start) = (self.forest, self.source, self.text.len());
        let mut queues: [VecDeque<View<'_>>; 2] =
            [node.sons(forest).collect(), node.annotations(forest).collect()];
        let (mut at, mut space) = (span.start, usual);
        for (original, is_annotation) in originals {
            let (before, queue) =
                (&source[at..forest.offset(original)], &mut queues[usize::from(is_annotation)]);
            let is_later = |view: &View<'_>| {
                view.origin().is_some_and(|it| (at..span.end).contains(&forest.offset(it)))
            };
            space = spacing(before).unwrap_or(space);
            let new = queue.iter().take_while(|view| !is_later(view)).count();
            let count = new
                + usize::from(queue.get(new).is_some_and(|view| view.origin() == Some(original)));
            // A comment outlives the son that follows it.
            if count > 0 || before.contains(';') {
                self.text += if count > 0 { before } else { before.trim_end_matches([' ', '\t']) };
            }
            for (index, view) in queue.drain(..count).enumerate() {
                self.son(node, view, is_annotation, if index == 0 { "" } else { space }, start);
            }
            at = forest.extent(original).end;
        }
        for (is_annotation, view) in [false, true]
            .into_iter()
            .zip(queues)
            .flat_map(|(kind, all)| all.into_iter().map(move |it| (kind, it)))
        {
            self.son(node, view, is_annotation, space, start);
        }
        self.text += &source[at..span.end];
    }

    /// `start` is where the text of the first son of `node` would begin.
    fn son(
        &mut self,
        node: View<'_>,
        son: View<'_>,
        is_annotation: bool,
        space: &str,
        start: usize,
    ) {
        let is_first = after_blanks(&self.text[start..]).is_empty();
        let touches = self.text.ends_with(|last: char| !last.is_whitespace() && last != '(');
        self.text += if touches && space.is_empty() && son.is_value() {
            " "
        } else if touches || !is_first {
            space
        } else {
            ""
        };
        // A symbol that starts a list would be read as its operator.
        let starts_list = is_first && start > 0 && node.operator(self.forest) == Some("");
        match son.spelling(self.forest).filter(|word| starts_list && is_symbol(word)) {
            Some(symbol) => self.text += &quote(&symbol),
            None => self.term(son, is_annotation),
        }
    }
}

/// `text` without the white space and the comments that it starts with.
fn after_blanks(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with(';') {
        rest = rest.trim_start_matches(|it| !matches!(it, '\n' | '\r')).trim_start();
    }
    rest
}

/// The length of the bracket and the operator at the start of `text`, with what stands between
/// them.
fn head_length(text: &str, operator: &str) -> usize {
    let rest = after_blanks(&text[1..]);
    let after =
        rest.strip_prefix(operator).or_else(|| rest.strip_prefix('^')?.strip_prefix(operator));
    after.filter(|_| !operator.is_empty()).map_or(1, |after| text.len() - after.len())
}

/// The last line end of `before` with the indentation after it, or else its spaces.
fn spacing(before: &str) -> Option<&str> {
    let line_end =
        before.rfind(['\n', '\r']).map(|at| at - usize::from(before[..=at].ends_with("\r\n")));
    Some(&before[line_end.unwrap_or(0)..]).filter(|space| !space.is_empty())
}
