//! Text that may end up in a CI runner's log, where some lines are commands.
//!
//! GitHub obeys a line that starts with `::`, however far it is indented, and `##[name]` anywhere
//! in a line. Azure Pipelines obeys `##vso[name]`.

/// `text` with a backslash in each mark that a runner would obey.
pub fn without_commands(text: &str) -> String {
    let mut inert = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let words = line.trim_start();
        match line.strip_suffix(words) {
            Some(indent) if words.starts_with("::") => inert.extend([indent, "\\", words]),
            _ => inert.push_str(line),
        }
    }
    with_brackets_as("\\[", inert)
}

/// `text` with `bracket`, a format's own escape for `[`, in each command of the bracketed kind.
pub(crate) fn with_brackets_as(bracket: &str, text: String) -> String {
    if !text.contains("##") {
        return text;
    }
    text.replace("##[", &format!("##{bracket}")).replace("##vso[", &format!("##vso{bracket}"))
}
