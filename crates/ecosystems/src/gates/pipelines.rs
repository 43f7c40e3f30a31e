//! CI definitions, read into the steps that run on an ordinary push or pull request.

use ambit_domain::text::among;
use ambit_domain::{RepoPath, limits};
use ambit_shell::script::FailureImpact::{self, Ignored, Unreached};
use ambit_shell::script::Options;
use serde_json::Value;

use super::tasks::{Step, is_task_file};
use crate::document::{at, entries, items, scalar, strings};

pub(crate) mod github;

const FILES: &str = ".gitlab-ci .travis azure-pipelines bitbucket-pipelines .drone .woodpecker .cirrus \
                     appveyor .appveyor cloudbuild buildspec lefthook .lefthook";
const FOLDERS: &str = ".github/workflows .gitea/workflows .forgejo/workflows .circleci .buildkite \
                       .woodpecker .gitlab/ci .azure-pipelines";
const SCRIPTS: &str = "script before_script run command commands bash test_script";

/// A key and the values with which it keeps a job from deciding anything.
const SWITCHES: &[(&str, &str, FailureImpact)] = &[
    ("allow_failure", "true", Ignored),
    ("allow_failures", "true", Ignored),
    ("continueOnError", "true", Ignored),
    ("soft_fail", "true", Ignored),
    ("failure", "ignore", Ignored),
    ("when", "manual never false on_failure on_fail", Unreached),
    ("trigger", "manual", Unreached),
    ("condition", "false", Unreached),
    ("enabled", "false", Unreached),
    ("if", "false", Unreached),
    ("only_if", "false", Unreached),
    ("skip", "true", Unreached),
];

pub fn is_pipeline(path: &RepoPath) -> bool {
    let stem = path.file_name().rsplit_once('.').map_or("", |(stem, _)| stem);
    matches!(path.extension(), Some("yml" | "yaml"))
        && (among(FILES, stem)
            || stem.ends_with(".gitlab-ci")
            || path.as_str().starts_with(".gitlab/ci/")
            || path.parent().is_some_and(|folder| among(FOLDERS, folder.as_str())))
}

/// Whether the file holds pipelines, actions or tasks.
pub fn declares_commands(path: &RepoPath) -> bool {
    is_pipeline(path) || is_callable(path) || is_task_file(path)
}

/// A workflow or an action that a pipeline can call.
pub(crate) fn is_callable(path: &RepoPath) -> bool {
    among("action.yml action.yaml", path.file_name())
}

pub(crate) fn steps(path: &RepoPath, file: &Value) -> Vec<Step> {
    if path.parent().is_some_and(|folder| folder.file_name() == "workflows") {
        return github::steps(file, &github::triggers(file));
    }
    let pipefail =
        path.as_str().starts_with(".gitlab") || path.is_within(&RepoPath::from_git(b".circleci"));
    let mut outer = Step { options: Options { errexit: true, pipefail }, ..Step::default() };
    if never_match(items(at(file, "workflow/rules"))) {
        outer.limit(Unreached, "workflow: rules");
    }
    if at(file, "trigger") == "none" && at(file, "pr") == "none" {
        outer.limit(Unreached, "trigger: none");
    }
    let mut steps = Vec::new();
    gather(file, file, &outer, &mut steps);
    steps
}

/// Most CI systems nest scripts under jobs in much the same way. The parser bounds the depth.
fn gather(value: &Value, file: &Value, outer: &Step, steps: &mut Vec<Step>) {
    if let Value::Array(items) = value {
        return items.iter().for_each(|item| gather(item, file, outer, steps));
    }
    // GitLab's templates supply what a job leaves out.
    let templates = strings(at(value, "extends"));
    let inherited = templates.iter().filter_map(|name| file.get(name)).flat_map(entries);
    let job: Value =
        inherited.chain(entries(value)).map(|(key, inner)| (key, inner.clone())).collect();
    let here = within(outer, &job);
    for (key, inner) in entries(&job).filter(|(key, _)| !key.starts_with('.')) {
        if among(SCRIPTS, key) {
            let lines = referred(inner, file).iter().flat_map(|line| referred(line, file));
            let lines =
                lines.flat_map(strings).take(limits::GATE_STEPS.saturating_sub(steps.len()));
            steps.extend(lines.map(|run| Step { run, ..here.clone() }));
        }
        if inner.is_object() || inner.is_array() {
            // Templates lie at the top, and only a job there can extend one.
            let templates = if std::ptr::eq(value, file) { file } else { &Value::Null };
            gather(inner, templates, &here, steps);
        }
    }
}

/// The items of `value`, or of what it points to if it is GitLab's `!reference [job, key]`.
fn referred<'v>(value: &'v Value, file: &'v Value) -> &'v [Value] {
    let keys @ [_, _, ..] = items(value) else { return items(value) };
    let found = keys.iter().try_fold(file, |table, key| table.get(key.as_str()?));
    items(found.unwrap_or(value))
}

/// Applies what a job or a step says about all that it holds.
fn within(outer: &Step, job: &Value) -> Step {
    let mut step = outer.clone();
    for (key, values, impact) in SWITCHES {
        if let Some(value) = scalar(at(job, key)).filter(|value| among(values, value)) {
            step.limit(*impact, &format!("{key}: {value}"));
        }
    }
    if at(job, "allow_failure").is_object() {
        step.limit(Ignored, "allow_failure");
    }
    if never_match(items(at(job, "rules"))) {
        step.limit(Unreached, "rules");
    }
    let only = strings(at(job, "only"));
    if !only.is_empty() && only.iter().all(|when| among("tags schedules web triggers api", when)) {
        step.limit(Unreached, "only");
    }
    // Drone and Woodpecker.
    let conditions = ["when", "trigger"].iter().flat_map(|key| items(at(job, key)));
    let events: Vec<_> = conditions.map(|condition| strings(at(condition, "event"))).collect();
    let is_rare =
        |event: &String| among("tag manual cron custom promote deployment release", event);
    if !events.is_empty() && events.iter().all(|any| !any.is_empty() && any.iter().all(is_rare)) {
        step.limit(Unreached, "event");
    }
    for key in ["variables", "environment", "env"] {
        step.set_variables(at(job, key));
    }
    step
}

/// Whether GitLab's `rules` leave no case in which the job runs by itself and can fail.
fn never_match(rules: &[Value]) -> bool {
    let is_off = |rule: &Value| {
        scalar(at(rule, "when")).is_some_and(|when| among("manual never", &when))
            || at(rule, "allow_failure") == true
    };
    for rule in rules {
        if !is_off(rule) && !at(rule, "if").as_str().is_some_and(is_for_rare_pipelines) {
            return false;
        }
        if ["if", "changes", "exists"].iter().all(|key| rule.get(key).is_none()) {
            break;
        }
    }
    !rules.is_empty()
}

/// Whether a GitLab condition holds only for tags, schedules and pipelines that are started by hand.
fn is_for_rare_pipelines(condition: &str) -> bool {
    let is_rare = |test: &str| match test.replace(['"', '\'', ' '], "").split_once("==") {
        Some(("$CI_PIPELINE_SOURCE", source)) => among("schedule web api trigger", source),
        Some(_) => false,
        None => test.trim() == "$CI_COMMIT_TAG" || test.trim().starts_with("$CI_COMMIT_TAG =~"),
    };
    condition.split("||").all(|case| case.split("&&").any(is_rare))
}
