# A nightly run in four shards on GitHub Actions. To use it, copy it to .github/workflows/.
# It has never been run on GitHub.
name: nightly
on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:
permissions:
  contents: read

jobs:
  # Shards merge only if they ran one build, so it is made once.
  build:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v6
      - run: ci/package
      - uses: actions/upload-artifact@v6
        with: { name: package, path: build/*.deb }

  shard:
    needs: build
    runs-on: ubuntu-latest
    container: debian:12
    timeout-minutes: 330
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with: { name: package }
      - run: apt-get update && apt-get install -y ./snag_*.deb
      - run: >
          SNAG=snag ci/nightly --time 5h --seed ${{ github.run_id }}
          --shard ${{ strategy.job-index }}/${{ strategy.job-total }} --out out
      # An artifact loses its files' permissions, and the kept suite must stay executable.
      - if: always()
        run: tar -czf shard-${{ matrix.shard }}.tar.gz --transform 's/^out/shard-${{ matrix.shard }}/' out
      - if: always()
        uses: actions/upload-artifact@v6
        with: { name: "shard-${{ matrix.shard }}", path: shard-*.tar.gz }

  merge:
    needs: [build, shard]
    if: always() && needs.build.result == 'success'
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/download-artifact@v7
        with: { merge-multiple: true }
      - run: apt-get update && apt-get install -y ./snag_*.deb
      - run: |
          for archive in shard-*.tar.gz; do tar -xzf "$archive"; done
          snag merge shard-*/ --out nightly
      - if: always()
        run: |
          cat nightly/summary.md >> "$GITHUB_STEP_SUMMARY"
          tar -czf nightly.tar.gz nightly
      - if: always()
        uses: actions/upload-artifact@v6
        with: { name: nightly, path: nightly.tar.gz }
