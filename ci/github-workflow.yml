# A nightly workflow for a lab of self-hosted runners. Copy it to .github/workflows/ in the repository that has your
# frameproof.yaml and baseline/, and name your GPUs in GPUS and in the matrix. See docs/nightly.md.
name: Nightly video tests

on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:

permissions:
  contents: read

concurrency: nightly-video-tests

env:
  FRAMEPROOF: /opt/frameproof
  GPUS: sw amd intel
  SUITES: decode encode composite process timestamps timecodes regressions
  VECTORS: JVT-AVC_V1 JCT-VC-HEVC_V1 VP9-TEST-VECTORS AV1-TEST-VECTORS
  OPTIONS: --timeout 120

jobs:
  test:
    name: ${{ matrix.gpu }}, shard ${{ matrix.shard }}
    strategy:
      fail-fast: false
      matrix:
        gpu: [sw, amd, intel]
        shard: [1/2, 2/2]
    runs-on: [self-hosted, "frameproof-${{ matrix.gpu }}"]
    timeout-minutes: 180
    # The merged run decides the night: it also knows of shards that never reported.
    continue-on-error: true
    env:
      GPU: ${{ matrix.gpu }}
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v4
      - id: vectors
        uses: actions/cache/restore@v4
        with:
          path: resources
          key: vectors ${{ env.VECTORS }}
          restore-keys: vectors
      - run: bash "$FRAMEPROOF/ci/shard.sh"
      # A shard has a folder only if the download was complete.
      - if: always() && steps.vectors.outputs.cache-hit != 'true' && hashFiles('shards/*/run.json') != ''
        uses: actions/cache/save@v4
        with:
          path: resources
          key: vectors ${{ env.VECTORS }}
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.gpu }}-${{ strategy.job-index }}
          path: shards
          overwrite: true
          retention-days: 3

  publish:
    name: Merge, diff and publish
    needs: test
    if: ${{ !cancelled() }}
    runs-on: [self-hosted, frameproof-publish]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
          path: shards
      - uses: actions/cache/restore@v4
        with:
          path: last-night
          key: last-night-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: last-night-
      - run: bash "$FRAMEPROOF/ci/publish.sh"
      - uses: actions/cache/save@v4
        with:
          path: last-night
          key: last-night-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        with:
          name: night
          path: |
            public
            night
          overwrite: true
          retention-days: 30
      - name: Verdict
        run: |
          cat public/summary.md >>"$GITHUB_STEP_SUMMARY"
          cat public/merge.txt
          exit "$(cat public/exit-status)"
