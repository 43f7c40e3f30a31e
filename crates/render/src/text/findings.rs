//! Findings as text. A few are shown in full; many of one kind become a list under one heading.

use std::collections::{BTreeSet, HashSet};

use ambit_domain::{Finding, text};

use super::{ROWS, left_out};
use crate::{Style, Tone, words};

const INDENT: usize = 8;
/// More findings of one kind than this become a list.
const IN_FULL: usize = 4;
/// The same, for findings that carry output which the reader needs.
const IN_FULL_WITH_DETAIL: usize = 10;
const LISTED_MESSAGE_CHARS: usize = 160;
const RULES_SHOWN: usize = 3;

/// Each finding with its place, its rule and the way out. Empty when there are none.
pub fn findings(findings: &[Finding], style: Style) -> String {
    Listing::render(findings, style, true)
}

/// For a refused plan, which leaves nothing that `ambit approve` could name.
pub(super) fn objections(findings: &[Finding], style: Style) -> String {
    Listing::render(findings, style, false)
}

struct Listing {
    style: Style,
    code_width: usize,
    approvable: bool,
}

impl Listing {
    fn render(findings: &[Finding], style: Style, approvable: bool) -> String {
        let code_width = findings.iter().map(|finding| finding.code.name().len()).max();
        let listing = Self { style, code_width: code_width.unwrap_or(0), approvable };
        let (mut out, mut details) = (String::new(), HashSet::new());
        for group in words::ranked(findings).chunk_by(|a, b| words::alike(a, b)) {
            let has_detail = group.iter().any(|finding| finding.detail.is_some());
            let most = if has_detail { IN_FULL_WITH_DETAIL } else { IN_FULL };
            match group {
                [first, ..] if group.len() > most => out += &listing.many(first, group),
                _ => out.extend(group.iter().map(|finding| listing.one(finding, &mut details))),
            }
        }
        out
    }

    /// `details` holds the output that has been shown, as one fault often fails several checks.
    fn one<'f>(&self, finding: &'f Finding, details: &mut HashSet<&'f str>) -> String {
        let mut out = self.heading(finding, &words::place(finding));
        out += &self.line(Tone::Plain, &finding.message);
        if words::is_approved(finding) {
            let by = words::approver(finding);
            return out + &self.line(Tone::Dim, &format!("Approved: {by}"));
        }
        out += &match finding.detail.as_deref().unwrap_or_default() {
            detail if detail.contains('\n') && !details.insert(detail) => {
                self.line(Tone::Dim, "Its output is the same as above.")
            }
            detail => self.detail(detail),
        };
        out + &self.way_out(finding, &finding.id) + &self.rules(&[finding])
    }

    fn many(&self, first: &Finding, group: &[&Finding]) -> String {
        let mut out = self.heading(first, &text::count(group.len(), "finding"));
        let same_message = group.iter().all(|finding| finding.message == first.message);
        if same_message {
            out += &self.line(Tone::Plain, &first.message);
        }
        for finding in group.iter().take(ROWS) {
            let place = words::place(finding);
            let message = text::clip(&finding.message, LISTED_MESSAGE_CHARS);
            let named = finding.path.as_ref().is_some_and(|path| message.contains(path.as_str()));
            let mut cells = Vec::new();
            if self.offers_approval(finding) {
                cells.push(finding.id.clone());
            }
            if same_message || !named || finding.line.is_some() {
                cells.push(place);
            }
            if !same_message {
                cells.push(message);
            }
            cells.retain(|cell| !cell.is_empty());
            out += &self.line(Tone::Plain, &format!("- {}", cells.join("  ")));
        }
        out.extend(left_out(group.len().saturating_sub(ROWS)).map(|it| self.line(Tone::Dim, &it)));
        if words::is_approved(first) {
            return out;
        }
        out + &self.way_out(first, "ID") + &self.rules(group)
    }

    fn heading(&self, finding: &Finding, subject: &str) -> String {
        let severity = (finding.severity.into(), finding.severity.name());
        let (tone, label) = if words::is_approved(finding) { (Tone::Good, "ok") } else { severity };
        let gap = self.code_width.saturating_sub(finding.code.name().len()) + 3;
        let label = self.style.paint(tone, format!("{label:4}"));
        let code = self.style.paint(Tone::Strong, finding.code);
        let heading = format!("  {label}  {code}{:gap$}{}", "", text::visible(subject));
        format!("{}\n", heading.trim_end())
    }

    /// Behind a gutter, so that a tool's output cannot pass for Ambit's own.
    fn detail(&self, detail: &str) -> String {
        let line = |line: &String| self.line(Tone::Dim, format!("| {line}").trim_end());
        words::abridged(detail).iter().map(line).collect()
    }

    fn way_out(&self, finding: &Finding, id: &str) -> String {
        let mut out = self.line(Tone::Plain, &finding.help);
        if self.offers_approval(finding) {
            let command = words::approve_command(id);
            out += &self.line(Tone::Plain, &format!("If that is intended: {command}"));
        }
        out
    }

    fn rules(&self, findings: &[&Finding]) -> String {
        let rules = findings.iter().map(|finding| finding.rule.as_str());
        let rules: BTreeSet<_> = rules.filter(|rule| !rule.is_empty()).collect();
        if rules.is_empty() {
            return String::new();
        }
        self.line(Tone::Dim, &format!("Rule: {}", text::list(rules, RULES_SHOWN)))
    }

    fn offers_approval(&self, finding: &Finding) -> bool {
        self.approvable && words::awaits_approval(finding)
    }

    fn line(&self, tone: Tone, words: &str) -> String {
        match words {
            "" => String::new(),
            _ => format!("{:INDENT$}{}\n", "", self.style.paint(tone, words)),
        }
    }
}
