//! A TextMate grammar that colours comments, strings, numbers and keywords.
//!
//! TextMate shows a regex one line at a time, and takes the match that starts first, or else the
//! earlier rule. So a token that can go over lines becomes a *region*: what is before its
//! repetition begins it, and what is after ends it. The comment `"(*" (comment | /./)* "*)"` is a
//! region from `(*` to `*)`, which includes itself.
//!
//! A *way* is one alternative of a token, as a flat sequence of patterns.

use std::collections::BTreeSet;

use ppml_core::internal::Word;
use serde_json::{Map, Value, json};

use super::Lexicon;
use super::edges::{EdgeSet, Side, neighbours};
use super::oniguruma::{Writer, written};
use super::pattern::{Pattern, Translation};

/// The keywords that are coloured as values.
const CONSTANTS: [&str; 5] = ["true", "false", "null", "nil", "none"];

impl Lexicon<'_> {
    /// Makes the TextMate grammar, as JSON. `language` ends the name of each scope, as in
    /// `comment.lua`, and `scope_name` is the scope of a whole file.
    pub fn textmate(&self, language: &str, scope_name: &str) -> Value {
        let mut regions = Regions::default();
        let mut patterns = Vec::new();
        let mut add = |scope: Option<&str>, rules: Vec<Value>| {
            for mut rule in rules {
                if let Some(scope) = scope {
                    set_scope(&mut rule, format!("{scope}.{language}"));
                }
                patterns.push(rule);
            }
        };
        add(Some("comment"), self.comment.iter().flat_map(|it| regions.rules(it)).collect());
        add(Some("string"), self.strings.iter().flat_map(|it| regions.rules(it)).collect());

        // Of several forms of numbers, the one that reads to the end of the token is right.
        let numbers = (!self.numbers.is_empty()).then(|| Pattern::Choice(self.numbers.clone()));
        if let Some(numbers) = &numbers {
            add(Some("constant.numeric"), vec![json!({"match": written(numbers) + r"(?![\w.])"})]);
        }
        let (constants, keywords): (Vec<_>, Vec<_>) = self
            .keywords
            .iter()
            .partition(|it| CONSTANTS.contains(&it.text.to_lowercase().as_str()));
        add(Some("constant.language"), self.keyword_rules(&constants));
        add(Some("keyword.control"), self.keyword_rules(&keywords));
        add(Some("keyword.control"), self.soft_rules());
        // Names get no colour, but are read whole so that the `if` in `gift` is no keyword.
        add(None, self.word.iter().chain(&self.others).map(matching).collect());
        // What is left of numbers are those with a letter or a dot right after them.
        if let Some(numbers) = &numbers {
            add(Some("constant.numeric"), vec![matching(numbers)]);
        }
        if let Some(signs) = any_of(&Vec::from_iter(&self.signs)) {
            add(Some("punctuation"), vec![matching(&signs)]);
        }

        // Each rule that a region includes gets an entry, which may in turn include more.
        let mut repository = Map::new();
        while let Some(name) =
            regions.called.iter().find(|it| !repository.contains_key(*it)).cloned()
        {
            let rules = regions.rules(&Translation::of_token(self.rules()).call(&name));
            repository.insert(name, json!({"patterns": rules}));
        }
        json!({
            "name": language,
            "scopeName": scope_name,
            "patterns": patterns,
            "repository": repository,
        })
    }

    /// Writes the assertion that a word has ended: nothing follows that `word` could go on with.
    fn word_end(&self) -> String {
        let more = self.word.as_ref().map(Pattern::continuations).filter(|it| !it.is_empty());
        more.map_or(r"(?!\w)".into(), |it| {
            written(&Pattern::Ahead(false, Pattern::Choice(it).into()))
        })
    }

    /// Makes one rule that matches any of `words` as a whole word, or no rule if there are none.
    fn keyword_rules(&self, words: &[&Word]) -> Vec<Value> {
        let Some(words) = any_of(words) else { return Vec::new() };
        // Without a `word`, nothing passes over the start of a name.
        let start = if self.word.is_some() { "" } else { r"(?<!\w)" };
        vec![json!({"match": format!("{start}{}{}", written(&words), self.word_end())})]
    }

    /// Makes a rule for each soft keyword. Since it may also be a name, it is coloured only between
    /// characters that the grammar allows around it, or at the ends of a line.
    fn soft_rules(&self) -> Vec<Value> {
        if self.soft.is_empty() {
            return Vec::new();
        }
        let [before, after] =
            [Side::End, Side::Start].map(|side| neighbours(self.rules(), &self.soft, side));
        let comment =
            self.comment.as_ref().map(|it| EdgeSet::of(it, Side::Start)).unwrap_or_default();
        let word_end = self.word_end();
        let mut rules = Vec::new();
        for (word, (before, after)) in self.soft.iter().zip(before.into_iter().zip(after)) {
            let before = written(&before.class());
            let word = written(&Pattern::literal(&word.text, word.any_case));
            let after = written(&after.or(comment).class());
            let regex =
                format!(r"(?:^|(?<={before}))[ \t]*({word}){word_end}(?=[ \t]*+(?:$|{after}))");
            // The match has the blanks before the word, so only its group is to be coloured.
            rules.push(json!({"match": regex, "captures": {}}));
        }
        rules
    }
}

/// Gives `scope` to what `rule` matches, or only to its first group if the rule has `captures`.
fn set_scope(rule: &mut Value, scope: String) {
    if rule.get("captures").is_some() {
        rule["captures"]["1"]["name"] = scope.into();
    } else {
        rule["name"] = scope.into();
    }
}

/// Returns the pattern that reads any of `words`, or `None` if there are none.
fn any_of(words: &[&Word]) -> Option<Pattern> {
    let each = words.iter().map(|it| Pattern::literal(&it.text, it.any_case));
    (!words.is_empty()).then(|| Pattern::Choice(each.collect()))
}

/// Makes the rule that matches `pattern` within one line.
fn matching(pattern: &Pattern) -> Value {
    json!({"match": written(pattern)})
}

/// Makes the rules of tokens that may go over lines.
#[derive(Default)]
struct Regions {
    /// The names of the grammar's rules that the regions so far include.
    called: BTreeSet<String>,
}

impl Regions {
    /// Makes one TextMate rule for each way of `token`.
    fn rules(&mut self, token: &Pattern) -> Vec<Value> {
        token.ways().iter().map(|way| self.rule(way)).collect()
    }

    /// Makes a region for `way` if it needs one and can have one, and otherwise a plain match.
    fn rule(&mut self, way: &[Pattern]) -> Value {
        self.region(way).unwrap_or_else(|| matching(&Pattern::Sequence(way.into())))
    }

    /// Makes a region around the first part of `way` that one regex cannot read. Returns `None` if
    /// there is no such part, or if nothing before it could begin a region.
    fn region(&mut self, way: &[Pattern]) -> Option<Value> {
        let at = way.iter().position(Pattern::needs_region)?;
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
                // With no closer, the region ends once the included rule has read something.
                let end = if end.is_empty() { r"(?!\G)" } else { &end };
                Some(json!({"begin": begin, "end": end, "patterns": [include]}))
            }
            Pattern::Repeat(item, count) if !EdgeSet::of(&open, Side::Start).may_be_empty => {
                let closer = EdgeSet::of(&close, Side::Start);
                let ways = needed_ways(item.ways(), count.is_greedy.then_some(closer));
                let end = if end.is_empty() {
                    // With no closer, the region ends at the first character that is no item.
                    r"(?=[\s\S])".into()
                } else if EdgeSet::of(item, Side::Start).has('\n') {
                    end
                } else {
                    // No item reads a line end, so a token that is left open ends with its line.
                    end + r"|(?=\n)"
                };
                let patterns = Vec::from_iter(ways.iter().map(|way| self.rule(way)));
                // A greedy repetition tries another item before it tries the closer.
                Some(json!({
                    "begin": begin,
                    "end": end,
                    "applyEndPatternLast": count.is_greedy,
                    "patterns": patterns,
                }))
            }
            _ => None,
        }
    }
}

/// Drops those `ways` of a region's item that need no rule. TextMate passes over what no rule of a
/// region reads. So a way of a single character is needed only if it hides a later way, or a
/// `closer` that is tried after it.
fn needed_ways(ways: Vec<Vec<Pattern>>, closer: Option<EdgeSet>) -> Vec<Vec<Pattern>> {
    let mut tried_later = closer.unwrap_or_default();
    let mut needed = Vec::new();
    for way in ways.into_iter().rev() {
        let start = EdgeSet::of(&Pattern::Sequence(way.clone()), Side::Start);
        let hides = tried_later.may_be_empty || tried_later.overlaps(start);
        tried_later = tried_later.or(start);
        if hides || !matches!(way[..], [Pattern::Class(_)]) {
            needed.push(way);
        }
    }
    needed.reverse();
    needed
}
