#pragma once

#include <gst/video/video.h>

#include "handles.h"
#include "scattered.h"

namespace frameproof {

// A mapped buffer of raw video.
class VideoFrame : public Frame {
 public:
  VideoFrame(const GstCaps* caps, GstBuffer* buffer, GstMapFlags access);
  VideoFrame(const VideoFrame&) = delete;
  ~VideoFrame() override;

  // Unmaps a frame that was written to, and gives its buffer.
  MiniPtr<GstBuffer> Finish();

 private:
  struct Unmapper {
    void operator()(GstVideoFrame* frame) const { gst_video_frame_unmap(frame); }
  };

  void ViewDirectly();

  GstVideoFrame frame_;
  std::unique_ptr<GstVideoFrame, Unmapper> mapping_;
  // Canonical planes, for the formats that a view cannot describe.
  std::vector<uint8_t> planes_;
};

GstVideoInfo VideoInfoOf(const GstCaps* caps);
Napi::Object DescriptionOf(Napi::Env env, const GstCaps* caps, GstBuffer* buffer);

}  // namespace frameproof
