//! Patterns with several sublists in one list.

use super::{lua, rewrites, rewrites_in};
use crate::Folder;

#[test]
fn an_item_is_found_anywhere_in_a_list() {
    rewrites_in(
        "python",
        "<e< pay($**a$, safe=False, $**b$) >> -> <e< pay($**a$, safe=True, $**b$) >>",
        &[
            (
                "pay(1, safe=False)\npay(safe=False, x=2)\nother(safe=False)\npay(safe=1)\n",
                "pay(1, safe=True)\npay(safe=True, x=2)\nother(safe=False)\npay(safe=1)\n",
            ),
            (
                "pay(\n    1,\n    safe=False,  # why\n    x=pay(safe=False),\n)\n",
                "pay(\n    1,\n    safe=True,  # why\n    x=pay(safe=True),\n)\n",
            ),
        ],
    );
}

#[test]
fn the_first_split_whose_condition_holds_is_taken() {
    rewrites(
        "<e< f($**a$, $x$, $**b$) >> where *x in {number *n} and *n > 1 -> <e< g($x$, $**a$) >>",
        &[("f(1, a, 2, 3) f(1) f()", "g(2, 1, a) f(1) f()")],
    );
    rewrites(
        "<e< f($**a$, $x$, $**b$, $x$, $**c$) >> -> <e< f($**a$, $x$, $**b$, $**c$) >>",
        &[("f(1, 2, 3, 2, 4) f(1, 2) f(5, 5)", "f(1, 2, 3, 4) f(1, 2) f(5)")],
    );
}

#[test]
fn rules_keep_their_order_and_lists_may_nest() {
    rewrites(
        "<e< f(0) >> -> <e< one() >>;
         <e< f($**_$, {$**_$, k = $v$, $**_$}, $**_$) >> -> <e< two($v$) >>;
         <e< f($**_$) >> -> <e< three() >>",
        &[("f(0) f({}, 1, {a = 1, k = 2, 3}) f({j = 1})", "one() two(2) three()")],
    );
}

#[test]
fn a_query_shows_what_each_sublist_holds() {
    let folder = Folder::empty().with("t.sexp", "(list a (x 1) b c)");
    assert_eq!(
        folder.run("query 'list[**before, x(*n), **after]' t.sexp").text(),
        "t.sexp:1:1: (list a (x 1) b c)\n  before = (a)\n  n = 1\n  after = (b c)"
    );
}

#[test]
fn too_many_splits_are_refused() {
    let rule = "<e< f($**_$, $**_$, $**_$, $**_$, 0, $**_$) >> -> <e< 0 >>";
    lua(rule, &format!("f({}1)", "1, ".repeat(200))).refused(&["shared out", "a.lua:1:1"]);
}
