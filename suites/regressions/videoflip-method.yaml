version: 1
description: videoflip ignored a method that it was given on the command line.
link: https://gitlab.freedesktop.org/gstreamer/gstreamer/-/commit/020fd3d14d74adc6dbf6ea59b684e15030eb1be2
pipeline: gst-launch-1.0 videotestsrc num-buffers=2 ! videoflip method=rotate-180 ! autovideosink
expect:
  same-as: gst-launch-1.0 videotestsrc num-buffers=2 ! videoflip video-direction=180 ! autovideosink
