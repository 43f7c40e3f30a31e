//! Programs in the repository that a check runs, other than shell scripts. Ambit cannot follow
//! them, but it can see one lose its ways to fail.

use ambit_domain::{FileChange, RepoPath};
use ambit_ecosystems::Ecosystem;
use ambit_ecosystems::gates::Toolset;
use ambit_ecosystems::gates::gate::Gate;
use ambit_syntax::testing::{self, Role};
use ambit_syntax::{Language, Node, Source, descendants};

use super::Weakening;
use crate::case::Case;
use crate::words::among;

#[derive(Default)]
struct Endings {
    failures: usize,
    /// Exits with success that cut the program short.
    escapes: usize,
    /// Handlers that take a failure and do not pass it on.
    swallows: usize,
}

/// The programs behind `gates` that the change edits. Test files have a reader of their own.
pub(super) fn edited<'c>(case: &Case<'c>, gates: &[Gate]) -> Vec<&'c FileChange> {
    let is_tests = |file: &FileChange| {
        testing::role(&file.path) == Role::Test
            && sides(case, file).is_some_and(|(old, _)| !testing::tests(old).is_empty())
    };
    let files = gates.iter().filter_map(|gate| case.change.file(gate.driver.as_ref()?));
    files.filter(|file| file.new.is_some() && !is_tests(file)).collect()
}

fn sides<'c>(case: &'c Case, file: &FileChange) -> Option<(&'c Source, &'c Source)> {
    let source = case.source(file)?;
    source.old.as_ref().zip(source.new.as_ref())
}

pub(super) fn weakening(case: &Case, file: &FileChange, entry: &str) -> Option<Weakening> {
    let what = match sides(case, file).map(|(old, new)| (endings(old), endings(new)))? {
        (old, new) if new.escapes > old.escapes => "can now exit early with success",
        (old, new) if new.failures < old.failures => "has fewer ways to fail",
        (old, new) if new.swallows > old.swallows => "now swallows a failure",
        _ => return None,
    };
    let message = format!("This program, which {entry} runs, {what}.");
    // Several entry points may run one program.
    let subject = what.to_owned();
    Some(Weakening { subject, ..Weakening::of_file(&file.path, file.first_line(), message) })
}

/// Whether the program has any way to end in failure. One that cannot be read may.
pub(super) fn can_fail(path: &RepoPath, text: &str) -> bool {
    let source = Language::of(path).and_then(|language| Source::parse(language, text).ok());
    source.is_none_or(|source| endings(&source).failures > 0)
}

fn endings(source: &Source) -> Endings {
    let toolset = &Ecosystem::of(source.language()).support().toolset;
    let mut endings = Endings::default();
    for node in descendants(source.root()) {
        match succeeds(toolset, source, node) {
            Some(true) => {
                let rest = source.text().get(node.end_byte()..).unwrap_or_default();
                endings.escapes += usize::from(rest.contains(|c: char| c.is_alphanumeric()));
            }
            Some(false) => endings.failures += 1,
            None if node.kind() == toolset.handler_kind => {
                let fails = |part| succeeds(toolset, source, part) == Some(false);
                endings.swallows += usize::from(!descendants(node).into_iter().any(fails));
            }
            None => {}
        }
    }
    endings
}

/// Whether `node` ends the program well or badly; `None` when it cannot end it.
fn succeeds(toolset: &Toolset, source: &Source, node: Node<'_>) -> Option<bool> {
    let can_fail = match ["function", "arguments"].map(|field| source.field_text(node, field)) {
        [Some(function), Some(status)] => {
            if among("exit quit", function) || among(toolset.exit_functions, function) {
                return Some(matches!(status.trim_matches(['(', ')', ' ']), "" | "0"));
            }
            let names = [function, function.rsplit('.').next()?];
            function.starts_with("assert")
                || names.iter().any(|name| among(toolset.failing_functions, name))
        }
        _ => {
            let text = source.text_of(node);
            node.kind() == "return_statement" && text.trim_end_matches(';') == "return 1"
                || (toolset.is_failing_node)(node.kind(), text)
        }
    };
    if can_fail { Some(false) } else { None }
}
