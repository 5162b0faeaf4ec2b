//! How a language writes comments, strings and brackets, as the settings of editors ask for it.

use super::edges::{Edge, Side};
use super::pattern::Pattern;
use super::{Lexicon, QUOTES};

pub struct Conventions {
    /// What starts a comment that goes to the end of its line.
    pub line_comment: Option<String>,
    pub block_comment: Option<[String; 2]>,
    pub comments_nest: bool,
    /// Each is on both sides of a string.
    pub quotes: Vec<String>,
    /// A backslash in a string hides the next character.
    pub has_escapes: bool,
    pub brackets: Vec<[String; 2]>,
    /// With the soft ones.
    pub keywords: Vec<String>,
    pub ignores_case: bool,
    /// What a word may have beside letters and digits, of ASCII.
    pub word_signs: String,
}

impl Lexicon<'_> {
    pub fn conventions(&self) -> Conventions {
        let ways = self.comment.as_ref().map(Pattern::ways).unwrap_or_default();
        let block_comment = ways.iter().find_map(|way| self.block_comment(way));
        let is_quote = |&quote: &char| {
            let has = |it, side| Edge::of(it, side).has(quote);
            self.strings.iter().any(|it| has(it, Side::Start) && has(it, Side::End))
        };
        // An editor would pair `<` in `a < b` too, so a bracket that is also an operator is left
        // out.
        let signs = self.grammar.signs();
        let pairs =
            signs.pairs().filter(|[open, close]| signs.is_opener(open) && signs.is_closer(close));
        let keywords = self.keywords.iter().chain(&self.soft);
        let in_word = |&it: &char| self.word.as_ref().map_or(it == '_', |word| word.has(it));
        Conventions {
            line_comment: ways.iter().find_map(|way| self.line_comment(way)),
            comments_nest: block_comment.as_ref().is_some_and(|[open, close]| {
                self.is_comment(&format!("{open} {open} a {close} {close}"), " b")
            }),
            block_comment,
            quotes: QUOTES.chars().filter(is_quote).map(String::from).collect(),
            has_escapes: self.strings.iter().any(has_escape),
            brackets: pairs.map(|pair| pair.map(String::from)).collect(),
            keywords: keywords.clone().map(|it| it.text.clone()).collect(),
            ignores_case: keywords.clone().any(|it| it.any_case)
                && keywords.clone().all(|it| it.any_case),
            word_signs: ('!'..='~').filter(char::is_ascii_punctuation).filter(in_word).collect(),
        }
    }

    fn line_comment(&self, way: &[Pattern]) -> Option<String> {
        let open = delimiter(way)?;
        let comment = format!("{open} a b");
        (self.is_comment(&comment, "\nb") || self.is_comment(&format!("{comment}\n"), "b"))
            .then_some(open)
    }

    fn block_comment(&self, way: &[Pattern]) -> Option<[String; 2]> {
        let inside = way.iter().position(Pattern::is_long)?;
        let [open, close] = [delimiter(&way[..inside])?, delimiter(&way[inside + 1..])?];
        self.is_comment(&format!("{open} a\nb {close}"), " b").then_some([open, close])
    }

    /// Whether the grammar reads just `text` as a comment, when `rest` comes after it.
    fn is_comment(&self, text: &str, rest: &str) -> bool {
        self.grammar.comment_length(&[text, rest].concat()) == Some(text.len())
    }
}

/// The signs that `parts` need, if they can stand in a setting.
fn delimiter(parts: &[Pattern]) -> Option<String> {
    let text: String = parts.iter().map(needed).collect();
    Some(text.trim().to_owned()).filter(|it| !it.is_empty() && !it.contains(char::is_control))
}

/// The shortest text of the first alternative, without what may be nearly any character.
fn needed(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Text(text) => text.clone(),
        Pattern::Class(class) => {
            let few = Vec::from_iter(class.iter().flat_map(|it| it.start()..=it.end()).take(5));
            few.first().filter(|_| few.len() < 5).into_iter().collect()
        }
        Pattern::Sequence(parts) => parts.iter().map(needed).collect(),
        Pattern::Choice(parts) => parts.first().map(needed).unwrap_or_default(),
        Pattern::Repeat(inner, count) => needed(inner).repeat(count.min as usize),
        Pattern::Atomic(inner) | Pattern::Group(_, inner) => needed(inner),
        Pattern::Look(_) | Pattern::Ahead(..) | Pattern::Again(_) | Pattern::Call(_) => {
            String::new()
        }
    }
}

fn has_escape(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Text(text) => text.starts_with('\\'),
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().any(has_escape),
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => has_escape(inner),
        _ => false,
    }
}
