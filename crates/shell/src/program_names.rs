//! What the names in a command say about it. The lists are in `program_names.txt`.

use ambit_domain::text::among;

const LISTS: &str = include_str!("program_names.txt");

/// The lines of one kind, each as its subject and its words.
fn lines(kind: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    LISTS
        .lines()
        .filter_map(move |line| line.strip_prefix(kind)?.strip_prefix(' ')?.split_once(": "))
}

/// The subject of the line of `kind` that lists `word`.
fn subject_listing(kind: &str, word: &str) -> Option<&'static str> {
    lines(kind).find(|(_, words)| among(words, word)).map(|(subject, _)| subject)
}

fn is_listed(kind: &str, subject: &str, word: &str) -> bool {
    subject_listing(kind, word) == Some(subject)
}

/// A program's usual name, whatever its folder, version or spelling.
pub fn plain_name(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or_default().trim_end_matches(".exe");
    let name = name.split('@').next().unwrap_or_default();
    // `$PYTHON` and `${CARGO}` are nearly always what they say.
    let variable =
        name.strip_prefix('$').map(|name| name.trim_matches(['{', '}']).to_ascii_lowercase());
    let name = variable.as_deref().unwrap_or(name);
    let usual = subject_listing("versions", without_version(name));
    usual.or_else(|| subject_listing("spellings", name)).unwrap_or(name).to_owned()
}

/// `python` for `python3.12`.
pub(crate) fn without_version(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.')
}

/// Whether the command prepares or reports, and so is no gate even inside a check.
pub fn is_chore(words: &[String]) -> bool {
    words.first().is_none_or(|name| is_listed("chores", "program", name))
        || words.get(1).is_some_and(|word| is_listed("chores", "subcommand", word))
}

/// Whether the program runs the script or module that is its first operand.
pub fn is_interpreter(name: &str) -> bool {
    is_listed("interpreters", "program", without_version(name))
}

/// Whether the program takes any unambiguous start of a long option.
pub fn takes_abbreviations(name: &str) -> bool {
    is_listed("abbreviating", "program", name)
}

/// `flag`, and its other spellings for this program.
pub fn spellings_of_flag<'f>(program: &str, flag: &'f str) -> Vec<&'f str> {
    let known = lines("synonyms").find(|(name, flags)| *name == program && among(flags, flag));
    known.map_or(vec![flag], |(_, flags)| flags.split(' ').collect())
}

/// Makes `cargo test` of `cargo +nightly --locked test`.
pub(crate) fn drop_options_before_subcommand(words: &mut Vec<String>) {
    let Some((program, arguments)) = words.split_first() else { return };
    if let Some((_, passed_over)) = lines("before-subcommand").find(|(name, _)| name == program) {
        let is_option =
            |word: &&String| word.starts_with(['+', '-', '$']) || among(passed_over, word);
        let options = arguments.iter().take_while(is_option).count();
        words.drain(1..=options);
    }
}
