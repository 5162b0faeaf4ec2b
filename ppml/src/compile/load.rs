//! Finds a printer and those that it extends.

use std::path::Path;

use crate::grammar::{Grammar, beside};
use crate::input::{Builtin, Diagnostic, Error, Place, Result, Source, did_you_mean, quoted};
use crate::syntax::ast::{Header, Name, Printer};
use crate::syntax::parse_spec;

/// How many printers one may extend, through others too.
const MAX_CHAIN: usize = 100;

/// A printer with the file it is in.
pub(super) struct Unit {
    pub(super) source: Source,
    /// Empty if it has no header, and was not found by the name of its file.
    pub(super) name: String,
    pub(super) printer: Printer,
    /// The units that it extends. They come before it.
    pub(super) bases: Vec<usize>,
}

/// The printers of one file. Each is taken out when it becomes a unit.
struct File {
    source: Source,
    names: Vec<Option<(String, String)>>,
    printers: Vec<State>,
}

impl File {
    /// The name and the language of each printer that has a header.
    fn headers(&self) -> impl DoubleEndedIterator<Item = &(String, String)> {
        self.names.iter().flatten()
    }

    fn position(&self, name: &str, language: &str) -> Option<usize> {
        self.names
            .iter()
            .rposition(|it| it.as_ref().is_some_and(|it| it.0 == name && it.1 == language))
    }

    /// What it has in the place of the printer `name`, for which the file is named.
    fn mismatch(&self, name: &str) -> String {
        let file = quoted(self.source.name());
        match self.headers().rfind(|it| it.0 == name).or_else(|| self.headers().next_back()) {
            Some((name, language)) => format!(
                "{file} has the printer {} of {}; write that name and that language here",
                quoted(name),
                quoted(language)
            ),
            None => format!("give that printer a header in {file}"),
        }
    }
}

enum State {
    Unused(Box<Printer>),
    Loading,
    Loaded(usize),
}

struct Loader<'a> {
    files: Vec<File>,
    units: Vec<Unit>,
    /// That of the language, if it is known from elsewhere.
    grammar: Option<&'a Grammar>,
    errors: &'a mut Vec<Diagnostic>,
}

/// One of the printers of a file.
#[derive(Clone, Copy)]
pub(crate) enum Which<'a> {
    Last,
    Named(&'a str),
    At(usize),
}

/// A printer of `source`, and all that it extends.
///
/// They come in rising priority: a base before what extends it, and of two bases the right one
/// first.
pub(super) fn printer(
    source: &Source,
    which: Which<'_>,
    grammar: Option<&Grammar>,
    errors: &mut Vec<Diagnostic>,
) -> Result<Vec<Unit>> {
    let mut loader = Loader { grammar, ..Loader::new(source, errors)? };
    Error::unless_empty(if matches!(which, Which::Named(_)) {
        loader.errors.clone()
    } else {
        Vec::new()
    })?;
    let names = &loader.files[0].names;
    let known = || names.iter().flatten().map(|(name, _)| name.as_str());
    let index = match which {
        Which::Last => names.len() - 1,
        Which::At(index) => index,
        Which::Named(name) => names
            .iter()
            .rposition(|it| it.as_ref().is_some_and(|it| it.0 == name))
            .ok_or_else(|| {
                let hint = did_you_mean(name, known())
                    .unwrap_or_else(|| "its only printer has no header, and so no name".into());
                Diagnostic::error(format!(
                    "{} has no printer {}",
                    quoted(source.name()),
                    quoted(name)
                ))
                .with_hint(hint)
            })?,
    };
    loader.load((0, index), "", 0);
    Ok(loader.units)
}

/// Every printer in `source`, and all that they extend. A base comes before what extends it.
pub(super) fn all_printers(source: &Source, errors: &mut Vec<Diagnostic>) -> Result<Vec<Unit>> {
    let mut loader = Loader::new(source, errors)?;
    (0..loader.files[0].names.len()).for_each(|index| _ = loader.load((0, index), "", 0));
    Ok(loader.units)
}

/// The name of each printer in `source`, if it has a header.
pub(crate) fn printer_names(source: &Source) -> Result<Vec<Option<String>>> {
    let mut errors = Vec::new();
    let names = Loader::new(source, &mut errors)?.files.remove(0).names;
    Error::unless_empty(errors)?;
    Ok(names.into_iter().map(|header| Some(header?.0)).collect())
}

impl<'a> Loader<'a> {
    fn new(source: &Source, errors: &'a mut Vec<Diagnostic>) -> Result<Self> {
        let mut loader = Self { files: Vec::new(), units: Vec::new(), grammar: None, errors };
        loader.add_file(source)?;
        Ok(loader)
    }

    fn add_file(&mut self, source: &Source) -> Result<()> {
        let printers = parse_spec(source, self.errors)?;
        if let [Printer { header: None, .. }, Printer { header: Some(header), .. }, ..] =
            &printers[..]
        {
            let error =
                Diagnostic::error("what stands before the first header belongs to no printer");
            let error = error.at(Place::new(source, header.name.span.clone()), "the first printer");
            self.errors.push(error.with_hint(
                "move it below this header, or give it one: `pretty printer NAME of LANGUAGE is`",
            ));
        }
        let name = |printer: &Printer| {
            printer.header.as_ref().map(|it| (it.name.it.clone(), it.language.it.clone()))
        };
        let names = printers.iter().map(name).collect();
        self.files.push(File {
            source: source.clone(),
            names,
            printers: printers.into_iter().map(|printer| State::Unused(printer.into())).collect(),
        });
        Ok(())
    }

    /// Makes a unit of a printer, which is called `name` if it has no header. `None` if that is
    /// already under way.
    fn load(&mut self, (file, index): (usize, usize), name: &str, depth: usize) -> Option<usize> {
        let printer = match std::mem::replace(&mut self.files[file].printers[index], State::Loading)
        {
            State::Unused(printer) => *printer,
            State::Loading => return None,
            State::Loaded(unit) => {
                self.files[file].printers[index] = State::Loaded(unit);
                return Some(unit);
            }
        };
        let mut bases = Vec::new();
        for (header, base) in
            printer.header.iter().flat_map(|it| it.extends.iter().rev().map(move |base| (it, base)))
        {
            match self.load_base(file, header, base, depth) {
                Ok(unit) => bases.push(unit),
                Err(error) => self.errors.extend_from_slice(error.diagnostics()),
            }
        }
        let name = printer.header.as_ref().map_or(name, |header| &header.name.it).into();
        self.files[file].printers[index] = State::Loaded(self.units.len());
        self.units.push(Unit { source: self.files[file].source.clone(), name, printer, bases });
        Some(self.units.len() - 1)
    }

    fn load_base(
        &mut self,
        file: usize,
        header: &Header,
        base: &Name,
        depth: usize,
    ) -> Result<usize> {
        let place = Place::new(&self.files[file].source, base.span.clone());
        let error = |message: String, hint| {
            Diagnostic::error(message).at(place.clone(), "").with_hint(hint).into()
        };
        if depth == MAX_CHAIN {
            return Err(error(
                format!("printers extend each other over {MAX_CHAIN} deep"),
                "merge some of them",
            ));
        }
        let found = self.find(file, header, base)?;
        self.load(found, &base.it, depth + 1).ok_or_else(|| {
            error(
                format!("the printer {} extends itself", quoted(&base.it)),
                "remove one `extends` of the cycle",
            )
        })
    }

    /// Looks for `base` in the same file, in `LANGUAGE-NAME.ppml` or `NAME.ppml` beside it, among
    /// the printers that need no file, and last in `LANGUAGE.ppml`.
    fn find(&mut self, file: usize, header: &Header, base: &Name) -> Result<(usize, usize)> {
        let (name, language) = (base.it.as_str(), header.language.it.as_str());
        if let Some(index) = self.files[file].position(name, language) {
            return Ok((file, index));
        }
        let source = self.files[file].source.clone();
        let missing = |label: &str, hint: String| {
            Diagnostic::error(format!(
                "cannot find the printer {} of {}",
                quoted(name),
                quoted(language)
            ))
            .at(Place::new(&source, base.span.clone()), label)
            .with_hint(hint)
        };
        let own_file = format!("{language}-{name}.ppml");
        if let Some(path) =
            source.sibling(&own_file).or_else(|| source.sibling(&format!("{name}.ppml")))
        {
            let sibling = self.file_at(&path, &source)?;
            let found = &self.files[sibling];
            // A file with no header is the printer that its name says.
            let index = found.position(name, language).or((found.names == [None]).then_some(0));
            return Ok((sibling, index.ok_or_else(|| missing("", found.mismatch(name)))?));
        }
        if name == "derived" {
            let hint = format!(
                "it is derived from the grammar, so put `{language}.grammar` beside this file"
            );
            return Ok(self.derived(&source, language)?.ok_or_else(|| missing("", hint))?);
        }
        let mut searched = vec![file];
        if let Ok(builtin) = Builtin::named(language) {
            let spec = self.file_of(&builtin.spec())?;
            // `std` is its usual printer, which is the last of its spec.
            let is_wanted = |it: &Option<(String, String)>| {
                name == "std" || it.as_ref().is_some_and(|it| it.0 == name)
            };
            if let Some(index) = self.files[spec].names.iter().rposition(is_wanted) {
                return Ok((spec, index));
            }
            searched.push(spec);
        }
        if let Some(path) = source.sibling(&format!("{language}.ppml")) {
            let spec = self.file_at(&path, &source)?;
            if let Some(index) = self.files[spec].position(name, language) {
                return Ok((spec, index));
            }
            searched.push(spec);
        }
        let headers = searched.iter().flat_map(|&file| self.files[file].headers());
        let others = headers.filter(|it| it.1 == language && it.0 != header.name.it);
        let suggestion = did_you_mean(name, others.map(|it| it.0.as_str())).unwrap_or_default();
        let hint = format!("define it in this file, or create {} beside it", quoted(&own_file));
        Err(missing(&suggestion, hint).into())
    }

    /// The printer that is derived from the grammar of `language`, if that can be found from
    /// `spec`.
    fn derived(&mut self, spec: &Source, language: &str) -> Result<Option<(usize, usize)>> {
        let derived = match self.grammar {
            Some(grammar) => Some(grammar.derived_spec()),
            None => beside(spec, language)?
                .map(|text| Grammar::compile(&text))
                .transpose()?
                .map(|it| it.derived_spec()),
        };
        derived.map(|derived| Ok((self.file_of(&derived)?, 0))).transpose()
    }

    fn file_of(&mut self, spec: &Source) -> Result<usize> {
        let known = self.files.iter().position(|file| file.source.text() == spec.text());
        known.map_or_else(|| self.add_file(spec).map(|()| self.files.len() - 1), Ok)
    }

    fn file_at(&mut self, path: &Path, from: &Source) -> Result<usize> {
        if let Some(known) = self.files.iter().position(|file| file.source.path() == Some(path)) {
            return Ok(known);
        }
        self.add_file(&from.open(path)?)?;
        Ok(self.files.len() - 1)
    }
}
