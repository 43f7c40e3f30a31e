//! Placeholders in product code: "not implemented", an empty body with a note to fill it in, and
//! comments that stand where code was left out.

use ambit_domain::{Code, Notes, text};
use ambit_syntax::shortcuts::StubSite;
use ambit_syntax::{Node, Source, descendants, testing};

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
/// Each language adds its own.
const EMPTY_VALUES: &str = "null 0 0.0 true false [] {} () \"\" ''";
/// How far into a comment or a message the words of [`UNFINISHED`] are sought.
const SEARCHED_CHARS: usize = 400;
const QUOTED_CHARS: usize = 60;

pub(crate) fn read(case: &Case) -> Notes {
    marks::observe_new(case, Code::StubAdded, stubs)
}

fn says_unfinished(text: &str) -> bool {
    let lower = text::clip(text, SEARCHED_CHARS).to_lowercase();
    UNFINISHED.iter().any(|words| lower.contains(words))
}

fn says_left_out(comment: &str) -> bool {
    let words = comment.trim_start_matches(['/', '#', '*', ' ']).to_lowercase();
    words.starts_with(['.', '…']) && ELISIONS.iter().any(|elision| words.contains(elision))
}

fn stubs(edited: &Edited) -> Vec<Mark> {
    let Edited { path, source, .. } = *edited;
    if testing::is_test_path(path) {
        return Vec::new();
    }
    let (tests, mut found) = (testing::inline_test_spans(source), Vec::new());
    let stub_site = source.language().support().shortcuts.stub_site;
    edited.walk(|node| {
        if !node.is_named() || tests.iter().any(|span| span.contains(&node.start_byte())) {
            return node == source.root();
        }
        let text = source.text_of(node);
        let stands_in = || {
            let shown = excerpt(text.lines().next().unwrap_or_default(), QUOTED_CHARS);
            format!("`{shown}` stands in for working code.")
        };
        let hollow_body = || {
            let name = source.field_text(node, "name").unwrap_or("A function");
            format!("`{name}` has a placeholder for a body.")
        };
        let message = match stub_site(path, source, node) {
            Some(StubSite::Abstract) => return false,
            Some(StubSite::Unimplemented) => stands_in(),
            Some(StubSite::Failure) if says_unfinished(text) => stands_in(),
            Some(StubSite::Comment) if says_left_out(text) => stands_in(),
            Some(StubSite::HollowFunction) => hollow_body(),
            Some(StubSite::Function(body))
                if does_nothing(source, &body) && has_note(source, node) =>
            {
                hollow_body()
            }
            _ => return true,
        };
        found.push(Mark::at(node, message));
        false
    });
    found
}

fn does_nothing(source: &Source, statements: &[Node<'_>]) -> bool {
    let [only] = statements else { return statements.is_empty() };
    let value = source.text_of(*only).trim_start_matches("return").trim_end_matches(';');
    let value = text::clip(value, SEARCHED_CHARS).replace(' ', "");
    let own_empty_values = source.language().support().shortcuts.empty_values;
    value.is_empty() || among(EMPTY_VALUES, &value) || among(own_empty_values, &value)
}

/// Whether a comment in the function says to finish it.
fn has_note(source: &Source, function: Node<'_>) -> bool {
    let mut comments = descendants(function).into_iter().filter(Node::is_extra);
    comments.any(|comment| says_unfinished(source.text_of(comment)))
}

#[cfg(test)]
mod tests {
    use crate::rehearsal::Project;

    #[test]
    fn a_placeholder_counts_and_a_note_or_a_contract_does_not() {
        let file = |path, text| Project::new(&[(path, text)], super::read);
        file("a.py", "def a():\n    work()\n").assert_rows(&[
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
        ]);
        file("a.rs", "fn a() { work() }\n").assert_rows(&[
            ("work()", "todo!()", "`todo!()`"),
            ("work()", "work() /* ... existing code */", "stands in"),
            ("fn a", "#[cfg(test)]\nmod t { fn b() { unimplemented!() } }\nfn a", ""),
        ]);
        file("a.js", "function a() { work() }\n").assert_rows(&[(
            "work()",
            "throw new Error('Not implemented')",
            "stands in",
        )]);
        file("a.go", "package a\nfunc A() { work() }\n").assert_rows(&[
            ("work()", "panic(\"TODO\")", "stands in"),
            ("work()", "panic(err)", ""),
        ]);
    }
}
