# Python: installed packages are not edited, and nothing is published unasked.
forbidden_paths: [.venv/, "**/site-packages/"]
secret_paths: [.streamlit/secrets.toml]
commands:
  deny:
    - twine upload
    - python* -m twine upload
    - uv publish
    - poetry publish
    - hatch publish
    - flit publish
  ask:
    - pip* --break-system-packages
    - pytest --snapshot-update
