//! A plan that travels with a change, as `plan --out` wrote it.

use std::path::Path;

use ambit_domain::{Error, ErrorCode, ObjectId, Plan, Result, Tree, Trust, text};
use ambit_infra::files::read_document;
use serde::Deserialize;

use crate::Workspace;

const SCHEMA: &str = "ambit.plan/1";

#[derive(Deserialize)]
struct Header {
    schema: Option<String>,
}

/// Whether the file says what it says in `base`, so that it came with an earlier change.
pub(crate) fn is_left_in_base(
    workspace: &Workspace,
    file: &Path,
    base: Option<ObjectId>,
) -> Result<bool> {
    let (Some(path), Some(base)) = (workspace.inside(file), base) else { return Ok(false) };
    let tree = workspace.repo.tree_below(base, &[path.as_str()])?;
    let Some(earlier) = tree.text(path.as_str())? else { return Ok(false) };
    // By lines, as a checkout may convert their ends.
    Ok(earlier.lines().eq(read_document(file)?.lines()))
}

/// Whoever wrote the change could write this file, so all that could widen anything is dropped.
pub(crate) fn read_plan_file(path: &Path) -> Result<Plan> {
    let name = path.display().to_string();
    let text = read_document(path)?;
    let invalid = |cause: String| {
        Error::new(ErrorCode::Input, format!("{name} is not a plan: {cause}"))
            .with_path(&name)
            .with_help("Write one with `ambit plan --out FILE`.")
    };
    let at_line = |cause: serde_json::Error| {
        invalid(cause.to_string())
            .with_line(text::line_number(cause.line().saturating_sub(1)), &text)
    };
    let Header { schema } = serde_json::from_str(&text).map_err(at_line)?;
    let schema = schema.as_deref().unwrap_or("missing");
    if schema != SCHEMA {
        return Err(invalid(format!("its schema is {schema}, and this version reads {SCHEMA}")));
    }
    let mut plan: Plan = serde_json::from_str(&text).map_err(at_line)?;
    // Its own word that the operator or policy stood behind an input is not passed on.
    plan.inputs.iter_mut().for_each(|input| input.trust = input.trust.min(Trust::Repository));
    let (grants, set_aside) = (Vec::new(), Vec::new());
    Ok(Plan { base: None, grants, set_aside, approval_profile: None, ..plan })
}
