//! `ambit policy`: check, show, explain and compare the work tree's policy.

use ambit_app::authoring::{Draft, Explanation};
use ambit_domain::{CheckSpec, Effect, Mode, Result, text};
use ambit_policy::cases::{Attempt, McpCall};
use ambit_policy::diff::{Difference, PolicyDiff};
use ambit_policy::yaml::Parsed;
use ambit_policy::{FileKind, Policy, rule_note};
use ambit_render::{Style, Tone, page};
use serde_json::json;

use crate::console::{Console, Exit};

/// Check, show, explain or compare the policy in the work tree
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// List every error, and each rule that matches nothing, is shadowed or names an unknown check
    Check {
        /// Exit 1 for a warning
        #[arg(long)]
        strict: bool,
    },
    /// Print the effective policy, with the source of each part
    Show {
        #[command(flatten)]
        profile: Profile,
    },
    /// Show what each layer says about one action, and which wins
    #[command(
        after_help = "Examples:\n  ambit policy explain --write src/main.rs\n  ambit policy explain --run 'git clean -fd'"
    )]
    Explain {
        #[command(flatten)]
        action: ActionArgs,
        /// The mode that acts
        #[arg(long, default_value = "implementer", value_parser = super::named::<Mode>)]
        mode: Mode,
        #[command(flatten)]
        profile: Profile,
    },
    /// Say what the work tree's policy permits that the base's did not; exit 1 if anything
    #[command(after_help = "Example:\n  ambit policy diff --base origin/main")]
    Diff {
        /// Compare with the merge base of this revision, instead of the plan's base or HEAD
        #[arg(long, value_name = "REV")]
        base: Option<String>,
    },
    /// Print the JSON Schema of one kind of policy file, for an editor
    Schema {
        /// approvals, mode, checks, rule or evals
        #[arg(value_parser = super::named::<FileKind>)]
        kind: FileKind,
    },
}

#[derive(Debug, clap::Args)]
pub(crate) struct Profile {
    /// Use this approval profile instead of the default one
    #[arg(long = "approval-profile", value_name = "NAME")]
    name: Option<String>,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
pub(crate) struct ActionArgs {
    /// Writing a file
    #[arg(long, value_name = "PATH")]
    write: Option<String>,
    /// Reading a file
    #[arg(long, value_name = "PATH")]
    read: Option<String>,
    /// Deleting a file or folder
    #[arg(long, value_name = "PATH")]
    delete: Option<String>,
    /// Running a shell line. It is only parsed
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    run: Option<String>,
    /// Calling a tool on an MCP server
    #[arg(long, value_name = "SERVER[/TOOL]")]
    mcp: Option<String>,
}

pub(super) fn run(command: Command, console: &Console) -> Result<Exit> {
    let with_draft =
        |work: &dyn Fn(&Draft<'_>) -> Result<Exit>| work(&Draft::open(&console.workspace()?)?);
    match command {
        Command::Check { strict } => with_draft(&|draft| check(draft, strict, console)),
        Command::Show { profile } => {
            with_draft(&|draft| show(draft, profile.name.as_deref(), console))
        }
        Command::Explain { action, mode, profile } => {
            let [write, read, delete, run, mcp] =
                [action.write, action.read, action.delete, action.run, action.mcp]
                    .map(|typed| typed.map(Parsed));
            let attempt = Attempt {
                write,
                read,
                delete,
                run,
                mcp: mcp.map(McpCall::Named),
                ..Attempt::default()
            };
            with_draft(&|draft| {
                let explanation = draft.explain(&attempt, mode, profile.name.as_deref())?;
                console.show("policy-explain", &explanation, |style| explain(&explanation, style));
                Ok(Exit::SUCCESS)
            })
        }
        Command::Diff { base } => with_draft(&|draft| {
            let found = draft.diff(base.as_deref())?;
            console.show("policy-diff", &found, |style| diff(&found, style));
            Ok(if found.widenings.is_empty() { Exit::SUCCESS } else { Exit::NO })
        }),
        Command::Schema { kind } => {
            console.print(&format!("{:#}", kind.schema()));
            Ok(Exit::SUCCESS)
        }
    }
}

fn check(draft: &Draft<'_>, strict: bool, console: &Console) -> Result<Exit> {
    let (mut errors, idle) = draft.check()?;
    errors.extend(ambit_evals::errors(draft.tree(), draft.sources()));
    let document = json!({ "error": errors.first(), "errors": errors, "warnings": idle });
    console.show("policy-check", &document, |style| {
        let verdict = if errors.is_empty() {
            style.paint(Tone::Good, "valid")
        } else {
            style.paint(Tone::Bad, "invalid")
        };
        let headline = format!(
            "{verdict}  {}, {}",
            text::count(errors.len(), "error"),
            text::count(idle.len(), "warning")
        );
        page(
            headline,
            errors
                .iter()
                .map(|error| ambit_render::error(error, style))
                .chain([warnings(&idle, style)]),
        )
    });
    Ok(match (errors.is_empty(), strict && !idle.is_empty()) {
        (false, _) => Exit::ERROR,
        (true, true) => Exit::NO,
        (true, false) => Exit::SUCCESS,
    })
}

fn show(draft: &Draft<'_>, profile: Option<&str>, console: &Console) -> Result<Exit> {
    let policy = Policy::resolve(draft.sources(), profile)?;
    let checks = draft.checks(&policy)?;
    let modes: std::collections::BTreeMap<_, _> =
        Mode::ALL.iter().map(|&mode| (mode, policy.mode(mode))).collect();
    let document = json!({
        "digest": policy.digest(),
        "files": policy.files(),
        "modes": modes,
        "settings": policy.pins(),
        "checks": checks,
        "rules": policy.rules().iter().map(rule_note).collect::<Vec<_>>(),
        "warnings": policy.warnings(),
    });
    console.show("policy", &document, |style| effective(&policy, &checks, style));
    Ok(Exit::SUCCESS)
}

fn effective(policy: &Policy, checks: &[CheckSpec], style: Style) -> String {
    let row = |setting: ambit_policy::Setting| [setting.key, setting.value, setting.rule];
    let defaults = Policy::default().settings();
    // The default severities would bury the rest. `ambit explain` lists them.
    let settings = policy
        .settings()
        .into_iter()
        .filter(|setting| !setting.key.starts_with("findings.") || !defaults.contains(setting));
    let modes = Mode::ALL.iter().map(|&mode| {
        let terms = policy.mode(mode);
        [mode.to_string(), text::list(&terms.allowed_capabilities, usize::MAX), String::new()]
    });
    let rules = policy.rules().iter().map(rule_note).map(|note| {
        let region = if note.applies_to.is_empty() {
            "everywhere".to_owned()
        } else {
            text::list(&note.applies_to, 4)
        };
        [
            region,
            if note.terms.is_empty() { "prose".to_owned() } else { note.terms.join("; ") },
            note.source,
        ]
    });
    let demanded = policy
        .every_must_run()
        .into_iter()
        .map(|demand| ["must_run".to_owned(), demand.name, demand.rule]);
    let checks = checks
        .iter()
        .map(|check| [check.name.clone(), check.run.to_string(), check.source.clone()]);
    let is_built_in = policy.files().is_empty();
    let source = if is_built_in {
        "the built-in defaults".to_owned()
    } else {
        text::count(policy.files().len(), "file")
    };
    let sections = [
        table("Capabilities", policy.gate_settings(Mode::Implementer).into_iter().map(row), style),
        table("Modes", modes, style),
        table("Paths and commands", policy.restrictions().into_iter().map(row), style),
        table("Settings", settings.map(row), style),
        table("Checks", checks.chain(demanded), style),
        table("Rules", rules, style),
        warnings(policy.warnings(), style),
    ];
    page(format!("policy {}  from {source}", policy.digest().short()), sections)
}

/// Rows of a name, a value and a source, under a title.
fn table(title: &str, rows: impl Iterator<Item = [String; 3]>, style: Style) -> String {
    let rows: Vec<_> = rows.collect();
    let width = |cell: fn(&[String; 3]) -> &String| {
        rows.iter().map(|row| cell(row).chars().count()).max().unwrap_or_default().min(40)
    };
    let (first, second) = (width(|[name, ..]| name), width(|[_, value, _]| value));
    let lines = rows.iter().map(|[name, value, source]| {
        let line = format!(
            "  {}  {}",
            style.paint(Tone::Plain, format!("{name:<first$}  {value:<second$}")),
            style.paint(Tone::Dim, source)
        );
        format!("{}\n", line.trim_end())
    });
    rows.first()
        .map(|_| format!("{}\n{}", style.paint(Tone::Strong, title), lines.collect::<String>()))
        .unwrap_or_default()
}

fn explain(explanation: &Explanation, style: Style) -> String {
    let paint = |effect: Effect| {
        let tone = match effect {
            Effect::Allow => Tone::Good,
            Effect::Ask => Tone::Ask,
            Effect::Deny => Tone::Bad,
        };
        style.paint(tone, format!("{effect:<5}"))
    };
    let headline = format!(
        "{} {}",
        paint(explanation.effect),
        style.paint(Tone::Strong, explanation.rule.as_deref().unwrap_or("no rule objects"))
    );
    let rulings =
        explanation.actions.iter().filter(|ruling| !ruling.says.is_empty()).map(|ruling| {
            let says = ruling.says.iter().map(|say| {
                let won = Some(say) == ruling.winner.as_ref() && say.effect != Effect::Allow;
                let mut lines = format!(
                    "  {} {:<12} {}{}\n",
                    paint(say.effect),
                    say.layer,
                    style.paint(Tone::Plain, &say.rule),
                    if won { "  (wins)" } else { "" }
                );
                lines += &style.block(Tone::Dim, 21, &say.reason);
                lines + &style.block(Tone::Plain, 21, if won { &say.help } else { "" })
            });
            format!("{}\n{}", style.paint(Tone::Strong, &ruling.action), says.collect::<String>())
        });
    let plan =
        explanation.plan.iter().map(|id| format!("The task layer is the active plan, {id}.\n"));
    page(headline, rulings.chain(plan).chain([warnings(&explanation.warnings, style)]))
}

fn diff(found: &PolicyDiff, style: Style) -> String {
    let verdict = if found.widenings.is_empty() {
        style.paint(Tone::Good, "no wider")
    } else {
        style.paint(Tone::Bad, "wider")
    };
    let headline = format!(
        "{verdict}  {}, {}",
        text::count(found.widenings.len(), "widening"),
        text::count(found.narrowings.len(), "narrowing")
    );
    let rows = |tone, label: &str, all: &[Difference]| -> String {
        let row = |one: &Difference| {
            format!(
                "  {} {}\n{}",
                style.paint(tone, format!("{label:<7}")),
                style.paint(Tone::Plain, one),
                style.block(Tone::Dim, 10, &one.rule)
            )
        };
        all.iter().map(row).collect()
    };
    page(
        headline,
        [
            rows(Tone::Bad, "widens", &found.widenings),
            rows(Tone::Good, "narrows", &found.narrowings),
            warnings(&found.notes, style),
        ],
    )
}

pub(super) fn warnings(all: &[String], style: Style) -> String {
    all.iter()
        .map(|warning| {
            format!(
                "  {}  {}\n",
                style.paint(Tone::Note, "warn"),
                style.paint(Tone::Plain, warning)
            )
        })
        .collect()
}
