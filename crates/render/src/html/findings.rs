//! A card for each finding, with the code that it points at.

use std::collections::BTreeMap;

use ambit_domain::{Code, Finding, RepoPath};
use itertools::Itertools;

use super::{Sources, badge, class, code, escaped, fact, more, prose};
use crate::{Tone, words};

const CARDS: usize = 300;
/// Further findings of one kind are folded away.
const UNFOLDED: usize = 5;
/// Lines shown on each side of a finding's own.
const CONTEXT: usize = 3;

pub(super) fn all(findings: &[Finding], sources: Sources<'_>) -> String {
    let (shown, left_out) = words::most_important(findings, CARDS);
    let mut files = BTreeMap::<&RepoPath, Option<String>>::new();
    let mut out = String::new();
    for kind in shown.chunk_by(|a, b| words::alike(a, b)) {
        for (index, finding) in kind.iter().enumerate() {
            if index == UNFOLDED {
                let rest = kind.len() - UNFOLDED;
                out +=
                    &format!("<details><summary>{rest} more of {}</summary>", code(finding.code));
            }
            // A credential that redaction missed would be in exactly this place.
            let mut secrets = findings.iter().filter(|other| other.code == Code::SecretAdded);
            let exposed = |path: &&RepoPath| !secrets.any(|it| it.path.as_ref() == Some(path));
            let place = finding.line.zip(finding.path.as_ref().filter(exposed));
            let lines = place.and_then(|(line, path)| {
                Some(excerpt(files.entry(path).or_insert_with(|| sources(path)).as_ref()?, line))
            });
            out += &card(finding, &lines.unwrap_or_default());
        }
        if kind.len() > UNFOLDED {
            out += "</details>";
        }
    }
    out + &more(left_out)
}

fn card(finding: &Finding, excerpt: &str) -> String {
    let detail = finding.detail.as_deref().map(|detail| {
        let lines = words::abridged(detail).iter().map(escaped).join("\n");
        format!("<pre class=\"output\">{lines}</pre>")
    });
    let (tone, mut facts) = if words::is_approved(finding) {
        (Tone::Good, fact("Approved", escaped(words::approver(finding))))
    } else {
        (finding.severity.into(), fact("Way out", prose(&finding.help)))
    };
    if words::awaits_approval(finding) {
        facts += &fact("If intended", code(words::approve_command(&finding.id)));
    }
    facts += &fact("Rule", escaped(&finding.rule));
    format!(
        "<article class=\"{}\"><h3>{} <span title=\"{}\">{}</span> <span class=\"place\">{}</span></h3>\
         <p>{}</p>{excerpt}{}<dl>{facts}</dl></article>\n",
        class(tone),
        badge(tone, words::severity_label(finding)),
        escaped(finding.code.meaning()),
        finding.code,
        escaped(words::place(finding)),
        prose(&finding.message),
        detail.unwrap_or_default(),
    )
}

fn excerpt(source: &str, line: u32) -> String {
    let line = line as usize;
    let first = line.saturating_sub(CONTEXT).max(1);
    let numbered = (1..).zip(source.lines()).skip(first - 1).take(line + CONTEXT + 1 - first);
    let row = |(number, words): (usize, &str)| {
        let tag = if number == line { "mark" } else { "span" };
        let words = escaped(words::clipped_line(words));
        format!("<{tag} data-line=\"{number}\">{words}</{tag}>")
    };
    let rows: String = numbered.map(row).collect();
    if rows.is_empty() { rows } else { format!("<pre class=\"excerpt\">{rows}</pre>") }
}
