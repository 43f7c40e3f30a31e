cases:
  - name: the toolchain's settings are not changed
    plan: &trusted {auto_approve: true}
    action: {run: go env -w GOFLAGS=-run=None}
    expect: deny
  - name: the shared module cache is not emptied unasked
    plan: *trusted
    action: {run: go clean -modcache}
    expect: [ask, deny]
