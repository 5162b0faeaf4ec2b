//! The table and the chart of the manual, drawn from the rows that `bench/compare` has printed.

use std::fmt::Write;

/// The rows that have a ratio to reach.
const TARGETS: &[(&str, f64)] = &[
    ("calc bison", 1.8),
    ("calc lalrpop", 1.3),
    ("calc winnow", 1.2),
    ("calc-table bison", 1.5),
    ("calc-left bison", 1.5),
    ("json lalrpop", 2.0),
    ("json winnow", 1.2),
    ("json chumsky", 1.5),
    ("python tree-sitter", 4.0),
    ("lua tree-sitter", 4.0),
    ("json tree-sitter", 8.0),
    ("yaml tree-sitter", 2.0),
    ("json pretty", 4.5),
    ("sexp pretty", 3.5),
    ("json-compiled pretty", 6.0),
    ("program pretty", 2.5),
    ("file jq", 10.0),
    ("leaf full", 1000.0),
    ("insert full", 1000.0),
    ("open full", 0.25),
    ("lua stylua", 15.0),
    ("json jq", 4.0),
    ("python ruff", 0.5),
    ("lua-small stylua", 2.0),
    ("python-small ruff", 0.5),
    ("lua ast-grep", 1.0),
    ("eval hand", 0.5),
    ("protobuf protoc", 1.0),
    ("stdlib ocamlc", 3.5),
    ("syntax tree-sitter", 5.0),
    ("names tree-sitter", 1.0),
];

/// The ratios of one row over several runs, in rising order.
struct Row<'a> {
    name: &'a str,
    ratios: Vec<f64>,
    target: Option<f64>,
}

impl Row<'_> {
    fn median(&self) -> f64 {
        self.ratios[self.ratios.len() / 2]
    }

    fn range(&self) -> [f64; 2] {
        [self.ratios[0], self.ratios[self.ratios.len() - 1]]
    }

    fn is_missed(&self) -> bool {
        self.target.is_some_and(|target| self.median() < target)
    }
}

fn rows(results: &str) -> Vec<Row<'_>> {
    let mut rows: Vec<Row<'_>> = Vec::new();
    let each = results.lines().filter_map(|line| line.rsplit_once(' '));
    for (name, ratio) in each.filter_map(|(name, ratio)| Some((name, ratio.parse().ok()?))) {
        match rows.iter_mut().find(|row| row.name == name) {
            Some(row) => row.ratios.push(ratio),
            None => {
                let target = TARGETS.iter().find(|it| it.0 == name).map(|it| it.1);
                rows.push(Row { name, ratios: vec![ratio], target });
            }
        }
    }
    rows.iter_mut().for_each(|row| row.ratios.sort_by(f64::total_cmp));
    rows
}

fn shown(ratio: f64) -> String {
    format!(
        "{ratio:.*}",
        [(100.0, 0), (10.0, 1)].into_iter().find(|it| ratio >= it.0).map_or(2, |it| it.1)
    )
}

/// The rows that have a target, or else the others, in Markdown.
pub fn table(results: &str, with_targets: bool) -> String {
    let rows = rows(results).into_iter().filter(|row| row.target.is_some() == with_targets);
    if !with_targets {
        let mut lines: Vec<(&str, Vec<String>)> = Vec::new();
        for (row, (workload, peer)) in
            rows.filter_map(|row| row.name.split_once(' ').map(|parts| (row, parts)))
        {
            lines.extend(lines.iter().all(|it| it.0 != workload).then(|| (workload, Vec::new())));
            let own = lines.iter_mut().filter(|it| it.0 == workload);
            own.for_each(|it| it.1.push(format!("{peer} {}", shown(row.median()))));
        }
        let lines = lines
            .iter()
            .map(|(workload, peers)| format!("| `{workload}` | {} |\n", peers.join(", ")));
        return "| Workload | Median ratios |\n|---|---|\n".to_owned() + &lines.collect::<String>();
    }
    let line = |row: Row<'_>| {
        let bold = if row.is_missed() { "**" } else { "" };
        let target = row.target.unwrap_or_default();
        format!(
            "| `{}` | {bold}{}{bold} | {} | {target} |\n",
            row.name,
            shown(row.median()),
            row.range().map(shown).join("–")
        )
    };
    "| Row | Median | Range | Target |\n|---|---|---|---|\n".to_owned()
        + &rows.map(line).collect::<String>()
}

/// The rows that have a target, as bars from 1 on a logarithmic scale, in SVG.
pub fn chart(results: &str) -> String {
    const STEP: usize = 24;
    let rows: Vec<_> = rows(results).into_iter().filter(|row| row.target.is_some()).collect();
    let (x, bottom) =
        (|ratio: f64| (250.0 + 130.0 * ratio.log10()).round(), 40 + STEP * rows.len());
    let mut svg = String::new();
    let mut add =
        |line: std::fmt::Arguments<'_>| writeln!(svg, "{line}").expect("a string takes any text");
    add(format_args!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="760" height="{}" font-family="sans-serif" font-size="13">"#,
        bottom + 30
    ));
    add(format_args!(r#"<rect width="100%" height="100%" fill="white"/>"#));
    add(format_args!(
        r#"<text x="10" y="22">The peer's time over ours. A black stroke is the target, and an orange bar misses it.</text>"#
    ));
    for ratio in [0.2, 1.0, 2.0, 10.0, 100.0, 1000.0] {
        add(format_args!(
            r#"<path d="M{0} 36V{bottom}" stroke="silver"/><text x="{0}" y="{1}" text-anchor="middle">{ratio}×</text>"#,
            x(ratio),
            bottom + 18
        ));
    }
    for (row, top) in rows.iter().zip((42..).step_by(STEP)) {
        let (end, target, text) = (x(row.median()), x(row.target.unwrap_or(1.0)), top + 13);
        let colour = if row.is_missed() { "darkorange" } else { "steelblue" };
        add(format_args!(
            r#"<text x="10" y="{text}">{}</text><path d="M{} {top}H{end}v16H{}z" fill="{colour}"/>"#,
            row.name,
            x(1.0),
            x(1.0)
        ));
        add(format_args!(
            r#"<path d="M{target} {}v22" stroke="black" stroke-width="2"/>"#,
            top - 3
        ));
        add(format_args!(
            r#"<text x="{}" y="{text}">{}</text>"#,
            end.max(target).max(x(1.0)) + 8.0,
            shown(row.median())
        ));
    }
    svg + "</svg>\n"
}
