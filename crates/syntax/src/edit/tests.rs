//! Edits to small files, and the exact text that they must leave.

use ambit_domain::Result;

use super::*;
use crate::Language::{self, Go, JavaScript, Python, Rust, TypeScript};
use crate::Source;
use ambit_shell::patch::{Operation, Patch};

/// Makes the edit on the file as given and with CRLF, and expects the same of both.
#[track_caller]
fn check(language: Language, file: &str, wanted: &str, edit: impl Fn(&Source) -> Result<String>) {
    for end in ["\n", "\r\n"] {
        let source = Source::parse(language, file.replace('\n', end)).unwrap();
        assert_eq!(edit(&source).unwrap(), wanted.replace('\n', end));
    }
}

#[track_caller]
fn replaces(language: Language, file: &str, symbol: &str, code: &str, wanted: &str) {
    check(language, file, wanted, |source| Declared::find(source, symbol, None)?.replace(code));
}

#[track_caller]
fn inserts(language: Language, file: &str, symbol: &str, code: &str, wanted: &str) {
    check(language, file, wanted, |source| {
        Declared::find(source, symbol, None)?.insert_after(code)
    });
}

#[track_caller]
fn deletes(language: Language, file: &str, symbol: &str, wanted: &str) {
    check(language, file, wanted, |source| Declared::find(source, symbol, None)?.delete());
}

#[track_caller]
fn rewrites(language: Language, file: &str, pattern: &str, replacement: &str, wanted: &str) {
    check(language, file, wanted, |source| {
        Ok(Rewrite::new(language, pattern, replacement)?.apply(source)?.unwrap())
    });
}

#[test]
fn a_replacement_keeps_each_kind_of_lead_that_it_does_not_bring() {
    let file = "use a;\n\n/// Old.\n#[inline]\nfn f() {}\n";
    for (code, wanted) in [
        ("fn f() { 1 }\n", "/// Old.\n#[inline]\nfn f() { 1 }"),
        ("/// New.\nfn f() {}", "/// New.\n#[inline]\nfn f() {}"),
        ("#[cold]\nfn f() {}", "/// Old.\n#[cold]\nfn f() {}"),
        ("#[cold]\n/// New.\nfn f() {}", "#[cold]\n/// New.\nfn f() {}"),
    ] {
        replaces(Rust, file, "f", code, &format!("use a;\n\n{wanted}\n"));
    }
    let file = "x = 1\n# Why.\n@cache\ndef f():\n    pass  # old\n";
    let wanted = "x = 1\n# Why.\n@cache\ndef f():\n    return 1\n";
    replaces(Python, file, "f", "def f():\n    return 1", wanted);
    let wanted = "x = 1\n# Why.\n@other\ndef f(): ...\n";
    replaces(Python, file, "f", "# Why.\n@other\ndef f(): ...", wanted);
    let file = "class A {\n  /** Old. */\n  @log()\n  f(): void {}\n}\n";
    let wanted = "class A {\n  /** New. */\n  @log()\n  f() {}\n}\n";
    replaces(TypeScript, file, "A.f", "/** New. */\nf() {}", wanted);
    let file = "package p\n\n// F is old.\nfunc (c *C) F() {}\n";
    let wanted = "package p\n\n// F is new.\nfunc (c C) F() {}\n";
    replaces(Go, file, "(*C).F", "// F is new.\nfunc (c C) F() {}", wanted);
}

#[test]
fn a_method_is_indented_to_fit_however_it_was_given() {
    let file = "class A:\n    def f(self):\n        pass\n";
    let wanted = "class A:\n    def f(self):\n        if a:\n\n            b()\n";
    for code in [
        "def f(self):\n    if a:\n\n        b()\n",
        "\n    def f(self):\n        if a:\n\n            b()\n\n",
        "def f(self):\n        if a:\n\n            b()",
        "def f(self):\r\n\tif a:\r\n\r\n\t\tb()",
        "def f(self):\n  if a:\n\n    b()",
    ] {
        replaces(Python, file, "A.f", code, wanted);
    }
    let tabbed = |text: &str| text.replace("    ", "\t");
    let code = "def f(self):\n    if a:\n\n        b()";
    replaces(Python, &tabbed(file), "A.f", code, &tabbed(wanted));
    let wanted = "impl A {\n    fn f() {\n        g();\n    }\n}\n";
    for code in ["fn f() {\n    g();\n}", "fn f() {\n        g();\n    }"] {
        replaces(Rust, "impl A {\n    fn f() {}\n}\n", "A::f", code, wanted);
    }
}

#[test]
fn lines_that_are_aligned_to_a_bracket_stay_aligned() {
    let (code, rest) = ("A = [1,\n     2]", "\ndef f():\n    pass\n");
    replaces(Python, &format!("A = 0{rest}"), "A", code, &format!("{code}{rest}"));
}

#[test]
fn indenting_leaves_strings_as_they_are_but_moves_docstrings() {
    let code = "def f(self):\n    '''One.\n    Two.'''\n    return '''a\nb'''";
    let wanted =
        "class A:\n    def f(self):\n        '''One.\n        Two.'''\n        return '''a\nb'''\n";
    replaces(Python, "class A:\n    def f(self): ...\n", "f", code, wanted);
    let wanted = "class A {\n  f() {\n    return `a\n b`;\n  }\n}\n";
    replaces(JavaScript, "class A {\n  f() {}\n}\n", "f", "f() {\n  return `a\n b`;\n}", wanted);
}

#[test]
fn an_insertion_is_spaced_and_punctuated_like_its_neighbours() {
    let wanted = "def f():\n    pass\n\n\ndef g():\n    pass\n";
    inserts(Python, "def f():\n    pass\n", "f", "def g():\n    pass\n", wanted);
    inserts(Python, "A = 1  # one\nC = 3", "A", "B = 2", "A = 1  # one\nB = 2\nC = 3");
    let wanted = "impl A {\n    fn f() {}\n\n    fn g() {}\n}\n";
    inserts(Rust, "impl A {\n    fn f() {}\n}\n", "f", "fn g() {}", wanted);
    inserts(Rust, "enum E {\n    A,\n    C\n}\n", "A", "B", "enum E {\n    A,\n    B,\n    C\n}\n");
    let wanted = "struct S {\n    a: u8,\n    b: u8\n}\n";
    inserts(Rust, "struct S {\n    a: u8\n}\n", "a", "b: u8", wanted);
    let wanted = "struct S {\n    a: u16,\n}\n";
    replaces(Rust, "struct S {\n    a: u8,\n}\n", "S::a", "a: u16,", wanted);
}

#[test]
fn a_deletion_takes_its_lead_and_one_gap() {
    let file = "fn a() {}\n\n// Why.\n/// B.\n#[test]\nfn b() {} // b\n\nfn c() {}\n";
    deletes(Rust, file, "b", "fn a() {}\n\nfn c() {}\n");
    deletes(Rust, "fn a() {}\n\nfn b() {}\n", "a", "fn b() {}\n");
    let wanted = "impl A {\n    fn a() {}\n}\n";
    deletes(Rust, "impl A {\n    fn a() {}\n\n    fn b() {}\n}\n", "b", wanted);
    deletes(Rust, "enum E { A, B }\n", "A", "enum E { B }\n");
    deletes(Python, "#!/bin/python\ndef a(): ...\n", "a", "#!/bin/python\n");
    let wanted = "class A:\n    pass\n\n\nb = 1\n";
    deletes(Python, "class A:\n    @x\n    def f(self): ...\n\n\nb = 1\n", "f", wanted);
    deletes(TypeScript, "class A {\n  a = 1;\n  b = 2;\n}\n", "a", "class A {\n  b = 2;\n}\n");
    let shared = Source::parse(Python, "a, b = 1, 2\n").unwrap();
    let error = Declared::find(&shared, "a", None).unwrap().delete().unwrap_err();
    assert!(error.message.contains("`b`"));
}

#[test]
fn a_name_that_is_not_one_symbol_lists_the_candidates() {
    let source =
        Source::parse(Rust, "impl A { fn total() {} }\nimpl B { fn total() {} }\n").unwrap();
    let error = |name| Declared::find(&source, name, None).err().unwrap();
    assert_eq!(
        error("total").message,
        "`total` is ambiguous. The candidates are `A::total` (line 1), `B::total` (line 2)."
    );
    assert!(error("totl").message.contains("declares `A::total` (line 1), `B::total`"));
    assert_eq!(error("totl").help.as_deref(), Some("Did you mean `total`?"));
    let chosen = Declared::find(&source, "total", Some(2)).unwrap();
    assert_eq!(chosen.delete().unwrap(), "impl A { fn total() {} }\nimpl B { }\n");
}

#[test]
fn a_rewrite_reaches_inside_its_own_matches_and_keeps_the_layout() {
    rewrites(Rust, "fn f() { a.unwrap().b.unwrap(); }", "$X.unwrap()", "$X?", "fn f() { a?.b?; }");
    rewrites(JavaScript, "var a = 1;\n", "var $A = $B", "let $A = $B", "let a = 1;\n");
    rewrites(JavaScript, "a();\n  log(1, 2);\nb();\n", "log($$$)", "", "a();\nb();\n");
    rewrites(Python, "f()\nf(1,\n  2)\n", "f($$$A)", "g($$$A)", "g()\ng(1,\n  2)\n");
    let file = "def f():\n\tif a:\n\t\tb()\n\t\tc()\n";
    let wanted = "def f():\n\twith lock:\n\t\tif a:\n\t\t\tb()\n\t\t\tc()\n";
    let replacement = "with lock:\n    if $C:\n        $$$BODY\n";
    rewrites(Python, file, "if $C:\n    $$$BODY", replacement, wanted);
    assert!(Rewrite::new(Python, "f($A)", "g($B)").err().unwrap().message.contains("`$B`"));
    let nested = Source::parse(Python, format!("{}1{}", "f(".repeat(60), ")".repeat(60))).unwrap();
    let long = Source::parse(Python, format!("f({})", "a".repeat(1 << 20))).unwrap();
    let repeats = "$A ".repeat(100_000);
    assert!(Rewrite::new(Python, "f($A)", &repeats).unwrap().apply(&long).is_err());
    assert!(Rewrite::new(Python, "f($A)", "g($A, $A)").unwrap().apply(&nested).is_err());
}

#[test]
fn only_new_syntax_errors_count() {
    let line = |name: &str, before, after| {
        new_fault(&name.parse().unwrap(), before, after).unwrap().map(|fault| fault.line)
    };
    for (name, after) in [
        ("a.py", "def f(:\n    pass\n"),
        ("a.py", "def f():\nreturn 1\n"),
        ("a.py", "def f():\n    a = 1\n      b = 2\n"),
        ("a.py", "def f():\n    a = 1\n  b = 2\n"),
        ("a.py", "def f():\n    a = 1\n\tb = 2\n"),
        ("a.py", "if a:\n    b\n  else:\n    c\n"),
        ("a.py", "try:\n    a\nb\n"),
        ("a.py", "print 'a'\n"),
        ("a.rs", "fn f() { let a = 1 }}\n"),
        ("a.go", "package p\nfunc f() {\n"),
        ("a.ts", "const a: = 1;\n"),
        ("package.json", "{\"a\": 1,}"),
    ] {
        let before = if name.ends_with("json") { "{}" } else { "" };
        assert!(line(name, Some(before), after).is_some(), "{after}");
    }
    let sound = "if a: b; c\nelse:\n  # d\n    e = (\n1)\nf = 1; \\\n  g = 2\n";
    assert_eq!(line("a.py", None, sound), None);
    let broken = "fn a() { let = ; }\n\nfn b() {}\n";
    assert_eq!(line("a.rs", Some(broken), "fn z() {}\nfn a() { let = ; }\n\nfn b() { 1 }\n"), None);
    assert_eq!(line("a.rs", Some(broken), "fn a() { let = ; }\n\nfn b() { 1 + }\n"), Some(3));
    assert_eq!(line("Cargo.toml", Some("a = 1\n"), "a = 1\nb =\n"), Some(2));
}

fn patched(text: &str, chunks: &str) -> Result<String> {
    let patch =
        Patch::parse(&format!("*** Begin Patch\n*** Update File: f\n{chunks}*** End Patch"));
    let Operation::Update { chunks, .. } = &patch.unwrap().files[0].operation else { panic!() };
    apply_chunks(text, chunks)
}

#[test]
fn codex_chunks_follow_their_anchors_and_keep_the_lines_that_they_only_quote() {
    for (text, chunks, wanted) in [
        (
            "def a():\n  x\ndef b():\n  x\n",
            "@@ def b():\n-  x\n+  y\n",
            "def a():\n  x\ndef b():\n  y\n",
        ),
        ("def a():\n  x\n", "@@ def a\n def a():\n-  x\n+  y\n\n", "def a():\n  y\n"),
        ("“a” \r\nb", " \"a\"\n-b\n+c\n+d\n", "“a” \r\nc\r\nd"),
        ("x\nx\n", "-x\n+y\n*** End of File\n", "x\ny\n"),
        ("x\n", "@@\n+y\n", "x\ny\n"),
    ] {
        assert_eq!(patched(text, chunks).unwrap(), wanted, "{chunks}");
    }
    assert!(patched("x\n", "@@ y\n-x\n").unwrap_err().message.contains("no line reads `y`"));
    assert!(patched("x\n", "-z\n").unwrap_err().message.contains("expects `z`"));
}

#[test]
fn inserting_a_symbol_and_deleting_it_leaves_any_file_as_it_was() {
    // A header, a declaration of `N`, and the gap that the language leaves between two.
    let dialects = [
        (Rust, "use a;\n\n", "/// Doc.\n#[a]\nfn N() {\n    b(\"}\");\n}", "\n\n"),
        (Python, "import a\n\n\n", "@a\ndef N():\n    return 'é'", "\n\n\n"),
        (TypeScript, "import 'a';\n\n", "/** Doc. */\nexport function N() {\n  b();\n}", "\n\n"),
        (Go, "package p\n\n", "// N does.\nfunc N() {\n\tb()\n}", "\n\n"),
    ];
    let mut random = fastrand::Rng::with_seed(3);
    for (language, header, declaration, gap) in dialects.into_iter().cycle().take(60) {
        let code = |name: &str| declaration.replace('N', name);
        let file = |names: &[String]| {
            let declarations: Vec<_> = names.iter().map(|name| code(name)).collect();
            format!("{header}{}\n", declarations.join(gap))
        };
        let mut names: Vec<_> =
            (0..random.usize(1..4)).map(|number| format!("f{number}")).collect();
        let (before, at) = (file(&names), random.usize(..names.len()));
        names.insert(at + 1, "g".to_owned());
        inserts(language, &before, &names[at], &code("g"), &file(&names));
        deletes(language, &file(&names), "g", &before);
        replaces(language, &before, &names[at], &code(&names[at]), &before);
    }
}

#[test]
fn any_change_written_as_codex_chunks_applies() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..500 {
        let (mut old, mut new, mut chunks) = (String::new(), String::new(), String::new());
        for number in 0..random.usize(1..8) {
            let line =
                format!("{}é{number}\n", random.choice(["", "  ", "+", "@@ ", "*** "]).unwrap());
            let mark = if number == 0 { ' ' } else { random.choice([' ', '-', '+']).unwrap() };
            old += if mark == '+' { "" } else { &line };
            new += if mark == '-' { "" } else { &line };
            chunks += if mark != '+' && random.bool() { "@@\n" } else { "" };
            chunks += &format!("{mark}{line}");
        }
        assert_eq!(patched(&old, &chunks), Ok(new), "{chunks}");
    }
}
