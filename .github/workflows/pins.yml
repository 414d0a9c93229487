name: Pins

on:
  push:
    branches: [main]
    paths: [constraints.txt, pyproject.toml, scripts/wheels.in]
  pull_request:
    paths: [constraints.txt, pyproject.toml, scripts/wheels.in]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  pins:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    env:
      ECGLIB_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/slow
