//! GitHub Actions: triggers, conditions, matrices and the actions that stand for commands.

use ambit_domain::text::shell_quote;
use ambit_shell::script::{FailureImpact, Options};
use serde_json::Value;

use crate::document::{at, entries, items, scalar, strings};
use crate::gates::tasks::{Step, UNKNOWN, fill};
use crate::gates::terms::{Sense, Term};
use crate::words::among;

/// The command that a step gets for `uses:`; its argument is the action.
pub(in crate::gates) const USES: &str = "uses:";

const MOST_VARIANTS: usize = 16;
const PULL_REQUESTS: [&str; 3] = ["pull_request", "pull_request_target", "merge_group"];

/// Actions, by the end of their names, and the commands that they run.
const ACTIONS: &[(&str, &str)] = &[
    ("golangci-lint-action", "golangci-lint run"),
    ("staticcheck-action", "staticcheck"),
    ("govulncheck-action", "govulncheck"),
    ("actions-rs/cargo", "cargo"),
    ("clippy-check", "cargo clippy"),
    ("clippy-action", "cargo clippy"),
    ("/rustfmt", "cargo fmt --check"),
    ("audit-check", "cargo audit"),
    ("cargo-deny-action", "cargo deny"),
    ("cargo-semver-checks-action", "cargo semver-checks"),
    ("ruff-action", "ruff"),
    ("psf/black", "black"),
    ("pyright-action", "pyright"),
    ("pre-commit/action", "pre-commit run"),
    ("codeql-action/analyze", "codeql"),
    ("zizmor-action", "zizmor"),
    ("crate-ci/typos", "typos"),
];

/// The commands whose actions take paths in `src`: the input that holds their flags, and its default.
const WITH_SOURCES: &[(&str, &str, &str)] =
    &[("ruff", "args", "check"), ("black", "options", "--check --diff")];

/// What the workflow's triggers mean for each of its steps.
pub(super) fn triggers(file: &Value) -> Step {
    let on = at(file, "on");
    let has = |event: &&str| {
        let types = strings(at(at(on, event), "types"));
        let sees_commits = types.is_empty()
            || types.iter().any(|kind| among("synchronize checks_requested", kind));
        sees_commits && (on.get(event).is_some() || strings(on).iter().any(|name| name == event))
    };
    let reaches_trunk = |event: &&str| {
        let filter = at(on, event);
        let is_trunk = |name: &String| {
            name.contains('*') || among("main master trunk develop dev next stable", name)
        };
        let ignores_all =
            strings(at(filter, "branches-ignore")).iter().any(|name| among("** *", name));
        !ignores_all
            && match filter.get("branches") {
                Some(branches) => strings(branches).iter().any(is_trunk),
                None => filter.get("tags").is_none(),
            }
    };
    let events: Vec<_> = PULL_REQUESTS.into_iter().chain(["push"]).filter(has).collect();
    let mut step = Step::default();
    match events.iter().copied().find(reaches_trunk) {
        None if events.iter().all(|event| at(on, event).get("branches").is_none()) => {
            step.limit(FailureImpact::Unreached, "on");
        }
        None => step.limit(FailureImpact::Conditional, "branches"),
        Some(event) => {
            if event != "push" || at(on, event).get("branches").is_none() {
                step.terms.add(Sense::Strict, Term::new("on", "pull_request"));
            }
            for (key, sense) in [("paths", Sense::Only), ("paths-ignore", Sense::Skips)] {
                for pattern in strings(at(at(on, event), key)) {
                    step.terms.add(sense, Term::new(key, &pattern));
                }
            }
        }
    }
    step
}

/// The steps of a workflow or of a composite action.
pub(in crate::gates) fn steps(file: &Value, outer: &Step) -> Vec<Step> {
    let mut all = Vec::new();
    let outer = within(outer, file, &Value::Null);
    for job in entries(at(file, "jobs")).map(|(_, job)| job).chain(file.get("runs")) {
        let matrix = at(job, "strategy/matrix");
        let in_job = within(&outer, job, matrix);
        for step in job.get("steps").map_or(std::slice::from_ref(job), items) {
            let mut here = within(&in_job, step, matrix);
            let Some(run) = scalar(at(step, "run")).or_else(|| action(step)) else { continue };
            if !at(step, "with/src").is_null() {
                // An action starts at the root, whatever the default for `run` is.
                here.folder = None;
            }
            let title = scalar(at(step, "name")).unwrap_or_default().to_ascii_lowercase();
            here.all_gates = title.split(' ').count() <= 3
                && ["test", "tests", "lint", "checks"].iter().any(|word| title.ends_with(word))
                && step.get("run").is_some();
            if at(step, "continue-on-error") == true && is_judged_later(step, job) {
                (here.fate, here.cause) = (in_job.fate, in_job.cause.clone());
            }
            all.extend(
                variants(&run, matrix, &here).into_iter().map(|run| Step { run, ..here.clone() }),
            );
        }
    }
    all
}

/// Whether another step of the job fails on the outcome of `step`.
fn is_judged_later(step: &Value, job: &Value) -> bool {
    let Some(id) = scalar(at(step, "id")) else { return false };
    let outcome = format!("steps.{id}.outcome");
    items(at(job, "steps")).iter().filter(|other| at(other, "continue-on-error") != true).any(
        |other| {
            let script = scalar(at(other, "run")).or_else(|| scalar(at(other, "with/script")));
            let can_fail = |script: String| {
                script.starts_with('[')
                    || script.starts_with("test ")
                    || ["exit 1", "exit $", "false", "setFailed"]
                        .iter()
                        .any(|words| script.contains(words))
            };
            script.is_some_and(can_fail) && other.to_string().contains(&outcome)
        },
    )
}

/// Applies what a workflow, a job or a step says about all that it holds.
fn within(outer: &Step, level: &Value, matrix: &Value) -> Step {
    let mut step = outer.clone();
    let setting =
        |key: &str| scalar(at(level, key)).or_else(|| scalar(at(at(level, "defaults/run"), key)));
    step.set_variables(at(level, "env"));
    step.folder = setting("working-directory").or(step.folder);
    if level.get("jobs").is_some() {
        step.options.errexit = true;
    }
    match setting("shell").as_deref() {
        Some("bash") => step.options = Options { errexit: true, pipefail: true },
        Some(custom) if custom.contains("{0}") => {
            step.options = Options::default();
            step.options.apply(custom.split(' '));
            if !custom.contains("sh") {
                step.limit(FailureImpact::Unreached, &format!("shell: {custom}"));
            }
        }
        _ => {}
    }
    if let Some(value) = setting("continue-on-error").map(|value| expression(&value))
        && value.split("||").any(|clause| excuses_every_job(clause.trim(), matrix))
    {
        step.limit(FailureImpact::Ignored, &format!("continue-on-error: {value}"));
    }
    if let Some(condition) = setting("if").map(|value| expression(&value)) {
        step.limit(fate_under(&condition, matrix), &format!("if: {condition}"));
    }
    step
}

/// For a clause of `continue-on-error`. A value that the matrix supplies may excuse only some of its jobs.
fn excuses_every_job(clause: &str, matrix: &Value) -> bool {
    match clause.strip_prefix("matrix.") {
        Some(key) => {
            matrix.get(key).is_some() && values(matrix, key).iter().all(|value| value == "true")
        }
        None => clause != "false" && !clause.contains("matrix."),
    }
}

fn expression(text: &str) -> String {
    text.trim().trim_start_matches("${{").trim_end_matches("}}").trim().to_owned()
}

fn fate_under(condition: &str, matrix: &Value) -> FailureImpact {
    let all = |part: &str| {
        part.split("&&").map(|clause| fate_of(clause, matrix)).max().unwrap_or_default()
    };
    condition.split("||").map(all).min().unwrap_or_default()
}

/// A clause that some job of an ordinary pull request meets is as good as none.
fn fate_of(clause: &str, matrix: &Value) -> FailureImpact {
    const USUAL: &str = "true always( success( !cancelled( runner.os github.repository !github.event.pull_request.draft";
    let clause = clause.trim_matches([' ', '\n', '(']);
    let compared = clause.split('\'').nth(1).filter(|_| clause.contains("=="));
    let starts = |starts: &str| starts.split(' ').any(|start| clause.starts_with(start));
    let is_no_system = starts("runner.os")
        && compared
            .is_some_and(|system| !among("linux windows macos", &system.to_ascii_lowercase()));
    let is_negated = clause.starts_with('!') || clause.ends_with("== false");
    if among("false 0 !true", clause.trim_end_matches(')'))
        || starts("failure( cancelled(")
        || is_no_system
    {
        FailureImpact::Unreached
    } else if clause.contains("matrix.") && !matrix.is_null() {
        let never =
            matrix.is_object() && compared.is_some_and(|value| !matrix.to_string().contains(value));
        if never { FailureImpact::Unreached } else { FailureImpact::Decides }
    } else if starts(USUAL)
        || clause.contains("draft == false")
        || (is_negated && (clause.contains("skip ci") || clause.contains("ci skip")))
        || (starts("github.event_name") && compared == Some("pull_request"))
    {
        FailureImpact::Decides
    } else {
        FailureImpact::Conditional
    }
}

fn action(step: &Value) -> Option<String> {
    let uses = scalar(at(step, "uses"))?;
    let name = uses.split('@').next().unwrap_or_default();
    let input = |key: &str| scalar(at(at(step, "with"), key)).unwrap_or_default();
    Some(match ACTIONS.iter().find(|(action, _)| name.ends_with(action)) {
        Some((_, command)) => {
            let words = match WITH_SOURCES.iter().find(|(known, ..)| known == command) {
                Some((_, key, usual)) => {
                    let flags = Some(input(key)).filter(|flags| !flags.trim().is_empty());
                    let paths = fill(&input("src"), "${{", "}}", |inside| match inside {
                        "github.workspace" => ".".to_owned(),
                        _ => ["${{", inside, "}}"].join(" "),
                    });
                    format!("{} {paths}", flags.as_deref().unwrap_or(usual))
                }
                None => format!("{} {}", input("command"), input("args")),
            };
            format!("{command} {}", words.replace('\n', " "))
        }
        // Retrying and virtual-display actions run the command that they are given.
        None => format!("{USES} {}\n{}\n{}", shell_quote(name), input("command"), input("run")),
    })
}

fn values(matrix: &Value, key: &str) -> Vec<String> {
    let included = items(at(matrix, "include")).iter().filter_map(|entry| scalar(at(entry, key)));
    strings(at(matrix, key)).into_iter().chain(included).collect()
}

/// The script as the matrix's jobs run it: the first with each key's first value, and so on.
fn variants(run: &str, matrix: &Value, step: &Step) -> Vec<String> {
    let variant = |index: usize| {
        fill(run, "${{", "}}", |inside| {
            let value = match inside.split_once('.') {
                Some(("matrix", key)) => {
                    let values = values(matrix, &key.replace('.', "/"));
                    values.get(index).or(values.last()).cloned()
                }
                Some(("env", name)) => step.variables.get(name).cloned(),
                _ => None,
            };
            value.filter(|value| !value.contains("${{")).unwrap_or(UNKNOWN.to_owned())
        })
    };
    let mut all: Vec<_> =
        (0..if run.contains("matrix.") { MOST_VARIANTS } else { 1 }).map(variant).collect();
    all.dedup();
    all
}
