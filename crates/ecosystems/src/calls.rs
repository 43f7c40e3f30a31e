//! A program that calls some of a project's functions on given inputs, and logs their answers.

use std::collections::BTreeMap;

use ambit_domain::{CheckCommand, CheckSpec, RepoPath, Result, Tree};
use ambit_syntax::Source;
use ambit_syntax::execution::{Function, Value};
use serde::{Deserialize, Serialize};

use crate::files::has_file;

/// The [`CallRequest`] as JSON, which lies beside the log.
pub const REQUEST_NAME: &str = "request.json";

pub type CallProgramWriter = fn(&CallRequest<'_>) -> Result<CallProgram>;

#[derive(Serialize)]
pub struct CallRequest<'a> {
    #[serde(skip)]
    pub tree: &'a dyn Tree,
    /// The check whose tests reach the functions. Its folder, variables and tools apply.
    #[serde(skip)]
    pub check: &'a CheckSpec,
    /// The absolute path of the checkout of `tree`.
    pub root: &'a str,
    /// The absolute path of the folder that holds the request and the log.
    pub folder: &'a str,
    pub functions: Vec<Callable<'a>>,
    /// Each starts in fresh state, as if its code had just been loaded, and calls one function in order.
    pub sessions: Vec<Vec<Call>>,
    /// A call that takes longer is given up. After three, so are the function's other calls.
    pub call_time_ms: u64,
}

impl CallRequest<'_> {
    /// The functions with their places in the request, by file.
    pub(crate) fn by_file(&self) -> BTreeMap<&RepoPath, Vec<(usize, &Callable<'_>)>> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        for (index, callable) in self.functions.iter().enumerate() {
            files.entry(callable.path).or_default().push((index, callable));
        }
        files
    }

    /// A step that runs `words` as the check's own command would run.
    pub(crate) fn step<S: Into<String>>(&self, words: impl IntoIterator<Item = S>) -> CheckSpec {
        CheckSpec { run: CheckCommand::argv(words), junit: None, ..self.check.clone() }
    }

    /// The nearest folder above `path` that has a file of this name.
    pub(crate) fn folder_with(&self, name: &str, path: &RepoPath) -> Option<RepoPath> {
        path.ancestors().find(|folder| has_file(self.tree, folder, name))
    }
}

/// A function as the tree has it. In JSON it has `path`, `access` and `parameters`.
pub struct Callable<'a> {
    pub path: &'a RepoPath,
    pub source: &'a Source,
    pub function: &'a Function,
}

impl Serialize for Callable<'_> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        let Function { access, parameters, .. } = self.function;
        serde_json::json!({"path": self.path, "access": access, "parameters": parameters})
            .serialize(out)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Call {
    /// Its place in the request's functions.
    pub function: usize,
    pub receiver: Option<Value>,
    /// One for each parameter, each of its shape. An optional one may be left out.
    pub arguments: Vec<Option<Value>>,
}

#[derive(Debug, Clone, Default)]
pub struct CallProgram {
    /// Files to write into the checkout, new or in place of the tree's.
    pub written: Vec<(RepoPath, String)>,
    /// Files to put beside the log, each with its name.
    pub beside: Vec<(String, String)>,
    /// They run first, in a check's usual sandbox, and must call none of the functions.
    pub build: Vec<CheckSpec>,
    /// They make the calls, and can write only the checkout, the log's folder and their temp folder.
    pub run: Vec<CheckSpec>,
}

/// One line of the log, such as `{"session":0,"call":0,"ending":"returned","text":"180"}`.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
pub struct CallRecord {
    pub session: usize,
    pub call: usize,
    pub ending: CallEnding,
    /// The answer, the type of the error without its wording, or the reason for a skip.
    ///
    /// Equal answers have equal text, in any process: sets and maps are sorted, and an object shows
    /// what its callers can see. A subtype of a plain type that redefines equality shows as the plain value.
    pub text: String,
    /// What else the call did: the arguments and receiver that it altered, and what it printed.
    #[serde(default)]
    pub effects: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CallEnding {
    Returned,
    /// With an error that the project's code threw or returned on purpose.
    Raised,
    /// With an error of the language or a library, such as an index out of range.
    Crashed,
    /// It shows nothing: it could not be loaded or called, it overflowed, it ran out of time or
    /// memory, or the sandbox stopped it.
    Skipped,
}
