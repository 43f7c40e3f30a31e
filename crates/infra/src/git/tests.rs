//! What is read from git's listings and files, against what was put in a real repository.

use std::collections::BTreeMap;
use std::fs;

use ambit_domain::{Blob, FileMode, RepoPath, Tree};

use super::Repo;
use super::variant::write_below;

type Files = BTreeMap<RepoPath, (FileMode, Vec<u8>)>;

fn repository() -> (tempfile::TempDir, Repo) {
    let folder = tempfile::tempdir().unwrap();
    for part in ["objects", "refs"] {
        fs::create_dir_all(folder.path().join(".git").join(part)).unwrap();
    }
    fs::write(folder.path().join(".git/HEAD"), "ref: refs/heads/main\n").unwrap();
    let repo = Repo::discover(folder.path()).unwrap().unwrap();
    (folder, repo)
}

fn files_of(tree: &dyn Tree) -> Files {
    let file = |entry: &ambit_domain::Entry| match tree.blob(entry).unwrap() {
        Blob::Bytes(bytes) => (entry.path.clone(), (entry.mode, bytes.to_vec())),
        large => panic!("{large:?}"),
    };
    tree.entries().iter().map(file).collect()
}

#[test]
fn any_names_modes_and_contents_come_back_from_the_index_the_tree_and_the_disk() {
    // Each could pass for a part of git's own framing.
    let pieces = ["a", " ", "\t", "\n", "\"", "\\", ":", "*", "\n  size: 1\tflags: 0\n", " blob 3"];
    let mut random = fastrand::Rng::with_seed(5);
    let ((_folder, repo), mut files) = (repository(), Files::new());
    for round in 0..4 {
        let before = repo.snapshot(None, &|_| false).unwrap().tree;
        let gone: Vec<_> = files.extract_if(.., |_, _| random.u8(..4) == 0).collect();
        gone.iter().for_each(|(path, _)| fs::remove_file(repo.path_of(path)).unwrap());
        for number in 0..25 {
            let mode =
                random.choice([FileMode::File, FileMode::Executable, FileMode::Link]).unwrap();
            let mut text = || (0..3).map(|_| random.choice(pieces).unwrap()).collect::<String>();
            let path =
                RepoPath::from_git(format!("{}/{}{round}-{number}", text(), text()).as_bytes());
            let content = text().into_bytes();
            write_below(repo.root(), &path, mode, &content).unwrap();
            files.insert(path, (mode, content));
        }
        let stored = repo.snapshot(None, &|_| false).unwrap().tree;
        assert_eq!(files_of(&stored), files);
        assert_eq!(files_of(&repo.work_tree().unwrap()), files);

        let written = files.iter().map(|(path, (mode, bytes))| (path, Some((*mode, &bytes[..]))));
        let revisions: Vec<_> = gone.iter().map(|(path, _)| (path, None)).chain(written).collect();
        assert_eq!(repo.revise(&before, &revisions).unwrap().id(), stored.id());
        repo.git(["add", "-A"]).run().unwrap();
    }
}

#[test]
fn head_is_what_git_says_however_its_branch_is_stored() {
    let mut random = fastrand::Rng::with_seed(6);
    let (_folder, repo) = repository();
    assert_eq!(repo.head().unwrap(), None);
    let tree = repo.tree_or_empty(None).unwrap().id().to_string();
    let author = ["-c", "user.name=a", "-c", "user.email=a@example.com"];
    for round in 0..20 {
        let name = random.choice(["z", "az", "b/z", "c/refs/heads/z"]).unwrap();
        let (branch, message) = (format!("refs/heads/{name}"), round.to_string());
        let commit = ["commit-tree", "--no-gpg-sign", &tree, "-m", &message];
        let commit = repo.git(author.into_iter().chain(commit)).id().unwrap();
        repo.git(["update-ref", &branch, &commit.to_string()]).run().unwrap();
        repo.git(["symbolic-ref", "HEAD", &branch]).run().unwrap();
        if random.bool() {
            repo.git(["pack-refs", "--all"]).run().unwrap();
        }
        assert_eq!(repo.head().unwrap(), Some(commit), "{branch}");
    }
}
