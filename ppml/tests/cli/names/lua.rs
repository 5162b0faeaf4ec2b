//! What Lua's compiler checks beyond the grammar: `_ENV`, constants, `goto`, `break` and `...`.

use std::process::Command;

use fastrand::Rng;
use ppml::Workspace;

use crate::run;

/// Programs, each with the codes of its reports. Just those with no error compile.
const PROGRAMS: [(&str, &str); 38] = [
    ("local function area(_ENV) return w * h end return area", ""),
    ("local _ENV = {} function f() return g end", ""),
    ("local _ENV = t return x", "undefined-variable"),
    ("do local _ENV = {} x = 1 end return x", "undefined-variable"),
    ("local x = 1 local _ENV = {} return x", ""),
    ("for _, _ENV in ipairs({}) do f(x) end", ""),
    ("repeat local _ENV = {} until x", ""),
    ("local f <close> = nil", ""),
    ("local f <const> = nil", "unused-local"),
    ("local f <shut> = nil return f", "unknown-attribute"),
    ("local a <close>, b <close> = nil", "closed-twice"),
    ("local a <const> = 1 a = 2", "assigned-constant"),
    ("local a <close> = nil return function() _, a = 2 end", "assigned-constant"),
    ("local a <const> = 1 function a() end", "assigned-constant"),
    ("local a <const> = {} a.b = 1 function a.c() end", ""),
    ("local a <const>, b = 1 b = a", ""),
    ("local a <const> = 1 local a = a a = 2", ""),
    ("local _a <const>, _a = 1 _a = 2", ""),
    ("local _a, _a <close> = 1 _a = 2", "assigned-constant"),
    ("local _a <close>, _a = 1 _a = 2", ""),
    ("break", "break-outside-loop"),
    ("while true do do break end end", ""),
    ("while true do print(function() break end) end", "break-outside-loop"),
    ("repeat break until function() for _ = 1, 2 do break end end", ""),
    ("goto a local _x ::a:: print()", "jump-into-scope"),
    ("goto a local _x ::a:: return", "jump-into-scope"),
    ("do goto a end local function _f() end ::a:: print()", "jump-into-scope"),
    ("goto a local _x ::a:: ; ::_b::", ""),
    ("goto a do local _x end ::a:: print()", ""),
    ("local _x goto a ::a:: print()", ""),
    ("::a:: local _x goto a", ""),
    ("repeat goto a local _x ::a:: until true", "jump-into-scope"),
    ("repeat do goto a local _x ::a:: end until true", ""),
    ("::_a:: do ::_a:: end", "duplicate-label"),
    ("do ::_a:: end ::_a:: print(function() ::_a:: end)", ""),
    ("goto a do ::a:: goto a end", "undefined-label"),
    ("return ..., function(...) return ... end", ""),
    ("return function(...) return function() return ... end end", "dots"),
];

fn lua() -> Workspace {
    Workspace::builtin("lua", ["."]).unwrap()
}

fn has_error(lua: &mut Workspace, text: &str) -> bool {
    lua.set("a.lua", text);
    lua.check("a.lua").iter().any(|it| it.is_error())
}

/// The listing of the bytecode, unless the program is refused.
fn compiled(text: &str) -> Option<String> {
    let mut luac = Command::new("luac5.4");
    luac.args(["-l", "-p", "-"]);
    let outcome = run(luac, text);
    (outcome.status == 0).then_some(outcome.out)
}

#[test]
fn each_mistake_has_its_code() {
    let mut lua = lua();
    for (text, wanted) in PROGRAMS {
        lua.set("a.lua", text);
        let reports = lua.check("a.lua");
        let codes = Vec::from_iter(reports.iter().map(|it| it.code().unwrap_or(it.message())));
        assert_eq!(codes.join(" "), wanted, "{text}");
    }
}

#[test]
fn broken_parameters_are_not_said_to_lack_dots() {
    let mut lua = lua();
    lua.set("a.lua", "return function(a, .\n  return ...\nend\n");
    let reports = lua.check("a.lua");
    assert_eq!(Vec::from_iter(reports.iter().map(|it| it.code())), [None]);
}

fn random_block(rng: &mut Rng, depth: usize) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(..4) {
        let simple = [
            "goto A",
            "::A::",
            "::A::",
            "goto A ::A::",
            "break",
            "local X",
            "local X <const> = 1",
            "local X <close>, X",
            "local X, X <const>",
            "local _ENV",
            "X = 1",
            "X(X)",
            "X(...)",
            ";",
        ];
        let nesting = [
            "do B end",
            "while X do B end",
            "repeat B until X",
            "for X in X do B end",
            "if X then B else B end",
            "function X(...) B end",
            "local function X(_ENV) B end",
            "goto A B ::A:: B",
        ];
        let forms = if depth < 3 && rng.u8(..5) < 2 { &nesting[..] } else { &simple[..] };
        let label = rng.char('a'..='b');
        for it in forms[rng.usize(..forms.len())].chars() {
            match it {
                'A' => text.push(label),
                'X' => text.push(rng.char('x'..='y')),
                'B' => text += &random_block(rng, depth + 1),
                _ => text.push(it),
            }
        }
        text.push(if rng.bool() { ' ' } else { '\n' });
    }
    text
}

#[test]
#[ignore = "needs the Debian package lua5.4"]
fn a_program_has_an_error_if_and_only_if_luac_refuses_it() {
    let mut lua = lua();
    let seeds = std::env::var("PPML_SEEDS").map_or(1500, |count| count.parse().unwrap());
    let random = (0..seeds).map(|seed| random_block(&mut Rng::with_seed(seed), 0));
    let mut refused = 0;
    for text in PROGRAMS.iter().map(|it| it.0.to_owned()).chain(random) {
        let is_refused = compiled(&text).is_none();
        assert_eq!(has_error(&mut lua, &text), is_refused, "{text}");
        refused += u64::from(is_refused);
    }
    assert!(seeds / 5 < refused && refused < seeds * 4 / 5, "{refused}");
}

/// A global is read from the upvalue `_ENV` of the main function. A name under another `_ENV` is a
/// field of a local, which these programs keep in the main function, so that it is no upvalue.
#[test]
#[ignore = "needs the Debian package lua5.4"]
fn a_name_is_undefined_if_and_only_if_luac_takes_it_for_a_global() {
    let mut lua = lua();
    for text in [
        "f() local _ENV = g h()",
        "do local _ENV f() end g()",
        "local _ENV <const> = f, g() h()",
        "for _ENV in f do g() end h()",
        "for _ENV = f, g do h() end",
        "repeat f() local _ENV until g h()",
        "if f then local _ENV g() else h() end",
    ] {
        let listing = compiled(text).unwrap();
        let reads = listing.lines().filter(|line| line.contains("GETTABUP"));
        let globals = Vec::from_iter(reads.map(|line| line.split('"').nth(1).unwrap()));
        lua.set("a.lua", text);
        let reports = lua.check("a.lua");
        let undefined = Vec::from_iter(reports.iter().map(|it| &text[it.place().unwrap().1]));
        assert_eq!(undefined, globals, "{text}");
    }
}
