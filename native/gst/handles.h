#pragma once

#include <gst/gst.h>

#include "../common/binding.h"

namespace frameproof {

template <typename Type>
using ObjectPtr = Owned<Type, gst_object_unref>;

struct MiniObjectReleaser {
  void operator()(void* object) const { gst_mini_object_unref(static_cast<GstMiniObject*>(object)); }
};
// For caps, buffers, samples, messages and events.
template <typename Type>
using MiniPtr = std::unique_ptr<Type, MiniObjectReleaser>;

// Takes over a string from GLib.
inline std::string Adopt(gchar* text) {
  const Owned<gchar, g_free> owned(text);
  return OrEmpty(text);
}

class Value {
 public:
  explicit Value(GType type) { g_value_init(&value_, type); }
  Value(const Value&) = delete;
  ~Value() { g_value_unset(&value_); }
  GValue* get() { return &value_; }

 private:
  GValue value_ = G_VALUE_INIT;
};

// Takes over the iterator.
template <typename Type>
std::vector<ObjectPtr<Type>> Collect(GstIterator* iterator) {
  const Owned<GstIterator, gst_iterator_free> owned(iterator);
  std::vector<ObjectPtr<Type>> objects;
  const auto keep = [](const GValue* item, gpointer list) {
    static_cast<decltype(objects)*>(list)->emplace_back(static_cast<Type*>(g_value_dup_object(item)));
  };
  while (gst_iterator_foreach(iterator, keep, &objects) == GST_ITERATOR_RESYNC) {
    objects.clear();
    gst_iterator_resync(iterator);
  }
  return objects;
}

inline MiniPtr<GstCaps> ParseCaps(const std::string& text) {
  MiniPtr<GstCaps> caps(gst_caps_from_string(text.c_str()));
  if (!caps) throw std::invalid_argument("\"" + text + "\" are not valid caps");
  return caps;
}

// Properties as text, the way gst-launch-1.0 writes them.
void SetProperty(GObject* object, const std::string& name, const std::string& text);
std::string GetProperty(GObject* object, const std::string& name);

// What an opened element says of the device that it uses.
Napi::Object DeviceOf(Napi::Env env, GstElement* element);

}  // namespace frameproof
