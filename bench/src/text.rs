//! From text to tree with a grammar file, beside tree-sitter's parser of the same language.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ppml::{Grammar, Source};

use crate::generate;
use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const MISSING: &str = "this group needs: apt-get install python3-docutils python3-jinja2 \
                       lua-penlight lua-check ansible-core";

/// A language that both sides have.
pub struct Language {
    pub(crate) name: &'static str,
    pub(crate) extension: &'static str,
    /// Compiles our grammar.
    pub ours: fn() -> ppml::Result<Grammar>,
    theirs: fn() -> tree_sitter::Language,
    /// The folders of its input. With none, the input is generated.
    folders: &'static [&'static str],
    /// Some of our operators, each with the kinds of node that tree-sitter has for the same things.
    counterparts: &'static [(&'static [&'static str], &'static [&'static str])],
}

/// Python, Lua and JSON.
pub const LANGUAGES: [Language; 3] = [
    Language {
        name: "python",
        extension: "py",
        ours: || {
            Grammar::compile(&Source::new(
                "python.grammar",
                include_str!("../../examples/python/python.grammar"),
            ))
        },
        theirs: || tree_sitter_python::LANGUAGE.into(),
        folders: &[
            "/usr/lib/python3/dist-packages/docutils",
            "/usr/lib/python3/dist-packages/jinja2",
        ],
        counterparts: &[
            (&["def"], &["function_definition"]),
            (&["if"], &["if_statement"]),
            (&["return"], &["return_statement"]),
        ],
    },
    Language {
        name: "lua",
        extension: "lua",
        ours: || Grammar::builtin("lua"),
        theirs: || tree_sitter_lua::LANGUAGE.into(),
        folders: &["/usr/share/lua/5.1/pl", "/usr/share/lua/5.1/luacheck"],
        counterparts: &[
            (&["table"], &["table_constructor"]),
            (&["if"], &["if_statement"]),
            (&["for", "for-in"], &["for_statement"]),
        ],
    },
    Language {
        name: "json",
        extension: "json",
        ours: || Grammar::builtin("json"),
        theirs: || tree_sitter_json::LANGUAGE.into(),
        folders: &[],
        counterparts: &[
            (&["member"], &["pair"]),
            (&["array"], &["array"]),
            (&["number"], &["number"]),
        ],
    },
];

/// YAML stands apart, since its repairs are not measured.
pub const YAML: Language = Language {
    name: "yaml",
    extension: "yml",
    ours: || {
        let text = include_str!("../../examples/yaml/yaml.grammar");
        Grammar::compile(&Source::new("yaml.grammar", text))
    },
    theirs: || tree_sitter_yaml::LANGUAGE.into(),
    folders: &["/usr/lib/python3/dist-packages/ansible"],
    counterparts: &[
        (&["entry", "complex"], &["block_mapping_pair"]),
        (&["item"], &["block_sequence_item"]),
        (&["list"], &["flow_sequence"]),
    ],
};

/// Prints a row for each language, on its usual input or else on those of `files` that have its
/// extension.
///
/// # Errors
///
/// If an input is missing, or the two sides disagree on it.
pub fn race(files: &[String]) -> Result {
    for language in LANGUAGES.iter().chain([&YAML]) {
        let own = files.iter().filter(|file| language.takes(Path::new(file)));
        let sources = if files.is_empty() {
            language.usual_input()?
        } else {
            own.map(Source::read).collect::<ppml::Result<_>>()?
        };
        if !sources.is_empty() {
            language.race(&sources)?;
        }
    }
    Ok(())
}

impl Language {
    fn takes(&self, file: &Path) -> bool {
        file.extension().is_some_and(|extension| extension == self.extension)
    }

    /// The files that its row is measured on.
    ///
    /// # Errors
    ///
    /// If their Debian packages are not installed.
    pub fn usual_input(&self) -> Result<Vec<Source>> {
        if self.folders.is_empty() {
            return Ok(vec![Source::new(
                "generated.json",
                serde_json::to_string_pretty(&generate::json(12_000))?,
            )]);
        }
        let (mut folders, mut files) =
            (Vec::from_iter(self.folders.iter().map(PathBuf::from)), Vec::new());
        while let Some(folder) = folders.pop() {
            for entry in folder.read_dir().map_err(|_| MISSING)? {
                let path = entry?.path();
                if path.is_dir() { &mut folders } else { &mut files }.push(path);
            }
        }
        files.sort();
        Ok(files
            .iter()
            .filter(|file| self.takes(file))
            .map(Source::read)
            .collect::<ppml::Result<_>>()?)
    }

    pub(crate) fn peer(&self) -> Result<tree_sitter::Parser> {
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&(self.theirs)())?;
        Ok(parser)
    }

    /// Checks that neither side finds an error, and that they find as many of some kinds of node.
    /// Gives how many.
    ///
    /// # Errors
    ///
    /// Names the file on which they differ.
    pub fn agree(&self, sources: &[Source]) -> Result<usize> {
        let (grammar, mut peer, mut total) = ((self.ours)()?, self.peer()?, 0);
        for source in sources {
            let (forest, tree) = (
                grammar.parse(source)?,
                peer.parse(source.text(), None).ok_or("tree-sitter gave up")?,
            );
            let (ours, theirs) = (operators(&forest), kinds(&tree));
            let count =
                |all: &[&str], wanted: &[&str]| all.iter().filter(|it| wanted.contains(it)).count();
            let counts =
                self.counterparts.iter().map(|it| (count(&ours, it.0), count(&theirs, it.1)));
            if tree.root_node().has_error() || counts.clone().any(|(ours, theirs)| ours != theirs) {
                return Err(format!("ppml and tree-sitter disagree on {}", source.name()).into());
            }
            total += counts.map(|it| it.0).sum::<usize>();
        }
        Ok(total)
    }

    /// Neither side's time has the loading of its grammar, the reading of the files or the dropping
    /// of the trees.
    fn race(&self, sources: &[Source]) -> Result {
        self.agree(sources)?;
        let mut loadings = [(); 21].map(|()| timed(self.ours));
        let (grammar, mut peer) = ((self.ours)()?, self.peer()?);
        let ours = || sources.iter().map(|source| timed(|| grammar.parse(source))).sum();
        let loading = loadings.select_nth_unstable(10).1;
        eprintln!("# loading the grammar: {loading:.1?}; the first pass: {:.1?}", ours());
        let theirs =
            move || sources.iter().map(|source| timed(|| peer.parse(source.text(), None))).sum();
        let runners =
            vec![Runner::timing_itself("ppml", ours), Runner::timing_itself("tree-sitter", theirs)];
        let bytes = sources.iter().map(|source| source.text().len()).sum();
        Race { workload: self.name.into(), bytes, runners }.run();
        Ok(())
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    let _result = std::hint::black_box(work());
    start.elapsed()
}

fn operators(forest: &ppml::Forest) -> Vec<&str> {
    let (mut work, mut all) = (Vec::from_iter(forest.trees()), Vec::new());
    while let Some(tree) = work.pop() {
        all.extend(tree.operator());
        work.extend(tree.sons());
    }
    all
}

fn kinds(tree: &tree_sitter::Tree) -> Vec<&str> {
    let (mut work, mut all, mut cursor) = (vec![tree.root_node()], Vec::new(), tree.walk());
    while let Some(node) = work.pop() {
        all.push(node.kind());
        work.extend(node.named_children(&mut cursor));
    }
    all
}
