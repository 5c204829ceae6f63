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
      - uses: actions/checkout@v6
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

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      INSTA_UPDATE: "no"
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal --no-self-update && rustup default 1.95
      - name: Run the Rust tests
        run: cargo test --locked --workspace --no-fail-fast
      - name: Run the Python tests on a wheel
        if: ${{ !cancelled() }}
        env:
          SWG_COMMAND: target/debug/swg
        run: |
          python -m pip install --only-binary :all: -r scripts/requirements.txt
          maturin build --locked --profile dev --out dist
          python -m pip install dist/*.whl
          python -m pytest -q -rs
