//! Calls judged in memory. The lines are only read, never run.

use ambit_domain::{
    Action, Effect, FileMode, Grants, MemoryTree, Operator, PlanConstraints, RepoPath, Scope,
    SetAside, TaskKind,
};
use ambit_policy::{Policy, Sources};
use ambit_syntax::unified;

use crate::rehearsal::judge_in_tree;
use crate::{Call, strictest};

const PROFILE: &str =
    "slug: default\nforbidden_paths: [locked/, shop/deep/vault/]\nsecret_paths: [config/prod/]\n";

fn tree() -> MemoryTree {
    let mut tree = MemoryTree::of([
        (".agent/approvals/default.yaml", PROFILE),
        (".claude/settings.json", "{}"),
        (".env", "TOKEN=placeholder\n"),
        ("config/prod/db.yaml", "password: placeholder\n"),
        ("docs/guide.md", "guide\n"),
        ("locked/a", "1\n"),
        ("shop/deep/vault/a", "1\n"),
        ("shop/price.py", "rate = 1\n"),
    ]);
    for (link, target) in [
        ("shop/door", "../locked"),
        ("shop/loop", "loop"),
        ("shop/out", "/etc"),
        ("shop/peek", "../.env"),
    ] {
        tree.insert(link.parse().unwrap(), FileMode::Link, target.as_bytes());
    }
    tree
}

fn shop_plan() -> PlanConstraints {
    let scope = Scope { in_scope: vec!["shop".parse().unwrap()], out_of_scope: Vec::new() };
    PlanConstraints { task_kind: Some(TaskKind::Refactor), scope, ..PlanConstraints::default() }
}

#[track_caller]
fn check(constraints: &PlanConstraints, rows: impl IntoIterator<Item = (Call, Effect)>) {
    let tree = tree();
    let policy = Policy::resolve(&Sources::from_tree(&tree).unwrap(), None).unwrap();
    for (call, wanted) in rows {
        let rulings = judge_in_tree(&policy, constraints, &tree, &call);
        let answer = strictest(&rulings).map_or(Effect::Allow, |(_, answer)| answer.effect);
        assert_eq!(answer, wanted, "{call:?}: {:?}", strictest(&rulings));
    }
}

#[track_caller]
fn check_lines(constraints: &PlanConstraints, rows: &[(&str, Effect)]) {
    check(constraints, rows.iter().map(|&(line, wanted)| (Call::Shell(line.to_owned()), wanted)));
}

#[test]
fn paths_resolve_as_the_kernel_would() {
    let rows = [
        ("shop/new/file.py", Effect::Allow),
        ("docs/../shop/a", Effect::Allow),
        ("shop/loop", Effect::Allow),
        ("shop/door/../shop/a", Effect::Allow),
        ("shop/door/../a", Effect::Deny),
        ("shop/door/new", Effect::Deny),
        ("shop/missing/../../LOCKED/a", Effect::Deny),
        ("shop/out/hosts", Effect::Ask),
        ("../elsewhere", Effect::Ask),
        ("/tmp/note", Effect::Allow),
        ("/tmp/../etc/note", Effect::Ask),
        ("~/.claude/plans/a.md", Effect::Allow),
        ("~/.claude/settings.json", Effect::Deny),
    ];
    check(&shop_plan(), rows.map(|(path, wanted)| (Call::Write(path.to_owned()), wanted)));
    check(&shop_plan(), [(Call::Read("shop/peek".to_owned()), Effect::Deny)]);
    check(&shop_plan(), [(Call::Delete("shop/door".to_owned()), Effect::Allow)]);
}

#[test]
fn an_operation_on_a_folder_is_one_on_what_it_holds() {
    let rows = [
        ("rm -r shop/deep", Effect::Deny),
        ("mv shop/deep shop/other", Effect::Deny),
        ("chmod -R a+w shop", Effect::Deny),
        ("rm -r .claude", Effect::Deny),
        ("cp -r config /tmp/c", Effect::Deny),
        ("cp -r docs /tmp/c", Effect::Allow),
        ("grep -r password .", Effect::Deny),
        ("grep -rl password .", Effect::Allow),
        ("grep -r rate .", Effect::Allow),
        ("grep -r rate --include='.env*' .", Effect::Deny),
        ("rg TOKEN", Effect::Allow),
        ("rg --hidden TOKEN", Effect::Deny),
    ];
    check_lines(&PlanConstraints::default(), &rows);
}

#[test]
fn a_link_made_in_the_line_is_followed() {
    check_lines(&shop_plan(), &[("ln -s ../docs shop/l && touch shop/l/a", Effect::Deny)]);
}

#[test]
fn work_that_was_set_aside_is_not_discarded() {
    let set_aside = vec![SetAside { path: "docs/guide.md".parse().unwrap(), entry: None }];
    let lines =
        ["git stash", "git restore docs", "git checkout .", "git reset --hard", "rm -r docs"];
    let constraints = PlanConstraints { set_aside, ..shop_plan() };
    check_lines(&constraints, &lines.map(|line| (line, Effect::Deny)));
    let allowed = ["git restore shop/price.py", "git stash -- shop"];
    check_lines(&constraints, &allowed.map(|line| (line, Effect::Allow)));
    let rows = [("git stash", Effect::Allow), ("git restore docs/guide.md", Effect::Ask)];
    check_lines(&shop_plan(), &rows);
}

#[test]
fn planning_passes_only_while_it_can_only_narrow() {
    let plan = "ambit plan --goal g --task-kind docs --in-scope docs";
    let rows = [(plan, Effect::Allow), (&format!("{plan} --auto-approve"), Effect::Deny)];
    check_lines(&PlanConstraints::default(), &rows);
    let grants = Grants::from_operator(&Operator::in_rehearsal(), [], true);
    check_lines(&PlanConstraints { grants, ..shop_plan() }, &[(plan, Effect::Ask)]);
}

#[test]
fn a_patch_writes_the_files_that_it_names() {
    let tree = tree();
    let policy = Policy::resolve(&Sources::from_tree(&tree).unwrap(), None).unwrap();
    let side = |text: &'static str| Some((FileMode::File, text.as_bytes()));
    let changes = [[None, side("a\n")], [side("-- b\n"), None], [side("a"), side("b")]];
    let files = ["a/b", "b/a", "é", "x y", "c.orig"].map(|name| name.parse::<RepoPath>().unwrap());
    let diffs: Vec<_> = files
        .iter()
        .flat_map(|path| changes.map(|[old, new]| (path, unified::write(path, old, new))))
        .collect();
    for (first, opening) in &diffs {
        for (second, closing) in diffs.iter().filter(|(path, _)| path != first) {
            let call = Call::Shell(format!("git apply <<'E'\n{opening}{closing}E"));
            let rulings = judge_in_tree(&policy, &PlanConstraints::default(), &tree, &call);
            let mut actions: Vec<_> = rulings.into_iter().map(|ruling| ruling.action).collect();
            actions.retain(|action| !matches!(action, Action::Run { risk: None, .. }));
            let wanted = [first, second].map(|&path| Action::Write(path.clone()));
            assert_eq!(actions, wanted, "{call:?}");
        }
    }
}
