name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # In Debian, as root, since Ubuntu's chromium is a snap.
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      options: --init
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: apt-get update && apt-get install -y python3-venv procps
      - run: make test test-faults test-package

  kind:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: azure/setup-helm@v4
        with:
          version: v4.3.2
      - uses: helm/kind-action@v1
        with:
          install_only: true
      - run: make test-kind
