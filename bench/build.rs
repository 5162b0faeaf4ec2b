//! Generates the parsers of LALRPOP, and those of bison and flex if they are installed. Compiles
//! the spec of JSON.

use std::path::PathBuf;
use std::process::Command;

fn main() {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    lalrpop::Configuration::new()
        .set_in_dir("peers")
        .set_out_dir(out.join("peers"))
        .process()
        .expect("the grammars are sound");
    ppml::build::compile("../examples/json/json.ppml").expect("the spec is sound");
    println!("cargo::rerun-if-changed=peers");
    println!("cargo::rustc-check-cfg=cfg(bison)");

    let is_missing = |tool: &&str| Command::new(tool).arg("--version").output().is_err();
    let missing: Vec<_> = ["bison", "flex"].into_iter().filter(is_missing).collect();
    println!("cargo::rustc-env=MISSING_PACKAGES={}", missing.join(" "));
    if !missing.is_empty() {
        // A file that does not exist has this script run again at each build, until they are
        // installed.
        return println!("cargo::rerun-if-changed=peers/not-installed");
    }
    let mut build = cc::Build::new();
    for name in ["calc", "json"] {
        let (parser, lexer) =
            (out.join(format!("{name}.tab.c")), out.join(format!("{name}.lex.c")));
        succeed(Command::new("bison").arg("-o").arg(&parser).arg(format!("peers/{name}.y")));
        succeed(
            Command::new("flex")
                .args(["-Cf", "-8", "-o"])
                .arg(lexer)
                .arg(format!("peers/{name}.l")),
        );
        // The parser includes its lexer, so that the C compiler can inline one in the other.
        build.file(parser);
    }
    build.include(&out).opt_level(3).warnings(false).compile("yacc");
    println!("cargo::rustc-cfg=bison");
}

fn succeed(command: &mut Command) {
    assert!(command.status().is_ok_and(|status| status.success()), "{command:?} failed");
}
