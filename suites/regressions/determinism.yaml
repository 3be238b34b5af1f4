version: 1
scenarios:
  - name: repeated
    description: The same stream gives the same frames each time.
    pipeline: filesrc location=../../fixtures/corpus/h264-b-frames.h264 ! h264parse ! {decoder:h264} ! fakesink
    cycles: { count: 10 }
    expect:
      decoded: ../../fixtures/corpus/h264-b-frames.h264

  - name: at-once
    description: Decoders that work side by side do not disturb each other.
    pipeline: |
      filesrc location=../../fixtures/corpus/h264-b-frames.h264 ! h264parse ! {decoder:h264} ! fakesink name=first
      filesrc location=../../fixtures/corpus/h264-b-frames.h264 ! h264parse ! {decoder:h264} ! fakesink name=second
      filesrc location=../../fixtures/corpus/h264-b-frames.h264 ! h264parse ! {decoder:h264} ! fakesink name=third
      filesrc location=../../fixtures/corpus/h264-main.h264 ! h264parse ! {decoder:h264} ! fakesink name=other
    cycles: { count: 3 }
    expect:
      at:
        first: &same { decoded: ../../fixtures/corpus/h264-b-frames.h264 }
        second: *same
        third: *same
        other: { decoded: ../../fixtures/corpus/h264-main.h264 }
