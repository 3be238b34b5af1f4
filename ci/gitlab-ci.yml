# A nightly pipeline for a lab. Copy it to .gitlab-ci.yml in the repository that has your frameproof.yaml and
# baseline/, name your GPUs in GPUS and in the matrix, and add a schedule. See docs/nightly.md.

variables:
  FRAMEPROOF: /opt/frameproof
  GPUS: sw amd intel
  SUITES: decode encode composite process timestamps timecodes regressions
  VECTORS: JVT-AVC_V1 JCT-VC-HEVC_V1 VP9-TEST-VECTORS AV1-TEST-VECTORS
  OPTIONS: --timeout 120

workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"

stages: [test, publish, verdict]

test:
  stage: test
  parallel:
    matrix:
      - GPU: [sw, amd, intel]
        SHARD: [1/2, 2/2]
  tags: [frameproof-$GPU]
  timeout: 3h
  # The merged run decides the night: it also knows of shards that never reported.
  allow_failure: true
  cache:
    key: vectors
    paths: [resources/]
    when: always
  script:
    - bash "$FRAMEPROOF/ci/shard.sh"
  artifacts:
    paths: [shards/]
    when: always
    expire_in: 3 days

pages:
  stage: publish
  # One runner, unless the runners share a cache: last night is kept in it.
  tags: [frameproof-publish]
  resource_group: last-night
  cache:
    key: last-night-$CI_COMMIT_REF_SLUG
    paths: [last-night/]
  script:
    - bash "$FRAMEPROOF/ci/publish.sh"
  artifacts:
    paths: [public/, night/]
    reports:
      junit: public/junit.xml
    expire_in: 30 days

verdict:
  stage: verdict
  tags: [frameproof-publish]
  needs: [pages]
  script:
    - cat public/merge.txt
    - exit "$(cat public/exit-status)"
