//! Properties of all policies, tried on seeded random ones.

use std::fmt::Display;

use ambit_domain::{ApprovalRule, Capability, Code};
use fastrand::Rng;

use super::*;
use crate::diff;

const PATTERNS: [&str; 6] = ["a", "a/b", "'*/b'", "'**/c'", "'a/*'", "d"];
const COMMANDS: [&str; 4] = ["git clean", "git clean -f", "make", "make docs"];

/// A file as keys, each with the items of its list or map.
#[derive(Clone)]
struct Draft(Vec<(&'static str, Vec<String>)>);

impl Draft {
    fn some(random: &mut Rng, all: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
        all.into_iter().filter(|_| random.u8(..4) == 0).map(|item| item.to_string()).collect()
    }

    /// Some of `keys`, each with one of `values`.
    fn table(random: &mut Rng, keys: &[impl ToString], values: &[impl Display]) -> Vec<String> {
        let keys = Self::some(random, keys.iter().map(ToString::to_string));
        keys.iter().map(|key| format!("{key}: {}", random.choice(values).unwrap())).collect()
    }

    fn gates(random: &mut Rng) -> Vec<String> {
        let docs = [Capability::UseMcpServer(Some("docs".into()))];
        Self::table(random, &[&Capability::ALL[..], &docs].concat(), ApprovalRule::ALL)
    }

    fn profile(random: &mut Rng) -> Self {
        let commands = ["deny", "ask", "allow"]
            .map(|key| format!("{key}: [{}]", Self::some(random, COMMANDS).join(", ")));
        let codes =
            [Code::TestSkipped, Code::PathProtected, Code::DependencyAdded, Code::ApiBroken];
        let findings = Self::table(random, &codes, &["allow", "warn", "ask", "deny"]);
        Self(vec![
            ("forbidden_paths: [_]", Self::some(random, PATTERNS)),
            ("secret_paths: [_]", Self::some(random, PATTERNS)),
            ("approval_rules: {_}", Self::gates(random)),
            ("commands: {_}", commands.into()),
            ("findings: {_}", findings),
        ])
    }

    fn rule(random: &mut Rng) -> String {
        let edit = random.choice(ApprovalRule::ALL).unwrap();
        format!("---\npaths: [{}]\nedit: {edit}\n---\n", random.choice(PATTERNS).unwrap())
    }

    fn shuffled(mut self, random: &mut Rng) -> Self {
        random.shuffle(&mut self.0);
        self.0.iter_mut().for_each(|(_, items)| random.shuffle(items));
        self
    }

    fn text(&self) -> String {
        let line = |(shape, items): &(&str, Vec<String>)| {
            let (head, tail) = shape.rsplit_once('_').unwrap();
            format!("{head}{}{tail}\n", items.join(", "))
        };
        self.0.iter().map(line).collect()
    }
}

/// How strict a policy is about each of a fixed set of actions and settings.
fn strictness(policy: &Policy) -> Vec<u64> {
    let mut actions = vec![Action::RunChecks, Action::Network { target: "x".into() }];
    for path in ["a/x", "a/b", "e/b", "e/f/c", "d", "z", ".agent/x"] {
        let path: ambit_domain::RepoPath = path.parse().unwrap();
        actions.extend([Action::Read(path.clone()), Action::Write(path.clone())]);
        actions.push(Action::Delete { path, risk: None });
    }
    actions.extend(COMMANDS.iter().flat_map(|line| [run(line, None), run(line, Some("risk"))]));
    actions.extend(
        ["docs", "mail"].map(|server| Action::Mcp { server: server.into(), tool: "t".into() }),
    );
    let decisions = actions.iter().map(|action| effect(policy, action) as u64);
    decisions.chain(policy.settings().iter().map(|setting| setting.strictness)).collect()
}

fn loosens(old: &Policy, new: &Policy) -> bool {
    strictness(old).iter().zip(strictness(new)).any(|(before, after)| after < *before)
}

#[test]
fn adding_a_layer_never_loosens_a_decision() {
    let mut random = Rng::with_seed(11);
    for _ in 0..60 {
        let own = Draft::profile(&mut random).text();
        let mode = Draft(vec![("approval_rules: {_}", Draft::gates(&mut random))]).text();
        let (shared, rule) = (Draft::profile(&mut random).text(), Draft::rule(&mut random));
        let layers =
            [(PROFILE, &*own), (ORGANISATION, &shared), (RULE, &rule), (IMPLEMENTER, &mode)];
        for count in 1..layers.len() {
            assert!(!loosens(&policy(&layers[..count]), &policy(&layers[..=count])), "{layers:?}");
        }
        let extended = policy(&[(PROFILE, &format!("{own}extends: [strict]"))]);
        assert!(!loosens(&policy(&layers[..1]), &extended), "{own}");
    }
}

#[test]
fn the_order_of_rules_never_matters() {
    let mut random = Rng::with_seed(12);
    for _ in 0..60 {
        let (profile, one, other) =
            (Draft::profile(&mut random), Draft::rule(&mut random), Draft::rule(&mut random));
        let laid_out = |profile: &Draft, first: &str, second: &str| {
            let profile = profile.text();
            strictness(&policy(&[
                (PROFILE, &profile),
                (RULE, first),
                (".agent/rules/b.md", second),
            ]))
        };
        let shuffled = profile.clone().shuffled(&mut random);
        assert_eq!(laid_out(&profile, &one, &other), laid_out(&shuffled, &other, &one));
    }
}

#[test]
fn the_diff_misses_no_widening() {
    let mut random = Rng::with_seed(13);
    let mut widened = 0;
    for _ in 0..100 {
        let old = Draft::profile(&mut random);
        let mut new = old.clone();
        let key = random.usize(..new.0.len());
        new.0[key] = Draft::profile(&mut random).0.swap_remove(key);
        let (before, after) =
            (policy(&[(PROFILE, &old.text())]), policy(&[(PROFILE, &new.text())]));
        if loosens(&before, &after) {
            widened += 1;
            let found = diff::widenings(&before, &after, &MemoryTree::default());
            assert!(!found.is_empty(), "{}\n{}", old.text(), new.text());
        }
    }
    assert!(widened > 30);
}
