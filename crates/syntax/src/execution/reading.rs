//! What the languages' readers of statements have in common.

use std::ops::Range;

use ambit_nodes::{slice, walk};

use super::{Statement, StatementKind, Wrap};
use crate::{Node, Source};

const LOGGERS: &[&str] =
    &["log", "logging", "slog", "klog", "glog", "logrus", "tracing", "console"];
const LEVELS: &[&str] =
    &["trace", "debug", "info", "warn", "error", "exception", "critical", "log", "print"];
/// Comments by which a project tells its own coverage tool to pass over what follows them.
const IGNORE_MARKS: &[&str] =
    &["istanbul ignore", "c8 ignore", "v8 ignore", "coverage ignore", "pragma: no cover"];

/// Whether a call of `callee`, such as `self.logger.info`, only writes to a log.
pub(crate) fn is_logging(callee: &str) -> bool {
    let lowered = callee.to_ascii_lowercase();
    let names = lowered.split(|c: char| !c.is_alphanumeric()).filter(|name| !name.is_empty());
    match names.collect::<Vec<_>>().as_slice() {
        [] => false,
        // Alone, these may as well report a failure or write a program's output.
        [name] => {
            LEVELS.contains(name)
                && (callee.ends_with('!') || ["debug", "log"].contains(name))
                && *name != "print"
        }
        [owners @ .., method] => {
            LEVELS.iter().any(|level| method.starts_with(level))
                && owners.iter().any(|name| LOGGERS.contains(name) || name.ends_with("logger"))
        }
    }
}

/// Whether the first line of `node`, or a comment alone on the line above, has one of [`IGNORE_MARKS`].
pub(crate) fn is_ignored(source: &Source, node: Node<'_>) -> bool {
    /// A mark lies this near, even in a file that is one long line.
    const REACH: usize = 200;
    let (text, start) = (source.text(), node.start_byte());
    let before = slice(text, text.floor_char_boundary(start.saturating_sub(REACH))..start);
    let above = before.trim_end().rsplit('\n').next().unwrap_or_default().trim_start();
    let own = slice(text, start..text.floor_char_boundary(start + REACH)).lines().next();
    let has_mark = |line: &str| IGNORE_MARKS.iter().any(|mark| line.contains(mark));
    own.is_some_and(has_mark) || above.starts_with(['/', '#']) && has_mark(above)
}

/// The statements found so far, in a walk in source order.
#[derive(Default)]
pub(crate) struct StatementList {
    pub statements: Vec<Statement>,
    catch_alls: Vec<Range<usize>>,
}

impl StatementList {
    pub(crate) fn add(&mut self, node: Node<'_>, kind: StatementKind, probe: Wrap) {
        let span = node.byte_range();
        let in_catch_all = self.catch_alls.iter().any(|handler| handler.contains(&span.start));
        self.statements.push(Statement { span, kind, in_catch_all, probe });
    }

    pub(crate) fn enter_catch_all(&mut self, handler: Node<'_>) {
        self.catch_alls.retain(|earlier| earlier.end > handler.start_byte());
        self.catch_alls.push(handler.byte_range());
    }

    pub(crate) fn sorted(mut self) -> Vec<Statement> {
        self.statements.sort_by_key(|one| (one.span.start, std::cmp::Reverse(one.span.end)));
        self.statements
    }
}

/// The nodes of `kind` in `body`, less those inside one of `nested_kinds`.
pub(crate) fn own_nodes<'t>(body: Node<'t>, kind: &str, nested_kinds: &[&str]) -> Vec<Node<'t>> {
    let mut found = Vec::new();
    walk(body, |node| {
        if node.is_named() && node.kind() == kind {
            found.push(node);
        }
        !(node.is_named() && nested_kinds.contains(&node.kind()))
    });
    found
}

/// As a string literal that every language reads.
pub(crate) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
