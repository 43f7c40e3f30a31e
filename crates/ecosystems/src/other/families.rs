//! The languages of no supported ecosystem.

use ambit_domain::RepoPath;
use ambit_domain::text::among;
use ambit_syntax::Language;

use crate::family::{Family, Target};
use crate::gates::calls::Call;

/// C and its kin.
pub const NATIVE: Family = Family {
    named_targets: compiled_sources,
    usual_extensions: "c",
    ..Family::compiled(
        "C or C++",
        "c h cc cpp cxx hh hpp hxx cu m mm pyx f90",
        "cc gcc g++ c++ cxx clang clang++ cmake ctest meson ninja scons xcodebuild cargo go swift \
         zig node-gyp",
    )
};

pub const SHELL: Family = Family {
    is_shell: true,
    ..Family::interpreted("shell", "sh bash zsh", "bats shellspec shunit2")
};

pub(crate) const FAMILIES: &[Family] = &[
    NATIVE,
    Family {
        usual_extensions: "java",
        ..Family::compiled(
            "Java or JVM",
            "java kt scala groovy clj cljc",
            "java javac kotlinc mvn mvnw gradle gradlew sbt mill ant lein clojure",
        )
    },
    Family::compiled(".NET", "cs fs vb", "dotnet msbuild"),
    Family::compiled("Swift", "swift", "swift xcodebuild"),
    Family {
        usual_extensions: "rb",
        ..Family::interpreted("Ruby", "rb", "ruby rspec rake rails cucumber")
    },
    Family {
        installers: "composer",
        ..Family::interpreted("PHP", "php", "php phpunit pest composer")
    },
    Family::compiled("Elixir or Erlang", "ex exs erl gleam", "mix rebar3 gleam"),
    Family::compiled("Dart", "dart", "dart flutter"),
    Family::compiled("Haskell", "hs", "cabal stack ghc"),
    Family::compiled("OCaml", "ml mli", "dune"),
    Family::compiled("Zig", "zig", "zig"),
    Family::compiled("Solidity", "sol", "forge hardhat truffle solc"),
    Family::interpreted("Lua", "lua", "lua luajit busted nvim"),
    Family::interpreted("Perl", "pl pm", "perl prove"),
    Family::interpreted("R", "R r", "R Rscript"),
    Family::interpreted("Julia", "jl", "julia"),
    SHELL,
    Family { is_shell: true, ..Family::interpreted("PowerShell", "ps1 psm1", "pwsh") },
    Family::compiled(
        "compiled",
        "nim elm cr d purs cljs hx vala rkt pas adb res odin mojo",
        "nim nimble elm elm-test crystal dub spago shadow-cljs haxe valac raco fpc gprbuild rescript odin mojo",
    ),
];

/// Of scripts, queries, styles and settings.
pub const OTHER_MACHINE_READ_EXTENSIONS: &str = "sh bash zsh fish ps1 bat m pl sql css tf nix gradle mk cmake \
    proto toml yaml yml json jsonc ini cfg conf env mod lock";

/// Whether it is a program's source, in a language that Ambit parses or in another common one.
pub fn is_code(path: &RepoPath) -> bool {
    const COMMON: &str =
        "c cc cpp h hpp cs java kt scala swift rb php ex exs dart zig lua vue svelte";
    Language::of(path).is_some() || path.extension().is_some_and(|end| among(COMMON, end))
}

fn compiled_sources(call: &Call) -> Option<Vec<Target>> {
    // Objects may come from rules of `make` that no file spells out.
    let links = call.operands().any(|word| word.ends_with(".o") || word.ends_with(".a"));
    if links || !among("cc gcc g++ c++ clang clang++", call.name()) {
        return None;
    }
    let paths = call.operands().filter_map(|word| call.folder.join(word));
    Some(paths.filter(|path| NATIVE.includes(path)).map(Target::File).collect())
}
