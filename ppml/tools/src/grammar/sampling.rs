//! Makes random texts of a grammar.
//!
//! It follows the rules and ignores lookaheads, so a text is kept only if it parses.

use std::collections::VecDeque;

use fastrand::Rng;
use ppml_core::internal::{Fixity, Form, GrammarInfo, Rules, Wrapper, deeper, pieces};
use ppml_core::{Grammar, Source};
use regex_syntax::hir::{Class, Hir, HirKind};
use rustc_hash::FxHashMap;

/// How many texts are made in search of one that parses.
const TRIES: usize = 30;
/// A text that has reached this many bytes is given up.
const MAX_TEXT: usize = 1 << 16;
/// About how many bytes are tried in all to cut a text down.
const MAX_CUTTING: usize = 1 << 22;

pub struct Sampler<'a> {
    grammar: GrammarInfo<'a>,
    /// How deep the calls of each rule must go at least, if it can end.
    heights: FxHashMap<&'a str, usize>,
    regexes: FxHashMap<String, Option<Hir>>,
    rng: Rng,
    text: String,
    /// How many more choices are free. After that, each takes the shortest way.
    freedom: usize,
    /// The columns of the open blocks.
    columns: Vec<usize>,
    is_touching: bool,
}

impl<'a> Sampler<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let grammar = GrammarInfo(grammar);
        let (rules, mut heights) = (grammar.rules(), FxHashMap::default());
        let mut order = Vec::from_iter(&rules.rules);
        order.sort_by_key(|(_, rule)| std::cmp::Reverse(rule.place.span().start));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (name, rule) in &order {
                let least = rule
                    .alternatives
                    .iter()
                    .filter_map(|form| height(form, &heights))
                    .min()
                    .map(|it| it + 1);
                has_changed |=
                    least.is_some_and(|least| heights.insert(name.as_str(), least) != Some(least));
            }
        }
        let (regexes, text, columns) = Default::default();
        Self {
            grammar,
            heights,
            regexes,
            rng: Rng::with_seed(0),
            text,
            freedom: 0,
            columns,
            is_touching: false,
        }
    }

    fn rules(&self) -> &'a Rules {
        self.grammar.rules()
    }

    /// The text of `seed`, with comments if the grammar has any. `None` if none was found that
    /// parses.
    pub fn text(&mut self, seed: u64) -> Option<String> {
        self.rng.seed(seed);
        let sound = (0..TRIES).find_map(|failures| {
            let freedom = self.rng.usize(4..8 + 160 / (1 + failures));
            Some(self.sample(self.grammar.start(), freedom, !self.grammar.skips(' ')))
                .filter(|text| self.tokens(text).is_some())
        })?;
        let comments =
            if self.rules().rules.contains_key("comment") { self.rng.usize(..6) } else { 0 };
        Some((0..comments).fold(sound, |text, _| self.with_comment(&text).unwrap_or(text)))
    }

    /// A text that still parses and `is_wanted`, made of `text` by leaving out nodes, tokens and
    /// comments.
    pub fn cut_down(&self, mut text: String, is_wanted: impl Fn(&str) -> bool) -> String {
        let mut work = 0;
        while let Some(forest) = self.parse(&text) {
            let pieces = pieces(&forest);
            // Each cut has a part of it that stays. Outer nodes come first.
            let mut cuts = Vec::new();
            let mut nodes = VecDeque::from_iter(forest.trees());
            while let Some(node) = nodes.pop_front() {
                let whole = node.span().unwrap_or_default();
                cuts.push((whole.clone(), 0..0));
                for son in node.sons() {
                    cuts.push((whole.clone(), son.span().unwrap_or_default()));
                    nodes.push_back(son);
                }
            }
            for run in (1..=6).rev().flat_map(|count| pieces.all.windows(count)) {
                let next = pieces.all.get(pieces.at(run[run.len() - 1].span().end));
                let end = next.map_or(text.len(), |it| it.span().start);
                cuts.push((run[0].span().start..end, 0..0));
            }
            let shorter = cuts
                .into_iter()
                .filter(|(cut, kept)| kept.len() < cut.len())
                .map(|(cut, kept)| [&text[..cut.start], &text[kept], &text[cut.end..]].concat())
                .take_while(|new| {
                    work += new.len() + 100;
                    work < MAX_CUTTING
                })
                .find(|new| self.tokens(new).is_some() && is_wanted(new));
            let Some(shorter) = shorter else { break };
            text = shorter;
        }
        text
    }

    fn sample(&mut self, rule: &str, freedom: usize, is_lexical: bool) -> String {
        (self.freedom, self.columns, self.is_touching) = (freedom, vec![0], true);
        self.rule(rule, is_lexical);
        std::mem::take(&mut self.text)
    }

    /// Where each token of a sound text ends.
    fn tokens(&self, text: &str) -> Option<Vec<usize>> {
        if text.len() >= MAX_TEXT || text.contains('\r') {
            return None;
        }
        Some(self.parse(text)?.tokens().map(|token| token.span().end).collect())
    }

    /// Parses `text` just as it is, even if it starts with a byte-order mark.
    fn parse(&self, text: &str) -> Option<ppml_core::Forest> {
        self.grammar.parse_if_sound(&Source::new("", "").with_text(text.into()))
    }

    fn with_comment(&mut self, text: &str) -> Option<String> {
        let ends = self.tokens(text)?;
        (0..4).find_map(|_| {
            let at = self.rng.choice(&ends).copied().filter(|_| self.rng.u8(..12) > 0).unwrap_or(0);
            let (comment, (before, after)) = (self.sample("comment", 4, true), text.split_at(at));
            let [left, right] =
                [[" ", " "], [" ", "\n"], ["\n", "\n"], ["\n\n", "\n"]][self.rng.usize(..4)];
            let new = [before, left, &comment, right, after].concat();
            self.tokens(&new).filter(|new| new.len() == ends.len()).map(|_| new)
        })
    }

    /// Whether a choice goes the longer way, which it does with these odds while it is free.
    fn dares(&mut self, odds: f32) -> bool {
        self.freedom = self.freedom.saturating_sub(1);
        self.freedom > 0 && self.rng.f32() < odds
    }

    fn rule(&mut self, name: &str, is_lexical: bool) {
        let rule = &self.rules().rules[name];
        let operator = self.rng.choice(&rule.operators).filter(|_| self.dares(0.4));
        deeper(|| match operator {
            Some(operator) => {
                (operator.fixity != Fixity::Prefix).then(|| self.rule(name, is_lexical));
                self.form(&operator.sign, is_lexical);
                (operator.fixity != Fixity::Postfix).then(|| self.rule(name, is_lexical));
            }
            None => self.one_of(&rule.alternatives, is_lexical),
        })
    }

    fn one_of(&mut self, forms: &'a [Form], is_lexical: bool) {
        let least = forms.iter().filter_map(|form| height(form, &self.heights)).min();
        let is_free = forms.len() > 1 && self.dares(1.0);
        let possible = Vec::from_iter(forms.iter().filter(|form| {
            height(form, &self.heights).is_some_and(|own| is_free || Some(own) == least)
        }));
        self.rng.choice(possible).into_iter().for_each(|form| self.form(form, is_lexical));
    }

    fn token(&mut self, text: &str, is_lexical: bool) {
        if !std::mem::replace(&mut self.is_touching, text.ends_with('\n')) && !is_lexical {
            self.text.push(' ');
        }
        self.text += text;
    }

    fn start_line(&mut self) {
        self.text.extend((!self.text.is_empty()).then_some('\n'));
        self.text.extend(std::iter::repeat_n(' ', self.columns.last().copied().unwrap_or(0)));
        self.is_touching = true;
    }

    fn form(&mut self, form: &'a Form, is_lexical: bool) {
        match form {
            _ if self.text.len() >= MAX_TEXT => {}
            Form::Literal(text) => self.token(text, is_lexical),
            Form::Word(word) => self.token(&word.text, is_lexical),
            Form::Regex(pattern) => {
                let text = self.matching(pattern).0;
                self.token(&text, is_lexical)
            }
            Form::Fenced(fence) => {
                let (open, group) = self.matching(&fence.open);
                let close = match fence.close_is_regex {
                    true => {
                        self.matching(&fence.close.replace("$1", &regex_syntax::escape(&group))).0
                    }
                    false => fence.close.replace("$1", &group),
                };
                let inside =
                    if fence.close_is_regex || self.rng.bool() { " a\n  b\n" } else { " a " };
                self.token(&[&open, inside, &close].concat(), is_lexical)
            }
            Form::Rule(name) => self.rule(name, is_lexical),
            Form::Sequence(parts) => parts.iter().for_each(|part| self.form(part, is_lexical)),
            Form::Choice(parts) => self.one_of(parts, is_lexical),
            Form::Blanks(parts, _) => {
                self.token("", is_lexical);
                self.is_touching = true;
                self.form(&parts[1], matches!(parts[0], Form::Choice(_)));
            }
            Form::Wrapped(wrapper, inner) => self.wrapped(wrapper, inner, is_lexical),
            Form::Touching => self.is_touching = true,
            Form::NextLine => self.start_line(),
            Form::Spaced | Form::End => {}
        }
    }

    fn wrapped(&mut self, wrapper: &Wrapper, inner: &'a Form, is_lexical: bool) {
        let column = self.text.chars().rev().take_while(|&it| it != '\n').count()
            + usize::from(!self.is_touching);
        let (least, most, column) = match wrapper {
            Wrapper::Ahead(_) => return,
            Wrapper::Token => {
                self.token("", is_lexical);
                return self.form(inner, true);
            }
            Wrapper::Optional => (0, 1, None),
            Wrapper::Many => (0, 4, None),
            Wrapper::AtLeastOne => (1, 4, None),
            Wrapper::Lines(_) => (0, 4, Some(0)),
            Wrapper::Indented => (1, 3, self.columns.last().map(|outer| outer + 2)),
            Wrapper::Aligned => (1, 3, Some(column)),
            _ => (1, 1, None),
        };
        self.columns.extend(column);
        for count in 0..most {
            if count >= least && !self.dares(if self.text.is_empty() { 0.95 } else { 0.55 }) {
                break;
            }
            if column.is_some() && (count > 0 || *wrapper != Wrapper::Aligned) {
                self.start_line();
            }
            self.form(inner, is_lexical);
        }
        self.columns.pop_if(|_| column.is_some());
    }

    /// A text that a regex is likely to match, and that of its first group.
    fn matching(&mut self, pattern: &str) -> (String, String) {
        let (mut text, mut group) = (String::new(), String::new());
        let regex =
            self.regexes.entry(pattern.into()).or_insert_with(|| regex_syntax::parse(pattern).ok());
        regex.iter().for_each(|regex| spell(regex, &mut self.rng, &mut text, &mut group));
        (text, group)
    }
}

/// How deep the calls must go at least. `None` if no way through it is known to end.
fn height(form: &Form, heights: &FxHashMap<&str, usize>) -> Option<usize> {
    match form {
        Form::Rule(name) => heights.get(name.as_str()).copied(),
        Form::Sequence(parts) => {
            parts.iter().try_fold(0, |most, part| Some(height(part, heights)?.max(most)))
        }
        Form::Choice(parts) => parts.iter().filter_map(|part| height(part, heights)).min(),
        Form::Wrapped(
            Wrapper::Optional | Wrapper::Many | Wrapper::Lines(_) | Wrapper::Ahead(_),
            _,
        ) => Some(0),
        Form::Wrapped(_, inner) => height(inner, heights),
        Form::Blanks(parts, _) => height(&parts[1], heights),
        _ => Some(0),
    }
}

fn spell(regex: &Hir, rng: &mut Rng, text: &mut String, group: &mut String) {
    match regex.kind() {
        _ if text.len() >= MAX_TEXT => {}
        HirKind::Literal(literal) => *text += &String::from_utf8_lossy(&literal.0),
        HirKind::Class(Class::Unicode(class)) => {
            let has = |character: &char| {
                class
                    .ranges()
                    .get(class.ranges().partition_point(|it| it.end() < *character))
                    .is_some_and(|it| it.start() <= *character)
            };
            // Letters are the least likely to mean something to the rules around.
            let plain = Vec::from_iter("abcxyz012".chars().filter(has));
            let any = || Vec::from_iter((' '..='~').chain(['\n', '\t']).filter(has));
            let pool = if plain.is_empty() { any() } else { plain };
            text.extend(rng.choice(pool).or(class.ranges().first().map(|range| range.start())));
        }
        HirKind::Repetition(run) => {
            let count = rng.u32(run.min..=run.max.unwrap_or(u32::MAX).min(run.min + 4));
            (0..count).for_each(|_| spell(&run.sub, rng, text, group));
        }
        HirKind::Capture(capture) => {
            let start = text.len();
            spell(&capture.sub, rng, text, group);
            *group = if capture.index == 1 { text[start..].into() } else { std::mem::take(group) };
        }
        HirKind::Concat(parts) => parts.iter().for_each(|part| spell(part, rng, text, group)),
        HirKind::Alternation(parts) => spell(&parts[rng.usize(..parts.len())], rng, text, group),
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
    }
}
