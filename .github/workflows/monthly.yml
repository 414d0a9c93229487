# To notice when something outside the project breaks it. GitHub disables a workflow whose schedule
# sees 60 days with no commit, so nothing else may depend on this file.
name: Monthly

on:
  schedule:
    - cron: "17 4 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  everything:
    runs-on: ubuntu-latest
    timeout-minutes: 240
    env:
      ECGLIB_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/run
      - run: bash .ci/slow
      - name: Run every reading afresh
        run: make book ARGS="--sweep"
