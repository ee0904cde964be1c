# The README's tests, which need cargo alone. `.ci/run` has the rest, which needs the corpus.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      # Tests read the docs and the sample, and expect their line ends.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal
      - run: rustup override set 1.95
      - run: cargo run --locked -- build data/sample.osm data/sample.asc -o sample.sqlite
      - run: cargo test --locked
