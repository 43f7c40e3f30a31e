//! Writes the change to one file as git would.

use ambit_domain::{FileMode, Hunk, RepoPath, text};

use super::CONTEXT_LINES;
use super::names::quote;

/// A file's mode and bytes; `None` where there is no file.
pub type Side<'t> = Option<(FileMode, &'t [u8])>;

pub fn write(path: &RepoPath, before: Side<'_>, after: Side<'_>) -> String {
    let is_link = |side: Side<'_>| side.map(|(mode, _)| mode == FileMode::Link);
    if is_link(before).zip(is_link(after)).is_some_and(|(was, is)| was != is) {
        return write(path, before, None) + &write(path, None, after);
    }
    let (old_name, new_name) = (quote("a/", path), quote("b/", path));
    let mut diff = format!("diff --git {old_name} {new_name}\n");
    diff += &match (before.map(|(mode, _)| octal(mode)), after.map(|(mode, _)| octal(mode))) {
        (None, Some(mode)) => format!("new file mode {mode}\n"),
        (Some(mode), None) => format!("deleted file mode {mode}\n"),
        (Some(old), Some(new)) if old != new => format!("old mode {old}\nnew mode {new}\n"),
        _ => String::new(),
    };
    let [old, new] = [before, after].map(|side| side.map_or(&[][..], |(_, bytes)| bytes));
    let [old_name, new_name] = [(before, &old_name), (after, &new_name)]
        .map(|(side, name)| if side.is_some() { name } else { "/dev/null" });
    match text::decode(old).zip(text::decode(new)) {
        _ if old == new => diff,
        Some(((old, _), (new, _))) => {
            format!("{diff}--- {old_name}\n+++ {new_name}\n{}", hunks(&old, &new))
        }
        None => format!("{diff}Binary files {old_name} and {new_name} differ\n"),
    }
}

fn octal(mode: FileMode) -> &'static str {
    match mode {
        FileMode::File => "100644",
        FileMode::Executable => "100755",
        FileMode::Link => "120000",
        FileMode::Submodule => "160000",
    }
}

fn hunks(old: &str, new: &str) -> String {
    let changes = Hunk::between(old, new);
    let [old, new] = [old, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let mut out = String::new();
    for group in
        changes.chunk_by(|a, b| (b.before.start - a.before.end) as usize <= 2 * CONTEXT_LINES)
    {
        let (Some(first), Some(last)) = (group.first(), group.last()) else { continue };
        let lead = CONTEXT_LINES.min(first.before.start as usize);
        let trail = CONTEXT_LINES.min(old.len().saturating_sub(last.before.end as usize));
        let range = |start: u32, end: u32| match (end - start) as usize + lead + trail {
            0 => format!("{start},0"),
            count => format!("{},{count}", start as usize - lead + 1),
        };
        let old_range = range(first.before.start, last.before.end);
        out += &format!("@@ -{old_range} +{} @@\n", range(first.after.start, last.after.end));
        let mut show = |mark: &str, lines: &[&str], from: usize, to: usize| {
            for line in lines.get(from..to).unwrap_or_default() {
                let end =
                    if line.ends_with('\n') { "" } else { "\n\\ No newline at end of file\n" };
                out.extend([mark, line, end]);
            }
        };
        let mut done = first.before.start as usize - lead;
        for Hunk { before, after } in group {
            show(" ", &old, done, before.start as usize);
            done = before.end as usize;
            show("-", &old, before.start as usize, done);
            show("+", &new, after.start as usize, after.end as usize);
        }
        show(" ", &old, done, done + trail);
    }
    out
}
