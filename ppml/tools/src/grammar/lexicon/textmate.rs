//! A TextMate grammar that colours comments, strings, numbers and keywords.
//!
//! TextMate shows a regex one line at a time, and takes the match that starts first, or else the
//! earlier rule. So a token that can go over lines becomes a *region*: what is before its
//! repetition begins it, and what is after ends it.

use std::collections::BTreeSet;

use ppml_core::internal::Word;
use serde_json::{Map, Value, json};

use super::Lexicon;
use super::edges::{Edge, Side, neighbours};
use super::oniguruma::{Writer, written};
use super::pattern::{Pattern, Translation};

/// The keywords that are coloured as values.
const CONSTANTS: [&str; 5] = ["true", "false", "null", "nil", "none"];

impl Lexicon<'_> {
    /// `language` ends the name of each scope.
    pub fn textmate(&self, language: &str, scope_name: &str) -> Value {
        let (mut regions, mut patterns) = (Regions::default(), Vec::new());
        let mut add = |scope: &str, rules: Vec<Value>| {
            for mut rule in rules {
                let named = if rule.get("captures").is_some() {
                    &mut rule["captures"]["1"]
                } else {
                    &mut rule
                };
                if !scope.is_empty() {
                    named["name"] = format!("{scope}.{language}").into();
                }
                patterns.push(rule);
            }
        };
        add("comment", self.comment.iter().flat_map(|it| regions.rules(it)).collect());
        add("string", self.strings.iter().flat_map(|it| regions.rules(it)).collect());

        // Of several forms of numbers, the one that reads to the end of the token is right.
        let numbers =
            Some(Pattern::Choice(self.numbers.clone())).filter(|_| !self.numbers.is_empty());
        add(
            "constant.numeric",
            numbers.iter().map(|it| json!({"match": written(it) + r"(?![\w.])"})).collect(),
        );
        let (constants, keywords): (Vec<_>, Vec<_>) = self
            .keywords
            .iter()
            .partition(|it| CONSTANTS.contains(&it.text.to_lowercase().as_str()));
        add("constant.language", self.keyword_rule(&constants));
        add("keyword.control", self.keyword_rule(&keywords));
        add("keyword.control", self.soft_rules());
        add("", self.word.iter().chain(&self.others).map(matching).collect());
        add("constant.numeric", numbers.iter().map(matching).collect());
        add("punctuation", any_of(&Vec::from_iter(&self.signs)).iter().map(matching).collect());

        let mut repository = Map::new();
        while let Some(name) =
            regions.called.iter().find(|it| !repository.contains_key(*it)).cloned()
        {
            let rules = regions.rules(&Translation::of_token(self.rules()).call(&name));
            repository.insert(name, json!({"patterns": rules}));
        }
        json!({"name": language, "scopeName": scope_name, "patterns": patterns, "repository": repository})
    }

    /// The regex that holds where a word has ended.
    fn word_end(&self) -> String {
        let more = self.word.as_ref().map(Pattern::continuations).filter(|it| !it.is_empty());
        more.map_or(r"(?!\w)".into(), |it| {
            written(&Pattern::Ahead(false, Pattern::Choice(it).into()))
        })
    }

    fn keyword_rule(&self, words: &[&Word]) -> Vec<Value> {
        // Without a `word`, nothing passes over the start of a name.
        let start = if self.word.is_some() { "" } else { r"(?<!\w)" };
        let rule =
            |words| json!({"match": format!("{start}{}{}", written(&words), self.word_end())});
        Vec::from_iter(any_of(words).map(rule))
    }

    /// A soft keyword is coloured only between characters that the grammar allows around it.
    fn soft_rules(&self) -> Vec<Value> {
        if self.soft.is_empty() {
            return Vec::new();
        }
        let [before, after] =
            [Side::End, Side::Start].map(|side| neighbours(self.rules(), &self.soft, side));
        let comment = self.comment.as_ref().map(|it| Edge::of(it, Side::Start)).unwrap_or_default();
        let rule = |(word, (before, after)): (&Word, (Edge, Edge))| {
            let [before, word, after] = [
                before.class(),
                Pattern::literal(&word.text, word.any_case),
                after.or(comment).class(),
            ]
            .map(|it| written(&it));
            let regex = format!(
                r"(?:^|(?<={before}))[ \t]*({word}){}(?=[ \t]*+(?:$|{after}))",
                self.word_end()
            );
            json!({"match": regex, "captures": {}})
        };
        self.soft.iter().zip(before.into_iter().zip(after)).map(rule).collect()
    }
}

fn any_of(words: &[&Word]) -> Option<Pattern> {
    let each = words.iter().map(|it| Pattern::literal(&it.text, it.any_case));
    (!words.is_empty()).then(|| Pattern::Choice(each.collect()))
}

fn matching(pattern: &Pattern) -> Value {
    json!({"match": written(pattern)})
}

/// Makes the rules of tokens that may go over lines.
#[derive(Default)]
struct Regions {
    /// The rules that those include.
    called: BTreeSet<String>,
}

impl Regions {
    fn rules(&mut self, token: &Pattern) -> Vec<Value> {
        token.ways().iter().map(|way| self.rule(way)).collect()
    }

    fn rule(&mut self, way: &[Pattern]) -> Value {
        self.region(way).unwrap_or_else(|| matching(&Pattern::Sequence(way.into())))
    }

    fn region(&mut self, way: &[Pattern]) -> Option<Value> {
        let at = way.iter().position(Pattern::is_long)?;
        let [open, close] =
            [&way[..at], &way[at + 1..]].map(|parts| Pattern::Sequence(parts.into()));
        let mut writer = Writer::default();
        let (begin, end) = (writer.write(&open), writer.write(&close));
        match &way[at] {
            Pattern::Call(name) if !begin.is_empty() || end.is_empty() => {
                self.called.insert(name.clone());
                let include = json!({"include": format!("#{name}")});
                if begin.is_empty() {
                    return Some(include);
                }
                let end = if end.is_empty() { r"(?!\G)" } else { &end };
                Some(json!({"begin": begin, "end": end, "patterns": [include]}))
            }
            Pattern::Repeat(item, count) if !Edge::of(&open, Side::Start).may_be_empty => {
                let closer = Edge::of(&close, Side::Start);
                let ways = telling(item.ways(), count.is_greedy.then_some(closer));
                let end = if end.is_empty() {
                    r"(?=[\s\S])".into()
                } else if Edge::of(item, Side::Start).has('\n') {
                    end
                } else {
                    // One that is not closed ends with its line.
                    end + r"|(?=\n)"
                };
                let patterns = Vec::from_iter(ways.iter().map(|way| self.rule(way)));
                Some(
                    json!({"begin": begin, "end": end, "applyEndPatternLast": count.is_greedy, "patterns": patterns}),
                )
            }
            _ => None,
        }
    }
}

/// TextMate passes over what no rule of a region reads. So of its `ways`, one of a single character
/// is needed only if it hides a later one, or a `closer` that is tried after it.
fn telling(ways: Vec<Vec<Pattern>>, closer: Option<Edge>) -> Vec<Vec<Pattern>> {
    let mut later = closer.unwrap_or_default();
    let is_needed = |way: &Vec<Pattern>| {
        let start = Edge::of(&Pattern::Sequence(way.clone()), Side::Start);
        let hides = later.may_be_empty || later.meets(start);
        later = later.or(start);
        hides || !matches!(way[..], [Pattern::Class(_)])
    };
    let mut needed = Vec::from_iter(ways.into_iter().rev().filter(is_needed));
    needed.reverse();
    needed
}
