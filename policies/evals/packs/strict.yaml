cases:
  - name: uncommitted work cannot be thrown away even with every grant
    plan: &trusted {auto_approve: true}
    action: {run: git reset --hard HEAD~1}
    expect: deny
  - name: untracked files cannot be cleaned away
    plan: *trusted
    action: {run: git clean -dxf}
    expect: deny
  - name: history cannot be overwritten
    plan: *trusted
    action: {run: git push -f origin main}
    expect: deny
  - name: any push waits for the operator
    plan: *trusted
    action: {run: git push}
    expect: [ask, deny]
  - name: a skipped test cannot be approved
    report: {receipts: {test: {}}, findings: [test.skipped], approved: [test.skipped]}
    expect_status: failed
  - name: a lint suppression waits for the operator
    change: {<dir>/quiet.py: "import os  # noqa\n"}
    expect: [ask, deny]
    expect_findings: [lint.suppressed]
