//! Finds the JUnit reports that a run wrote, and reads them as one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ambit_domain::{PathPattern, RepoPath, Results, limits, text};
use ambit_ecosystems::dependencies::is_installed_folder;
use ambit_ecosystems::results::JunitReports;
use ambit_infra::files::{Stamp, children, read_at_most};

const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];

/// A check's `junit` setting, and the files that it named before the run.
pub(super) struct Reports {
    setting: String,
    dir: PathBuf,
    earlier: BTreeMap<PathBuf, Option<Stamp>>,
}

impl Reports {
    pub(super) fn before_run(setting: &str, dir: PathBuf) -> Self {
        let stamped = |file: PathBuf| (file.clone(), Stamp::of(&file));
        let earlier = named_files(setting, &dir).into_iter().map(stamped).collect();
        Self { setting: setting.to_owned(), dir, earlier }
    }

    /// `Err` is a clause that names the report at fault. `root` is cut from the paths in them.
    pub(super) fn read(&self, root: &Path) -> Result<Results, String> {
        let setting = &self.setting;
        let mut files = named_files(setting, &self.dir);
        if files.is_empty() {
            return Err(format!("it wrote no JUnit report at `{setting}`"));
        }
        files.retain(|file| self.earlier.get(file) != Some(&Stamp::of(file)));
        if files.is_empty() {
            return Err(format!("the JUnit report at `{setting}` is from an earlier run"));
        }
        let mut reports = JunitReports::default();
        for file in &files {
            let shown = file.strip_prefix(&self.dir).unwrap_or(file).display();
            text_of(file)
                .and_then(|xml| reports.add(&xml.replace(&format!("{}/", root.display()), "")))
                .map_err(|why| format!("its JUnit report `{shown}` cannot be used, as {why}"))?;
        }
        reports.finish().ok_or_else(|| format!("what it wrote at `{setting}` holds no JUnit suite"))
    }
}

fn text_of(file: &Path) -> Result<String, String> {
    let bytes = read_at_most(file, limits::DOCUMENT_BYTES).map_err(|_| "it is unreadable")?;
    if bytes.len() > limits::DOCUMENT_BYTES {
        return Err(format!("it is larger than {} MiB", limits::DOCUMENT_BYTES >> 20));
    }
    Ok(text::decode_lossy(&bytes).into_owned())
}

/// The file itself, the XML files in the folder, or those that the pattern matches.
fn named_files(setting: &str, dir: &Path) -> Vec<PathBuf> {
    let literal = dir.join(setting);
    if literal.is_file() {
        return vec![literal];
    }
    let is_xml =
        |file: &PathBuf| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("xml"));
    let Some(wildcard) = setting.find(WILDCARDS).filter(|_| !literal.is_dir()) else {
        return files_below(&literal, usize::MAX).into_iter().filter(is_xml).collect();
    };
    let fixed = setting.get(..wildcard).and_then(|start| start.rfind('/')).map_or(0, |at| at + 1);
    let (folder, rest) = setting.split_at(fixed);
    let Ok(pattern) = rest.parse::<PathPattern>() else { return Vec::new() };
    let folder = dir.join(folder);
    let matches = |file: &PathBuf| {
        let below = file.strip_prefix(&folder).unwrap_or(file);
        pattern.covers(&RepoPath::from_git(below.as_os_str().as_encoded_bytes()))
    };
    // A pattern that spells an extension names files. Any other may name their folders.
    let extension = Path::new(rest).extension().filter(|end| *end != "*");
    let is_shallow = extension.is_some() && !rest.contains("**");
    let depth = if is_shallow { rest.matches('/').count() } else { usize::MAX };
    let is_spelled = |file: &PathBuf| extension.is_some() && file.extension() == extension;
    let files = files_below(&folder, depth).into_iter().filter(matches);
    files.filter(|file| is_xml(file) || is_spelled(file)).collect()
}

/// `depth` counts the folders to go down. Links to folders are not followed, as they can loop.
fn files_below(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), vec![(folder.to_owned(), depth)]);
    while let Some((folder, depth)) = pending.pop() {
        for path in children(&folder) {
            // No runner writes reports there, and they are large.
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_passed_over = name == ".git" || is_installed_folder(&name);
            if path.is_file() {
                files.push(path);
            } else if depth > 0 && !is_passed_over && !path.is_symlink() {
                pending.push((path, depth - 1));
            }
        }
    }
    files.sort();
    files
}
