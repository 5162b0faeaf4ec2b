//! Finds the comments of a grammar file that describe a rule or an operator.
//!
//! ```text
//! -- Describes the rule.
//! item = "print" e -> print -- Describes `print`.
//!   -- Describes `let`.
//!   | "let" word "=" e -> let;
//! ```

use std::collections::BTreeMap;
use std::ops::Range;

use crate::input::{Place, Result, Source};
use crate::{Forest, Grammar, Tree};

/// The grammar files that were asked about so far.
pub(super) struct Comments {
    /// The grammar of grammar files. Only a parser can tell a comment from a `--` in a regex.
    grammar: Grammar,
    files: Vec<File>,
}

struct File {
    source: Source,
    forest: Forest,
    /// The bytes of each comment, by the number of its line.
    comments: BTreeMap<usize, Range<usize>>,
}

impl Comments {
    pub(super) fn new() -> Result<Self> {
        Ok(Self { grammar: Grammar::builtin("grammar")?, files: Vec::new() })
    }

    /// Returns the lines that describe the rule whose name is defined at `place`.
    pub(super) fn of_rule(&mut self, place: &Place) -> Vec<String> {
        let file = self.file(place.source());
        file.above(file.line_of(place.span.start))
    }

    /// Returns the lines that describe the operator that is written at `place`.
    pub(super) fn of_operator(&mut self, place: &Place) -> Vec<String> {
        self.file(place.source()).of_operator(place.span.start).unwrap_or_default()
    }

    fn file(&mut self, source: &Source) -> &File {
        if let Some(index) = self.files.iter().position(|file| file.source.is(source)) {
            return &self.files[index];
        }
        // The offsets must be those of the grammar's own reading, whatever the line ends are.
        let text = Source::verbatim(source.name(), source.text().replace('\r', " "));
        let (forest, _) = self.grammar.parse_recovering(&text);
        let comments = forest.comments().map(|it| (it.place().line_and_column().0, it.span()));
        let comments = comments.collect();
        self.files.push_mut(File { source: source.clone(), forest, comments })
    }
}

impl File {
    fn of_operator(&self, offset: usize) -> Option<Vec<String>> {
        let innermost = self.forest.node_at(offset)?;
        let around = std::iter::once(innermost).chain(innermost.ancestors());
        let mut around =
            around.filter(|node| matches!(node.operator(), Some("alternative" | "rule")));
        let (alternative, outer) = (around.next()?.span()?, around.next()?);

        // Above the first line of a rule, a comment is about all of its alternatives.
        let line = self.line_of(alternative.start);
        let has_own_line = line != self.line_of(outer.span()?.start);
        let is_all_of_the_rule = outer.operator() == Some("rule") && alternatives_of(outer) == 1;
        let mut lines = if has_own_line { self.above(line) } else { Vec::new() };
        if lines.is_empty() && is_all_of_the_rule {
            lines = self.above(self.line_of(outer.span()?.start));
        }
        // A comment at the end of a line is about the last operator there.
        if let Some(comment) = self.comments.get(&self.line_of(offset))
            && !self.source.text().get(alternative.end..comment.start)?.contains("->")
        {
            lines.push(self.words_of(comment));
        }
        Some(lines)
    }

    /// Returns the comments that have the lines right above `line` to themselves.
    fn above(&self, line: usize) -> Vec<String> {
        let is_alone = |comment: &&Range<usize>| {
            let before = self.source.text()[..comment.start].trim_end_matches([' ', '\t']);
            before.is_empty() || before.ends_with('\n')
        };
        let comments = (1..line).rev().map_while(|line| self.comments.get(&line).filter(is_alone));
        let mut lines = Vec::from_iter(comments.map(|comment| self.words_of(comment)));
        lines.reverse();
        lines
    }

    fn words_of(&self, comment: &Range<usize>) -> String {
        self.source.text()[comment.clone()].trim_start_matches('-').trim().into()
    }

    fn line_of(&self, offset: usize) -> usize {
        self.forest.source.line_and_column(offset).0
    }
}

/// Counts the alternatives of `rule`, with one more for each of its levels.
fn alternatives_of(rule: Tree<'_>) -> usize {
    let count = |son: Tree<'_>| match son.operator() {
        Some("choice") => son.sons().len(),
        operator => usize::from(operator == Some("level")),
    };
    rule.sons().map(count).sum()
}
