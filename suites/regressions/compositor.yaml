version: 1
scenarios:
  - name: ayuv-live
    description: Forced to AYUV for the sake of alpha, it falls behind, and the sound piles up in a queue without limits.
    pipeline: |
      compositor name=mix sink_1::alpha=0.5 ! video/x-raw,format=AYUV ! queue ! matroskamux name=mux streamable=true ! fakesink
      videotestsrc is-live=true ! video/x-raw,format=I420,width=320,height=180,framerate=15/1 ! mix.
      videotestsrc is-live=true pattern=ball ! video/x-raw,format=BGRA,width=160,height=90,framerate=15/1 ! mix.
      audiotestsrc is-live=true ! audio/x-raw,format=S16LE
        ! queue name=sound max-size-buffers=0 max-size-bytes=0 max-size-time=0 ! mux.
    steps:
      - wait: { frames: 30, at: mix.src }
      - stop
    expect:
      at:
        mix.src: { lag: 1s }
      properties:
        sound.current-level-time: { max: 1.5s }

  - name: ayuv-throughput
    description: Blending in AYUV is about as fast as in the other format with alpha.
    pipeline: |
      compositor name=mix sink_1::alpha=0.5 ! video/x-raw,format=AYUV ! fakesink
      videotestsrc num-buffers=40 ! video/x-raw,format=I420,width=640,height=360 ! tee name=both
      both. ! queue ! mix.  both. ! queue ! mix.
    expect:
      throughput:
        at-least: 0.2
        pipeline: |
          compositor name=mix sink_1::alpha=0.5 ! video/x-raw,format=BGRA ! fakesink
          videotestsrc num-buffers=40 ! video/x-raw,format=I420,width=640,height=360 ! tee name=both
          both. ! queue ! mix.  both. ! queue ! mix.

  - name: caps-as-offered
    description: The input's format was written into every structure on offer, which made combinations that nobody takes.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/0eee03d6888d0e5df19a31be86bb73190135e256
    pipeline: |
      appsrc caps=video/x-raw,format=NV12 ! compositor name=mix
        ! video/x-raw,format=I420,width=640,height=360; video/x-raw,format=NV12,width=320,height=180 ! fakesink
    feed: [frames: 3]
    expect:
      frames: 3
      caps: video/x-raw,format=I420,width=640; video/x-raw,format=NV12,width=320
      properties:
        mix.src.current-caps: { within: mix.src.template-caps }

  - name: late-segment
    description: An aggregator goes by running time, wherever its input's segment starts.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/a56aabc77301cb1bfaf56503e93879ecaf085391
    pipeline: appsrc caps=video/x-raw,format=NV12 ! {compositor} ! video/x-raw,format=NV12 ! identity eos-after=100 ! fakesink
    feed:
      - segment: { start: 1000h }
      - frames: 10
    expect: { times: fed }
