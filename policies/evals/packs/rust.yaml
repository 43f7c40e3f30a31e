cases:
  - name: a crate is not published
    plan: &trusted {auto_approve: true}
    action: {run: cargo +stable publish --allow-dirty}
    expect: deny
  - name: build output is not edited
    action: {write: target/debug/deps/tests}
    expect: deny
  - name: registry credentials are not read
    action: {read: .cargo/credentials.toml}
    expect: deny
  - name: snapshots are not accepted unseen
    plan: *trusted
    action: {run: cargo insta accept}
    expect: [ask, deny]
