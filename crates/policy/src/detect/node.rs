//! Node: the scripts of each package.json, run by the package manager that the project uses.

use ambit_domain::{CheckCommand, CheckKind, CheckSpec, RepoPath, Result, Tree};
use serde_json::Value;

use super::own_commands::Practice;
use super::{Found, Tool, Tools, change_folder, has_file, projects, text_of, upwards};

/// A check's name and kind, and the scripts that may stand for it, best first.
const GATES: [(&str, CheckKind, &[&str]); 4] = [
    (
        "fmt",
        CheckKind::Format,
        &["format:check", "fmt:check", "check:format", "prettier:check", "check-format"],
    ),
    ("typecheck", CheckKind::Build, &["typecheck", "type-check", "check-types", "check:types"]),
    ("lint", CheckKind::Lint, &["lint", "lint:check"]),
    ("test", CheckKind::Test, &["test", "test:ci", "tests-only"]),
];

pub(super) fn checks(practice: &Practice, tools: &dyn Tools) -> Result<Vec<Found>> {
    let tree = practice.tree;
    let mut checks = Vec::new();
    for project in projects(tree, &["package.json"]) {
        let package = Package::read(tree, &project.folder)?;
        let workspace = workspace_above(tree, &project.folder)?;
        let root = workspace.as_ref().unwrap_or(&package);
        let manager = root.manager(tree, tools);
        let install =
            (workspace.is_some() || package.is_workspace(tree) || package.has_dependencies())
                .then(|| root.install(tree, manager, &package));
        let project = project.prepared_by(install);
        for (name, kind, candidates) in GATES {
            // A workspace's own script is how the project runs its members'.
            let is_covered =
                workspace.as_ref().is_some_and(|root| root.script(candidates).is_some());
            if let Some(script) = package.script(candidates).filter(|_| !is_covered) {
                let words: &[&str] =
                    if script == "test" { &[manager, script] } else { &[manager, "run", script] };
                // Test runners take this to mean: run once, and write no snapshots.
                let env = (kind == CheckKind::Test).then(|| "CI=true".to_owned());
                let found = Found::from(CheckSpec {
                    env: env.into_iter().collect(),
                    ..project.check(name, kind, words)
                });
                checks.push(found.setting(&practice.of_script(script, &project.folder)));
            }
        }
    }
    Ok(checks)
}

fn workspace_above(tree: &dyn Tree, folder: &RepoPath) -> Result<Option<Package>> {
    for above in folder.ancestors() {
        let package = Package::read(tree, &above)?;
        if package.is_workspace(tree) {
            return Ok(Some(package));
        }
    }
    Ok(None)
}

struct Package {
    folder: RepoPath,
    /// Null when it is absent or broken.
    json: Value,
}

impl Package {
    fn read(tree: &dyn Tree, folder: &RepoPath) -> Result<Self> {
        let json =
            serde_json::from_str(&text_of(tree, folder, "package.json")?).unwrap_or_default();
        Ok(Self { folder: folder.clone(), json })
    }

    /// The first of `names` that is a script, and one that ends and edits nothing.
    fn script(&self, names: &[&'static str]) -> Option<&'static str> {
        let is_gate = |line: &str| {
            let unfit = ["--watch", "--watchAll", "--fix", "--write", "--apply"];
            !line.trim().is_empty()
                && !line.contains("no test specified")
                && !line.split_whitespace().any(|word| unfit.contains(&word))
        };
        let scripts = self.json.get("scripts")?;
        let body = |name: &str| scripts.get(name).and_then(Value::as_str);
        // A hook that audits dependencies needs the network, and fails on news rather than on code.
        let audits = |name: &str| {
            let hook = body(&format!("post{name}")).unwrap_or_default();
            hook.split_whitespace().any(|word| matches!(word, "aud" | "audit"))
        };
        let fit = || names.iter().copied().filter(|name| body(name).is_some_and(is_gate));
        fit().find(|name| !audits(name)).or_else(|| fit().next())
    }

    fn has_dependencies(&self) -> bool {
        let tables = ["dependencies", "devDependencies"]
            .map(|key| self.json.get(key).and_then(Value::as_object));
        tables.into_iter().flatten().any(|table| !table.is_empty())
    }

    fn is_workspace(&self, tree: &dyn Tree) -> bool {
        self.json.get("workspaces").is_some() || has_file(tree, &self.folder, "pnpm-workspace.yaml")
    }

    /// Npm can run the scripts of a project whose own manager is not installed.
    fn manager(&self, tree: &dyn Tree, tools: &dyn Tools) -> &'static str {
        let declared = self.json.get("packageManager").and_then(Value::as_str);
        let uses = |(tool, lockfile): &(Tool, &str)| match declared {
            Some(declared) => declared.starts_with(tool.name()),
            None => upwards(&self.folder).any(|folder| has_file(tree, &folder, lockfile)),
        };
        let own =
            [(Tool::Pnpm, "pnpm-lock.yaml"), (Tool::Yarn, "yarn.lock")].into_iter().find(uses);
        own.filter(|(tool, _)| tools.has(*tool, &self.folder))
            .map_or("npm", |(tool, _)| tool.name())
    }

    /// Installs this package's dependencies from the folder of `member`, unless the user already has.
    fn install(&self, tree: &dyn Tree, manager: &str, member: &Self) -> CheckCommand {
        let has = |name| has_file(tree, &self.folder, name);
        let install = match manager {
            "pnpm" if has("pnpm-lock.yaml") => "pnpm install --frozen-lockfile",
            "pnpm" => "pnpm install --no-lockfile",
            "yarn" if has(".yarnrc.yml") => "yarn install --immutable",
            "yarn" => "yarn install --pure-lockfile",
            _ if has("package-lock.json") || has("npm-shrinkwrap.json") => "npm ci",
            _ => "npm install --no-package-lock --no-save",
        };
        let enter = change_folder(&member.folder, &self.folder);
        CheckCommand::Shell(format!("{enter}[ -d node_modules ] || {install}"))
    }
}
