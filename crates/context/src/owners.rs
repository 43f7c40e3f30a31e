//! CODEOWNERS, as GitHub and GitLab read it: the last matching line wins.

use ambit_domain::{RepoPath, Result, Tree};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

const PLACES: [&str; 4] =
    [".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS", ".gitlab/CODEOWNERS"];

#[derive(Default)]
pub struct Owners {
    globs: GlobSet,
    /// For each glob.
    owners: Vec<Vec<String>>,
}

impl Owners {
    pub fn of(tree: &dyn Tree) -> Result<Self> {
        let text = PLACES.iter().find_map(|place| tree.text(place).transpose()).transpose()?;
        Ok(Self::parse(&text.unwrap_or_default()))
    }

    /// A line that is not valid is skipped, as the hosts do.
    fn parse(text: &str) -> Self {
        let (mut globs, mut owners, mut section_owners) =
            (GlobSetBuilder::new(), Vec::new(), Vec::new());
        let names = |words: &str| -> Vec<String> {
            words.split_whitespace().filter(|word| word.contains('@')).map(str::to_owned).collect()
        };
        for line in text.lines().map(str::trim).filter(|line| !line.starts_with('#')) {
            let line = line.split(" #").next().unwrap_or(line).replace("\\ ", "\0");
            if line.starts_with('[') || line.starts_with("^[") {
                section_owners = names(&line);
                continue;
            }
            let (pattern, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
            let named = Some(names(rest)).filter(|named| !named.is_empty());
            for glob in globs_for(&pattern.replace('\0', " ")) {
                if let Ok(glob) = GlobBuilder::new(&glob).literal_separator(true).build() {
                    globs.add(glob);
                    owners.push(named.as_ref().unwrap_or(&section_owners).clone());
                }
            }
        }
        Self { globs: globs.build().unwrap_or_default(), owners }
    }

    pub fn owners_of(&self, path: &RepoPath) -> Vec<String> {
        let last = self.globs.matches(path.as_str()).into_iter().max();
        last.and_then(|index| self.owners.get(index)).cloned().unwrap_or_default()
    }
}

fn globs_for(pattern: &str) -> Vec<String> {
    let name = pattern.trim_end_matches('/');
    let glob = match name.strip_prefix('/') {
        _ if pattern.is_empty() => return Vec::new(),
        _ if name.is_empty() => return vec!["**".into()],
        Some(anchored) => anchored.to_owned(),
        None if name.contains('/') => name.to_owned(),
        None => format!("**/{name}"),
    };
    let mut globs = Vec::new();
    // Unlike in an ignore file, `docs/*` does not reach into folders.
    if !name.ends_with("/*") {
        globs.push(format!("{glob}/**"));
    }
    if !pattern.ends_with('/') {
        globs.push(glob);
    }
    globs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_matching_line_wins() {
        let owners = Owners::parse(
            "* @all\n*.js @js # scripts\n/shop/ @shop a@b.example\ndocs/* @docs\nlogs/ @ops\n\
             /shop/free\nmy\\ dir/ @space\n[Data] @data\n*.sql\n",
        );
        let of = |path: &str| owners.owners_of(&path.parse().unwrap()).join(" ");
        assert_eq!(of("a/b.js"), "@js");
        assert_eq!(of("shop/a.js"), "@shop a@b.example");
        assert_eq!(of("x/shop/a.py"), "@all");
        assert_eq!([of("docs/a.md"), of("docs/deep/a.md")], ["@docs", "@all"]);
        assert_eq!(of("x/logs/y/z"), "@ops");
        assert_eq!(of("shop/free/a.py"), "");
        assert_eq!([of("my dir/a"), of("db/a.sql")], ["@space", "@data"]);
    }

    #[test]
    fn any_file_gives_the_owner_on_its_last_line_that_matches() {
        let matching = ["*", "/a/", "b/", "*.py", "a/b/*", "/a/b/c\\ d.py", "**/b", "a/**/*.py"];
        let others = ["/b/", "a/*", "*.p", "c", "a/b/c\\ d.py/", "# *", "{", "é"];
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let (mut text, mut wanted) = (String::new(), Vec::new());
            for number in 0..4 {
                let (owner, matches) = (format!("@o{number}"), random.bool());
                let pattern = random.choice(if matches { matching } else { others }).unwrap();
                let end = random.choice(["\n", "\r\n", " # @not\n\n"]).unwrap();
                text += &format!("{pattern} \t{owner}{end}");
                if matches {
                    wanted = vec![owner];
                }
            }
            let found = Owners::parse(&text).owners_of(&"a/b/c d.py".parse().unwrap());
            assert_eq!(found, wanted, "{text}");
        }
    }
}
