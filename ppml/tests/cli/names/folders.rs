//! The files of a folder share a scope, by `imports "./*.g"`.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use ppml::{Attributes, Files, Grammar, Memory, Source, Workspace};
use serde_json::Value;

use super::reports;
use crate::{Folder, ppml, run};

const GRAMMAR: &str = r#"grammar g is
  word = /\w+/;
  file = item* -> file;
  item = "def" word -> def | "use" word -> use | "own" word -> own | "mine" word -> mine
    | "label" word -> label | "later" word -> later | "in" word "{" item* "}" -> in
    | "import" path -> import | "pass" path -> pass | "from" path word -> from;
  path = /<[^>]*>/;
end"#;

const NAMES: &str = "
def *name -> defines var *name;
own *name -> defines var *name private;
mine *name -> defines var *name internal;
later *name -> defines var *name afterward;
label *name -> defines label *name;
in[*name, **_] -> scope shared package *name;
use *name -> refers var *name;
allow unused-label, duplicate-label;
";
const SHARING: &str = "file[**_] -> imports \"./*.g\";";
const IMPORTS: &str = "
import *path -> imports slice(*path, 2, -2);
pass *path -> imports slice(*path, 2, -2) public;
from(*path, *name) -> imports slice(*path, 2, -2) qualified, refers var *name in .node;
";
const SETTINGS: &str =
    "[[language]]\nfiles = ['*.g']\ngrammar = 'g.grammar'\nattributes = 'g.attr'\n";

/// A project whose attribute file has these `rules` too. `files` is like `a.g: def x | b.g: use x`.
pub(crate) fn project(rules: &str, files: &str) -> Folder {
    let mut folder = Folder::empty()
        .with("ppml.toml", SETTINGS)
        .with("g.grammar", GRAMMAR)
        .with("g.attr", format!("{NAMES}{rules}"));
    for (name, text) in files.split(" | ").filter_map(|file| file.split_once(": ")) {
        folder = folder.with(name, text);
    }
    folder
}

pub(crate) fn sharing(files: &str) -> Folder {
    project(SHARING, files)
}

#[track_caller]
fn check(rules: &str, arguments: &str, cases: &[(&str, &str)]) {
    for (files, wanted) in cases {
        assert_eq!(reports(&project(rules, files), arguments), *wanted, "{files}");
    }
}

#[test]
fn a_name_is_seen_in_its_folder() {
    check(
        SHARING,
        ".",
        &[
            ("a.g: def x use x", ""),
            ("a.g: def x use y | b.g: use x def y", ""),
            ("a.g: def x use x | m/b.g: use x", "m/b.g1 there is no var `x`"),
            ("a.g: use x | m/b.g: def x use x", "a.g1 there is no var `x`"),
            ("a.g: use x | .b.g: def x | b.gg: def x | c.g/d: def x", "a.g1 there is no var `x`"),
            (
                "a.g: use x later x use x | b.g: use x",
                "a.g1 there is no var `x` [a.g1 this var `x` is not seen from there]",
            ),
            (
                "a.g: use x | b.g: own x use x",
                "a.g1 there is no var `x` [b.g1 this var `x` is private]",
            ),
            ("a.g: use x | b.g: label x | c.g: label x | d.g: label x | e.g: def x", ""),
            ("a.g: in p { def x } | b.g: in p { use x }", ""),
            ("a.g: in p { def _x } | b.g: in q { use _x }", "b.g1 there is no var `_x`"),
        ],
    );
    let outcome = sharing("a.g: def width use width | b.g: use widht").run("lint b.g");
    assert!(outcome.err.contains("did you mean `width`?"), "{}", outcome.err);
}

#[test]
fn unused_and_duplicate_names_are_found_across_files() {
    let twice = |own, other| {
        format!("{own}.g1 `x` is defined twice [{other}.g1 the other is this var `x`]")
    };
    check(
        SHARING,
        ".",
        &[
            ("a.g: def x def y | b.g: use x", "a.g1 the var `y` is never used"),
            ("a.g: def x | m/b.g: def x use x", "a.g1 the var `x` is never used"),
            ("a.g: def x | b.g: own x use x", "a.g1 the var `x` is never used"),
            ("a.g: def x | b.g: def x use x", &twice("b", "a")),
            (
                "a.g: def x | b.g: def x | c.g: def x",
                &format!("{}; {}", twice("b", "a"), twice("c", "a")),
            ),
            ("a.g: own x use x | b.g: own x use x", ""),
            ("a.g: def x use x | b.g: label x", ""),
        ],
    );
    check(
        SHARING,
        "a.g",
        &[("a.g: def x | b.g: use x", ""), ("a.g: def x | b.g: def x", &twice("a", "b"))],
    );
    let two_kinds = "file[**_] -> imports \"./*.g\", imports \"./*.h\";";
    check(two_kinds, ".", &[("a.g: def x use y | b.h: use x def y", "")]);
}

#[test]
fn where_other_folders_can_import_a_name_it_is_unused_only_if_it_is_internal() {
    let files = "a.g: def x mine y mine z | b.g: use z";
    check(&format!("{SHARING}{IMPORTS}"), ".", &[(files, "a.g1 the var `y` is never used")]);
    check(IMPORTS, "a.g", &[("a.g: def x mine y", "a.g1 the var `y` is never used")]);
}

#[test]
fn a_broken_file_is_one_mistake_for_its_folder() {
    let folder = sharing("a.g: def x use y | b.g: def y\n%");
    let all = reports(&folder, ".");
    assert!(all.starts_with("b.g2 ") && !all.contains("a.g"), "{all}");
    assert!(reports(&folder, "a.g").starts_with("a.g1 `b.g` has errors [b.g2 "));
    // Its own damage does not hide what is wrong on the other lines of a file.
    let all = reports(&sharing("a.g: use y\n\n%\n | b.g: def x"), ".");
    assert!(all.starts_with("a.g1 there is no var `y`; a.g3 "), "{all}");
}

#[test]
fn any_import_can_have_a_pattern() {
    check(
        IMPORTS,
        "a.g",
        &[
            ("a.g: import <m/*.g> use x use y | m/b.g: def x | m/c.g: def y", ""),
            (
                "a.g: import <m/b*.g> use y | m/b.g: def x | m/c.g: def y",
                "a.g1 there is no var `y`",
            ),
            ("a.g: import <m/*.g> | m/b.h: def x", ""),
            ("a.g: import <n/*.g> use x", "a.g1 cannot find `n/*.g`"),
            ("a.g: import <*/b.g> | m/b.g: def x", "a.g1 cannot find `*/b.g`"),
            (
                "a.g: from <m/*.g> x from <m/*.g> y | m/b.g: def x",
                "a.g1 there is no var `y` in `m/*.g`",
            ),
            ("a.g: import <m/*.g> use x | m/b.g: pass <c.g> | c.g: def x", ""),
            (
                "a.g: import <m/*.g> use x | m/b.g: import <c.g> | c.g: def x",
                "a.g1 there is no var `x`",
            ),
            ("a.g: import <b.g> use x | b.g: pass <m/*.g> | m/c.g: def x", ""),
        ],
    );
    let folder =
        project(IMPORTS, "a.g: import <m/*.g> def x use y | m/b.g: def x | n/m/c.g: def y")
            .with("ppml.toml", format!("roots = ['.', 'n']\n{SETTINGS}deny = ['shadowed-import']"));
    assert_eq!(
        reports(&folder, "a.g"),
        "a.g1 `x` is defined twice [m/b.g1 the first is this var `x`]; a.g1 there is no var `y`"
    );
}

#[test]
fn standard_input_is_alone() {
    let folder = sharing("a.g: def x");
    let arguments = "lint - --grammar g.grammar --attributes g.attr";
    let said = run(ppml(folder.0.path(), arguments), "use x").err;
    assert!(said.contains("there is no var `x`") && said.contains("1 error and 0"), "{said}");
}

#[test]
#[cfg(unix)]
fn a_pattern_leads_nowhere_that_a_path_could_not() {
    let outside = Folder::empty().with("secret.g", "def password %");
    let folder = sharing("m/a.g: use x | shared/x.g: def x use x | .git/config.g: def y");
    let link =
        |target: PathBuf, name| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    link(folder.path("shared/x.g"), "m/x.g");
    link(folder.path("shared/x.g"), "m/y.g");
    link(folder.path("nowhere"), "m/z.g");
    assert_eq!(reports(&folder, "."), "");
    assert_eq!(reports(&folder, "m/a.g"), "");
    for target in [outside.path("secret.g"), folder.path(".git/config.g")] {
        link(target, "m/b.g");
        let wanted = "m/a.g1 `m/b.g` leads outside the folders that imports are found in";
        assert_eq!(reports(&folder, "m/a.g"), wanted);
        std::fs::remove_file(folder.path("m/b.g")).unwrap();
    }

    let folder = project(IMPORTS, ".git/config.g: def y");
    std::os::unix::fs::symlink(outside.path(""), folder.path("out")).unwrap();
    for path in ["../*.g", "out/*.g", ".git/*.g"] {
        std::fs::write(folder.path("a.g"), format!("import <{path}>")).unwrap();
        let wanted = format!("a.g1 `{path}` is outside the folders that imports are found in");
        assert_eq!(reports(&folder, "a.g"), wanted);
    }
}

#[test]
fn export_links_the_files_of_a_folder() {
    let text = sharing("a.g: use x | b.g: def x").run("export a.g").text();
    let files = &serde_json::from_str::<Value>(&text).unwrap()["files"];
    assert_eq!((&files[1]["file"], &files[1]["imported"]), (&"b.g".into(), &true.into()));
    let item = |file: usize| &files[file]["trees"][0]["sons"][0];
    assert_eq!(item(0)["refers"].as_u64().unwrap(), item(1)["id"]);
}

fn workspace(rules: &str, files: impl Files + 'static) -> Workspace {
    let grammar = Grammar::compile(&Source::new("g.grammar", GRAMMAR)).unwrap();
    let rules = Source::new("g.attr", format!("{NAMES}{rules}"));
    let attributes = Attributes::compile_for(&rules, &grammar).unwrap();
    let mut workspace = Workspace::new(grammar, attributes, ["."]);
    workspace.set_files(Arc::new(files));
    workspace
}

/// Files in memory that count each name which is asked about or listed.
struct Counting(Memory, Arc<AtomicUsize>);

impl Files for Counting {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.read(path)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.canonical(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let names = self.0.list(folder)?;
        self.1.fetch_add(names.len(), Ordering::Relaxed);
        Ok(names)
    }
}

/// Each file has all that could make it look at each other: a name from the next, an unused name, a
/// misspelt one, and one that all define as another kind. That would be 400 million looks.
#[test]
fn twenty_thousand_files_share_a_scope() {
    let count = 20_000;
    let paths = Vec::from_iter((0..count).map(|it| format!("m/{it}.g")));
    let mut files = Memory::new().with("m/z.g", "def all");
    for (it, path) in paths.iter().enumerate() {
        let next = (it + 1) % count;
        let misspelt = if it % 20 == 0 { format!("use mane{next}") } else { String::new() };
        files = files.with(
            path,
            format!("def name{it} use name{next} def s{it} label all use all {misspelt}"),
        );
    }
    let work = Arc::new(AtomicUsize::new(0));
    let all = workspace(SHARING, Counting(files, work.clone())).check_all(&paths, 2);
    for (it, reports) in all.iter().enumerate() {
        assert_eq!(reports[0].message(), format!("the var `s{it}` is never used"));
        assert_eq!(reports.len(), if it % 20 == 0 { 2 } else { 1 });
    }
    assert_eq!(all[12_340][1].fixes()[0].title(), "Change to `name12341`");
    assert!(work.load(Ordering::Relaxed) < 20 * count, "{work:?}");
}

/// The plain twin of a pattern is an import of each other file, in the order of their names.
#[test]
fn after_any_changes_a_pattern_means_what_the_imports_of_its_files_would() {
    let paths = ["m/a.g", "m/b.g", "m/c.g", "m/d.g", "n/e.g"];
    let mut changed = workspace(SHARING, Memory::new());
    let empty = [changed.clone(), workspace(IMPORTS, Memory::new())];
    let mut texts = [const { None }; 5];
    let rng = &mut Rng::with_seed(1);
    for _ in 0..300 {
        let file = rng.usize(..paths.len());
        let before = paths.map(|path| format!("{:?}", changed.check(path)));
        texts[file] = (rng.u8(..4) > 0).then(|| random_text(rng));
        let stale = match &texts[file] {
            Some(text) => changed.set(paths[file], text),
            None => changed.reload(paths[file]),
        };

        let present = Vec::from_iter(
            paths.iter().zip(&texts).filter_map(|(path, text)| Some((*path, text.as_ref()?))),
        );
        let [mut new, mut plain] = empty.clone();
        for (path, text) in &present {
            let others =
                present.iter().filter(|(other, _)| other != path && other[..1] == path[..1]);
            let imports = String::from_iter(others.map(|(other, _)| format!(" import <{other}>")));
            new.set(path, *text);
            plain.set(path, format!("{text}{imports}"));
        }
        for (path, before) in paths.iter().zip(before) {
            let after = format!("{:?}", changed.check(path));
            assert_eq!(after, format!("{:?}", new.check(path)), "{texts:?}");
            assert!(after == before || stale.contains(&path.into()), "{texts:?}");
            assert_eq!(meanings(&changed, path), meanings(&plain, path), "{texts:?}");
        }
    }
}

fn random_text(rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(..6) {
        let verb = ["def", "own", "later", "label", "use", "use", "use"][rng.usize(..7)];
        let item = format!("{verb} {} ", rng.char('x'..='z'));
        text += &if rng.u8(..3) == 0 { format!("in p {{ {item}}} ") } else { item };
    }
    text
}

/// The file and the offset of the definition of each reference.
fn meanings(workspace: &Workspace, path: &str) -> Vec<Option<(String, usize)>> {
    let definitions = workspace.references(path).into_iter().map(|(_, definition)| definition);
    definitions.map(|it| it.map(|(source, span)| (source.name().into(), span.start))).collect()
}
