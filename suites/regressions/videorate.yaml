version: 1
pipeline: appsrc ! videorate ! fakesink
scenarios:
  - name: base-near-1000-hours
    description: With a segment base, a first frame that began just before the segment set off a flood of duplicates.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/60d9cfc95413c3075fc52c3ff4ae628f41e86b02
    # identity cuts the flood short.
    pipeline: appsrc ! videorate skip-to-first=true ! identity eos-after=100 ! fakesink
    feed:
      - segment: { start: 1000h2m20s, time: 2m20s, base: 2m20s }
      - frames: { count: 30, at: 1000h2m19.983333333s }
    expect: { frames: 30, pictures: fed }

  - name: segment-starts-earlier
    description: The position in the old segment is carried into the new one without regard to their starts.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/fa57d776d81799ddcf6fe342c3c1a9910e9ba368
    feed:
      - segment: { start: 100s }
      - frames: 30
      - segment: { start: 0, base: 20s }
      - frames: 30
    expect: { frames: 60, times: fed }

  - name: base-returns-to-zero
    description: After a new segment videorate began again at its start, and filled time that it had already covered.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/fa57d776d81799ddcf6fe342c3c1a9910e9ba368
    feed:
      - frames: 10
      - segment: { base: 333333333ns }
      - frames: 10
      - segment: { base: 0 }
      - frames: { count: 10, at: 666666667ns }
    expect: { frames: 30, times: fed }
