//! Replaces every match of a structural pattern.

use std::ops::Range;

use ambit_domain::{Result, limits, text};

use super::layout::{Layout, indent_at};
use super::{QUOTED_CHARS, misfit, slice};
use crate::structural::{Match, Pattern, variables};
use crate::{Language, Source};

pub struct Rewrite<'t> {
    pattern: Pattern,
    replacement: &'t str,
    /// A statement's `;` stays if neither the pattern nor the replacement speaks of it.
    keeps_semicolon: bool,
}

/// New text for a range of the file.
type Patch = (Range<usize>, String);

impl<'t> Rewrite<'t> {
    pub fn new(language: Language, pattern: &str, replacement: &'t str) -> Result<Self> {
        let shown = text::clip(pattern.trim(), QUOTED_CHARS);
        let compiled = Pattern::new(language, pattern).ok_or_else(|| {
            misfit(format!("The pattern `{shown}` is not one expression, statement or declaration of {language}."))
        })?;
        let is_captured = |name: &str| {
            name.starts_with(|c| c != '_') && variables(pattern).any(|(_, own)| own == name)
        };
        if let Some((place, _)) = variables(replacement).find(|(_, name)| !is_captured(name)) {
            let written = slice(replacement, place);
            let message = format!(
                "The replacement uses `{written}`, which the pattern `{shown}` does not capture."
            );
            return Err(misfit(message)
                .with_help("Give each variable a name in capitals, the same in both."));
        }
        let is_closed = |code: &str| code.trim_end().ends_with(';');
        let keeps_semicolon = !is_closed(pattern) && !is_closed(replacement);
        Ok(Self { pattern: compiled, replacement, keeps_semicolon })
    }

    /// The file's new text; `None` when nothing matches. What a variable takes is rewritten too.
    pub fn apply(&self, source: &Source) -> Result<Option<String>> {
        let file = source.text();
        let matches = self.pattern.find(source).map_err(|_| {
            misfit("The file is nested too deeply for a pattern that repeats a variable.")
                .with_help("Use a patch or `replace_symbol` for this file.")
        })?;
        if matches.is_empty() {
            return Ok(None);
        }
        let layout = Layout::of(source.language(), file);
        // Last first, so that the patches inside a match are on top when its turn comes.
        let (mut patches, mut room) = (Vec::<Patch>::new(), limits::DOCUMENT_BYTES);
        for found in matches.iter().rev() {
            let mut bytes = found.span.bytes.clone();
            let beyond = patches.partition_point(|(later, _)| later.start >= bytes.end);
            let inner: Vec<_> = patches.drain(beyond..).rev().collect();
            let new = self.fill(file, &layout, found, &inner, room).ok_or_else(|| {
                let most = limits::DOCUMENT_BYTES >> 20;
                misfit(format!("The rewrite makes more than {most} MiB of text."))
            })?;
            room -= new.len();
            if new.is_empty() {
                bytes = whole_lines(file, &bytes);
            } else if self.keeps_semicolon
                && found.span.text(file).ends_with(';')
                && !new.ends_with(';')
            {
                bytes.end -= 1;
            }
            patches.push((bytes, new));
        }
        patches.reverse();
        Ok(Some(patched(file, 0..file.len(), &patches)))
    }

    /// The replacement for one match; `None` when it is longer than `room`.
    fn fill(
        &self,
        file: &str,
        layout: &Layout,
        found: &Match,
        inner: &[Patch],
        room: usize,
    ) -> Option<String> {
        let is_one_line = !self.replacement.trim().contains('\n');
        let indent = || indent_at(file, found.span.bytes.start);
        let template = if is_one_line {
            self.replacement.trim().to_owned()
        } else {
            layout.fit(self.replacement, indent())
        };
        let (mut new, mut from) = (String::new(), 0);
        for (place, name) in variables(&template) {
            if new.len() > room {
                return None;
            }
            new += slice(&template, from..place.start);
            from = place.end;
            let bytes = found.captures.get(name).cloned().unwrap_or_default();
            let taken = patched(file, bytes.clone(), inner);
            if taken.contains('\n') && !is_one_line {
                let to = if new.contains('\n') { indent_at(&new, new.len()) } else { indent() };
                new += &layout.shift(&taken, indent_at(file, bytes.start), to);
            } else {
                new += &taken;
            }
        }
        Some(new + slice(&template, from..)).filter(|new| new.len() <= room)
    }
}

/// `bytes` of the file, with those of the ordered `patches` that lie inside them.
fn patched(file: &str, bytes: Range<usize>, patches: &[Patch]) -> String {
    let (mut text, mut from) = (String::new(), bytes.start);
    for (patch, new) in patches {
        if patch.start >= from && patch.end <= bytes.end {
            text.extend([slice(file, from..patch.start), new]);
            from = patch.end;
        }
    }
    text + slice(file, from..bytes.end)
}

/// A statement that is replaced by nothing takes its line with it.
fn whole_lines(file: &str, bytes: &Range<usize>) -> Range<usize> {
    let before = slice(file, ..bytes.start).trim_end_matches([' ', '\t']);
    let after = slice(file, bytes.end..).trim_start_matches([';', ' ', '\t', '\r']);
    match after.strip_prefix('\n') {
        Some(below) if before.is_empty() || before.ends_with('\n') => {
            before.len()..file.len() - below.len()
        }
        _ => bytes.clone(),
    }
}
