//! Programs whose output is known in advance, so that `$(...)` and pipes need not hide it.

use ambit_domain::limits::SHELL_LINE_BYTES;

use super::ProgramRun;
use crate::call::Call;
use crate::effect::Access;
use crate::path_text;
use crate::value::{SOME_NUMBER, Stream, Value};
use crate::words::unescape;

pub(super) fn echo(arguments: &[Value]) -> Stream {
    let is_option = |word: &&Value| {
        let letters = word.known().and_then(|text| text.strip_prefix('-')).unwrap_or_default();
        !letters.is_empty() && letters.chars().all(|c| "neE".contains(c))
    };
    let (options, words) = arguments.split_at(arguments.iter().take_while(is_option).count());
    let has = |letter| options.iter().any(|option| option.text.contains(letter));
    // Some shells' `echo` resolves escapes without being asked.
    let joined = Value::joined(words, " ");
    let text = joined.with_text(unescape(&joined.text));
    if has('n') { Stream::text(text) } else { Stream::line(text) }
}

pub(super) fn printf(arguments: &[Value]) -> Option<Stream> {
    let mut values = arguments.iter().skip(usize::from(arguments.first()?.is("--")));
    let format = unescape(values.next()?.known()?);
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
                "b" => value.with_text(unescape(&value.text)),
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
        let is_name = call.arguments.iter().all(is_plain);
        return if is_name { Some(Stream::line(Value::typed(SOME_NUMBER))) } else { None };
    };
    let mut pieces = format.known()?.get(1..)?.split('%');
    let literal = pieces.next()?.to_owned();
    let text =
        pieces.fold(literal, |text, piece| text + SOME_NUMBER + piece.get(1..).unwrap_or_default());
    Some(Stream::line(Value::typed(text)))
}

pub(super) fn mktemp(run: &mut ProgramRun<'_, '_>) -> Stream {
    let (call, template) = (run.call, run.call.operands.first().cloned());
    let mut folder = call.values_of(&["-p", "--tmpdir"]).next().cloned();
    if folder.is_none() && (template.is_none() || call.has("-t") || call.has("--tmpdir")) {
        folder = Some(Value::typed(run.surroundings.variable("TMPDIR").unwrap_or("/tmp".into())));
    }
    let name = template.unwrap_or_else(|| Value::typed("tmp.XXXXXXXXXX"));
    let path = folder.map_or(name.clone(), |folder| folder.child(&name));
    run.touch(if run.call.has("-d") { Access::MakeFolder } else { Access::Write }, &path);
    Stream::line(path)
}

pub(super) fn basename(call: &Call) -> Option<Stream> {
    let mut operands = call.operands.iter();
    let (path, suffix) = (operands.next()?, operands.next().map_or(Some(""), Value::known)?);
    let name = path_text::base_name(&path.text);
    Some(Stream::line(path.with_text(name.strip_suffix(suffix).unwrap_or(name))))
}

pub(super) fn dirname(call: &Call) -> Option<Stream> {
    let path = call.operands.first()?;
    let folder = match path.known()?.trim_end_matches('/').rsplit_once('/') {
        Some(("", _)) => "/",
        Some((folder, _)) => folder,
        None => ".",
    };
    Some(Stream::line(path.with_text(folder)))
}

/// The path stays unresolved: it names the same file, and the caller resolves it.
pub(super) fn realpath(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let [path] = run.call.operands.as_slice() else { return None };
    Some(Stream::line(run.state.locate(path)))
}

pub(super) fn which(programs: &[Value]) -> Stream {
    match programs {
        [program] => Stream::line(Value::typed("/usr/bin/").then(program)),
        _ => Stream::Unknown,
    }
}

pub(super) fn cat(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    if !run.call.options.is_empty() {
        return None;
    }
    let files = run.call.operands.iter().map(|path| run.simulator.content(path, run.context));
    files.reduce(Stream::followed_by).or_else(|| Some(run.context.input.clone()))
}

pub(super) fn tee(run: &mut ProgramRun<'_, '_>) -> Stream {
    for path in &run.call.operands {
        let earlier = match run.simulator.content(path, run.context) {
            earlier @ (Stream::Text(_) | Stream::Unknown) if run.call.has("-a") => earlier,
            _ => Stream::Empty,
        };
        let content = earlier.followed_by(run.context.input.clone());
        run.simulator.record_written(path, content, run.state);
    }
    run.context.input.clone()
}

/// Changing the separators of a list of files leaves the same list.
pub(super) fn tr(run: &ProgramRun<'_, '_>) -> Option<Stream> {
    let harmless_sets: &[&str] = match &run.context.input {
        Stream::Text(text) if text.text.trim() == SOME_NUMBER => {
            &["[:upper:]", "[:lower:]", "A-Z", "a-z"]
        }
        Stream::Paths(_) if run.call.options.is_empty() => &[r"\n", r"\0", " ", "\n"],
        _ => return None,
    };
    let is_harmless = |set: &Value| harmless_sets.iter().any(|known| set.is(known));
    run.call.operands.iter().all(is_harmless).then(|| run.context.input.clone())
}
