//! Holds a change to the rules of the regions that it touches: `edit` on symbols, `forbid` and
//! `requires_change`. Policy itself decides `edit` on paths, and the repository model `must_not_import`.

mod forbid;
mod symbols;

use ambit_domain::{ApprovalRule, Code, FileChange, Notes, Observation, Rule, Severity, text};
use ambit_policy::{Policy, is_policy_path};
use ambit_syntax::facts::Span;

use crate::Case;
use symbols::Outlines;

/// A part of the change that lies in a rule's region.
pub struct Touch<'a> {
    pub file: &'a FileChange,
    /// Absent when the rule covers the whole file.
    symbol: Option<SymbolTouch>,
}

struct SymbolTouch {
    /// Completes "The change ...", such as "edits `discount`".
    deed: String,
    /// In the new file; absent if the symbol is gone.
    span: Option<Span>,
}

/// Each rule whose region the change touches, with the parts that do.
pub fn touched<'a>(case: &Case<'a>, policy: &'a Policy) -> Vec<(&'a Rule, Vec<Touch<'a>>)> {
    let outlines =
        policy.rules().iter().any(|rule| !rule.symbols.is_empty()).then(|| Outlines::of(case));
    let touches = |rule: &'a Rule| {
        let covered = |file: &FileChange| file.paths().any(|path| rule.covers(path));
        let by_path = case.change.files.iter().filter(|file| covered(file));
        let by_symbol = outlines.iter().flat_map(|outlines| outlines.touches(&rule.symbols));
        let by_symbol = by_symbol.filter(|touch| !covered(touch.file));
        (
            rule,
            by_path.map(|file| Touch { file, symbol: None }).chain(by_symbol).collect::<Vec<_>>(),
        )
    };
    policy.rules().iter().map(touches).filter(|(_, touches)| !touches.is_empty()).collect()
}

pub(crate) fn read(case: &Case, policy: &Policy, notes: &mut Notes) {
    for (rule, touches) in touched(case, policy) {
        protect(rule, &touches, notes);
        require_companions(case, rule, &touches, notes);
        // A rule has to spell out what it forbids.
        let code: Vec<_> =
            touches.iter().filter(|touch| !is_policy_path(&touch.file.path)).collect();
        for pattern in &rule.forbid {
            forbid::read(case, rule, pattern, &code, notes);
        }
    }
}

/// The first line of a rule's prose as a further sentence, or nothing.
pub fn rationale(rule: &Rule) -> String {
    let line = rule.prose.lines().find(|line| !line.is_empty() && !line.starts_with('#'));
    line.map(|line| format!(" The rule says: {}", text::clip(line, 200))).unwrap_or_default()
}

fn protect(rule: &Rule, touches: &[Touch<'_>], notes: &mut Notes) {
    for Touch { file, symbol } in touches {
        let Some(SymbolTouch { deed, span }) = symbol else { continue };
        let (severity, help) = match rule.edit {
            Some(ApprovalRule::Deny) => (Severity::Deny, "Leave it as it was."),
            Some(ApprovalRule::AskIfRisky) if span.is_some() => continue,
            Some(ApprovalRule::Ask | ApprovalRule::AskIfRisky) => (Severity::Ask, ""),
            Some(ApprovalRule::Allow) | None => continue,
        };
        let message = format!("The change {deed}, which a rule protects.{}", rationale(rule));
        let found = Observation::new(Code::PathProtected, message).at(&file.path);
        let found = found.line(span.as_ref().map(|span| span.first_line));
        notes.observe(found.rule(format!("{}: edit", rule.source)).help(help).decided(severity));
    }
}

fn require_companions(case: &Case, rule: &Rule, touches: &[Touch<'_>], notes: &mut Notes) {
    let is_companion = |file: &FileChange| {
        file.paths().any(|path| rule.requires_change.iter().any(|pattern| pattern.restricts(path)))
    };
    let Some(first) = touches.iter().find(|touch| !is_companion(touch.file)) else { return };
    // Deleting a file, or changing only its mode or name, does not bring it up to date.
    let is_updated = |file: &&FileChange| {
        file.new
            .as_ref()
            .is_some_and(|new| file.old.as_ref().is_none_or(|old| old.content != new.content))
    };
    let removes_region = touches.iter().all(|touch| touch.file.new.is_none());
    for pattern in &rule.requires_change {
        let mut changed =
            case.change.files.iter().filter(|file| removes_region || is_updated(file));
        if !changed.any(|file| pattern.restricts(&file.path)) {
            let message = format!("A change here needs one to {pattern} too.{}", rationale(rule));
            let found = Observation::new(Code::RuleViolated, message).at(&first.file.path);
            let found = found.rule(format!("{}: requires_change", rule.source));
            notes.observe(found.help(format!("Bring {pattern} up to date in this change.")));
        }
    }
}
