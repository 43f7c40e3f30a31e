//! `cargo xtask arch`: the rules of docs/architecture.md that the compiler does not check, one a module.

mod circles;
mod compat;
mod effects;
mod languages;
mod layers;
#[cfg(test)]
mod node_names;
mod notes;
mod source;

use std::fs;

use self::source::SourceFile;
use crate::support::{Result, cargo, document, files_below, items, root, text};

pub(crate) fn run() -> Result {
    let metadata = document(cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
    let (mut faults, mut files) = (Vec::new(), Vec::new());
    for package in items(&metadata, "packages") {
        let Some(krate) = text(package, "name").strip_prefix("ambit-").map(str::to_owned) else {
            continue;
        };
        let dependencies = items(package, "dependencies").filter(|one| text(one, "kind") != "dev");
        let dependencies: Vec<String> = dependencies.map(|one| text(one, "name")).collect();
        faults.extend(layers::dependency_faults(&krate, &dependencies));
        files.extend(source_files(&krate)?);
    }
    let product = source::without_test_modules(&files);
    faults.extend(files.iter().flat_map(effects::faults));
    faults.extend(files.iter().filter_map(notes::fault));
    faults.extend(product.iter().copied().filter_map(languages::fault));
    faults.extend(circles::faults(&product));
    faults.extend(compat::faults(&product));
    if !faults.is_empty() {
        faults.sort();
        return Err(format!("{}\n{} faults", faults.join("\n"), faults.len()).into());
    }
    println!("The architecture holds in {} source files.", files.len());
    Ok(())
}

fn source_files(krate: &str) -> Result<Vec<SourceFile>> {
    let crates = root().join("crates");
    let mut files = Vec::new();
    for file in files_below(&crates.join(krate).join("src"))? {
        if file.extension().is_some_and(|end| end == "rs") {
            let path = file.strip_prefix(&crates)?.to_string_lossy();
            files.push(SourceFile::parse(&path, &fs::read_to_string(&file)?)?);
        }
    }
    Ok(files)
}
