//! A source file as the rules see it: tokens, and the names in them with their paths.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

use crate::support::Result;

pub(super) struct SourceFile {
    /// Relative to crates/.
    pub(super) path: String,
    pub(super) tokens: Vec<TokenTree>,
    /// The tokens less documentation and `#[cfg(test)]` items.
    pub(super) product_tokens: Vec<TokenTree>,
    /// The modules that it declares as `#[cfg(test)] mod name;`.
    test_modules: Vec<String>,
}

impl SourceFile {
    pub(super) fn parse(path: &str, text: &str) -> Result<Self> {
        let tokens: TokenStream =
            text.parse().map_err(|cause| format!("crates/{path}: {cause}"))?;
        let mut test_modules = Vec::new();
        let product_tokens = product_tokens(tokens.clone(), &mut test_modules);
        Ok(Self {
            path: path.to_owned(),
            tokens: Vec::from_iter(tokens),
            product_tokens,
            test_modules,
        })
    }

    pub(super) fn krate(&self) -> &str {
        self.path.split('/').next().unwrap_or_default()
    }

    /// Its module's path below the crate's root.
    pub(super) fn module(&self) -> Vec<&str> {
        let below_src = self.path.trim_end_matches(".rs").split('/').skip(2);
        let mut module: Vec<_> = below_src.filter(|name| *name != "mod").collect();
        if module == ["lib"] || module == ["main"] {
            module.clear();
        }
        module
    }

    pub(super) fn is_compat(&self) -> bool {
        self.module() == ["compat"]
    }
}

pub(super) fn without_test_modules(files: &[SourceFile]) -> Vec<&SourceFile> {
    let mut test_modules = Vec::new();
    for file in files {
        for name in &file.test_modules {
            test_modules.push((file.krate(), [file.module(), vec![name]].concat()));
        }
    }
    let is_test = |file: &SourceFile| {
        test_modules
            .iter()
            .any(|(krate, module)| file.krate() == *krate && file.module().starts_with(module))
    };
    files.iter().filter(|file| !is_test(file)).collect()
}

pub(super) fn is_mark(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(mark) if mark.as_char() == wanted)
}

pub(super) fn is_word(token: &TokenTree, wanted: &str) -> bool {
    matches!(token, TokenTree::Ident(name) if name == wanted)
}

pub(super) fn ends_item(token: &TokenTree) -> bool {
    is_mark(token, ';')
        || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

pub(super) fn inside(group: &Group) -> Vec<TokenTree> {
    Vec::from_iter(group.stream())
}

fn product_tokens(tokens: TokenStream, test_modules: &mut Vec<String>) -> Vec<TokenTree> {
    let mut kept: Vec<TokenTree> = Vec::new();
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        let TokenTree::Group(group) = token else {
            kept.push(token);
            continue;
        };
        let is_attribute = kept.iter().rev().take(2).any(|before| is_mark(before, '#'));
        let attribute =
            if is_attribute { group.to_string().replace(' ', "") } else { String::new() };
        if attribute == "[cfg(test)]" {
            let header: Vec<_> = tokens.by_ref().take_while(|token| !ends_item(token)).collect();
            if let [.., keyword, name] = header.as_slice()
                && is_word(keyword, "mod")
            {
                test_modules.push(name.to_string());
            }
        } else if !attribute.starts_with("[doc=") {
            let inner = product_tokens(group.stream(), test_modules);
            kept.push(Group::new(group.delimiter(), inner.into_iter().collect()).into());
        }
    }
    kept
}

/// An identifier. Strings and comments hold none.
pub(super) struct Name {
    /// The segments before it, with those before a brace, as in `std::{fs::File, io}`.
    pub(super) prefix: Vec<String>,
    pub(super) name: String,
    pub(super) is_macro: bool,
    /// Whether no segment and no `as` follows it.
    pub(super) ends_path: bool,
    /// How many `mod name { ... }` blocks lie around it.
    pub(super) inline_modules: usize,
}

impl Name {
    pub(super) fn parent(&self) -> Option<&str> {
        self.prefix.last().map(String::as_str)
    }
}

pub(super) fn names_in(tokens: &[TokenTree]) -> Vec<Name> {
    let mut names = Vec::new();
    collect_names(tokens, &[], 0, &mut names);
    names
}

fn collect_names(
    tokens: &[TokenTree],
    outer: &[String],
    inline_modules: usize,
    names: &mut Vec<Name>,
) {
    let mut path: Vec<String> = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        let (before, after) = tokens.split_at(position);
        let continues = matches!(before, [.., TokenTree::Ident(_), first, second] if is_mark(first, ':') && is_mark(second, ':'));
        match token {
            TokenTree::Ident(name) => {
                if !continues {
                    path = outer.to_vec();
                }
                let in_macro = before.last().is_some_and(|mark| is_mark(mark, '$'));
                let name = if in_macro { format!("${name}") } else { name.to_string() };
                let goes_on = matches!(after, [_, first, second, ..] if is_word(first, "as") || is_mark(first, ':') && is_mark(second, ':'));
                let is_macro = matches!(after, [_, TokenTree::Punct(mark), ..] if mark.as_char() == '!' && mark.spacing() == Spacing::Alone);
                names.push(Name {
                    prefix: path.clone(),
                    name: name.clone(),
                    is_macro,
                    ends_path: !goes_on,
                    inline_modules,
                });
                path.push(name);
            }
            TokenTree::Group(group) => {
                let is_module = matches!(before, [.., keyword, _] if is_word(keyword, "mod"));
                let outer = if continues { path.as_slice() } else { &[] };
                collect_names(
                    &inside(group),
                    outer,
                    inline_modules + usize::from(is_module),
                    names,
                );
            }
            TokenTree::Punct(_) | TokenTree::Literal(_) => {}
        }
    }
}

#[cfg(test)]
pub(super) fn parsed(files: &[(&str, &str)]) -> Vec<SourceFile> {
    files.iter().map(|(path, text)| SourceFile::parse(path, text).unwrap()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_module_that_only_tests_build_is_no_product() {
        let files = parsed(&[
            ("a/src/b/mod.rs", "#[cfg(test)] mod samples; mod c;"),
            ("a/src/b/samples.rs", ""),
            ("a/src/b/samples/more.rs", ""),
            ("a/src/b/c.rs", ""),
        ]);
        let product: Vec<_> = without_test_modules(&files).iter().map(|file| &file.path).collect();
        assert_eq!(product, ["a/src/b/mod.rs", "a/src/b/c.rs"]);
    }
}
