//! Languages, grouped by the tools that build and test them. Ambit parses only a few of these.

use std::fmt;

use ambit_domain::RepoPath;

use crate::words::among;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    Rust,
    Python,
    /// JavaScript, TypeScript and the components that embed them.
    Web,
    Go,
    /// C and its kin.
    Native,
    Jvm,
    DotNet,
    Swift,
    Ruby,
    Php,
    Beam,
    Dart,
    Haskell,
    Ocaml,
    Zig,
    Solidity,
    Lua,
    Perl,
    R,
    Julia,
    Shell,
    PowerShell,
    /// Any other language that is compiled.
    Other,
}

/// Each family with its name, its files' extensions, and the programs that build or run them.
const FAMILIES: [(Family, &str, &str, &str); 23] = [
    (Family::Rust, "Rust", "rs", "cargo rustc maturin wasm-pack"),
    (Family::Python, "Python", "py pyi", "python pytest unittest tox nox hatch django trial"),
    (
        Family::Web,
        "JavaScript or TypeScript",
        "js jsx mjs cjs ts tsx mts cts vue svelte astro coffee",
        "node npm npx pnpm yarn bun deno jest vitest mocha ava tap tsc playwright cypress",
    ),
    (Family::Go, "Go", "go", "go gotestsum ginkgo"),
    (
        Family::Native,
        "C or C++",
        "c h cc cpp cxx hh hpp hxx cu m mm pyx f90",
        "cc gcc g++ c++ cxx clang clang++ cmake ctest meson ninja scons xcodebuild cargo go swift \
         zig node-gyp",
    ),
    (
        Family::Jvm,
        "Java or JVM",
        "java kt scala groovy clj cljc",
        "java javac kotlinc mvn mvnw gradle gradlew sbt mill ant lein clojure",
    ),
    (Family::DotNet, ".NET", "cs fs vb", "dotnet msbuild"),
    (Family::Swift, "Swift", "swift", "swift xcodebuild"),
    (Family::Ruby, "Ruby", "rb", "ruby rspec rake rails cucumber"),
    (Family::Php, "PHP", "php", "php phpunit pest composer"),
    (Family::Beam, "Elixir or Erlang", "ex exs erl gleam", "mix rebar3 gleam"),
    (Family::Dart, "Dart", "dart", "dart flutter"),
    (Family::Haskell, "Haskell", "hs", "cabal stack ghc"),
    (Family::Ocaml, "OCaml", "ml mli", "dune"),
    (Family::Zig, "Zig", "zig", "zig"),
    (Family::Solidity, "Solidity", "sol", "forge hardhat truffle solc"),
    (Family::Lua, "Lua", "lua", "lua luajit busted nvim"),
    (Family::Perl, "Perl", "pl pm", "perl prove"),
    (Family::R, "R", "R r", "R Rscript"),
    (Family::Julia, "Julia", "jl", "julia"),
    (Family::Shell, "shell", "sh bash zsh", "bats shellspec shunit2"),
    (Family::PowerShell, "PowerShell", "ps1 psm1", "pwsh"),
    (
        Family::Other,
        "compiled",
        "nim elm cr d purs cljs hx vala rkt pas adb res odin mojo",
        "nim nimble elm elm-test crystal dub spago shadow-cljs haxe valac raco fpc gprbuild rescript odin mojo",
    ),
];

impl Family {
    /// `None` for documentation, data and settings.
    pub fn of(path: &RepoPath) -> Option<Self> {
        let extension = path.extension()?;
        FAMILIES.iter().find(|(_, _, extensions, _)| among(extensions, extension)).map(|row| row.0)
    }

    /// Those whose code `program` builds or runs.
    pub(crate) fn served_by(program: &str) -> impl Iterator<Item = Self> {
        FAMILIES.iter().filter(move |(.., programs)| among(programs, program)).map(|row| row.0)
    }

    /// Whether its code must be built before anything can run it.
    pub fn is_compiled(self) -> bool {
        !matches!(
            self,
            Self::Python
                | Self::Web
                | Self::Ruby
                | Self::Php
                | Self::Lua
                | Self::Perl
                | Self::R
                | Self::Julia
                | Self::Shell
                | Self::PowerShell
        )
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(FAMILIES.iter().find(|row| row.0 == *self).map_or("", |row| row.1))
    }
}
