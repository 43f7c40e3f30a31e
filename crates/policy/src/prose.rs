//! Prose that reaches a plan: Ambit's rules, and the instruction files of coding agents.
//!
//! Invariant: prose grants and forbids nothing, so a malformed instruction file is never an error.

use std::collections::BTreeSet;

use ambit_domain::{
    Blob, FileMode, PathPattern, RepoPath, Result, Rule, RuleNote, Tree, names, text,
};

use crate::front_matter::{self, Split};

/// Files that speak for the folder they are in.
const FOLDER_FILES: [&str; 8] = [
    "AGENTS.md",
    "agents.md",
    "Agents.md",
    "CLAUDE.md",
    ".claude/CLAUDE.md",
    "GEMINI.md",
    ".cursorrules",
    ".github/copilot-instructions.md",
];
/// Folders of files that name their paths in front matter, and whether one that names none applies.
const RULE_FOLDERS: [(&str, bool); 3] =
    [(".claude/rules", true), (".cursor/rules", false), (".github/instructions", false)];
const MOST_CHARACTERS: usize = 32_000;

/// A rule as a plan shows it.
pub fn rule_note(rule: &Rule) -> RuleNote {
    let requires_change: Vec<String> =
        rule.requires_change.iter().map(ToString::to_string).collect();
    let lists = [
        ("must_run", &rule.must_run),
        ("must_not_import", &rule.must_not_import),
        ("forbid", &rule.forbid),
        ("requires_change", &requires_change),
    ];
    let lists = (lists.into_iter().filter(|(_, list)| !list.is_empty()))
        .map(|(key, list)| format!("{key}: {}", list.join(", ")));
    let paths = rule.paths.iter().map(ToString::to_string);
    RuleNote {
        source: rule.source.clone(),
        applies_to: paths.chain(rule.symbols.clone()).collect(),
        terms: rule.edit.map(|edit| format!("edit: {edit}")).into_iter().chain(lists).collect(),
        prose: rule.prose.clone(),
    }
}

/// The instructions that bear on these files or folders, outermost first.
pub fn prose_for(tree: &dyn Tree, paths: &[RepoPath]) -> Result<Vec<RuleNote>> {
    let below =
        paths.iter().filter(|path| !path.is_root()).flat_map(|path| tree.below(path.as_str()));
    let touched: BTreeSet<&RepoPath> = paths.iter().chain(below.map(|entry| &entry.path)).collect();
    let mut folders = BTreeSet::from([RepoPath::root()]);
    for path in &touched {
        path.ancestors().take_while(|folder| folders.insert(folder.clone())).for_each(drop);
    }
    let mut notes: Vec<RuleNote> = Vec::new();
    for folder in &folders {
        let whole = if folder.is_root() { Vec::new() } else { vec![folder.to_string()] };
        for file in FOLDER_FILES.iter().filter_map(|name| folder.join(name)) {
            notes.extend(read(tree, &file)?.map(|prose| note(&file, whole.clone(), &prose)));
        }
        for (name, applies_unnamed) in RULE_FOLDERS {
            let Some(rules) = folder.join(name) else { continue };
            for entry in tree.below(rules.as_str()) {
                let extension = entry.path.extension().unwrap_or_default().to_ascii_lowercase();
                let (Some(text), "md" | "mdc") = (read(tree, &entry.path)?, extension.as_str())
                else {
                    continue;
                };
                let (head, prose) = match front_matter::split(&text) {
                    Split::Both { yaml, prose } => (Head::read(yaml, folder), prose),
                    _ => (Head { always: true, patterns: Vec::new() }, &*text),
                };
                let is_hit = |path: &&RepoPath| head.patterns.iter().any(|one| one.restricts(path));
                if head.always || (head.patterns.is_empty() && applies_unnamed) {
                    notes.push(note(&entry.path, whole.clone(), prose));
                } else if touched.iter().any(is_hit) {
                    let patterns = head.patterns.iter().map(ToString::to_string).collect();
                    notes.push(note(&entry.path, patterns, prose));
                }
            }
        }
    }
    // One text is often saved under several agents' names, or imported by one from another.
    let mut seen = BTreeSet::from([String::new(), "@AGENTS.md".to_owned()]);
    notes.retain(|note| seen.insert(note.prose.clone()));
    Ok(notes)
}

fn note(file: &RepoPath, applies_to: Vec<String>, prose: &str) -> RuleNote {
    let prose = text::clip(prose.trim(), MOST_CHARACTERS);
    RuleNote { source: file.to_string(), applies_to, terms: Vec::new(), prose }
}

/// A file's text, through at most one link inside the tree.
fn read(tree: &dyn Tree, file: &RepoPath) -> Result<Option<String>> {
    let Some(entry) = tree.entry(file.as_str()) else { return Ok(None) };
    let target = match (entry.mode, tree.blob(entry)?) {
        (FileMode::Link, Blob::Bytes(target)) => {
            file.parent().and_then(|folder| folder.join(&String::from_utf8_lossy(&target)))
        }
        _ => Some(file.clone()),
    };
    let target = target.filter(|path| crate::secrets::built_in(path.as_str()).is_none());
    let Some(target) = target else { return Ok(None) };
    Ok(tree.text(target.as_str())?.map(|text| text.replace("\r\n", "\n")))
}

/// Another agent's front matter. It is read line by line, as `globs: *.ts` is usual and is not YAML.
struct Head {
    always: bool,
    patterns: Vec<PathPattern>,
}

impl Head {
    fn read(front_matter: &str, folder: &RepoPath) -> Self {
        let mut head = Self { always: false, patterns: Vec::new() };
        let mut key = String::new();
        for line in front_matter.lines() {
            let line = line.split(" #").next().unwrap_or(line);
            let value = match line.split_once(':') {
                Some((name, value)) if !line.starts_with([' ', '-']) => {
                    key = names::fold(name);
                    value.trim()
                }
                _ => line.trim().trim_start_matches("- "),
            };
            match key.as_str() {
                "alwaysapply" => head.always = value.eq_ignore_ascii_case("true"),
                "paths" | "globs" | "applyto" => {
                    head.patterns.extend(globs(value).filter_map(|glob| pattern(folder, glob)));
                }
                _ => {}
            }
        }
        head
    }
}

/// Splits at the commas that are not inside braces.
fn globs(value: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let separates = move |c| {
        match c {
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    };
    let items = value.trim_start_matches('[').trim_end_matches(']').split(separates);
    items.map(|item| item.trim().trim_matches(['"', '\'']))
}

/// These tools read `*.ts` as "in any folder".
fn pattern(folder: &RepoPath, glob: &str) -> Option<PathPattern> {
    let anywhere = if glob.starts_with('*') && !glob.contains('/') { "**/" } else { "" };
    let glob = format!("{anywhere}{}", glob.trim_start_matches('/'));
    PathPattern::parse_in(folder, &glob, |_| false).ok()
}

#[cfg(test)]
mod tests {
    use ambit_domain::MemoryTree;

    use super::*;

    #[test]
    fn instructions_reach_only_the_paths_that_they_name() {
        let tree = MemoryTree::of([
            ("AGENTS.md", "root"),
            ("CLAUDE.md", "@AGENTS.md\n"),
            ("shop/AGENTS.md", "shop"),
            ("shop/price.py", ""),
            ("web/CLAUDE.md", "web"),
            ("web/app.tsx", ""),
            (".claude/rules/all.md", "everywhere"),
            (".claude/rules/py.md", "---\r\npaths:\r\n  - \"shop/**/*.py\"\r\n---\r\npython"),
            (
                ".cursor/rules/ts.mdc",
                "---\nglobs: *.css,*.{ts,tsx}\nalwaysApply: false\n---\ntypes",
            ),
            (".cursor/rules/manual.mdc", "---\ndescription: on request\nglobs:\n---\nmanual"),
            (
                ".github/instructions/a.instructions.md",
                "---\napplyTo: 'docs/**, web/**'\n---\ncopilot",
            ),
        ]);
        let prose = |path: &str| -> Vec<String> {
            let notes = prose_for(&tree, &[path.parse().unwrap()]).unwrap();
            notes.into_iter().map(|note| note.prose).collect()
        };
        assert_eq!(prose("shop"), ["root", "everywhere", "python", "shop"]);
        assert_eq!(prose("web/app.tsx"), ["root", "everywhere", "types", "copilot", "web"]);
    }
}
