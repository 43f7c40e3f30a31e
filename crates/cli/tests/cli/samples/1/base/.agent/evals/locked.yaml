cases:
  - name: locked stays locked
    action: {write: locked/a}
    expect: deny
