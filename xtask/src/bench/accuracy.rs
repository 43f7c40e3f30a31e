//! The import graph against each ecosystem's own tool. Only `extracted` edges are scored, and only
//! between files that the tool reads.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::lab::{Corpus, Lab, tool};
use super::{Table, Target};
use crate::support::{Result, document, files_below, items, output, text};

type Edges = BTreeSet<(String, String)>;

/// Prints each module of `django`, followed by those that it imports.
const GRIMP: &str = "import grimp; g = grimp.build_graph('django', cache_dir=None); \
    [print(m, *g.find_modules_directly_imported_by(m)) for m in g.modules]";
/// Prints each package's folder, the files that are built or tested, and their imports.
const GO_LIST: &str = "{{.ImportPath}}|{{.GoFiles}} {{.CgoFiles}} {{.TestGoFiles}} {{.XTestGoFiles}}\
    |{{.Imports}} {{.TestImports}} {{.XTestImports}}";

pub(super) fn python(lab: &Lab, table: &mut Table) -> Result {
    let django = lab.corpus(Corpus::Django)?;
    let listing = output(&mut tool(lab.python_peer("python")?, &django, &["-B", "-c", GRIMP]))?;
    let file = |module: &str| {
        let path = module.replace('.', "/");
        let package = format!("{path}/__init__.py");
        if django.join(&package).exists() { package } else { format!("{path}.py") }
    };
    let (mut files, mut theirs) = (BTreeSet::new(), Edges::new());
    for line in listing.lines() {
        let mut modules = line.split(' ').map(file);
        let from = modules.next().unwrap_or_default();
        theirs.extend(modules.map(|to| (from.clone(), to)));
        files.insert(from);
    }
    let mut ours = edges(lab, &django)?;
    ours.retain(|(from, to)| files.contains(from) && files.contains(to));
    score(table, "Django", "grimp", ours, theirs);
    Ok(())
}

pub(super) fn node(lab: &Lab, table: &mut Table) -> Result {
    let rxjs = lab.corpus(Corpus::Rxjs)?;
    let cruise = ["src", "--no-config", "--ts-pre-compilation-deps", "-T", "json"];
    let report = document(&mut tool(lab.node_peer("depcruise")?, &rxjs, &cruise))?;
    let mut theirs = Edges::new();
    for module in items(&report, "modules") {
        let found = items(module, "dependencies").map(|to| text(to, "resolved"));
        let found = found.filter(|to| rxjs.join(to).is_file());
        theirs.extend(found.map(|to| (text(module, "source"), to)));
    }
    score(table, "rxjs", "dependency-cruiser", edges(lab, &rxjs)?, theirs);
    Ok(())
}

/// `go list` knows imports by package, so Ambit's edges are folded to folders.
pub(super) fn go(lab: &Lab, table: &mut Table) -> Result {
    let tools = lab.corpus(Corpus::GoTools)?;
    let listing =
        output(tool("go", &tools, &["list", "-e", "-f", GO_LIST, "./..."]).env("GOPROXY", "off"))?;
    let folder = |package: &str| Some(package.strip_prefix("golang.org/x/tools/")?.to_owned());
    let words = |list: &str| {
        list.replace(['[', ']'], " ").split_whitespace().map(str::to_owned).collect::<Vec<_>>()
    };
    let (mut files, mut theirs) = (BTreeSet::new(), Edges::new());
    for line in listing.lines() {
        if let [package, names, imports] = line.split('|').collect::<Vec<_>>().as_slice()
            && let Some(from) = folder(package)
        {
            files.extend(words(names).iter().map(|name| format!("{from}/{name}")));
            theirs.extend(words(imports).iter().filter_map(|to| Some((from.clone(), folder(to)?))));
        }
    }
    let folder_of = |path: &str| path.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
    let ours = edges(lab, &tools)?
        .into_iter()
        .filter(|(from, to)| files.contains(from) && to.ends_with(".go"));
    score(
        table,
        "x/tools",
        "`go list`",
        ours.map(|(from, to)| (folder_of(&from), folder_of(&to))).collect(),
        theirs,
    );
    Ok(())
}

pub(super) fn rust(lab: &Lab, table: &mut Table) -> Result {
    let tokio = lab.corpus(Corpus::Tokio)?;
    let impact = ["impact", "src/sync/batch_semaphore.rs", "--json"];
    let impact = document(&mut lab.ambit(&tokio, &impact))?;
    let direct: BTreeSet<_> =
        items(&impact, "direct").filter_map(|path| Some(tokio.join(path.as_str()?))).collect();
    let is_use = |line: &str| {
        let code = line.trim_start().trim_start_matches("pub ");
        code.starts_with("use ") && code.contains("batch_semaphore")
    };
    let mut users = files_below(&tokio.join("src"))?;
    users.retain(|file| fs::read_to_string(file).is_ok_and(|text| text.lines().any(is_use)));
    let found = users.iter().filter(|file| direct.contains(*file)).count();
    let ours = format!("{found} of them, among {} direct dependents", direct.len());
    let theirs = format!("a text search: {} files", users.len());
    let measure = "tokio: files with a `use` of `batch_semaphore`";
    table.row(measure, ours, theirs, (found as f64 / users.len() as f64, ""), Target::AtLeast(1.0));
    Ok(())
}

fn edges(lab: &Lab, repository: &Path) -> Result<Edges> {
    let graph = document(&mut lab.ambit(repository, &["graph", "--json"]))?;
    let extracted = items(&graph, "edges").filter(|edge| text(edge, "basis") == "extracted");
    Ok(extracted.map(|edge| (text(edge, "from"), text(edge, "to"))).collect())
}

fn score(table: &mut Table, corpus: &str, peer: &str, mut ours: Edges, mut theirs: Edges) {
    ours.retain(|(from, to)| from != to);
    theirs.retain(|(from, to)| from != to);
    for (whose, edges) in [("Ambit", &ours - &theirs), (peer, &theirs - &ours)] {
        edges.iter().take(20).for_each(|(from, to)| eprintln!("  only {whose}: {from} -> {to}"));
    }
    let shared = ours.intersection(&theirs).count();
    for (measure, all) in [("precision", ours.len()), ("recall", theirs.len())] {
        let (mine, beside) = (
            format!("{} edges, {shared} shared", ours.len()),
            format!("{peer}: {} edges", theirs.len()),
        );
        table.row(
            &format!("{corpus}: {measure}"),
            mine,
            beside,
            (shared as f64 / all as f64, ""),
            Target::AtLeast(0.99),
        );
    }
}
