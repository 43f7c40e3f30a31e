//! What holds in every format.

use serde_json::Value;

use super::*;
use crate::fixtures::report_full_of;

/// The marks by which a format's reader finds structure, in order.
fn skeleton(shown: &str, format: Format) -> Vec<String> {
    let lines = shown.lines();
    match format {
        Format::Text => lines
            .filter(|line| !line.starts_with("   "))
            .map(|line| line.chars().take(6).collect())
            .collect(),
        Format::Github => lines.map(|line| line.split(' ').take(1).collect()).collect(),
        Format::Html => {
            let tags = shown.split('<').filter_map(|tag| tag.split([' ', '>']).next());
            tags.filter(|tag| !tag.ends_with("code")).map(str::to_owned).collect()
        }
        Format::Markdown => {
            // Output inside a fence is no structure. The fence itself may grow.
            let mut fence: Option<&str> = None;
            let outside = lines.filter(|line| match fence {
                Some(open) => {
                    fence = fence.filter(|_| !line.trim_start().starts_with(open));
                    false
                }
                None => {
                    fence = line.strip_suffix("text").filter(|open| open.starts_with("```"));
                    true
                }
            });
            let shape = |line: &str| match line.starts_with('|') {
                true => line.replace("\\|", "").matches('|').count().to_string(),
                false => line.chars().take(2).collect(),
            };
            outside.map(shape).collect()
        }
        Format::Json | Format::Sarif => {
            let document: Value = serde_json::from_str(shown).unwrap();
            document.as_object().unwrap().keys().cloned().collect()
        }
    }
}

#[test]
fn no_text_changes_the_structure_of_any_format_or_steers_a_terminal() {
    let pieces = [
        "\n",
        "\r",
        "`",
        "\n```\n",
        "|",
        "\\",
        "<b>",
        "</pre>",
        "\"",
        "# ",
        "::error::",
        "%0A",
        "\x1b[2J",
        "\u{9b}",
        "\u{202e}",
        "é",
    ];
    let mut random = fastrand::Rng::with_seed(17);
    for format in Format::ALL.iter().copied() {
        let shown = |text: &str| report(&report_full_of(text), format, Style::PLAIN);
        let plain = skeleton(&shown("x"), format);
        for _ in 0..50 {
            let hostile: String = (0..5).map(|_| random.choice(pieces).unwrap()).collect();
            let shown = shown(&format!("x{hostile}x"));
            assert_eq!(skeleton(&shown, format), plain, "{shown}");
            assert!(!shown.contains(['\r', '\x1b', '\u{9b}', '\u{202e}']), "{shown}");
        }
    }
}

#[test]
fn no_text_becomes_a_workflow_command_in_any_format() {
    for planted in ["::error::x", " \t\u{a0}::add-mask::x", "##[error]x", "a ##vso[task.x]x"] {
        for text in [planted.to_owned(), format!("x\n{planted}"), format!("x\r{planted}\ny")] {
            for format in Format::ALL.iter().copied() {
                let shown = report(&report_full_of(&text), format, Style::PLAIN);
                let is_own = |line: &str| format == Format::Github && line.contains("title=");
                for line in shown.split(['\n', '\r']) {
                    assert!(!line.trim_start().starts_with("::") || is_own(line), "{shown}");
                    assert!(!line.contains("##[") && !line.contains("##vso["), "{shown}");
                }
            }
        }
    }
    let json = document("plan", &serde_json::json!({ "goal": "##[error]" }));
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["goal"], "##[error]");
}
