//! The names in a diff's headers. Header text arrives as one character for each byte.

use ambit_domain::RepoPath;

use super::FileOperation;

const NO_FILE: &str = "/dev/null";
/// How much the lengths of two prefixes, such as `a/` and `b/`, may shift the middle of a header.
const LONGEST_PREFIX: usize = 32;
const MINUTES_A_DAY: i32 = 24 * 60;

fn bytes_of(text: &str) -> Vec<u8> {
    text.chars().filter_map(|c| u8::try_from(c).ok()).collect()
}

pub(super) fn as_utf8(text: &str) -> Option<String> {
    String::from_utf8(bytes_of(text)).ok()
}

/// One name, plain or in C quotes, up to any tab.
pub(super) fn parse_name(field: &str) -> String {
    let plain = || bytes_of(field.split('\t').next().unwrap_or_default().trim_end_matches(' '));
    RepoPath::from_git(&unquote(field).unwrap_or_else(plain)).as_str().to_owned()
}

fn unquote(field: &str) -> Option<Vec<u8>> {
    let (mut name, mut rest) = (Vec::new(), bytes_of(field.strip_prefix('"')?).into_iter());
    loop {
        name.push(match rest.next()? {
            b'"' => return Some(name),
            b'\\' => match rest.next()? {
                high @ b'0'..=b'3' => {
                    u8::from_str_radix(str::from_utf8(&[high, rest.next()?, rest.next()?]).ok()?, 8)
                        .ok()?
                }
                b'a' => b'\x07',
                b'b' => b'\x08',
                b't' => b'\t',
                b'n' => b'\n',
                b'v' => b'\x0B',
                b'f' => b'\x0C',
                b'r' => b'\r',
                other => other,
            },
            other => other,
        });
    }
}

/// A name as git would write it.
pub(super) fn quote(prefix: &str, path: &RepoPath) -> String {
    let bytes = path.to_bytes();
    let is_plain = |c: char| !c.is_control() && !matches!(c, '"' | '\\');
    if str::from_utf8(&bytes).is_ok_and(|name| name.chars().all(is_plain) && !name.ends_with(' ')) {
        return format!("{prefix}{path}");
    }
    let escape = |&byte: &u8| match char::from(byte) {
        c if c.is_ascii() && is_plain(c) => c.to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{prefix}{}\"", bytes.iter().map(escape).collect::<String>())
}

/// The names to try, and the operation that they imply, from the `diff --git` line and the `---` and `+++` lines.
pub(super) fn choose(
    git: Option<&str>,
    labels: Option<(&str, &str)>,
) -> Option<(Vec<String>, Option<FileOperation>)> {
    let operation = labels.and_then(|(old, new)| match (is_absent(old), is_absent(new)) {
        (true, false) => Some(FileOperation::Created),
        (false, true) => Some(FileOperation::Deleted),
        _ => None,
    });
    if let Some(name) = git.and_then(git_name) {
        return Some((vec![name], operation));
    }
    let (old, new) = labels.map(|(old, new)| (parse_name(old), parse_name(new)))?;
    let mut names = Vec::new();
    if old != new {
        names.extend(shared_rest(&old, &new));
    }
    if new == NO_FILE {
        names.extend(old.strip_prefix("a/"));
    } else if old == NO_FILE || old.starts_with("a/") {
        names.extend(new.strip_prefix("b/"));
    }
    names.extend([&*new, &old].into_iter().filter(|name| *name != NO_FILE));
    let names: Vec<_> = names.into_iter().map(str::to_owned).collect();
    if names.is_empty() { None } else { Some((names, operation)) }
}

/// `diff -N` dates a file that is not there to the epoch, in local time.
fn is_absent(label: &str) -> bool {
    let time = label.split_once('\t').map_or("", |(_, time)| time);
    let is_epoch = || {
        let mut words = time.split(' ');
        let (day, clock, zone) = (words.next()?, words.next()?, words.next()?.parse::<i16>().ok()?);
        let mut parts = clock.split(['.', ':']).map(|part| part.parse::<i16>().ok().map(i32::from));
        let minutes =
            parts.next()?? * 60 + parts.next()?? - i32::from(zone / 100 * 60 + zone % 100);
        Some(matches!((day, minutes), ("1970-01-01", 0) | ("1969-12-31", MINUTES_A_DAY)))
    };
    parse_name(label) == NO_FILE || is_epoch() == Some(true)
}

/// The one name that `a/NAME b/NAME` gives twice. It may hold spaces, and the prefixes may be any or none.
fn git_name(both: &str) -> Option<String> {
    let both = both.trim_end_matches(' ');
    let is_central = |at: &usize| at.abs_diff(both.len() / 2) <= LONGEST_PREFIX;
    let spaces = both.match_indices(' ').map(|(at, _)| at).filter(is_central);
    spaces.filter_map(|at| both.split_at_checked(at)).find_map(|(old, new)| {
        let (old, new) = (parse_name(old), parse_name(new.get(1..)?));
        if old == new { Some(new) } else { shared_rest(&old, &new).map(str::to_owned) }
    })
}

/// What two names have in common, if they differ only in their first folder.
fn shared_rest<'t>(old: &str, new: &'t str) -> Option<&'t str> {
    let rest = new.split_once('/')?.1;
    (old.split_once('/')?.1 == rest).then_some(rest)
}
