//! Expands the forms of a grammar into the [shapes](super::shapes) of its nodes.
//!
//! Each choice and option in a form multiplies its *ways*, which are the rows of items that it can
//! be. A rule that makes no node is spelled out where it is called, since its tokens belong to the
//! caller's node:
//!
//! ```text
//! local = "local" word init? -> local;        "local" son "=" son
//! init  = "=" value;                          "local" son
//! ```
//!
//! Past a limit, a part is taken for a plain list of its sons, so the work stays small.

use regex_automata::nfa::thompson::pikevm::PikeVM;
use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::{
    Item, Joint, Kinds, Lines, List, Shape, Value, is_comma, with_comma_lists_merged,
    with_lists_joined,
};
use crate::grammar::Signs;
use crate::grammar::form::{Form, Rule, Rules, Wrapper};
use crate::syntax::grammar::Fixity;
use crate::tree::deeper;

/// The most ways that are told apart in one form. Past that, a part of it is taken for a plain
/// list.
const MAX_WAYS: usize = 16;
/// The most items of a rule that makes no node, if they are to be spelled out where it is used.
const MAX_ITEMS: usize = 64;

/// The rows of items that a form can be.
type Ways = Vec<Vec<Item>>;

/// Works out the shapes of one grammar.
pub(super) struct Expander<'a> {
    rules: &'a Rules,
    signs: &'a Signs,
    /// What the results of each rule can be.
    kinds: FxHashMap<&'a str, Kinds>,
    /// The rules that can give several results, or none.
    uneven: FxHashSet<&'a str>,
    /// The rules that are read somewhere under a blank that takes no line end.
    on_one_line: FxHashSet<&'a str>,
    /// The ways of each rule that has been expanded. `None` while that is under way.
    known: FxHashMap<&'a str, Option<Ways>>,
    /// What each regex is most likely for.
    values: FxHashMap<&'a str, Value>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(rules: &'a Rules, signs: &'a Signs, start: &'a str) -> Self {
        let mut expander = Self {
            rules,
            signs,
            kinds: FxHashMap::default(),
            uneven: FxHashSet::default(),
            on_one_line: FxHashSet::default(),
            known: FxHashMap::default(),
            values: FxHashMap::default(),
        };
        expander.find_results();
        expander.find_single_lines(start);
        expander
    }

    /// Returns what the results of the rule `name` can be.
    pub(super) fn results(&self, name: &str) -> Kinds {
        self.kinds.get(name).cloned().unwrap_or_default()
    }

    /// Fills `kinds` and `uneven`. Rules call each other, so it goes round until nothing changes.
    fn find_results(&mut self) {
        // Rules mostly call later ones, so this order takes few rounds.
        let mut order = Vec::from_iter(&self.rules.rules);
        order.sort_by_key(|(_, rule)| std::cmp::Reverse(rule.place.span.start));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(name, rule) in &order {
                let mut kinds = Kinds {
                    operators: rule.operators.iter().map(|it| it.node.0).collect(),
                    ..Kinds::default()
                };
                let counts = Vec::from_iter(
                    rule.alternatives.iter().map(|form| self.count(form, &mut kinds)),
                );
                has_changed |=
                    counts.iter().any(|&count| count != Some(1)) && self.uneven.insert(name);
                has_changed |= self.kinds.insert(name, kinds.clone()) != Some(kinds);
            }
        }
    }

    /// Adds what the results of `form` can be to `kinds`. Returns how many results it has, if that
    /// is always the same.
    fn count(&mut self, form: &'a Form, kinds: &mut Kinds) -> Option<usize> {
        match form {
            Form::Wrapped(Wrapper::Node(operator), _) => {
                kinds.operators.insert(operator.0);
            }
            Form::Regex(pattern) => {
                let value = self.values.entry(pattern).or_insert_with(|| value_of(pattern));
                kinds.values.insert(*value);
            }
            Form::Fenced(_) | Form::Same(_) | Form::IndentedText(_) => {
                kinds.values.insert(Value::String);
            }
            Form::Wrapped(Wrapper::Token, inner) => {
                let mut inside = Kinds::default();
                self.count(inner, &mut inside);
                let telling = inside.values.into_iter().find(|&it| it != Value::Word);
                kinds.values.insert(telling.unwrap_or(Value::Word));
            }
            Form::Rule(name) => {
                kinds.add(&self.results(name));
                return (!self.uneven.contains(name.as_str())).then_some(1);
            }
            Form::Sequence(parts) => {
                // All parts must add their kinds, so the sum may not stop at the first `None`.
                let counts = Vec::from_iter(parts.iter().map(|part| self.count(part, kinds)));
                return counts.into_iter().sum();
            }
            Form::Choice(parts) => {
                let counts = Vec::from_iter(parts.iter().map(|part| self.count(part, kinds)));
                return counts.into_iter().reduce(|a, b| a.filter(|_| a == b)).unwrap_or(Some(0));
            }
            Form::Wrapped(
                Wrapper::Delim | Wrapper::Label(_) | Wrapper::Capture(_) | Wrapper::Offside,
                inner,
            ) => {
                return self.count(inner, kinds);
            }
            Form::Blanks(parts, _) => return self.count(&parts[1], kinds),
            Form::Wrapped(Wrapper::Ahead(_) | Wrapper::Drop, _) => return Some(0),
            Form::Wrapped(_, inner) => return self.count(inner, kinds).filter(|&count| count == 0),
            _ => return Some(0),
        }
        Some(1)
    }

    /// Whether `blank` skips line ends. `None` stands for the grammar's usual blank.
    fn takes_line_ends(&self, blank: Option<&Form>) -> bool {
        let name = match blank {
            Some(Form::Rule(name)) => name,
            Some(_) => return false,
            None => "blank",
        };
        let is_line_end = |form: &Form| {
            matches!(form, Form::Regex(it) if PikeVM::new(it).is_ok_and(|it| reads(&it, &["\n"])))
                || matches!(form, Form::Literal(it) if it == "\n")
        };
        let mut found = !self.rules.rules.contains_key(name);
        for name in self.rules.reached([name], true) {
            self.rules.rules[name].walk(&mut |form, _| found |= is_line_end(form));
        }
        found
    }

    /// Fills `on_one_line`, by following the calls from `start` with the blank that is in force.
    fn find_single_lines(&mut self, start: &'a str) {
        let mut pending = vec![(start, self.takes_line_ends(None))];
        let mut seen = FxHashSet::default();
        while let Some((name, may_break)) = pending.pop() {
            let Some(rule) = self.rules.rules.get(name) else { continue };
            if !seen.insert((name, may_break)) {
                continue;
            }
            if !may_break {
                self.on_one_line.insert(name);
            }
            self.visit(rule, may_break, &mut |form, may_break| {
                if let Form::Rule(name) = form {
                    pending.push((name.as_str(), may_break));
                }
            });
        }
    }

    /// Gives each part of `rule` that is in no token to `visit`, with whether a line end is a blank
    /// there.
    fn visit(&self, rule: &'a Rule, may_break: bool, visit: &mut impl FnMut(&'a Form, bool)) {
        let signs = rule.operators.iter().map(|operator| &operator.sign);
        let mut pending = Vec::from_iter(
            rule.alternatives.iter().chain(signs).rev().map(|form| (form, may_break)),
        );
        while let Some((form, may_break)) = pending.pop() {
            visit(form, may_break);
            match form {
                Form::Sequence(parts) | Form::Choice(parts) => {
                    pending.extend(parts.iter().rev().map(|part| (part, may_break)))
                }
                Form::Wrapped(Wrapper::Token | Wrapper::Ahead(_) | Wrapper::Drop, _) => {}
                Form::Wrapped(_, inner) => pending.push((inner, may_break)),
                Form::Blanks(parts, _) => {
                    pending.push((&parts[1], self.takes_line_ends(Some(&parts[0]))))
                }
                _ => {}
            }
        }
    }

    /// In a grammar whose usual blank takes no line end, returns the opening brackets after which a
    /// line may always break, as it may after those of Python.
    pub(super) fn breakable_openers(&self) -> Vec<&'a str> {
        if self.takes_line_ends(None) {
            return Vec::new();
        }
        let mut openers = Vec::from_iter(self.signs.pairs().map(|[open, _]| open));
        openers.retain(|opener| self.signs.is_opener(opener));
        for (name, rule) in self.rules.rules.iter().filter(|(_, rule)| !rule.is_lexical) {
            self.visit(rule, !self.on_one_line.contains(name.as_str()), &mut |form, may_break| {
                openers.retain(|opener| {
                    may_break || !matches!(form, Form::Literal(text) if text == opener)
                });
            });
        }
        openers
    }

    /// Returns the shapes of each operator, by its number.
    pub(super) fn shapes(&mut self) -> Vec<Vec<Shape>> {
        let mut all = vec![Vec::new(); self.rules.operators.names().len()];
        let mut order =
            Vec::from_iter(self.rules.rules.iter().filter(|(_, rule)| !rule.is_lexical));
        order.sort_by_key(|(_, rule)| rule.place.span.start);
        for (name, rule) in order {
            let may_break = !self.on_one_line.contains(name.as_str());
            let mut nodes = Vec::new();
            self.visit(rule, may_break, &mut |form, may_break| {
                if let Form::Wrapped(Wrapper::Node(operator), inner) = form {
                    nodes.push((operator.0, &**inner, may_break));
                }
            });
            for (operator, form, may_break) in nodes {
                all[operator as usize].extend(
                    self.ways(form, may_break)
                        .into_iter()
                        .map(|items| Shape { items, breaks_at_sign: false }),
                );
            }
            for operator in &rule.operators {
                let operand = |variable: &str| Item::Son(self.results(name), variable.into());
                let left = (operator.fixity != Fixity::Prefix).then(|| operand("a"));
                let right = (operator.fixity != Fixity::Postfix).then(|| operand("b"));
                let breaks_at_sign = may_break && left.is_some() && right.is_some();
                let shape = |sign| Shape {
                    items: left.iter().cloned().chain(sign).chain(right.clone()).collect(),
                    breaks_at_sign,
                };
                all[operator.node.0 as usize]
                    .extend(self.ways(&operator.sign, may_break).into_iter().map(shape));
            }
        }
        all
    }

    /// Returns the rows of items that `form` can be. `may_break` is whether a line end is a blank
    /// there.
    fn ways(&mut self, form: &'a Form, may_break: bool) -> Ways {
        let one = |item| vec![vec![item]];
        match form {
            Form::Literal(text) | Form::Word(crate::grammar::form::Word { text, .. }) => {
                match text.trim() {
                    "" => one(if text.contains('\n') { Item::Line } else { Item::Space }),
                    token => one(Item::Token(token.into())),
                }
            }
            Form::IndentedText(_) => {
                let mut kinds = Kinds::default();
                self.count(form, &mut kinds);
                let text = one(Item::Son(kinds, "text".into()));
                vec![Vec::from_iter(repeated(&Wrapper::Indented, &text, may_break))]
            }
            Form::Regex(_)
            | Form::Fenced(_)
            | Form::Same(_)
            | Form::Wrapped(Wrapper::Node(_) | Wrapper::Token, _) => {
                let mut kinds = Kinds::default();
                self.count(form, &mut kinds);
                let name = kinds
                    .operators
                    .first()
                    .map_or("text", |&it| self.rules.operators.name(crate::tree::Symbol(it)));
                one(Item::Son(kinds, name.into()))
            }
            Form::Rule(name) => deeper(|| self.rule(name)),
            Form::Sequence(parts) => parts.iter().fold(vec![Vec::new()], |ways, part| {
                let more = self.ways(part, may_break);
                let more =
                    if ways.len() * more.len() > MAX_WAYS { as_plain_list(&more) } else { more };
                distinct(
                    self.signs,
                    ways.iter().flat_map(|way| {
                        more.iter().map(move |more| with_lists_joined([&way[..], more].concat()))
                    }),
                )
            }),
            Form::Choice(parts) => merged_choice(
                self.signs,
                parts.iter().flat_map(|part| self.ways(part, may_break)).collect(),
            ),
            Form::Wrapped(Wrapper::Ahead(_) | Wrapper::Drop, _) | Form::End => vec![Vec::new()],
            Form::Wrapped(
                Wrapper::Delim | Wrapper::Label(_) | Wrapper::Capture(_) | Wrapper::Offside,
                inner,
            ) => self.ways(inner, may_break),
            Form::Wrapped(Wrapper::Optional, inner) => {
                optional(self.signs, self.ways(inner, may_break))
            }
            Form::Wrapped(wrapper, inner) => {
                vec![Vec::from_iter(repeated(wrapper, &self.ways(inner, may_break), may_break))]
            }
            // Under `blanks(none, …)` all the items touch.
            Form::Blanks(parts, _) if matches!(parts[0], Form::Choice(_)) => {
                let touching = |way: Vec<Item>| {
                    way.into_iter().flat_map(|item| [Item::Touch, item]).skip(1).collect()
                };
                self.ways(&parts[1], false).into_iter().map(touching).collect()
            }
            Form::Blanks(parts, _) => self.ways(&parts[1], self.takes_line_ends(Some(&parts[0]))),
            Form::Touching => one(Item::Touch),
            Form::Spaced => one(Item::Space),
            Form::NextLine | Form::DeeperLine => one(Item::Line),
        }
    }

    /// Returns the ways of a call of the rule `name`. It is spelled out if it has tokens outside
    /// its nodes. It is one son or list if it has none, is recursive, has operators or is too long.
    fn rule(&mut self, name: &'a str) -> Ways {
        let rule = &self.rules.rules[name];
        let own_name =
            if rule.is_anonymous { "item" } else { crate::grammar::form::defined_name(name) };
        let whole = match self.results(name) {
            kinds if kinds.is_empty() => Vec::new(),
            kinds if !self.uneven.contains(name) => vec![Item::Son(kinds, own_name.into())],
            kinds => {
                vec![Item::List(List {
                    kinds,
                    name: own_name.into(),
                    may_be_empty: true,
                    ..List::default()
                })]
            }
        };
        match self.known.get(name) {
            Some(Some(ways)) => return ways.clone(),
            None if rule.operators.is_empty() => self.known.insert(name, None),
            _ => return vec![whole],
        };
        let may_break = !self.on_one_line.contains(name);
        let ways = merged_choice(
            self.signs,
            rule.alternatives.iter().flat_map(|form| self.ways(form, may_break)).collect(),
        );
        let is_whole = matches!(&ways[..], [way] if matches!(way[..], [Item::Son(..)]))
            || ways.iter().any(|way| way.len() > MAX_ITEMS);
        let ways = if is_whole { vec![whole] } else { ways };
        self.known.insert(name, Some(ways.clone()));
        ways
    }
}

/// Whether a regex reads all of one of the `texts`.
fn reads(regex: &PikeVM, texts: &[&str]) -> bool {
    let mut cache = regex.create_cache();
    texts
        .iter()
        .any(|text| regex.find(&mut cache, *text).is_some_and(|found| found.len() == text.len()))
}

/// Guesses what a regex is for, by trying it on a few samples.
fn value_of(pattern: &str) -> Value {
    let Ok(regex) = PikeVM::new(pattern) else { return Value::Word };
    let samples: [(&[&str], _); 4] = [
        (&["a", "A", "ab"], Value::Word),
        (&["\"a\"", "'a'"], Value::String),
        (&["1", "1.0", "0x1"], Value::Number),
        (&["*", "**", "+", "-", "!", "&", "=", "<", "+=", "."], Value::Sign),
    ];
    samples
        .into_iter()
        .find(|(texts, _)| reads(&regex, texts))
        .map_or(Value::Word, |(_, value)| value)
}

/// Returns `ways` without repeats, and with those that are all the same list made into one.
fn distinct(signs: &Signs, ways: impl IntoIterator<Item = Vec<Item>>) -> Ways {
    let mut all = Vec::new();
    for way in ways {
        if !all.contains(&way) {
            all.push(way);
        }
    }
    with_comma_lists_merged(signs, all)
}

/// Returns what any son in `ways` can be.
fn kinds_in(ways: &[Vec<Item>]) -> Kinds {
    let mut all = Kinds::default();
    for kinds in ways.iter().flatten().filter_map(Item::kinds) {
        all.add(kinds);
    }
    all
}

/// Returns the name that all the sons in `ways` share, or else `item`.
fn name_in(ways: &[Vec<Item>]) -> String {
    let mut names = ways.iter().flatten().filter_map(|item| match item {
        Item::Son(_, name) | Item::List(List { name, .. }) => Some(name),
        _ => None,
    });
    let first = names.next().map_or("item", String::as_str);
    if names.all(|name| name == first) { first } else { "item" }.into()
}

/// Returns one way that is a list of the sons of all `ways`, with none of their tokens.
fn as_plain_list(ways: &[Vec<Item>]) -> Ways {
    let list =
        List { kinds: kinds_in(ways), name: name_in(ways), may_be_empty: true, ..List::default() };
    if list.kinds.is_empty() { vec![Vec::new()] } else { vec![vec![Item::List(list)]] }
}

/// Returns the ways of a choice between `ways`. Those that differ only in tokens, or in what their
/// one son is, become one.
fn merged_choice(signs: &Signs, ways: Ways) -> Ways {
    let sons = |way: &Vec<Item>| way.iter().filter(|item| item.kinds().is_some()).count();
    let has_one_son =
        |way: &Vec<Item>| sons(way) == 1 && way.iter().all(|item| item.list().is_none());
    if ways.iter().all(|way| sons(way) == 0) {
        return vec![ways.into_iter().next().unwrap_or_default()];
    }
    let (single, others): (Ways, Ways) = ways.iter().cloned().partition(has_one_son);
    if !single.iter().any(|way| way.len() == 1) {
        return if ways.len() > MAX_WAYS { as_plain_list(&ways) } else { distinct(signs, ways) };
    }
    // Beside a bare son, one in tokens such as `"(" value ")"` is taken for that son. The formatter
    // puts those tokens back.
    let ways = distinct(
        signs,
        [vec![Item::Son(kinds_in(&single), name_in(&single))]].into_iter().chain(others),
    );
    if ways.len() > MAX_WAYS { as_plain_list(&ways) } else { ways }
}

/// Returns the ways of an optional form that has `ways`.
fn optional(signs: &Signs, mut ways: Ways) -> Ways {
    match &ways[..] {
        [way] if let [Item::List(list)] = &way[..] => {
            return vec![vec![Item::List(List { may_be_empty: true, ..list.clone() })]];
        }
        [way] if matches!(&way[..], [Item::Token(sign)] if is_comma(signs, sign)) => {
            return vec![vec![Item::LastSeparator]];
        }
        all if kinds_in(all).is_empty() => return vec![Vec::new()],
        _ => ways.push(Vec::new()),
    }
    distinct(signs, ways)
}

/// Returns the list for a repetition of a form that has `ways`. `None` if that has only tokens.
fn repeated(wrapper: &Wrapper, ways: &[Vec<Item>], may_break: bool) -> Option<Item> {
    let has_lines = ways.iter().flatten().any(|item| *item == Item::Line);
    let lines = match wrapper {
        Wrapper::Indented => Lines::Indented,
        Wrapper::Aligned => Lines::Aligned,
        _ if has_lines || matches!(wrapper, Wrapper::Lines(_)) => Lines::Own,
        _ => Lines::Free,
    };
    let way = Vec::from_iter(
        ways.first()?
            .iter()
            .filter(|item| matches!(item, Item::Token(_) | Item::Son(..) | Item::List(_))),
    );
    let joint = match way[..] {
        [Item::Token(sign), Item::Son(..)] if ways.len() == 1 => Joint::Before(sign.clone()),
        [Item::Son(..), Item::Token(sign)] if ways.len() == 1 => Joint::After(sign.clone()),
        _ => Joint::None,
    };
    let may_be_empty = matches!(wrapper, Wrapper::Many | Wrapper::Lines(_));
    let list = List {
        kinds: kinds_in(ways),
        name: name_in(ways),
        joint,
        lines,
        may_be_empty,
        may_break,
        ..List::default()
    };
    (!list.kinds.is_empty()).then_some(Item::List(list))
}
