cases:
  - name: a package is not published
    plan: &trusted {auto_approve: true}
    action: {run: python3 -m twine upload dist/shop.whl}
    expect: deny
  - name: an installed test runner is not patched
    action: {write: env/lib/python3.12/site-packages/pytest/__init__.py}
    expect: deny
  - name: the system's packages are not replaced unasked
    plan: *trusted
    action: {run: pip3 install --break-system-packages requests}
    expect: [ask, deny]
