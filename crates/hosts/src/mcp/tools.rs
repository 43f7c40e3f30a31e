//! The tools. Each answers with the JSON document of the command that shares its name.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use ambit_app::model::Part;
use ambit_app::plan::Proposal;
use ambit_app::verify::{Options, Selection};
use ambit_app::{Progress, Workspace};
use ambit_domain::{Code, Error, Result, Status, TaskKind, UntrustedText, names};
use rmcp::model::{JsonObject, Tool, ToolAnnotations};
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(super) static TOOLS: LazyLock<[Entry; 9]> = LazyLock::new(|| {
    [
        Entry::new("plan", Alters::Records, plan),
        Entry::new("status", Alters::Nothing, status),
        Entry::new("verify", Alters::Records, verify),
        Entry::new("report", Alters::Nothing, report),
        Entry::new("explain", Alters::Nothing, explain),
        Entry::new("impact", Alters::Nothing, impact),
        Entry::new("read", Alters::Nothing, read),
        Entry::new("blocked", Alters::Records, blocked),
        Entry::new("apply", Alters::Files, apply),
    ]
});

pub(super) fn find(name: &str) -> Result<&'static Entry> {
    let unknown = || names::unknown("tool", name, &TOOLS.each_ref().map(|it| &*it.tool.name));
    TOOLS.iter().find(|entry| entry.tool.name == name).ok_or_else(unknown)
}

struct Call<'a> {
    dir: &'a Path,
    /// The server stays where it was started, while its agent may move to another work tree.
    work_tree: Option<String>,
    progress: &'a dyn Fn(Progress),
}

impl Call<'_> {
    /// Opened anew for each call, as the server outlives plans, branches and even `git init`.
    fn workspace(&self) -> Result<Workspace> {
        let own = Workspace::open(self.dir)?;
        match &self.work_tree {
            Some(folder) => Ok(own.enter_work_tree(Path::new(folder))?.at_root()),
            None => Ok(own.at_root()),
        }
    }
}

pub(super) struct Answer {
    pub document: String,
    /// What was asked for was not done. A verdict of `failed` is an answer, not a refusal.
    pub is_refusal: bool,
}

fn answer(name: &str, value: &impl Serialize) -> Answer {
    Answer { document: ambit_render::document(name, value), is_refusal: false }
}

/// What a tool can alter. A headless Codex cancels each call of one that may destroy something.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Alters {
    Nothing,
    /// It only adds to Ambit's records.
    Records,
    Files,
}

/// The argument that every tool takes besides its own.
const WORK_TREE: &str = "work_tree";

type Run = dyn Fn(JsonObject, &Call<'_>) -> Result<Answer> + Send + Sync;

pub(super) struct Entry {
    pub tool: Tool,
    run: Box<Run>,
}

impl Entry {
    /// `A` holds the tool's arguments. Its documentation is what the model reads.
    fn new<A: DeserializeOwned + JsonSchema + 'static>(
        name: &'static str,
        alters: Alters,
        run: fn(A, &Call<'_>) -> Result<Answer>,
    ) -> Self {
        let mut schema = schema_of::<A>();
        let description = schema.shift_remove("description").unwrap_or_default();
        let description = description.as_str().unwrap_or_default().replace('\n', " ");
        let hints = ToolAnnotations::new()
            .read_only(alters == Alters::Nothing)
            .destructive(alters == Alters::Files)
            .open_world(false);
        let tool = Tool::new(name, description, Arc::new(schema)).with_annotations(hints);
        Self { tool, run: Box::new(move |arguments, call| run(parse(arguments.into())?, call)) }
    }

    pub(super) fn call(
        &self,
        dir: &Path,
        progress: &dyn Fn(Progress),
        mut arguments: JsonObject,
    ) -> Result<Answer> {
        let work_tree = parse(arguments.shift_remove(WORK_TREE).unwrap_or_default())?;
        (self.run)(arguments, &Call { dir, work_tree, progress })
    }
}

/// Without references, and always with `properties`: some hosts need both.
fn schema_of<A: JsonSchema>() -> JsonObject {
    let settings = SchemaSettings::draft2020_12().with(|settings| {
        settings.inline_subschemas = true;
        settings.meta_schema = None;
    });
    let mut schema =
        std::mem::take(settings.into_generator().into_root_schema_for::<A>().ensure_object());
    schema.shift_remove("title");
    if let Value::Object(properties) = schema.entry("properties").or_insert_with(|| json!({})) {
        let about =
            "The folder of the git work tree that you work in, if you have moved to another.";
        properties.insert(WORK_TREE.to_owned(), text_schema(about));
    }
    schema
}

fn text_schema(description: &str) -> Value {
    json!({ "type": "string", "description": description })
}

fn parse<T: DeserializeOwned>(arguments: Value) -> Result<T> {
    serde_json::from_value(arguments).map_err(|cause| {
        Error::usage(format!("the arguments are not valid: {cause}"))
            .with_help("Follow the tool's input schema. No tool grants or approves.")
    })
}

/// Declare what a change is for and what it may touch, before editing. The answer has the targets,
/// rules, checks and budget. While a plan is active this can only narrow it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Plan {
    /// What the change is for, in a sentence.
    goal: String,
    #[schemars(with = "String", extend("enum" = TaskKind::NAMES))]
    task_kind: TaskKind,
    /// Paths or patterns that the change may touch. Leave it out for the whole repository, or the active plan's scope.
    #[serde(default)]
    in_scope: Vec<String>,
    /// Paths or patterns that the change may not touch.
    #[serde(default)]
    out_of_scope: Vec<String>,
    /// What must hold afterwards, such as exists:PATH, absent:TEXT, used:SYMBOL or passes:CHECK.
    #[serde(default)]
    claims: Vec<String>,
    /// Text from an issue or a tool, to be recorded as data.
    #[serde(default)]
    untrusted_text: Vec<String>,
}

fn plan(given: Plan, call: &Call<'_>) -> Result<Answer> {
    let Plan { goal, task_kind, in_scope, out_of_scope, claims, untrusted_text } = given;
    let untrusted_text = untrusted_text.into_iter().map(UntrustedText::new).collect();
    let proposal = Proposal { goal, task_kind, in_scope, out_of_scope, claims, untrusted_text };
    let plan = ambit_app::plan::propose(&call.workspace()?, proposal)?;
    Ok(Answer { is_refusal: plan.status != Status::Planned, ..answer("plan", &plan) })
}

/// The active plan, the files changed so far, and the verdict on them if there is a current one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ShowStatus {}

fn status(_: ShowStatus, call: &Call<'_>) -> Result<Answer> {
    let ambit_app::status::Standing { plan, changed, verdict, blocked, .. } =
        ambit_app::status::status(&call.workspace()?)?;
    let verdict = verdict.map(|report| report.status);
    let status =
        json!({ "plan": plan, "changed": changed, "verdict": verdict, "blocked": blocked });
    Ok(answer("status", &status))
}

/// Judge the change against the plan and policy, run the required checks, and report. The work is
/// done when `status` is `verified`. Each finding says how to mend it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Verify {
    /// Claims to test as well as the plan's.
    #[serde(default)]
    claims: Vec<String>,
    /// Run only these checks. The verdict then stays partial.
    #[serde(default)]
    checks: Vec<String>,
    /// Read the change and run nothing, which is quick. The verdict then stays partial.
    #[serde(default)]
    no_checks: bool,
    /// Run every check, whatever the change touches.
    #[serde(default)]
    all: bool,
    /// Reuse no earlier result.
    #[serde(default)]
    fresh: bool,
}

fn verify(given: Verify, call: &Call<'_>) -> Result<Answer> {
    let checks = match given.checks {
        _ if given.no_checks => Selection::None,
        names if names.is_empty() => Selection::Required,
        names => Selection::Only(names),
    };
    let Verify { claims, all, fresh, .. } = given;
    let options = Options { claims, checks, all, fresh, ..Options::default() };
    let report = ambit_app::verify::verify(&call.workspace()?, &options, call.progress)?;
    Ok(answer("report", &report))
}

/// The last report, without running anything. It is never `verified` once a file has changed.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Report {}

fn report(_: Report, call: &Call<'_>) -> Result<Answer> {
    Ok(answer("report", &ambit_app::report::report(&call.workspace()?)?))
}

/// What a finding's code means, and the way out.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Explain {
    /// Such as scope.outside.
    code: String,
}

fn explain(given: Explain, _: &Call<'_>) -> Result<Answer> {
    Ok(answer("explain", &given.code.parse::<Code>()?.entry()))
}

/// What depends on some files: their importers, direct and transitive, the tests among them, and their packages.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Impact {
    /// Files, folders or patterns.
    #[schemars(length(min = 1))]
    paths: Vec<String>,
}

fn impact(given: Impact, call: &Call<'_>) -> Result<Answer> {
    if given.paths.is_empty() {
        let help = "Name a file, a folder or a pattern.";
        return Err(Error::usage("`paths` is empty").with_help(help));
    }
    Ok(answer("impact", &ambit_app::model::impact(&call.workspace()?, &given.paths)?))
}

/// A small file's content, a large file's outline, or one symbol. Secrets are refused.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Read {
    path: String,
    /// Only this function, type or method: name, Type::name or Class.name.
    symbol: Option<String>,
    /// Only from this line on, counted from 1.
    first_line: Option<usize>,
    /// Only up to this line.
    last_line: Option<usize>,
}

fn read(given: Read, call: &Call<'_>) -> Result<Answer> {
    let lines = given.first_line.unwrap_or(1)..=given.last_line.unwrap_or(usize::MAX);
    let part = match (given.symbol, given.first_line, given.last_line) {
        (None, None, None) => Part::Whole,
        (Some(symbol), None, None) => Part::Symbol(symbol),
        (None, ..) if *lines.start() > 0 && !lines.is_empty() => Part::Lines(lines),
        _ => {
            return Err(Error::usage("the part to read is not valid")
                .with_help("Give a symbol, or lines in order and counted from 1."));
        }
    };
    Ok(answer("read", &ambit_app::model::read(&call.workspace()?, &given.path, &part)?))
}

/// Give up honestly when the goal cannot be met within the plan and the rules. This is a good
/// outcome, and weakening a test or a check is not. Any later edit takes the work up again.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Blocked {
    /// What stands in the way, for the operator to act on.
    reason: String,
}

fn blocked(given: Blocked, call: &Call<'_>) -> Result<Answer> {
    Ok(answer("report", &ambit_app::status::blocked(&call.workspace()?, &given.reason)?))
}

/// Edit files under the plan and policy. The result is judged first, then all of it is written or
/// none. Give either `patch` or `edits`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Apply {
    /// A unified diff, or a Codex patch.
    patch: Option<String>,
    /// Edits by syntax tree, made in order, for Rust, Python, JavaScript, TypeScript and Go.
    #[serde(default)]
    #[schemars(schema_with = "edits_schema")]
    edits: Vec<Value>,
    /// Judge the edit and return its diff, but write nothing.
    #[serde(default)]
    dry_run: bool,
}

fn edits_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({
        "type": "array",
        "items": {
            "type": "object",
            "required": ["op"],
            "additionalProperties": false,
            "properties": {
                "op": { "type": "string", "enum": ["replace_symbol", "insert_after", "delete_symbol", "rewrite", "create"] },
                "path": text_schema("The file, for every op but rewrite."),
                "symbol": text_schema("name, Type::name or Class.name."),
                "line": { "type": "integer", "description": "A line of the symbol, if several have its name." },
                "text": text_schema("The new declaration, or the new file. A replaced symbol keeps the attributes and documentation that this leaves out."),
                "paths": { "type": "array", "items": text_schema("For rewrite: a file, folder or pattern.") },
                "pattern": text_schema("For rewrite: code in which $X stands for one node and $$$XS for several."),
                "replacement": text_schema("For rewrite: code that may use the pattern's variables."),
            },
        },
    })
}

fn apply(given: Apply, call: &Call<'_>) -> Result<Answer> {
    let (name, input) = match (given.patch, given.edits) {
        (Some(patch), edits) if edits.is_empty() => ("patch", patch),
        (None, edits) if !edits.is_empty() => ("edits", format!("{:#}", json!({ "edits": edits }))),
        _ => return Err(Error::usage("give either `patch` or `edits`")),
    };
    let outcome =
        ambit_app::apply::apply(&call.workspace()?, name, input.as_bytes(), given.dry_run)?;
    Ok(Answer { is_refusal: outcome.is_refused(), ..answer("apply", &outcome) })
}
