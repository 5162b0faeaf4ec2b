//! Makes random texts of a grammar, to test its formatter on, and cuts a failing text down.
//!
//! A text is made by following the rules and choosing at random. With
//! `list = "[" (list | number)* "]"` that could go on for ever, so only a limited number of choices
//! are free. After those, each choice takes the alternative that ends soonest, and each repetition
//! stops. To know which one that is, every rule has a *height*: how deep its calls must nest at
//! least.
//!
//! Lookaheads and reserved words are ignored, so a text is kept only if it parses.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Range;

use fastrand::Rng;
use ppml_core::internal::{Fixity, Form, GrammarInfo, Rules, Wrapper, deeper, pieces};
use ppml_core::{Forest, Grammar, Source};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};
use rustc_hash::FxHashMap;

/// How many texts are made in search of one that parses.
const TRIES: usize = 30;
/// A text that has reached this many bytes is given up.
const MAX_TEXT: usize = 1 << 16;
/// About how many bytes are tried in all to cut a text down.
const MAX_CUTTING: usize = 1 << 22;

/// Makes random texts of one grammar. The same seed always gives the same text.
pub struct Sampler<'a> {
    grammar: GrammarInfo<'a>,
    /// The height of each rule. A rule that can never end has none.
    heights: FxHashMap<&'a str, usize>,
    /// The regexes that have been parsed so far, by their text.
    regexes: FxHashMap<String, Option<Hir>>,
    rng: Rng,
    /// The text that is being made.
    text: String,
    /// How many more choices are free. After that, each takes the shortest way.
    free_choices: usize,
    /// The rules that the text has yet to go through, the next one last. See
    /// [`text_along`](Self::text_along).
    route: Vec<&'a str>,
    /// How many calls are open, and up to how many a choice can be free.
    depth: usize,
    free_depth: usize,
    /// The columns of the open blocks.
    columns: Vec<usize>,
    /// The next token is written with no space before it.
    is_touching: bool,
    /// The tag and the text of each capture in force, the innermost last.
    captures: Vec<(&'a str, String)>,
}

/// A way to make a text shorter: `range` is replaced by `kept`, which is a part of it or empty.
struct Cut {
    range: Range<usize>,
    kept: Range<usize>,
}

/// A random text for a regex.
#[derive(Default)]
struct RegexSample {
    text: String,
    /// What was written for the first group, which the closer of a fenced token may repeat.
    first_group: String,
}

impl<'a> Sampler<'a> {
    /// Prepares to make texts of `grammar`.
    pub fn new(grammar: &'a Grammar) -> Self {
        let grammar = GrammarInfo(grammar);
        Self {
            grammar,
            heights: heights_of_rules(grammar.rules()),
            regexes: FxHashMap::default(),
            rng: Rng::with_seed(0),
            text: String::new(),
            free_choices: 0,
            route: Vec::new(),
            depth: 0,
            free_depth: usize::MAX,
            columns: Vec::new(),
            is_touching: false,
            captures: Vec::new(),
        }
    }

    fn rules(&self) -> &'a Rules {
        self.grammar.rules()
    }

    /// Makes the text of `seed`, with comments if the grammar has any. Returns `None` if no text
    /// was found that parses.
    pub fn text(&mut self, seed: u64) -> Option<String> {
        self.rng.seed(seed);
        let mut text = self.text_that_parses()?;
        if self.rules().rules.contains_key("comment") {
            for _ in 0..self.rng.usize(..6) {
                text = self.with_comment(&text).unwrap_or(text);
            }
        }
        Some(text)
    }

    /// Makes a text that goes through the rules of `route`, from the start rule on, each of which
    /// calls the next. Its choices are free only in the last one, and a few calls below that. The
    /// text may not parse.
    pub(super) fn text_along(&mut self, route: &[&'a str], seed: u64) -> String {
        self.rng.seed(seed);
        self.route = route.iter().rev().copied().collect();
        self.free_depth = route.len() + self.rng.usize(..6);
        let free_choices = self.rng.usize(4..40);
        let text = self.sample(self.grammar.start(), free_choices, !self.grammar.skips(' '));
        self.route.clear();
        self.free_depth = usize::MAX;
        text
    }

    /// Whether `form` calls the next rule of the route.
    fn is_on_route(&self, form: &Form) -> bool {
        self.route.last().is_some_and(|next| calls(form).contains(next))
    }

    /// Makes texts of the start rule until one parses, at most [`TRIES`] times.
    fn text_that_parses(&mut self) -> Option<String> {
        for failures in 0..TRIES {
            // A shorter text is likelier to parse, so each failure lowers the limit.
            let free_choices = self.rng.usize(4..8 + 160 / (1 + failures));
            let text = self.sample(self.grammar.start(), free_choices, !self.grammar.skips(' '));
            if self.token_ends(&text).is_some() {
                return Some(text);
            }
        }
        None
    }

    /// Shortens `text` by leaving out nodes, tokens and comments, for as long as it still parses
    /// and `is_wanted` holds. This turns a random text that shows a fault into a small example.
    pub fn cut_down(&self, mut text: String, is_wanted: impl Fn(&str) -> bool) -> String {
        let mut work = 0;
        'shorten: while let Some(forest) = self.parse(&text) {
            for Cut { range, kept } in cuts(&forest, text.len()) {
                if kept.len() >= range.len() {
                    continue;
                }
                let shorter = [&text[..range.start], &text[kept], &text[range.end..]].concat();
                // A try costs something even when its text is short.
                work += shorter.len() + 100;
                if work >= MAX_CUTTING {
                    return text;
                }
                if self.token_ends(&shorter).is_some() && is_wanted(&shorter) {
                    text = shorter;
                    continue 'shorten;
                }
            }
            break;
        }
        text
    }

    /// Makes one text of `rule`, which may not parse. Here and below, `is_lexical` means that no
    /// space may be put between tokens, as inside a `token(…)`.
    fn sample(&mut self, rule: &str, free_choices: usize, is_lexical: bool) -> String {
        self.free_choices = free_choices;
        self.columns = vec![0];
        self.is_touching = true;
        self.rule(rule, is_lexical);
        std::mem::take(&mut self.text)
    }

    /// Returns the offset at which each token of `text` ends. It is `None` if the text is of no
    /// use: it does not parse, is too long, or has a carriage return.
    fn token_ends(&self, text: &str) -> Option<Vec<usize>> {
        if text.len() >= MAX_TEXT || text.contains('\r') {
            return None;
        }
        Some(self.parse(text)?.tokens().map(|token| token.span().end).collect())
    }

    /// Parses `text` just as it is, even if it starts with a byte-order mark.
    fn parse(&self, text: &str) -> Option<Forest> {
        self.grammar.parse_if_sound(&Source::new("", "").with_text(text.into()))
    }

    /// Puts a random comment after a random token of `text`, or now and then at its start. Returns
    /// `None` if a few tries all break the text or change its number of tokens.
    fn with_comment(&mut self, text: &str) -> Option<String> {
        const BLANKS_AROUND: [[&str; 2]; 4] =
            [[" ", " "], [" ", "\n"], ["\n", "\n"], ["\n\n", "\n"]];

        let ends = self.token_ends(text)?;
        for _ in 0..4 {
            let offset = match self.rng.choice(&ends) {
                Some(&end) if self.rng.u8(..12) > 0 => end,
                _ => 0,
            };
            let comment = self.sample("comment", 4, true);
            let [left, right] = BLANKS_AROUND[self.rng.usize(..BLANKS_AROUND.len())];
            let (before, after) = text.split_at(offset);
            let commented = [before, left, &comment, right, after].concat();
            if self.token_ends(&commented).is_some_and(|new| new.len() == ends.len()) {
                return Some(commented);
            }
        }
        None
    }

    /// Uses up a free choice, and returns whether to make the text longer. That happens with the
    /// probability `odds`, and never once the free choices have run out.
    fn goes_on(&mut self, odds: f32) -> bool {
        if !self.route.is_empty() || self.depth > self.free_depth {
            return false;
        }
        self.free_choices = self.free_choices.saturating_sub(1);
        self.free_choices > 0 && self.rng.f32() < odds
    }

    /// Writes a text of the rule `name`: one of its operators with operands, or one of its
    /// alternatives.
    fn rule(&mut self, name: &str, is_lexical: bool) {
        let rule = &self.rules().rules[name];
        if self.route.pop_if(|next| *next == name).is_none() && !self.route.is_empty() {
            // A rule beside the route takes its shortest way. To steer it too could go on for ever.
            let route = std::mem::take(&mut self.route);
            let free_choices = std::mem::take(&mut self.free_choices);
            self.rule(name, is_lexical);
            (self.route, self.free_choices) = (route, free_choices);
            return;
        }
        self.depth += 1;
        let operator = self.rng.choice(&rule.operators).filter(|_| self.goes_on(0.4));
        deeper(|| match operator {
            Some(operator) => {
                if operator.fixity != Fixity::Prefix {
                    self.rule(name, is_lexical);
                }
                self.form(&operator.sign, is_lexical);
                if operator.fixity != Fixity::Postfix {
                    self.rule(name, is_lexical);
                }
            }
            None => self.one_of(&rule.alternatives, is_lexical),
        });
        self.depth -= 1;
    }

    /// Writes a text of one of `forms`: any that can end while choices are free, and after that one
    /// of the least height.
    fn one_of(&mut self, forms: &'a [Form], is_lexical: bool) {
        let least = forms.iter().filter_map(|form| height(form, &self.heights)).min();
        let is_free = forms.len() > 1 && self.goes_on(1.0);
        let has_route = forms.iter().any(|form| self.is_on_route(form));
        let possible =
            Vec::from_iter(forms.iter().filter(|form| match height(form, &self.heights) {
                None => false,
                Some(_) if has_route => self.is_on_route(form),
                own => is_free || own == least,
            }));
        if let Some(form) = self.rng.choice(possible) {
            self.form(form, is_lexical);
        }
    }

    /// Writes one token, after a space if one may stand there. With an empty `text`, it writes just
    /// that space.
    fn token(&mut self, text: &str, is_lexical: bool) {
        if !self.is_touching && !is_lexical {
            self.text.push(' ');
        }
        self.text += text;
        self.is_touching = text.ends_with('\n');
    }

    /// Goes to a new line, unless nothing is written yet, and indents it as the innermost block.
    fn start_line(&mut self) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n(' ', self.columns.last().copied().unwrap_or(0)));
        self.is_touching = true;
    }

    /// Writes a text of `form`.
    fn form(&mut self, form: &'a Form, is_lexical: bool) {
        match form {
            _ if self.text.len() >= MAX_TEXT => {}
            Form::Literal(text) => self.token(text, is_lexical),
            Form::Word(word) => self.token(&word.text, is_lexical),
            Form::Regex(pattern) => {
                let text = self.matching(pattern).text;
                self.token(&text, is_lexical)
            }
            Form::Fenced(fence) => {
                let RegexSample { text: open, first_group } = self.matching(&fence.open);
                let close = if fence.close_is_regex {
                    let regex = fence.close.replace("$1", &regex_syntax::escape(&first_group));
                    self.matching(&regex).text
                } else {
                    fence.close.replace("$1", &first_group)
                };
                let inside =
                    if fence.close_is_regex || self.rng.bool() { " a\n  b\n" } else { " a " };
                self.token(&[&open, inside, &close].concat(), is_lexical)
            }
            Form::Same(tag) => {
                let innermost = self.captures.iter().rfind(|(name, _)| *name == tag.name);
                let text = innermost.map(|(_, text)| text.clone()).unwrap_or_default();
                self.token(&text, is_lexical);
            }
            Form::IndentedText(indentation) => {
                let indentation = self.matching(indentation.as_deref().unwrap_or(" +")).text;
                for line in ["a", "  b", "c"].into_iter().take(self.rng.usize(1..=3)) {
                    self.start_line();
                    self.text.extend([&indentation, line]);
                }
                self.is_touching = false;
            }
            Form::Rule(name) => self.rule(name, is_lexical),
            Form::Sequence(parts) => self.sequence(parts, is_lexical),
            Form::Choice(parts) => self.one_of(parts, is_lexical),
            Form::Blanks(parts, _) => {
                self.token("", is_lexical);
                self.is_touching = true;
                // The blank `none` is a choice of nothing, and lets no space stand between tokens.
                let [blank, inner] = &**parts;
                self.form(inner, matches!(blank, Form::Choice(_)));
            }
            Form::Wrapped(wrapper, inner) => self.wrapped(wrapper, inner, is_lexical),
            Form::Touching => self.is_touching = true,
            Form::NextLine => self.start_line(),
            Form::DeeperLine => {
                self.start_line();
                self.text += "  ";
            }
            Form::Spaced | Form::End => {}
        }
    }

    /// Writes a text of each of `parts`. That of a capture is kept for the parts after it.
    fn sequence(&mut self, parts: &'a [Form], is_lexical: bool) {
        let around = self.captures.len();
        for part in parts {
            let start = self.text.len();
            self.form(part, is_lexical);
            if let Some(tag) = part.captured_tag() {
                self.captures.push((&tag.name, self.text[start..].trim_start_matches(' ').into()));
            }
        }
        self.captures.truncate(around);
    }

    /// Writes `inner` as many times as `wrapper` allows. The items of a block each get a line.
    fn wrapped(&mut self, wrapper: &Wrapper, inner: &'a Form, is_lexical: bool) {
        let next_column = self.text.chars().rev().take_while(|&it| it != '\n').count()
            + usize::from(!self.is_touching);
        // The bounds on the number of items, and their column if they make a block.
        let (least, most, block_column) = match wrapper {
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
            Wrapper::Aligned => (1, 3, Some(next_column)),
            _ => (1, 1, None),
        };
        if let Some(column) = block_column {
            self.columns.push(column);
        }
        for count in 0..most {
            // An empty text tests little, so the first item of all is rarely left out.
            let odds = if self.text.is_empty() { 0.95 } else { 0.55 };
            if count >= least && !self.is_on_route(inner) && !self.goes_on(odds) {
                break;
            }
            // The first item of an aligned block stays on its line, where it sets the column.
            if block_column.is_some() && (count > 0 || *wrapper != Wrapper::Aligned) {
                self.start_line();
            }
            self.form(inner, is_lexical);
        }
        if block_column.is_some() {
            self.columns.pop();
        }
    }

    /// Makes a text that the regex `pattern` is likely to match. Its assertions, such as `\b`, are
    /// ignored.
    fn matching(&mut self, pattern: &str) -> RegexSample {
        let mut sample = RegexSample::default();
        let regex =
            self.regexes.entry(pattern.into()).or_insert_with(|| regex_syntax::parse(pattern).ok());
        if let Some(regex) = regex {
            write_match(regex, &mut self.rng, &mut sample);
        }
        sample
    }
}

/// Returns the rules that `form` calls for its text, which leaves out lookaheads and blanks.
pub(super) fn calls(form: &Form) -> Vec<&str> {
    match form {
        Form::Rule(name) => vec![name],
        Form::Sequence(parts) | Form::Choice(parts) => parts.iter().flat_map(calls).collect(),
        Form::Wrapped(Wrapper::Ahead(_), _) => Vec::new(),
        Form::Wrapped(_, inner) => calls(inner),
        Form::Blanks(parts, _) => calls(&parts[1]),
        _ => Vec::new(),
    }
}

/// Lists the ways to shorten the text of `forest`, which has `length` bytes. Outer nodes come
/// first, since they save the most.
fn cuts(forest: &Forest, length: usize) -> Vec<Cut> {
    let mut cuts = Vec::new();
    // A node can be left out, or replaced by one of its sons.
    let mut nodes = VecDeque::from_iter(forest.trees());
    while let Some(node) = nodes.pop_front() {
        let range = node.span().unwrap_or_default();
        cuts.push(Cut { range: range.clone(), kept: 0..0 });
        for son in node.sons() {
            cuts.push(Cut { range: range.clone(), kept: son.span().unwrap_or_default() });
            nodes.push_back(son);
        }
    }
    // So can a run of up to six tokens and comments be left out, with the blanks after it.
    let pieces = pieces(forest);
    for run in (1..=6).rev().flat_map(|count| pieces.all.windows(count)) {
        let next = pieces.all.get(pieces.at(run[run.len() - 1].span().end));
        let end = next.map_or(length, |it| it.span().start);
        cuts.push(Cut { range: run[0].span().start..end, kept: 0..0 });
    }
    cuts
}

/// Computes the height of each rule that can end, by going over all rules until none changes.
fn heights_of_rules(rules: &Rules) -> FxHashMap<&str, usize> {
    let mut heights = FxHashMap::default();
    // Rules mostly call those below them, so going up the file takes the fewest rounds.
    let mut order = Vec::from_iter(&rules.rules);
    order.sort_by_key(|(_, rule)| Reverse(rule.place.span().start));
    loop {
        let mut has_changed = false;
        for (name, rule) in &order {
            let least = rule.alternatives.iter().filter_map(|form| height(form, &heights)).min();
            if let Some(least) = least {
                has_changed |= heights.insert(name.as_str(), least + 1) != Some(least + 1);
            }
        }
        if !has_changed {
            return heights;
        }
    }
}

/// Returns how deep the calls in `form` must nest at least, given the `heights` of rules. It is
/// `None` if no way through the form is known to end.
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

/// Adds a random text for `regex` to `sample`.
fn write_match(regex: &Hir, rng: &mut Rng, sample: &mut RegexSample) {
    if sample.text.len() >= MAX_TEXT {
        return;
    }
    match regex.kind() {
        HirKind::Literal(literal) => sample.text += &String::from_utf8_lossy(&literal.0),
        HirKind::Class(Class::Unicode(class)) => {
            if let Some(character) = character_of(class, rng) {
                sample.text.push(character);
            }
        }
        HirKind::Repetition(run) => {
            let count = rng.u32(run.min..=run.max.unwrap_or(u32::MAX).min(run.min + 4));
            for _ in 0..count {
                write_match(&run.sub, rng, sample);
            }
        }
        HirKind::Capture(capture) => {
            let start = sample.text.len();
            write_match(&capture.sub, rng, sample);
            if capture.index == 1 {
                sample.first_group = sample.text[start..].into();
            }
        }
        HirKind::Concat(parts) => {
            for part in parts {
                write_match(part, rng, sample);
            }
        }
        HirKind::Alternation(parts) => write_match(&parts[rng.usize(..parts.len())], rng, sample),
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
    }
}

/// Picks a character of `class`, from ASCII if it can. Returns `None` if the class is empty.
fn character_of(class: &ClassUnicode, rng: &mut Rng) -> Option<char> {
    let ranges = class.ranges();
    let has = |character: &char| {
        let index = ranges.partition_point(|it| it.end() < *character);
        ranges.get(index).is_some_and(|it| it.start() <= *character)
    };
    // Letters and digits are the least likely to mean something to the rules around.
    let mut pool = Vec::from_iter("abcxyz012".chars().filter(has));
    if pool.is_empty() {
        pool = Vec::from_iter((' '..='~').chain(['\n', '\t']).filter(has));
    }
    rng.choice(pool).or(ranges.first().map(|range| range.start()))
}
