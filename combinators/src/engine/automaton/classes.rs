//! Numbers the [classes](Class) of tokens that one thread has met, so that moves can name them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::graph::{Class, Kinds, Members, Program};
use crate::scan::{self, ByteSet, Cursor};

/// About the bytes that a thread's tables may take. Past that they are made anew.
pub(super) const MAX_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Default)]
pub(super) struct ClassId(pub(super) u32);

impl ClassId {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The classes that have been met.
pub(super) struct Classes {
    all: Vec<Arc<Class>>,
    ids: FxHashMap<Members, ClassId>,
    /// If the grammar's tokens compete: the class at each index of its [`Kinds`] that has been met.
    of_kinds: Vec<Option<ClassId>>,
    /// If some blank joins lines, the bytes that such blanks start with. Each class then has a
    /// second one after it, for a token that is at a line end.
    joining: Option<ByteSet>,
    pub(super) bytes: usize,
}

impl Classes {
    pub(super) fn new(program: &Program) -> Self {
        let joining = program.graph.blanks.iter().filter(|it| it.joins).map(|it| it.first);
        let (all, ids, of_kinds) = Default::default();
        Self { all, ids, of_kinds, joining: joining.reduce(ByteSet::union), bytes: 0 }
    }

    pub(super) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get(&self, id: ClassId) -> &Class {
        &self.all[id.index()]
    }

    /// Returns the class of the token at `cursor`, for which the lexer has found `class`. That is
    /// its second form if a blank joins lines and the token is at a line end.
    #[inline(always)]
    pub(super) fn at(&self, class: ClassId, text: &str, cursor: Cursor) -> ClassId {
        let Some(blanks) = &self.joining else { return class };
        let is_at_line_end = blanks.contains(scan::byte_at(text, cursor.at))
            || scan::has_skipped_line_end(text, cursor);
        ClassId(class.0 + u32::from(is_at_line_end))
    }

    /// Returns the class of these terminals, which is made if it is new. Returns `None` if there is
    /// no room for it.
    pub(super) fn of(&mut self, program: &Program, members: Members) -> Option<ClassId> {
        if let Some(&known) = self.ids.get(&members) {
            return Some(known);
        }
        let (graph, id) = (&program.graph, ClassId(self.all.len() as u32));
        let kinds = if self.joining.is_some() { &[false, true][..] } else { &[false] };
        self.bytes +=
            kinds.len() * ((graph.nodes.len() + graph.routines.len()) / 8 + 16 * members.len());
        if self.bytes > MAX_BYTES {
            return None;
        }
        for &is_at_line_end in kinds {
            self.all.push(Class::new(program, members.clone(), is_at_line_end).into());
        }
        self.ids.insert(members, id);
        Some(id)
    }

    /// Returns the class of the token at `at`, which the lexer of `kinds` has picked, and the end
    /// of that token. If the class has no number yet, the error is its index in `kinds`.
    #[inline(never)]
    pub(super) fn of_winner(
        &self,
        kinds: &Kinds,
        text: &str,
        at: usize,
    ) -> Result<(ClassId, usize), usize> {
        let (index, end) = kinds.index_at(text, at);
        Ok((self.of_kinds.get(index).copied().flatten().ok_or(index)?, end))
    }

    /// Gives a number to the class at `index` of the program's kinds.
    pub(super) fn add_kind(&mut self, program: &Program, index: usize) {
        let Some(kinds) = &program.kinds else { return };
        self.of_kinds.resize(self.of_kinds.len().max(index + 1), None);
        self.of_kinds[index] = Some(ClassId(self.all.len() as u32));
        self.all.push(kinds.class(program, index).clone());
    }
}
