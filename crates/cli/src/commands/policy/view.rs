//! What `ambit policy` shows to a person.

use ambit_app::authoring::Explanation;
use ambit_domain::{CheckSpec, Effect, Mode, text};
use ambit_policy::diff::{Difference, PolicyDiff};
use ambit_policy::{Policy, rule_note};
use ambit_render::{Style, Tone, page};

pub(super) fn effective(policy: &Policy, checks: &[CheckSpec], style: Style) -> String {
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

pub(super) fn explain(explanation: &Explanation, style: Style) -> String {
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
        style.paint(Tone::Strong, explanation.rule.as_deref().unwrap_or("(no rule objects)"))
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

pub(super) fn diff(found: &PolicyDiff, style: Style) -> String {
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

pub(crate) fn warnings(all: &[String], style: Style) -> String {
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
