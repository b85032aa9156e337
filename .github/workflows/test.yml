name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  suite:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0} # lint compares the Go names with the released commits'
      - uses: actions/setup-go@v5
        with: {go-version: "1.26"}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: sh .ci/run

  platforms:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version: "1.26"}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: make test-platforms

  wheels:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version: "1.26"}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: make wheels
      - run: .venv/bin/python capi/packaging/platforms.py linux-amd64
      - uses: actions/upload-artifact@v4
        with:
          name: wheels
          path: |
            wheelhouse/*.whl
            build/platforms/linux-amd64/bits.txt

  native:
    needs: wheels
    strategy:
      fail-fast: false
      matrix:
        include:
          - {target: linux-amd64, os: ubuntu-24.04}
          - {target: linux-arm64, os: ubuntu-24.04-arm}
          - {target: darwin-arm64, os: macos-15}
          - {target: windows-amd64, os: windows-2025}
    runs-on: ${{ matrix.os }}
    defaults:
      run: {shell: bash}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version: "1.26"}
      - uses: actions/setup-python@v5
        with: {python-version: "3.13"}
      - uses: actions/download-artifact@v4
        with: {name: wheels}
      - run: python -m pip install "pip>=25.1"
      - run: python -m pip install --group test --group wheels
      - name: Go tests
        run: go test ./trp/...
      - name: C tests on the wheel's library, and its bits against x86-64's
        run: python capi/packaging/platforms.py ${{ matrix.target }}
      - name: Python tests on the wheel
        run: |
          python -m pip install --no-index --no-deps --find-links wheelhouse topological-risk-parity
          python -m pytest
      - name: A source install
        run: |
          python -m pip install --force-reinstall --no-deps .
          python -m pytest python/tests/test_weights.py python/tests/test_released.py
