//! New comments and attributes that silence a linter, a type checker, a formatter or coverage.

use std::collections::BTreeSet;

use ambit_domain::{Code, FileChange, Notes, Observation, RepoPath, text};
use ambit_syntax::{Language, Node, Source, walk};

use crate::marks::{self, Edited, Mark};
use crate::wording::excerpt;
use crate::words::among;
use crate::{Case, SourceChange};

/// How such a comment starts, in lower case and without spaces.
const DIRECTIVES: &str = "noqa type:ignore pyright:ignore pyright:basic ty:ignore pyre-ignore pyre-fixme pytype:disable \
    mypy:ignore-errors mypy:disable-error-code mypy:allow- pylint:disable pylint:skip-file ruff:noqa ruff:disable \
    flake8:noqa isort:skip fmt:off fmt:skip pragma:nocover pragma:nobranch nosec nosemgrep nosonar eslint-disable \
    oxlint-disable tslint:disable biome-ignore deno-lint-ignore prettier-ignore @ts-ignore @ts-nocheck \
    @ts-expect-error $flowfixme istanbulignore c8ignore v8ignore node:coveragedisable node:coverageignore nolint \
    lint:ignore lint:file-ignore revive:disable gosec:disable";

/// The same for languages that Ambit does not parse, by extension.
const ELSEWHERE: &[(&str, &str)] = &[
    ("sh bash", "shellcheck disable"),
    ("java kt", "@Suppress"),
    ("c cc cpp h hpp", "NOLINT"),
    ("cs", "#pragma warning disable"),
    ("rb", "rubocop:disable"),
    ("vue svelte", "eslint-disable"),
];

pub(crate) fn read(case: &Case, notes: &mut Notes) {
    notes.append(marks::observe_new(case, Code::LintSuppressed, suppressions));
    case.sources.iter().for_each(|source| lost_denials(source, notes));
    case.change.files.iter().for_each(|file| in_other_languages(file, notes));
}

fn lost_denials(source: &SourceChange, notes: &mut Notes) {
    let (Some(old), Some(new)) = (&source.old, &source.new) else { return };
    for lint in denied(old).difference(&denied(new)) {
        let message = format!("`{lint}` is no longer denied in this file.");
        let found = Observation::new(Code::LintSuppressed, message);
        notes.observe(found.at(&source.file.path).line(source.file.first_line()));
    }
}

fn in_other_languages(file: &FileChange, notes: &mut Notes) {
    let extension = file.path.extension().unwrap_or_default();
    for (_, directive) in ELSEWHERE.iter().filter(|(extensions, _)| among(extensions, extension)) {
        let has_it = |(_, line): &(u32, &str)| line.contains(directive);
        let removed = file.removed_lines().filter(has_it).count();
        if let Some((line, _)) = file.added_lines().filter(has_it).nth(removed) {
            let found = Observation::new(Code::LintSuppressed, silences(directive));
            notes.observe(found.at(&file.path).line(line));
        }
    }
}

fn silences(what: &str) -> String {
    format!("A new `{}` silences a check.", excerpt(what, 80))
}

fn suppressions(edited: &Edited) -> Vec<Mark> {
    let (source, mut found) = (edited.source, Vec::new());
    edited.walk(|node| {
        let text = source.text_of(node);
        let written: Vec<_> = match node.kind() {
            "comment" | "line_comment" | "block_comment" => {
                let is_assertion =
                    |what: &&str| what.starts_with("@ts-expect-error") && tests_types(edited.path);
                directives(text).filter(|what| !is_assertion(what)).map(str::to_owned).collect()
            }
            "attribute_item" | "inner_attribute_item" => {
                let bang = if text.starts_with("#!") { "!" } else { "" };
                let lints = lints(source, node, "allow expect")
                    .into_iter()
                    .map(|lint| format!("#{bang}[allow({lint})]"));
                let skips = ["rustfmt::skip", "coverage(off)"]
                    .into_iter()
                    .filter(|skip| text.contains(skip) && !text.contains("doc"));
                lints.chain(skips.map(|skip| format!("#{bang}[{skip}]"))).collect()
            }
            "decorator" if text.ends_with("no_type_check") => vec![text.to_owned()],
            _ => return true,
        };
        found.extend(written.iter().map(|what| Mark::at(node, silences(what))));
        false
    });
    found
}

/// In such a file, expecting an error is how a test says that some use must not compile.
fn tests_types(path: &RepoPath) -> bool {
    path.file_name().split('.').skip(1).any(|part| among("test-d tst", part))
}

/// A directive starts a comment, or follows another `#` in it. Elsewhere it is only talked about.
fn directives(comment: &str) -> impl Iterator<Item = &str> {
    let is_documentation = comment.starts_with("///") || comment.starts_with("//!");
    let parts = comment.split('#').map(|part| part.trim_matches(['/', '*', ' ', '\t', '\r', '\n']));
    parts.map(|part| part.split(" -- ").next().unwrap_or_default()).filter(move |part| {
        let folded = text::clip(part, 200).to_ascii_lowercase().replace(' ', "");
        let turns_rule_off =
            part.starts_with("eslint ") && (folded.contains("off") || folded.contains(":0"));
        // "no second try" is not `nosec`.
        let is_split_word = folded.starts_with("no") && part.get(2..3) == Some(" ");
        let is_directive =
            DIRECTIVES.split_whitespace().any(|start| folded.starts_with(start)) && !is_split_word;
        !is_documentation && (is_directive || turns_rule_off)
    })
}

/// The lints that a Rust attribute sets to one of `levels`, under `cfg_attr` or not.
fn lints(source: &Source, attribute: Node<'_>, levels: &str) -> Vec<String> {
    let mut lints = Vec::new();
    let mut after_level = false;
    walk(attribute, |node| {
        if after_level && node.kind() == "token_tree" {
            let list = source.text_of(node).split("reason").next().unwrap_or_default();
            let code = list.lines().filter_map(|line| line.split("//").next());
            let names = code.flat_map(|line| line.split(['(', ')', ',', ' ', '\t']));
            lints.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
        }
        after_level = node.kind() == "identifier" && among(levels, source.text_of(node));
        true
    });
    lints
}

fn denied(source: &Source) -> BTreeSet<String> {
    let root = source.root();
    let mut cursor = root.walk();
    let attributes = root.children(&mut cursor).filter(|node| {
        source.language() == Language::Rust && node.kind() == "inner_attribute_item"
    });
    attributes.flat_map(|attribute| lints(source, attribute, "deny forbid")).collect()
}

#[cfg(test)]
mod tests {
    use crate::rehearsal::assert_rows;

    #[test]
    fn only_a_new_directive_counts() {
        let rows = |path, text, rows: &[_]| assert_rows(&[(path, text)], path, rows, super::read);
        rows(
            "a.py",
            "a = 1  # noqa: E1\nb = 2\n",
            &[
                ("b = 2", "b = 2  # why # type: ignore[misc]", "`type: ignore[misc]`"),
                ("noqa: E1", "noqa", "`noqa`"),
                ("a = 1", "a = 3", ""),
                ("b = 2", "b = '# noqa'  # no second noqa", ""),
            ],
        );
        rows(
            "a.rs",
            "#![deny(missing_docs)]\n#[allow(dead_code)]\nfn a() {}\n",
            &[
                ("dead_code", "dead_code, clippy::all", "`#[allow(clippy::all)]`"),
                (
                    "fn a",
                    "#[cfg_attr(unix, expect(unused, reason = \"a, b\"))]\nfn a",
                    "`#[allow(unused)]`",
                ),
                ("#![deny(missing_docs)]", "", "no longer denied"),
                ("allow(dead_code)", "expect(dead_code, reason = \"later\")", ""),
                ("fn a", "/// Never `#[allow(unused)]`.\nfn a", ""),
            ],
        );
        rows(
            "a.ts",
            "let a;\n",
            &[
                ("let", "// @ts-ignore\nlet", "@ts-ignore"),
                ("let", "/* eslint-disable */ let", "eslint"),
            ],
        );
        rows("a.tst.ts", "let a;\n", &[("let", "// @ts-expect-error\nlet", "")]);
        rows("a.go", "package a\n", &[("a\n", "a //nolint:all\n", "nolint:all")]);
    }
}
