//! An edit may not add a syntax error.

use std::borrow::Cow;
use std::collections::BTreeSet;

use ambit_domain::{Notes, text};
use ambit_syntax::edit::new_fault;

use crate::disk::{File, FileEdit};
use crate::draft::{QUOTED_CHARS, invalid};

pub(crate) fn new_syntax_errors(steps: &[FileEdit]) -> Notes {
    let mut notes = Notes::default();
    // A file that only moves brings its errors along.
    let moved: BTreeSet<_> =
        steps.iter().filter_map(|step| Some(&step.before.as_ref()?.bytes)).collect();
    for FileEdit { path, before, after } in steps {
        let written = after.as_ref().filter(|file| !moved.contains(&file.bytes));
        let Some(new) = text_of(written) else { continue };
        match new_fault(path, text_of(before.as_ref()).as_deref(), &new) {
            Ok(None) => {}
            Ok(Some(fault)) => {
                let line = new.lines().nth(fault.line as usize - 1).unwrap_or_default();
                let message = format!("The edit leaves a syntax error: {}.", fault.problem);
                let found =
                    invalid(path, message).line(fault.line).rule("core: no new syntax errors");
                notes.observe(found.detail(text::clip(line, QUOTED_CHARS)));
            }
            Err(why) => notes.risk(format!("The syntax of {path} was not checked: {why}.")),
        }
    }
    notes
}

fn text_of(file: Option<&File>) -> Option<Cow<'_, str>> {
    Some(text::decode(&file.filter(|file| file.mode.is_file())?.bytes)?.0)
}
