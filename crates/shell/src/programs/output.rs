//! Programs whose output is known in advance, so that `$(...)` and pipes need not hide it.

use ambit_domain::limits::SHELL_LINE_BYTES;

use super::Run;
use crate::call::Call;
use crate::effect::Access;
use crate::expand::SOME_NUMBER;
use crate::path_text;
use crate::prepare::unescape;
use crate::value::{Stream, Value};

pub(super) fn echo(arguments: &[Value]) -> Stream {
    let is_option = |word: &&Value| {
        let letters = word.known().and_then(|text| text.strip_prefix('-'));
        letters.is_some_and(|letters| {
            !letters.is_empty() && letters.chars().all(|c| "neE".contains(c))
        })
    };
    let (options, words) = arguments.split_at(arguments.iter().take_while(is_option).count());
    let has = |letter| options.iter().any(|option| option.text.contains(letter));
    // Some shells' `echo` resolves escapes without being asked.
    let text = Value::joined(words, " ").map(unescape);
    if has('n') { Stream::text(text) } else { Stream::line(text) }
}

pub(super) fn printf(arguments: &[Value]) -> Option<Stream> {
    let (format, values) =
        arguments.split_at_checked(usize::from(arguments.first()?.is("--")))?.1.split_first()?;
    let format = unescape(format.known()?);
    let mut values = values.iter();
    let mut printed = Value::default();
    loop {
        let (mut pieces, left) = (format.split('%'), values.len());
        printed.push(&Value::typed(pieces.next()?));
        while let Some(piece) = pieces.next() {
            // `%%` leaves an empty piece, and a literal one after it.
            if piece.is_empty() {
                printed.push(&Value::typed(format!("%{}", pieces.next()?)));
                continue;
            }
            let (conversion, literal) = piece.split_at_checked(1)?;
            let value = values.next().cloned().unwrap_or_default();
            printed.push(&match conversion {
                "s" | "d" => value,
                "b" => value.map(unescape),
                _ => return None,
            });
            printed.push(&Value::typed(literal));
        }
        if values.len() == 0 || values.len() == left {
            return Some(Stream::text(printed));
        }
        if printed.text.len() > SHELL_LINE_BYTES {
            return None;
        }
    }
}

/// `date`, `whoami` and the like print a name of no significance, unless a format spells another.
pub(super) fn some_name(call: &Call) -> Option<Stream> {
    let is_format = |word: &&Value| word.text.starts_with('+');
    let Some(format) = call.arguments.iter().find(is_format) else {
        let is_plain = |word: &Value| word.known().is_some_and(|text| !text.contains('/'));
        return call
            .arguments
            .iter()
            .all(is_plain)
            .then(|| Stream::line(Value::typed(SOME_NUMBER)));
    };
    let mut pieces = format.known()?.get(1..)?.split('%');
    let literal = pieces.next()?.to_owned();
    let text =
        pieces.fold(literal, |text, piece| text + SOME_NUMBER + piece.get(1..).unwrap_or_default());
    Some(Stream::line(Value::typed(text)))
}

pub(super) fn mktemp(run: &mut Run<'_, '_>) -> Stream {
    let template = run.call.operands.first().map(|(_, template)| template.clone());
    let temp =
        || Value::typed(run.machine.around.variable("TMPDIR").unwrap_or_else(|| "/tmp".into()));
    let folder = match run.call.values_of(&["-p", "--tmpdir"]).next() {
        Some(folder) => Some(folder.clone()),
        None => (template.is_none() || run.call.has("-t") || run.call.has("--tmpdir")).then(temp),
    };
    let name = template.unwrap_or_else(|| Value::typed("tmp.XXXXXXXXXX"));
    let path = folder.map_or(name.clone(), |folder| folder.then(&Value::typed("/")).then(&name));
    run.touch(if run.call.has("-d") { Access::MakeFolder } else { Access::Write }, &path);
    Stream::line(path)
}

pub(super) fn basename(call: &Call) -> Option<Stream> {
    let mut operands = call.operands.iter().map(|(_, value)| value);
    let (path, suffix) = (operands.next()?, operands.next().map_or(Some(""), Value::known)?);
    let name = |path: &str| {
        let name = path_text::base_name(path);
        name.strip_suffix(suffix).unwrap_or(name).to_owned()
    };
    Some(Stream::line(path.map(name)))
}

pub(super) fn dirname(call: &Call) -> Option<Stream> {
    let folder = |path: &str| match path.trim_end_matches('/').rsplit_once('/') {
        Some(("", _)) => "/".to_owned(),
        Some((folder, _)) => folder.to_owned(),
        None => ".".to_owned(),
    };
    let (_, path) = call.operands.first()?;
    path.known().map(|_| Stream::line(path.map(folder)))
}

/// The path stays unresolved: it names the same file, and the caller resolves it.
pub(super) fn realpath(run: &Run<'_, '_>) -> Option<Stream> {
    let [(_, path)] = run.call.operands.as_slice() else { return None };
    Some(Stream::line(run.site.state.locate(path)))
}

pub(super) fn which(programs: &[Value]) -> Stream {
    match programs {
        [program] => Stream::line(Value::typed("/usr/bin/").then(program)),
        _ => Stream::Unknown,
    }
}

pub(super) fn cat(run: &Run<'_, '_>) -> Option<Stream> {
    let files = run.call.operands.iter().map(|(_, path)| run.machine.content(path, run.site));
    let all = files.reduce(Stream::followed_by).unwrap_or_else(|| run.site.input.clone());
    run.call.options.is_empty().then_some(all)
}

pub(super) fn tee(run: &mut Run<'_, '_>) -> Stream {
    for (_, path) in &run.call.operands {
        let earlier = match run.machine.content(path, run.site) {
            earlier @ (Stream::Text(_) | Stream::Unknown) if run.call.has("-a") => earlier,
            _ => Stream::Empty,
        };
        run.machine.remember(path, earlier.followed_by(run.site.input.clone()), &run.site.state);
    }
    run.site.input.clone()
}

/// Changing the separators of a list of files leaves the same list.
pub(super) fn tr(run: &Run<'_, '_>) -> Option<Stream> {
    let is_name = matches!(&run.site.input, Stream::Text(text) if text.text.trim() == SOME_NUMBER);
    let is_case =
        |(_, set): &(_, Value)| ["[:upper:]", "[:lower:]", "A-Z", "a-z"].iter().any(|s| set.is(s));
    if is_name && run.call.operands.iter().all(is_case) {
        return Some(run.site.input.clone());
    }
    let is_separator = |(_, set): &(_, Value)| [r"\n", r"\0", " ", "\n"].iter().any(|s| set.is(s));
    let keeps_names = run.call.options.is_empty() && run.call.operands.iter().all(is_separator);
    (keeps_names && matches!(run.site.input, Stream::Paths(_))).then(|| run.site.input.clone())
}
