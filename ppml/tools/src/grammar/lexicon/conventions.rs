//! Finds how a language writes comments, strings and brackets, as the settings of editors ask for
//! it.
//!
//! A setting takes plain text such as `--`, where the grammar has a pattern such as `/--[^\n]*/`.
//! So the delimiters are guessed from each *way* (alternative) of the pattern, and each guess is
//! then checked by having the grammar read a sample comment.

use super::Lexicon;
use super::edges::{EdgeSet, Side};
use super::pattern::Pattern;
use super::quoted::QUOTES;

/// What an editor must know of a language to toggle comments, pair brackets and select words.
pub struct EditorConventions {
    /// What starts a comment that goes to the end of its line.
    pub line_comment: Option<String>,
    /// The opener and the closer of a comment that can go over lines.
    pub block_comment: Option<[String; 2]>,
    /// A block comment can have another inside it.
    pub comments_nest: bool,
    /// The quotes that stand on both sides of a string.
    pub quotes: Vec<String>,
    /// A backslash in a string hides the next character.
    pub has_escapes: bool,
    /// The opener and the closer of each pair of brackets.
    pub brackets: Vec<[String; 2]>,
    /// All the keywords, including the soft ones, which may also be names.
    pub keywords: Vec<String>,
    /// There are keywords, and all of them may be written in upper or lower case.
    pub ignores_case: bool,
    /// The ASCII characters that a word may have beside letters and digits, such as `_`.
    pub word_signs: String,
}

impl Lexicon<'_> {
    /// Works out the language's conventions from its tokens.
    pub fn conventions(&self) -> EditorConventions {
        let ways = self.comment.as_ref().map(Pattern::ways).unwrap_or_default();
        let block_comment = ways.iter().find_map(|way| self.block_comment(way));
        let is_quote = |&quote: &char| {
            let has = |it, side| EdgeSet::of(it, side).has(quote);
            self.strings.iter().any(|it| has(it, Side::Start) && has(it, Side::End))
        };
        // An editor would pair `<` in `a < b` too, so a bracket that is also an operator is left
        // out.
        let signs = self.grammar.signs();
        let mut pairs = Vec::from_iter(signs.pairs());
        pairs.retain(|[open, close]| signs.is_opener(open) && signs.is_closer(close));
        // So is one like OCaml's `[|`, for which typing its `[` has already brought a `]`.
        let openers = Vec::from_iter(pairs.iter().map(|[open, _]| *open));
        pairs.retain(|[open, _]| !openers.iter().any(|it| it != open && open.starts_with(it)));
        let keywords = self.keywords.iter().chain(&self.soft);
        let in_word = |&it: &char| self.word.as_ref().map_or(it == '_', |word| word.can_read(it));
        EditorConventions {
            line_comment: ways.iter().find_map(|way| self.line_comment(way)),
            comments_nest: block_comment.as_ref().is_some_and(|[open, close]| {
                self.is_comment(&format!("{open} {open} a {close} {close}"), " b")
            }),
            block_comment,
            quotes: QUOTES.chars().filter(is_quote).map(String::from).collect(),
            has_escapes: self.strings.iter().any(has_escape),
            brackets: pairs.into_iter().map(|pair| pair.map(String::from)).collect(),
            keywords: keywords.clone().map(|it| it.text.clone()).collect(),
            ignores_case: keywords.clone().any(|it| it.any_case)
                && keywords.clone().all(|it| it.any_case),
            word_signs: ('!'..='~').filter(char::is_ascii_punctuation).filter(in_word).collect(),
        }
    }

    /// Returns the opener of `way`, if that way of writing a comment goes to the end of its line.
    /// The line end itself may or may not be a part of the comment.
    fn line_comment(&self, way: &[Pattern]) -> Option<String> {
        let open = delimiter(way)?;
        let comment = format!("{open} a b");
        (self.is_comment(&comment, "\nb") || self.is_comment(&format!("{comment}\n"), "b"))
            .then_some(open)
    }

    /// Returns the opener and the closer of `way`, if that way of writing a comment can go over
    /// lines.
    fn block_comment(&self, way: &[Pattern]) -> Option<[String; 2]> {
        let inside = way.iter().position(Pattern::needs_region)?;
        let [open, close] = [delimiter(&way[..inside])?, delimiter(&way[inside + 1..])?];
        self.is_comment(&format!("{open} a\nb {close}"), " b").then_some([open, close])
    }

    /// Returns whether the grammar reads exactly `text` as a comment, when `rest` comes after it.
    fn is_comment(&self, text: &str, rest: &str) -> bool {
        self.grammar.comment_length(&[text, rest].concat()) == Some(text.len())
    }
}

/// Returns the text that `parts` require, without blanks around it. It is `None` if that is empty
/// or has a control character, and so cannot stand in a setting.
fn delimiter(parts: &[Pattern]) -> Option<String> {
    let text: String = parts.iter().map(required_text).collect();
    Some(text.trim().to_owned()).filter(|it| !it.is_empty() && !it.contains(char::is_control))
}

/// Returns the shortest text of the first alternative of `pattern`. A class of five or more
/// characters is taken for the content of a comment, and adds nothing.
fn required_text(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Text(text) => text.clone(),
        Pattern::Class(class) => {
            let few = Vec::from_iter(class.iter().flat_map(|it| it.start()..=it.end()).take(5));
            match few.first() {
                Some(first) if few.len() < 5 => first.to_string(),
                _ => String::new(),
            }
        }
        Pattern::Sequence(parts) => parts.iter().map(required_text).collect(),
        Pattern::Choice(parts) => parts.first().map(required_text).unwrap_or_default(),
        Pattern::Repeat(inner, count) => required_text(inner).repeat(count.min as usize),
        Pattern::Atomic(inner) | Pattern::Group(_, inner) => required_text(inner),
        Pattern::Look(_) | Pattern::Ahead(..) | Pattern::BackReference(_) | Pattern::Call(_) => {
            String::new()
        }
    }
}

/// Returns whether some literal text in `pattern` starts with a backslash.
fn has_escape(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Text(text) => text.starts_with('\\'),
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().any(has_escape),
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => has_escape(inner),
        _ => false,
    }
}
