//! Rules that load and still do nothing: they match no path, or a stricter rule overshadows them.

use ambit_domain::{ApprovalRule, Effect, Layer, PathPattern, Tree};

use crate::diff::actions::path_restrictions;
use crate::examples::{contains, existing};
use crate::{Policy, Statement, Term};

/// Finding shadows compares each entry with every other.
const MOST_PAIRED: usize = 1000;

impl Policy {
    /// Each idle rule of the repository's own, as a full sentence. `on_disk` knows of ignored files.
    pub fn idle_rules(
        &self,
        tree: &dyn Tree,
        on_disk: &dyn Fn(&PathPattern) -> bool,
    ) -> Vec<String> {
        let is_matched = |pattern: &PathPattern| existing(pattern, tree).next().is_some();
        let mut idle = Vec::new();
        for (rule, pattern) in self.own_patterns() {
            if !is_matched(pattern) && !on_disk(pattern) {
                let deeper = format!("**/{pattern}").parse().ok().filter(is_matched);
                let hint =
                    deeper.map(|it| format!(" Patterns start at the root: did you mean `{it}`?"));
                let hint = hint.unwrap_or_default();
                idle.push(format!("{rule} matches nothing: no file is in `{pattern}`.{hint}"));
            }
        }
        if self.written.entries().count() > MOST_PAIRED {
            idle.push(format!(
                "Shadowed rules were not looked for: the policy has over {MOST_PAIRED} entries."
            ));
            return idle;
        }
        for own in self.statements().filter(|statement| statement.origin.is_own()) {
            let by = self.statements().find(|other| overrides(other, own));
            idle.extend(by.map(|by| shadow(&own.citation(), &own.term, &by.citation(), &by.term)));
        }
        [idle, self.shadowed_paths()].concat()
    }

    fn own_patterns(&self) -> Vec<(String, &PathPattern)> {
        let mut all = Vec::new();
        for statement in self.statements().filter(|statement| statement.origin.is_own()) {
            if let Term::Forbidden(pattern) | Term::Secret(pattern) = &statement.term
                && !pattern.to_string().starts_with('~')
            {
                all.push((statement.citation(), pattern));
            }
        }
        for rule in self.rules().iter().filter(|rule| rule.layer == Layer::Path) {
            let cited = |key| format!("{}: {key}", rule.source);
            all.extend(rule.paths.iter().map(|pattern| (cited("paths"), pattern)));
            all.extend(rule.requires_change.iter().map(|path| (cited("requires_change"), path)));
        }
        for check in &self.written.checks.own {
            // A check may well watch for a file that is yet to come, as long as it watches something.
            if let [pattern] = check.when.as_slice() {
                all.push((format!("{}.when", check.source), pattern));
            }
        }
        all
    }

    fn shadowed_paths(&self) -> Vec<String> {
        let all = path_restrictions(self);
        let own = all.iter().enumerate().filter(|(_, one)| one.own);
        own.filter_map(|(index, one)| {
            let (_, by) = all.iter().enumerate().find(|&(at, other)| {
                // Of two that say the same, the later one is the idle one.
                let mutual = || {
                    at >= index && other.rule == one.rule && contains(&one.pattern, &other.pattern)
                };
                other.reading == one.reading
                    && !other.spares_deletion
                    && (other.rule > one.rule || (other.rule == ApprovalRule::Deny && other.own))
                    && contains(&other.pattern, &one.pattern)
                    && !mutual()
            })?;
            Some(shadow(&one.citation, &one.pattern, &by.citation, &by.pattern))
        })
        .collect()
    }
}

fn shadow(rule: &str, value: &dyn ToString, by: &str, stricter: &dyn ToString) -> String {
    format!("{rule} (`{}`) is shadowed by {by} (`{}`).", value.to_string(), stricter.to_string())
}

/// Whether `stricter` applies wherever `own` does, and wins.
fn overrides(stricter: &Statement, own: &Statement) -> bool {
    if stricter.origin.mode.is_some() && stricter.origin.mode != own.origin.mode {
        return false;
    }
    match (&stricter.term, &own.term) {
        (Term::Gate(theirs, wins), Term::Gate(ours, rule)) => {
            theirs.includes(ours) && wins > rule && stricter.origin != own.origin
        }
        (Term::Command(wins, theirs), Term::Command(effect, ours)) => {
            wins > effect && *wins != Effect::Allow && theirs.matches(&ours.example())
        }
        (Term::Finding(theirs, wins), Term::Finding(ours, severity)) => {
            theirs == ours && wins > severity
        }
        (Term::Dependencies(wins), Term::Dependencies(ours)) => wins > ours,
        (Term::Sandbox(wins), Term::Sandbox(ours)) => wins > ours,
        (Term::ExperimentTime(wins), Term::ExperimentTime(ours)) => wins > ours,
        (Term::MaxFiles(wins), Term::MaxFiles(ours))
        | (Term::MaxChangedLines(wins), Term::MaxChangedLines(ours)) => wins < ours,
        (Term::MayClaimFixWithoutTests(false), Term::MayClaimFixWithoutTests(true))
        | (Term::AllowManifestChanges(false), Term::AllowManifestChanges(true)) => true,
        _ => false,
    }
}
