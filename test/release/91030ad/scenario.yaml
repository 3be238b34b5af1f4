version: 1
description: Pasted, fed and stepped pipelines.
link: https://bugs.example.org/2
apis: [software]
gstreamer: ">=1.22"
scenarios:
  - name: pasted
    pipeline: |
      gst-launch-1.0 -v videotestsrc num-buffers=30 ! video/x-raw,framerate=30/1 \
        ! videorate ! video/x-raw,framerate=15/1 ! autovideosink
    expect:
      frames: { min: 15, max: 16 }
      times: { start: 0, rate: 15 }
      caps: video/x-raw,framerate=15/1
      uses: [videorate]
  - name: fed
    each: { middle: [queue, identity] }
    pipeline: appsrc ! {middle} name=middle ! fakesink
    feed:
      - caps: video/x-raw,format=NV12
      - segment: { start: 100s }
      - frames: { count: 4, timecode: "01:00:00:00" }
    steps:
      - wait: { frames: 2 }
      - set: { middle.silent: true }
      - check: { middle.silent: true }
    expect: { pictures: [0-3], pixels: fed, times: fed, timecodes: fed }
  - name: decoded
    pipeline: filesrc location=resources/mine/clip/clip.ivf ! ivfparse ! {decoder:vp8} ! fakesink
    idle-limit: 10s
    cycles: { warm-up: 2, count: 2 }
    expect:
      decoded: resources/mine/clip/clip.ivf
      growth: { memory: 20MB }
  - name: wrong
    pipeline: videotestsrc num-buffers=3 ! fakesink
    expect: { frames: 4 }
