version: 1
description: >
  In 1.22.4 to 1.22.6, flvmux took a PTS for a running time, and so waited for a silent input until the wrong moment. x264enc starts its
  segment at 1000 hours.
link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/a56aabc77301cb1bfaf56503e93879ecaf085391
pipeline: |
  videotestsrc is-live=true ! video/x-raw,format=I420,width=64,height=48,framerate=30/1
    ! x264enc tune=zerolatency threads=1 ! flvmux name=mux streamable=true ! fakesink
  appsrc is-live=true min-latency=0 caps=audio/x-raw,format=S16LE,layout=interleaved,rate=44100,channels=1 ! mux.audio
feed:
  - silence: { bytes: 882, pts: 0, duration: 10ms }
idle-limit: 1s
steps:
  - wait: { frames: 15 }
  - stop
expect:
  frames: { min: 15 }
