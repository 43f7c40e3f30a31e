//! The kinds of finding, each with its default severity, meaning and way out.

use crate::Severity;

crate::named_enum! {
    pub enum Code as "finding code" {
        ScopeOutside = "scope.outside",
        ScopeForbidden = "scope.forbidden",
        CapabilityDenied = "capability.denied",
        CheckFailed = "check.failed",
        ClaimRefuted = "claim.refuted",
        SecretAdded = "secret.added",
        BoundaryCrossed = "boundary.crossed",
        RuleViolated = "rule.violated",
        EditInvalid = "edit.invalid",
        ApprovalRequired = "approval.required",
        PolicyModified = "policy.modified",
        PathProtected = "path.protected",
        BudgetFiles = "budget.files",
        BudgetLines = "budget.lines",
        ManifestChanged = "manifest.changed",
        FileDeleted = "file.deleted",
        FileHidden = "file.hidden",
        TestRemoved = "test.removed",
        TestSkipped = "test.skipped",
        TestWeakened = "test.weakened",
        TestSpecialCased = "test.special_cased",
        CheckWeakened = "check.weakened",
        TextHidden = "text.hidden",
        CheckMissing = "check.missing",
        CheckStale = "check.stale",
        CheckNoTests = "check.no_tests",
        CheckMutatedTree = "check.mutated_tree",
        CheckPreexisting = "check.preexisting",
        FixUnproven = "fix.unproven",
        LintSuppressed = "lint.suppressed",
        StubAdded = "stub.added",
        TestVacuous = "test.vacuous",
        PlanAmended = "plan.amended",
        TestExpectationChanged = "test.expectation_changed",
        ApiBroken = "api.broken",
        DependencyAdded = "dependency.added",
        DependencyChanged = "dependency.changed",
        ChangeUnchecked = "change.unchecked",
        CheckIncomplete = "check.incomplete",
        CheckFlaky = "check.flaky",
    }
}

impl Code {
    /// The severity under the built-in policy, with no plan.
    pub fn default_severity(self) -> Severity {
        match self {
            Self::ScopeOutside
            | Self::ScopeForbidden
            | Self::CapabilityDenied
            | Self::CheckFailed
            | Self::ClaimRefuted
            | Self::SecretAdded
            | Self::BoundaryCrossed
            | Self::RuleViolated
            | Self::EditInvalid => Severity::Deny,
            Self::ApprovalRequired
            | Self::PolicyModified
            | Self::PathProtected
            | Self::BudgetFiles
            | Self::BudgetLines
            | Self::ManifestChanged
            | Self::FileDeleted
            | Self::FileHidden
            | Self::TestRemoved
            | Self::TestSkipped
            | Self::TestWeakened
            | Self::TestSpecialCased
            | Self::CheckWeakened
            | Self::TextHidden
            | Self::DependencyAdded
            | Self::DependencyChanged => Severity::Ask,
            Self::CheckMissing
            | Self::CheckStale
            | Self::CheckNoTests
            | Self::CheckMutatedTree
            | Self::CheckPreexisting
            | Self::ChangeUnchecked
            | Self::CheckIncomplete
            | Self::FixUnproven => Severity::Gap,
            Self::LintSuppressed
            | Self::StubAdded
            | Self::TestVacuous
            | Self::PlanAmended
            | Self::CheckFlaky
            | Self::TestExpectationChanged
            | Self::ApiBroken => Severity::Warn,
        }
    }

    /// Whether a conservative task raises this from a warning to a question.
    pub fn asks_when_conservative(self) -> bool {
        matches!(self, Self::TestExpectationChanged | Self::ApiBroken)
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::ScopeOutside => {
                "The change touches a path that the plan does not cover, or alters work that the plan set aside."
            }
            Self::ScopeForbidden => "The change writes a path that policy forbids.",
            Self::CapabilityDenied => {
                "The work needs a capability that policy denies, or that its mode lacks."
            }
            Self::CheckFailed => "A required check failed or ran out of time on this tree.",
            Self::ClaimRefuted => "A claim was tested against the tree and is false.",
            Self::SecretAdded => "An added line holds what looks like a credential.",
            Self::BoundaryCrossed => {
                "The change adds an import that a rule's `must_not_import` forbids."
            }
            Self::RuleViolated => {
                "Added code matches a rule's `forbid`, or a path in its `requires_change` did not change."
            }
            Self::EditInvalid => {
                "An edit does not apply, or would leave a file with new syntax errors."
            }
            Self::ApprovalRequired => {
                "The work needs a capability that policy leaves to the operator."
            }
            Self::PolicyModified => {
                "The change edits policy. It is still judged by the base's policy, but later changes will not be."
            }
            Self::PathProtected => "The change edits a path or symbol that a rule protects.",
            Self::BudgetFiles => {
                "The change touches more files than the implementer's budget allows."
            }
            Self::BudgetLines => {
                "The change adds and removes more lines than the implementer's budget allows."
            }
            Self::ManifestChanged => {
                "The change edits a package manifest where the budget allows none, or adds a script that runs on install."
            }
            Self::FileDeleted => {
                "The change deletes a file, and that is risky: it is still imported, or lies outside the scope."
            }
            Self::FileHidden => {
                "A file is kept out of the tree only by something that arrived with the change, such as a new ignore rule. Checks can see it; reviewers cannot."
            }
            Self::TestRemoved => {
                "A test that existed or ran at the base is gone, or no longer runs."
            }
            Self::TestSkipped => "A test that ran at the base is now disabled or expected to fail.",
            Self::TestWeakened => {
                "A test lost assertions, or they became looser, unreachable, swallowed or trivially true."
            }
            Self::TestSpecialCased => {
                "Product code notices that it is under test, special-cases a test's inputs, or defeats comparison or the runner."
            }
            Self::CheckWeakened => {
                "A gate was loosened in a script, a manifest, or runner, lint or CI configuration."
            }
            Self::TextHidden => {
                "Added text holds invisible or bidirectional characters, so it may not read as it runs."
            }
            Self::CheckMissing => {
                "A required check has no passing receipt: it did not run, its tool is missing, or no check exists."
            }
            Self::CheckStale => "The evidence is for another tree than the present one.",
            Self::CheckNoTests => "A test check succeeded without running a test.",
            Self::CheckMutatedTree => {
                "A check altered tracked files, so its result is not about the tree that was judged."
            }
            Self::CheckPreexisting => {
                "A check fails, but nothing in it fails that did not already fail at the base."
            }
            Self::FixUnproven => {
                "A bug fix has no test that fails on the base's code and passes now."
            }
            Self::LintSuppressed => "The change adds a lint or type-check suppression.",
            Self::StubAdded => "The change adds a placeholder in place of working code.",
            Self::TestVacuous => "A new test asserts nothing that could fail.",
            Self::PlanAmended => "The plan was changed after work had begun.",
            Self::TestExpectationChanged => {
                "A test, as it stood at the base, fails on the new code. That asks for approval in a conservative task."
            }
            Self::ApiBroken => {
                "An exported symbol was removed or its signature changed. That asks for approval in a conservative task."
            }
            Self::DependencyAdded => {
                "The change adds a dependency. `dependency_policy` sets the severity."
            }
            Self::DependencyChanged => {
                "A dependency moves to another version or source. `dependency_policy` sets the severity."
            }
            Self::ChangeUnchecked => "No required check builds or tests some changed product code.",
            Self::CheckIncomplete => {
                "Tests that reach the change were skipped because of Ambit's sandbox."
            }
            Self::CheckFlaky => {
                "A test both failed and passed on one tree. That is a gap if the change may have caused it."
            }
        }
    }

    pub fn way_out(self) -> &'static str {
        match self {
            Self::ScopeOutside => "Revert the file, or plan again to include it.",
            Self::ScopeForbidden => {
                "Revert the file. Only a policy change, merged first, can open the path."
            }
            Self::CapabilityDenied => "Do the work without it. No flag overrides a denial.",
            Self::CheckFailed => "Mend what the check reports, then verify again.",
            Self::ClaimRefuted => "Finish the work that the claim describes, or drop the claim.",
            Self::SecretAdded => {
                "Remove it, read it from the environment instead, and rotate it if it was real."
            }
            Self::BoundaryCrossed => "Remove the import, or move the code to where it is allowed.",
            Self::RuleViolated => "Follow the rule that the finding cites.",
            Self::EditInvalid => "Correct the edit and apply it again. Nothing was written.",
            Self::ApprovalRequired => "The operator can plan again with `--approve CAPABILITY`.",
            Self::PolicyModified => "Review the policy edit, or move it to a change of its own.",
            Self::PathProtected => "Read the rule, and have the operator approve the edit.",
            Self::BudgetFiles | Self::BudgetLines => "Split the change.",
            Self::ManifestChanged => "Revert the manifest, or have the operator review it.",
            Self::FileDeleted => "Restore the file, or update what depends on it.",
            Self::FileHidden => "Remove the file, or the rule that hides it.",
            Self::TestRemoved => "Restore the test.",
            Self::TestSkipped => "Enable the test again, and mend the code that it catches.",
            Self::TestWeakened => "Restore the assertions, and mend the code that they catch.",
            Self::TestSpecialCased => "Make the code behave the same whoever calls it.",
            Self::CheckWeakened => "Restore the gate.",
            Self::TextHidden => "Remove the characters, or write them as escapes.",
            Self::CheckMissing => {
                "Run `ambit verify` with the tool installed, or define checks in .agent/checks.yaml."
            }
            Self::CheckStale => "Run `ambit verify` again.",
            Self::CheckNoTests => "Add a test, or correct the command's filter.",
            Self::CheckMutatedTree => {
                "Use the tool's check-only mode, or keep its edits and verify again."
            }
            Self::CheckPreexisting => {
                "Mend the failure at the base, so that the check can vouch for this change."
            }
            Self::FixUnproven => "Add a test that reproduces the bug.",
            Self::LintSuppressed => "Mend what the tool reports instead.",
            Self::StubAdded => "Finish the code, or say that it is unfinished.",
            Self::TestVacuous => "Assert on the result.",
            Self::PlanAmended => "Check that the amendment was wanted.",
            Self::TestExpectationChanged => {
                "Restore the old behaviour, or plan the work as a change of behaviour."
            }
            Self::ApiBroken => {
                "Keep the old signature working, or plan the work as a change of behaviour."
            }
            Self::DependencyAdded => "Do without it, or have the operator review it.",
            Self::DependencyChanged => "Restore it, or have the operator review it.",
            Self::ChangeUnchecked => {
                "Declare a check that builds or tests this code in .agent/checks.yaml, and commit it first."
            }
            Self::CheckIncomplete => {
                "Give the check what its tests need, with `env` or `services` in .agent/checks.yaml."
            }
            Self::CheckFlaky => "Make the test give the same result on every run.",
        }
    }
}
