//! What one parse runs on: its text, and the programs that it has come to use.

use std::cell::RefCell;
use std::sync::Arc;

use elsa::FrozenVec;
use rustc_hash::FxHashMap;

use super::{Captures, Margins, Prediction, Program};

/// The number of a program within one parse. The grammar's own program is number 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ProgramId(pub(crate) u32);

/// A grammar's program, and those of the rules that dependent sequences have asked for in this
/// parse.
pub(crate) struct Programs<'a> {
    main: &'a Program,
    others: FrozenVec<Arc<Program>>,
    ids: RefCell<FxHashMap<*const Program, ProgramId>>,
    /// The captures of this parse, which all its programs share.
    pub(crate) captures: Captures,
}

impl<'a> Programs<'a> {
    pub(crate) fn new(main: &'a Program) -> Self {
        Self {
            main,
            others: FrozenVec::new(),
            ids: RefCell::default(),
            captures: Captures::default(),
        }
    }

    pub(crate) fn get(&self, id: ProgramId) -> &Program {
        id.0.checked_sub(1).map_or(self.main, |index| &self.others[index as usize])
    }

    /// Returns the number of `program`, which is added if this parse has not used it yet.
    pub(crate) fn add(&self, program: Arc<Program>) -> ProgramId {
        *self.ids.borrow_mut().entry(Arc::as_ptr(&program)).or_insert_with(|| {
            self.others.push(program);
            ProgramId(self.others.len() as u32)
        })
    }

    /// Returns the environment at the start of `text`.
    pub(crate) fn env<'s>(&'s self, text: &'s str, depth_left: u32) -> Environment<'s> {
        let (program, prediction) = (self.main, self.main.prediction());
        let margins = Margins::default();
        Environment {
            programs: self,
            program,
            prediction,
            id: ProgramId(0),
            text,
            depth_left,
            margins,
        }
    }
}

/// All that a search needs to know of the parse that it is part of, but the cursor and the
/// continuation.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub(crate) programs: &'a Programs<'a>,
    /// The current program, its tables, and its number.
    pub(crate) program: &'a Program,
    pub(crate) prediction: &'a Prediction,
    pub(crate) id: ProgramId,
    pub(crate) text: &'a str,
    /// How many more guarded calls may be nested.
    pub(crate) depth_left: u32,
    pub(crate) margins: Margins,
}

impl Environment<'_> {
    /// Makes `id` the current program, when a dependent sequence calls it or returns to it.
    #[inline]
    pub(crate) fn switch_to(&mut self, id: ProgramId) {
        if id != self.id {
            self.id = id;
            self.program = self.programs.get(id);
            self.prediction = self.program.prediction();
        }
    }
}
