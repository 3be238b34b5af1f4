version: 1
each:
  bin: [decodebin, decodebin3]
ranks: { "{decoder:h264}": 1000 }
pipeline: filesrc location=../../fixtures/corpus/h264-mp4.mp4 ! {bin} ! {after-decoder} ! fakevideosink
scenarios:
  - name: picks-ranked
    description: The target's own decoder is picked once it ranks highest.
    expect:
      uses: ["{decoder:h264}"]
      decoded: ../../fixtures/corpus/h264-mp4.mp4

  - name: falls-back
    description: A decoder that ranks highest and cannot take the stream is passed over for software.
    apis: [va, vulkan, nvcodec]
    hardware: unable
    pipeline: filesrc location=../../fixtures/corpus/h264-422-10bit.h264 ! {bin} ! fakevideosink
    expect:
      decoded: ../../fixtures/corpus/h264-422-10bit.h264

  - name: passes-over-openh264
    description: The same with no GPU, since OpenH264 has only 8 bits and 4:2:0.
    ranks: { openh264dec: 1000, avdec_h264: 256 }
    pipeline: filesrc location=../../fixtures/corpus/h264-422-10bit.h264 ! {bin} ! fakevideosink
    expect:
      uses: [avdec_h264]
      decoded: ../../fixtures/corpus/h264-422-10bit.h264

  - name: nothing-playable
    description: With no decoder for its only stream, a file ends in an error and not in a hang.
    ranks: { vp8dec: 0, avdec_vp8: 0 }
    pipeline: filesrc location=../../fixtures/corpus/vp8-matroska.mkv ! {bin} ! fakevideosink
    idle-limit: 1s
    expect: { error: plug-in, frames: 0 }

  - name: after-ready
    description: It decodes the whole file again after READY.
    pipeline: filesrc location=../../fixtures/corpus/h264-mp4.mp4 ! qtdemux ! {bin} ! {after-decoder} ! fakevideosink
    idle-limit: 3s
    steps:
      - wait: end
      - cycle: ready
    expect:
      decoded: [../../fixtures/corpus/h264-mp4.mp4, ../../fixtures/corpus/h264-mp4.mp4]

  - name: size-changes
    description: No frame is lost where the stream changes its size.
    pipeline: filesrc location=../../fixtures/corpus/h264-resize.h264 ! {bin} ! {after-decoder} ! fakevideosink
    expect:
      decoded: ../../fixtures/corpus/h264-resize.h264

  - name: codec-changes
    description: No frame is lost where another codec follows. Only decodebin3 is made for that.
    # 1.22 crashes, or deadlocks so that only the time limit ends it.
    gstreamer: ">=1.26"
    each:
      bin: [decodebin3]
    ranks: { "{decoder:h264}": 1000, "{decoder:h265}": 1000 }
    # No demuxers: a bin may start one before the parser that it will link to, and it then stops for good, as if flushed.
    pipeline: |
      concat name=both ! {bin} ! {after-decoder} ! fakevideosink
      filesrc location=../../fixtures/corpus/h264-main.h264 ! h264parse ! both.
      filesrc location=../../fixtures/corpus/h265-b-frames.h265 ! h265parse ! both.
    idle-limit: 3s
    expect:
      decoded: [../../fixtures/corpus/h264-main.h264, ../../fixtures/corpus/h265-b-frames.h265]

  - name: seek-at-start
    description: A flushing seek while the bin is still being built, and one as soon as it is, do not deadlock.
    idle-limit: 3s
    cycles: { count: 5 }
    steps:
      - begin-state: paused
      - seek: { to: 0, may-be-refused: true }
      - state: paused
      - seek: 0
    expect:
      decoded: ../../fixtures/corpus/h264-mp4.mp4
