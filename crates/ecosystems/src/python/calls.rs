//! Calls functions from a script that imports their modules.

use ambit_domain::Result;

use crate::calls::{CallProgram, CallRequest};
use crate::command::words;

const SCRIPT_NAME: &str = "ambit_calls.py";

pub(super) fn program(request: &CallRequest<'_>) -> Result<CallProgram> {
    let is_interpreter =
        |word: &&str| word.rsplit('/').next().is_some_and(|name| name.starts_with("python"));
    let python = words(&request.check.run).into_iter().find(is_interpreter).unwrap_or("python3");
    let mut run = request.step([python, "-B", &format!("{}/{SCRIPT_NAME}", request.folder)]);
    // Otherwise a list that is made from a set has another order in each process.
    run.env.push("PYTHONHASHSEED=0".to_owned());
    Ok(CallProgram {
        beside: vec![(
            SCRIPT_NAME.to_owned(),
            include_str!("../../programs/ambit_calls.py").to_owned(),
        )],
        run: vec![run],
        ..CallProgram::default()
    })
}
