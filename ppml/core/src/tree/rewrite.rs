//! Writes an edited tree as the file that it came from, with the comments and the spacing of what
//! was not edited.
//!
//! ```text
//! (list              (list
//!   a   ; First.       a   ; First.
//!   b)                 b
//!                      c)
//! ```
//!
//! A part that is still in the forest is copied from the source. A node that an edit has copied
//! knows its origin, so its sons are written between the blanks of the original. A new son, such as
//! `c` above, is written on one line and spaced like its neighbour.

use std::collections::VecDeque;
use std::ops::Range;

use super::notation::Word;
use super::scan::{end_of_string, end_of_word, ends_word};
use super::strings::is_symbol;
use super::{Forest, Son, Term, View, deeper, quote};
use crate::input::{Diagnostic, Result, Source};

impl Forest {
    /// Returns the text of a file whose trees are the sons of `roots`. Fails unless that text reads
    /// back as the same trees.
    pub(crate) fn rewritten(&self, roots: View<'_>) -> Result<String> {
        // Only a file of S-expressions has anything to keep.
        let source =
            self.source().filter(|_| !self.is_raw && !self.is_json).map_or("", Source::text);
        let mut writer = Rewriter { forest: self, source, text: String::new(), fits: true };
        let originals = if source.is_empty() { &[][..] } else { &self.roots };
        writer.inside(
            roots,
            originals.iter().map(|&son| Original { son, is_annotation: false }).collect(),
            0..source.len(),
            "\n",
        );
        if source.is_empty() {
            writer.text.push('\n');
        }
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

/// A son or an annotation that a node had in the source.
struct Original {
    son: Son,
    is_annotation: bool,
}

struct Rewriter<'a> {
    forest: &'a Forest,
    /// The file that the trees came from, or the empty text if there is none to follow.
    source: &'a str,
    text: String,
    /// Whether the text so far is no longer than a file may be.
    fits: bool,
}

impl Rewriter<'_> {
    /// Writes a term, in the way that it is in the source as far as it was not edited.
    fn term(&mut self, view: View<'_>, is_annotation: bool) {
        let forest = self.forest;
        match (view, view.origin().filter(|_| !self.source.is_empty())) {
            (View::Son(_), Some(son)) => self.text += &self.source[forest.extent(son)],
            (_, Some(origin)) => {
                let mut originals = Vec::new();
                for (sons, is_annotation) in
                    [(forest.annotations(origin), true), (forest.sons(origin), false)]
                {
                    originals.extend(sons.iter().map(|&son| Original { son, is_annotation }));
                }
                originals.sort_by_key(|it| forest.offset(it.son));
                let (extent, operator) = (forest.extent(origin), forest.spelling(origin));
                let first = originals.first().map_or(extent.end - 1, |it| forest.offset(it.son));
                let head = extent.start + head_length(&self.source[extent.start..first], operator);
                self.text += &self.source[extent.start..head];
                if forest.own_fields(view).is_some() && !self.names_stay(view, origin) {
                    deeper(|| self.named_anew(view, &originals, head..extent.end - 1));
                } else {
                    deeper(|| self.inside(view, originals, head..extent.end - 1, " "));
                }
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

    /// Whether each son of `node` goes just where `origin` has that of its rank, so that the names
    /// between them can be kept. Two new sons in a row would both go in the place of the first.
    fn names_stay(&self, node: View<'_>, origin: Son) -> bool {
        let (forest, originals) = (self.forest, self.forest.sons(origin));
        if node.arity(forest) != Some(originals.len())
            || !forest.name_alike(node, forest, View::Son(origin))
        {
            return false;
        }
        let mut follows_new = false;
        for (son, &original) in node.sons(forest).zip(originals) {
            let is_new = son.origin() != Some(original);
            if is_new && (follows_new || son.origin().is_some()) {
                return false;
            }
            follows_new = is_new;
        }
        true
    }

    /// Writes the sons and annotations of `node`, in the place of the `originals` that lay within
    /// `span` of the source. `usual` is the space between new sons, until the source shows another.
    fn inside(
        &mut self,
        node: View<'_>,
        originals: Vec<Original>,
        span: Range<usize>,
        usual: &str,
    ) {
        let Self { forest, source, .. } = *self;
        let start = self.text.len();
        let mut sons: VecDeque<View<'_>> = node.sons(forest).collect();
        let mut annotations: VecDeque<View<'_>> = node.annotations(forest).collect();
        let mut at = span.start;
        let mut space = usual;
        for Original { son: original, is_annotation } in originals {
            let before = &source[at..forest.offset(original)];
            let queue = if is_annotation { &mut annotations } else { &mut sons };
            let is_later = |view: &View<'_>| {
                view.origin().is_some_and(|it| (at..span.end).contains(&forest.offset(it)))
            };
            space = spacing(before).unwrap_or(space);
            // In this place go the new sons that come next, and the original if it is still there.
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
        for son in sons {
            self.son(node, son, false, space, start);
        }
        for annotation in annotations {
            self.son(node, annotation, true, space, start);
        }
        self.text += &source[at..span.end];
    }

    /// Writes the sons and annotations of `node` where its names cannot stay as they were
    /// around the `originals`, which lay within `span` of the source. The comments between those
    /// come first.
    fn named_anew(&mut self, node: View<'_>, originals: &[Original], span: Range<usize>) {
        let Self { forest, source, .. } = *self;
        let extents = originals.iter().map(|original| forest.extent(original.son));
        let mut at = span.start;
        for extent in extents.chain(Some(span.end..span.end)) {
            for comment in comments_in(&source[at..extent.start]) {
                self.text += &format!(" {comment}\n");
            }
            at = extent.end;
        }
        for annotation in node.annotations(forest) {
            self.text.push(' ');
            self.term(annotation, true);
        }
        let words = forest.words_of_named_sons(node);
        if !words.is_empty() && !self.text.ends_with('(') {
            self.text.push(' ');
        }
        for word in words {
            match word {
                Word::Text(text) => self.text += &text,
                Word::Son(son) => self.term(son, false),
            }
        }
    }

    /// Writes a son or an annotation of `node`, with `space` before it if any is needed. `start` is
    /// the offset in the text where the sons of `node` begin.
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

/// Returns the comments in a stretch of a tree file that starts between two tokens.
fn comments_in(text: &str) -> Vec<&str> {
    let (mut comments, mut at) = (Vec::new(), 0);
    while let Some(next) = text[at..].chars().next() {
        at = match next {
            '"' => end_of_string(text, at).map_or(text.len(), |string| string.end),
            ';' => {
                comments.extend(text[at..].split(['\n', '\r']).next());
                at + comments[comments.len() - 1].len()
            }
            _ if ends_word(next) => at + next.len_utf8(),
            _ => end_of_word(text, at),
        };
    }
    comments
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

/// Returns the space to put before a new son, given the blanks `before` an old one: their last line
/// end with the indentation after it, or else all of them. It is `None` if they are empty.
fn spacing(before: &str) -> Option<&str> {
    let line_end =
        before.rfind(['\n', '\r']).map(|at| at - usize::from(before[..=at].ends_with("\r\n")));
    Some(&before[line_end.unwrap_or(0)..]).filter(|space| !space.is_empty())
}
