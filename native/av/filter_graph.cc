#include "encoder.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

namespace frameproof {
namespace {

// The pads that a parsed description leaves open.
struct OpenPads {
  OpenPads() = default;
  OpenPads(const OpenPads&) = delete;
  ~OpenPads() { avfilter_inout_free(&first); }
  AVFilterInOut* first = nullptr;
};

// Filters for frames like the first of each input.
class FilterGraph : public Napi::ObjectWrap<FilterGraph> {
 public:
  // (description, [{frame, timeBase, frameRate}], device or undefined, autoConvert)
  explicit FilterGraph(const Napi::CallbackInfo& info) : ObjectWrap(info), graph_(Allocated(avfilter_graph_alloc())) {
    graph_->nb_threads = 1;
    if (!info[3].ToBoolean()) avfilter_graph_set_auto_convert(graph_.get(), AVFILTER_AUTO_CONVERT_NONE);
    OpenPads inputs, outputs;
    Parse(Text(info[0]), info[2].IsUndefined() ? nullptr : Device::Of(info[2]), inputs, outputs);
    const Napi::Array specs = info[1].As<Napi::Array>();
    for (uint32_t index = 0; index < specs.Length(); index++) {
      const std::string label = "in" + std::to_string(index);
      const AVFilterInOut* pad = inputs.first;
      while (pad && (pad->name ? pad->name != label : specs.Length() > 1)) pad = pad->next;
      if (!pad) throw std::invalid_argument("the filters have no input [" + label + "]");
      sources_.push_back(AddSource(label, specs.Get(index)));
      Check(Env(), avfilter_link(sources_.back(), 0, pad->filter_ctx, pad->pad_idx), "cannot link " + label);
    }
    if (!outputs.first || outputs.first->next) throw std::invalid_argument("the filters must have one output");
    Check(Env(),
          avfilter_graph_create_filter(&sink_, avfilter_get_by_name("buffersink"), "out", nullptr, nullptr, Graph()),
          "cannot make the filters' output");
    Check(Env(), avfilter_link(outputs.first->filter_ctx, outputs.first->pad_idx, sink_, 0), "cannot link the output");
    Check(Env(), avfilter_graph_config(Graph(), nullptr), "cannot set up the filters");
  }

  // (input, frame)
  void Push(const Napi::CallbackInfo& info) {
    const AvFramePtr frame(Allocated(av_frame_clone(FrameAs<AvFrame>(info[1]).frame.get())));
    if (frame->pts == AV_NOPTS_VALUE) frame->pts = frame->best_effort_timestamp;
    Check(info.Env(), av_buffersrc_add_frame(Source(info[0]), frame.get()), "cannot filter a frame");
  }

  // (input, when its last frame ends)
  void End(const Napi::CallbackInfo& info) {
    Check(info.Env(), av_buffersrc_close(Source(info[0]), TimeOr(info[1], AV_NOPTS_VALUE), 0), "cannot end an input");
  }

  // A frame, "hungry" or "ended".
  Napi::Value Pull(const Napi::CallbackInfo& info) {
    Graph();
    AvFramePtr frame(Allocated(av_frame_alloc()));
    const int status = av_buffersink_get_frame(sink_, frame.get());
    if (status == AVERROR(EAGAIN)) return Napi::String::New(info.Env(), "hungry");
    if (status == AVERROR_EOF) return Napi::String::New(info.Env(), "ended");
    Check(info.Env(), status, "cannot filter a frame");
    return FrameObject(info.Env(), std::move(frame), av_buffersink_get_frame_rate(sink_));
  }

  Napi::Value Requests(const Napi::CallbackInfo& info) {
    return Napi::Number::New(info.Env(), av_buffersrc_get_nb_failed_requests(Source(info[0])));
  }

  Napi::Value Describe(const Napi::CallbackInfo& info) {
    Graph();
    const AVRational base = av_buffersink_get_time_base(sink_), rate = av_buffersink_get_frame_rate(sink_);
    Napi::Object object = Napi::Object::New(info.Env());
    object.Set("timeBase", RationalObject(info.Env(), base.num, base.den));
    object.Set("frameRate", RationalObject(info.Env(), rate.num, rate.den));
    return object;
  }

  void Close(const Napi::CallbackInfo&) { graph_.reset(); }

 private:
  AVFilterGraph* Graph() const {
    if (!graph_) throw std::logic_error("the filters are closed");
    return graph_.get();
  }

  AVFilterContext* Source(Napi::Value index) const {
    Graph();
    return sources_.at(Int(index));
  }

  void GiveDevice(const BufferPtr& device) {
    for (unsigned index = 0; device && index < graph_->nb_filters; index++)
      graph_->filters[index]->hw_device_ctx = Allocated(av_buffer_ref(device.get()));
  }

  void Parse(const std::string& text, const BufferPtr& device, OpenPads& inputs, OpenPads& outputs) {
    const std::string what = "cannot make the filters " + text;
#if LIBAVFILTER_VERSION_MAJOR >= 9
    // Newer filters want their device before they are initialised.
    AVFilterGraphSegment* parsed = nullptr;
    Check(Env(), avfilter_graph_segment_parse(Graph(), text.c_str(), 0, &parsed), what);
    const AvOwned<AVFilterGraphSegment, avfilter_graph_segment_free> segment(parsed);
    Check(Env(), avfilter_graph_segment_create_filters(parsed, 0), what);
    GiveDevice(device);
    Check(Env(), avfilter_graph_segment_apply(parsed, 0, &inputs.first, &outputs.first), what);
#else
    Check(Env(), avfilter_graph_parse2(Graph(), text.c_str(), &inputs.first, &outputs.first), what);
    GiveDevice(device);
#endif
  }

  AVFilterContext* AddSource(const std::string& label, Napi::Value spec) {
    const AVFrame& frame = *FrameAs<AvFrame>(Field(spec, "frame")).frame;
    const Owned<AVBufferSrcParameters, av_free> parameters(Allocated(av_buffersrc_parameters_alloc()));
    parameters->format = frame.format;
    parameters->width = frame.width;
    parameters->height = frame.height;
    parameters->sample_aspect_ratio = frame.sample_aspect_ratio;
    parameters->hw_frames_ctx = frame.hw_frames_ctx;
    parameters->time_base = RationalOf(Field(spec, "timeBase"));
    parameters->frame_rate = RationalOf(Field(spec, "frameRate"));
#if LIBAVFILTER_VERSION_MAJOR >= 10
    parameters->color_space = frame.colorspace;
    parameters->color_range = frame.color_range;
#endif
    AVFilterContext* source =
        Allocated(avfilter_graph_alloc_filter(Graph(), avfilter_get_by_name("buffer"), label.c_str()));
    Check(Env(), av_buffersrc_parameters_set(source, parameters.get()), "cannot describe " + label);
    Check(Env(), avfilter_init_str(source, nullptr), "cannot set up " + label);
    return source;
  }

  AvOwned<AVFilterGraph, avfilter_graph_free> graph_;
  std::vector<AVFilterContext*> sources_;
  AVFilterContext* sink_ = nullptr;
};

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  exports.Set("FilterGraph", FilterGraph::DefineClass(env, "FilterGraph",
                                                      {FilterGraph::InstanceMethod<&FilterGraph::Push>("push"),
                                                       FilterGraph::InstanceMethod<&FilterGraph::End>("end"),
                                                       FilterGraph::InstanceMethod<&FilterGraph::Pull>("pull"),
                                                       FilterGraph::InstanceMethod<&FilterGraph::Requests>("requests"),
                                                       FilterGraph::InstanceMethod<&FilterGraph::Describe>("describe"),
                                                       FilterGraph::InstanceMethod<&FilterGraph::Close>("close")}));
});

}  // namespace
}  // namespace frameproof
