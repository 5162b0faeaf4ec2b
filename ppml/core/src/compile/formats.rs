//! Compiles the combinators and the gaps of skeletons, such as `<hv 1,2>`, to formats.
//!
//! What each number means depends on the kind of box: the first is the spaces in an `hv`, but the
//! indentation in a `v`. A number that is left out comes from the printer's `default` for that
//! kind.

use ppml_printer::{Format, Gap};
use rustc_hash::FxHashMap;

use crate::expr::Scope;
use crate::input::{Diagnostic, did_you_mean, quoted};
use crate::syntax::ast::{At, Combinator, Constant, Name};

type Result<T> = std::result::Result<T, Diagnostic>;

/// What a number of a combinator means.
#[derive(Clone, Copy)]
enum Parameter {
    Spaces,
    Indent,
    BlankLines,
    /// The most blank lines that a formatter keeps.
    Kept,
}

use Parameter::{BlankLines, Indent, Kept, Spaces};

/// A kind of box: its name, its format when no number is given, and the numbers that it takes.
pub(super) struct BoxKind {
    pub(super) name: &'static str,
    format: Format,
    parameters: &'static [Parameter],
}

/// The name of the box, and of the gap, that breaks where the source did.
const KEEP: &str = "keep";

static KINDS: [BoxKind; 15] = [
    BoxKind { name: "h", format: Format::h(), parameters: &[Spaces] },
    BoxKind { name: "v", format: Format::v(), parameters: &[Indent, BlankLines, Kept] },
    BoxKind { name: "hov", format: Format::hov(), parameters: &[Spaces, Indent, BlankLines, Kept] },
    BoxKind { name: "hv", format: Format::hv(), parameters: &[Spaces, Indent, BlankLines, Kept] },
    BoxKind { name: "v1", format: Format::v().hanging(), parameters: &[Indent, BlankLines, Kept] },
    BoxKind {
        name: "hov1",
        format: Format::hov().hanging(),
        parameters: &[Spaces, Indent, BlankLines, Kept],
    },
    BoxKind {
        name: "hv1",
        format: Format::hv().hanging(),
        parameters: &[Spaces, Indent, BlankLines, Kept],
    },
    BoxKind { name: "hug", format: Format::hug(), parameters: &[Spaces, Indent, BlankLines, Kept] },
    BoxKind {
        name: "hug1",
        format: Format::hug().hanging(),
        parameters: &[Spaces, Indent, BlankLines, Kept],
    },
    BoxKind { name: "table", format: Format::table(), parameters: &[Indent, BlankLines, Kept] },
    BoxKind { name: "columns", format: Format::columns(), parameters: &[Indent, BlankLines, Kept] },
    BoxKind {
        name: "columns1",
        format: Format::columns().hanging(),
        parameters: &[Indent, BlankLines, Kept],
    },
    BoxKind { name: KEEP, format: Format::keep(), parameters: &[Spaces, Indent, BlankLines, Kept] },
    BoxKind {
        name: "keep1",
        format: Format::keep().hanging(),
        parameters: &[Spaces, Indent, BlankLines, Kept],
    },
    BoxKind { name: "first", format: Format::first(), parameters: &[] },
];

pub(super) static H: &BoxKind = &KINDS[0];

/// The largest number that a box takes, either way.
const MAX_NUMBER: i64 = 10_000;

/// The format of each kind of box that a printer or its bases give a `default` for.
#[derive(Default)]
pub(super) struct Formats(FxHashMap<&'static str, Format>);

impl Formats {
    /// Compiles a printer's `defaults`, on top of those of its `bases`.
    pub(super) fn new<'a>(
        defaults: &[Combinator],
        bases: impl Iterator<Item = &'a Self>,
        scope: &Scope<'_>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut formats = Self(bases.flat_map(|base| base.0.clone()).collect());
        for default in defaults {
            match formats.combinator(default, scope) {
                Ok((kind, format)) => {
                    formats.0.insert(kind.name, format);
                }
                Err(error) => errors.push(error),
            }
        }
        formats
    }

    /// Returns the kind of box that `combinator` names, and its format.
    pub(super) fn combinator(
        &self,
        combinator: &Combinator,
        scope: &Scope<'_>,
    ) -> Result<(&'static BoxKind, Format)> {
        let kind = scope.kind(&combinator.name)?;
        let default = self.0.get(kind.name).copied().unwrap_or(kind.format);
        let numbers = scope.numbers(kind, &combinator.numbers)?;
        let format =
            numbers.into_iter().fold(default, |format, (parameter, number)| match parameter {
                Spaces => format.spaces(number.unsigned_abs()),
                Indent => format.indent(number),
                BlankLines => format.blank_lines(number.unsigned_abs()),
                Kept => format.keeping(number.try_into().unwrap_or(u8::MAX)),
            });
        Ok((kind, format))
    }
}

impl Scope<'_> {
    fn kind(&self, name: &Name) -> Result<&'static BoxKind> {
        KINDS.iter().find(|kind| kind.name == name.it).ok_or_else(|| {
            let hint =
                did_you_mean(&name.it, KINDS.iter().map(|kind| kind.name)).unwrap_or_default();
            self.error(&name.span, format!("there is no box {}", quoted(&name.it))).with_hint(hint)
        })
    }

    /// Compiles a gap in a box of the kind `around`. Its numbers mean what that box's do, unless it
    /// names a kind that it is `like`, as in `<h 1>`.
    pub(super) fn gap(
        &self,
        around: &BoxKind,
        like: Option<&Name>,
        numbers: &[At<Constant>],
    ) -> Result<Gap> {
        let (gap, kind) = match like {
            None => (Gap::new(), around),
            // A spec that has a constant `keep` means its number by `<keep>`.
            Some(name) if name.it == KEEP && numbers.is_empty() && self.has_constant(KEEP) => {
                let number = At { it: Constant::Named(name.it.clone()), span: name.span.clone() };
                return self.gap(around, None, &[number]);
            }
            Some(name) if name.it == KEEP => (Gap::new().following_source(), self.kind(name)?),
            Some(name) => {
                (if name.it == "h" { Gap::glued() } else { Gap::line() }, self.kind(name)?)
            }
        };
        Ok(self.numbers(kind, numbers)?.into_iter().fold(gap, |gap, (parameter, number)| {
            match parameter {
                Spaces => gap.spaces(number.unsigned_abs()),
                Indent => gap.indent(number),
                BlankLines => gap.blank_lines(number.unsigned_abs()),
                Kept => gap.keeping(number.try_into().unwrap_or(u8::MAX)),
            }
        }))
    }

    /// Checks the `numbers` given to a box or a gap of some `kind`, and pairs each with its
    /// meaning.
    fn numbers(&self, kind: &BoxKind, numbers: &[At<Constant>]) -> Result<Vec<(Parameter, i16)>> {
        let meaning = |parameter: &Parameter| match parameter {
            Spaces => "the spaces between sons",
            Indent => "the indentation",
            BlankLines => "the blank lines",
            Kept => "the most blank lines to keep",
        };
        if let Some(extra) = numbers.get(kind.parameters.len()) {
            let taken: Vec<_> = kind.parameters.iter().map(meaning).collect();
            let hint = if taken.is_empty() {
                "it takes none".into()
            } else {
                format!("it takes {}", taken.join(", then "))
            };
            return Err(self
                .error(&extra.span, format!("too many numbers for `{}`", kind.name))
                .with_hint(hint));
        }
        let checked = kind.parameters.iter().zip(numbers).map(|(parameter, number)| {
            let least = if matches!(parameter, Indent) { -MAX_NUMBER } else { 0 };
            match self.constant(&number.it, &number.span)? {
                Constant::Number(value) if (least..=MAX_NUMBER).contains(&value) => {
                    Ok((*parameter, value as i16))
                }
                _ => Err(self
                    .error(&number.span, format!("this cannot be {}", meaning(parameter)))
                    .with_hint(format!("give a number from {least} to {MAX_NUMBER}"))),
            }
        });
        checked.collect()
    }
}
