version: 1
feed: [frames: 6]
scenarios:
  - name: yadif-assembly
    description: >
      yadif's assembly and its C differed. It has no switch for that, but on x86-64 planar formats take the one and
      packed formats the other. They treat the outermost columns differently by design.
    link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/b699feefeeef7bf8f761a48b7e553ed8350df673
    pipeline: |
      appsrc caps=video/x-raw,format=Y42B ! deinterlace method=yadif mode=interlaced
        ! videocrop left=16 right=16 ! fakesink
    expect:
      same-as: |
        appsrc caps=video/x-raw,format=YUY2 ! deinterlace method=yadif mode=interlaced
          ! videocrop left=16 right=16 ! fakesink

  - name: yadif-sse2
    description: yadif's assembly for CPUs without SSSE3 gives what the usual one does.
    pipeline: appsrc ! deinterlace method=yadif mode=interlaced ! fakesink
    expect:
      same-as: { env: { ORC_CODE: -ssse3 } }

  - name: orc
    description: The code that Orc compiles for this CPU gives what its C does, in rows that end within a vector.
    pipeline: |
      appsrc caps=video/x-raw,width=330,height=182 ! tee name=all
      all. ! queue ! videoconvert ! video/x-raw,format=BGRA ! fakesink name=convert
      all. ! queue ! videoscale method=lanczos ! video/x-raw,width=202,height=114 ! fakesink name=scale
      all. ! queue ! deinterlace method=linear mode=interlaced ! fakesink name=deinterlace
      all. ! queue ! compositor sink_0::alpha=0.6 sink_0::xpos=6 ! video/x-raw,format=AYUV ! fakesink name=blend
    expect:
      same-as: { env: { ORC_CODE: backup } }
