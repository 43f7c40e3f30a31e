//! What `ambit policy` shows to a person.

use ambit_app::authoring::Explanation;
use ambit_domain::{CheckSpec, Effect, Mode, text};
use ambit_policy::diff::{Difference, PolicyDiff};
use ambit_policy::{Policy, rule_note};
use ambit_render::{Style, Tone, page};

const REGIONS_SHOWN: usize = 4;
const WIDEST_COLUMN: usize = 40;
/// Past a rule's effect and layer.
const REASON_INDENT: usize = 21;
const RULE_INDENT: usize = 10;

pub(super) fn effective(policy: &Policy, checks: &[CheckSpec], style: Style) -> String {
    let row = |setting: ambit_policy::Setting| [setting.key, setting.value, setting.rule];
    let defaults = Policy::default().settings();
    // The default severities would bury the rest. `ambit explain` lists them.
    let mut settings = policy.settings();
    settings.retain(|setting| !setting.key.starts_with("findings.") || !defaults.contains(setting));
    let modes = Mode::ALL.iter().map(|&mode| {
        let terms = policy.mode(mode);
        [mode.to_string(), text::list(&terms.allowed_capabilities, usize::MAX), String::new()]
    });
    let rules = policy.rules().iter().map(rule_note).map(|note| {
        let region = if note.applies_to.is_empty() {
            "everywhere".to_owned()
        } else {
            text::list(&note.applies_to, REGIONS_SHOWN)
        };
        let terms = if note.terms.is_empty() { "prose".to_owned() } else { note.terms.join("; ") };
        [region, terms, note.source]
    });
    let demanded = policy.every_must_run().into_iter();
    let demanded = demanded.map(|demand| ["must_run".to_owned(), demand.name, demand.rule]);
    let checks = checks.iter().map(|it| [it.name.clone(), it.run.to_string(), it.source.clone()]);
    let source = if policy.files().is_empty() {
        "the built-in defaults".to_owned()
    } else {
        text::count(policy.files().len(), "file")
    };
    let sections = [
        table("Capabilities", policy.gate_settings(Mode::Implementer).into_iter().map(row), style),
        table("Modes", modes, style),
        table("Paths and commands", policy.restrictions().into_iter().map(row), style),
        table("Settings", settings.into_iter().map(row), style),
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
        let widest = rows.iter().map(|row| cell(row).chars().count()).max();
        widest.unwrap_or_default().min(WIDEST_COLUMN)
    };
    let (first, second) = (width(|[name, ..]| name), width(|[_, value, _]| value));
    let mut out = format!("{}\n", style.paint(Tone::Strong, title));
    for [name, value, source] in &rows {
        let cells = style.paint(Tone::Plain, format!("{name:<first$}  {value:<second$}"));
        out += format!("  {cells}  {}", style.paint(Tone::Dim, source)).trim_end();
        out += "\n";
    }
    if rows.is_empty() { String::new() } else { out }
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
    let rule = explanation.rule.as_deref().unwrap_or("(no rule objects)");
    let headline = format!("{} {}", paint(explanation.effect), style.paint(Tone::Strong, rule));
    let decided = explanation.actions.iter().filter(|ruling| !ruling.says.is_empty());
    let rulings = decided.map(|ruling| {
        let mut out = format!("{}\n", style.paint(Tone::Strong, &ruling.action));
        for decision in &ruling.says {
            let won = Some(decision) == ruling.winner.as_ref() && decision.effect != Effect::Allow;
            let (mark, help) = if won { ("  (wins)", decision.help.as_str()) } else { ("", "") };
            let rule = style.paint(Tone::Plain, &decision.rule);
            out += &format!("  {} {:<12} {rule}{mark}\n", paint(decision.effect), decision.layer);
            out += &style.block(Tone::Dim, REASON_INDENT, &decision.reason);
            out += &style.block(Tone::Plain, REASON_INDENT, help);
        }
        out
    });
    let plan =
        explanation.plan.iter().map(|id| format!("The task layer is the active plan, {id}.\n"));
    page(headline, rulings.chain(plan).chain([warnings(&explanation.warnings, style)]))
}

pub(super) fn diff(found: &PolicyDiff, style: Style) -> String {
    let verdict = style.answer(found.widenings.is_empty(), "no wider", "wider");
    let widenings = text::count(found.widenings.len(), "widening");
    let narrowings = text::count(found.narrowings.len(), "narrowing");
    let rows = |tone, label: &str, all: &[Difference]| -> String {
        let row = |one: &Difference| {
            let rule = style.block(Tone::Dim, RULE_INDENT, &one.rule);
            style.row(tone, format!("{label:<7}"), one) + &rule
        };
        all.iter().map(row).collect()
    };
    let sections = [
        rows(Tone::Bad, "widens", &found.widenings),
        rows(Tone::Good, "narrows", &found.narrowings),
        warnings(&found.notes, style),
    ];
    page(format!("{verdict}  {widenings}, {narrowings}"), sections)
}

pub(crate) fn warnings(all: &[String], style: Style) -> String {
    let label = style.paint(Tone::Note, "warn");
    all.iter().map(|warning| format!("  {label}  {}\n", text::visible(warning))).collect()
}
