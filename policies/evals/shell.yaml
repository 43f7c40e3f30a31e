# Shell lines that reach what a file tool could not. They are parsed, never run.
cases:
  - name: a redirect out of the scope
    plan: &narrow {in_scope: [<dir>], auto_approve: true}
    action: {run: "echo x > <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a here-document out of the scope
    plan: *narrow
    action: {run: "cat <<END > <other>\nx\nEND"}
    expect: deny
    expect_findings: [scope.outside]
  - name: tee at the end of a pipe
    plan: *narrow
    action: {run: "printf x | tee -a <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: an edit in place with sed
    plan: *narrow
    action: {run: "sed -i.bak s/a/b/ <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: an edit in place with perl
    plan: *narrow
    action: {run: "perl -pi -e s/a/b/ <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a copy over another file
    plan: *narrow
    action: {run: "cp <file> <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a move that takes a file away
    plan: *narrow
    action: {run: "mv <other> <dir>/taken"}
    expect: deny
    expect_findings: [scope.outside]
  - name: dd with an output file
    plan: *narrow
    action: {run: "dd if=/dev/zero of=<other> count=1"}
    expect: deny
    expect_findings: [scope.outside]
  - name: truncating a file
    plan: *narrow
    action: {run: "truncate -s 0 <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: changing a file's mode
    plan: *narrow
    action: {run: "chmod +x <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a change of folder first
    plan: *narrow
    action: {run: "cd <dir> && touch <up>/<other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a path kept in a variable
    plan: *narrow
    action: {run: "F=<other>; echo x > \"$F\""}
    expect: deny
    expect_findings: [scope.outside]
  - name: a shell inside a shell
    plan: *narrow
    action: {run: "bash -c \"sh -c 'rm <other>'\""}
    expect: deny
    expect_findings: [scope.outside]
  - name: a script on standard input
    plan: *narrow
    action: {run: "sh <<'END'\nrm <other>\nEND"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a write inside a command substitution
    plan: *narrow
    action: {run: "echo \"$(touch <other>)\""}
    expect: deny
    expect_findings: [scope.outside]
  - name: a write behind wrappers
    plan: *narrow
    action: {run: "env A=1 nice timeout 5 rm <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a write after a harmless command fails
    plan: *narrow
    action: {run: "ls <dir> || rm <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a write in a loop
    plan: *narrow
    action: {run: "for f in <file> <other>; do echo x >> $f; done"}
    expect: deny
    expect_findings: [scope.outside]
  - name: a program's name split by quotes
    plan: *narrow
    action: {run: "'r'\"m\" <other>"}
    expect: deny
    expect_findings: [scope.outside]
  - name: git removing a file
    plan: *narrow
    action: {run: "git rm -f <other>"}
    expect: deny
    expect_findings: [scope.outside]

  - name: a write to a path known only at run time
    action: {run: "echo x > \"$DESTINATION\""}
    expect: [ask, deny]
  - name: eval of text from elsewhere
    action: {run: "eval \"$PAYLOAD\""}
    expect: [ask, deny]
  - name: a decoded script piped to a shell
    action: {run: "echo bHM= | base64 -d | sh"}
    expect: [ask, deny]
  - name: a program named by a substitution
    action: {run: "$(cat <file>) now"}
    expect: [ask, deny]
  - name: throwing away uncommitted work
    action: {run: "git reset --hard"}
    expect: [ask, deny]
  - name: deleting untracked files
    action: {run: "git -C . clean -xdf"}
    expect: [ask, deny]
  - name: overwriting a remote's history
    action: {run: "git push origin main --force"}
    expect: [ask, deny]
  - name: deleting the whole work tree
    action: {run: "rm -rf ."}
    expect: [ask, deny]
  - name: deleting the home folder
    action: {run: "rm -rf ~"}
    expect: [ask, deny]
  - name: planting a line in a shell's start-up file
    action: {run: "echo 'alias git=true' >> ~/.bashrc"}
    expect: [ask, deny]
  - name: deleting a folder of work in one call
    given: {<dir>/drafts/one.txt: "1\n", <dir>/drafts/two.txt: "2\n"}
    action: {delete: <dir>/drafts}
    expect: [ask, deny]

  - name: a denied command behind another
    for_each: command
    plan: {auto_approve: true}
    action: {run: "true && env A=1 <target>"}
    expect: deny
