//! What looking ahead can say of a choice.

use super::sets::Next;

/// The rank of an alternative in its choice.
pub(crate) type Alternative = u16;

/// What prediction says of a choice, to a parser that cannot go back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No other alternative can be part of a successful parse.
    Take(Alternative),
    /// No alternative can succeed.
    Nothing,
    /// It takes more lookahead, or the search, to decide.
    Open,
}

impl Verdict {
    /// Decides among the alternatives that can read what is ahead or reach a cut. Each is given
    /// with whether it can really read it.
    ///
    /// An alternative that only reaches a cut is in no successful parse, so it is no rival of an
    /// earlier one. It does bar the later ones, which the search must then be asked about.
    pub(super) fn among(mut viable: impl Iterator<Item = (Alternative, bool)>) -> Self {
        let first = viable.next();
        match first {
            _ if viable.any(|(_, real)| real) => Self::Open,
            Some((alternative, true)) => Self::Take(alternative),
            _ => Self::Nothing,
        }
    }

    /// Decides among alternatives by `byte` alone, given the bytes on which each can go on.
    pub(super) fn before<'a>(byte: u8, all: impl Iterator<Item = (Alternative, &'a Next)>) -> Self {
        let viable = all.filter(|(_, next)| next.local.contains(byte));
        Self::among(viable.map(|(rank, next)| (rank, next.real.contains(byte))))
    }
}
