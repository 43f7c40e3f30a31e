//! Makes the calls that are listed beside the log, each session in a process of its own.
//!
//! It becomes a module of the crate under test, so it must build in every edition.

extern crate std;

use self::std::io::Write;
use self::std::prelude::v1::*;
use self::std::{env, fmt, format, fs, panic, process, thread, time};

const MOST_LOST_SESSIONS: usize = 3;
const LONGEST_TEXT: usize = 4000;
/// How the messages of the language's own panics start.
const ACCIDENTS: &[&str] =
    &["attempt to", "begin <=", "byte index", "called `", "index out", "range ", "slice "];

/// The words of one call's inputs. A list is its length and its items, and text is its bytes.
pub struct Input<'a>(std::str::SplitWhitespace<'a>);

pub trait Make {
    fn make(input: &mut Input<'_>) -> Self;
}

pub fn make<T: Make>(input: &mut Input<'_>) -> T {
    T::make(input)
}

macro_rules! parsed {
    ($($kind:ty)*) => {$(
        impl Make for $kind {
            fn make(input: &mut Input<'_>) -> Self {
                input.0.next().and_then(|word| word.parse().ok()).unwrap()
            }
        }
    )*};
}
parsed!(bool f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<T: Make> Make for Vec<T> {
    fn make(input: &mut Input<'_>) -> Self {
        (0..make::<usize>(input)).map(|_| make(input)).collect()
    }
}

impl<T: Make> Make for Option<T> {
    fn make(input: &mut Input<'_>) -> Self {
        Vec::make(input).pop()
    }
}

impl Make for String {
    fn make(input: &mut Input<'_>) -> Self {
        String::from_utf8(make(input)).unwrap()
    }
}

impl Make for char {
    fn make(input: &mut Input<'_>) -> Self {
        String::make(input).pop().unwrap()
    }
}

impl Make for &'static str {
    fn make(input: &mut Input<'_>) -> Self {
        Box::leak(String::make(input).into_boxed_str())
    }
}

impl<T: Make> Make for &'static [T] {
    fn make(input: &mut Input<'_>) -> Self {
        Box::leak(Vec::make(input).into_boxed_slice())
    }
}

impl<T: Make> Make for &'static T {
    fn make(input: &mut Input<'_>) -> Self {
        Box::leak(Box::new(make(input)))
    }
}

impl<A: Make, B: Make> Make for (A, B) {
    fn make(input: &mut Input<'_>) -> Self {
        (make(input), make(input))
    }
}

impl<A: Make, B: Make, C: Make> Make for (A, B, C) {
    fn make(input: &mut Input<'_>) -> Self {
        (make(input), make(input), make(input))
    }
}

/// How a call ended, and its text.
pub type Answer = (&'static str, String);

/// `(&&&Shown(&value)).show()` takes the first of the next three traits that fits the value's type.
pub struct Shown<'a, T: 'a>(pub &'a T);

pub trait ShowResult {
    fn show(&self) -> Answer;
}

impl<T: fmt::Debug, E: fmt::Debug> ShowResult for &&Shown<'_, Result<T, E>> {
    fn show(&self) -> Answer {
        match self.0 {
            Ok(value) => ("returned", format!("Ok({:?})", value)),
            // The kind of an error counts, and its wording does not.
            Err(error) => {
                let text = format!("{:?}", error);
                let name = text.split(['(', '{']).next().unwrap_or("").trim();
                let is_name = name.chars().all(char::is_alphanumeric);
                ("raised", format!("Err({})", if is_name { name } else { ".." }))
            }
        }
    }
}

pub trait ShowDebug {
    fn show(&self) -> Answer;
}

impl<T: fmt::Debug> ShowDebug for &Shown<'_, T> {
    fn show(&self) -> Answer {
        ("returned", format!("{:?}", self.0))
    }
}

pub trait ShowNothing {
    fn show(&self) -> Answer {
        ("skipped", String::new())
    }
}

impl<T> ShowNothing for Shown<'_, T> {}

/// Calls the function with this number. It also gives the inputs that the function may alter.
pub type Caller = fn(usize, &mut Input<'_>) -> (Answer, Vec<Answer>);

/// Runs as the test `name`: first to copy the test program, then to start sessions, then as each one.
pub fn main(folder: &str, name: &str, call_time_ms: u64, caller: Caller) {
    let program = env::current_exe().unwrap();
    let sessions = fs::read_to_string(format!("{}/{}.txt", folder, name)).unwrap();
    match env::var("AMBIT_CALLS").unwrap_or_default().as_str() {
        "" => drop(fs::copy(program, format!("{}/{}", folder, name))),
        "all" => {
            let mut lost = Vec::new();
            for (line, session) in sessions.lines().enumerate() {
                let function = session.split(' ').nth(1);
                if lost.iter().filter(|other| **other == function).count() < MOST_LOST_SESSIONS {
                    let mut child = process::Command::new(&program);
                    child.arg(name).env("AMBIT_CALLS", line.to_string());
                    if !child.output().map(|output| output.status.success()).unwrap_or(false) {
                        lost.push(function);
                    }
                }
            }
        }
        line => {
            let session = sessions.lines().nth(line.parse().unwrap()).unwrap();
            thread::spawn(move || {
                thread::sleep(time::Duration::from_millis(call_time_ms));
                process::exit(1);
            });
            run_session(folder, session, caller);
        }
    }
}

/// `session` is its number, the function's, and each call's inputs after a `;`.
fn run_session(folder: &str, session: &str, caller: Caller) {
    let mut parts = session.split(';').map(|part| Input(part.split_whitespace()));
    let (number, function): (usize, usize) = make(&mut parts.next().unwrap());
    let path = format!("{}/log.jsonl", folder);
    let mut log = fs::OpenOptions::new().append(true).create(true).open(path).unwrap();
    for (place, mut input) in parts.enumerate() {
        let call = panic::AssertUnwindSafe(|| caller(function, &mut input));
        let ((ending, text), inputs) = panic::catch_unwind(call).unwrap_or_else(|cause| {
            let owned = cause.downcast_ref::<String>().map(String::as_str);
            let message = owned.or(cause.downcast_ref::<&str>().copied()).unwrap_or("");
            ((ending_of(message), "a panic".to_string()), Vec::new())
        });
        let inputs: Vec<_> = inputs.into_iter().map(|input| input.1).collect();
        let lead = if inputs.is_empty() { "" } else { "leaves its inputs as " };
        let (text, effects) = (json(&text), json(&format!("{}{}", lead, inputs.join(", "))));
        let line = format!(
            "{{\"session\":{},\"call\":{},\"ending\":\"{}\",\"text\":{},\"effects\":{}}}\n",
            number, place, ending, text, effects
        );
        log.write_all(line.as_bytes()).unwrap();
    }
}

fn ending_of(message: &str) -> &'static str {
    if message.contains("overflow") && !message.contains("subtract") {
        "skipped"
    } else if ACCIDENTS.iter().any(|start| message.starts_with(start)) {
        "crashed"
    } else {
        "raised"
    }
}

fn json(text: &str) -> String {
    let escaped = text.chars().take(LONGEST_TEXT).map(|letter| match letter {
        '"' | '\\' | '\0'..='\u{1f}' => format!("\\u{:04x}", letter as u32),
        _ => letter.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
