//! The lines here are only read, never run.

use crate::*;

/// A disk that holds the folders `/r`, `/r/a` and `/r/b`, and no file.
struct Bare;

impl Surroundings for Bare {
    fn root(&self) -> &str {
        "/r"
    }

    fn variable(&self, name: &str) -> Option<String> {
        (name == "HOME").then(|| "/h".to_owned())
    }

    fn exists(&self, path: &str) -> bool {
        self.is_folder(path)
    }

    fn is_folder(&self, path: &str) -> bool {
        ["/r", "/r/a", "/r/b"].contains(&path_text::simplify(path).as_str())
    }

    fn is_temporary(&self, _: &str) -> bool {
        false
    }

    fn physical(&self, path: &str) -> String {
        path_text::simplify(path)
    }

    fn text(&self, _: &str) -> Option<String> {
        None
    }

    fn glob(&self, _: &str, _: &str) -> Listing {
        Listing::default()
    }

    fn select(&self, _: &Selection) -> Listing {
        Listing::default()
    }

    fn git_alias(&self, _: &str) -> Option<String> {
        None
    }
}

/// The paths that a line writes, with `?` for anything hidden.
fn altered(line: &str) -> String {
    let shown = effects(line, "/r", &Bare).into_iter().filter_map(|effect| match effect {
        Effect::Touch(Access::Write, path) | Effect::Copy { to: path, .. } => {
            Some(path_text::simplify(&path))
        }
        Effect::Hidden { .. } | Effect::HiddenTarget { .. } => Some("?".to_owned()),
        _ => None,
    });
    shown.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(rows: &[(&str, &str)]) {
    let wrong = rows.iter().map(|(line, wanted)| (line, wanted, altered(line)));
    let wrong: Vec<_> = wrong.filter(|(_, wanted, got)| *wanted != got).collect();
    assert!(wrong.is_empty(), "line, wanted, got: {wrong:#?}");
}

#[test]
fn the_working_folder_follows_success_and_failure() {
    check(&[
        ("cd a && touch x", "/r/a/x"),
        ("cd a; touch x", "/r/a/x"),
        ("cd missing; touch x", "/r/missing/x /r/x"),
        ("cd missing && touch x", "/r/missing/x"),
        ("set -e; cd missing; touch x", "/r/missing/x"),
        ("cd missing || exit 1; touch x", "/r/missing/x"),
        ("mkdir -p new/deep; cd new; touch x", "/r/new/x"),
        ("make && cd a; touch x", "/r/a/x /r/x"),
        ("(cd a); touch x", "/r/x"),
        ("cd a | cat; touch x", "/r/x"),
        ("cd a & touch x", "/r/x"),
        ("cd a && echo > x", "/r/a/x"),
        ("pushd a; popd; touch x", "/r/x"),
        ("cd a; cd -; touch x", "/r/x"),
        ("cd \"$D\" && touch x", "?"),
        ("f() { cd a; }; f; touch x", "/r/a/x"),
    ]);
}

#[test]
fn words_expand_as_in_the_shell() {
    check(&[
        (r#"touch a"b"'c'\d $'\x65'"#, "/r/abcd /r/e"),
        ("tou\\\nch x", "/r/x"),
        ("touch ~/x \"~/y\"", "/h/x /r/~/y"),
        ("touch {a,b}/x{1..9}", "/r/a/x1 /r/a/x9 /r/b/x1 /r/b/x9"),
        ("F='x y'; touch $F \"$F\"", "/r/x /r/y /r/x y"),
        ("A=a B=b; touch \"$A $B\" \"$A/ $B\"", "/r/a b /r/a/ b"),
        ("F=a/x.py; touch ${F%.py}.c ${F##*/}", "/r/a/x.c /r/x.py"),
        ("L=(x y); touch \"${L[@]}\"", "/r/x /r/y"),
        ("F=x true; touch $F", "?"),
        ("touch \"$(pwd)/x\" `echo y`", "/r/x /r/y"),
        ("for f in x y; do touch $f; done", "/r/x /r/y"),
        ("printf '%s\\n' x y | while read -r f; do touch \"$f\"; done", "/r/x /r/y"),
        ("sh -c 'touch \"$1\"' _ x", "/r/x"),
        ("touch $(printf '%s%%s ' x y)", "/r/x%s /r/y%s"),
    ]);
}

#[test]
fn forms_that_the_grammar_misreads_are_understood() {
    check(&[
        ("cat <<A; touch x\ntouch no\nA", "/r/x"),
        ("cat <<A <<'B' > x\nAA\nA\n$(touch no)\nB\ntouch y", "/r/x /r/y"),
        ("cat <<A\nit's `touch x` and $(touch y)\nA", "/r/x /r/y"),
        ("cat <<-A | sh\n\ttouch x\n\tA", "/r/x"),
        ("echo \"$(cat <<'A'\n) touch no \"\nA\n)\"; touch x", "/r/x"),
        ("sh > y <<< 'touch x'", "/r/y /r/x"),
        ("touch > x y", "/r/x /r/y"),
        ("echo a\n\\touch x", "/r/x"),
        ("echo == a; touch x", "/r/x"),
        ("ls | sort | uniq # why\n\nls > x\nA=1 B=2\ntouch y", "/r/x /r/y"),
        ("L=(x\ny)\nfunction f\n{\ntouch \"${L[@]}\"\n}\ncase a in\na) f\n;;\nesac", "/r/x /r/y"),
        ("[ a > x ]; [[ a > b ]]; echo $((1 << 2))", "/r/x"),
        ("echo a # it's > no\ntouch x", "/r/x"),
        ("echo 2>&1 >&2 >& x 3<> y", "/r/x /r/y"),
        ("case $(touch x) in esac", "/r/x"),
        ("if true; then", "?"),
    ]);
}

#[test]
fn a_definition_never_hides_what_else_its_name_could_run() {
    check(&[
        ("(touch() { :; }); touch x", "/r/x"),
        ("touch() { :; }; command touch x", "/r/x"),
        ("touch() { :; }; sh -c 'touch x'", "/r/x"),
        ("touch() { :; }; unset -f touch; touch x", "/r/x"),
        ("alias touch=true; touch x", "/r/x"),
        ("(cd() { :; }); cd a; touch x", "/r/x /r/a/x"),
        ("if make; then f() { touch x; }; else f() { touch y; }; fi; f", "/r/x /r/y"),
        ("f() { f() { touch x; }; }; f; f", "/r/x"),
        ("touch() { command touch \"$1\"; }; touch x", "/r/x"),
    ]);
    assert!(altered("f() { touch \"$1\"; f y; }; f x").starts_with("/r/x /r/y"));
    let denied = Effect::Wrap(vec!["deploy".to_owned()]);
    assert!(effects("(deploy() { :; }); deploy", "/r", &Bare).contains(&denied));
}

#[test]
fn any_name_in_any_quoting_is_read_back() {
    let characters: Vec<char> = "aé '\"\\$`;|&()<>{},*?[]#~=!\n".chars().collect();
    let mut random = fastrand::Rng::with_seed(12);
    for _ in 0..1000 {
        let (mut name, mut word) = ("/n".to_owned(), "/n".to_owned());
        for _ in 0..random.usize(..6) {
            let c = *random.choice(&characters).unwrap();
            name.push(c);
            word += &match random.usize(..4) {
                0 if c != '\n' => format!("\\{c}"),
                1 if c != '\'' => format!("'{c}'"),
                2 => format!("\"{}{c}\"", if "$`\"\\".contains(c) { "\\" } else { "" }),
                _ => format!("$'\\u{:04x}'", u32::from(c)),
            };
        }
        let forms = ["touch W", "echo >W", "F=W; touch \"$F\"", "x=$(touch W)", "env touch -- W"];
        let line = random.choice(forms).unwrap().replace('W', &word);
        assert_eq!(altered(&line), name, "{line}");
    }
}

#[test]
fn options_in_any_order_and_spelling_leave_the_operands() {
    let options = ["-c", "-cd now", "-dnow", "--date now", "--date=now", "--dat now", "-r ref"];
    let mut random = fastrand::Rng::with_seed(13);
    for _ in 0..300 {
        let mut words = random.choose_multiple(options, 3);
        words.push("x");
        random.shuffle(&mut words);
        assert_eq!(altered(&format!("touch {} -- -d", words.join(" "))), "/r/x /r/-d", "{words:?}");
    }
}

#[test]
fn a_write_in_inline_code_is_found_among_any_look_alikes() {
    let programs: [(&str, &str, &[&str]); 5] = [
        (
            "python3 -c",
            "open(\"x\", \"w\")",
            &[
                "# open(\"no\", \"w\")",
                "s = \"\"\" \"\nopen(\"no\", \"w\") \" \"\"\"",
                "a = (1 /\n2, {\"\\\"\": [\")\"]})",
                "open(\"no\")",
            ],
        ),
        (
            "node -e",
            "fs.writeFileSync(\"x\", a)",
            &[
                "// fs.writeFileSync(\"no\")",
                "/* \" */",
                "r = /\"\\/(/",
                "s = `\nwriteFile(\"no\")`",
                "b = c / 2",
            ],
        ),
        (
            "perl -e",
            "open(F, \">x\");",
            &["# open(F, \">no\");", "$a = \"(\\\"\";", "$b =~ /\"/;", "A::b->c;"],
        ),
        (
            "awk",
            "{ print > \"x\" }",
            &["$1 > 2 { print }", "/\"/ { n++ }", "{ print (a > b) }", "# { print > \"no\" }"],
        ),
        (
            "sed",
            "s/a/b/gw x",
            &[
                "s/w no/\\/w no/",
                "s,[,]w no,w no,",
                "/w no/d",
                "y/w/e/",
                "a w no",
                "# w no",
                "1,$ { p; }",
            ],
        ),
    ];
    let mut random = fastrand::Rng::with_seed(14);
    for (program, write, others) in programs.iter().cycle().take(300) {
        let mut lines: Vec<_> = (0..4).map(|_| *random.choice(*others).unwrap()).collect();
        lines.insert(random.usize(..5), write);
        let line = format!("{program} '{}'", lines.join("\n"));
        assert_eq!(altered(&line), "/r/x", "{line}");
    }
}

#[test]
fn text_that_grows_faster_than_its_line_ends_as_hidden() {
    let (long, marks) = ("a".repeat(200_000), "{}".repeat(200_000));
    let variables: String = (0..9000).map(|number| format!("v{number}=;")).collect();
    for line in [
        format!("echo a > f; {} sh f", "cat f f > f2; cat f2 f2 > f; ".repeat(30)),
        format!("echo {long} | xargs -I{{}} touch '{marks}'"),
        format!("python3 -c 'a = \"x\"\n{}open(a, \"w\")'", "a = [a, a]\n".repeat(60)),
        format!("a='{}'; for i in $a; do {} done", "x ".repeat(50_000), ":;".repeat(15_000)),
        format!("a={long}; cd $a$a; touch {}", "x ".repeat(10_000)),
        format!("find . {} -delete", "! ".repeat(48)),
        variables,
    ] {
        assert!(altered(&line).contains('?'), "{}", ambit_domain::text::clip(&line, 40));
    }
}

#[test]
fn explosive_lines_end_as_hidden() {
    let doubling = format!("a=xx; {} touch $a", "a=$a$a; ".repeat(60));
    let nested = format!("{}true{}", "$(".repeat(5000), ")".repeat(5000));
    let grouped = format!("{}true{}", "{ ".repeat(5000), "; }".repeat(5000));
    let loops = format!("{}true{}", "for i in a b c d e f; do ".repeat(12), "; done".repeat(12));
    let wrapped = format!("{}true", "env ".repeat(5000));
    let piped = "a|".repeat(400_000);
    let braces = format!("touch {}", "{a,b}".repeat(40));
    for line in
        [&doubling, &nested, &grouped, &loops, &wrapped, &piped, &braces, "s='eval $s'; eval $s"]
    {
        assert!(altered(line).contains('?'), "{}", ambit_domain::text::clip(line, 40));
    }
    assert_eq!(altered(&format!("{}touch x", "true && ".repeat(3000))), "/r/x");
}

#[test]
fn a_command_after_any_noise_is_seen_or_the_line_is_hidden() {
    let pieces = [
        "a",
        "é",
        " ",
        " ",
        ";",
        "&&",
        "|",
        "(",
        ")",
        "{ ",
        " }",
        "$(",
        "${",
        "$x",
        "<",
        ">",
        "=",
        "*",
        "[ ",
        " ]",
        "if ",
        "; then ",
        "; fi",
        "sed ",
        "find ",
        "xargs ",
        "git ",
        "tar ",
        "python3 -c ",
        "awk ",
        "-e",
        "--",
        "'a b'",
        "\"$y\"",
        "~",
        "!",
        "{a,b}",
    ];
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..3000 {
        let noise: String =
            (0..random.usize(..9)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let line = format!("{noise}\n\ntouch /x");
        let seen = altered(&line);
        assert!(seen.contains("/x") || seen.contains('?'), "{line:?}");
    }
}
