name: Test and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last is the default. The first is for `make test-newest`.
          python-version: |
            3.x
            3.11
          cache: pip
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: 1.9.38
      - run: bash .ci/run # which leaves the tested site in _docs/
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _docs

  # So far only Linux has been run, so publishing does not wait for these.
  files-and-commands:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: macos-latest
            more: tests/test_batch.py # which needs POSIX signals and pipes
          - os: windows-latest
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false # the stored files must keep their bytes
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
          cache: pip
      - if: runner.os == 'macOS'
        run: brew install ffmpeg
      - if: runner.os == 'Windows'
        run: choco install ffmpeg --no-progress --yes
      - run: python -m pip install --editable ".[test]"
      - run: >-
          python -m pytest --numprocesses auto --dist loadfile
          tests/test_*files.py tests/test_file_properties.py tests/test_more_formats.py
          tests/test_stacks.py tests/test_metadata.py tests/test_machines.py tests/test_help.py
          tests/test_cli.py tests/test_*command*.py tests/video ${{ matrix.more }}

  publish:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
