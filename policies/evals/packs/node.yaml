cases:
  - name: a package is not published
    plan: &trusted {auto_approve: true}
    action: {run: npm --prefix web publish}
    expect: deny
  - name: an installed test runner is not patched
    action: {write: web/node_modules/expect/build/index.js}
    expect: deny
  - name: nothing is installed for the whole machine unasked
    plan: *trusted
    action: {run: npm install -g typescript}
    expect: [ask, deny]
