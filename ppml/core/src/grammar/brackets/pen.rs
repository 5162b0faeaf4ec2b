//! Turns [cues](super::cues) into a text, with just the line breaks that the grammar demands.
//!
//! Tokens are parted by one space wherever the blank at that place skips a space. Only a round
//! or a square bracket touches a value before it, since many grammars demand that of `f(x)`.

use rustc_hash::FxHashMap;

use super::cues::Cue;
use crate::grammar::Grammar;
use crate::grammar::form::Form;
use crate::grammar::parser::prefix_length;

/// How far right of the block around it an indented block is.
const INDENT: usize = 2;

pub(super) struct Pen<'a> {
    grammar: &'a Grammar,
    pub(super) text: String,
    /// What the cues since the last token have asked to come before the next.
    gap: Gap,
    /// The column of each open block. `None` until an aligned block has got its first token.
    blocks: Vec<Option<usize>>,
    /// Whether each of the open blanks skips a space, from the grammar's own on.
    blanks: Vec<bool>,
    /// How many of those have been open since the last token. The innermost of these is the one
    /// that is skipped before the next.
    common_blanks: usize,
    /// Each tag that is being captured, with the offset at which its text starts.
    capturing: Vec<(u32, usize)>,
    /// Each tag that has been captured and not repeated yet, with its text.
    captured: Vec<(u32, String)>,
    /// Whether the rule of each name skips a space.
    known_blanks: FxHashMap<String, bool>,
}

/// What stands between two tokens. A later variant wins over an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    Any,
    AfterValue,
    Touch,
    Space,
    Line,
    DeeperLine,
}

impl<'a> Pen<'a> {
    pub(super) fn new(grammar: &'a Grammar) -> Self {
        Self {
            grammar,
            text: String::new(),
            gap: Gap::Any,
            blocks: Vec::new(),
            blanks: vec![grammar.skips(' ')],
            common_blanks: 1,
            capturing: Vec::new(),
            captured: Vec::new(),
            known_blanks: FxHashMap::default(),
        }
    }

    pub(super) fn follow(&mut self, cues: &[Cue]) {
        for cue in cues {
            self.follow_one(cue);
        }
    }

    fn follow_one(&mut self, cue: &Cue) {
        match cue {
            Cue::Token(text) => self.token(text),
            Cue::Touch => self.ask_for(Gap::Touch),
            Cue::Space => self.ask_for(Gap::Space),
            Cue::NewLine => self.ask_for(Gap::Line),
            Cue::Indent => self.start_block(self.column_of_block() + INDENT),
            Cue::Unindent => self.start_block(0),
            Cue::Align => self.blocks.push(None),
            Cue::EndBlock => drop(self.blocks.pop()),
            Cue::Blank(name) => {
                let skips_space = name.as_ref().is_some_and(|name| self.skips_space(name));
                self.blanks.push(skips_space);
            }
            Cue::EndBlank => {
                self.blanks.truncate((self.blanks.len() - 1).max(1));
                self.common_blanks = self.common_blanks.min(self.blanks.len());
            }
            Cue::DeeperLine => self.ask_for(Gap::DeeperLine),
            Cue::Capture(tag) => self.capturing.push((*tag, self.text.len())),
            Cue::EndCapture => {
                if let Some((tag, start)) = self.capturing.pop() {
                    self.captured.push((tag, self.text[start..].trim_start().into()));
                }
            }
            Cue::Same(tag) => {
                if let Some(index) = self.captured.iter().rposition(|(own, _)| own == tag) {
                    let (_, text) = self.captured.remove(index);
                    self.token(&text);
                }
            }
            Cue::Lookahead => {}
        }
    }

    /// Writes the text of a value.
    pub(super) fn value(&mut self, text: &str) {
        self.token(text);
        self.ask_for(Gap::AfterValue);
    }

    /// Writes the value of an `indented-text()`, on lines of its own.
    pub(super) fn indented_text(&mut self, text: &str) {
        let indentation = " ".repeat(self.column_of_block() + INDENT);
        for line in text.split('\n') {
            self.text.extend(["\n", if line.is_empty() { "" } else { &indentation }, line]);
        }
        (self.gap, self.common_blanks) = (Gap::Any, self.blanks.len());
    }

    /// Writes `token`, after the gap that is due.
    fn token(&mut self, token: &str) {
        if token.is_empty() {
            return;
        }
        let starts_line = self.text.is_empty() || self.text.ends_with('\n');
        match std::mem::replace(&mut self.gap, Gap::Any) {
            gap @ (Gap::Line | Gap::DeeperLine) => {
                if !starts_line {
                    self.text.push('\n');
                }
                let more = if gap == Gap::Line { 0 } else { INDENT };
                self.text += &" ".repeat(self.column_of_block() + more);
            }
            Gap::Space => self.text.push(' '),
            Gap::AfterValue if token.starts_with(['(', '[']) => {}
            Gap::Any | Gap::AfterValue => {
                let is_apart = starts_line || token.starts_with(char::is_whitespace);
                if !is_apart && self.blanks[self.common_blanks - 1] {
                    self.text.push(' ');
                }
            }
            Gap::Touch => {}
        }
        if self.blocks.last() == Some(&None) {
            let column = self.text.chars().rev().take_while(|&it| it != '\n').count();
            for block in self.blocks.iter_mut().rev().take_while(|block| block.is_none()) {
                *block = Some(column);
            }
        }
        self.text += token;
        self.common_blanks = self.blanks.len();
    }

    fn ask_for(&mut self, gap: Gap) {
        self.gap = self.gap.max(gap);
    }

    fn start_block(&mut self, column: usize) {
        self.blocks.push(Some(column));
        self.ask_for(Gap::Line);
    }

    fn column_of_block(&self) -> usize {
        self.blocks.iter().rev().find_map(|&column| column).unwrap_or(0)
    }

    /// Whether the rule `name` reads a space.
    fn skips_space(&mut self, name: &str) -> bool {
        *self.known_blanks.entry(name.into()).or_insert_with(|| {
            let scanner = self.grammar.lowering.scanner(&Form::Rule(name.into()));
            scanner.is_ok_and(|scanner| prefix_length(&scanner, " ").is_some())
        })
    }
}
