//! The terminal of a grammar whose tokens [compete](crate::scan::tokens).

use std::sync::Arc;

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::error::quoted;
use crate::graph::{Lowering, Matcher, NodeId};
use crate::scan::Word;
use crate::scan::tokens::Lexer;

/// A token of one kind, where that is the winner.
pub struct Token {
    lexer: Arc<Lexer>,
    kind: u32,
    /// What errors call it.
    name: String,
    /// The token's text, if that is always the same but for the case of its letters.
    word: Option<Word>,
}

impl Token {
    /// Makes the terminal for a `kind` whose text varies. Errors call it `name`.
    pub fn named(lexer: &Arc<Lexer>, kind: u32, name: &str) -> Self {
        Self { lexer: lexer.clone(), kind, name: name.into(), word: None }
    }

    /// Makes the terminal for a `kind` that is always `text`, perhaps in `any_case`.
    pub fn spelled(lexer: &Arc<Lexer>, kind: u32, text: &str, any_case: bool) -> Self {
        let word = Some(Word { any_case, ..Word::new(text) });
        Self { lexer: lexer.clone(), kind, name: quoted(text), word }
    }
}

impl Parser for Token {
    type Output<'i> = ();

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let matcher = Matcher::Token(self.lexer.clone(), self.kind, self.word.clone());
        lowering.terminal(matcher, Some(format!("#{}", self.kind)), self.name.clone(), next)
    }

    fn describe(&self, _: &mut Ebnf) -> Form {
        Form::prose(&self.name)
    }

    fn run(&self, run: &mut Run<'_, '_>, _: &Continuation<'_>) -> Option<()> {
        let end = self.lexer.end_of(self.kind, run.text, run.cursor().at)?;
        run.advance(end);
        Some(())
    }
}
