//! A way to mend what a diagnostic reports, as edits of a text.

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Diagnostic, Place, Result, Source, quoted};

/// Text that is to take the place of some bytes.
#[derive(Clone, Debug)]
pub struct Replacement {
    pub(crate) place: Place,
    pub(crate) text: String,
}

impl Replacement {
    /// Puts `text` at `place`. An empty place inserts, and an empty text deletes.
    pub fn new(place: Place, text: impl Into<String>) -> Self {
        Self { place, text: text.into() }
    }

    /// The bytes that are replaced.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// What takes their place.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// A change that mends what a [`Diagnostic`] reports. An editor offers it as a quick fix, and
/// `lint --fix` applies it, unless it is only a [guess](Self::guess).
#[derive(Clone)]
pub struct Fix {
    title: String,
    is_guess: bool,
    replacements: Vec<Replacement>,
    deferred: Option<Arc<dyn DeferredEdits>>,
}

/// Edits that are worked out only when they are asked for. The fix of an attribute file is a change
/// of the tree, and it takes a parse of the whole file to find and check the edits that make it.
pub(crate) trait DeferredEdits: Any + Send + Sync + RefUnwindSafe {
    fn replacements(&self) -> Result<Vec<Replacement>>;
}

impl Fix {
    /// Makes a fix with no edit yet. An editor shows `title` in its menu.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), is_guess: false, replacements: Vec::new(), deferred: None }
    }

    /// Makes a fix that may not be what the user wants, such as the name that they probably meant.
    /// It is offered, and never applied unasked.
    pub fn guess(title: impl Into<String>) -> Self {
        Self { is_guess: true, ..Self::new(title) }
    }

    /// Makes a fix whose `edits` are worked out only when they are asked for.
    pub(crate) fn deferred(title: String, edits: impl DeferredEdits) -> Self {
        Self { deferred: Some(Arc::new(edits)), ..Self::new(title) }
    }

    /// Adds an edit that puts `text` at `place`, which is a [`Place`] or a [`Tree`](crate::Tree).
    /// With `None`, nothing is added.
    #[must_use]
    pub fn replace(mut self, place: impl Into<Option<Place>>, text: impl Into<String>) -> Self {
        if let Some(place) = place.into() {
            self.replacements.push(Replacement::new(place, text));
        }
        self
    }

    /// What the fix does, in a few words.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Whether the fix is only offered, and never applied unasked.
    pub fn is_guess(&self) -> bool {
        self.is_guess
    }

    /// The edits that make the fix.
    ///
    /// # Errors
    ///
    /// If it is the fix of an attribute file, and its result would not parse to the intended tree.
    pub fn replacements(&self) -> Result<Vec<Replacement>> {
        let mut all = match &self.deferred {
            Some(deferred) => deferred.replacements()?,
            None => Vec::new(),
        };
        all.extend_from_slice(&self.replacements);
        Ok(all)
    }

    /// Returns the deferred edits, if they are a `T` and the fix has no others.
    pub(crate) fn deferred_as<T: DeferredEdits>(&self) -> Option<&T> {
        let deferred: &dyn Any = self.deferred.as_deref()?;
        deferred.downcast_ref().filter(|_| self.replacements.is_empty())
    }

    /// The text of `source` after the fix. A line break in an edit is written as the text's first
    /// one is.
    ///
    /// # Errors
    ///
    /// As [`replacements`](Self::replacements), and if two edits overlap or one is of another text.
    pub fn apply(&self, source: &Source) -> Result<String> {
        apply_replacements(source, &self.replacements()?)
    }
}

impl fmt::Debug for Fix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fix").field("title", &self.title).finish_non_exhaustive()
    }
}

/// Gives the text of `source` after `replacements`. Their places may be in the copy of `source`
/// that a grammar has read, which has `\n` for each line end.
///
/// `lint --fix` passes the edits of several fixes together, since all their places are in the text
/// as it was before any of them.
pub(crate) fn apply_replacements(source: &Source, replacements: &[Replacement]) -> Result<String> {
    let mut in_order = Vec::new();
    for replacement in replacements {
        let Place { source: own, span, .. } = &replacement.place;
        let Some(span) = own.span_in(source, span.clone()) else {
            let error = Diagnostic::error(format!("this edit is not of {}", quoted(source.name())));
            return Err(error
                .at(replacement.place.clone(), "")
                .with_hint("a fix changes one text: the one that was checked")
                .into());
        };
        in_order.push((span, replacement));
    }
    in_order.sort_by_key(|(span, _)| (span.start, span.end));
    let text = source.text();
    let line_end = source.first_line_end();
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for (span, replacement) in in_order {
        if span.start < done {
            let error = Diagnostic::error("two edits of a fix overlap");
            return Err(error
                .at(replacement.place.clone(), "this is inside an earlier edit")
                .with_hint("join them into one")
                .into());
        }
        result += &text[done..span.start];
        // Edits that were made for the text as it is have its line ends already.
        if replacement.place.source.is(source) && replacement.text.contains('\r') {
            result += &replacement.text;
        } else {
            result += &replacement.text.replace("\r\n", "\n").replace('\n', line_end);
        }
        done = span.end;
    }
    Ok(result + &text[done..])
}
