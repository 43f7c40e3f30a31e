# Go: the toolchain's settings and shared caches outlive the change, so they are left alone.
commands:
  deny: [go env -w]
  ask: [go install, go clean -modcache]
