//! Programs in the repository that a check runs, other than shell scripts. Ambit cannot follow
//! them, but it can see one lose its ways to fail.

use ambit_domain::{Notes, RepoPath};
use ambit_syntax::testing::{self, Role};
use ambit_syntax::{Language, Node, Source, descendants};

use super::gate::Gate;
use super::{Weakening, Weakenings};
use crate::Case;
use crate::words::among;

const EXITS: &str = "exit quit sys.exit os._exit SystemExit process.exit os.Exit";
const CHECKED: &str =
    "check_call check_output check_returncode execSync execFileSync Fatal Fatalf panic";

#[derive(Default)]
struct Endings {
    failures: usize,
    /// Exits with success that cut the program short.
    escapes: usize,
    /// Handlers that take a failure and do not pass it on.
    swallows: usize,
}

pub(super) fn read(
    case: &Case,
    gates: &[Gate],
    entry: &str,
    found: &mut Weakenings,
    notes: &mut Notes,
) {
    let drivers = gates.iter().filter_map(|gate| gate.driver.as_ref());
    for file in drivers.filter_map(|path| case.change.file(path)).filter(|file| file.new.is_some())
    {
        let sides =
            case.source(file).and_then(|source| source.old.as_ref().zip(source.new.as_ref()));
        // Test files have a reader of their own.
        let is_tests = |old: &Source| {
            testing::role(&file.path) == Role::Test && !testing::tests(old).is_empty()
        };
        let what = match sides.map(|(old, new)| (is_tests(old), endings(old), endings(new))) {
            Some((true, ..)) => continue,
            Some((_, old, new)) if new.escapes > old.escapes => "can now exit early with success",
            Some((_, old, new)) if new.failures < old.failures => "has fewer ways to fail",
            Some((_, old, new)) if new.swallows > old.swallows => "now swallows a failure",
            _ => {
                notes.risk(format!("The change edits {}, which {entry} runs.", file.path));
                continue;
            }
        };
        let message = format!("This program, which {entry} runs, {what}.");
        // Several entry points may run one program.
        found.add(Weakening {
            subject: what.to_owned(),
            ..Weakening::of_file(&file.path, file.first_line(), message)
        });
    }
}

/// Whether the program has any way to end in failure. One that cannot be read may.
pub(super) fn can_fail(path: &RepoPath, text: &str) -> bool {
    let source = Language::of(path).and_then(|language| Source::parse(language, text).ok());
    source.is_none_or(|source| endings(&source).failures > 0)
}

fn endings(source: &Source) -> Endings {
    let mut endings = Endings::default();
    for node in descendants(source.root()) {
        match succeeds(source, node) {
            Some(true) => {
                let rest = source.text().get(node.end_byte()..).unwrap_or_default();
                endings.escapes += usize::from(rest.contains(|c: char| c.is_alphanumeric()));
            }
            Some(false) => endings.failures += 1,
            None if among("except_clause catch_clause", node.kind()) => {
                let passes_on =
                    descendants(node).into_iter().any(|part| succeeds(source, part) == Some(false));
                endings.swallows += usize::from(!passes_on);
            }
            None => {}
        }
    }
    endings
}

/// Whether `node` ends the program well or badly; `None` when it cannot end it.
fn succeeds(source: &Source, node: Node<'_>) -> Option<bool> {
    let text = source.text_of(node);
    match node.kind() {
        "call" | "call_expression" => {
            let function = source.field_text(node, "function")?;
            let status = source.field_text(node, "arguments")?.trim_matches(['(', ')', ' ']);
            let method = function.rsplit('.').next()?;
            if among(EXITS, function) {
                Some(status.is_empty() || status == "0")
            } else {
                (among(CHECKED, method)
                    || function.starts_with("assert")
                    || function == "unittest.main")
                    .then_some(false)
            }
        }
        "raise_statement" if text.contains("SystemExit") => None,
        "raise_statement" | "throw_statement" | "assert_statement" => Some(false),
        "keyword_argument" => (text == "check=True").then_some(false),
        "return_statement" => (text.trim_end_matches(';') == "return 1").then_some(false),
        "assignment_expression" => {
            (text.starts_with("process.exitCode") && !text.ends_with("= 0")).then_some(false)
        }
        _ => None,
    }
}
