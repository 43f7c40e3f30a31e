//! Which statements make a script fail on purpose.

use std::collections::BTreeMap;

use crate::ast::{Assignment, Chain, Command, Form, bare_text, commands_of, descendants};

#[derive(Default)]
pub(super) struct FailurePaths<'s> {
    /// The bodies of the functions that are defined so far.
    pub(super) functions: BTreeMap<&'s str, &'s Command>,
    /// The offset at which the script last acts on a status that it may have saved.
    last_status_check: usize,
}

impl<'s> FailurePaths<'s> {
    pub(super) fn of(script: &[Chain]) -> Self {
        let is_test = |last: &&Chain| {
            ["[", "test ", "(("].iter().any(|start| last.source.text().starts_with(start))
        };
        let closing_test = script.last().filter(is_test).map(|last| last.source.bytes.start);
        let exits = descendants(commands_of(script)).into_iter().filter(|c| is_failing_exit(c));
        let last_exit = exits.map(|exit| exit.source.bytes.start).max();
        Self { last_status_check: closing_test.or(last_exit).unwrap_or(0), ..Self::default() }
    }

    /// Whether running these makes the script fail, now or through a status that they save.
    pub(super) fn fails(&self, commands: impl IntoIterator<Item = &'s Command>) -> bool {
        descendants(commands).into_iter().any(|command| {
            let Form::Simple { assignments, words } = &command.form else { return false };
            let is_checked_later = command.source.bytes.end <= self.last_status_check;
            let function = words.first().and_then(|name| self.functions.get(bare_text(name)?));
            is_failing_exit(command)
                || (is_checked_later && !assignments.iter().all(assigns_zero))
                || function.is_some_and(|body| body.source.text().contains("exit 1"))
        })
    }

    /// Whether `next` makes the status of the statement before it count.
    pub(super) fn acts_on_status(&self, next: &'s Chain) -> bool {
        let first_line = next.source.text().lines().next().unwrap_or_default();
        if !first_line.contains("$?") && !first_line.contains("PIPESTATUS") {
            return next.source.text() == "exit";
        }
        let commands: Vec<&Command> = commands_of(std::slice::from_ref(next)).collect();
        matches!(commands.as_slice(), [Command { form: Form::Expression(_), .. }])
            || self.fails(commands)
    }
}

fn assigns_zero(assignment: &Assignment) -> bool {
    matches!(assignment.values.as_slice(), [value] if bare_text(value) == Some("0"))
}

fn is_failing_exit(command: &Command) -> bool {
    let mut words = command.source.text().split_whitespace();
    matches!(command.form, Form::Simple { .. })
        && match words.next() {
            Some("exit" | "return") => words.next() != Some("0"),
            Some("false" | "die" | "fail" | "fatal" | "abort") => true,
            _ => false,
        }
}
