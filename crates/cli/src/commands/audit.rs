//! `ambit audit`.

use ambit_app::audit::Audit;
use ambit_domain::{Result, text};
use ambit_render::{Style, Tone};

use crate::console::{Console, Exit};

/// More problems than this have one cause, which the first few show.
const PROBLEMS_SHOWN: usize = 20;

pub(super) fn run(last: usize, console: &Console) -> Result<Exit> {
    let audit = ambit_app::audit::audit(&console.workspace()?, last)?;
    console.show("audit", &audit, |style| {
        [headline(&audit, style), problems(&audit, style), history(&audit, style)].concat()
    });
    Ok(Exit::answer(audit.intact))
}

fn headline(audit: &Audit, style: Style) -> String {
    let verdict = style.answer(audit.intact, "intact", "broken");
    let records = text::count(usize::try_from(audit.records).unwrap_or(usize::MAX), "record");
    let mut facts = format!("{records}, {} checked", text::count(audit.logs_checked, "log"));
    if audit.logs_pruned > 0 {
        facts += &format!(", {} pruned", audit.logs_pruned);
    }
    facts.extend(audit.active_plan.as_ref().map(|plan| format!(", active plan {plan}")));
    let facts = style.paint(Tone::Plain, facts);
    let head = audit.head.map(|head| format!("  head {}", head.short())).unwrap_or_default();
    format!("{verdict}  {facts}{}\n", style.paint(Tone::Dim, head))
}

fn problems(audit: &Audit, style: Style) -> String {
    let Some(help) = &audit.help else { return String::new() };
    let mut out = "\n".to_owned();
    for problem in audit.problems.iter().take(PROBLEMS_SHOWN) {
        out += &style.row(Tone::Bad, format!("{:9}", problem.kind), &problem.message);
    }
    if let more @ 1.. = audit.problems.len().saturating_sub(PROBLEMS_SHOWN) {
        out += &format!("  and {more} more; --json lists them all\n");
    }
    out + "\n" + &style.block(Tone::Plain, 2, help)
}

fn history(audit: &Audit, style: Style) -> String {
    let mut out = if audit.history.is_empty() { String::new() } else { "\n".to_owned() };
    let width = audit.records.to_string().len();
    for entry in &audit.history {
        let when = style.paint(Tone::Dim, format!("{:>width$}  {}", entry.record, entry.at));
        out += &format!("  {when}  {:8}  {}\n", entry.kind, text::visible(&entry.summary));
    }
    out
}
