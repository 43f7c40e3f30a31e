//! The report as GitHub-flavoured Markdown, for a pull request comment or a step summary.
//!
//! Invariant: others' text reaches the page only through [`prose`], [`code`] or [`fenced`], so it
//! can make no link, image, mention, heading or HTML.

use ambit_domain::{Finding, Receipt, Report, Status, text};
use itertools::Itertools;

use crate::words;

/// GitHub refuses a comment of more than 65,536 characters.
const MOST_BYTES: usize = 60_000;
const FINDINGS: usize = 40;
const ROWS: usize = 50;
const EVIDENCE_SHOWN: usize = 4;
const PROSE_CHARS: usize = 1000;
const CODE_CHARS: usize = 300;

pub(crate) fn report(report: &Report) -> String {
    let (findings, left_out) = words::most_important(&report.findings, FINDINGS);
    let heading = if report.findings.is_empty() { "" } else { "### Findings\n" };
    let mut blocks = vec![opening(report), heading.to_owned()];
    blocks.extend(findings.into_iter().map(finding));
    blocks.extend([
        more(left_out),
        behaviour(report),
        checks(report),
        claims(report),
        list("Scorecard failures", &words::scorecard_failures(report)),
        list("Residual risks", &report.residual_risks),
        list("Assumptions", &report.assumptions),
        files(report),
    ]);
    let (mut page, mut cut) = (String::new(), false);
    for block in blocks.into_iter().filter(|block| !block.is_empty()) {
        if page.len() + block.len() > MOST_BYTES {
            cut = true;
        } else {
            page += &(block + "\n");
        }
    }
    if cut {
        page += "Some of this report was too long to show. `ambit report --json` has all of it.\n";
    }
    format!("{}\n", page.trim_end())
}

fn opening(report: &Report) -> String {
    let mark = match report.status {
        Status::Verified => "✅",
        Status::Failed => "❌",
        Status::NeedsApproval | Status::Blocked => "✋",
        Status::PartiallyVerified | Status::Planned => "⚠️",
    };
    let (title, reason) = (words::title(report.status), words::status_reason(report));
    let mut out = format!("## {mark} Ambit: {title}\n\n{reason}\n\n");
    if let Some(plan) = &report.plan {
        out += &format!("- **Goal** ({}): {}\n", plan.task_kind, prose(&plan.goal));
        out += &format!("- **Scope**: {}\n", prose(&plan.scope.to_string()));
    }
    if let Some(reason) = &report.blocked {
        out += &format!("- **Gave up**: {}\n", prose(reason));
    }
    if let Some(tested) = words::tested(report) {
        out += &format!("- **Evidence**: {tested}\n");
    }
    if let Some(time) = words::time(report) {
        out += &format!("- **Time**: {time}\n");
    }
    if let Some(reach) = words::reach(&report.blast_radius) {
        out += &format!("- **Reach**: {reach}\n");
    }
    let base = report.base.map(|base| format!(" from base `{}`", base.short())).unwrap_or_default();
    let (size, tree) = (words::size(&report.change), report.tree.short());
    out + &format!("- **Change**: {size}{base}; tree `{tree}` is `{}`\n", report.status)
}

fn finding(finding: &Finding) -> String {
    let place = match words::place(finding).as_str() {
        "" => String::new(),
        place => format!(" in {}", code(place)),
    };
    let (label, message) = (words::severity_label(finding), prose(&finding.message));
    let mut out = format!("**{label}** `{}`{place}: {message}\n", finding.code);
    if words::is_approved(finding) {
        return out + &format!("- Approved: {}\n", prose(words::approver(finding)));
    }
    out += &format!("- Way out: {}\n", prose(&finding.help));
    if words::awaits_approval(finding) {
        out += &format!("- If that is intended: {}\n", code(&words::approve_command(&finding.id)));
    }
    out += &format!("- Rule: {}\n", code(&finding.rule));
    if let Some(detail) = &finding.detail {
        out += &folded("Detail", &fenced(&words::abridged(detail).join("\n")));
    }
    out
}

fn checks(report: &Report) -> String {
    let row = |name: String, result: &str, receipt: &Receipt| {
        let outcome = prose(&words::outcome(receipt));
        let sandbox = prose(&words::confinement(receipt));
        vec![name, result.to_owned(), outcome, code(&receipt.command), sandbox]
    };
    let columns = ["Check", "Result", "Outcome", "Command", "Sandbox"];
    let receipts =
        report.receipts.iter().map(|r| row(code(&r.check), words::result(r, report).1, r));
    let replays = report.replays.iter().map(|replay| {
        let name = format!("{}: {}", code(&replay.receipt.check), prose(&replay.purpose));
        row(name, replay.receipt.status.name(), &replay.receipt)
    });
    section("Checks", &table(&columns, receipts))
        + &folded("Runs on other trees", &table(&columns, replays))
}

fn behaviour(report: &Report) -> String {
    let rows = report.behaviour.iter().map(|example| {
        let place = format!("{}:{}", example.path, example.line);
        [&place, &example.input, &example.before, &example.after].map(|cell| code(cell)).to_vec()
    });
    section("What behaves differently", &table(&["Where", "Input", "Before", "After"], rows))
}

fn claims(report: &Report) -> String {
    let rows = report.claims.iter().map(|claim| {
        let evidence = text::list(claim.evidence.iter().map(|place| code(place)), EVIDENCE_SHOWN);
        vec![claim.basis.to_string(), prose(&claim.text), evidence]
    });
    section("Claims", &table(&["Basis", "Claim", "Evidence"], rows))
}

fn files(report: &Report) -> String {
    let rows = report.change.files.iter().map(|file| {
        let from = file.old_path.as_ref().map(|old| format!(" from {}", code(old.as_str())));
        let status = format!("{}{}", file.status, from.unwrap_or_default());
        vec![code(file.path.as_str()), status, format!("+{} -{}", file.added, file.removed)]
    });
    folded("Changed files", &table(&["File", "Status", "Lines"], rows))
}

fn list(title: &str, items: &[String]) -> String {
    let shown = items.iter().take(ROWS).map(|item| format!("- {}\n", prose(item))).join("");
    section(title, &(shown + &more(items.len().saturating_sub(ROWS))))
}

fn table(columns: &[&str], mut rows: impl Iterator<Item = Vec<String>>) -> String {
    // A table splits at `|` before it looks for code spans, so even those need the backslash.
    let line = |cells: Vec<String>| cells.iter().map(|cell| cell.replace('|', "\\|")).join(" | ");
    let body = rows.by_ref().take(ROWS).map(|cells| format!("| {} |\n", line(cells))).join("");
    if body.is_empty() {
        return body;
    }
    let rule = " --- |".repeat(columns.len());
    format!("| {} |\n|{rule}\n{body}{}", columns.join(" | "), more(rows.count()))
}

fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("### {title}\n\n{body}") }
}

fn folded(title: &str, body: &str) -> String {
    match body {
        "" => String::new(),
        _ => format!("\n<details><summary>{title}</summary>\n\n{body}\n</details>\n"),
    }
}

fn more(count: usize) -> String {
    match count {
        0 => String::new(),
        _ => format!("\n… and {count} more; `ambit report --json` lists them all.\n"),
    }
}

/// A sentence. What it quotes in backticks stays code, and the rest loses all power to format.
fn prose(sentence: &str) -> String {
    let sentence = text::clip(sentence, PROSE_CHARS);
    let parts: Vec<_> = sentence.split('`').collect();
    // Two spans that touch would read as one, with a longer fence.
    let inner = || parts.iter().skip(1).take(parts.len().saturating_sub(2));
    if parts.len() % 2 == 0 || inner().any(|part| part.is_empty()) {
        return escaped(&sentence);
    }
    let part =
        |(index, part): (usize, &&str)| if index % 2 == 1 { code(part) } else { escaped(part) };
    parts.iter().enumerate().map(part).collect()
}

fn escaped(words: &str) -> String {
    let mut out = String::new();
    let words = text::visible(words);
    let mut opening = true;
    for (index, c) in words.char_indices() {
        let (before, after) = words.split_at(index);
        match c {
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '&' => out += "&amp;",
            '|' => out += "&#124;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '~' | '$' => out.extend(['\\', c]),
            // Mentions, references and bare links are found after escapes are undone, so only a
            // break in the text stops them.
            '@' => out += "@&#8288;",
            '#' => out += "\\#&#8288;",
            ':' if after.starts_with("://") => out += ":&#8288;",
            '.' if before.to_ascii_lowercase().ends_with("www") => out += "&#8288;.",
            '-' | '+' | '.' | ')' if opening => out.extend(['\\', c]),
            _ => out.push(c),
        }
        opening &= c.is_ascii_digit() || c == ' ';
    }
    out
}

fn code(words: &str) -> String {
    let words = text::visible(&text::clip(words, CODE_CHARS)).into_owned();
    let fence = "`".repeat(longest_fence(&words) + 1);
    match words.as_str() {
        "" => words,
        _ if words.starts_with('`') || words.ends_with('`') => format!("{fence} {words} {fence}"),
        _ => format!("{fence}{words}{fence}"),
    }
}

fn fenced(lines: &str) -> String {
    let fence = "`".repeat(longest_fence(lines).max(2) + 1);
    format!("{fence}text\n{lines}\n{fence}\n")
}

fn longest_fence(words: &str) -> usize {
    words.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use ambit_domain::Code;

    use super::*;
    use crate::fixtures::{self, receipt};

    #[test]
    fn a_question_reads_as_a_pull_request_comment() {
        let message = "`rounds_up` is ignored.";
        let skipped = fixtures::finding(Code::TestSkipped, "src/price.rs", Some(41), message);
        let asking = fixtures::report(vec![skipped], vec![receipt("test", "passed")]);
        insta::assert_snapshot!(report(&asking));
    }

    #[test]
    fn prose_makes_no_markup() {
        for (given, shown) in [
            ("![x](u) <b>", r"!\[x\](u) &lt;b&gt;"),
            ("@all #1", r"@&#8288;all \#&#8288;1"),
            ("http://a www.b", "http:&#8288;//a www&#8288;.b"),
            ("1. a\n# b", r"1\. a\\n\#&#8288; b"),
            ("see `a<b>` and *c*", r"see `a<b>` and \*c\*"),
            ("`a``<b>`", r"\`a\`\`&lt;b&gt;\`"),
            ("\\`<b>`", r"\\`<b>`"),
        ] {
            assert_eq!(prose(given), shown);
        }
    }

    #[test]
    fn code_cannot_close_its_own_fence() {
        assert_eq!(code("a`` <b>`"), "``` a`` <b>` ```");
        assert_eq!(fenced("```\n<b>"), "````text\n```\n<b>\n````\n");
    }

    #[test]
    fn a_huge_report_still_fits_a_comment() {
        let detail = Some(format!("{}\n", "x".repeat(500)).repeat(100));
        let failed = |n: u32| Finding {
            detail: detail.clone(),
            ..fixtures::finding(Code::CheckFailed, &n.to_string(), None, "It failed.")
        };
        let page = report(&fixtures::report((0..300).map(failed).collect(), vec![]));
        assert!(page.len() < 65_536);
        assert!(page.contains("260 more") && page.contains("too long to show"));
    }
}
