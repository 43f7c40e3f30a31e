//! How a shell stands at one point of a line.

use std::collections::BTreeMap;
use std::rc::Rc;

use ambit_domain::text;

use super::{FIELD_BYTES, LONGEST_PATH, SHOWN_CHARS};
use crate::path_text;
use crate::value::{Stream, Value};

/// One way that the shell can stand.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct State {
    pub(super) cwd: Value,
    /// Those that the line set. Each is a list: arrays and arguments have several values.
    pub(super) variables: BTreeMap<String, Rc<[Value]>>,
    pub(super) exits_on_error: bool,
}

impl State {
    pub(super) fn at(cwd: &str) -> Self {
        Self { cwd: Value::typed(cwd), variables: BTreeMap::new(), exits_on_error: false }
    }

    pub(super) fn set(&mut self, name: &str, values: impl Into<Rc<[Value]>>) {
        self.variables.insert(name.to_owned(), values.into());
    }

    /// Notes that only the run will tell the variable's value.
    pub(super) fn set_unknown(&mut self, name: &str) {
        self.set(name, [Value::unknown_variable(name)]);
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.variables.get(name)?.first()
    }

    /// What copying it costs, in bytes. The values are shared; the names are not.
    pub(super) fn copy_cost(&self) -> usize {
        self.variables.keys().map(|name| name.len() + FIELD_BYTES).sum()
    }

    /// `path` as an absolute path, as far as it is known.
    pub(super) fn locate(&self, path: &Value) -> Value {
        if self.cwd.text.len() + path.text.len() > LONGEST_PATH {
            return Value::hidden(text::clip(&path.text, SHOWN_CHARS));
        }
        // The guard's own process would resolve this link to another folder.
        let own_folder = "/proc/self/cwd";
        if path_text::below(path.prefix(), own_folder).is_some() {
            return self.cwd.clone().then(&path.after(own_folder.len()));
        }
        if path.prefix().starts_with('/') || (path.is_hidden() && path.prefix().is_empty()) {
            return path.clone();
        }
        self.cwd.child(path)
    }

    /// The same, if all of it is known.
    pub(super) fn absolute(&self, path: &Value) -> Option<String> {
        self.locate(path).known().map(str::to_owned)
    }
}

/// Where one command runs, and what it is fed.
#[derive(Clone)]
pub(super) struct CommandContext {
    pub(super) state: State,
    pub(super) input: Stream,
}

impl CommandContext {
    pub(super) fn with_input(&self, input: Stream) -> Self {
        Self { state: self.state.clone(), input }
    }
}
