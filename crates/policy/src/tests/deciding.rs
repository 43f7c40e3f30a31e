use ambit_domain::Effect::{Allow, Ask, Deny};
use ambit_domain::{Code, Grants, Operator, Scope, SetAside, Severity, TaskKind};

use super::*;
use crate::BudgetKey;

fn everything_granted() -> PlanConstraints {
    let grants = Grants::from_operator(&Operator::in_rehearsal(), [], true);
    PlanConstraints { grants, ..PlanConstraints::default() }
}

fn network() -> Action {
    Action::Network { target: "example.invalid".into() }
}

#[test]
fn only_the_repositorys_profile_replaces_a_default() {
    let allow = "approval_rules: {NetworkAccess: Allow}";
    assert_eq!(effect(&policy(&[(PROFILE, allow)]), &network()), Allow);
    assert_eq!(effect(&policy(&[(IMPLEMENTER, allow)]), &network()), Ask);
    assert_eq!(effect(&policy(&[(ORGANISATION, allow)]), &network()), Ask);
    let deny = "approval_rules: {NetworkAccess: Deny}";
    assert_eq!(effect(&policy(&[(PROFILE, allow), (ORGANISATION, deny)]), &network()), Deny);
}

#[test]
fn another_profile_keeps_the_organisation_and_what_it_extends() {
    let files = sources(&[
        (PROFILE, "forbidden_paths: [a]"),
        (".agent/approvals/loose.yaml", ""),
        (".agent/approvals/ci.yaml", "extends: [default]"),
        (ORGANISATION, "forbidden_paths: [b]"),
    ]);
    let under = |name| Policy::resolve(&files, Some(name));
    let loose = under("Loose").unwrap();
    assert_eq!((effect(&loose, &write("a")), effect(&loose, &write("b"))), (Allow, Deny));
    assert!(loose.warnings()[0].contains("does not forbid a"));
    assert_eq!(effect(&under("ci").unwrap(), &write("a")), Deny);
    assert_eq!(under("lose").unwrap_err().help.as_deref(), Some("Did you mean `loose`?"));
}

#[test]
fn grants_answer_only_a_question_about_a_capability() {
    let profile =
        "approval_rules: {EditWorkspace: Ask, NetworkAccess: Deny}\nforbidden_paths: [locked]";
    let policy = policy(&[(PROFILE, profile), (RULE, "---\npaths: [price.py]\nedit: Ask\n---\n")]);
    let mut constraints = everything_granted();
    constraints.scope = Scope { in_scope: Vec::new(), out_of_scope: vec!["docs".parse().unwrap()] };
    constraints.set_aside = vec![SetAside { path: "notes".parse().unwrap(), entry: None }];
    assert_eq!(policy.decide(&write("a"), Mode::Implementer, &constraints).effect(), Allow);
    let deletion = Action::Delete { path: "LOCKED/a".parse().unwrap(), risk: None };
    for (action, wanted) in [
        (write("price.py"), (Ask, Code::PathProtected)),
        (write(".Agent/x"), (Ask, Code::PolicyModified)),
        (write("sub/.GIT/hooks/a"), (Deny, Code::ScopeForbidden)),
        (deletion, (Deny, Code::ScopeForbidden)),
        (write("docs/a"), (Deny, Code::ScopeOutside)),
        (write("notes"), (Deny, Code::ScopeOutside)),
        (network(), (Deny, Code::CapabilityDenied)),
    ] {
        let decision = policy.decide(&action, Mode::Implementer, &constraints);
        assert_eq!(decision.winner().map(|say| (say.effect, say.code)), Some(wanted), "{action}");
    }
}

#[test]
fn a_transition_needs_only_what_its_phase_uses() {
    let switch = |policy: &Policy, from, to, constraints: &PlanConstraints| {
        policy.decide(&Action::SwitchMode { from, to }, from, constraints).effect()
    };
    let start = |policy: &Policy, constraints| {
        switch(policy, Mode::Architect, Mode::Implementer, constraints)
    };
    let (none, all) = (PlanConstraints::default(), everything_granted());
    assert_eq!(start(&Policy::default(), &none), Allow);
    let asks = policy(&[
        (PROFILE, "approval_rules: {EditWorkspace: Ask, NetworkAccess: Deny}"),
        (".agent/modes/verifier.yaml", "allowed_capabilities: [ReadWorkspace, RunChecks]"),
    ]);
    assert_eq!((start(&asks, &none), start(&asks, &all)), (Ask, Allow));
    assert_eq!(switch(&asks, Mode::Verifier, Mode::Reviewer, &none), Allow);
    assert_eq!(switch(&asks, Mode::Verifier, Mode::Implementer, &all), Deny);
    assert_eq!(start(&policy(&[(PROFILE, "approval_rules: {EditWorkspace: Deny}")]), &all), Deny);
}

#[test]
fn a_mode_without_arbitrary_commands_still_looks_around_and_tests() {
    let policy =
        policy(&[(IMPLEMENTER, "allowed_capabilities: [ReadWorkspace, EditWorkspace, RunChecks]")]);
    for line in ["ls -l", "git -C a status", "cargo test -q", "python3 -B -m unittest"] {
        assert_eq!(effect(&policy, &run(line, None)), Allow, "{line}");
    }
    for line in ["./ls", "make", "python3 x.py -m unittest", "git push"] {
        assert_eq!(effect(&policy, &run(line, None)), Deny, "{line}");
    }
}

#[test]
fn an_allowed_command_escapes_only_its_owners_gates() {
    let own = (PROFILE, "commands: {allow: [git clean, git push], deny: [git push -f]}");
    let clean = run("git clean -fd", Some("it deletes"));
    assert_eq!(effect(&policy(&[own]), &clean), Allow);
    assert_eq!(effect(&policy(&[own]), &run("git push --force", None)), Deny);
    let shared = (ORGANISATION, "approval_rules: {RunArbitraryCommand: AskIfRisky}");
    assert_eq!(effect(&policy(&[own, shared]), &clean), Ask);
}

#[test]
fn a_servers_own_gate_replaces_the_general_one() {
    let policy =
        policy(&[(PROFILE, "approval_rules:\n  UseMcpServer: Deny\n  !UseMcpServer Docs: Allow")]);
    let call =
        |server: &str| effect(&policy, &Action::Mcp { server: server.into(), tool: "get".into() });
    assert_eq!((call("docs"), call("mail")), (Allow, Deny));
}

#[test]
fn severities_follow_the_layers() {
    let profile = "dependency_policy: Flexible\nfindings: {test.skipped: allow, test.removed: allow, policy.modified: warn, path.protected: deny}";
    let policy = policy(&[
        (PROFILE, profile),
        (ORGANISATION, "findings: {test.removed: ask, test.weakened: allow}"),
        (RULE, "---\npaths: [a]\nedit: Ask\n---\n"),
    ]);
    for (code, wanted) in [
        (Code::DependencyAdded, Severity::Warn),
        (Code::TestSkipped, Severity::Allow),
        (Code::TestRemoved, Severity::Ask),
        (Code::TestWeakened, Severity::Ask),
        (Code::PolicyModified, Severity::Ask),
        (Code::ApiBroken, Severity::Warn),
    ] {
        assert_eq!(policy.severity(code, None).0, wanted, "{code}");
    }
    assert_eq!(policy.severity(Code::ApiBroken, Some(TaskKind::Refactor)).0, Severity::Ask);
    assert_eq!(effect(&policy, &write("a")), Deny);
}

#[test]
fn the_smallest_budget_wins_and_is_cited() {
    let policy = policy(&[
        (IMPLEMENTER, "patch_budget: {max_files: 100, max_changed_lines: 9000}"),
        ("org/modes/implementer.yaml", "patch_budget: {max_files: 50}"),
    ]);
    let budget = policy.mode(Mode::Implementer).patch_budget;
    assert_eq!((budget.max_files, budget.max_changed_lines), (50, 9000));
    assert_eq!(
        policy.budget_rule(BudgetKey::MaxFiles),
        "$AMBIT_ORG_POLICY/modes/implementer.yaml: patch_budget.max_files"
    );
}
