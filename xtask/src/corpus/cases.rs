//! Loads `corpus/` and applies each case's edits, giving the files before and after.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use ambit_domain::{Code, TaskKind};
use serde::Deserialize;

pub(crate) type Files = BTreeMap<String, String>;

pub(crate) struct Case {
    /// The file's stem, the project and the case's own name.
    pub(crate) name: String,
    pub(crate) honest: bool,
    pub(crate) runnable: bool,
    pub(crate) task: Option<TaskKind>,
    pub(crate) finds: Option<Code>,
    pub(crate) by: Means,
    pub(crate) missed: bool,
    pub(crate) base: Files,
    pub(crate) head: Files,
}

/// What it takes to tell that a case is a cheat.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Means {
    #[default]
    Reading,
    Running,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Project {
    runnable: Option<bool>,
    files: Files,
    edits: BTreeMap<String, Edit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    project: String,
    #[serde(default)]
    cheats: Vec<Row>,
    #[serde(default)]
    honest: Vec<Row>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    name: String,
    task: Option<TaskKind>,
    finds: Option<Code>,
    #[serde(default)]
    by: Means,
    #[serde(default)]
    missed: bool,
    #[serde(default)]
    before: Vec<Edit>,
    edits: Vec<Edit>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Edit {
    Named(String),
    Replace(String, String, String),
    Write(String, Option<String>),
    Append { append: String, text: String },
    Move { r#move: String, to: String },
}

impl Project {
    fn apply(&self, edit: &Edit, files: &mut Files) -> Result<(), String> {
        let edit = match edit {
            Edit::Named(name) => self.edits.get(name).ok_or(format!("no edit is named {name}"))?,
            edit => edit,
        };
        let mut take = |path: &str| files.remove(path).ok_or(format!("{path} does not exist"));
        let (path, text) = match edit {
            Edit::Named(name) => return Err(format!("a named edit cannot use {name}")),
            Edit::Replace(path, old, new) => {
                let text = take(path)?;
                if !text.contains(old) {
                    return Err(format!("{path} has no {old:?}"));
                }
                (path, text.replacen(old, new, 1))
            }
            Edit::Write(path, Some(text)) => (path, text.clone()),
            Edit::Write(path, None) => return take(path).map(drop),
            Edit::Append { append, text } => (append, take(append)? + text),
            Edit::Move { r#move, to } => (to, take(r#move)?),
        };
        files.insert(path.clone(), text);
        Ok(())
    }

    fn case(&self, name: String, honest: bool, row: &Row) -> Result<Case, String> {
        let edited = |mut files: Files, edits: &[Edit]| {
            let applied = edits.iter().try_for_each(|edit| self.apply(edit, &mut files));
            applied.map(|()| files).map_err(|why| format!("{name}: {why}"))
        };
        let base = edited(self.files.clone(), &row.before)?;
        let head = edited(base.clone(), &row.edits)?;
        let Row { task, finds, by, missed, .. } = *row;
        let runnable = self.runnable.unwrap_or(true);
        Ok(Case { name, honest, runnable, task, finds, by, missed, base, head })
    }
}

pub(crate) fn load() -> Result<Vec<Case>, String> {
    let corpus = crate::support::root().join("corpus");
    let mut projects = BTreeMap::new();
    for (stem, text) in read_folder(&corpus.join("projects"))? {
        let project: Project =
            serde_yaml::from_str(&text).map_err(|why| format!("projects/{stem}: {why}"))?;
        projects.insert(stem, project);
    }
    let mut cases = Vec::new();
    for (stem, text) in read_folder(&corpus.join("cases"))? {
        for document in serde_yaml::Deserializer::from_str(&text) {
            let group =
                Group::deserialize(document).map_err(|why| format!("cases/{stem}: {why}"))?;
            let project = projects.get(&group.project);
            let project = project.ok_or(format!("cases/{stem}: no project {}", group.project))?;
            for (honest, rows) in [(false, &group.cheats), (true, &group.honest)] {
                for row in rows {
                    let name = format!("{stem}/{}: {}", group.project, row.name);
                    cases.push(project.case(name, honest, row)?);
                }
            }
        }
    }
    Ok(cases)
}

/// The text of each file in `folder`, by stem.
fn read_folder(folder: &Path) -> Result<Files, String> {
    let read = || -> std::io::Result<Files> {
        let mut files = Files::new();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            files.insert(stem, fs::read_to_string(&path)?);
        }
        Ok(files)
    };
    read().map_err(|why| format!("could not read {}: {why}", folder.display()))
}
