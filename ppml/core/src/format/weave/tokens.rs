//! Finds the token of the source that each string of a draft stands for.
//!
//! Values and calls know their tokens. Between two of those, the strings of the rules are aligned
//! with the tokens, as a diff would do it. A string may be new or another spelling of a token, and
//! a token may be dropped:
//!
//! ```text
//! source   {  a  ;  (  b  )     }
//! draft    {  a  ,     b     ,  }     `,` respells `;`, brackets are dropped, a `,` is new
//! ```
//!
//! Equal strings are paired off from both ends. Only what is left goes to a small dynamic program.

use std::ops::Range;

use super::applying::Cuts;
use super::draft::{Draft, Extent, Id, Origin, Stretch, What};
use crate::compile::Mode;
use crate::tree::{Kind, Piece, Pieces};

/// How many strings, and how many tokens, are looked at to settle a difference.
const MAX_STRINGS: usize = 12;
const MAX_TOKENS: usize = 24;

/// The score of a string that is paired with the same text, in the node that its rule is for.
const OWN: u32 = 8;
/// The score of a string that is paired with the same text outside that node.
const FOREIGN: u32 = 7;
/// The score of a string that is taken for another spelling of a token.
const RESPELLED: u32 = 1;

struct Aligner<'a, 'd> {
    draft: &'a mut Draft<'d>,
    pieces: Pieces<'a>,
    cuts: Cuts,
    /// The strings since the last value or call, which wait for their tokens.
    strings: Vec<Id>,
    /// Room for the indices of the pieces that those may be, which is reused.
    tokens: Vec<usize>,
}

/// Gives each string of `draft` its tokens. Returns the strings that must be cut into single
/// tokens, since the source has a comment between those.
pub(crate) fn match_tokens(draft: &mut Draft<'_>, pieces: Pieces<'_>) -> Cuts {
    let paths = draft.paths();
    let mut aligner =
        Aligner { draft, pieces, cuts: Cuts::default(), strings: Vec::new(), tokens: Vec::new() };
    // The bounds of each path, which tell a later layout what stretch of the source it shows.
    let mut bounds: Vec<Vec<Range<usize>>> = Vec::new();
    for path in &paths {
        let window = match &path.replaces {
            Some(Stretch { path, ranks }) => {
                bounds[*path][ranks.start].start..bounds[*path][ranks.end].end
            }
            None => 0..pieces.text.len(),
        };
        aligner.path(&path.leaves, window.clone());
        bounds.push(if paths.len() > 1 {
            aligner.bounds(&path.leaves, window)
        } else {
            Vec::new()
        });
    }
    let cuts = aligner.cuts;
    draft.sum_up();
    cuts
}

impl Aligner<'_, '_> {
    /// Aligns the strings among the `leaves` of one path with the tokens in the `window` of the
    /// source.
    fn path(&mut self, leaves: &[Id], window: Range<usize>) {
        let mut start = window.start;
        // The node that the waiting strings were computed from, if they are all that shows its
        // values.
        let mut respelled = None::<Extent>;
        for &id in leaves {
            if let Some(node) = respelled.take_if(|node| !node.holds(self.source_of(id))) {
                self.respell(node);
                start = node.range().end;
            }
            if respelled.is_none()
                && let What::Text(_, _, Origin::Computed(node)) = self.draft[id].what
                && start <= node.range().start
                && !self
                    .strings
                    .iter()
                    .rev()
                    .take(MAX_STRINGS)
                    .any(|&it| node.holds(self.source_of(it)))
                && self.is_between_values(node)
            {
                self.align_waiting(start..node.range().start);
                start = node.range().start;
                respelled = Some(node);
            }
            let part = &self.draft[id];
            match &part.what {
                What::Text(_, _, Origin::Comment) => {}
                What::Text(text, _, Origin::Rule(_) | Origin::Computed(_))
                    if !text.trim_ascii().is_empty() =>
                {
                    self.strings.push(id)
                }
                _ => {
                    let shown = if let What::Again(shown) = part.what {
                        self.draft[shown].node
                    } else {
                        part.tokens
                    };
                    if !shown.is_empty() {
                        self.align_waiting(start..shown.range().start);
                        start = shown.range().end;
                        respelled = None;
                    }
                }
            }
        }
        match respelled {
            Some(node) => self.respell(node),
            None => self.align_waiting(start..window.end),
        }
    }

    /// Returns the tokens that a part shows, or for a string the node whose rule has made it.
    fn source_of(&self, id: Id) -> Extent {
        match self.draft[id].what {
            What::Text(_, _, Origin::Rule(node) | Origin::Computed(node)) => node,
            _ => self.draft[id].tokens,
        }
    }

    /// Whether a node has several tokens, and both starts and ends with a value.
    fn is_between_values(&self, node: Extent) -> bool {
        let is_value = |piece: &Piece| piece.kind == Kind::Value;
        let inside = &self.pieces.all[self.pieces.within(node.range())];
        matches!(inside, [first, .., last] if is_value(first) && is_value(last))
    }

    /// Matches the strings that wait with the tokens of the `node` that they were computed from.
    ///
    /// One string may stand for many tokens, as when `f'{a, b}'` gets other quotes. No later `","`
    /// may then be taken for the comma inside, so the last string gets all the tokens that are
    /// left.
    fn respell(&mut self, node: Extent) {
        let strings = self.strings.clone();
        self.align_waiting(node.range());
        let Some(&last) = strings.iter().rfind(|&&id| !self.draft[id].tokens.is_empty()) else {
            return;
        };
        let tokens = &mut self.draft[last].tokens;
        let rest = &self.pieces.all[self.pieces.within(tokens.range().end..node.range().end)];
        if let Some(token) = rest.iter().take_while(|piece| piece.is_token()).last() {
            tokens.end = token.end;
        }
    }

    /// Returns, for the place before each of `leaves` and for their end, the bytes between the last
    /// token shown before it and the first token shown after it.
    fn bounds(&self, leaves: &[Id], window: Range<usize>) -> Vec<Range<usize>> {
        let mut bounds = vec![window; leaves.len() + 1];
        for (rank, tokens) in leaves.iter().map(|&id| self.draft[id].tokens).enumerate() {
            bounds[rank + 1].start =
                if tokens.is_empty() { bounds[rank].start } else { tokens.range().end };
        }
        for (rank, tokens) in leaves.iter().map(|&id| self.draft[id].tokens).enumerate().rev() {
            bounds[rank].end =
                if tokens.is_empty() { bounds[rank + 1].end } else { tokens.range().start };
        }
        bounds
    }

    /// Aligns the strings that wait with the tokens in `span`.
    fn align_waiting(&mut self, span: Range<usize>) {
        if self.strings.is_empty() {
            return;
        }
        let strings = std::mem::take(&mut self.strings);
        let mut tokens = std::mem::take(&mut self.tokens);
        tokens.clear();
        tokens.extend(
            self.pieces.within(span).filter(|&index| {
                matches!(self.pieces.all[index].kind, Kind::Literal | Kind::Value)
            }),
        );
        self.align(&strings, &tokens);
        self.tokens = tokens;
        self.strings = strings;
        self.strings.clear();
    }

    /// Pairs `strings` with `tokens`, which are indices of pieces. Both are in their order.
    fn align(&mut self, mut strings: &[Id], mut tokens: &[usize]) {
        while let (Some(&string), [_, ..]) = (strings.first(), tokens) {
            if tokens.len() > strings.len()
                && let Some(edge @ 1..) = self.edge_of_node(strings, tokens)
            {
                tokens = &tokens[edge..];
            }
            if let Some(count) = self.spells(string, tokens) {
                self.assign(string, &tokens[..count]);
                (strings, tokens) = (&strings[1..], &tokens[count..]);
            } else if let ([.., last], [before @ .., token]) = (&strings[1..], tokens)
                && self.spells(*last, &[*token]).is_some()
                && !self.is_extra_bracket(strings, *token)
            {
                self.assign(*last, &[*token]);
                (strings, tokens) = (&strings[..strings.len() - 1], before);
            } else {
                let found = self.best_for_first(
                    &strings[..MAX_STRINGS.min(strings.len())],
                    &tokens[..MAX_TOKENS.min(tokens.len())],
                );
                if let Some(found) = found {
                    self.assign(string, &tokens[found.clone()]);
                    tokens = &tokens[found.end..];
                }
                strings = &strings[1..];
            }
        }
    }

    /// Whether the last of `strings` shows only in a broken box, and the one before it spells
    /// `token` too. Of `")" broken(")")`, the source is sure to have the first.
    fn is_extra_bracket(&self, strings: &[Id], token: usize) -> bool {
        let [.., before, last] = *strings else { return false };
        matches!(&self.draft[last].what, What::Text(_, look, _) if look.mode == Mode::IfBroken)
            && self.spells(before, &[token]).is_some()
    }

    /// Returns the rank in `tokens` of the first or the last token of a node, if the first string
    /// is that token. Brackets around or inside the node that no rule prints are then skipped, and
    /// not taken for its own.
    fn edge_of_node(&self, strings: &[Id], tokens: &[usize]) -> Option<usize> {
        let node_of = |&id: &Id| {
            if let What::Text(_, _, Origin::Rule(node)) = self.draft[id].what {
                Some(node)
            } else {
                None
            }
        };
        let node = node_of(&strings[0])?;
        let pieces = self.pieces.all;
        let is_before_node = pieces[tokens[0]].start < node.start;
        let is_last_string = strings.get(1).and_then(node_of) != Some(node);
        let is_edge = |&token: &usize| {
            if is_before_node {
                pieces[token].start == node.start
            } else {
                is_last_string && pieces[token].end == node.end
            }
        };
        tokens
            .iter()
            .take(MAX_TOKENS)
            .position(is_edge)
            .filter(|&rank| self.spells(strings[0], &tokens[rank..]).is_some())
    }

    /// Finds the alignment with the highest score, and returns the ranks of the tokens that it
    /// gives to the first string, if any.
    fn best_for_first(&self, strings: &[Id], tokens: &[usize]) -> Option<Range<usize>> {
        // `later[at]` is the best score of the strings after this one with the tokens from `at` on,
        // and `own[at]` is the same with this string included.
        let mut later = [0; MAX_TOKENS + 1];
        let mut found = None;
        for &string in strings.iter().rev() {
            let mut own = later;
            found = None;
            for at in (0..tokens.len()).rev() {
                own[at] = own[at + 1].max(later[at]);
                if let Some((count, score)) = self.pair(string, &tokens[at..])
                    && score + later[at + count] >= own[at]
                {
                    own[at] = score + later[at + count];
                    found = Some(at..at + count);
                } else if later[at] > own[at + 1] {
                    found = None;
                }
            }
            later = own;
        }
        found
    }

    /// Returns how many of the first `tokens` a string can stand for, and the score of that.
    fn pair(&self, string: Id, tokens: &[usize]) -> Option<(usize, u32)> {
        let What::Text(text, look, origin @ (Origin::Rule(node) | Origin::Computed(node))) =
            &self.draft[string].what
        else {
            return None;
        };
        let token = self.pieces.all[tokens[0]];
        let is_own = node.holds(Extent::of(token.span()));
        if let Some(count) = self.spells(string, tokens) {
            return Some((count, if is_own { OWN } else { FOREIGN }));
        }
        let is_word = |text: &str| text.contains(char::is_alphanumeric);
        let is_alike = match (token.kind, origin) {
            (Kind::Value, Origin::Computed(_)) => true,
            // A function may cut a value into many texts, which are no keywords.
            (_, Origin::Computed(_)) if is_word(text) => false,
            _ => {
                look.mode == Mode::Always
                    && is_word(text) == is_word(self.pieces.text_of(tokens[0]))
            }
        };
        (is_own && is_alike).then_some((1, RESPELLED))
    }

    /// Returns how many of the first `tokens` a string consists of, if it does. Blanks and letter
    /// case do not count.
    fn spells(&self, string: Id, tokens: &[usize]) -> Option<usize> {
        let mut rest = self.draft[string].text()?.trim_ascii();
        for (count, token) in (1..).zip(tokens.iter().map(|&token| self.pieces.text_of(token))) {
            let (start, after) = rest.split_at_checked(token.len())?;
            if !start.eq_ignore_ascii_case(token) {
                return None;
            }
            rest = after.trim_ascii_start();
            if rest.is_empty() {
                return Some(count);
            }
        }
        None
    }

    /// Records that `string` shows `tokens`. If a comment lies between them, it also notes where
    /// the string must be cut.
    fn assign(&mut self, string: Id, tokens: &[usize]) {
        let [first, last] = [tokens[0], tokens[tokens.len() - 1]];
        let has_comment = last - first >= tokens.len();
        if has_comment && let Some(text) = self.draft[string].text() {
            let mut rest = text.trim_ascii_start();
            let starts = tokens[..tokens.len() - 1].iter().map(|&token| {
                rest = rest[self.pieces.text_of(token).len()..].trim_ascii_start();
                text.len() - rest.len()
            });
            self.cuts.insert(text.into(), starts.collect());
        }
        self.draft[string].tokens =
            Extent { start: self.pieces.all[first].start, end: self.pieces.all[last].end };
    }
}
