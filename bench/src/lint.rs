//! Checking a folder of Protocol Buffers, as a whole process with one thread, beside `protoc`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use fastrand::Rng;

use crate::format::build_command;
use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const FILES: usize = 1000;
const MESSAGES: usize = 8;
const LANGUAGE: [&str; 3] = ["ppml.toml", "protobuf.grammar", "protobuf.attr"];

fn name(file: usize) -> String {
    format!("p{}/f{file}.proto", file / 20)
}

/// It imports up to three earlier files, and a third of its fields have a type from one.
fn generate(file: usize, rng: &mut Rng) -> String {
    let imports =
        std::collections::BTreeSet::from_iter((0..file.min(3)).map(|_| rng.usize(..file)));
    let mut text = format!("syntax = \"proto3\";\n\npackage bench.p{};\n\n", file / 20);
    text.extend(imports.iter().map(|&other| format!("import \"{}\";\n", name(other))));
    let mut others = imports.iter().cycle();
    for message in 0..MESSAGES {
        text += &format!("\n// One of the messages of this file.\nmessage M{file}x{message} {{\n");
        text += "  enum Kind {\n    UNKNOWN = 0;\n    PLAIN = 1;\n  }\n";
        for field in 1..=9 {
            let kind = match (field % 3, rng.usize(..MESSAGES)) {
                (0, rank) if let Some(other) = others.next() => {
                    format!("bench.p{}.M{other}x{rank}", other / 20)
                }
                (1, rank) if rank % 2 == 0 => format!("repeated M{file}x{rank}"),
                (_, rank) => ["string", "int64", "Kind", "map<string, bytes>"][rank / 2].into(),
            };
            text += &format!("  // What this field is for.\n  {kind} field_{field} = {field};\n");
        }
        text += "}\n";
    }
    text + &format!("\nservice S{file} {{\n  rpc Get(M{file}x0) returns (M{file}x1);\n}}\n")
}

/// Makes `folder` anew, with the language and so many files. Gives their size.
///
/// # Errors
///
/// If it cannot be written.
pub fn write_project(folder: &Path, files: usize) -> std::io::Result<usize> {
    _ = fs::remove_dir_all(folder);
    let (rng, mut bytes) = (&mut Rng::with_seed(7), 0);
    for file in 0..files {
        let (path, text) = (folder.join("protos").join(name(file)), generate(file, rng));
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        bytes += text.len();
        fs::write(path, text)?;
    }
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/protobuf");
    for own in LANGUAGE {
        let roots = if own == "ppml.toml" { "roots = [\"protos\"]\n" } else { "" };
        fs::write(folder.join(own), roots.to_owned() + &fs::read_to_string(example.join(own))?)?;
    }
    Ok(bytes)
}

/// Prints the row `protobuf protoc`.
///
/// # Errors
///
/// If `protoc` is missing, or either side refuses the sound files or accepts a misspelt type.
pub fn race() -> Result {
    let ppml = build_command()?;
    let folder = ppml.with_file_name("peers").join("protobuf");
    let (bytes, protos) = (write_project(&folder, FILES)?, folder.join("protos"));
    let (mut ours, mut theirs) = (Command::new(ppml), Command::new("protoc"));
    ours.args(["lint", "--jobs", "1", "."]);
    theirs.args(["-I.", "-o/dev/null"]).args((0..FILES).map(name));
    let accepts = |command: &mut Command| {
        let status = command.current_dir(&protos).stderr(Stdio::null()).status();
        status.map(|it| it.success()).map_err(|error| {
            format!("{error}; this group needs: apt-get install protobuf-compiler")
        })
    };
    let last = protos.join(name(FILES - 1));
    let sound = fs::read_to_string(&last)?;
    for (text, is_sound) in [(sound.replacen("returns (M", "returns (N", 1), false), (sound, true)]
    {
        fs::write(&last, text)?;
        if [accepts(&mut ours)?, accepts(&mut theirs)?] != [is_sound; 2] {
            return Err(format!("ppml or protoc misjudges {}", protos.display()).into());
        }
    }
    let runners = vec![
        Runner::new("ppml", || accepts(&mut ours)),
        Runner::new("protoc", || accepts(&mut theirs)),
    ];
    Race { workload: "protobuf".into(), bytes, runners }.run();
    Ok(())
}
