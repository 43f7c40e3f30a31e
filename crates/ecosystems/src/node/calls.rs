//! Calls functions from a script. Each file hands them over as it loads, so they need not be exported.

use std::collections::BTreeSet;

use ambit_domain::Result;
use itertools::Itertools;

use crate::calls::{CallProgram, CallRequest};

const SCRIPT_NAME: &str = "ambit_calls.cjs";

pub(super) fn program(request: &CallRequest<'_>) -> Result<CallProgram> {
    let mut written = Vec::new();
    for (path, callables) in request.by_file() {
        let Some(source) = callables.first().map(|(_, callable)| callable.source) else { continue };
        let accesses = callables.iter().filter_map(|(index, callable)| {
            let access =
                callable.function.access.as_deref().filter(|access| *access != "default")?;
            Some(format!("{index}: () => {access}"))
        });
        let owners = source.runnable().functions.into_iter().filter(|one| one.receiver.is_some());
        let owners: BTreeSet<_> =
            owners.filter_map(|one| one.owner).filter(|name| name != "default").collect();
        let classes = owners
            .iter()
            .map(|owner| format!("{:?}: () => {owner}", owner.rsplit('.').next().unwrap_or(owner)));
        let (functions, classes) = (accesses.format(", "), classes.format(", "));
        let handover = format!(
            "globalThis.__ambitFound({{ functions: {{ {functions} }}, classes: {{ {classes} }} }})"
        );
        written.push((path.clone(), format!("{}\n;{handover};\n", source.text())));
    }
    Ok(CallProgram {
        written,
        beside: vec![(
            SCRIPT_NAME.to_owned(),
            include_str!("../../programs/ambit_calls.cjs").to_owned(),
        )],
        build: Vec::new(),
        run: vec![request.step(["node", &format!("{}/{SCRIPT_NAME}", request.folder)])],
    })
}
