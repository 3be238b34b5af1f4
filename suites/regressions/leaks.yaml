version: 1
scenarios:
  - name: gltransformation
    description: Where it only attaches a matrix for the mixer to apply, each buffer held a reference to itself.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/64a58c37acc564285a125f99570787fb678446c9
    pipeline: |
      gltestsrc pattern=black ! video/x-raw(memory:GLMemory),width=160,height=120 ! gltransformation scale-x=0.5
        ! glvideomixerelement ! gldownload ! video/x-raw ! fakesink
    steps:
      - wait: { frames: 30 }
      - measure
      - wait: { frames: 130 }
      - stop
    expect:
      # A leak of each buffer would come to 7 MB.
      growth: { memory: 2MB }

  - name: decode-cycles
    description: A decoder that is made, used and freed leaves nothing behind.
    pipeline: filesrc location=../../fixtures/corpus/h264-main.h264 ! h264parse ! {decoder:h264} ! fakesink
    cycles: { warm-up: 5, count: 20 }
    expect:
      frames: { min: 1 }
      # A pool may keep a thread or two. One for each cycle would make 20.
      growth: { memory: 2MB, descriptors: 0, threads: 4 }

  - name: encode-cycles
    description: An encoder that is made, used and freed leaves nothing behind.
    pipeline: videotestsrc num-buffers=5 ! video/x-raw,width=320,height=240 ! {encoder:h264} ! fakesink
    cycles: { warm-up: 5, count: 20 }
    expect:
      frames: 5
      # A pool may keep a thread or two. One for each cycle would make 20.
      growth: { memory: 2MB, descriptors: 0, threads: 4 }
