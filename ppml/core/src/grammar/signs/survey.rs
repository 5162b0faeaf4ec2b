//! Walks the rules of a grammar, and gives each sign a role at each place where it stands.
//!
//! A role follows from the row that the sign is in. In `"[" item ("," item)* "]"`, the two ends
//! mirror each other and so are an opener and a closer, and `,` stands between two equal items and
//! so is a separator.

use std::collections::{BTreeMap, BTreeSet};

use regex_automata::nfa::thompson::pikevm::PikeVM;
use rustc_hash::{FxHashMap, FxHashSet};

use super::USUAL_BRACKETS;
use crate::grammar::form::{Form, Rules, Wrapper};
use crate::syntax::grammar::Fixity;

/// Between plain words, these signs make one qualified name, as in `a.b.c`, and not a list.
const PATH_SIGNS: [&str; 3] = [".", "::", "/"];
/// Each character that opens, followed by its mirror image.
const MIRRORS: [&str; 12] =
    ["()", "[]", "{}", "<>", "«»", "‹›", "⟨⟩", "⟦⟧", "⌊⌋", "⌈⌉", "（）", "「」"];
/// How many calls are followed to find that a rule is only a name for a token, as `comma = ","` is.
const MAX_ALIAS_DEPTH: usize = 4;

/// What a sign does at one place in a rule. If a place fits several, the last of these counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Other,
    /// It starts an optional part, as in `"|"?` or `("|" rest)?`, which goes with any other role.
    Optional,
    /// It starts one of several kinds of operand, as Lisp's `,` does.
    Prefix,
    /// It is an infix or a postfix operator.
    Operator,
    Terminator,
    Separator,
    Opener,
    Closer,
}

/// One element of a sequence. A *row* is all of them, with inner sequences spliced in.
enum Step<'a> {
    /// One token, which is any of these literals. The address of the form identifies the place.
    Token(Vec<&'a str>, &'a Form),
    /// Anything else that reads text: a value, a call, a choice or a repetition.
    Part(&'a Form),
}

impl<'a> Step<'a> {
    /// Returns the literals that this step can be, without the keywords.
    fn signs(&self) -> impl Iterator<Item = &'a str> {
        let literals = if let Self::Token(literals, _) = self { &literals[..] } else { &[] };
        literals.iter().copied().filter(|literal| is_sign(literal))
    }

    /// Whether both steps call the same rule, or are the same regex.
    fn is_same_item(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Part(Form::Rule(a)), Self::Part(Form::Rule(b)))
            | (Self::Part(Form::Regex(a)), Self::Part(Form::Regex(b))) => a == b,
            _ => false,
        }
    }
}

/// A walk over all the rules, which notes the role of each sign at each place.
pub(super) struct Survey<'a> {
    rules: &'a Rules,
    roles: FxHashMap<(*const Form, &'a str), Role>,
    pub(super) pairs: BTreeSet<[&'a str; 2]>,
    pub(super) grouping: Option<[&'a str; 2]>,
    /// The signs at the two ends of rows that do not look like brackets, with how many such rows
    /// there are. They are brackets all the same if neither is used anywhere else.
    enclosing: BTreeMap<[&'a str; 2], usize>,
    /// The regexes that are values.
    regexes: BTreeSet<&'a str>,
}

impl<'a> Survey<'a> {
    pub(super) fn of(rules: &'a Rules) -> Self {
        let mut survey = Self {
            rules,
            roles: FxHashMap::default(),
            pairs: BTreeSet::new(),
            grouping: None,
            enclosing: BTreeMap::new(),
            regexes: BTreeSet::new(),
        };
        for (name, rule) in rules.rules.iter().filter(|(_, rule)| !rule.is_lexical) {
            // A name for a token gets its roles where it is called.
            if survey.alias(name, MAX_ALIAS_DEPTH).is_some() {
                continue;
            }
            for form in &rule.alternatives {
                survey.visit(form);
            }
            survey.note_prefixes(&rule.alternatives);
            for operator in &rule.operators {
                let role =
                    if operator.fixity == Fixity::Prefix { Role::Prefix } else { Role::Operator };
                if let [only] = &survey.visit(&operator.sign)[..] {
                    survey.note(only, role);
                }
            }
        }
        survey.pair_enclosing_signs();
        survey
    }

    /// Returns the literals that `form` can be, if it is always exactly one literal.
    fn literals(&self, form: &'a Form, depth: usize) -> Option<Vec<&'a str>> {
        match form {
            Form::Literal(text) => Some(vec![text.trim()]),
            Form::Word(word) => Some(vec![&word.text]),
            Form::Rule(name) => self.alias(name, depth.checked_sub(1)?),
            Form::Choice(ways) => self.literals_of_all(ways, depth),
            Form::Wrapped(
                Wrapper::Delim | Wrapper::Label(_) | Wrapper::Capture(_) | Wrapper::Drop,
                inner,
            ) => self.literals(inner, depth),
            Form::Sequence(parts) => {
                let mut reading = parts.iter().filter(|part| !reads_nothing(part));
                let (Some(only), None) = (reading.next(), reading.next()) else { return None };
                self.literals(only, depth)
            }
            _ => None,
        }
    }

    /// Returns the literals of all `ways`, if each is always exactly one literal.
    fn literals_of_all(&self, ways: &'a [Form], depth: usize) -> Option<Vec<&'a str>> {
        let mut all = Vec::new();
        for way in ways {
            all.extend(self.literals(way, depth)?);
        }
        Some(all)
    }

    /// Returns the literals of the rule `name`, if it is only a name for one token.
    fn alias(&self, name: &str, depth: usize) -> Option<Vec<&'a str>> {
        let rule = self.rules.rules.get(name).filter(|rule| rule.operators.is_empty())?;
        self.literals_of_all(&rule.alternatives, depth)
    }

    /// Returns the steps that `form` reads one after another.
    fn row(&self, form: &'a Form) -> Vec<Step<'a>> {
        let mut row = Vec::new();
        let mut pending = vec![form];
        while let Some(form) = pending.pop() {
            match form {
                Form::Sequence(parts) => pending.extend(parts.iter().rev()),
                Form::Blanks(parts, _) => pending.push(&parts[1]),
                Form::Wrapped(
                    Wrapper::Node(_)
                    | Wrapper::Delim
                    | Wrapper::Label(_)
                    | Wrapper::Capture(_)
                    | Wrapper::Offside,
                    inner,
                ) => pending.push(inner),
                _ if reads_nothing(form) => {}
                _ => row.push(match self.literals(form, MAX_ALIAS_DEPTH) {
                    Some(literals) => Step::Token(literals, form),
                    None => Step::Part(form),
                }),
            }
        }
        row
    }

    /// Records `role` for the signs of `step`, unless they have a stronger one at that place.
    fn note(&mut self, step: &Step<'a>, role: Role) {
        let Step::Token(_, place) = *step else { return };
        for sign in step.signs() {
            let known = self.roles.entry((place, sign)).or_insert(role);
            *known = role.max(*known);
        }
    }

    /// Notes the roles of the signs in `form`, and returns its row.
    fn visit(&mut self, form: &'a Form) -> Vec<Step<'a>> {
        let row = self.row(form);
        self.note_brackets(form, &row);
        for (index, step) in row.iter().enumerate() {
            match *step {
                Step::Token(..) => self.note(step, Role::Other),
                Step::Part(Form::Regex(pattern)) => {
                    self.regexes.insert(pattern);
                }
                Step::Part(Form::Choice(ways)) => {
                    for way in ways {
                        self.visit(way);
                    }
                    self.note_prefixes(ways);
                }
                Step::Part(Form::Wrapped(Wrapper::Token | Wrapper::Drop, _)) => {}
                Step::Part(Form::Wrapped(Wrapper::Optional, inner)) => {
                    if let Some(first) = self.visit(inner).first() {
                        self.note(first, Role::Optional);
                    }
                }
                Step::Part(Form::Wrapped(_, repeated)) => {
                    let body = self.visit(repeated);
                    self.note_separator(&row[..index], &body);
                    self.note_terminators(repeated);
                    // In `(item sign)* item`, the sign separates after all.
                    if let ([item, sign], Some(last)) = (&body[..], row.get(index + 1))
                        && item.is_same_item(last)
                        && !self.is_path(item, sign)
                    {
                        self.note(sign, Role::Separator);
                    }
                }
                Step::Part(_) => {}
            }
        }
        row
    }

    /// Pairs up the signs of `row`, the row of `form`, that are mirror images.
    fn note_brackets(&mut self, form: &Form, row: &[Step<'a>]) {
        let mut unclosed: Vec<&Step<'a>> = Vec::new();
        for step in row.iter().filter(|step| step.signs().next().is_some()) {
            let pairs_with = |earlier: &Step<'a>| {
                let all = earlier.signs().flat_map(|open| step.signs().map(move |it| [open, it]));
                Vec::from_iter(all.filter(|&[open, close]| look_like_brackets(open, close)))
            };
            let Some(depth) = unclosed.iter().rposition(|it| !pairs_with(it).is_empty()) else {
                unclosed.push(step);
                continue;
            };
            self.pairs.extend(pairs_with(unclosed[depth]));
            self.note(unclosed[depth], Role::Opener);
            self.note(step, Role::Closer);
            unclosed.truncate(depth);
        }
        let [first, inside @ .., last] = row else { return };
        let (Some(open), Some(close)) = (first.signs().next(), last.signs().next()) else { return };
        if look_like_brackets(open, close) {
            let is_round = [open, close] == USUAL_BRACKETS[0];
            let groups = match inside {
                [Step::Part(Form::Wrapped(..))] => false,
                [_] if is_round => true,
                // Other brackets that make a node mean something, as those of an array do.
                [Step::Part(Form::Rule(_))] => !makes_node(form) && self.grouping.is_none(),
                _ => false,
            };
            if groups {
                self.grouping = Some([open, close]);
            }
        } else if open != close && inside.iter().any(|step| matches!(step, Step::Part(_))) {
            *self.enclosing.entry([open, close]).or_default() += 1;
        }
    }

    /// Makes brackets of two signs that have no other use than to stand around something, however
    /// they look. Punctuation at the end, as in `"@" name ";"`, only terminates.
    fn pair_enclosing_signs(&mut self) {
        for ([open, close], rows) in std::mem::take(&mut self.enclosing) {
            let places = |sign: &str| self.roles.keys().filter(|place| place.1 == sign).count();
            let is_punctuation = close.contains([',', ';', '.', ':', '!', '?', '=']);
            if is_punctuation || places(open) != rows || places(close) != rows {
                continue;
            }
            self.pairs.insert([open, close]);
            for (&(_, sign), role) in &mut self.roles {
                if sign == open {
                    *role = Role::Opener;
                } else if sign == close {
                    *role = Role::Closer;
                }
            }
        }
    }

    /// Notes the sign of `item (sign item)*`, where `body` is the repeated row and `before` is what
    /// precedes it.
    fn note_separator(&mut self, before: &[Step<'a>], body: &[Step<'a>]) {
        let ([.., first], [separator, item]) = (before, body) else { return };
        // `term ("+" term)*` is a level of precedence that is written as a list.
        let is_arithmetic = |sign: &str| {
            matches!(sign, "&&" | "||") || sign.chars().all(|it| "+-*/%^=<>".contains(it))
        };
        if !first.is_same_item(item)
            || separator.signs().any(is_arithmetic)
            || self.is_path(item, separator)
        {
            return;
        }
        self.note(separator, Role::Separator);
        // The first items may be spelled out, as in `key "|" item ("|" item)*`.
        for step in before.iter().filter(|step| step.signs().eq(separator.signs())) {
            self.note(step, Role::Separator);
        }
    }

    /// Notes the signs that end the alternatives of a `repeated` item, as `.` does in `fact*` with
    /// `fact = term "."`.
    fn note_terminators(&mut self, repeated: &'a Form) {
        let rows = self.alternatives(repeated);
        // If an item can be a bare value, a sign after it is a postfix, as in `atom "*" | atom`.
        if rows.iter().any(|row| matches!(row[..], [Step::Part(_)])) {
            return;
        }
        for row in &rows {
            if let [.., item, terminator] = &row[..]
                && !(row.len() == 2 && self.is_path(item, terminator))
            {
                self.note(terminator, Role::Terminator);
            }
        }
    }

    /// Notes the signs that start some of `ways`, if others start with something else. In contrast,
    /// the comma of `rest = "," item rest | ()` continues a list.
    fn note_prefixes(&mut self, ways: &'a [Form]) {
        let mut rows = Vec::new();
        for way in ways {
            let row = self.row(way);
            match row[..] {
                [] => {}
                [Step::Part(Form::Rule(name))]
                    if let Some(rule) = self.rules.rules.get(name)
                        && let [only] = &rule.alternatives[..] =>
                {
                    rows.push(self.row(only));
                }
                _ => rows.push(row),
            }
        }
        rows.retain(|row| !row.is_empty());
        if rows.iter().all(|row| row[0].signs().next().is_some()) {
            return;
        }
        for row in rows.iter().filter(|row| row.len() > 1) {
            self.note(&row[0], Role::Prefix);
        }
    }

    /// Returns the rows that `form` can be, going into each choice or call that is a whole row.
    fn alternatives(&self, form: &'a Form) -> Vec<Vec<Step<'a>>> {
        let mut rows = Vec::new();
        let mut pending = vec![form];
        let mut called = FxHashSet::default();
        while let Some(form) = pending.pop() {
            let row = self.row(form);
            match row[..] {
                [Step::Part(Form::Choice(ways))] => pending.extend(ways),
                [Step::Part(Form::Rule(name))] => {
                    if let Some(rule) = self.rules.rules.get(name).filter(|_| called.insert(name)) {
                        pending.extend(&rule.alternatives);
                    }
                }
                _ => rows.push(row),
            }
        }
        rows
    }

    /// Whether `item` and `sign` are the parts of a qualified name, such as `a.b.c`.
    fn is_path(&self, item: &Step<'a>, sign: &Step<'a>) -> bool {
        let Step::Part(item) = *item else { return false };
        sign.signs().any(|sign| PATH_SIGNS.contains(&sign))
            && self.alternatives(item).iter().all(|row| row.len() == 1)
    }

    /// Returns all the roles that each sign has, at any place.
    pub(super) fn roles_by_sign(&self) -> BTreeMap<&'a str, BTreeSet<Role>> {
        let mut all = BTreeMap::<_, BTreeSet<_>>::new();
        for (&(_, sign), &role) in &self.roles {
            all.entry(sign).or_default().insert(role);
        }
        all
    }

    /// Whether a usual pair such as `(` and `)` has its usual meaning. That is so unless no rule
    /// pairs them up, and one of them is an operator or a separator, or has no partner at all.
    pub(super) fn are_usual_brackets(
        &self,
        pair: [&str; 2],
        roles: &BTreeMap<&str, BTreeSet<Role>>,
    ) -> bool {
        let has = |sign: &str, role| roles.get(sign).is_some_and(|all| all.contains(&role));
        let is_spelled = |sign: &str| {
            let in_regex = [format!("\\{sign}"), format!("[{sign}]")];
            roles.keys().any(|other| other.contains(sign))
                || self.regexes.iter().any(|regex| in_regex.iter().any(|it| regex.contains(it)))
        };
        let [open, close] = pair;
        if has(open, Role::Opener) || has(close, Role::Closer) {
            return true;
        }
        let is_literal = roles.contains_key(open) || roles.contains_key(close);
        let is_operator = has(open, Role::Operator) || has(open, Role::Separator);
        !is_literal || (!is_operator && is_spelled(open) && is_spelled(close))
    }

    /// Whether a regex for signs, such as `/[<>]=?/`, reads `sign` too. That is a second role.
    pub(super) fn is_also_value(&self, sign: &str) -> bool {
        let may_read = |regex: &str| {
            !regex.contains(char::is_alphanumeric) && sign.chars().all(|it| regex.contains(it))
        };
        self.regexes.iter().filter(|regex| may_read(regex)).any(|regex| {
            PikeVM::new(&format!("^(?:{regex})$"))
                .is_ok_and(|regex| regex.is_match(&mut regex.create_cache(), sign))
        })
    }
}

/// Whether a literal is no keyword. `#if` is one, and `list(` is not.
fn is_sign(literal: &str) -> bool {
    literal.ends_with(|last: char| !last.is_alphanumeric() && last != '_')
}

/// Whether `close` has the mirror image of a character that `open` leaves open, as with `[|` and
/// `|]`, or `#(` and `)`. Arrows and comparisons, as in `a <- b -> c`, do not count.
fn look_like_brackets(open: &str, close: &str) -> bool {
    let is_arrow = |sign: &str| sign.contains(['<', '>']) && sign.contains(['-', '=']);
    let is_mirrored = |mirror: &&str| {
        let mut characters = mirror.chars();
        let (Some(left), Some(right)) = (characters.next(), characters.next()) else {
            return false;
        };
        let has_only = |sign: &str, own, other| sign.contains(own) && !sign.contains(other);
        has_only(open, left, right) && has_only(close, right, left)
    };
    !is_arrow(close) && MIRRORS.iter().any(is_mirrored)
}

/// Whether `form` only tests its place, as a lookahead does.
fn reads_nothing(form: &Form) -> bool {
    use Form::{End, NextLine, Spaced, Touching, Wrapped};
    matches!(form, Wrapped(Wrapper::Ahead(_), _) | Touching | Spaced | NextLine | End)
}

fn makes_node(form: &Form) -> bool {
    let mut found = false;
    form.walk(false, &mut |part, _| found |= matches!(part, Form::Wrapped(Wrapper::Node(_), _)));
    found
}
