//! The report as one HTML page that loads nothing and runs nothing.
//!
//! Invariant: others' text reaches the page only through [`escaped`]. The page's content security
//! policy is a second line of defence.

use std::fmt::Display;

use ambit_domain::{Receipt, RepoPath, Report, text};

use crate::{Tone, words};

mod diff;
mod findings;
mod radius;
#[cfg(test)]
mod tests;

/// Gives a file's text in the judged tree, less anything secret, or nothing if it may not be shown.
pub type Sources<'a> = &'a dyn Fn(&RepoPath) -> Option<String>;

const ROWS: usize = 500;
const FAILING_TESTS_SHOWN: usize = 20;
const EVIDENCE_SHOWN: usize = 10;

pub fn html(report: &Report, sources: Sources<'_>) -> String {
    page(report, sources, "")
}

/// `before` gives the base's files, as `after` gives those of the judged tree.
pub fn html_with_diff(report: &Report, before: Sources<'_>, after: Sources<'_>) -> String {
    page(report, after, &diff::all(report, before, after))
}

fn page(report: &Report, sources: Sources<'_>, diff: &str) -> String {
    let sections = [
        section("findings", "Findings", &findings::all(&report.findings, sources)),
        section("behaviour", "What behaves differently", &behaviour(report)),
        section("diff", "The change", diff),
        section("checks", "Checks", &checks(report)),
        section("replays", "Runs on other trees", &replays(report)),
        section("time", "Where the time went", &time(report)),
        section("claims", "Claims", &claims(report)),
        section("radius", "Blast radius", &radius::figure(report)),
        section("scorecards", "Scorecard failures", &list(&words::scorecard_failures(report))),
        section("risks", "Residual risks", &list(&report.residual_risks)),
        section("assumptions", "Assumptions", &list(&report.assumptions)),
        section("files", "Changed files", &files(report)),
    ];
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Ambit: {title}</title>
<style>
{style}</style>
</head>
<body>
{verdict}
<main>
{sections}</main>
<footer>Ambit {version} · {time} · tree <code>{tree}</code> · policy <code>{policy}</code></footer>
</body>
</html>
"#,
        title = words::title(report.status),
        style = include_str!("html/page.css"),
        verdict = verdict(report),
        sections = sections.concat(),
        version = env!("CARGO_PKG_VERSION"),
        time = escaped(&report.created_at),
        tree = report.tree,
        policy = report.policy_digest.short(),
    )
}

fn verdict(report: &Report) -> String {
    let plan = report.plan.as_ref();
    let task = plan.map_or("no plan, so policy alone applies", |plan| plan.task_kind.name());
    let facts = [
        plan.map(|plan| fact("Goal", escaped(&plan.goal))),
        Some(fact("Task", task.to_owned())),
        plan.map(|plan| fact("Scope", escaped(&plan.scope))),
        report.blocked.as_ref().map(|reason| fact("Gave up", escaped(reason))),
        Some(fact("Change", words::size(&report.change))),
        words::tested(report).map(|words| fact("Evidence", words)),
        words::time(report).map(|words| fact("Time", words)),
        report.base.map(|base| fact("Base", code(base.short()))),
        Some(fact("Tree", code(report.tree.short()))),
    ];
    format!(
        r#"<header class="{}" data-status="{}"><h1>{}</h1><p>{}</p><dl>{}</dl></header>"#,
        class(report.status.into()),
        report.status,
        words::title(report.status),
        words::status_reason(report),
        facts.into_iter().flatten().collect::<String>(),
    )
}

fn checks(report: &Report) -> String {
    let row = |receipt: &Receipt| {
        let (tone, result) = words::result(receipt, report);
        let failing = words::listed("Failing: ", &receipt.failed_tests, FAILING_TESTS_SHOWN);
        let digest = receipt.output_sha256.map(|digest| format!("output {}", digest.short()));
        [
            badge(tone, result),
            escaped(&receipt.check),
            escaped(words::outcome(receipt)) + &aside(failing),
            code(&receipt.command) + &aside(receipt.tool_version.as_ref()) + &aside(digest),
            escaped(words::confinement(receipt)),
        ]
    };
    table(["Result", "Check", "Outcome", "Command", "Sandbox"], report.receipts.iter().map(row))
}

fn behaviour(report: &Report) -> String {
    let rows = report.behaviour.iter().map(|example| {
        let place = aside(Some(format!("{}:{}", example.path, example.line)));
        [code(&example.input) + &place, code(&example.before), code(&example.after)]
    });
    table(["Input", "Before", "After"], rows)
}

fn replays(report: &Report) -> String {
    // A replay is often meant to fail, so its status gets no colour.
    let rows = report.replays.iter().map(|replay| {
        let run = &replay.receipt;
        let (badge, tree) = (badge(Tone::Plain, run.status), code(run.tree.short()));
        [badge, escaped(&run.check), escaped(&replay.purpose), escaped(words::outcome(run)), tree]
    });
    table(["Result", "Check", "What ran", "Outcome", "Tree"], rows)
}

fn time(report: &Report) -> String {
    let rows = report.time.runs.iter().map(|runs| {
        let purpose = escaped(runs.purpose.as_deref().unwrap_or("the change"));
        [escaped(&runs.check), purpose, runs.count.to_string(), words::duration(runs.duration_ms)]
    });
    table(["Check", "What ran", "Runs", "Time"], rows)
}

fn claims(report: &Report) -> String {
    let rows = report.claims.iter().map(|claim| {
        let evidence = text::list(claim.evidence.iter().map(code), EVIDENCE_SHOWN);
        [badge(claim.basis.into(), claim.basis), prose(&claim.text), evidence]
    });
    table(["Basis", "Claim", "Evidence"], rows)
}

fn files(report: &Report) -> String {
    let rows = report.change.files.iter().map(|file| {
        [
            file.status.to_string(),
            code(&file.path) + &aside(file.old_path.as_ref().map(|old| format!("from {old}"))),
            format!("<ins>+{}</ins>&nbsp;<del>-{}</del>", file.added, file.removed),
        ]
    });
    table(["Status", "File", "Lines"], rows)
}

fn section(id: &str, title: &str, body: &str) -> String {
    match body {
        "" => String::new(),
        _ => format!("<section id=\"{id}\"><h2>{title}</h2>\n{body}</section>\n"),
    }
}

fn table<const N: usize>(columns: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let mut rows = rows.map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>")));
    let body: String = rows.by_ref().take(ROWS).collect();
    if body.is_empty() {
        return body;
    }
    let head = columns.map(|column| format!("<th scope=\"col\">{column}</th>")).concat();
    format!(
        "<div class=\"scroll\"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>{}",
        more(rows.count())
    )
}

/// A row of a description list. `markup` is escaped already.
fn fact(name: &str, markup: String) -> String {
    format!("<dt>{name}</dt><dd>{markup}</dd>")
}

fn list(items: &[String]) -> String {
    let mut rows = items.iter().map(|item| format!("<li>{}</li>\n", prose(item)));
    let shown: String = rows.by_ref().take(ROWS).collect();
    if shown.is_empty() { shown } else { format!("<ul>{shown}</ul>{}", more(rows.count())) }
}

fn more(count: usize) -> String {
    if count == 0 {
        return String::new();
    }
    aside(Some(format!("And {count} more, which the JSON report lists.")))
}

fn aside(words: Option<impl Display>) -> String {
    words.map(|words| format!("<small>{}</small>", escaped(words))).unwrap_or_default()
}

fn badge(tone: Tone, word: impl Display) -> String {
    format!("<span class=\"badge {}\">{}</span>", class(tone), escaped(word))
}

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Bad => "bad",
        Tone::Ask => "ask",
        Tone::Note => "note",
        Tone::Plain | Tone::Strong | Tone::Dim => "plain",
    }
}

/// A sentence, with what it quotes in backticks set as code.
fn prose(sentence: &str) -> String {
    if sentence.matches('`').count() % 2 == 1 {
        return escaped(sentence);
    }
    let part =
        |(index, part): (usize, &str)| if index % 2 == 1 { code(part) } else { escaped(part) };
    sentence.split('`').enumerate().map(part).collect()
}

fn code(words: impl Display) -> String {
    format!("<code>{}</code>", escaped(words))
}

fn escaped(words: impl Display) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    let visible = text::visible(&words.to_string()).into_owned();
    let safe =
        entities.iter().fold(visible, |words, (special, entity)| words.replace(*special, entity));
    // A page that is printed in CI must give its runner no command.
    let safe =
        if safe.trim_start().starts_with("::") { safe.replacen(':', "&#58;", 1) } else { safe };
    crate::runner_log::with_brackets_as("&#91;", safe)
}
