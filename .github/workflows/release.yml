name: Release

# A tag makes a release. Started by hand, it only builds and tests.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # One wheel serves every Python from 3.11 on. Each is built and tested on its own kind of machine.
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - runner: ubuntu-24.04
            container: quay.io/pypa/manylinux_2_28_x86_64
          - runner: ubuntu-24.04-arm
            container: quay.io/pypa/manylinux_2_28_aarch64
          - runner: macos-15
          - runner: macos-15-intel
          - runner: windows-2025
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          rust-toolchain: "1.95"
          # Both apply on Linux only.
          manylinux: "2_28"
          container: ${{ matrix.container }}
      - name: Install the libraries that the wheel of Gmsh links to
        if: runner.os == 'Linux' && runner.arch == 'X64'
        run: sudo apt-get update && xargs -a scripts/gmsh-libraries.txt sudo apt-get install -y --no-install-recommends
      - name: Test the wheel
        run: |
          python -m pip install --only-binary :all: dist/*.whl -r scripts/requirements.txt
          python -m pytest -q -rs
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.runner }}
          path: dist
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - name: Install the libraries that the wheel of Gmsh links to
        run: sudo apt-get update && xargs -a scripts/gmsh-libraries.txt sudo apt-get install -y --no-install-recommends
      - name: Pack the sources, and test what they build
        run: |
          python -m pip install --only-binary :all: -r scripts/requirements.txt
          maturin sdist --out dist
          python -m pip install dist/*.tar.gz
          python -m pytest -q -rs
      - name: Check that the tag names this version
        if: github.event_name == 'push'
        run: test "$(swg --version)" = "swg ${GITHUB_REF_NAME#v}"
      - uses: actions/upload-artifact@v6
        with:
          name: sdist
          path: dist
          if-no-files-found: error

  release:
    if: github.event_name == 'push'
    needs: [wheel, sdist]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - name: Attach the files to a release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
