#include "handles.h"

namespace frameproof {
namespace {

std::string NameOf(GObject* object) { return GST_IS_OBJECT(object) ? OrEmpty(GST_OBJECT_NAME(object)) : "an object"; }

GParamSpec* FindProperty(GObject* object, const std::string& name, GParamFlags access) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(object), name.c_str());
  if (!spec || !(spec->flags & access))
    throw std::invalid_argument(NameOf(object) + " has no " + (access == G_PARAM_READABLE ? "readable" : "writable") +
                                " property \"" + name + "\"");
  return spec;
}

}  // namespace

void SetProperty(GObject* object, const std::string& name, const std::string& text) {
  GParamSpec* spec = FindProperty(object, name, G_PARAM_WRITABLE);
  Value value(spec->value_type);
  // Deserialising a string would take quotes and backslashes out of it.
  if (spec->value_type == G_TYPE_STRING) {
    g_value_set_string(value.get(), text.c_str());
  } else if (!gst_value_deserialize_with_pspec(value.get(), text.c_str(), spec) ||
             g_param_value_validate(spec, value.get())) {
    throw std::invalid_argument("\"" + text + "\" is not a value of " + NameOf(object) + "." + name);
  }
  g_object_set_property(object, name.c_str(), value.get());
}

std::string GetProperty(GObject* object, const std::string& name) {
  Value value(FindProperty(object, name, G_PARAM_READABLE)->value_type);
  g_object_get_property(object, name.c_str(), value.get());
  if (G_VALUE_HOLDS_STRING(value.get())) return OrEmpty(g_value_get_string(value.get()));
  return Adopt(gst_value_serialize(value.get()));
}

}  // namespace frameproof
