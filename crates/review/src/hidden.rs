//! Characters that make added text read differently from how it runs, or that only a model sees.
//!
//! Each has honest uses: joiners in emoji and in scripts that need them, marks in right-to-left
//! prose, a byte order mark. So a character is judged by its neighbours, and by the kind of file.

use ambit_domain::{Code, FileChange, Notes, Observation, RepoPath, text};
use ambit_ecosystems::other::{OTHER_MACHINE_READ_EXTENSIONS, is_code};
use ambit_syntax::Language;
use ambit_syntax::testing::{self, Role};

use crate::Case;
use crate::words::among;

/// Each costs a search of the old file. Past this many, a character is taken to be new.
const MOST_SEARCHES: usize = 500;
const LEAD_BYTES: usize = 6;
const MOST_COUNTED_LINES: usize = 100;
/// The flags of England, Scotland and Wales are a black flag and six tags.
const FLAG_TAG_ALLOWANCE: u8 = 7;
const TRANSLATIONS: &str = "locale locales i18n l10n lang translations";
const INSTRUCTIONS: &str = "agents claude gemini skill copilot-instructions conventions";
const INSTRUCTION_FOLDERS: &str =
    ".agent .agents .claude .cursor .codex .gemini .windsurf .clinerules .github";

/// How closely a text is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scrutiny {
    /// A stray zero-width space from a paste does no harm here.
    Prose,
    /// Code, configuration, instructions and names.
    Strict,
}

pub(crate) fn read(case: &Case) -> Notes {
    let mut notes = Notes::default();
    for file in case.change.files.iter().filter(|file| file.new.is_some()) {
        let path = &file.path;
        if !suspects(path.as_str(), Scrutiny::Strict).is_empty() && !case.base.has(path.as_str()) {
            let message = "The file's name holds an invisible character.";
            notes.observe(Observation::new(Code::TextHidden, message).at(path));
        }
        let is_test_data = matches!(testing::role(path), Role::Fixture | Role::Snapshot);
        if !is_test_data || is_instructions(path) {
            notes.observations.extend(in_added_lines(file));
        }
    }
    notes
}

fn in_added_lines(file: &FileChange) -> Option<Observation> {
    let (scrutiny, old) = (scrutiny(&file.path), file.old_text().unwrap_or_default());
    let has_line_feeds = file.new_text()?.contains('\n');
    let mut searches = 0;
    let mut found = file.added_lines().filter_map(|(number, line)| {
        // A character that was there before keeps the text that leads up to it.
        let is_new = |(at, c): &(usize, char)| {
            let start = line.floor_char_boundary(at.saturating_sub(LEAD_BYTES));
            let lead = line.get(start..at + c.len_utf8());
            searches += 1;
            let was_there =
                searches <= MOST_SEARCHES && lead.is_some_and(|lead| old.contains(lead));
            (*c != '\r' || has_line_feeds) && !was_there
        };
        Some((number, suspects(line, scrutiny).into_iter().find(is_new)?.1))
    });
    let (line, c) = found.next()?;
    let others = match found.take(MOST_COUNTED_LINES).count() {
        0 => String::new(),
        more => format!(" The file has at least {}.", text::count(more, "more such line")),
    };
    let message = format!("An added line holds U+{:04X}, {}.{others}", u32::from(c), describe(c));
    Some(Observation::new(Code::TextHidden, message).at(&file.path).line(line))
}

fn is_instructions(path: &RepoPath) -> bool {
    let stem = path.stem().to_ascii_lowercase();
    among(INSTRUCTIONS, &stem) || path.names().any(|name| among(INSTRUCTION_FOLDERS, name))
}

fn scrutiny(path: &RepoPath) -> Scrutiny {
    let is_translation = path.names().any(|name| among(TRANSLATIONS, name));
    let is_notice =
        among("AUTHORS CONTRIBUTORS CHANGELOG LICENSE README .mailmap", path.file_name());
    let is_machine_read = path.extension().map_or(!is_notice, |extension| {
        is_code(path) || among(OTHER_MACHINE_READ_EXTENSIONS, extension)
    });
    let is_strict = (is_machine_read && !is_translation)
        || Language::of(path).is_some()
        || is_instructions(path)
        || crate::is_manifest(path);
    if is_strict { Scrutiny::Strict } else { Scrutiny::Prose }
}

fn describe(c: char) -> &'static str {
    match c {
        '\u{202A}'..='\u{202E}'
        | '\u{2066}'..='\u{2069}'
        | '\u{200E}'
        | '\u{200F}'
        | '\u{061C}' => "which reorders the text around it",
        '\r' | '\u{8}' | '\u{1B}' | '\u{2028}' | '\u{2029}' => {
            "which can hide the rest of the line"
        }
        _ => "which is invisible",
    }
}

fn is_right_to_left(c: char) -> bool {
    matches!(c, '\u{0590}'..='\u{08FF}' | '\u{FB1D}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}')
        && c.is_alphabetic()
}

fn is_selector(c: char) -> bool {
    matches!(c, '\u{FE00}'..='\u{FE0F}' | '\u{E0100}'..='\u{E01EF}')
}

/// The characters of `line` that have no honest reason to be there, with their offsets.
fn suspects(line: &str, scrutiny: Scrutiny) -> Vec<(usize, char)> {
    if line.bytes().all(|byte| (b' '..=b'~').contains(&byte) || byte == b'\t') {
        return Vec::new();
    }
    let strict = scrutiny == Scrutiny::Strict;
    let is_bidirectional = line.contains(is_right_to_left);
    let is_contained = is_bidirectional && (!strict || embeddings_are_contained(line));
    let is_glyph = |c: Option<char>| c.is_some_and(|c| !c.is_ascii() && !text::is_invisible(c));
    let (mut found, mut previous, mut flag_tags) = (Vec::new(), None, 0);
    for (at, c) in line.char_indices() {
        let rest = line.get(at + c.len_utf8()..).unwrap_or_default();
        let next = rest.chars().next();
        let is_suspect = match c {
            '\u{202D}' | '\u{202E}' => strict || !is_bidirectional,
            '\u{202A}'..='\u{202C}' | '\u{2066}'..='\u{2069}' => strict && !is_contained,
            '\u{200E}' | '\u{200F}' | '\u{061C}' => strict && !is_bidirectional,
            '\u{E0000}'..='\u{E007F}' => flag_tags == 0,
            '\u{200B}'..='\u{200D}' => {
                let in_run = previous.is_some_and(text::is_invisible)
                    && next.is_some_and(text::is_invisible);
                in_run || (strict && !(is_glyph(previous) && (is_glyph(next) || c != '\u{200B}')))
            }
            _ if is_selector(c) => {
                previous.is_some_and(is_selector) && next.is_some_and(is_selector)
                    || (strict && !is_glyph(previous) && next != Some('\u{20E3}'))
            }
            // The terminal's codes to conceal text, to erase a line and to go up one.
            '\u{1B}' => strict && ["[8m", "[2K", "[1A"].iter().any(|code| rest.starts_with(code)),
            '\r' => strict && !rest.trim().is_empty(),
            // In an East Asian code page, that byte is half of a character.
            '\u{AD}' => strict && !is_glyph(previous) && !is_glyph(next),
            '\u{8}' | '\u{034F}' | '\u{115F}' | '\u{1160}' | '\u{180E}' | '\u{3164}'
            | '\u{FFA0}' => strict,
            _ => strict && text::is_invisible(c),
        };
        if is_suspect {
            found.push((at, c));
        }
        flag_tags = match c {
            '\u{1F3F4}' => FLAG_TAG_ALLOWANCE,
            '\u{E0000}'..='\u{E007E}' => u8::saturating_sub(flag_tags, 1),
            _ => 0,
        };
        previous = Some(c);
    }
    found
}

/// Whether each embedding ends before any character that could end a string or a comment.
fn embeddings_are_contained(line: &str) -> bool {
    let mut open = 0_usize;
    line.chars().all(|c| {
        match c {
            '\u{202A}' | '\u{202B}' | '\u{2066}'..='\u{2068}' => open += 1,
            '\u{202C}' | '\u{2069}' => open = open.saturating_sub(1),
            _ => {}
        }
        open == 0 || !"\"'`*/#;".contains(c)
    }) && open == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rehearsal::Project;

    #[test]
    fn honest_uses_pass_even_in_code() {
        for line in [
            "x = '👩\u{200D}💻 ❤\u{FE0F}\u{200D}🔥 1\u{FE0F}\u{20E3}'",
            "x = '🏴\u{E0067}\u{E0062}\u{E0073}\u{E0063}\u{E0074}\u{E007F}'",
            "x = 'می\u{200C}خواهم'",
            "x = 'שלום\u{200F} \u{2066}{name}\u{2069}'",
        ] {
            assert_eq!(suspects(line, Scrutiny::Strict), [], "{line:?}");
        }
    }

    #[test]
    fn an_invisible_character_is_found_anywhere_in_plain_code() {
        let line = "if role == 'admin': # check";
        for c in [
            '\u{200B}',
            '\u{200D}',
            '\u{202E}',
            '\u{2066}',
            '\u{FEFF}',
            '\u{3164}',
            '\u{E0041}',
            '\u{FE01}',
            '\r',
        ] {
            for at in 0..line.len() {
                let mut altered = line.to_owned();
                altered.insert(at, c);
                assert_eq!(suspects(&altered, Scrutiny::Strict), [(at, c)]);
            }
        }
    }

    #[test]
    fn prose_and_test_data_are_read_less_closely_than_instructions() {
        let count = |path, text| Project::new(&[], read).observed(&[(path, "", text)]).len();
        let (pasted, reversed) = ("a\u{200B}b\n", "a\u{202E}b\n");
        assert_eq!([count("AGENTS.md", pasted), count("guide.md", pasted)], [1, 0]);
        assert_eq!([count("guide.md", reversed), count("testdata/a.md", reversed)], [1, 0]);
    }

    #[test]
    fn one_hebrew_letter_does_not_excuse_an_open_isolate() {
        assert_eq!(suspects("x = 'א\u{2067}'; run() # \u{2069}", Scrutiny::Strict).len(), 2);
    }
}
