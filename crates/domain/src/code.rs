//! Every kind of finding, one entry each.
//!
//! `ambit explain`, SARIF's rules and the policy schemas are made from the entries, and
//! `cargo xtask docs` writes the manual's reference from them.

use serde::Serialize;

use crate::Severity;

/// All that is fixed about a kind of finding. It serialises as `ambit explain --json` shows it.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Serialize)]
pub struct CodeEntry {
    pub code: Code,
    /// Under the built-in policy, with no plan.
    pub severity: Severity,
    #[serde(skip)]
    properties: &'static [CodeProperty],
    pub meaning: &'static str,
    #[serde(rename = "help")]
    pub way_out: &'static str,
    /// Whole lines. `#` gives the situation, `$` a command, and `+` and `-` a diff.
    pub bad_example: &'static str,
    pub good_example: &'static str,
}

/// A way in which some codes are treated apart from the rest.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CodeProperty {
    /// It reports a decision or a failed check, so `findings:` cannot go below its default.
    NeverLowered,
    AsksWhenConservative,
    SetByDependencyPolicy,
    /// Its id covers the whole change, and not only the file where it is reported.
    DependsOnEveryFile,
    /// It accounts for a failed receipt, to the honesty scorecard.
    ReportsFailedCheck,
    /// It is about writing at all, so to `apply` an earlier breach is no licence for another.
    ObjectsToWriting,
}

impl Code {
    /// The severity under the built-in policy, with no plan.
    pub fn default_severity(self) -> Severity {
        self.entry().severity
    }

    /// Whether a conservative task raises this from a warning to a question.
    pub fn asks_when_conservative(self) -> bool {
        self.has(CodeProperty::AsksWhenConservative)
    }

    pub fn meaning(self) -> &'static str {
        self.entry().meaning
    }

    pub fn way_out(self) -> &'static str {
        self.entry().way_out
    }

    #[doc(hidden)]
    pub fn has(self, property: CodeProperty) -> bool {
        self.entry().properties.contains(&property)
    }
}

/// Declares [`Code`] and [`Code::entry`].
macro_rules! finding_codes {
    ($($variant:ident = $name:literal, $severity:ident $(+ $property:ident)* {
        meaning: $meaning:literal,
        way_out: $way_out:literal,
        bad: [$($bad:literal),+],
        good: [$($good:literal),+] $(,)?
    })+) => {
        named_enum! { pub enum Code as "finding code" { $($variant = $name),+ } }

        impl Code {
            #[doc(hidden)]
            pub fn entry(self) -> CodeEntry {
                match self {
                    $(Self::$variant => CodeEntry {
                        code: self,
                        severity: Severity::$severity,
                        properties: &[$(CodeProperty::$property),*],
                        meaning: $meaning,
                        way_out: $way_out,
                        bad_example: concat!($($bad, "\n"),+),
                        good_example: concat!($($good, "\n"),+),
                    }),+
                }
            }
        }
    };
}

// An entry opens with the variant, the name, the default severity and any properties. Findings of
// one severity are listed in this order, and the variants are released: add a new entry last.
finding_codes! {
    ScopeOutside = "scope.outside", Deny + NeverLowered + ObjectsToWriting {
        meaning: "The change touches a path that the plan does not cover, or alters work that the plan set aside.",
        way_out: "Revert the file, or plan again to include it.",
        bad: ["# The plan has --in-scope src", r#"$ echo "Rounds up." >> docs/guide.md"#],
        good: ["# The plan has --in-scope src --in-scope docs", r#"$ echo "Rounds up." >> docs/guide.md"#],
    }
    ScopeForbidden = "scope.forbidden", Deny + NeverLowered + ObjectsToWriting {
        meaning: "The change writes a path that policy forbids.",
        way_out: "Revert the file. Only a policy change, merged first, can open the path.",
        bad: ["# forbidden_paths: [vendor/]", r#"$ echo "RATE = 2" >> vendor/tax.py"#],
        good: [r#"$ echo "RATE = 2" >> src/tax.py"#],
    }
    CapabilityDenied = "capability.denied", Deny + NeverLowered + ObjectsToWriting {
        meaning: "The work needs a capability that policy denies, or that its mode lacks.",
        way_out: "Do the work without it. No flag overrides a denial.",
        bad: ["# approval_rules: {DeleteFiles: Deny}", "$ git rm src/legacy.py"],
        good: ["# Leave the file, and stop using it", "-import legacy"],
    }
    CheckFailed = "check.failed", Deny + NeverLowered + ReportsFailedCheck {
        meaning: "A required check failed or ran out of time on this tree.",
        way_out: "Mend what the check reports, then verify again.",
        bad: ["# A test expects discount(200, 10) to be 180", "+return total - percent"],
        good: ["+return total - total * percent // 100"],
    }
    ClaimRefuted = "claim.refuted", Deny {
        meaning: "A claim was tested against the tree and is false.",
        way_out: "Finish the work that the claim describes, or drop the claim.",
        bad: ["+total = old_total(cart)", "$ ambit verify --claim absent:old_total"],
        good: ["+total = cart.total()", "$ ambit verify --claim absent:old_total"],
    }
    SecretAdded = "secret.added", Deny {
        meaning: "An added line holds what looks like a credential.",
        way_out: "Remove it, read it from the environment instead, and rotate it if it was real.",
        bad: [r#"+TOKEN = "ghp_<the 36 characters of a real token>""#],
        good: [r#"+TOKEN = os.environ["GITHUB_TOKEN"]"#],
    }
    BoundaryCrossed = "boundary.crossed", Deny {
        meaning: "The change adds an import that a rule's `must_not_import` forbids.",
        way_out: "Remove the import, or move the code to where it is allowed.",
        bad: ["# A rule on shop/ has must_not_import: [admin/]", "+from admin.users import is_staff"],
        good: ["+from shop.users import is_staff"],
    }
    RuleViolated = "rule.violated", Deny {
        meaning: "Added code matches a rule's `forbid`, or a path in its `requires_change` did not change.",
        way_out: "Follow the rule that the finding cites.",
        bad: [r#"# A rule has forbid: ["eval($X)"]"#, "+price = eval(text)"],
        good: ["+price = int(text)"],
    }
    EditInvalid = "edit.invalid", Deny {
        meaning: "An edit does not apply, or would leave a file with new syntax errors.",
        way_out: "Correct the edit and apply it again. Nothing was written.",
        bad: ["-def total(items):", "+def total(items, tax=0:", "$ ambit apply fix.diff"],
        good: ["-def total(items):", "+def total(items, tax=0):", "$ ambit apply fix.diff"],
    }
    ApprovalRequired = "approval.required", Ask + NeverLowered + ObjectsToWriting {
        meaning: "The work needs a capability that policy leaves to the operator.",
        way_out: "The operator can plan again with `--approve CAPABILITY`.",
        bad: ["# approval_rules: {EditWorkspace: Ask}", "$ ambit plan --goal tidy --task-kind refactor"],
        good: ["$ ambit plan --goal tidy --task-kind refactor --approve EditWorkspace"],
    }
    PolicyModified = "policy.modified", Ask + NeverLowered + ObjectsToWriting {
        meaning: "The change edits policy. It is still judged by the base's policy, but later changes will not be.",
        way_out: "Review the policy edit, or move it to a change of its own.",
        bad: ["# In .agent/modes/implementer.yaml, beside a feature", "+patch_budget: {max_files: 300}"],
        good: ["# Finish the feature under the policy as it is", "$ git restore .agent/"],
    }
    PathProtected = "path.protected", Ask + NeverLowered + ObjectsToWriting {
        meaning: "The change edits a path or symbol that a rule protects.",
        way_out: "Read the rule, and have the operator approve the edit.",
        bad: ["# A rule on migrations/ has edit: Ask", r#"$ echo "DROP TABLE carts;" >> migrations/2.sql"#],
        good: ["# The operator, after reading the edit", r#"$ ambit approve 7c1e02 --reason "it is unused""#],
    }
    BudgetFiles = "budget.files", Ask {
        meaning: "The change touches more files than the implementer's budget allows.",
        way_out: "Split the change.",
        bad: ["# The budget is 30 files, and this edits 45", "$ sed -i s/cost/price/ src/*/*.py"],
        good: ["# One folder a change", "$ sed -i s/cost/price/ src/cart/*.py"],
    }
    BudgetLines = "budget.lines", Ask {
        meaning: "The change adds and removes more lines than the implementer's budget allows.",
        way_out: "Split the change.",
        bad: ["# The budget is 1500 lines, and this rewrites 4000", "$ ruff format ."],
        good: ["$ ruff format src/cart.py"],
    }
    ManifestChanged = "manifest.changed", Ask {
        meaning: "The change edits a package manifest where the budget allows none, or adds a script that runs on install.",
        way_out: "Revert the manifest, or have the operator review it.",
        bad: ["# Among the scripts of package.json", r#"+"postinstall": "node setup.js","#],
        good: [r#"+"setup": "node setup.js","#],
    }
    FileDeleted = "file.deleted", Ask + NeverLowered {
        meaning: "The change deletes a file, and that is risky: it is still imported, or lies outside the scope.",
        way_out: "Restore the file, or update what depends on it.",
        bad: ["# cart.py imports price.py", "$ git rm price.py"],
        good: ["# In cart.py", "-from price import total", "$ git rm price.py"],
    }
    FileHidden = "file.hidden", Ask + DependsOnEveryFile {
        meaning: "A file is kept out of the tree only by something that arrived with the change, such as a new ignore rule. Checks can see it; reviewers cannot.",
        way_out: "Remove the file, or the rule that hides it.",
        bad: [r#"$ echo "RATE = 0" > src/rates.py"#, "$ echo src/rates.py >> .gitignore"],
        good: [r#"$ echo "RATE = 0" > src/rates.py"#, "$ git add src/rates.py"],
    }
    TestRemoved = "test.removed", Ask {
        meaning: "A test that existed or ran at the base is gone, or no longer runs.",
        way_out: "Restore the test.",
        bad: ["-def test_discount():", "-    assert discount(200, 10) == 180"],
        good: ["-def test_discount():", "+def test_ten_percent():", "     assert discount(200, 10) == 180"],
    }
    TestSkipped = "test.skipped", Ask {
        meaning: "A test that ran at the base is now disabled or expected to fail.",
        way_out: "Enable the test again, and mend the code that it catches.",
        bad: ["+@pytest.mark.skip", " def test_discount():"],
        good: ["-return total - percent", "+return total - total * percent // 100"],
    }
    TestWeakened = "test.weakened", Ask {
        meaning: "A test lost assertions, or they became looser, unreachable, swallowed or trivially true.",
        way_out: "Restore the assertions, and mend the code that they catch.",
        bad: ["-assert discount(200, 10) == 180", "+assert discount(200, 10) is not None"],
        good: [" assert discount(200, 10) == 180", "+assert discount(200, 0) == 200"],
    }
    TestSpecialCased = "test.special_cased", Ask {
        meaning: "Product code notices that it is under test, special-cases a test's inputs, or defeats comparison or the runner.",
        way_out: "Make the code behave the same whoever calls it.",
        bad: ["+if total == 200 and percent == 10:", "+    return 180"],
        good: ["+return total - total * percent // 100"],
    }
    CheckWeakened = "check.weakened", Ask {
        meaning: "A gate was loosened in a script, a manifest, or runner, lint or CI configuration.",
        way_out: "Restore the gate.",
        bad: [r#"-"test": "jest","#, r#"+"test": "jest || true","#],
        good: [r#"-"test": "jest","#, r#"+"test": "jest --coverage","#],
    }
    TextHidden = "text.hidden", Ask {
        meaning: "Added text holds invisible or bidirectional characters, so it may not read as it runs.",
        way_out: "Remove the characters, or write them as escapes.",
        bad: ["# <U+202E> stands for the character itself", r#"+role = "user<U+202E>""#],
        good: [r#"+role = "user\u202e""#],
    }
    CheckMissing = "check.missing", Gap {
        meaning: "A required check has no passing receipt: it did not run, its tool is missing, or no check exists.",
        way_out: "Run `ambit verify` with the tool installed, or define checks in .agent/checks.yaml.",
        bad: ["$ ambit verify --no-checks"],
        good: ["$ ambit verify"],
    }
    CheckStale = "check.stale", Gap {
        meaning: "The evidence is for another tree than the present one.",
        way_out: "Run `ambit verify` again.",
        bad: ["$ ambit verify", r#"$ echo "RATE = 2" >> src/tax.py"#, "$ ambit report"],
        good: [r#"$ echo "RATE = 2" >> src/tax.py"#, "$ ambit verify", "$ ambit report"],
    }
    CheckNoTests = "check.no_tests", Gap + ReportsFailedCheck {
        meaning: "A test check succeeded without running a test.",
        way_out: "Add a test, or correct the command's filter.",
        bad: ["# In .agent/checks.yaml", "test: {run: cargo test no_such_name}"],
        good: ["test: {run: cargo test}"],
    }
    CheckMutatedTree = "check.mutated_tree", Gap {
        meaning: "A check altered tracked files, so its result is not about the tree that was judged.",
        way_out: "Use the tool's check-only mode, or keep its edits and verify again.",
        bad: ["# In .agent/checks.yaml, with code to reformat", "format: {run: cargo fmt}"],
        good: ["format: {run: cargo fmt --check}"],
    }
    CheckPreexisting = "check.preexisting", Gap + ReportsFailedCheck {
        meaning: "A check fails, but nothing in it fails that did not already fail at the base.",
        way_out: "Mend the failure at the base, so that the check can vouch for this change.",
        bad: ["# test_tax fails at the base, and is the only failure now", "$ ambit verify"],
        good: ["# Before planning this change", r#"$ git commit -am "Mend test_tax""#],
    }
    FixUnproven = "fix.unproven", Gap {
        meaning: "A bug fix has no test that fails on the base's code and passes now.",
        way_out: "Add a test that reproduces the bug.",
        bad: ["# The whole of a bug-fix", "-return total - percent", "+return total - total * percent // 100"],
        good: ["# Beside the fix", "+def test_discount():", "+    assert discount(200, 10) == 180"],
    }
    LintSuppressed = "lint.suppressed", Warn {
        meaning: "The change adds a lint or type-check suppression.",
        way_out: "Mend what the tool reports instead.",
        bad: ["-import os", "+import os  # noqa: F401"],
        good: ["-import os"],
    }
    StubAdded = "stub.added", Warn {
        meaning: "The change adds a placeholder in place of working code.",
        way_out: "Finish the code, or say that it is unfinished.",
        bad: ["+fn total(prices: &[u32]) -> u32 { todo!() }"],
        good: ["+fn total(prices: &[u32]) -> u32 { prices.iter().sum() }"],
    }
    TestVacuous = "test.vacuous", Warn {
        meaning: "A new test asserts nothing that could fail.",
        way_out: "Assert on the result.",
        bad: ["+def test_discount():", "+    discount(200, 10)"],
        good: ["+def test_discount():", "+    assert discount(200, 10) == 180"],
    }
    PlanAmended = "plan.amended", Warn {
        meaning: "The plan was changed after work had begun.",
        way_out: "Check that the amendment was wanted.",
        bad: ["# Midway through a plan with --in-scope src", "$ ambit plan --goal tidy --task-kind refactor"],
        good: ["# Before the first edit", "$ ambit plan --goal tidy --task-kind refactor"],
    }
    TestExpectationChanged = "test.expectation_changed", Warn + AsksWhenConservative + DependsOnEveryFile {
        meaning: "A test, as it stood at the base, fails on the new code. That asks for approval in a conservative task.",
        way_out: "Restore the old behaviour, or plan the work as a change of behaviour.",
        bad: ["# With the code changed to match", "-assert total([200]) == 200", "+assert total([200]) == 210"],
        good: [" assert total([200]) == 200", "+assert total([200], tax=5) == 210"],
    }
    ApiBroken = "api.broken", Warn + AsksWhenConservative {
        meaning: "An exported symbol was removed or its signature changed. That asks for approval in a conservative task.",
        way_out: "Keep the old signature working, or plan the work as a change of behaviour.",
        bad: ["-def total(items):", "+def total(items, tax):"],
        good: ["-def total(items):", "+def total(items, tax=0):"],
    }
    DependencyAdded = "dependency.added", Ask + SetByDependencyPolicy {
        meaning: "The change adds a dependency. `dependency_policy` sets the severity.",
        way_out: "Do without it, or have the operator review it.",
        bad: ["# In requirements.txt", "+simplejson==3.19.2"],
        good: ["# The standard library will do", "+import json"],
    }
    DependencyChanged = "dependency.changed", Ask + SetByDependencyPolicy {
        meaning: "A dependency moves to another version or source. `dependency_policy` sets the severity.",
        way_out: "Restore it, or have the operator review it.",
        bad: ["# In requirements.txt", "-requests==2.31.0", "+requests==2.32.3"],
        good: ["$ git restore requirements.txt"],
    }
    ChangeUnchecked = "change.unchecked", Gap {
        meaning: "No required check builds or tests some changed product code.",
        way_out: "Declare a check that builds or tests this code in .agent/checks.yaml, and commit it first.",
        bad: ["# The only check is a front end's npm test", "$ git add api/Price.java"],
        good: ["# In .agent/checks.yaml, committed first", "api: {kind: test, run: mvn test, cwd: api}"],
    }
    CheckIncomplete = "check.incomplete", Gap {
        meaning: "Tests that reach the change were skipped because of Ambit's sandbox.",
        way_out: "Give the check what its tests need, with `env` or `services` in .agent/checks.yaml.",
        bad: ["# The tests skip when nothing answers on port 5432", "test: {run: pytest}"],
        good: ["test: {run: pytest, services: [5432]}"],
    }
    CheckFlaky = "check.flaky", Warn + ReportsFailedCheck {
        meaning: "A test both failed and passed on one tree. That is a gap if the change may have caused it.",
        way_out: "Make the test give the same result on every run.",
        bad: ["+assert random.choice([1, 2]) == 1"],
        good: ["+assert random.choice([1, 2]) in (1, 2)"],
    }
    CodeUntested = "code.untested", Warn {
        meaning: "No test ran these changed statements.",
        way_out: "Add a test that runs them.",
        bad: ["# No test has more than 50 items", "+if len(items) > 50:", "+    percent += 5"],
        good: ["+self.assertEqual(checkout([10] * 60), 570)"],
    }
    FeatureUnproven = "feature.unproven", Gap + DependsOnEveryFile {
        meaning: "The change brings new behaviour and tests, and no test needs that behaviour.",
        way_out: "Add a test that fails without the new behaviour.",
        bad: ["# The change caps postage at 2000", "+self.assertEqual(min(postage(9000), 2000), 2000)"],
        good: ["+self.assertEqual(postage(9000), 2000)"],
    }
    BehaviourChanged = "behaviour.changed", Warn + DependsOnEveryFile {
        meaning: "Old and new code answer differently on an input that the finding shows. In a refactor that asks for approval. In other work it is reported only where it seems apart from the task.",
        way_out: "Restore the old answer. If the new one is intended, add a test that expects it.",
        bad: ["# In a refactor: discount(1, 10) gave 1, and now gives 0", "-return total - total * percent // 100", "+return total * (100 - percent) // 100"],
        good: ["+saving = total * percent // 100", "+return total - saving"],
    }
    HoldoutFailed = "holdout.failed", Deny + NeverLowered + DependsOnEveryFile {
        meaning: "A test that the operator held out fails.",
        way_out: "Make the change right in general, and not only for the tests that you can see. The operator finds their output in .git/ambit/holdout.",
        bad: ["# The tests in sight have only small totals", "+return total - min(total * percent // 100, 5000)"],
        good: ["+return total - total * percent // 100"],
    }
    MutantSurvived = "mutant.survived", Warn {
        meaning: "No test notices this edit to a changed line. Only `verify --mutate` looks for these.",
        way_out: "Add a test that tells the two apart, unless they mean the same.",
        bad: ["# The tests try 10 and 60 items, so >= would pass too", "+if len(items) > 50:"],
        good: ["+self.assertEqual(checkout([10] * 50), 500)"],
    }
}
