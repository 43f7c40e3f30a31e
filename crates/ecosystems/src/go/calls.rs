//! Calls functions from a test file that is added to their package, where private ones are in scope.

use std::collections::{BTreeMap, BTreeSet};

use ambit_domain::{CheckSpec, Result};
use ambit_syntax::execution::Shape;
use itertools::Itertools;

use crate::calls::{CallProgram, CallRequest, Callable};

const LIBRARY: &str = "ambitcalls";
/// A package's files start in the order of their names, and its own must come first.
const TEST_NAME: &str = "zz_ambit_calls_test.go";

pub(super) fn program(request: &CallRequest<'_>) -> Result<CallProgram> {
    let mut packages = BTreeMap::<_, Vec<_>>::new();
    for (path, callables) in request.by_file() {
        packages.entry(path.parent().unwrap_or_default()).or_default().extend(callables);
    }
    let mut program = CallProgram::default();
    for (number, (folder, callables)) in packages.into_iter().enumerate() {
        let Some((_, first)) = callables.first() else { continue };
        let Some(module) = request.folder_with("go.mod", first.path) else { continue };
        let places = (
            module.join("go.mod"),
            module.join(&format!("{LIBRARY}/calls.go")),
            folder.join(TEST_NAME),
        );
        let (Some(manifest), Some(library), Some(test)) = places else { continue };
        let manifest = request.tree.text(manifest.as_str())?.unwrap_or_default();
        let names = word_after("module", &manifest).zip(word_after("package", first.source.text()));
        let Some((import, package)) = names else { continue };

        let text = format!(
            "package {package}\n\nimport \"{import}/{LIBRARY}\"\n\nfunc init() {{\n\t{LIBRARY}.Main({:?}, {LIBRARY}.Functions{{{}}})\n}}\n",
            request.folder,
            table(&callables).iter().join(", ")
        );
        program.written.push((library, include_str!("../../programs/ambit_calls.go").to_owned()));
        program.written.push((test, text));
        let built = format!("{}/calls-{number}", request.folder);
        let own = format!("./{}", folder.below(&module).unwrap_or_default());
        let build = request.step(["go", "test", "-c", "-vet=off", "-o", &built, &own]);
        program.build.push(CheckSpec { cwd: module, ..build });
        program.run.push(CheckSpec { cwd: folder, ..request.step([built]) });
    }
    Ok(program)
}

fn word_after<'t>(keyword: &str, text: &'t str) -> Option<&'t str> {
    let rest = text.lines().find_map(|line| line.strip_prefix(keyword)?.strip_prefix(' '))?;
    Some(rest.split_whitespace().next()?.trim_matches('"'))
}

/// The functions by their numbers, and the constructors of their inputs by name.
fn table(callables: &[(usize, &Callable<'_>)]) -> BTreeSet<String> {
    let (mut entries, mut shapes) = (BTreeSet::new(), Vec::new());
    for (index, Callable { function, .. }) in callables {
        entries.extend(function.access.iter().map(|access| format!("\"{index}\": {access}")));
        shapes.extend(
            function.receiver.iter().chain(function.parameters.iter().map(|one| &one.shape)),
        );
    }
    while let Some(shape) = shapes.pop() {
        match shape {
            Shape::List(inner) => shapes.push(inner),
            Shape::Record(_, fields) => shapes.extend(fields.iter().map(|(_, field)| field)),
            Shape::Constructed(new, parts) => {
                entries.insert(format!("\"{new}\": {new}"));
                shapes.extend(parts);
            }
            _ => {}
        }
    }
    entries
}
