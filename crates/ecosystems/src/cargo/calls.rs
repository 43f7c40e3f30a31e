//! Calls functions from a test that is added to the end of their file, where private ones are in scope.

use std::collections::BTreeSet;
use std::fmt::Write;

use ambit_domain::{RepoPath, Result};
use ambit_syntax::execution::{Function, Shape, Value};
use itertools::Itertools;

use crate::calls::{CallProgram, CallRequest, Callable};
use crate::command::words;
use crate::files::has_file;

const LIBRARY_NAME: &str = "ambit_calls.rs";
const MAKE: &str = "ambit_calls::make(input)";

pub(super) fn program(request: &CallRequest<'_>) -> Result<CallProgram> {
    let mut program = CallProgram::default();
    program
        .beside
        .push((LIBRARY_NAME.to_owned(), include_str!("../../programs/ambit_calls.rs").to_owned()));
    let mut files = Vec::new();
    for (number, (path, callables)) in request.by_file().into_iter().enumerate() {
        let package = request.folder_with("Cargo.toml", path);
        let Some((package, (_, first))) = package.zip(callables.first()) else { continue };
        // The last part keeps one name from being the start of another.
        let name = format!("ambit_calls_{number}_test");
        let test = test_text(request, &name, &callables);
        program.written.push((path.clone(), format!("{}\n{test}", first.source.text())));
        program.beside.push((format!("{name}.txt"), sessions_text(request, &callables)));
        let mut run = request.step([format!("{}/{name}", request.folder), name]);
        run.env.push("AMBIT_CALLS=all".to_owned());
        program.run.push(run);
        files.push((target_flag(request, &package, path), package));
    }
    for (target, package) in files.into_iter().unique() {
        let manifest = format!("{}/{package}/Cargo.toml", request.root);
        let features =
            words(&request.check.run).into_iter().filter(|word| *word == "--all-features");
        let command = ["cargo", "test", "--manifest-path", &manifest, target, "ambit_calls_"];
        program.build.push(request.step(command.into_iter().chain(features)));
    }
    Ok(program)
}

fn target_flag(request: &CallRequest<'_>, package: &RepoPath, path: &RepoPath) -> &'static str {
    let is_program =
        path.below(package).is_some_and(|own| own == "src/main.rs" || own.starts_with("src/bin/"));
    if is_program
        || has_file(request.tree, package, "src/main.rs")
            && !has_file(request.tree, package, "src/lib.rs")
    {
        "--bins"
    } else {
        "--lib"
    }
}

fn test_text(
    request: &CallRequest<'_>,
    name: &str,
    callables: &[(usize, &Callable<'_>)],
) -> String {
    let mut makers = BTreeSet::new();
    let mut arms = String::new();
    for (index, Callable { function, .. }) in callables {
        shapes_of(function).for_each(|shape| add_makers(&mut makers, shape));
        _ = writeln!(arms, "{index} => {{ {} }}", call_text(function));
    }
    let (folder, time, makers) = (request.folder, request.call_time_ms, makers.iter().join("\n"));
    let library = format!("{folder}/{LIBRARY_NAME}");
    format!(
        "#[cfg(test)] #[allow(warnings, unused, missing_docs, unreachable_pub, missing_debug_implementations)]
#[path = {library:?}] mod ambit_calls;
{makers}
#[cfg(test)] #[test] #[allow(warnings, unused)]
fn {name}() {{
    use self::ambit_calls::{{ShowDebug as _, ShowNothing as _, ShowResult as _}};
    ambit_calls::main({folder:?}, {name:?}, {time}, |function, input| match function {{
{arms}        _ => unreachable!(),
    }});
}}\n"
    )
}

fn shapes_of(function: &Function) -> impl Iterator<Item = &Shape> {
    function.receiver.iter().chain(function.parameters.iter().map(|parameter| &parameter.shape))
}

/// Makes the inputs, calls, and shows the answer. The compiler infers each input's type.
fn call_text(function: &Function) -> String {
    let receiver = function.receiver.as_ref().map(|_| function.receiver_type.as_str());
    let types = receiver
        .into_iter()
        .chain(function.parameters.iter().map(|one| one.declared_type.as_str()));
    let (mut text, mut arguments, mut altered) = (String::new(), Vec::new(), Vec::new());
    for (place, declared) in types.enumerate() {
        let lent = declared.strip_prefix('&').and_then(|rest| rest.split_once("mut "));
        let annotation = match lent {
            Some((_, inner)) if inner.starts_with('[') => ": Vec<_>",
            _ if declared.starts_with("impl ") => ": &str",
            _ => "",
        };
        _ = write!(text, "let mut input{place}{annotation} = {MAKE}; ");
        arguments.push(match lent {
            Some((_, inner)) if inner.starts_with('[') => format!("&mut input{place}[..]"),
            Some(_) => format!("&mut input{place}"),
            None => format!("input{place}"),
        });
        altered.extend(lent.map(|_| shown(&format!("input{place}"))));
    }
    let call =
        format!("{}({})", function.access.as_deref().unwrap_or_default(), arguments.join(", "));
    format!("{text}let answer = {}; (answer, [{}].to_vec())", shown(&call), altered.join(", "))
}

fn shown(expression: &str) -> String {
    format!("(&&&ambit_calls::Shown(&{expression})).show()")
}

/// Says how to make each of the file's own types that `shape` holds.
fn add_makers(makers: &mut BTreeSet<String>, shape: &Shape) {
    let owner = |path: &str| path.split("::").next().unwrap_or_default().to_owned();
    let (name, body) = match shape {
        Shape::List(inner) | Shape::Optional(inner) => return add_makers(makers, inner),
        Shape::Tuple(parts) => return parts.iter().for_each(|part| add_makers(makers, part)),
        Shape::Record(name, fields) => {
            fields.iter().for_each(|(_, field)| add_makers(makers, field));
            let fields = fields.iter().map(|(field, _)| format!("{field}: {MAKE}")).join(", ");
            (name.clone(), format!("{name} {{ {fields} }}"))
        }
        Shape::Constructed(new, parts) => {
            parts.iter().for_each(|part| add_makers(makers, part));
            (owner(new), format!("{new}({})", parts.iter().map(|_| MAKE).join(", ")))
        }
        Shape::OneOf(variants) => {
            let arms = variants
                .iter()
                .enumerate()
                .map(|(index, one)| format!("{index} => {one},"))
                .join(" ");
            let name = owner(variants.first().map_or("", String::as_str));
            (
                name,
                format!("match ambit_calls::make::<usize>(input) {{ {arms} _ => unreachable!() }}"),
            )
        }
        _ => return,
    };
    makers.insert(format!(
        "#[cfg(test)] #[allow(warnings, unused)] impl ambit_calls::Make for {name} {{ \
         fn make(input: &mut ambit_calls::Input<'_>) -> Self {{ {body} }} }}"
    ));
}

/// A line for each session of these functions.
fn sessions_text(request: &CallRequest<'_>, callables: &[(usize, &Callable<'_>)]) -> String {
    let mut text = String::new();
    for (number, session) in request.sessions.iter().enumerate() {
        let called = session.first().map(|call| call.function);
        let Some((index, callable)) = callables.iter().find(|(index, _)| Some(*index) == called)
        else {
            continue;
        };
        let calls = session.iter().map(|call| {
            let values = call.receiver.iter().chain(call.arguments.iter().flatten());
            values
                .zip(shapes_of(callable.function))
                .map(|(value, shape)| flattened(value, shape))
                .join(" ")
        });
        _ = writeln!(text, "{number} {index} ;{}", calls.format(";"));
    }
    text
}

/// As the words that the library's `Make` reads.
fn flattened(value: &Value, shape: &Shape) -> String {
    match (value, shape) {
        (Value::None, _) => "0".to_owned(),
        (_, Shape::Optional(inner)) => format!("1 {}", flattened(value, inner)),
        (Value::Bool(truth), _) => truth.to_string(),
        (Value::Int(whole), _) => whole.to_string(),
        (Value::Float(real), _) => real.to_string(),
        (Value::Text(text), _) => format!("{} {}", text.len(), text.bytes().format(" ")),
        (Value::List { items, .. }, Shape::List(inner)) => {
            format!(
                "{} {}",
                items.len(),
                items.iter().map(|item| flattened(item, inner)).format(" ")
            )
        }
        (Value::List { items, .. }, Shape::Tuple(parts) | Shape::Constructed(_, parts)) => {
            items.iter().zip(parts).map(|(item, part)| flattened(item, part)).join(" ")
        }
        (Value::Map { entries, .. }, Shape::Record(_, fields)) => entries
            .iter()
            .zip(fields)
            .map(|((_, item), (_, field))| flattened(item, field))
            .join(" "),
        (Value::Opaque { shown, .. }, Shape::OneOf(variants)) => {
            variants.iter().position(|variant| variant == shown).unwrap_or_default().to_string()
        }
        _ => String::new(),
    }
}
