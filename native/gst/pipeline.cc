#include "pipeline.h"

namespace frameproof {
namespace {

using ErrorPtr = Owned<GError, g_error_free>;

constexpr int kWantedMessages = GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_SEGMENT_DONE |
                                GST_MESSAGE_ELEMENT | GST_MESSAGE_LATENCY;

std::string TextOf(GstMessage* message) {
  const bool is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
  if (!is_error && GST_MESSAGE_TYPE(message) != GST_MESSAGE_WARNING) {
    const GstStructure* structure = gst_message_get_structure(message);
    return structure ? Adopt(gst_structure_to_string(structure)) : "";
  }
  GError* error = nullptr;
  gchar* debug = nullptr;
  (is_error ? gst_message_parse_error : gst_message_parse_warning)(message, &error, &debug);
  const ErrorPtr owned(error);
  // The first line of the details is the place in GStreamer's source.
  const std::string details = Adopt(debug);
  const size_t line_end = details.find('\n');
  return error->message + (line_end == std::string::npos ? "" : " (" + details.substr(line_end + 1) + ")");
}

// The parser links a pad that appears later only once, and demuxers and decodebin make new ones after READY.
void KeepLinked(GstElement* element) {
  struct Peers {
    std::mutex mutex;
    std::vector<ObjectPtr<GstPad>> pads;
  };
  const auto on_pad = +[](GstElement*, GstPad* pad, gpointer data) {
    if (!GST_PAD_IS_SRC(pad)) return;
    auto* peers = static_cast<Peers*>(data);
    const std::lock_guard lock(peers->mutex);
    if (GstPad* peer = gst_pad_get_peer(pad)) {
      peers->pads.emplace_back(peer);
      return;
    }
    for (const ObjectPtr<GstPad>& peer : peers->pads)
      if (!gst_pad_is_linked(peer.get()) && gst_pad_link(pad, peer.get()) == GST_PAD_LINK_OK) return;
  };
  const auto release = [](gpointer data, GClosure*) { delete static_cast<Peers*>(data); };
  g_signal_connect_data(element, "pad-added", G_CALLBACK(on_pad), new Peers, release, G_CONNECT_AFTER);
}

// playbin takes its sinks as properties, and they become its children only once there is a stream for them.
ObjectPtr<GstElement> FindInPlayerSinks(GstElement* player, const std::string& name) {
  for (const char* property : {"video-sink", "audio-sink"}) {
    const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(player), property);
    if (!spec || spec->value_type != GST_TYPE_ELEMENT) continue;
    GstElement* value = nullptr;
    g_object_get(player, property, &value, nullptr);
    ObjectPtr<GstElement> sink(value);
    if (!sink) continue;
    if (name == OrEmpty(GST_OBJECT_NAME(value))) return sink;
    if (!GST_IS_BIN(value)) continue;
    if (GstElement* inner = gst_bin_get_by_name(GST_BIN(value), name.c_str())) return ObjectPtr<GstElement>(inner);
  }
  return nullptr;
}

}  // namespace

Pipeline::Pipeline(Call info) : ObjectWrap(info) {
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch_full(Text(info[0]).c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  const ErrorPtr owned(error);
  if (!parsed) ThrowWithCode(info.Env(), "EPLAN", error ? error->message : "the pipeline is empty");
  top_.reset(GST_ELEMENT(gst_object_ref_sink(GST_IS_PIPELINE(parsed) ? parsed : gst_pipeline_new(nullptr))));
  if (top_.get() != parsed) gst_bin_add(GST_BIN(top_.get()), parsed);
  for (const auto& element : Collect<GstElement>(gst_bin_iterate_elements(GST_BIN(top_.get()))))
    KeepLinked(element.get());
  bus_.reset(gst_element_get_bus(top_.get()));
  const auto on_message = [](GstBus*, GstMessage* message, gpointer data) {
    auto* self = static_cast<Pipeline*>(data);
    if (GST_MESSAGE_TYPE(message) & kWantedMessages) {
      const std::lock_guard lock(self->messages_mutex_);
      self->messages_.emplace_back(gst_message_ref(message));
    }
    self->bell_.Ring();
    gst_message_unref(message);
    return GST_BUS_DROP;
  };
  gst_bus_set_sync_handler(bus_.get(), on_message, this, nullptr);
}

Pipeline::~Pipeline() { Stop(); }

void Pipeline::Stop() {
  if (!top_) return;
  gst_element_set_state(top_.get(), GST_STATE_NULL);
  gst_bus_set_sync_handler(bus_.get(), nullptr, nullptr, nullptr);
  gst_bus_set_flushing(bus_.get(), TRUE);
  messages_.clear();
  bus_.reset();
  top_.reset();
  sinks_.clear();
  watched_.clear();
}

void Pipeline::Close(Call) { Stop(); }

GstElement* Pipeline::Top() const {
  if (!top_) throw std::logic_error("the pipeline is closed");
  return top_.get();
}

ObjectPtr<GstElement> Pipeline::Element(const std::string& name, GType type) const {
  ObjectPtr<GstElement> element(gst_bin_get_by_name(GST_BIN(Top()), name.c_str()));
  if (!element) element = FindInPlayerSinks(Top(), name);
  if (!element) {
    for (const auto& child : Collect<GstElement>(gst_bin_iterate_elements(GST_BIN(Top()))))
      if (!element) element = FindInPlayerSinks(child.get(), name);
  }
  if (!element) throw std::invalid_argument("the pipeline has no element named \"" + name + "\"");
  if (!G_TYPE_CHECK_INSTANCE_TYPE(element.get(), type))
    throw std::invalid_argument("the element \"" + name + "\" is not a " + g_type_name(type));
  return element;
}

ObjectPtr<GstPad> Pipeline::Pad(const std::string& path) const {
  const size_t dot = path.rfind('.');
  ObjectPtr<GstPad> pad(gst_element_get_static_pad(Element(path.substr(0, dot)).get(), path.substr(dot + 1).c_str()));
  if (!pad) throw std::invalid_argument("the pipeline has no pad \"" + path + "\"");
  return pad;
}

ObjectPtr<GObject> Pipeline::ElementOrPad(const std::string& path) const {
  return ObjectPtr<GObject>(path.find('.') == std::string::npos ? G_OBJECT(Element(path).release())
                                                                : G_OBJECT(Pad(path).release()));
}

void Pipeline::Set(Call info) { SetProperty(ElementOrPad(Text(info[0])).get(), Text(info[1]), Text(info[2])); }

Napi::Value Pipeline::Get(Call info) {
  return Napi::String::New(info.Env(), GetProperty(ElementOrPad(Text(info[0])).get(), Text(info[1])));
}

Napi::Value Pipeline::SetState(Call info) {
  frameproof::Value state(GST_TYPE_STATE);
  if (!gst_value_deserialize(state.get(), Text(info[0]).c_str())) throw std::invalid_argument("not a state");
  const auto result = gst_element_set_state(Top(), static_cast<GstState>(g_value_get_enum(state.get())));
  return Napi::Boolean::New(info.Env(), result != GST_STATE_CHANGE_FAILURE);
}

Napi::Value Pipeline::IsChangingState(Call info) {
  return Napi::Boolean::New(info.Env(), gst_element_get_state(Top(), nullptr, nullptr, 0) == GST_STATE_CHANGE_ASYNC);
}

void Pipeline::Wait(Call info) { bell_.Wait(std::chrono::milliseconds(Int(info[0]))); }

Napi::Value Pipeline::Messages(Call info) {
  GstElement* top = Top();
  Napi::Array messages = Napi::Array::New(info.Env());
  std::vector<MiniPtr<GstMessage>> posted;
  {
    const std::lock_guard lock(messages_mutex_);
    posted.swap(messages_);
  }
  for (const MiniPtr<GstMessage>& message : posted) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_LATENCY) {
      gst_bin_recalculate_latency(GST_BIN(top));
      continue;
    }
    Napi::Object object = Napi::Object::New(info.Env());
    object.Set("type", GST_MESSAGE_TYPE_NAME(message.get()));
    object.Set("source", OrEmpty(GST_MESSAGE_SRC_NAME(message.get())));
    object.Set("text", TextOf(message.get()));
    Append(messages, object);
  }
  return messages;
}

Napi::Value Pipeline::Seek(Call info) {
  frameproof::Value flags(GST_TYPE_SEEK_FLAGS);
  if (!gst_value_deserialize(flags.get(), Text(info[3]).c_str()))
    throw std::invalid_argument("\"" + Text(info[3]) + "\" are not seek flags");
  const bool done = gst_element_seek(Top(), info[2].As<Napi::Number>().DoubleValue(), GST_FORMAT_TIME,
                                     static_cast<GstSeekFlags>(g_value_get_flags(flags.get())), GST_SEEK_TYPE_SET,
                                     TimeOf(info[0]), GST_SEEK_TYPE_SET, TimeOf(info[1]));
  return Napi::Boolean::New(info.Env(), done);
}

void Pipeline::Flush(Call info) {
  const ObjectPtr<GstElement> element = Element(Text(info[0]));
  gst_element_send_event(element.get(), gst_event_new_flush_start());
  gst_element_send_event(element.get(), gst_event_new_flush_stop(info[1].ToBoolean()));
}

Napi::Value Pipeline::QueryCaps(Call info) {
  const ObjectPtr<GstPad> pad = Pad(Text(info[0]));
  const std::string which = Text(info[1]);
  const MiniPtr<GstCaps> caps(which == "template-caps"  ? gst_pad_get_pad_template_caps(pad.get())
                              : which == "current-caps" ? gst_pad_get_current_caps(pad.get())
                                                        : gst_pad_query_caps(pad.get(), nullptr));
  return Napi::String::New(info.Env(), caps ? Adopt(gst_caps_to_string(caps.get())) : "");
}

Napi::Value Pipeline::Elements(Call info) {
  Napi::Array elements = Napi::Array::New(info.Env());
  for (const auto& element : Collect<GstElement>(gst_bin_iterate_recurse(GST_BIN(Top())))) {
    GstElementFactory* factory = gst_element_get_factory(element.get());
    if (!factory) continue;
    Napi::Object object = Napi::Object::New(info.Env());
    object.Set("name", OrEmpty(GST_OBJECT_NAME(element.get())));
    object.Set("factory", GST_OBJECT_NAME(factory));
    object.Set("classification", OrEmpty(gst_element_factory_get_metadata(factory, GST_ELEMENT_METADATA_KLASS)));
    object.Set("device", DeviceOf(info.Env(), element.get()));
    Append(elements, object);
  }
  return elements;
}

Napi::Value Pipeline::Graph(Call info) {
  return Napi::String::New(info.Env(), Adopt(gst_debug_bin_to_dot_data(GST_BIN(Top()), GST_DEBUG_GRAPH_SHOW_ALL)));
}

namespace {

template <auto method>
auto Method(const char* name) {
  return Pipeline::InstanceMethod<&Pipeline::WithErrorCodes<method>>(name);
}

const Exports kExports([](Napi::Env env, Napi::Object exports) {
  using P = Pipeline;
  exports.Set("Pipeline", P::DefineClass(env, "Pipeline",
                                         {Method<&P::Set>("set"),
                                          Method<&P::Get>("get"),
                                          Method<&P::SetState>("setState"),
                                          Method<&P::IsChangingState>("isChangingState"),
                                          Method<&P::Wait>("wait"),
                                          Method<&P::Messages>("messages"),
                                          Method<&P::Seek>("seek"),
                                          Method<&P::Flush>("flush"),
                                          Method<&P::QueryCaps>("queryCaps"),
                                          Method<&P::Elements>("elements"),
                                          Method<&P::Graph>("graph"),
                                          Method<&P::Close>("close"),
                                          Method<&P::AttachSink>("attachSink"),
                                          Method<&P::Pull>("pull"),
                                          Method<&P::Watch>("watch"),
                                          Method<&P::Watched>("watched"),
                                          Method<&P::AttachSource>("attachSource"),
                                          Method<&P::WantsData>("wantsData"),
                                          Method<&P::Allocate>("allocate"),
                                          Method<&P::Push>("push"),
                                          Method<&P::SendEvent>("sendEvent"),
                                          Method<&P::AttachOverlays>("attachOverlays")}));
});

}  // namespace
}  // namespace frameproof
