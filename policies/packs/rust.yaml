# Cargo: build output is not edited, and nothing is published or installed unasked.
forbidden_paths: [target/*/deps/, target/*/build/]
secret_paths: [.cargo/credentials, .cargo/credentials.toml]
commands:
  deny: [cargo publish, cargo yank, cargo owner, cargo login]
  ask: [cargo install, cargo insta accept]
