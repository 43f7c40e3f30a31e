//! The code that decides which tests there are: conditions of skips, and what loops and tables go over.

use std::collections::BTreeSet;

use ambit_domain::text::is_identifier_part;

use super::statements::{Statement, statements};
use super::{SkipKind, SkipPoints, has_any, uses, without_strings};
use crate::testing::fits;

/// In lower case, as parts of a statement.
const TABLES: [&str; 6] = ["parametrize", "parameterized", "params=", ".each", ".for(", "setattr("];
const REFLECTING: [&str; 9] = [
    "dir(",
    "vars(",
    "attr(",
    "__all__",
    "__dict__",
    "getmembers",
    "object.",
    "import",
    "__subclasses__",
];
const IMPORT_WORDS: [&str; 8] = ["import", "from", "use", "as", "const", "let", "var", "require"];
const LOOPING_CALLS: [&str; 3] = [".forEach(", ".map(", ".flatMap("];
/// Patterns for the statements that declare a test, besides those that start one plainly.
const DECLARING: [&str; 6] =
    ["*.Run(*", "*.test(*=>*", "*.test(*function*", "test.*(*", "it.*(*", "describe.*(*"];

impl SkipPoints {
    /// Whether anything that decides which tests run uses one of `names` or something made from one,
    /// or looks through one of `modules`. It also gives what other files see of the things so made.
    pub fn depends_on(
        &self,
        mut names: BTreeSet<String>,
        modules: &BTreeSet<String>,
    ) -> (bool, Vec<String>) {
        let mut exported = Vec::new();
        let is_use = |text: &str, names: &BTreeSet<String>| {
            uses(text, names) || uses(text, modules) && has_any(text, &REFLECTING)
        };
        for statement in &self.statements {
            let text = &statement.text;
            if matches!(statement.keyword(), "import" | "from" | "use") || text.contains("require(")
            {
                names.extend(aliases(text, &names));
            } else if is_use(&without_lists(&without_strings(text)), &names) {
                // Such a variable is seen by no other test, and one that decides has few namesakes.
                let is_local = statement.parents.iter().any(|outer| self.is_test_at(*outer));
                let visible = if is_local || statement.is_decorator() {
                    Vec::new()
                } else {
                    self.names_of(statement)
                };
                names.extend(
                    statement.assigns().into_iter().map(str::to_owned).chain(visible.clone()),
                );
                exported.extend(visible);
            }
        }
        (self.deciding_texts().iter().any(|text| is_use(text, &names)), exported)
    }

    /// Whether anything here decides which tests run.
    pub fn decides(&self) -> bool {
        !self.deciding_texts().is_empty()
    }

    fn deciding_texts(&self) -> Vec<String> {
        let points = self.points.iter().filter(|point| point.kind != SkipKind::EmptyPass);
        // A string may name the module whose absence skips.
        let mut texts: Vec<_> = points
            .map(|point| &point.condition)
            .map(
                |text| {
                    if has_any(text, &REFLECTING) { text.clone() } else { without_strings(text) }
                },
            )
            .collect();
        let mut makers = BTreeSet::new();
        for (index, statement) in self.statements.iter().enumerate() {
            let is_in_function = self.around(statement).any(|outer| outer.defines().is_some());
            let is_table = has_any(&statement.text, &TABLES)
                && (!is_in_function || !statement.text.contains("setattr("));
            if is_table {
                texts.push(without_lists(&without_strings(&statement.text)));
            }
            let is_in_test = statement.parents.iter().any(|outer| self.is_test_at(*outer));
            if !is_in_function && !is_in_test {
                texts.extend(gone_over(statement));
            }
            if self.is_test_at(index) || fits(DECLARING, &statement.text) {
                let loops: Vec<_> =
                    self.around(statement).chain([statement]).filter_map(gone_over).collect();
                // Its table may be an argument.
                let outer = self.around(statement).filter_map(Statement::defines);
                makers.extend(outer.filter(|_| !loops.is_empty()).map(str::to_owned));
                texts.extend(loops);
            }
        }
        let calls = self
            .statements
            .iter()
            .filter(|one| one.defines().is_none() && uses(&one.text, &makers));
        texts.extend(calls.map(|call| without_lists(&without_strings(&call.text))));
        texts
    }
}

/// What the statement loops over, if it is a loop.
fn gone_over(statement: &Statement) -> Option<String> {
    let text = &statement.text;
    let table = if matches!(statement.keyword(), "for" | "while") {
        let mut parts = [" in ", " of ", "range "].iter().filter_map(|word| text.split_once(word));
        parts.next().map_or(text.as_str(), |(_, table)| table)
    } else {
        LOOPING_CALLS.iter().find_map(|call| text.split_once(call))?.0
    };
    Some(without_lists(&without_strings(table)))
}

/// The names of its own that an import gives to one of `names`, or to a whole file of the project.
fn aliases(import: &str, names: &BTreeSet<String>) -> Vec<String> {
    let bound = without_strings(import);
    let is_renaming = bound.contains([':']) || bound.contains(" as ");
    let is_whole_file = has_any(import, &["'.", "\"."]);
    let own = match bound.split_once('{') {
        _ if is_renaming && uses(&bound, names) => bound.as_str(),
        _ if !is_whole_file => "",
        Some((before, _)) => before,
        None => &bound,
    };
    let words = own.split(|c| !is_identifier_part(c));
    words
        .filter(|word| !word.is_empty() && !IMPORT_WORDS.contains(word))
        .map(str::to_owned)
        .collect()
}

/// A list or a tuple that is written out has as many items, whatever they come to.
fn without_lists(code: &str) -> String {
    if has_any(code, &[" for ", "...", "*", "skip", " if "]) {
        return code.to_owned();
    }
    // For each open bracket, whether it lies in such a list.
    let (mut open, mut kept, mut last) = (Vec::new(), String::new(), ' ');
    for c in code.chars() {
        let is_hidden = open.last() == Some(&true);
        match c {
            '[' | '(' => open
                .push(is_hidden || "=,(".contains(last) || c == '[' && !is_identifier_part(last)),
            ']' | ')' => _ = open.pop(),
            _ => {}
        }
        kept.push(if is_hidden { ' ' } else { c });
        last = if c == ' ' { last } else { c };
    }
    kept
}

/// Whether `code` assigns to a part of something that it did not make itself, as in `shop.RATE = 0`.
pub fn writes_outer_state(code: &str) -> bool {
    let mut own = BTreeSet::from(["self", "this"].map(str::to_owned));
    for statement in statements(code) {
        let target = statement.text.split(['=', '(']).next().unwrap_or_default();
        let Some(root) = statement.assigns().first().copied() else { continue };
        let is_part = [".", "["].iter().any(|mark| target.contains(&format!("{root}{mark}")));
        if !is_part {
            own.extend(statement.assigns().into_iter().map(str::to_owned));
        } else if !own.contains(root)
            && !target.starts_with("self.")
            && !target.starts_with("this.")
        {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depends(text: &str) -> bool {
        SkipPoints::of(text)
            .depends_on(BTreeSet::from(["codes".to_owned()]), &BTreeSet::from(["shop".to_owned()]))
            .0
    }

    #[test]
    fn tables_and_skips_that_use_the_product_depend_on_it() {
        for text in [
            "@pytest.mark.parametrize('c', codes())\ndef test_a(c):\n    assert c\n",
            "ALL = codes()\n@pytest.mark.parametrize(\n    'c',\n    ALL,\n)\ndef test_a(c):\n    assert c\n",
            "@pytest.mark.parametrize('name', dir(shop))\ndef test_a(name):\n    assert name\n",
            "def test_a():\n    if not codes():\n        pytest.skip('none')\n",
            "import all from '../codes.js'\nfor (const c of all()) {\n  test(c, () => {})\n}\n",
            "function each(rows) {\n  for (const c of rows) {\n    test(c, () => {})\n  }\n}\neach(codes())\n",
            "func TestA(t *testing.T) {\n\tfor _, c := range codes() {\n\t\tt.Run(c, check)\n\t}\n}\n",
        ] {
            assert!(depends(text), "{text}");
        }
    }

    #[test]
    fn a_plain_use_or_a_written_list_does_not() {
        for text in [
            "@pytest.mark.parametrize('c', [codes(), 2])\ndef test_a(c):\n    assert codes()\n",
            "@unittest.skipIf(sys.platform == 'win32', 'no codes')\ndef test_a():\n    assert codes()\n",
            "ALL = (codes, shop.b)\n@pytest.mark.parametrize('c', ALL)\ndef test_a(c):\n    assert c\n",
            "def test_a():\n    for c in codes():\n        assert c\n",
        ] {
            assert!(!depends(text), "{text}");
        }
    }

    #[test]
    fn only_a_write_to_something_made_elsewhere_is_outer() {
        assert!(writes_outer_state("shop.RATE = 0") && writes_outer_state("TABLE[1] = 0"));
        assert!(!writes_outer_state("cart = Cart()\ncart.size = 0\nself.cart = cart"));
    }
}
