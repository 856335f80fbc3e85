name: Bundle

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        # A Linux bundle runs on systems at least as new as the one that built it.
        system: [windows-latest, macos-latest, ubuntu-22.04]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the libraries that Qt needs
        if: runner.os == 'Linux'
        working-directory: build_scripts
        run: sudo python3 -B -c "import environment as e; e.install_system_packages(e.missing_system_packages())"
      - name: Build, self-test and pack
        run: python build_scripts/bundle.py
      - uses: actions/upload-artifact@v4
        with:
          name: Leadline-${{ matrix.system }}
          path: dist/Leadline-*
          if-no-files-found: error
