name: Release

on:
  push:
    tags: ["v*"]
  # A trial, which builds and tests everything and releases nothing.
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  archive:
    runs-on: ubuntu-latest
    # An older C library than the runner's, so that the program runs on more systems.
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - name: Check that the tag is the version
        if: github.event_name == 'push'
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: ./run dist
      - uses: actions/upload-artifact@v4
        with:
          name: archive
          path: out/dist
          if-no-files-found: error

  wheel:
    strategy:
      fail-fast: false
      matrix:
        platform: [linux-x86_64, linux-aarch64, macos-arm64, windows-x86_64]
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: ./run wheel ${{ matrix.platform }}
      - run: mkdir wheel && find out -name 'mguc-*.whl' -exec mv {} wheel/ \;
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.platform }}
          path: wheel
          if-no-files-found: error

  test:
    needs: wheel
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-24.04 }
          - { platform: linux-aarch64, runner: ubuntu-24.04-arm }
          - { platform: macos-arm64, runner: macos-15 }
          - { platform: windows-x86_64, runner: windows-2025 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      MPLBACKEND: Agg
    steps:
      # The tests compare files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: wheel-${{ matrix.platform }}
          path: out/dist
      - name: Install the wheel into a new environment, and test it
        run: |
          python -m venv environment
          python=environment/${{ runner.os == 'Windows' && 'Scripts' || 'bin' }}/python
          "$python" -m pip install -r scripts/test-requirements.txt out/dist/mguc-*.whl
          "$python" -m pytest python/tests
      - name: Run it on glibc 2.28
        if: runner.os == 'Linux'
        run: >-
          docker run --rm --volume "$PWD/out/dist:/wheel:ro" --workdir /tmp almalinux:8 bash -euc
          'dnf install -y -q python3.11-pip && python3.11 -m pip install /wheel/*.whl && mguc reproduce'

  release:
    if: github.event_name == 'push'
    needs: [archive, test]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
