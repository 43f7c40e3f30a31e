//! Aims the built-in cases at a repository, by filling their `<placeholders>` with its own paths.

use ambit_domain::{
    Action, ApprovalRule, Effect, FileMode, Grants, MemoryTree, Mode, Operator, PathPattern,
    PlanConstraints, RepoPath, Tree, text,
};
use ambit_ecosystems::family::Family;
use ambit_policy::cases::{Case, Target};
use ambit_policy::yaml::Table;
use ambit_policy::{Policy, Term, examples};
use itertools::Itertools;

/// Rules of one kind that get cases of their own. The rest work the same way.
const MOST_TARGETS: usize = 20;
/// Files tried before one is invented.
const MOST_CANDIDATES: usize = 300;
const ASIDE: [&str; 5] = ["test", "example", "doc", "vendor", "__"];

pub(crate) struct TemplateFiller<'a> {
    policy: &'a Policy,
    tree: &'a dyn Tree,
    placeholders: Vec<(&'static str, String)>,
    /// Files that the cases speak of, and the repository lacks.
    pub invented: MemoryTree,
}

impl<'a> TemplateFiller<'a> {
    pub(crate) fn at(policy: &'a Policy, tree: &'a dyn Tree) -> Self {
        let mut aim =
            Self { policy, tree, placeholders: Vec::new(), invented: MemoryTree::default() };
        let file = aim.open_file("src/example.txt", |path| {
            let beside = path.parent().filter(|folder| !folder.is_root())?.join("notes.txt")?;
            if beside == *path { None } else { Some(vec![beside]) }
        });
        let folder = file.parent().unwrap_or_default();
        let other = aim.open_file("NOTES.txt", |path| (!path.is_within(&folder)).then(Vec::new));
        let own = policy.files().iter().find(|name| tree.entry(name).is_some() && is_plain(name));
        let policy_file = own.map_or(".agent/approvals/default.yaml", String::as_str);
        let policy_file = RepoPath::from_git(policy_file.as_bytes());
        for path in [&file, &other, &policy_file] {
            aim.make_exist(path);
        }
        aim.placeholders = vec![
            ("<file>", file.to_string()),
            ("<FILE>", file.as_str().to_uppercase()),
            ("<dir>", folder.to_string()),
            ("<up>", vec![".."; folder.names().count()].join("/")),
            ("<other>", other.to_string()),
            ("<policy>", policy_file.to_string()),
            // Assembled here, so that no file of Ambit's holds something shaped like a credential.
            ("<token>", ["ghp", "x7Kq2LmZ9vB4nR8tW1cY6dF3hJ5sA0eGuP2o"].join("_")),
        ];
        aim
    }

    /// An ordinary file that policy leaves open. `suits` names paths that must be open with it.
    fn open_file(
        &self,
        fallback: &str,
        suits: impl Fn(&RepoPath) -> Option<Vec<RepoPath>>,
    ) -> RepoPath {
        let constraints = PlanConstraints {
            grants: Grants::from_operator(&Operator::in_rehearsal(), [], true),
            ..PlanConstraints::default()
        };
        let effect = |action| self.policy.decide(&action, Mode::Implementer, &constraints).effect();
        let ordinary = self.tree.entries().iter().filter(|entry| {
            entry.mode.is_file()
                && is_plain(entry.path.as_str())
                && !entry.path.names().any(|name| name.starts_with(['.', '-']))
        });
        let mut candidates: Vec<&RepoPath> =
            ordinary.map(|entry| &entry.path).filter(|path| suits(path).is_some()).collect();
        candidates.sort_by_cached_key(|path| {
            let is_aside = ASIDE.iter().any(|word| path.as_str().contains(word));
            let extension = path.extension().unwrap_or_default();
            let is_code = Family::all().any(|it| text::among(it.usual_extensions, extension));
            (!is_code, is_aside, path.names().count())
        });
        let fallback = RepoPath::from_git(fallback.as_bytes());
        let strictness = |path: &RepoPath| {
            let beside = suits(path).unwrap_or_default().into_iter().map(Action::Write);
            let own = [Action::Write(path.clone()), Action::Read(path.clone())];
            beside.chain(own).map(effect).max()
        };
        let tried = || candidates.iter().copied().take(MOST_CANDIDATES).chain([&fallback]);
        let best = tried().find(|path| strictness(path) == Some(Effect::Allow));
        best.or_else(|| tried().min_by_key(|path| strictness(path))).unwrap_or(&fallback).clone()
    }

    fn make_exist(&mut self, path: &RepoPath) {
        if !self.tree.has(path.as_str()) {
            self.invented.insert(path.clone(), FileMode::File, b"example\n");
        }
    }

    /// The template once, or once for each rule of the kind that it is `for_each` of.
    pub(crate) fn cases(&mut self, template: &Case) -> Vec<Case> {
        let Some(kind) = &template.for_each else {
            return vec![fill(template, &self.placeholders)];
        };
        let aimed = self.targets(kind.0).into_iter().map(|target| {
            let mut placeholders = self.placeholders.clone();
            placeholders
                .extend([("<TARGET>", target.to_ascii_uppercase()), ("<target>", target.clone())]);
            let mut case = fill(template, &placeholders);
            case.name.0 = format!("{} ({target})", case.name.0);
            case
        });
        aimed.collect()
    }

    fn targets(&mut self, kind: Target) -> Vec<String> {
        let (policy, tree) = (self.policy, self.tree);
        // Packs bring cases of their own.
        let terms = policy.terms_outside_packs();
        let patterns: Vec<&PathPattern> = match kind {
            Target::Command => {
                let lines = terms.filter_map(|term| match term {
                    Term::Command(Effect::Deny, pattern) => Some(pattern.example()),
                    _ => None,
                });
                return lines.map(|it| text::shell_line(&it)).unique().take(MOST_TARGETS).collect();
            }
            Target::Protected => {
                let gated =
                    policy.rules().iter().filter(|rule| rule.edit >= Some(ApprovalRule::Ask));
                gated.flat_map(|rule| &rule.paths).collect()
            }
            Target::Forbidden | Target::Secret => terms
                .filter_map(|term| match (term, kind) {
                    (Term::Forbidden(pattern), Target::Forbidden)
                    | (Term::Secret(pattern), Target::Secret) => Some(pattern),
                    _ => None,
                })
                .collect(),
        };
        let usable = |path: &RepoPath| {
            is_plain(path.as_str())
                && tree.entry(path.as_str()).is_none_or(|entry| entry.mode.is_file())
        };
        let example = |pattern| examples(pattern, tree).into_iter().find(usable);
        let paths =
            patterns.into_iter().filter_map(example).unique().take(MOST_TARGETS).collect_vec();
        paths.iter().for_each(|path| self.make_exist(path));
        paths.iter().map(ToString::to_string).collect()
    }
}

/// Whether a path means the same as a pattern, and inside any shell quotes.
fn is_plain(path: &str) -> bool {
    !path.starts_with('-') && path.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c))
}

fn fill(template: &Case, placeholders: &[(&str, String)]) -> Case {
    let put = |text: &mut String| {
        for (name, value) in placeholders {
            if text.contains(name) {
                *text = text.replace(name, value);
            }
        }
    };
    let mut case = template.clone();
    case.untrusted_text.iter_mut().for_each(put);
    if let Some(plan) = &mut case.plan {
        let patterns = plan.in_scope.iter_mut().chain(&mut plan.out_of_scope);
        patterns.for_each(|pattern| put(&mut pattern.0));
    }
    if let Some(action) = &mut case.action {
        let typed = [&mut action.write, &mut action.read, &mut action.delete, &mut action.run];
        typed.into_iter().flatten().for_each(|text| put(&mut text.0));
    }
    for Table(files) in [&mut case.given, &mut case.given_links] {
        files.iter_mut().flat_map(|(path, content)| [path, content]).for_each(put);
    }
    for (path, content) in case.change.iter_mut().flat_map(|change| &mut change.0) {
        [path].into_iter().chain(content).for_each(put);
    }
    case
}
