//! Node: the scripts of each package.json, run by the package manager that the project uses.

use ambit_domain::{CheckCommand, CheckKind, RepoPath, Result, Tree};
use serde_json::Value;

use crate::detect::{
    CopiedRun, DetectedCheck, Detection, Detector, ScriptManifest, change_folder, projects,
};
use crate::files::{has_file, text_of, upwards};

pub(super) const DETECTION: Detection = Detection {
    checks,
    replaceable_tools: &[("pnpm", "npm"), ("yarn", "npm")],
    scripts: Some(ScriptManifest { file_name: "package.json", lacks_script }),
    foreign_folders: &["bower_components", "node_modules"],
    reserved_variables: "NODE_OPTIONS NODE_TLS_* NPM_CONFIG_* PNPM_* YARN_*",
    ..Detection::NONE
};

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

fn checks(detector: &Detector) -> Result<Vec<DetectedCheck>> {
    let tree = detector.tree;
    let mut checks = Vec::new();
    for mut project in projects(tree, &["package.json"]) {
        let package = PackageFile::read(tree, &project.folder)?;
        let workspace = workspace_above(tree, &project.folder)?;
        let root = workspace.as_ref().unwrap_or(&package);
        let manager = root.manager(detector);
        if workspace.is_some() || package.is_workspace(tree) || package.has_dependencies() {
            project.prepare = Some(root.install(tree, manager, &package));
        }
        for (name, kind, candidates) in GATES {
            // A workspace's own script is how the project runs its members'.
            if workspace.as_ref().is_some_and(|root| root.script(candidates).is_some()) {
                continue;
            }
            let Some(script) = package.script(candidates) else { continue };
            let variables = detector.script_variables(script, &project.folder);
            let copied = CopiedRun { variables, ..CopiedRun::default() };
            let start = if script == "test" { manager } else { &format!("{manager} run") };
            let mut found = project.check(&copied, name, kind, start, vec![script.to_owned()]);
            if kind == CheckKind::Test {
                // Test runners take this to mean: run once, and write no snapshots.
                found.check.env.retain(|entry| entry != "CI=true");
                found.check.env.insert(0, "CI=true".to_owned());
            }
            checks.push(found);
        }
    }
    Ok(checks)
}

fn lacks_script(manifest: &str, script: &str) -> bool {
    serde_json::from_str::<Value>(manifest)
        .is_ok_and(|json| json.get("scripts").and_then(|all| all.get(script)).is_none())
}

fn workspace_above(tree: &dyn Tree, folder: &RepoPath) -> Result<Option<PackageFile>> {
    for above in folder.ancestors() {
        let package = PackageFile::read(tree, &above)?;
        if package.is_workspace(tree) {
            return Ok(Some(package));
        }
    }
    Ok(None)
}

pub(super) struct PackageFile {
    folder: RepoPath,
    /// Null when it is absent or broken.
    json: Value,
}

impl PackageFile {
    pub(super) fn read(tree: &dyn Tree, folder: &RepoPath) -> Result<Self> {
        let json =
            serde_json::from_str(&text_of(tree, folder, "package.json")?).unwrap_or_default();
        Ok(Self { folder: folder.clone(), json })
    }

    pub(super) fn script_body(&self, name: &str) -> Option<&str> {
        self.json.get("scripts")?.get(name)?.as_str()
    }

    /// The first of `names` that is a script, and one that ends and edits nothing.
    fn script(&self, names: &[&'static str]) -> Option<&'static str> {
        let is_gate = |line: &str| {
            let unfit = ["--watch", "--watchAll", "--fix", "--write", "--apply"];
            !line.trim().is_empty()
                && !line.contains("no test specified")
                && !line.split_whitespace().any(|word| unfit.contains(&word))
        };
        // A hook that audits dependencies needs the network, and fails on news rather than on code.
        let audits = |name: &str| {
            let hook = self.script_body(&format!("post{name}")).unwrap_or_default();
            hook.split_whitespace().any(|word| matches!(word, "aud" | "audit"))
        };
        let is_fit = |name: &&str| self.script_body(name).is_some_and(is_gate);
        let fit = || names.iter().copied().filter(is_fit);
        fit().find(|name| !audits(name)).or_else(|| fit().next())
    }

    fn has_dependencies(&self) -> bool {
        let table = |key| self.json.get(key)?.as_object();
        ["dependencies", "devDependencies"].into_iter().filter_map(table).any(|all| !all.is_empty())
    }

    fn is_workspace(&self, tree: &dyn Tree) -> bool {
        self.json.get("workspaces").is_some() || has_file(tree, &self.folder, "pnpm-workspace.yaml")
    }

    /// Npm can run the scripts of a project whose own manager is not installed.
    fn manager(&self, detector: &Detector<'_>) -> &'static str {
        let declared = self.json.get("packageManager").and_then(Value::as_str);
        let uses = |(tool, lockfile): &(&str, &str)| match declared {
            Some(declared) => declared.starts_with(tool),
            None => upwards(&self.folder).any(|folder| has_file(detector.tree, &folder, lockfile)),
        };
        let own = [("pnpm", "pnpm-lock.yaml"), ("yarn", "yarn.lock")].into_iter().find(uses);
        own.filter(|(tool, _)| (detector.has_tool)(tool, &self.folder))
            .map_or("npm", |(tool, _)| tool)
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
