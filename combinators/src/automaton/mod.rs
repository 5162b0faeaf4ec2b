//! A one-pass search for parses that need no values: only their marks, or their length.
//!
//! It goes a token at a time. The [`lexer`] finds all the terminals that match at a place in one scan, and that set is
//! the token's *class*. For a state and a class, all that the machine would do up to the next terminal is fused into
//! a few instructions (see [`moves`]). Both tables are filled as texts need them.
//!
//! It backtracks plainly and remembers nothing. Once that proves wasteful it answers [`Outcome::Unsure`], and the
//! general engine takes over.

mod classes;
mod lexer;
mod moves;
mod run;

use regex_automata::util::pool::Pool;

use crate::graph::{Kind, Node, Program, Programs, ROOT, Setting};
use crate::machine::{self, Scratch};
use crate::marks::Mark;
use crate::scan::Cursor;

use classes::Classes;
use lexer::Lexer;
use moves::Moves;
use run::Stacks;

pub(crate) enum Outcome {
    /// Where the first parse ends.
    Parsed(Cursor),
    NoParse,
    Unsure,
}

/// What has been worked out for one program. Each thread has its own.
struct Tables {
    lexer: Lexer,
    classes: Classes,
    moves: Moves,
}

/// About the bytes that a thread's tables may take. Past that they are made anew.
const MAX_BYTES: usize = 64 << 20;

impl Tables {
    fn new(program: &Program) -> Self {
        Self { lexer: Lexer::new(), classes: Classes::new(program), moves: Moves::new(program) }
    }

    fn are_full(&self) -> bool {
        self.classes.bytes + self.moves.bytes > MAX_BYTES || self.lexer.is_full(&self.classes)
    }
}

type Cache = Option<Box<(Tables, Stacks)>>;

/// The tables of one program. `None` if it needs values or indentation to find its way.
pub(crate) struct Automaton(Option<Pool<Cache>>);

impl Automaton {
    pub(crate) fn new(program: &Program) -> Self {
        let graph = &program.graph;
        let is_beyond = graph.routines.iter().any(|it| matches!(it.kind, Kind::Check(_) | Kind::Block))
            || graph.nodes.iter().any(|node| matches!(node, Node::Dependent { .. }))
            || program.loops.skip_marks;
        Self((!is_beyond).then(|| Pool::new(Cache::default as fn() -> Cache)))
    }

    /// Looks for the first parse. `visit` gets marks as soon as no other parse can take their place.
    pub(crate) fn run(&self, setting: Setting<'_>, start: Cursor, visit: &mut dyn FnMut(&[Mark])) -> Outcome {
        let Some(mut cache) = self.0.as_ref().map(Pool::get) else { return Outcome::Unsure };
        let (tables, stacks) =
            &mut **cache.get_or_insert_with(|| Box::new((Tables::new(setting.program), Stacks::default())));
        let outcome = stacks.run(tables, setting, start, visit);
        if tables.are_full() || stacks.are_large() {
            *cache = None;
        }
        outcome
    }

    /// Where the first parse from `start` ends, by the general engine if need be.
    pub(crate) fn recognise(
        &self,
        program: &Program,
        text: &str,
        start: Cursor,
        depth: u32,
    ) -> Option<Cursor> {
        let programs = Programs::new(program);
        let setting = programs.setting(text, depth);
        match self.run(setting, start, &mut |_| {}) {
            Outcome::Parsed(end) => Some(end),
            Outcome::NoParse => None,
            Outcome::Unsure => machine::recognise(setting, &mut Scratch::default(), ROOT, start).ok(),
        }
    }
}
