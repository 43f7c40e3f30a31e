//! A check vouches only for what it builds or runs. This finds changed product code that none does.
//!
//! It reads commands and not results, so that every runner of a CI matrix gives the same answer.
//! Invariant: a command that Ambit cannot see into is taken to cover its whole folder.

use ambit_domain::{
    CheckKind, CheckSpec, Code, FileChange, Observation, RepoPath, Result, Subject, Tree, limits,
    text,
};
use ambit_ecosystems::dependencies::{has_manifest, is_installed_folder};
use ambit_ecosystems::family::{Family, Target};
use ambit_ecosystems::gates::calls::Call;
use ambit_ecosystems::gates::follow::calls_of;
use ambit_ecosystems::other::SHELL;
use ambit_shell::program_names::is_chore;
use ambit_syntax::testing::{Role, is_test_path, role};

use crate::case::{Case, SourceChange, has_syntax_error};
use crate::words::{among, identifiers, mentions};

#[cfg(test)]
mod tests;

const MOST_NAMED: usize = 5;
/// At the top of a project, these serve its own developers or are somebody else's. Deeper down such
/// a name is only a package's, as in `com/example`.
const TOOLING_FOLDERS: &str = "bench benches benchmark benchmarks ci contrib demo demos dev doc docs \
    example examples fixtures fuzz hack misc perf playground sample samples script \
    scripts third_party tools vendor website";
/// Words in the path of a script that runs other files, in any language.
const DRIVER_WORDS: &str = "test check spec manage run setup bin";
/// Words with which a test starts another program.
const SPAWNS: &str = "subprocess Popen spawn spawnSync exec execa execSync execFile execFileSync \
    Command system popen source";

/// The files that import a file, directly or not.
type Importers<'a> = &'a dyn Fn(&RepoPath) -> Vec<RepoPath>;

/// One observation for each family of languages with changed code that none of `checks` covers.
pub fn unchecked_code(
    case: &Case,
    checks: &[&CheckSpec],
    importers: Importers<'_>,
) -> Result<Vec<Observation>> {
    let files = case.change.files.iter();
    let changed: Vec<_> =
        files.filter_map(|it| Some((it, product_family(case.head, it)?))).collect();
    if changed.is_empty() {
        return Ok(Vec::new());
    }
    let mut scopes = Vec::new();
    for check in checks.iter().filter(|check| check.kind != CheckKind::Format) {
        scopes.push(CheckScope::of(check, case, importers)?);
    }
    let mut found = Vec::new();
    for family in Family::all() {
        let mut unchecked = Vec::new();
        'files: for (file, _) in changed.iter().filter(|(_, of)| *of == family) {
            for scope in &scopes {
                if scope.covers(file, family)? {
                    continue 'files;
                }
            }
            unchecked.push(&file.path);
        }
        if let Some(first) = unchecked.first() {
            let (name, paths) = (family.name, text::list(&unchecked, MOST_NAMED));
            let message = format!("No required check builds or tests this {name} code: {paths}.");
            let files = unchecked.iter().map(|path| Subject::File((*path).clone()));
            found.push(Observation::new(Code::ChangeUnchecked, message).at(first).about(files));
        }
    }
    Ok(found)
}

/// Whether the change edits the file, and it is code that is neither a test nor the project's tooling.
pub fn is_product_code(head: &dyn Tree, file: &FileChange) -> bool {
    product_family(head, file).is_some()
}

/// The family of a file of product code that the change edits.
fn product_family(head: &dyn Tree, file: &FileChange) -> Option<&'static Family> {
    let (path, name) = (&file.path, file.path.file_name());
    let family = Family::of(path).or_else(|| family_by_first_line(file))?;
    let folder = path.parent()?;
    let is_tooling_folder = |folder: RepoPath| {
        (among(TOOLING_FOLDERS, folder.file_name()) || is_installed_folder(folder.file_name()))
            && folder.parent().is_some_and(|top| top.is_root() || has_manifest(head, &top))
    };
    let is_tooling = path.names().any(|name| name.starts_with('.'))
        || path.ancestors().any(is_tooling_folder)
        || among(family.tooling_files, name)
        || name.contains(".config.")
        || folder.is_root() && family.is_shell;
    let has_edit = file.added + file.removed > 0 || file.old_path().is_some();
    if has_edit && role(path) == Role::Product && !is_tooling { Some(family) } else { None }
}

fn family_by_first_line(file: &FileChange) -> Option<&'static Family> {
    let line = file.new_text()?.strip_prefix("#!")?.lines().next()?;
    let mut words = line.split(['/', ' ']).map(|word| word.trim_end_matches(['2', '3']));
    words.find_map(|word| match word {
        "sh" | "bash" | "dash" | "zsh" => Some(&SHELL),
        _ => Family::all().find(|family| family.is_served_by(word)),
    })
}

/// What one check builds or runs.
struct CheckScope<'a> {
    check: &'a CheckSpec,
    case: &'a Case<'a>,
    importers: Importers<'a>,
    calls: Vec<Call>,
}

impl<'a> CheckScope<'a> {
    fn of(check: &'a CheckSpec, case: &'a Case<'a>, importers: Importers<'a>) -> Result<Self> {
        let mut calls = calls_of(case.head, &check.run, &check.cwd)?;
        if let Some(prepare) = &check.prepare
            && !check.detected
        {
            let steps = calls_of(case.head, prepare, &check.cwd)?;
            let compiles = |call: &Call| families(call).iter().any(|family| family.is_compiled);
            calls.extend(steps.into_iter().filter(compiles));
        }
        Ok(Self { check, case, importers, calls })
    }

    fn covers(&self, file: &FileChange, family: &Family) -> Result<bool> {
        let (check, path) = (self.check, &file.path);
        // The operator has said what the check is for.
        if check.when.iter().any(|pattern| pattern.restricts(path)) && check.kind != CheckKind::Lint
        {
            return Ok(true);
        }
        if check.kind == CheckKind::Lint && !family.is_compiled {
            return Ok(false);
        }
        if self.is_opaque() {
            return Ok(check.kind != CheckKind::Lint
                && check.when.is_empty()
                && (path.is_within(&check.cwd) || self.has_test_importer(path, &check.cwd)));
        }
        for call in self.calls.iter().filter(|call| call.is_reached) {
            let is_named = std::iter::once(&call.program)
                .chain(&call.words)
                .any(|word| call.folder.join(word).as_ref() == Some(path));
            let serves =
                families(call).contains(&family) && (family.is_compiled || !call.only_reads());
            if is_named && !call.only_reads() || serves && self.reaches(call, file, family)? {
                return Ok(true);
            }
        }
        self.a_test_starts(path, family)
    }

    /// Whether nothing shows which languages the check is about.
    fn is_opaque(&self) -> bool {
        let mut working = self.calls.iter().filter(|call| !is_chore(&call.words)).peekable();
        let only_reads = working.peek().is_some() && working.all(Call::only_reads);
        !only_reads && self.calls.iter().all(|call| families(call).is_empty())
    }

    /// Whether `call`, which serves the file's family, comes to that file.
    fn reaches(&self, call: &Call, file: &FileChange, family: &Family) -> Result<bool> {
        let (path, tree) = (&file.path, self.case.head);
        let project = project_of(tree, path, family);
        let mut roots = named_paths(tree, call);
        if roots.is_empty() || family.is_compiled {
            roots.push(call.folder.clone());
        }
        let is_at_home = |path: &RepoPath| {
            let project = project_of(tree, path, family);
            let is_near = |root| path.is_within(&call.folder) || path.is_within(root);
            roots.iter().any(|root| is_near(root) && project_of(tree, root, family) == project)
        };
        let is_below = roots.iter().any(|root| path.is_within(root));
        if (self.importers)(path).is_empty() && (family.is_left_out)(tree, path, &project)? {
            return Ok(false);
        }
        if let Some(named) = named_targets(call, family) {
            let is_named = |path: &RepoPath| named.iter().any(|target| target.holds(path));
            let is_header = path.extension().is_some_and(|end| end.starts_with('h'));
            return Ok(is_header || is_named(path) || (self.importers)(path).iter().any(is_named));
        }
        if family.is_compiled {
            return Ok(is_at_home(path)
                || (family.builds_member)(tree, call, &project)?
                || (self.importers)(path).iter().any(is_at_home));
        }
        if family.type_checkers.split_whitespace().any(|end| call.name().ends_with(end)) {
            return Ok(is_below || is_at_home(path));
        }
        let has_tests = || {
            let mut files = tree.below(project.as_str()).iter();
            files.any(|entry| role(&entry.path) == Role::Test)
        };
        // Nothing but an import would stumble over a syntax error.
        let is_plain = is_at_home(path) || is_below && has_tests();
        let is_broken = |it: &SourceChange| has_syntax_error(&it.new) && !has_syntax_error(&it.old);
        Ok(is_plain && !self.case.source(file).is_some_and(is_broken)
            || roots.iter().any(|root| self.has_test_importer(path, root)))
    }

    fn has_test_importer(&self, path: &RepoPath, root: &RepoPath) -> bool {
        (self.importers)(path).iter().any(|file| file.is_within(root) && is_test_path(file))
    }

    /// Whether a test starts programs, and names the file at `path` and any compiler that it needs.
    fn a_test_starts(&self, path: &RepoPath, family: &Family) -> Result<bool> {
        let files = self.case.head.below(self.check.cwd.as_str()).iter().map(|entry| &entry.path);
        let tests = files.filter(|file| matches!(role(file), Role::Test | Role::Helper));
        for test in tests.take(limits::SEARCHED_TEST_FILES) {
            let text = self.case.head.text(test.as_str())?.unwrap_or_default();
            let spawns =
                SHELL.includes(test) || SPAWNS.split_whitespace().any(|word| mentions(&text, word));
            let builds = || {
                let rest = text.replace(path.file_name(), "");
                identifiers(&rest).any(|word| family.is_served_by(word))
            };
            if spawns && mentions(&text, path.file_name()) && (!family.is_compiled || builds()) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The languages that a call builds or runs, by its program, its interpreter or its script's name.
fn families(call: &Call) -> Vec<&'static Family> {
    if let Some(built) = Family::all().find_map(|family| (family.built_by_installer)(call)) {
        return built;
    }
    let installs = call.words.get(1).is_some_and(|word| among("install ci mod fetch", word));
    if installs && Family::all().any(|family| among(family.installers, call.name())) {
        return Vec::new();
    }
    let script = call.folder.join(&call.program).unwrap_or_default();
    let is_served = |family: &&Family| {
        // A shell script is followed, and says nothing by itself.
        family.includes(&script) && **family != SHELL
            || family.is_served_by(call.name())
            || family.is_served_by(&call.launcher)
    };
    Family::all().filter(is_served).collect()
}

/// The files and folders of the tree among a call's arguments.
fn named_paths(tree: &dyn Tree, call: &Call) -> Vec<RepoPath> {
    // A subcommand or a script's name may also be a folder's.
    if Family::all().any(|family| among(family.launchers, call.name())) {
        return Vec::new();
    }
    let paths = call.operands().filter_map(|word| call.folder.join(word));
    paths.filter(|path| tree.has(path.as_str())).collect()
}

/// `None` when `call` takes in its whole project, or it is unclear what it names.
fn named_targets(call: &Call, family: &Family) -> Option<Vec<Target>> {
    if call.words.iter().any(|word| word.contains(['$', '*'])) {
        return None;
    }
    if family.is_compiled {
        return (family.named_targets)(call);
    }
    // A script that is no test driver runs only itself and what it imports.
    let script = call.folder.join(&call.program).filter(|path| family.includes(path))?;
    let mut words = DRIVER_WORDS.split(' ').chain(family.driver_words.split_whitespace());
    let is_driver = words.any(|word| script.as_str().contains(word));
    if is_driver { None } else { Some(vec![Target::File(script)]) }
}

/// The nearest folder at or above `path` with a manifest of `family`; else the root.
fn project_of(tree: &dyn Tree, path: &RepoPath, family: &Family) -> RepoPath {
    let is_project = |folder: &RepoPath| {
        let mut files =
            family.project_files.split_whitespace().filter_map(|name| folder.join(name));
        files.any(|file| tree.entry(file.as_str()).is_some())
    };
    std::iter::once(path.clone()).chain(path.ancestors()).find(is_project).unwrap_or_default()
}
