version: 1
resources: resources
baseline: baseline
require: ["sw-*"]
timeout: 300
deviceConcurrency: 1
artifactMegabytes: 10
stacks:
  - id: other
    launcher: [env]
    env: { A_VARIABLE: "1" }
    node: node
targets:
  - id: outside
    stack: system
    env: { A_VARIABLE: "2" }
    command: [ffmpeg, -v, error, -i, "{input}", -f, rawvideo, "{output}"]
    output: raw
    codecs: [vp8, vp9]
  - id: element
    decoders: { vp8: vp8dec }
tolerances:
  jpegMaxError: 2
  mpeg2MaxError: 4
  encodeMeanPsnr: 33
  encodeWorstPsnr: 31
  encodeMeanSsim: 0.9
  encodeWorstSsim: 0.88
  encodeScaledPsnr: 28
  encodeLeastPsnr: 20
  encodeBitratePercent: 10
  encodeShortBitratePercent: 25
  encodeStepPercent: 5
  encodeStepDb: 0.3
  compositeScaling: 1
  compositeConversion: 3
  compositeBlending: 2
