name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal -c clippy -c rustfmt && rustup default 1.95
      # First, since a number that has moved is what fails the checks.
      - name: Summarise the numbers that moved
        if: github.event_name == 'pull_request'
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
        run: cargo xtask reproduce --against "$BASE" >> "$GITHUB_STEP_SUMMARY"
      - name: Run the checks
        if: ${{ !cancelled() }}
        run: .ci/run
