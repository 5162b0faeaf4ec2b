//! Writes the rules of a parser, with a node wherever ANTLR makes one.
//!
//! A token whose text is fixed is in no tree of ppml. So it is *kept*, by `token(…)`, where nothing
//! else would tell which way the parse has taken:
//!
//! ```text
//! item : 'not'? name ('asc' | 'desc') ;
//! item = token("not")? name token("asc" | "desc") -> item;
//! ```
//!
//! Each left-recursive alternative becomes a level of precedence, the first as the tightest.

use rustc_hash::FxHashMap;

use crate::characters::{decode, string};
use crate::facts::EOF;
use crate::loops::NOT_EMPTY;
use crate::output::Output;
use crate::syntax::{Alternative, Atom, Element, Rule, Span, is_token};

/// An alternative without its code, and without the operands that a level stands for.
struct Row<'a> {
    written: &'a Alternative,
    elements: Vec<&'a Element>,
    /// `%left`, `%right`, `%prefix` or `%postfix`, if it is an operator.
    level: Option<&'static str>,
    /// The labels of the operands before and after the elements.
    labels: [Option<&'a str>; 2],
    /// The comments above it and those after it, where rows are written in another order.
    comments: [Vec<Span>; 2],
    /// The operator of its node. It is empty inside a group.
    operator: &'a str,
    /// Only the tokens of this row tell it from another.
    keeps_tokens: bool,
}

impl<'a> Row<'a> {
    fn plain(written: &'a Alternative, operator: &'a str) -> Self {
        let (elements, labels, comments) =
            (written.parts().collect(), [None; 2], Default::default());
        Self { written, elements, level: None, labels, comments, operator, keeps_tokens: false }
    }

    /// Makes the row an operator if it starts or ends with a call of `rule`.
    fn take_operands(&mut self, rule: &str) {
        let [first, .., last] = self.elements[..] else { return };
        let (has_left, has_right) = (first.is_call_of(rule), last.is_call_of(rule));
        self.level = match (has_left, has_right) {
            (true, true) if self.written.groups_right => Some("%right"),
            (true, true) => Some("%left"),
            (true, false) => Some("%postfix"),
            (false, true) => Some("%prefix"),
            (false, false) => None,
        };
        self.labels = [
            first.label.as_deref().filter(|_| has_left),
            last.label.as_deref().filter(|_| has_right),
        ];
        self.elements.truncate(self.elements.len() - usize::from(has_right));
        self.elements.drain(..usize::from(has_left));
    }
}

struct Writer<'a, 'b> {
    out: &'b mut Output<'a>,
}

/// Writes `rule`, but for its last `;`.
pub(crate) fn write<'a>(out: &mut Output<'a>, rule: &'a Rule) {
    let name = rule.name.text.as_str();
    let operator = name.trim_end_matches(NOT_EMPTY);
    let mut rows = Vec::new();
    for alternative in &rule.alternatives {
        alternative.walk(&mut |atom, span| out.report_if_code(atom, span));
        let label = alternative.label.as_ref().map(|label| label.text.as_str());
        out.translation.labels.extend(label.map(|label| (label.into(), operator.into())));
        rows.push(Row::plain(alternative, label.unwrap_or(operator)));
    }
    if rows.iter().any(|row| row.elements.len() > 1 && row.elements[0].is_call_of(name)) {
        for row in &mut rows {
            row.take_operands(name);
            row.comments = out.take_comments_of(&row.written.span);
        }
    }
    out.name(name).put(" = ");
    let mut writer = Writer { out };
    writer.mark_rows_that_keep_tokens(&mut rows, false);
    writer.operands(&Vec::from_iter(rows.iter().filter(|row| row.level.is_none())));
    for (rank, row) in rows.iter().enumerate().rev() {
        if let Some(level) = row.level {
            let is_lazy = level == "%prefix" && writer.yields_to_operand(&rows, rank);
            writer.operator(row, level, is_lazy);
        }
    }
}

impl<'a> Writer<'a, '_> {
    /// Writes the alternatives that are no operators, each with its node.
    fn operands(&mut self, rows: &[&Row<'a>]) {
        let Some(first) = rows.first() else {
            self.out.put("none");
            return;
        };
        if rows.len() > 1 && rows.iter().all(|row| row.operator == first.operator) {
            self.group(rows);
            self.out.put(" -> ").put(first.operator);
            return;
        }
        for (rank, row) in rows.iter().enumerate() {
            self.before_alternative(row, rank);
            self.sequence(row);
            self.out.put(" -> ").put(row.operator).comments_within(&row.comments[1]);
        }
    }

    /// Writes the `level` whose one operator is `row`.
    fn operator(&mut self, row: &Row<'a>, level: &str, is_lazy: bool) {
        self.out.put("\n").comments_within(&row.comments[0]);
        self.out.from(&row.written.span).put(level).put(" ");
        if let Some(label) = row.labels[0] {
            self.out.put(label).put(":operand() ");
        }
        self.out.put(if is_lazy { "lazy(" } else { "" });
        self.sequence(row);
        self.out.put(if is_lazy { ")" } else { "" });
        if let Some(label) = row.labels[1] {
            self.out.put(" ").put(label).put(":operand()");
        }
        self.out.put(" -> ").put(row.operator).comments_within(&row.comments[1]);
    }

    /// Whether the first operand that can start as the prefix at `rank` does is written before it.
    /// ANTLR then prefers the operand, and reads `(a) - b` as no cast of `-b`.
    fn yields_to_operand(&self, rows: &[Row<'a>], rank: usize) -> bool {
        let first = |row: &Row<'a>| self.out.facts.first_tokens(&row.elements);
        let own = first(&rows[rank]);
        rows[..rank].iter().any(|row| row.level.is_none() && !first(row).is_disjoint(&own))
    }

    fn before_alternative(&mut self, row: &Row<'_>, rank: usize) {
        self.out.comments_within(&row.comments[0]);
        if rank > 0 {
            self.out.comments_within_rule(row.written.span.start);
            self.out.put(" | ");
        }
    }

    /// Writes a choice in brackets. A choice of single tokens is kept as a whole.
    fn group(&mut self, rows: &[&Row<'a>]) {
        let is_one_token = |row: &&Row<'_>| match row.elements[..] {
            [only] => only.suffix.is_empty() && only.label.is_none() && is_one_token(&only.atom),
            _ => false,
        };
        let is_kept_whole = rows.iter().all(is_one_token) && rows.iter().any(|it| it.keeps_tokens);
        self.out.put(if is_kept_whole { "token(" } else { "(" });
        for (rank, row) in rows.iter().enumerate() {
            self.before_alternative(row, rank);
            if is_kept_whole {
                self.element(row.elements[0], false);
            } else {
                self.sequence(row);
            }
            self.out.comments_within(&row.comments[1]);
        }
        self.out.put(")");
    }

    fn sequence(&mut self, row: &Row<'a>) {
        if row.elements.is_empty() {
            self.out.put("()");
        }
        for (rank, element) in row.elements.iter().enumerate() {
            self.out.put(if rank > 0 { " " } else { "" });
            self.element(element, row.keeps_tokens && !self.is_punctuation(&element.atom, row));
        }
    }

    /// Writes `element`. If it `is_kept`, it gives a son even if it is a fixed token.
    fn element(&mut self, element: &'a Element, is_kept: bool) {
        self.out.from(&element.span);
        if let Some(label) = &element.label {
            self.out.put(label).put(":");
        }
        self.out.put(if element.is_lazy() { "lazy(" } else { "" });
        let is_optional = !element.suffix.is_empty() && !self.is_separator(&element.atom);
        let is_kept = is_kept || element.label.is_some() || is_optional;
        match &element.atom {
            Atom::Group(inner) => {
                let mut rows = Vec::from_iter(inner.iter().map(|it| Row::plain(it, "")));
                self.mark_rows_that_keep_tokens(&mut rows, is_optional || element.label.is_some());
                self.group(&Vec::from_iter(&rows));
            }
            atom if is_kept && self.fixed_text(atom).is_some() => {
                self.out.put("token(");
                self.atom(atom, element);
                self.out.put(")");
            }
            atom => self.atom(atom, element),
        }
        self.out.put(element.suffix.get(..1).unwrap_or_default());
        self.out.put(if element.is_lazy() { ")" } else { "" });
    }

    /// Writes `atom`, which is in `element`. A group here is the set of tokens after a `~`.
    fn atom(&mut self, atom: &Atom, element: &Element) {
        match atom {
            Atom::Name(name) if name == EOF => _ = self.out.put("eof()"),
            Atom::Name(name) => _ = self.out.name(&self.out.facts.name_of_kind(name)),
            Atom::Literal(written) => self.literal(written),
            Atom::Any => _ = self.out.put("any-token()"),
            Atom::Not(inner) => {
                self.out.put("any-token-but(");
                self.atom(inner, element);
                self.out.put(")");
            }
            Atom::Group(inner) => {
                for (rank, part) in inner.iter().flat_map(Alternative::parts).enumerate() {
                    self.out.put(if rank > 0 { " | " } else { "" });
                    self.atom(&part.atom, part);
                }
            }
            _ => {
                let (message, hint) =
                    ("a parser's rule cannot have characters", "make a token of them");
                self.out.put("none").report(&element.span, true, message, hint);
            }
        }
    }

    fn literal(&mut self, written: &str) {
        let Some(text) = decode(written).filter(|text| !text.is_empty()) else {
            self.out.put("none");
            return;
        };
        let any_case =
            self.out.facts.literals.get(written).copied().unwrap_or(self.out.file.any_case);
        if any_case && text.to_lowercase() != text.to_uppercase() {
            self.out.put("anycase(").put(&string(&text)).put(")");
        } else {
            self.out.put(&string(&text));
        }
    }

    /// Returns the text of `atom`, if it is a token that has only one.
    fn fixed_text<'t>(&'t self, atom: &'t Atom) -> Option<&'t str> {
        match atom {
            Atom::Literal(text) => Some(text),
            Atom::Name(name) => self.out.facts.fixed.get(name.as_str()).map(|it| it.text.as_str()),
            _ => None,
        }
    }

    /// Whether `atom` is a comma or a semicolon, which may be optional and still means nothing.
    fn is_separator(&self, atom: &Atom) -> bool {
        matches!(self.fixed_text(atom), Some("," | ";"))
    }

    /// Whether `atom` is a sign that need not be kept, since a keyword of its `row` is.
    fn is_punctuation(&self, atom: &Atom, row: &Row<'_>) -> bool {
        let is_word = |text: &str| text.contains(char::is_alphabetic);
        self.fixed_text(atom).is_some_and(|text| !is_word(text))
            && row.elements.iter().any(|it| self.fixed_text(&it.atom).is_some_and(is_word))
    }

    /// Finds the `rows` that would give the same sons as another of their operator. Where the
    /// choice `may_be_absent`, one that gives no son looks like that too.
    fn mark_rows_that_keep_tokens(&self, rows: &mut [Row<'a>], may_be_absent: bool) {
        let mut alike = FxHashMap::<_, Vec<usize>>::default();
        for (rank, row) in rows.iter().enumerate() {
            let sons = Vec::from_iter(row.elements.iter().filter_map(|it| self.kind_of_son(it)));
            alike
                .entry((row.operator, row.level.map(|it| it == "%left" || it == "%right"), sons))
                .or_default()
                .push(rank);
        }
        for ((_, _, sons), ranks) in alike {
            for &rank in &ranks {
                let is_noise =
                    matches!(rows[rank].elements[..], [only] if self.is_separator(&only.atom));
                let is_like_absence = may_be_absent && sons.is_empty() && !is_noise;
                rows[rank].keeps_tokens = ranks.len() > 1 || is_like_absence;
            }
        }
    }

    /// Returns what tells the sons of `element` from others, or `None` if it gives none by itself.
    fn kind_of_son(&self, element: &'a Element) -> Option<&'a str> {
        match &element.atom {
            _ if element.label.is_some() => element.label.as_deref(),
            atom if self.fixed_text(atom).is_some() => None,
            Atom::Name(name) if name == EOF => None,
            Atom::Name(name) => Some(name),
            _ => Some(""),
        }
    }
}

/// Whether `atom` always reads exactly one token.
fn is_one_token(atom: &Atom) -> bool {
    matches!(atom, Atom::Literal(_)) || matches!(atom, Atom::Name(it) if is_token(it) && it != EOF)
}
