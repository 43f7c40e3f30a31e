//! Has one version of some functions called.

use ambit_domain::{FileMode, Result, Tree};
use ambit_ecosystems::Ecosystem;
use ambit_ecosystems::calls::{Call, CallRecord, CallRequest, Callable, REQUEST_NAME};
use ambit_review::runs::VariantTreeBuilder;

use super::Pair;
use super::answer::Answer;
use crate::lab::Trial;
use crate::study::probing::Input;
use crate::study::{Study, Suite};

const CALL_TIME_MS: u64 = 500;

/// One for each call, if it showed anything.
pub(super) type Answers = Vec<Option<Answer>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Old,
    New,
}

pub(super) struct Caller<'s, 'a> {
    pub study: &'s mut Study<'a>,
    /// Its tools and variables apply.
    pub suite: Suite<'a>,
    pub ecosystem: Ecosystem,
}

impl Caller<'_, '_> {
    /// `sessions` has a list for each of `pairs`. For each pair it gives
    /// the answers to all of its inputs, in order.
    pub(super) fn call(
        &mut self,
        version: Version,
        pairs: &[Pair<'_>],
        sessions: &[Vec<Vec<Input>>],
    ) -> Result<Vec<Answers>> {
        let mut calls = Vec::new();
        for (function, (pair, own)) in pairs.iter().zip(sessions).enumerate() {
            let call = |input: &Input| Call {
                function,
                receiver: input.receiver.clone(),
                arguments: if version == Version::Old {
                    pair.old_arguments(input)
                } else {
                    input.arguments.clone()
                },
            };
            calls.extend(own.iter().map(|session| session.iter().map(call).collect::<Vec<_>>()));
        }
        let mut answers: Vec<Answers> =
            calls.iter().map(|session| vec![None; session.len()]).collect();
        let log = if calls.is_empty() { String::new() } else { self.run(version, pairs, calls)? };
        for record in log.lines().filter_map(|line| serde_json::from_str::<CallRecord>(line).ok()) {
            if let Some(slot) =
                answers.get_mut(record.session).and_then(|session| session.get_mut(record.call))
            {
                *slot = Answer::of(record);
            }
        }
        let mut answers = answers.into_iter();
        Ok(sessions
            .iter()
            .map(|own| answers.by_ref().take(own.len()).flatten().collect())
            .collect())
    }

    fn run(
        &mut self,
        version: Version,
        pairs: &[Pair<'_>],
        sessions: Vec<Vec<Call>>,
    ) -> Result<String> {
        let inputs = self.study.inputs;
        let (purpose, tree, mut edits): (_, &dyn Tree, _) = match version {
            Version::Old => (
                "calls of the base's functions",
                inputs.base,
                VariantTreeBuilder(inputs.change).undone(),
            ),
            Version::New => ("calls of the changed functions", inputs.head, Default::default()),
        };
        let Some(time_limit) = self.study.time_for(purpose, self.suite.time_until_stuck()) else {
            return Ok(String::new());
        };
        let functions = pairs.iter().map(|pair| {
            let (side, function) = if version == Version::Old {
                (pair.old_side, pair.old)
            } else {
                (&pair.file.new, pair.new)
            };
            Callable { path: &side.path, source: &side.source, function }
        });
        let places = self.study.lab.places()?;
        let request = CallRequest {
            tree,
            check: &self.suite.task.check,
            root: &places.root,
            folder: &places.folder,
            functions: functions.collect(),
            sessions,
            call_time_ms: CALL_TIME_MS,
        };
        let mut program = (self.ecosystem.support().call_program)(&request)?;
        program
            .beside
            .push((REQUEST_NAME.to_owned(), serde_json::to_string(&request).unwrap_or_default()));
        edits
            .written
            .extend(program.written.into_iter().map(|(path, text)| (path, FileMode::File, text)));
        let trial = Trial { beside: &program.beside, time_limit, ..Trial::new(purpose, &edits) };
        let (log, spent) =
            self.study.lab.make_calls(self.suite.task, &trial, &program.build, &program.run)?;
        if self.study.spend(purpose, spent) && spent >= time_limit {
            self.study.note_stuck(purpose);
        }
        Ok(log)
    }
}
