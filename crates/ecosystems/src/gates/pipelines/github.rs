//! GitHub Actions: triggers, conditions, matrices and the actions that stand for commands.

use ambit_domain::text::{among, shell_quote};
use ambit_shell::script::FailureImpact::{self, Conditional, Decides, Ignored, Unreached};
use ambit_shell::script::Options;
use itertools::Itertools;
use serde_json::Value;

use crate::document::{at, entries, items, scalar, strings, text_at};
use crate::gates::Toolset;
use crate::gates::tasks::{Step, UNKNOWN, fill};
use crate::gates::terms::{Sense, Term};

/// The command that a step gets for `uses:`; its argument is the action.
pub(crate) const USES: &str = "uses:";

const MOST_VARIANTS: usize = 16;
/// A longer name of a step says more than that it is a check.
const MOST_TITLE_WORDS: usize = 3;
const PULL_REQUESTS: [&str; 3] = ["pull_request", "pull_request_target", "merge_group"];

/// What the workflow's triggers mean for each of its steps.
pub(crate) fn triggers(file: &Value) -> Step {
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
            step.limit(Unreached, "on");
        }
        None => step.limit(Conditional, "branches"),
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
pub(crate) fn steps(file: &Value, outer: &Step) -> Vec<Step> {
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
            let title = text_at(step, "name").to_ascii_lowercase();
            here.all_gates = title.split(' ').count() <= MOST_TITLE_WORDS
                && ["test", "tests", "lint", "checks"].iter().any(|word| title.ends_with(word))
                && step.get("run").is_some();
            if at(step, "continue-on-error") == true && is_judged_later(step, job) {
                (here.impact, here.cause) = (in_job.impact, in_job.cause.clone());
            }
            let scripts = variants(&run, matrix, &here);
            all.extend(scripts.into_iter().map(|run| Step { run, ..here.clone() }));
        }
    }
    all
}

/// Whether another step of the job fails on the outcome of `step`.
fn is_judged_later(step: &Value, job: &Value) -> bool {
    let Some(id) = scalar(at(step, "id")) else { return false };
    let outcome = format!("steps.{id}.outcome");
    let can_fail = |script: String| {
        let failures = ["exit 1", "exit $", "false", "setFailed"];
        ["[", "test "].iter().any(|start| script.starts_with(start))
            || failures.iter().any(|words| script.contains(words))
    };
    items(at(job, "steps")).iter().any(|other| {
        let script = scalar(at(other, "run")).or_else(|| scalar(at(other, "with/script")));
        at(other, "continue-on-error") != true
            && script.is_some_and(can_fail)
            && other.to_string().contains(&outcome)
    })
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
                step.limit(Unreached, &format!("shell: {custom}"));
            }
        }
        _ => {}
    }
    if let Some(value) = setting("continue-on-error").map(|value| expression(&value))
        && value.split("||").any(|clause| excuses_every_job(clause.trim(), matrix))
    {
        step.limit(Ignored, &format!("continue-on-error: {value}"));
    }
    if let Some(condition) = setting("if").map(|value| expression(&value)) {
        step.limit(impact_under(&condition, matrix), &format!("if: {condition}"));
    }
    step
}

/// For a clause of `continue-on-error`. A value that the matrix supplies may excuse only some of its jobs.
fn excuses_every_job(clause: &str, matrix: &Value) -> bool {
    let Some(key) = clause.strip_prefix("matrix.") else {
        return clause != "false" && !clause.contains("matrix.");
    };
    matrix.get(key).is_some() && values(matrix, key).iter().all(|value| value == "true")
}

fn expression(text: &str) -> String {
    text.trim().trim_start_matches("${{").trim_end_matches("}}").trim().to_owned()
}

fn impact_under(condition: &str, matrix: &Value) -> FailureImpact {
    let all = |part: &str| {
        part.split("&&").map(|clause| impact_of(clause, matrix)).max().unwrap_or_default()
    };
    condition.split("||").map(all).min().unwrap_or_default()
}

/// A clause that some job of an ordinary pull request meets is as good as none.
fn impact_of(clause: &str, matrix: &Value) -> FailureImpact {
    const USUAL: &str = "true always( success( !cancelled( runner.os github.repository !github.event.pull_request.draft";
    let clause = clause.trim_matches([' ', '\n', '(']);
    let compared = if clause.contains("==") { clause.split('\'').nth(1) } else { None };
    let starts = |starts: &str| starts.split(' ').any(|start| clause.starts_with(start));
    let is_system = |name: &str| among("linux windows macos", &name.to_ascii_lowercase());
    let is_no_system = starts("runner.os") && !compared.is_none_or(is_system);
    let is_negated = clause.starts_with('!') || clause.ends_with("== false");
    if among("false 0 !true", clause.trim_end_matches(')'))
        || starts("failure( cancelled(")
        || is_no_system
    {
        Unreached
    } else if clause.contains("matrix.") && !matrix.is_null() {
        let never =
            matrix.is_object() && compared.is_some_and(|value| !matrix.to_string().contains(value));
        if never { Unreached } else { Decides }
    } else if starts(USUAL)
        || clause.contains("draft == false")
        || (is_negated && (clause.contains("skip ci") || clause.contains("ci skip")))
        || (starts("github.event_name") && compared == Some("pull_request"))
    {
        Decides
    } else {
        Conditional
    }
}

fn action(step: &Value) -> Option<String> {
    let uses = scalar(at(step, "uses"))?;
    let name = uses.split('@').next().unwrap_or_default();
    let input = |key: &str| text_at(at(step, "with"), key);
    let mut actions = Toolset::all().flat_map(|set| set.actions);
    let Some((_, command)) = actions.find(|(action, _)| name.ends_with(action)) else {
        // Retrying and virtual-display actions run the command that they are given.
        let [command, run] = ["command", "run"].map(input);
        return Some(format!("{USES} {}\n{command}\n{run}", shell_quote(name)));
    };
    let value = |inside: &str| match inside.split_once(':').unwrap_or((inside, "")) {
        ("src", _) => fill(&input("src"), "${{", "}}", |inside| match inside {
            "github.workspace" => ".".to_owned(),
            _ => ["${{", inside, "}}"].join(" "),
        }),
        (key, default) if input(key).trim().is_empty() => default.to_owned(),
        (key, _) => input(key),
    };
    let inputs = if command.contains('{') { "" } else { " {command} {args}" };
    Some(fill(&format!("{command}{inputs}"), "{", "}", value).replace('\n', " "))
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
    let variants = if run.contains("matrix.") { MOST_VARIANTS } else { 1 };
    (0..variants).map(variant).dedup().collect()
}
