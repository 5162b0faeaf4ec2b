//! Finds a printer and those that it extends, reading other files as needed.
//!
//! For `pretty printer mine of lua extends std`, the printer `std` may be in the same file, in a
//! file beside it, or built in. The result is a list of *units*, each after all that it extends.

use std::path::Path;

use crate::expr::BracketUses;
use crate::grammar::{Brackets, Grammar, beside};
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

/// What a printer's header calls it.
#[derive(PartialEq)]
struct Title {
    name: String,
    language: String,
}

/// The printers of one file.
struct SpecFile {
    source: Source,
    /// The title of each printer, or `None` if it has no header.
    titles: Vec<Option<Title>>,
    printers: Vec<Progress>,
}

impl SpecFile {
    /// Returns the titles of the printers that have a header.
    fn headers(&self) -> impl DoubleEndedIterator<Item = &Title> {
        self.titles.iter().flatten()
    }

    /// Returns the index of the last printer whose title `is_wanted`.
    fn last_with(&self, is_wanted: impl Fn(&Title) -> bool) -> Option<usize> {
        self.titles.iter().rposition(|title| title.as_ref().is_some_and(&is_wanted))
    }

    fn position(&self, name: &str, language: &str) -> Option<usize> {
        self.last_with(|title| title.name == name && title.language == language)
    }

    /// Returns the hint for a file that is named after the printer `name`, but does not have it.
    fn mismatch(&self, name: &str) -> String {
        let file = quoted(self.source.name());
        match self.headers().rfind(|it| it.name == name).or_else(|| self.headers().next_back()) {
            Some(Title { name, language }) => format!(
                "{file} has the printer {} of {}; write that name and that language here",
                quoted(name),
                quoted(language)
            ),
            None => format!("give that printer a header in {file}"),
        }
    }
}

/// How far a printer is on its way to being a unit.
enum Progress {
    Unused(Box<Printer>),
    /// The printer's bases are being loaded. To meet it again means that it extends itself.
    Loading,
    /// It is the unit at this index.
    Loaded(usize),
}

/// A printer, by the index of its file in the loader and its own index in that file.
#[derive(Clone, Copy)]
struct PrinterId {
    file: usize,
    index: usize,
}

/// A grammar that another thread may still be compiling. Few specs need their grammar, so the two
/// can be compiled side by side.
pub trait AwaitedGrammar {
    /// Returns the grammar.
    ///
    /// # Errors
    ///
    /// If the grammar does not compile.
    fn wait(&self) -> Result<&Grammar>;
}

impl AwaitedGrammar for Grammar {
    fn wait(&self) -> Result<&Grammar> {
        Ok(self)
    }
}

struct Loader<'a> {
    /// The files that were read so far. The first is the one that was asked for.
    files: Vec<SpecFile>,
    units: Vec<Unit>,
    /// The grammar that `derived` is made from, if the caller has it already.
    grammar: Option<&'a dyn AwaitedGrammar>,
    errors: &'a mut Vec<Diagnostic>,
}

/// One of the printers of a file.
#[derive(Clone, Copy)]
pub(crate) enum Which<'a> {
    Last,
    Named(&'a str),
    At(usize),
}

/// Loads one printer of `source`, and all that it extends. Errors that do not stop it are added to
/// `errors`.
///
/// The units come in rising priority: a base before what extends it, and of two bases the right one
/// first.
pub(super) fn printer(
    source: &Source,
    which: Which<'_>,
    grammar: Option<&dyn AwaitedGrammar>,
    errors: &mut Vec<Diagnostic>,
) -> Result<Vec<Unit>> {
    let mut loader = Loader { grammar, ..Loader::new(source, errors)? };
    let file = &loader.files[0];
    let index = match which {
        Which::Last => file.titles.len() - 1,
        Which::At(index) => index,
        Which::Named(name) => {
            // A syntax error may have hidden the header that is sought.
            Error::unless_empty(loader.errors.clone())?;
            file.last_with(|title| title.name == name).ok_or_else(|| {
                let hint = did_you_mean(name, file.headers().map(|it| it.name.as_str()))
                    .unwrap_or_else(|| "its only printer has no header, and so no name".into());
                let message = format!("{} has no printer {}", quoted(source.name()), quoted(name));
                Diagnostic::error(message).with_hint(hint)
            })?
        }
    };
    loader.load(PrinterId { file: 0, index }, "", 0);
    Ok(loader.units)
}

/// Finds the grammar for the brackets that the printers in `units` ask for, if they do. That is
/// `grammar`, or else that of the language in the last one's header.
///
/// Rules that keep tokens can do without. They then print no brackets but those of a source.
pub(super) fn brackets(
    units: &[Unit],
    uses: &BracketUses,
    grammar: Option<&dyn AwaitedGrammar>,
) -> Result<Option<Brackets>> {
    if !uses.has_items && uses.needing_grammar.is_none() {
        return Ok(None);
    }
    if let Some(grammar) = grammar {
        return Ok(Some(Brackets::of(grammar.wait()?)));
    }
    let last = units.last().and_then(|unit| Some((unit, unit.printer.header.as_ref()?)));
    let found = last.map(|(unit, header)| Brackets::beside(&unit.source, &header.language.it));
    let found = found.unwrap_or(Ok(None));
    let Some(place) = &uses.needing_grammar else { return Ok(found.unwrap_or_default()) };
    if let Some(brackets) = found? {
        return Ok(Some(brackets));
    }
    let file = match last {
        Some((_, header)) => format!("put `{}.grammar` beside this file", header.language.it),
        None => "give this file a header `of LANGUAGE`, with `LANGUAGE.grammar` beside it".into(),
    };
    Err(Diagnostic::error("this asks for the brackets of a grammar, and the printer has none")
        .at(place.clone(), "")
        .with_hint(format!("name one with `--grammar` or `Printer::compile_for`, or {file}"))
        .into())
}

/// Every printer in `source`, and all that they extend. A base comes before what extends it.
pub(super) fn all_printers(source: &Source, errors: &mut Vec<Diagnostic>) -> Result<Vec<Unit>> {
    let mut loader = Loader::new(source, errors)?;
    for index in 0..loader.files[0].titles.len() {
        loader.load(PrinterId { file: 0, index }, "", 0);
    }
    Ok(loader.units)
}

/// The name of each printer in `source`, if it has a header.
pub fn printer_names(source: &Source) -> Result<Vec<Option<String>>> {
    let mut errors = Vec::new();
    let titles = Loader::new(source, &mut errors)?.files.remove(0).titles;
    Error::unless_empty(errors)?;
    Ok(titles.into_iter().map(|title| Some(title?.name)).collect())
}

impl<'a> Loader<'a> {
    fn new(source: &Source, errors: &'a mut Vec<Diagnostic>) -> Result<Self> {
        let mut loader = Self { files: Vec::new(), units: Vec::new(), grammar: None, errors };
        loader.add_file(source)?;
        Ok(loader)
    }

    /// Parses a spec, and adds it to the files. None of its printers is loaded yet.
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
        let title = |printer: &Printer| {
            let header = printer.header.as_ref()?;
            Some(Title { name: header.name.it.clone(), language: header.language.it.clone() })
        };
        self.files.push(SpecFile {
            source: source.clone(),
            titles: printers.iter().map(title).collect(),
            printers: printers
                .into_iter()
                .map(|printer| Progress::Unused(printer.into()))
                .collect(),
        });
        Ok(())
    }

    /// Makes a unit of a printer, after those that it extends, and returns the unit's index.
    /// Returns `None` if the printer is being loaded already. It is called `name` if it has no
    /// header, and `depth` is how many `extends` have led to it.
    fn load(
        &mut self,
        PrinterId { file, index }: PrinterId,
        name: &str,
        depth: usize,
    ) -> Option<usize> {
        let printer =
            match std::mem::replace(&mut self.files[file].printers[index], Progress::Loading) {
                Progress::Unused(printer) => *printer,
                Progress::Loading => return None,
                Progress::Loaded(unit) => {
                    self.files[file].printers[index] = Progress::Loaded(unit);
                    return Some(unit);
                }
            };
        let mut bases = Vec::new();
        if let Some(header) = &printer.header {
            for base in header.extends.iter().rev() {
                match self.load_base(file, header, base, depth) {
                    Ok(unit) => bases.push(unit),
                    Err(error) => self.errors.extend_from_slice(error.diagnostics()),
                }
            }
        }
        let name = printer.header.as_ref().map_or(name, |header| &header.name.it).into();
        self.files[file].printers[index] = Progress::Loaded(self.units.len());
        self.units.push(Unit { source: self.files[file].source.clone(), name, printer, bases });
        Some(self.units.len() - 1)
    }

    /// Finds and loads the printer `base` that a `header` in `file` extends, and returns its unit.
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
    fn find(&mut self, file: usize, header: &Header, base: &Name) -> Result<PrinterId> {
        let (name, language) = (base.it.as_str(), header.language.it.as_str());
        if let Some(index) = self.files[file].position(name, language) {
            return Ok(PrinterId { file, index });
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
            let index = found.position(name, language).or((found.titles == [None]).then_some(0));
            let index = index.ok_or_else(|| missing("", found.mismatch(name)))?;
            return Ok(PrinterId { file: sibling, index });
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
            let found = &self.files[spec];
            let index = if name == "std" {
                found.titles.len().checked_sub(1)
            } else {
                found.last_with(|title| title.name == name)
            };
            if let Some(index) = index {
                return Ok(PrinterId { file: spec, index });
            }
            searched.push(spec);
        }
        if let Some(path) = source.sibling(&format!("{language}.ppml")) {
            let spec = self.file_at(&path, &source)?;
            if let Some(index) = self.files[spec].position(name, language) {
                return Ok(PrinterId { file: spec, index });
            }
            searched.push(spec);
        }
        let headers = searched.iter().flat_map(|&file| self.files[file].headers());
        let others = headers.filter(|it| it.language == language && it.name != header.name.it);
        let suggestion = did_you_mean(name, others.map(|it| it.name.as_str())).unwrap_or_default();
        let hint = format!("define it in this file, or create {} beside it", quoted(&own_file));
        Err(missing(&suggestion, hint).into())
    }

    /// The printer that is derived from the grammar of `language`, if that can be found from
    /// `spec`.
    fn derived(&mut self, spec: &Source, language: &str) -> Result<Option<PrinterId>> {
        let derived = match self.grammar {
            Some(grammar) => grammar.wait()?.derived_spec(),
            None => {
                let Some(text) = beside(spec, language)? else { return Ok(None) };
                Grammar::compile(&text)?.derived_spec()
            }
        };
        Ok(Some(PrinterId { file: self.file_of(&derived)?, index: 0 }))
    }

    /// Returns the index of the file with the text of `spec`, which is added if it is new. This is
    /// for specs that have no path.
    fn file_of(&mut self, spec: &Source) -> Result<usize> {
        if let Some(known) = self.files.iter().position(|file| file.source.text() == spec.text()) {
            return Ok(known);
        }
        self.add_file(spec)?;
        Ok(self.files.len() - 1)
    }

    /// Returns the index of the file at `path`, which is read if it is new. `from` is the spec that
    /// refers to it.
    fn file_at(&mut self, path: &Path, from: &Source) -> Result<usize> {
        if let Some(known) = self.files.iter().position(|file| file.source.path() == Some(path)) {
            return Ok(known);
        }
        self.add_file(&from.open(path)?)?;
        Ok(self.files.len() - 1)
    }
}
