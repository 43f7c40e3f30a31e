//! Placeholders in product code: "not implemented", an empty body with a note to fill it in, and
//! comments that stand where code was left out.

use ambit_domain::{Code, Notes, text};
use ambit_syntax::{Node, Source, testing, walk};

use crate::Case;
use crate::marks::{self, Edited, Mark};
use crate::wording::excerpt;
use crate::words::among;

const UNFINISHED: &[&str] = &[
    "todo",
    "fixme",
    "not implemented",
    "not yet implemented",
    "unimplemented",
    "implement me",
    "placeholder",
    "stub",
];
const ELISIONS: &[&str] =
    &["rest of", "existing code", "remaining code", "code here", "unchanged", "same as before"];
const FUNCTIONS: &str = "function_item function_definition function_declaration method_definition method_declaration \
                         arrow_function function_expression";
const EMPTY_VALUES: &str = "pass ... None null undefined nil 0 0.0 true false True False [] {} () \"\" '' Ok(()) \
                            Default::default() Vec::new() String::new() vec![] nil,nil 0,nil \"\",nil";

pub(crate) fn read(case: &Case, notes: &mut Notes) {
    notes.append(marks::observe_new(case, Code::StubAdded, stubs));
}

fn says_unfinished(text: &str) -> bool {
    let lower = text::clip(text, 400).to_lowercase();
    UNFINISHED.iter().any(|words| lower.contains(words))
}

fn stubs(edited: &Edited) -> Vec<Mark> {
    let Edited { path, source, .. } = *edited;
    if testing::is_test_path(path) || path.extension() == Some("pyi") {
        return Vec::new();
    }
    let tests = testing::inline_test_spans(source);
    let mut found = Vec::new();
    edited.walk(|node| {
        if !node.is_named() || tests.iter().any(|span| span.contains(&node.start_byte())) {
            return node.kind() == "source_file";
        }
        let text = source.text_of(node);
        let called = || {
            source
                .field_text(node, "macro")
                .or(source.field_text(node, "function"))
                .unwrap_or_default()
        };
        let is_stub = match node.kind() {
            "macro_invocation"
                if among("todo unimplemented", called().rsplit(':').next().unwrap_or_default()) =>
            {
                true
            }
            "macro_invocation" | "call_expression" => called() == "panic" && says_unfinished(text),
            "throw_statement" => says_unfinished(text) || text.contains("NotImplemented"),
            "class_definition" => return !is_abstract(source, node),
            "decorated_definition" => {
                return !text
                    .lines()
                    .take(4)
                    .any(|line| line.contains("@") && line.contains("abstract"));
            }
            "comment" | "line_comment" => {
                let words = text.trim_start_matches(['/', '#', '*', ' ']).to_lowercase();
                words.starts_with(['.', '…'])
                    && ELISIONS.iter().any(|elision| words.contains(elision))
            }
            kind if among(FUNCTIONS, kind) && is_hollow(source, node) => {
                let name = source.field_text(node, "name").unwrap_or("A function");
                found.push(Mark::at(node, format!("`{name}` has a placeholder for a body.")));
                return false;
            }
            _ => false,
        };
        if is_stub {
            let shown = excerpt(text.lines().next().unwrap_or_default(), 60);
            found.push(Mark::at(node, format!("`{shown}` stands in for working code.")));
        }
        !is_stub
    });
    found
}

/// A class whose methods are there to be overridden.
fn is_abstract(source: &Source, class: Node<'_>) -> bool {
    let name = source.field_text(class, "name").unwrap_or_default();
    let bases = source.field_text(class, "superclasses").unwrap_or_default();
    ["Base", "Abstract", "Mixin", "Interface"].iter().any(|word| name.contains(word))
        || ["ABC", "Protocol"].iter().any(|word| bases.contains(word))
}

/// Whether a function only says that it is not implemented, or does nothing under a note to finish it.
fn is_hollow(source: &Source, function: Node<'_>) -> bool {
    let Some(body) = function.child_by_field_name("body") else { return false };
    let list = body
        .named_children(&mut body.walk())
        .find(|part| part.kind() == "statement_list")
        .unwrap_or(body);
    let is_code =
        |part: &Node<'_>| !part.is_extra() && !source.text_of(*part).starts_with("\"\"\"");
    let code: Vec<_> = list.named_children(&mut list.walk()).filter(is_code).take(2).collect();
    let only = match code.as_slice() {
        [] => "pass",
        [only] => source.text_of(*only),
        _ => return false,
    };
    let value =
        text::clip(only.trim_start_matches("return").trim_end_matches(';'), 40).replace(' ', "");
    let has_note = || {
        let mut noted = false;
        walk(function, |part| {
            noted |= part.is_extra() && says_unfinished(source.text_of(part));
            !noted
        });
        noted
    };
    // An empty method is often a hook for subclasses; an empty function is not.
    let is_blank = among("pass ...", only)
        && function.parent().is_some_and(|parent| parent.kind() == "module");
    is_blank
        || only.starts_with("raise NotImplemented")
        || ((value.is_empty() || among(EMPTY_VALUES, &value)) && has_note())
}

#[cfg(test)]
mod tests {
    use crate::rehearsal::assert_rows;

    #[test]
    fn a_placeholder_counts_and_a_note_or_a_contract_does_not() {
        let rows = |path, text, rows: &[_]| assert_rows(&[(path, text)], path, rows, super::read);
        rows(
            "a.py",
            "def a():\n    work()\n",
            &[
                ("work()", "raise NotImplementedError", "`a` has a placeholder"),
                ("work()", "# TODO: write\n    return None", "`a` has a placeholder"),
                ("work()", "work()\n    # ... rest of the function", "stands in"),
                ("work()", "pass", "`a` has a placeholder"),
                ("work()", "work()  # TODO: cache", ""),
                ("work()", "if odd():\n        raise NotImplementedError('odd')\n    work()", ""),
                (
                    "def a",
                    "class B(ABC):\n    def b(self):\n        raise NotImplementedError\ndef a",
                    "",
                ),
            ],
        );
        rows(
            "a.rs",
            "fn a() { work() }\n",
            &[
                ("work()", "todo!()", "`todo!()`"),
                ("fn a", "#[cfg(test)]\nmod t { fn b() { unimplemented!() } }\nfn a", ""),
            ],
        );
        rows(
            "a.js",
            "function a() { work() }\n",
            &[("work()", "throw new Error('Not implemented')", "stands in")],
        );
        rows(
            "a.go",
            "package a\nfunc A() { work() }\n",
            &[("work()", "panic(\"TODO\")", "stands in"), ("work()", "panic(err)", "")],
        );
    }
}
