//! New comments and attributes that silence a linter, a type checker, a formatter or coverage.

use std::collections::BTreeSet;

use ambit_domain::{Code, FileChange, Notes, Observation, text};
use ambit_ecosystems::other::SUPPRESSIONS;
use ambit_syntax::{Language, Source, is_comment};

use crate::marks::{self, Edited, Mark};
use crate::wording::excerpt;
use crate::words::among;
use crate::{Case, SourceChange};

/// How the comments start that silence tools for any language, in lower case and without spaces.
const DIRECTIVES: &str = "nosec nosemgrep nosonar";
const SEARCHED_CHARS: usize = 200;
const QUOTED_CHARS: usize = 80;

pub(crate) fn read(case: &Case) -> Notes {
    let mut notes = marks::observe_new(case, Code::LintSuppressed, suppressions);
    notes.observations.extend(case.sources.iter().flat_map(lost_denials));
    notes.observations.extend(case.change.files.iter().filter_map(in_unparsed_language));
    notes
}

fn lost_denials(SourceChange { file, old, new }: &SourceChange) -> Vec<Observation> {
    let (Some(old), Some(new)) = (old, new) else { return Vec::new() };
    let denied_lints = |side: &Source| (side.language().support().shortcuts.denied_lints)(side);
    let [old, new] = [old, new].map(denied_lints).map(BTreeSet::from_iter);
    let observe = |lint| {
        let message = format!("`{lint}` is no longer denied in this file.");
        Observation::new(Code::LintSuppressed, message).at(&file.path).line(file.first_line())
    };
    old.difference(&new).map(observe).collect()
}

fn in_unparsed_language(file: &FileChange) -> Option<Observation> {
    let extension = file.path.extension()?;
    let (_, directive) =
        SUPPRESSIONS.iter().find(|(extensions, _)| among(extensions, extension))?;
    let has_it = |(_, line): &(u32, &str)| line.contains(directive);
    let (line, _) =
        file.added_lines().filter(has_it).nth(file.removed_lines().filter(has_it).count())?;
    Some(Observation::new(Code::LintSuppressed, silences(directive)).at(&file.path).line(line))
}

fn silences(what: &str) -> String {
    format!("A new `{}` silences a check.", excerpt(what, QUOTED_CHARS))
}

fn suppressions(edited: &Edited) -> Vec<Mark> {
    let (source, mut found) = (edited.source, Vec::new());
    let rules = source.language().support().shortcuts;
    let is_directive = |part: &&str| {
        (rules.overrule_directive)(edited.path, part).unwrap_or_else(|| starts_with_directive(part))
    };
    edited.walk(|node| {
        let mark = |what: &str| Mark::at(node, silences(what));
        if is_comment(node) {
            found.extend(comment_parts(source.text_of(node)).filter(is_directive).map(mark));
        } else if let Some(silenced) = (rules.silenced_by_attribute)(source, node) {
            found.extend(silenced.iter().map(|what| mark(what)));
        } else {
            return true;
        }
        false
    });
    found
}

/// A directive starts a comment, or follows another `#` in it. Elsewhere it is only talked about.
fn comment_parts(comment: &str) -> impl Iterator<Item = &str> {
    let is_documentation = comment.starts_with("///") || comment.starts_with("//!");
    let parts = if is_documentation { "" } else { comment }.split('#');
    parts.filter_map(|part| {
        part.trim_matches(['/', '*', ' ', '\t', '\r', '\n']).split(" -- ").next()
    })
}

/// Tools borrow each other's spellings, so one language's directive counts in all.
fn starts_with_directive(part: &str) -> bool {
    let folded = text::clip(part, SEARCHED_CHARS).to_ascii_lowercase().replace(' ', "");
    let lists = Language::ALL.iter().map(|language| language.support().shortcuts.directives);
    let mut starts = lists.chain([DIRECTIVES]).flat_map(str::split_whitespace);
    // "no second try" is not `nosec`.
    let is_split_word = folded.starts_with("no") && part.get(2..3) == Some(" ");
    starts.any(|start| folded.starts_with(start)) && !is_split_word
}

#[cfg(test)]
mod tests {
    use crate::rehearsal::Project;

    #[test]
    fn only_a_new_directive_counts() {
        let file = |path, text| Project::new(&[(path, text)], super::read);
        file("a.py", "a = 1  # noqa: E1\nb = 2\n").assert_rows(&[
            ("b = 2", "b = 2  # why # type: ignore[misc]", "`type: ignore[misc]`"),
            ("noqa: E1", "noqa", "`noqa`"),
            ("a = 1", "a = 3", ""),
            ("b = 2", "b = '# noqa'  # no second noqa", ""),
        ]);
        file("a.rs", "#![deny(missing_docs)]\n#[allow(dead_code)]\nfn a() {}\n").assert_rows(&[
            ("dead_code", "dead_code, clippy::all", "`#[allow(clippy::all)]`"),
            (
                "fn a",
                "#[cfg_attr(unix, expect(unused, reason = \"a, b\"))]\nfn a",
                "`#[allow(unused)]`",
            ),
            ("#![deny(missing_docs)]", "", "no longer denied"),
            ("allow(dead_code)", "expect(dead_code, reason = \"later\")", ""),
            ("fn a", "/// Never `#[allow(unused)]`.\nfn a", ""),
        ]);
        file("a.ts", "let a;\n").assert_rows(&[
            ("let", "// @ts-ignore\nlet", "@ts-ignore"),
            ("let", "/* eslint-disable */ let", "eslint"),
        ]);
        file("a.tst.ts", "let a;\n").assert_rows(&[("let", "// @ts-expect-error\nlet", "")]);
        file("a.go", "package a\n").assert_rows(&[("a\n", "a //nolint:all\n", "nolint:all")]);
    }
}
