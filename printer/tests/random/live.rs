//! Holds the layout that follows edits to the one that starts afresh.

use fastrand::Rng;
use ppml_printer::{BoxEdit, BoxTree, Format, Gap, Layout, Options, Position, Son, Text};
use unicode_width::UnicodeWidthStr;

use crate::reference::Doc;

/// With groups, and if it `grows`, with some boxes of many sons.
fn tree(doc: &Doc, rng: &mut Rng, grows: bool) -> BoxTree {
    match doc {
        Doc::Text("f ") if rng.u32(..4) == 0 => Text::new("f\n").into(),
        Doc::Text(text) => Text::new(text).into(),
        Doc::EndsLine(text) => Text::new(text).ending_line().into(),
        Doc::IfBroken(text) => Text::new(text).if_broken().into(),
        Doc::IfFlat(text) => Text::new(text).if_flat().into(),
        Doc::Box { kind, hanging, own, sons } => {
            let mut sons: Vec<_> = sons
                .iter()
                .map(|(gap, son)| Son {
                    gap: gap.map(crate::local_gap),
                    tree: tree(son, rng, grows),
                })
                .collect();
            if rng.u32(..4) == 0 {
                let grouped = sons.split_off(rng.usize(..=sons.len()));
                sons.insert(0, BoxTree::group(Format::h(), grouped).into());
            }
            if grows && rng.u32(..25) == 0 {
                sons.extend((0..rng.usize(10..300)).map(|_| son(rng, 1)));
            }
            BoxTree::new(crate::format(*kind, *hanging, own), sons)
        }
    }
}

fn son(rng: &mut Rng, depth: u32) -> Son {
    tree(&crate::random(rng, depth, true), rng, depth > 1).into()
}

fn random_path(mut tree: &BoxTree, rng: &mut Rng) -> Vec<usize> {
    let mut path = Vec::new();
    while tree.arity() > 0 && rng.u32(..5) > 0 {
        path.push(rng.usize(..tree.arity()));
        tree = &tree.son(path[path.len() - 1]).unwrap().tree;
    }
    path
}

#[test]
fn edits_give_the_lines_of_a_fresh_layout() {
    // The last has a `first` box as a cell, inside a layout that is tried and given up.
    for seed in (0..crate::seeds() / 3).chain([10611]) {
        let rng = &mut Rng::with_seed(seed);
        let (mut tree, options) = (son(rng, 4).tree, Options::new(rng.usize(..50)).max_indent(30));
        let mut layout = Layout::new(&tree, &options);
        let mut lines = layout.lines(0..usize::MAX);
        for _ in 0..12 {
            let fresh = tree.to_boxes().unwrap().render(&options);
            assert_eq!(layout.render(), fresh, "seed {seed}: {tree}");
            assert_eq!(lines, fresh.lines().collect::<Vec<_>>(), "seed {seed}: {tree}");
            check_positions(&tree, &layout, &lines, rng);
            let path = random_path(&tree, rng);
            let edit = match rng.u32(..if path.is_empty() { 1 } else { 3 }) {
                0 => BoxEdit::Change(path, son(rng, 2)),
                1 => BoxEdit::Insert(path, son(rng, 2)),
                _ => BoxEdit::Delete(path),
            };
            tree = tree.apply(&edit).unwrap();
            for change in layout.update(&tree) {
                let old: Vec<_> = lines
                    .splice(
                        change.first()..change.first() + change.removed(),
                        change.lines().to_vec(),
                    )
                    .collect();
                assert_ne!(old, change.lines());
            }
        }
    }
}

/// Groups of rows reach over the runs in which a long box keeps its sons.
#[test]
fn so_do_edits_of_long_columns() {
    let row = |rng: &mut Rng| {
        if rng.u32(..12) == 0 {
            return son(rng, 2);
        }
        let key = BoxTree::from(Text::new(&"k".repeat(rng.usize(..9))));
        let gap = (rng.u32(..25) == 0).then(|| Gap::new().blank_lines(1));
        let cells = [key.into(), son(rng, 0)];
        Son { gap, tree: BoxTree::new(Format::h().spaces(1), cells) }
    };
    for seed in 0..crate::seeds() / 60 {
        let rng = &mut Rng::with_seed(seed);
        let rows = Vec::from_iter((0..rng.usize(5..150)).map(|_| row(rng)));
        let mut tree = BoxTree::new(Format::columns(), rows);
        let options = Options::new(rng.usize(5..30));
        let mut layout = Layout::new(&tree, &options);
        for _ in 0..12 {
            let fresh = tree.to_boxes().unwrap().render(&options);
            assert_eq!(layout.render(), fresh, "seed {seed}: {tree}");
            let start = rng.usize(..=tree.arity());
            tree = tree.splice(start..start + rng.usize(..3), [row(rng)]);
            layout.update(&tree);
        }
    }
}

#[test]
fn a_start_column_gives_the_lines_of_flat_boxes() {
    for seed in 0..crate::seeds() / 3 {
        let rng = &mut Rng::with_seed(seed);
        let start = rng.usize(1..12);
        let (tree, options) = (son(rng, 4).tree, Options::new(rng.usize(..50)).start_column(start));
        let layout = Layout::new(&tree, &options);
        let mut lines = layout.lines(0..usize::MAX);
        let fresh = tree.to_boxes().unwrap().render(&options);
        assert_eq!(layout.render(), fresh, "seed {seed}: {tree}");
        assert_eq!(lines, fresh.lines().collect::<Vec<_>>(), "seed {seed}: {tree}");
        lines[0].insert_str(0, &" ".repeat(start));
        check_positions(&tree, &layout, &lines, rng);
    }
}

/// A text is where its span says, and its first cell leads back to it.
fn check_positions(tree: &BoxTree, layout: &Layout, lines: &[String], rng: &mut Rng) {
    let path = random_path(tree, rng);
    let (part, Some(span)) = (tree.get(&path).unwrap(), layout.span(&path)) else { return };
    let Some(word) =
        ["bb", "cccc", "東京"].into_iter().find(|word| *part == Text::new(word).into())
    else {
        return;
    };
    let line = &lines[span.start.line];
    assert!(
        line.match_indices(|_| true)
            .any(|(at, _)| line[at..].starts_with(word) && line[..at].width() == span.start.column)
    );
    assert_eq!(span.end, Position { column: span.start.column + word.width(), ..span.start });
    assert_eq!(layout.path_at(span.start), Some(path));
}

#[test]
fn a_large_box_agrees_with_a_vector() {
    let (mut rng, word) = (Rng::with_seed(1), |number: usize| {
        Son::from(BoxTree::from(Text::new(&number.to_string())))
    });
    let (mut tree, mut plain) = (BoxTree::new(Format::v(), []), Vec::new());
    for step in 0..3000 {
        let start = rng.usize(..=plain.len());
        let (end, count) =
            (plain.len().min(start + rng.usize(..=step % 700)), rng.usize(..=step % 900));
        tree = tree.splice(start..end, (step..step + count).map(word));
        plain.splice(start..end, step..step + count);
        assert_eq!(
            (tree.arity(), tree.son(start).cloned()),
            (plain.len(), plain.get(start).copied().map(word))
        );
    }
    assert!(tree.sons().cloned().eq(plain.into_iter().map(word)));
}
