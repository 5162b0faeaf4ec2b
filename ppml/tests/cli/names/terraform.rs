//! The names of `examples/terraform`, judged by `tofu validate`.

use std::process::Command;

use super::parsed;
use crate::{Folder, repository, run};

pub(crate) const FILES: [&str; 4] =
    ["fleet/main.tf", "fleet/variables.tf", "fleet/outputs.tf", "fleet/server/main.tf"];

/// What is added to the example as `fleet/more.tf`, and the codes of its reports.
const ADDITIONS: [(&str, &str); 19] = [
    (r#"variable "domain" {}"#, "duplicate-variable"),
    (r#"resource "terraform_data" "firewall" {}"#, "duplicate-resource"),
    (r#"resource "terraform_data" "network" {}"#, ""),
    ("locals { hosts = 1 }", "duplicate-local"),
    (r#"variable "spare" { type = list(object({ a = optional(string) })) }"#, "unused-variable"),
    ("locals { spare = 1 }", "unused-local"),
    (r#"output "a" { value = var.host }"#, "undefined-variable"),
    (r#"output "a" { value = var["domian"] }"#, "undefined-variable"),
    (r#"output "a" { value = hosts }"#, "undefined-name"),
    (r#"output "a" { value = data.terraform_remote_state.firewall }"#, "undefined-data-source"),
    (r#"output "a" { value = terraform_remote_state.network }"#, "undefined-resource"),
    (r#"output "a" { value = resource.terraform_data.firewall.id }"#, ""),
    (r#"output "a" { value = [for local in [{ a = 1 }] : local.a] }"#, ""),
    (r#"output "a" { value = [for local in local.none : local.a] }"#, "undefined-local"),
    (r#"output "a" { value = "%{for x in [1]}${x}%{endfor}${x}" }"#, "undefined-name"),
    (r#"output "a" { value = "$${var.none} ${path.module} ${terraform.workspace}" }"#, ""),
    (r#"output "a" { value = module.servers.web.address }"#, ""),
    ("removed { from = module.gone }", ""),
    (
        "resource \"terraform_data\" \"a\" {\nprovisioner \"local-exec\" {\nwhen = destroy\n\
         command = self.id\n}\n}",
        "",
    ),
];

pub(crate) fn fleet() -> Folder {
    let own = ["ppml.toml", "terraform.grammar", "terraform.ppml", "terraform.attr"];
    let read = |name| std::fs::read(repository().join("examples/terraform").join(name)).unwrap();
    own.into_iter().chain(FILES).fold(Folder::empty(), |folder, name| folder.with(name, read(name)))
}

fn codes(folder: &Folder) -> String {
    let reports = parsed(&folder.run("lint --json fleet"));
    Vec::from_iter(reports.iter().map(|it| it["code"].as_str().unwrap_or("none"))).join(" ")
}

/// A file of the example with one letter more in one of its references.
struct Misspelling {
    file: &'static str,
    text: String,
    line: usize,
    code: &'static str,
}

fn misspellings() -> Vec<Misspelling> {
    let folder = fleet();
    let mut all = Vec::new();
    for file in FILES {
        let text = String::from_utf8(folder.bytes(file)).unwrap();
        for (start, code) in [
            ("var.", "undefined-variable"),
            ("local.", "undefined-local"),
            ("module.", "undefined-module"),
            ("terraform_data.", "undefined-resource"),
            ("data.terraform_remote_state.", "undefined-data-source"),
        ] {
            // The addresses of a `moved` need not exist.
            for (at, _) in text.split("moved {").next().unwrap().match_indices(start) {
                let (before, after) = text.split_at(at + start.len());
                let line = before.lines().count();
                all.push(Misspelling { file, text: format!("{before}q{after}"), line, code });
            }
        }
    }
    assert!(all.len() > 15 && all.iter().filter(|it| it.file == FILES[2]).count() == 4);
    all
}

#[test]
fn each_misspelt_name_is_one_error_on_its_line() {
    assert_eq!(codes(&fleet()), "");
    for Misspelling { file, text, line, code } in misspellings() {
        let mut reports = parsed(&fleet().with(file, &text).run("lint --json fleet"));
        reports.retain(|it| it["severity"] == "error");
        let [report] = &reports[..] else { panic!("{text}{reports:?}") };
        assert!(
            report["file"] == file && report["line"] == line && report["code"] == code,
            "{report}"
        );
        assert!(report["hint"].as_str().unwrap().starts_with("did you mean"), "{report}");
    }
}

#[test]
fn words_mean_what_their_places_say() {
    for (text, wanted) in ADDITIONS {
        assert_eq!(codes(&fleet().with("fleet/more.tf", format!("{text}\n"))), wanted, "{text}");
    }
}

/// `tofu validate` cannot judge these without a provider or the network, or in full.
#[test]
fn iterators_overrides_and_calls() {
    let dynamic = |lines| {
        format!("resource \"a\" \"b\" {{\nprovider = a.west\ndynamic \"rule\" {{\n{lines}\n}}\n}}")
    };
    let call = |source, output| {
        format!(
            "module \"m\" {{\nsource = \"{source}\"\nhots = 1\n}}\n\
             output \"a\" {{ value = {output} }}"
        )
    };
    for (name, text, wanted) in [
        ("more.tf", dynamic("content { a = rule.value }"), ""),
        ("more.tf", dynamic("iterator = it\ncontent { a = it.value }"), ""),
        ("more.tf", dynamic("iterator = it\ncontent { a = rule.value }"), "undefined-name"),
        ("more.tf", call("./server", "module.m.adress"), "undefined-input undefined-output"),
        ("more.tf", call("some/where/else", "module.m.adress"), ""),
        ("more.tf", call("./absent", "module.m.adress"), ""),
        ("my_override.tf", "variable \"domain\" { default = \"a\" }".into(), ""),
        ("my_override.tf", "variable \"domian\" {}".into(), "undefined-variable"),
        ("more.tofu", "output \"a\" { value = var.domain }".into(), ""),
        ("more.tfvars", "domain = \"a\"".into(), ""),
    ] {
        assert_eq!(
            codes(&fleet().with(&format!("fleet/{name}"), format!("{text}\n"))),
            wanted,
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs `tofu`, from conda-forge's opentofu"]
fn tofu_refuses_the_same_modules() {
    let program = std::env::var("PPML_TOOLS").map_or("tofu".into(), |it| format!("{it}/tofu"));
    let is_valid = |folder: Folder| {
        ["get", "validate"].into_iter().all(|verb| {
            let mut tofu = Command::new(&program);
            tofu.arg(verb).current_dir(folder.path("fleet")).env("HOME", folder.0.path());
            run(tofu, "").status == 0
        })
    };
    assert!(is_valid(fleet()));
    for (text, codes) in ADDITIONS {
        let is_error = codes.starts_with("undefined") || codes.starts_with("duplicate");
        assert_eq!(
            is_valid(fleet().with("fleet/more.tf", format!("{text}\n"))),
            !is_error,
            "{text}"
        );
    }
    for Misspelling { file, text, .. } in misspellings() {
        assert!(!is_valid(fleet().with(file, &text)), "{text}");
    }
}
