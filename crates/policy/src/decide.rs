//! Decides one action: every layer's rules are applied, and the strictest wins.
//!
//! Invariant: a grant answers an `Ask` on a capability, and nothing else.

use ambit_domain::{
    Action, ApprovalRule, Capability, Code, Decision, Effect, Layer, Mode, PathPattern,
    PlanConstraints, RepoPath, RuleDecision, Severity, text,
};

use crate::commands::CommandPattern;
use crate::{Owner, Policy, Statement, Term, is_policy_path, routine, secrets};

const PROSE_CHARS: usize = 200;
const COMMAND_WORDS: usize = 12;
const COMMAND_CHARS: usize = 120;

impl Policy {
    /// Whether writing `path` is forbidden, which no plan can change.
    #[doc(hidden)]
    pub fn forbids_writing(&self, path: &RepoPath) -> bool {
        let writing = Action::Write(path.clone());
        let decision = self.decide(&writing, Mode::Implementer, &PlanConstraints::default());
        decision.says.iter().any(|rule| rule.code == Code::ScopeForbidden)
    }

    pub fn decide(&self, action: &Action, mode: Mode, constraints: &PlanConstraints) -> Decision {
        let decisions = Vec::new();
        let mut evaluator = PolicyEvaluator { policy: self, mode, constraints, decisions };
        evaluator.evaluate(action);
        evaluator.raise_by_findings();
        evaluator.decisions.sort_by_key(|decision| decision.layer);
        Decision { says: evaluator.decisions }
    }

    /// Whether reading a path is denied because it is secret. Quicker than a whole decision.
    pub fn is_secret(&self, path: &RepoPath) -> bool {
        secrets::built_in(path.as_str()).is_some()
            || self.secret_paths().any(|pattern| pattern.restricts(path))
    }

    /// As [`Policy::is_secret`], for an absolute path outside the repository.
    pub fn is_secret_outside(&self, path: &str) -> bool {
        secrets::outside(path).is_some()
            || self.secret_paths().any(|pattern| secrets::names_outside(pattern, path))
    }

    /// The `secret_paths` of every layer. Built-in secrets are known by name, and are not among them.
    pub fn secret_paths(&self) -> impl Iterator<Item = &PathPattern> {
        self.written.statements.iter().filter_map(|statement| match &statement.term {
            Term::Secret(pattern) => Some(pattern),
            _ => None,
        })
    }

    /// The `forbidden_paths` of every layer.
    pub fn forbidden_paths(&self) -> impl Iterator<Item = &PathPattern> {
        self.written.statements.iter().filter_map(|statement| match &statement.term {
            Term::Forbidden(pattern) => Some(pattern),
            _ => None,
        })
    }
}

struct PolicyEvaluator<'a> {
    policy: &'a Policy,
    mode: Mode,
    constraints: &'a PlanConstraints,
    decisions: Vec<RuleDecision>,
}

/// One use of a capability.
struct Need<'a> {
    capability: Capability,
    /// The subject of a sentence, such as "Editing files".
    doing: String,
    risk: Option<&'a str>,
    /// Owners whose `commands.allow` takes this use out of their own gates.
    exempted_by: Vec<Owner>,
    /// Whether that lifts a denial too, and not only a question.
    lifts_denials: bool,
}

impl<'a> Need<'a> {
    fn new(capability: Capability, doing: impl Into<String>, risk: Option<&'a str>) -> Self {
        let (doing, exempted_by) = (doing.into(), Vec::new());
        Self { capability, doing, risk, exempted_by, lifts_denials: false }
    }

    /// The capability that a mode's phase exists to use.
    fn of_phase(mode: Mode) -> Self {
        match mode {
            Mode::Implementer => Self::new(Capability::EditWorkspace, "Editing files", None),
            Mode::Verifier => Self::new(Capability::RunChecks, "Running checks", None),
            Mode::Architect | Mode::Reviewer => {
                Self::new(Capability::ReadWorkspace, "Reading files", None)
            }
        }
    }
}

impl PolicyEvaluator<'_> {
    fn evaluate(&mut self, action: &Action) {
        match action {
            Action::Read(path) => {
                let kind = secrets::built_in(path.as_str());
                self.secret(path.as_str(), kind, |pattern| pattern.restricts(path));
                self.need(&Need::new(Capability::ReadWorkspace, "Reading files", None));
            }
            Action::ReadOutside(path) => {
                self.secret(path, secrets::outside(path), |it| secrets::names_outside(it, path));
            }
            Action::Write(path) => self.write(path, false),
            Action::Delete { path, risk } => {
                self.write(path, true);
                let mut risk = risk.as_deref();
                if risk.is_none() && !self.constraints.scope.contains(path) {
                    risk = Some("it is outside the scope");
                }
                self.need(&Need::new(Capability::DeleteFiles, format!("Deleting {path}"), risk));
            }
            Action::WriteOutside(path) => self.by_core(
                (Effect::Ask, Code::ApprovalRequired),
                "writes stay in the repository",
                format!("{path} is outside the repository."),
                "Write inside the repository, or in a temporary folder.",
            ),
            Action::Run { argv, risk } => self.run(argv, risk.as_deref(), |_| true),
            // A pack that denies `npm publish` is about publishing. A repository's own words stand as written.
            Action::Inspect { argv } => self.run(argv, None, |by| by.origin.pack.is_none()),
            Action::Network { target } => {
                let (doing, risk) = (format!("Reaching {target}"), "data may leave the machine");
                self.need(&Need::new(Capability::NetworkAccess, doing, Some(risk)));
            }
            Action::Contact { target, risk, argv, is_destructive } => {
                let doing = format!("Reaching {target}");
                let mut need = Need::new(Capability::NetworkAccess, doing, risk.as_deref());
                // `allow: [git push]` was not written with `git push --force` in mind.
                need.exempted_by = self.allowed_by(|pattern| {
                    if *is_destructive { pattern.spells_out(argv) } else { pattern.begins(argv) }
                });
                self.need(&need);
            }
            Action::Mcp { server, tool } => self.need(&Need::new(
                Capability::UseMcpServer(Some(server.clone())),
                format!("Calling {tool} on the MCP server {server}"),
                Some("its effect is hidden"),
            )),
            Action::RunChecks => self.need(&Need::of_phase(Mode::Verifier)),
            Action::SwitchMode { from, to } => self.switch(*from, *to),
            Action::Usurp(what) => self.by_core(
                DENIED,
                "only the operator approves",
                format!("Only the operator may {what}."),
                "Ask the operator to do it, or give up with `ambit blocked --reason \"...\"`.",
            ),
        }
    }

    fn record(&mut self, layer: Layer, answer: Answer, rule: String, reason: String, help: &str) {
        let (effect, code) = answer;
        let help = if effect == Effect::Allow { String::new() } else { help.to_owned() };
        let decision = RuleDecision { layer, effect, rule, reason, help, code, capability: None };
        self.decisions.push(decision);
    }

    fn by_core(&mut self, answer: Answer, rule: &str, reason: String, help: &str) {
        self.record(Layer::Core, answer, format!("core: {rule}"), reason, help);
    }

    fn by_statement(&mut self, by: &Statement, answer: Answer, reason: String, help: &str) {
        self.record(by.origin.layer(), answer, by.citation(), reason, help);
    }

    /// `kind` is the kind of secret that the path is by its name alone.
    fn secret(&mut self, path: &str, kind: Option<&str>, covers: impl Fn(&PathPattern) -> bool) {
        const HELP: &str = "Work from an example file, or ask the operator for the value's name.";
        if let Some(kind) = kind {
            let reason = format!("{path} is {kind}, which is never read.");
            self.by_core(DENIED, "secret paths", reason, HELP);
        }
        for statement in self.policy.statements() {
            if matches!(&statement.term, Term::Secret(pattern) if covers(pattern)) {
                let reason = format!("Policy marks {path} as secret.");
                self.by_statement(statement, DENIED, reason, HELP);
            }
        }
    }

    fn write(&mut self, path: &RepoPath, deleting: bool) {
        const FORBIDDEN: Answer = (Effect::Deny, Code::ScopeForbidden);
        if path.names().any(is_git_folder) || (deleting && path.is_root()) {
            let reason = format!("{path} holds git's own files, which are never written.");
            self.by_core(FORBIDDEN, ".git/ is never writable", reason, "Use git's own commands.");
        }
        if is_policy_path(path) {
            let reason =
                format!("{path} is policy, and only the operator may agree to an edit of it.");
            let answer = (Effect::Ask, Code::PolicyModified);
            self.by_core(answer, "editing policy asks", reason, Code::PolicyModified.way_out());
        }
        for statement in self.policy.statements() {
            if let Term::Forbidden(pattern) = &statement.term
                && pattern.restricts(path)
                && !(deleting && statement.spares_deletion())
            {
                let help =
                    "Leave it as it was. Only a policy change, merged first, can open the path.";
                let reason = format!("Policy forbids writing {pattern}.");
                self.by_statement(statement, FORBIDDEN, reason, help);
            }
        }
        self.protect(path, deleting);
        self.scope(path);
        self.need(&Need::new(Capability::EditWorkspace, "Editing files", None));
    }

    fn protect(&mut self, path: &RepoPath, deleting: bool) {
        for rule in self.policy.rules() {
            let effect = match rule.edit {
                Some(edit) if rule.covers(path) => effect_of(edit, deleting),
                _ => continue,
            };
            let (verdict, help) = match effect {
                Effect::Allow => ("allows this edit", ""),
                Effect::Ask => ("protects this path", Code::PathProtected.way_out()),
                Effect::Deny => ("forbids editing this path", "Leave it as it was."),
            };
            let why = rule.prose.lines().find(|line| !line.is_empty() && !line.starts_with('#'));
            let why = why.map(|line| format!(" It says: {}", text::clip(line, PROSE_CHARS)));
            let reason = format!("A rule {verdict}.{}", why.unwrap_or_default());
            let (answer, cited) = ((effect, Code::PathProtected), format!("{}: edit", rule.source));
            self.record(rule.layer, answer, cited, reason, help);
        }
    }

    fn scope(&mut self, path: &RepoPath) {
        const WIDEN: &str = "Leave this file as it was, or plan again to include it.";
        let scope = &self.constraints.scope;
        let is_set_aside = self.constraints.set_aside.iter().any(|work| work.path == *path);
        let (key, reason, help) = if is_set_aside {
            let reason = "This is uncommitted work from before the plan, which set it aside.";
            ("set_aside", reason.to_owned(), "Leave it as it was when the plan was made.")
        } else if let Some(pattern) = scope.excluded_by(path) {
            ("out_of_scope", format!("The plan excludes {pattern}."), WIDEN)
        } else if !scope.contains(path) {
            ("in_scope", format!("The plan covers {scope}."), WIDEN)
        } else {
            return;
        };
        let answer = (Effect::Deny, Code::ScopeOutside);
        self.record(Layer::Task, answer, format!("plan: scope.{key}"), reason, help);
    }

    fn run(&mut self, argv: &[String], risk: Option<&str>, applies: fn(&Statement) -> bool) {
        let line = text::shell_line(argv.get(..COMMAND_WORDS).unwrap_or(argv));
        let doing = format!("Running `{}`", text::clip(&line, COMMAND_CHARS));
        let mut need = Need::new(Capability::RunArbitraryCommand, doing, risk);
        need.exempted_by = self.allowed_by(|pattern| pattern.begins(argv));
        need.lifts_denials = true;
        for statement in self.policy.statements().filter(|statement| applies(statement)) {
            let Term::Command(effect, pattern) = &statement.term else { continue };
            let (code, verb, help) = match effect {
                Effect::Allow if pattern.begins(argv) => (Code::ApprovalRequired, "allows", ""),
                Effect::Ask if pattern.matches(argv) => {
                    (Code::ApprovalRequired, "asks before", "Have the operator approve or run it.")
                }
                Effect::Deny if pattern.matches(argv) => {
                    (Code::CapabilityDenied, "denies", Code::CapabilityDenied.way_out())
                }
                _ => continue,
            };
            let reason = format!("Policy {verb} `{pattern}`.");
            self.by_statement(statement, (*effect, code), reason, help);
        }
        if risk.is_none() {
            if routine::is_check(argv, self.policy.declared_checks()) {
                need.capability = Capability::RunChecks;
                need.exempted_by.clear();
            } else if routine::is_transparent(argv) {
                return;
            }
        }
        self.need(&need);
    }

    /// The owners whose gates are lifted by an entry of `commands.allow` that `covers` accepts.
    fn allowed_by(&self, covers: impl Fn(&CommandPattern) -> bool) -> Vec<Owner> {
        let mut owners = Vec::new();
        for statement in self.policy.statements() {
            if matches!(&statement.term, Term::Command(Effect::Allow, pattern) if covers(pattern)) {
                owners.push(statement.origin.owner);
                if statement.origin.is_own() {
                    owners.push(Owner::BuiltIn);
                }
            }
        }
        owners
    }

    /// A mode must hold the capability that its phase exists to use, and gaining that one needs
    /// `SwitchMode`. Any other is gated when it is used, as the task may never need it.
    fn switch(&mut self, from: Mode, to: Mode) {
        let essential = Need::of_phase(to);
        if !self.policy.withheld_by(&essential.capability, from).is_empty() {
            self.mode = from;
            let doing = format!("Switching from {from} to {to}");
            self.need(&Need::new(Capability::SwitchMode, doing, None));
        }
        self.mode = to;
        self.need(&essential);
    }

    fn need(&mut self, need: &Need<'_>) {
        let Need { capability, doing, risk, exempted_by, lifts_denials } = need;
        let (policy, mode, first) = (self.policy, self.mode, self.decisions.len());
        let binds = |rule, statement: &Statement| {
            let is_exempt = exempted_by.contains(&statement.origin.owner);
            !is_exempt || (rule == ApprovalRule::Deny && !lifts_denials)
        };
        let gates = policy.gates(capability, mode).into_iter();
        for (rule, statement) in gates.filter(|(rule, statement)| binds(*rule, statement)) {
            let risk = if rule == ApprovalRule::AskIfRisky { *risk } else { None };
            let is_granted = self.constraints.grants.covers(capability);
            let gate = effect_of(rule, risk.is_some());
            let reason = match (gate, risk) {
                (Effect::Allow, _) => "is allowed".to_owned(),
                (Effect::Deny, _) => format!("needs {capability}, which policy denies"),
                _ if is_granted => format!("needs {capability}, which the operator granted"),
                (_, Some(risk)) => format!("is risky: {}", risk.trim_end_matches('.')),
                (_, None) => format!("needs the operator to approve {capability}"),
            };
            let effect = if gate == Effect::Ask && is_granted { Effect::Allow } else { gate };
            let code = match (effect, capability, risk) {
                (Effect::Deny, ..) => Code::CapabilityDenied,
                (_, Capability::DeleteFiles, Some(_)) => Code::FileDeleted,
                _ => Code::ApprovalRequired,
            };
            let help = if code == Code::ApprovalRequired {
                let flag = text::shell_line(&[capability.to_string()]);
                format!("The operator can plan again with `--approve {flag}`.")
            } else {
                code.way_out().to_owned()
            };
            self.by_statement(statement, (effect, code), format!("{doing} {reason}."), &help);
        }
        let lists = policy.withheld_by(capability, mode);
        for statement in lists.into_iter().filter(|list| binds(ApprovalRule::Deny, list)) {
            let reason = format!("{doing} needs {capability}, which the {mode} mode lacks.");
            let help = "Do the work without it, or merge a policy change that gives the mode the capability.";
            self.by_statement(statement, DENIED, reason, help);
        }
        for decision in self.decisions.iter_mut().skip(first) {
            decision.capability = Some(capability.clone());
        }
    }

    /// `findings:` can turn a question into a refusal. It does so here too, so that the guard and
    /// `verify` agree.
    fn raise_by_findings(&mut self) {
        for decision in self.decisions.iter_mut().filter(|decision| decision.effect == Effect::Ask)
        {
            if let Some((Severity::Deny, statement)) = self.policy.stated_severity(decision.code) {
                decision.effect = Effect::Deny;
                decision.rule = format!("{}, raised by {}", decision.rule, statement.citation());
                Code::CapabilityDenied.way_out().clone_into(&mut decision.help);
            }
        }
    }
}

/// An effect, and the finding that it becomes.
type Answer = (Effect, Code);
const DENIED: Answer = (Effect::Deny, Code::CapabilityDenied);

fn effect_of(rule: ApprovalRule, risky: bool) -> Effect {
    match (rule, risky) {
        (ApprovalRule::Allow, _) | (ApprovalRule::AskIfRisky, false) => Effect::Allow,
        (ApprovalRule::Ask, _) | (ApprovalRule::AskIfRisky, true) => Effect::Ask,
        (ApprovalRule::Deny, _) => Effect::Deny,
    }
}

/// `.git`, and the names that Windows and macOS take for it.
fn is_git_folder(name: &str) -> bool {
    let seen = name.trim_end_matches(['.', ' ']).chars().filter(|c| !text::is_invisible(*c));
    seen.map(|c| c.to_ascii_lowercase()).eq(".git".chars()) || name.eq_ignore_ascii_case("git~1")
}
