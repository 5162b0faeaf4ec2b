//! Finds the grammars of a folder that is laid out as antlr/grammars-v4 is, with their examples.

use std::path::{Path, PathBuf};

/// The largest example that is taken, in bytes.
const LARGEST_EXAMPLE: u64 = 100_000;
/// Beside its examples, a grammar keeps the expected results and some notes.
const NOT_EXAMPLES: [&str; 3] = ["errors", "tree", "md"];

/// One grammar of the collection.
pub(super) struct Entry {
    pub(super) parser: PathBuf,
    /// The file of its `tokenVocab`, or `parser` again if it has its own tokens.
    pub(super) lexer: PathBuf,
    /// The rule that its project file names for the examples.
    pub(super) start: Option<String>,
    pub(super) examples: Vec<PathBuf>,
}

/// Returns a grammar for each folder below `root` that has a project file and a parser.
pub(super) fn entries(root: &Path) -> Vec<Entry> {
    let files = files_below(root);
    let projects = files.iter().filter(|it| it.ends_with("desc.xml") || it.ends_with("pom.xml"));
    let mut folders = Vec::from_iter(projects.filter_map(|file| file.parent()));
    folders.sort();
    folders.dedup();
    folders.retain(|folder| !folder.iter().any(|name| name == "examples" || name == "_scripts"));
    folders.into_iter().filter_map(|folder| entry(folder, &files)).collect()
}

fn entry(folder: &Path, files: &[PathBuf]) -> Option<Entry> {
    let read = |path: &Path| {
        String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
    };
    let project = read(&folder.join("pom.xml")) + &read(&folder.join("desc.xml"));
    let setting = |tags: [&str; 2]| tags.iter().find_map(|tag| word_after(&project, tag));
    let name = setting(["<grammarName>", "<grammar-name>"]).unwrap_or_default();

    let grammars = files.iter().filter(|it| it.parent() == Some(folder) && extension(it) == "g4");
    let parsers = grammars.map(|path| (path, read(path))).filter(|(_, text)| {
        !text.lines().any(|line| line.split_whitespace().take(2).eq(["lexer", "grammar"]))
    });
    // Of several parsers, it is the one that the project names, or else the longest.
    let (parser, text) = parsers.max_by_key(|(path, text)| {
        let is_named = [".g4", "Parser.g4"].iter().any(|end| path.ends_with(name.clone() + end));
        (is_named, text.len())
    })?;
    let lexer = word_after(&text, "tokenVocab").map(|name| folder.join(name + ".g4"));

    let below = folder.join("examples");
    let examples = files.iter().filter(|file| {
        file.starts_with(&below)
            && !NOT_EXAMPLES.contains(&extension(file))
            && file.metadata().is_ok_and(|it| it.len() < LARGEST_EXAMPLE)
    });
    Some(Entry {
        parser: parser.clone(),
        lexer: lexer.filter(|path| path.exists()).unwrap_or_else(|| parser.clone()),
        start: setting(["<entryPoint>", "<entry-point>"]),
        examples: examples.cloned().collect(),
    })
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|it| it.to_str()).unwrap_or_default()
}

/// Returns `L` for the key `tokenVocab` in `tokenVocab = 'L';`.
fn word_after(text: &str, key: &str) -> Option<String> {
    let rest = text.split_once(key)?.1.trim_start_matches([' ', '\t', '\r', '\n', '=', '\'']);
    let word = rest.split(|it: char| !it.is_alphanumeric() && it != '_').next()?;
    (!word.is_empty()).then(|| word.to_owned())
}

fn files_below(root: &Path) -> Vec<PathBuf> {
    let (mut folders, mut files) = (vec![root.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_type().is_ok_and(|it| it.is_dir()) {
                folders.push(entry.path());
            } else {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    files
}
