version: 1
description: A queue counted the time from its segment's start to its first buffer as held, and so took itself for full.
link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/96a758abdbb9eb4832fed3ea7d23cc0f730a3a56
pipeline: |
  appsrc ! queue name=held min-threshold-buffers=100 max-size-time=0 ! fakesink async=false
feed:
  - segment: { start: 50s }
  - frames: { count: 7, at: 100s }
steps:
  - wait: { frames: 7, at: held.sink }
  - check:
      held.current-level-time: { min: 190ms, max: 240ms }
  - stop
