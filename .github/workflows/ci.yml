name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    # The baseline's counts hold for this compiler and these system libraries.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    env:
      MGUC_CACHE: /opt/mguc-cache
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - uses: actions/cache@v4
        with:
          path: |
            /opt/mguc-cache
            /usr/local/cargo/registry
          key: build-${{ hashFiles('Cargo.lock', 'Cargo.toml', 'scripts/*') }}
          restore-keys: build-
      - run: .ci/run
      - run: ./run reproduce
      - run: ./run bench smoke
      - run: ./run baseline-history
      - name: Add the reports to the summary
        run: |
          target/release/mguc compare --work benchmarks/baseline out/gate >> "$GITHUB_STEP_SUMMARY"
          cat out/reproduce/tables/costs.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reports
          path: out
      - uses: actions/upload-pages-artifact@v3
        if: github.event_name == 'push'
        with:
          path: out

  publish:
    if: github.event_name == 'push'
    needs: check
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}reproduce/
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
