version: 1
feed: [frames: 3]
expect: { pixels: fed }
scenarios:
  - name: tiled
    description: Tiles that overhang the picture are written and read back without loss.
    each:
      format: [NV12_4L4, NV12_16L32S, NV12_32L32, NV12_64Z32]
    pipeline: |
      appsrc caps=video/x-raw,format=NV12,width=330,height=182
        ! videoconvert chroma-mode=none ! video/x-raw,format={format} ! tee name=both
      both. ! queue ! videoconvert chroma-mode=none ! video/x-raw,format=NV12 ! fakesink
      both. ! queue ! fakesink name=tiled
    expect:
      pixels: fed
      at:
        tiled: { pixels: fed }

  - name: tiled-gl
    description: GL's shaders find the same pixels in tiles as in rows. In grey, since only rows get their chroma interpolated.
    each:
      format: [NV12_4L4, NV12_16L32S]
    pipeline: |
      appsrc caps=video/x-raw,format=NV12,width=170,height=102 ! videobalance saturation=0
        ! videoconvert ! video/x-raw,format={format} ! identity drop-allocation=true
        ! glupload ! glcolorconvert ! video/x-raw(memory:GLMemory),format=RGBA ! gldownload ! fakevideosink
    expect:
      same-as: |
        appsrc caps=video/x-raw,format=NV12,width=170,height=102 ! videobalance saturation=0
          ! glupload ! glcolorconvert ! video/x-raw(memory:GLMemory),format=RGBA ! gldownload ! fakevideosink

  - name: tiled-gl-large
    description: The same with more samples than a 16-bit integer can count.
    pipeline: |
      appsrc caps=video/x-raw,format=NV12,width=330,height=182 ! videobalance saturation=0
        ! videoconvert ! video/x-raw,format=NV12_4L4 ! identity drop-allocation=true
        ! glupload ! glcolorconvert ! video/x-raw(memory:GLMemory),format=RGBA ! gldownload ! fakevideosink
    expect:
      same-as: |
        appsrc caps=video/x-raw,format=NV12,width=330,height=182 ! videobalance saturation=0
          ! glupload ! glcolorconvert ! video/x-raw(memory:GLMemory),format=RGBA ! gldownload ! fakevideosink

  - name: padded-gl
    description: Rows with padding go into a texture and come out of another.
    pipeline: |
      appsrc caps=video/x-raw,format=RGB,width=331,height=181 ! glupload ! glcolorconvert
        ! video/x-raw(memory:GLMemory),format=BGRx ! gldownload ! video/x-raw ! fakesink

  - name: padded
    description: A device pads its surfaces otherwise than system memory does.
    apis: [va, vulkan, nvcodec]
    each:
      format: [NV12, BGRA]
    pipeline: appsrc caps=video/x-raw,format={format},width=330,height=182 ! {upload} ! {download} ! video/x-raw,format={format} ! fakesink
