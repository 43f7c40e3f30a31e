//! A stage returns what it finds. None is handed the notes of another to write in.

use proc_macro2::TokenTree;

use super::source::{SourceFile, inside, is_mark, is_word};

pub(super) fn fault(file: &SourceFile) -> Option<String> {
    let count = mutable_notes(&file.tokens);
    if count == 0 || file.is_compat() {
        return None;
    }
    Some(format!("crates/{} takes `&mut Notes` ({count}x); return the notes instead", file.path))
}

/// How often the type `&mut Notes` occurs, under any path and with any lifetime.
fn mutable_notes(tokens: &[TokenTree]) -> usize {
    let count_at = |(position, token): (usize, &TokenTree)| {
        if let TokenTree::Group(group) = token {
            return mutable_notes(&inside(group));
        }
        if !is_word(token, "mut") {
            return 0;
        }
        let is_in_path =
            |token: &&TokenTree| matches!(token, TokenTree::Ident(_)) || is_mark(token, ':');
        let path: String = tokens
            .iter()
            .skip(position + 1)
            .take_while(is_in_path)
            .map(ToString::to_string)
            .collect();
        usize::from(path.rsplit("::").next() == Some("Notes"))
    };
    tokens.iter().enumerate().map(count_at).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_compat_takes_notes_to_write_in() {
        for (file, text, is_fault) in [
            ("review/src/a.rs", "fn f(case: &Case, notes: &mut Notes) {}", true),
            ("review/src/a.rs", "struct S<'a> { notes: &'a mut ambit_domain::Notes }", true),
            ("review/src/a.rs", "fn f(add: impl Fn(&mut Notes)) {}", true),
            ("review/src/a.rs", "fn f() -> Notes { let mut notes: Notes = g(); notes }", false),
            ("review/src/compat.rs", "pub fn f(notes: &mut Notes) {}", false),
        ] {
            assert_eq!(
                fault(&SourceFile::parse(file, text).unwrap()).is_some(),
                is_fault,
                "{text}"
            );
        }
    }
}
