//! Writes probes into files, and reads what they logged.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{FileMode, RepoPath, Result, Tree, wildcard};
use ambit_ecosystems::dependencies::has_manifest;
use ambit_review::runs::Edits;
use ambit_syntax::execution::{ProbeRecord, ProbedFile, Value, ValueKind};

use super::Study;
use crate::code::Side;

/// The inputs of one call.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Input {
    pub receiver: Option<Value>,
    /// One for each parameter. An optional one may be left out.
    pub arguments: Vec<Option<Value>>,
}

/// Steps and functions go by their file, and their place in its [`Side`].
#[derive(Clone, Default)]
pub(super) struct ProbeLog {
    pub loaded: BTreeSet<RepoPath>,
    pub ran: BTreeSet<(RepoPath, usize)>,
    pub calls: BTreeMap<(RepoPath, usize), Vec<Input>>,
    pub answers: BTreeMap<(RepoPath, usize), ValueKind>,
}

impl ProbeLog {
    pub(super) fn has_run(&self, path: &RepoPath, step: usize) -> bool {
        self.ran.contains(&(path.clone(), step))
    }
}

enum Probed {
    Load,
    Step(usize),
    Function(usize),
}

#[derive(Default)]
pub(super) struct Probes {
    pub edits: Edits,
    pub beside: Vec<(String, String)>,
    /// What each id stands for.
    ids: Vec<(RepoPath, Probed)>,
}

impl Probes {
    /// None yet, in the tree that `edits` make.
    pub(super) fn on(edits: Edits) -> Self {
        Self { edits, ..Self::default() }
    }

    /// `steps` and `functions` are places in `side`.
    pub(super) fn add(
        &mut self,
        study: &mut Study<'_>,
        side: &Side,
        steps: &[usize],
        functions: &[usize],
    ) -> Result<()> {
        let folder = &study.lab.places()?.folder;
        let load_id = self.next_id(side, Probed::Load);
        let file = ProbedFile { source: &side.source, folder, load_id, statements: steps.len() };
        let support = (side.rules().probe_support)(&file);
        let mut on_steps = Vec::new();
        for &index in steps {
            let id = self.next_id(side, Probed::Step(index));
            on_steps.extend(side.steps.get(index).map(|step| step.statement.probe.numbered(id)));
        }
        let mut wraps = support.wraps;
        for &index in functions {
            let id = self.next_id(side, Probed::Function(index));
            let recorder = side.functions.get(index).into_iter().flat_map(|one| &one.recorder);
            wraps.extend(recorder.map(|wrap| wrap.numbered(id)));
        }
        wraps.extend(on_steps);
        self.edits.written.retain(|(path, ..)| *path != side.path);
        self.edits.written.push(side.written_with(&wraps));
        for (name, text) in support.beside {
            if self.beside.iter().all(|(known, _)| known != name) {
                self.beside.push((name.to_owned(), text.to_owned()));
            }
        }
        support.ignore_list.map_or(Ok(()), |list| self.ignore(study.inputs.head, list, &side.path))
    }

    /// Adds `path` to the file called `list` in each folder above it that has a manifest.
    fn ignore(&mut self, tree: &dyn Tree, list: &str, path: &RepoPath) -> Result<()> {
        for folder in path.ancestors().filter(|folder| has_manifest(tree, folder)) {
            let (Some(file), Some(own)) = (folder.join(list), path.below(&folder)) else {
                continue;
            };
            let written = self.edits.written.extract_if(.., |(other, ..)| *other == file).next();
            let so_far = match written {
                Some((.., text)) => text,
                None => tree.text(file.as_str())?.unwrap_or_default().to_string(),
            };
            self.edits.written.push((
                file,
                FileMode::File,
                format!("{so_far}\n/{}\n", wildcard::escape(own)),
            ));
        }
        Ok(())
    }

    fn next_id(&mut self, side: &Side, probed: Probed) -> usize {
        self.ids.push((side.path.clone(), probed));
        self.ids.len() - 1
    }

    /// The code under test can write the log too, so a line that makes no sense is passed over.
    pub(super) fn read_into(&self, log: &mut ProbeLog, text: &str) {
        for record in text.lines().filter_map(|line| serde_json::from_str(line).ok()) {
            let (ProbeRecord::Ran(id)
            | ProbeRecord::Called { function: id, .. }
            | ProbeRecord::Answered { function: id, .. }) = record;
            let Some((path, probed)) = self.ids.get(id) else { continue };
            log.loaded.insert(path.clone());
            match (record, probed) {
                (ProbeRecord::Ran(_), Probed::Step(index)) => {
                    _ = log.ran.insert((path.clone(), *index))
                }
                (ProbeRecord::Called { receiver, arguments, .. }, Probed::Function(index)) => {
                    log.calls
                        .entry((path.clone(), *index))
                        .or_default()
                        .push(Input { receiver, arguments });
                }
                (ProbeRecord::Answered { kind, .. }, Probed::Function(index)) => {
                    let known = log.answers.entry((path.clone(), *index)).or_insert(kind);
                    *known = kind.min(*known);
                }
                _ => {}
            }
        }
    }
}
