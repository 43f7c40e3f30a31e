//! Holds a change to the rules of the regions that it touches: `edit` on symbols, `forbid` and
//! `requires_change`. Policy itself decides `edit` on paths, and the repository model `must_not_import`.

mod forbid;
mod symbols;

use std::cell::LazyCell;

use ambit_domain::{ApprovalRule, Code, FileChange, Notes, Observation, Rule, Severity, text};
use ambit_policy::{Policy, is_policy_path};
use ambit_syntax::facts::Span;

use crate::Case;
use symbols::Outlines;

/// How much of a rule's prose or pattern a finding repeats.
const QUOTED_CHARS: usize = 200;

/// A part of the change that lies in a rule's region.
pub struct Touch<'a> {
    pub file: &'a FileChange,
    /// Absent when the rule covers the whole file.
    symbol: Option<SymbolTouch>,
}

struct SymbolTouch {
    /// Completes "The change ...", such as "edits `discount`".
    description: String,
    /// In the new file; absent if the symbol is gone.
    span: Option<Span>,
}

/// Each rule whose region the change touches, with the parts that do.
pub fn touched<'a>(case: &Case<'a>, policy: &'a Policy) -> Vec<(&'a Rule, Vec<Touch<'a>>)> {
    let outlines = LazyCell::new(|| Outlines::of(case));
    let touches = |rule: &'a Rule| {
        let is_covered = |file: &FileChange| file.paths().any(|path| rule.covers(path));
        let by_path = case.change.files.iter().filter(|file| is_covered(file));
        let mut touches: Vec<_> = by_path.map(|file| Touch { file, symbol: None }).collect();
        if !rule.symbols.is_empty() {
            let by_symbol = outlines.touches(&rule.symbols).into_iter();
            touches.extend(by_symbol.filter(|touch| !is_covered(touch.file)));
        }
        (rule, touches)
    };
    policy.rules().iter().map(touches).filter(|(_, touches)| !touches.is_empty()).collect()
}

pub(crate) fn read(case: &Case, policy: &Policy) -> Notes {
    let mut notes = Notes::default();
    for (rule, touches) in touched(case, policy) {
        notes.observations.extend(touches.iter().filter_map(|touch| protected_symbol(rule, touch)));
        notes.append(missing_companions(case, rule, &touches));
        // A rule has to spell out what it forbids.
        let code = Vec::from_iter(touches.iter().filter(|touch| !is_policy_path(&touch.file.path)));
        for pattern in &rule.forbid {
            notes.append(forbid::violations(case, rule, pattern, &code));
        }
    }
    notes
}

/// The first line of a rule's prose as a further sentence, or nothing.
pub fn rationale(rule: &Rule) -> String {
    let line = rule.prose.lines().find(|line| !line.is_empty() && !line.starts_with('#'));
    line.map(|line| format!(" The rule says: {}", text::clip(line, QUOTED_CHARS)))
        .unwrap_or_default()
}

fn protected_symbol(rule: &Rule, touch: &Touch<'_>) -> Option<Observation> {
    let SymbolTouch { description, span } = touch.symbol.as_ref()?;
    let (severity, help) = match rule.edit? {
        ApprovalRule::Deny => (Severity::Deny, "Leave it as it was."),
        ApprovalRule::AskIfRisky if span.is_some() => return None,
        ApprovalRule::Ask | ApprovalRule::AskIfRisky => (Severity::Ask, ""),
        ApprovalRule::Allow => return None,
    };
    let message = format!("The change {description}, which a rule protects.{}", rationale(rule));
    let found = Observation::new(Code::PathProtected, message).at(&touch.file.path);
    let found = found.line(span.as_ref().map(|span| span.first_line));
    Some(found.rule(format!("{}: edit", rule.source)).help(help).decided(severity))
}

fn missing_companions(case: &Case, rule: &Rule, touches: &[Touch<'_>]) -> Notes {
    let mut notes = Notes::default();
    let is_companion = |file: &FileChange| {
        file.paths().any(|path| rule.requires_change.iter().any(|pattern| pattern.restricts(path)))
    };
    let Some(first) = touches.iter().find(|touch| !is_companion(touch.file)) else { return notes };
    let removes_region = touches.iter().all(|touch| touch.file.new.is_none());
    // Deleting a file, or changing only its mode or name, does not bring it up to date.
    let is_updated = |file: &&FileChange| match (&file.old, &file.new) {
        (Some(old), Some(new)) => removes_region || old.content != new.content,
        (_, new) => removes_region || new.is_some(),
    };
    for pattern in &rule.requires_change {
        if !case.change.files.iter().filter(is_updated).any(|file| pattern.restricts(&file.path)) {
            let message = format!("A change here needs one to {pattern} too.{}", rationale(rule));
            let found = Observation::new(Code::RuleViolated, message).at(&first.file.path);
            let found = found.rule(format!("{}: requires_change", rule.source));
            notes.observe(found.help(format!("Bring {pattern} up to date in this change.")));
        }
    }
    notes
}
