//! Splits a Markdown file into its front matter and its prose.

pub(crate) enum Split<'a> {
    Prose,
    /// `yaml` starts at the top of the file, so that its line numbers are the file's.
    Both {
        yaml: &'a str,
        prose: &'a str,
    },
    Unclosed,
}

pub(crate) fn split(text: &str) -> Split<'_> {
    let mut opened = false;
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let end = start + line.len();
        match (opened, line.trim_end()) {
            (false, "") => {}
            (false, "---") => opened = true,
            (false, _) => return Split::Prose,
            (true, "---" | "...") => {
                let yaml = text.get(..start).unwrap_or_default();
                return Split::Both { yaml, prose: text.get(end..).unwrap_or_default() };
            }
            (true, _) => {}
        }
        start = end;
    }
    if opened { Split::Unclosed } else { Split::Prose }
}
