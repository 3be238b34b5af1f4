// What this GStreamer has.
#include "handles.h"

namespace frameproof {
namespace {

Napi::Value Version(const Napi::CallbackInfo& info) {
  guint major, minor, micro, nano;
  gst_version(&major, &minor, &micro, &nano);
  return Napi::String::New(info.Env(),
                           std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(micro));
}

Napi::Object FactoryObject(Napi::Env env, GstElementFactory* factory) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("name", GST_OBJECT_NAME(factory));
  result.Set("plugin", OrEmpty(gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(factory))));
  result.Set("rank", gst_plugin_feature_get_rank(GST_PLUGIN_FEATURE(factory)));
  result.Set("longName", OrEmpty(gst_element_factory_get_metadata(factory, GST_ELEMENT_METADATA_LONGNAME)));
  result.Set("classification", OrEmpty(gst_element_factory_get_metadata(factory, GST_ELEMENT_METADATA_KLASS)));
  return result;
}

Napi::Value Factories(const Napi::CallbackInfo& info) {
  const Owned<GList, gst_plugin_feature_list_free> features(
      gst_registry_get_feature_list(gst_registry_get(), GST_TYPE_ELEMENT_FACTORY));
  Napi::Array factories = Napi::Array::New(info.Env());
  for (GList* item = features.get(); item; item = item->next)
    Append(factories, FactoryObject(info.Env(), GST_ELEMENT_FACTORY(item->data)));
  return factories;
}

Napi::Object PropertiesOf(Napi::Env env, GObject* object) {
  guint count = 0;
  const Owned<GParamSpec*, g_free> specs(g_object_class_list_properties(G_OBJECT_GET_CLASS(object), &count));
  Napi::Object properties = Napi::Object::New(env);
  for (guint index = 0; index < count; index++) {
    GParamSpec* spec = specs.get()[index];
    Napi::Object property = Napi::Object::New(env);
    property.Set("type", g_type_name(spec->value_type));
    property.Set("writable", (spec->flags & G_PARAM_WRITABLE) != 0);
    property.Set("mutablePlaying", (spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0);
    if (spec->flags & G_PARAM_READABLE && G_TYPE_FUNDAMENTAL(spec->value_type) <= G_TYPE_STRING)
      property.Set("value", GetProperty(object, spec->name));
    if (G_IS_PARAM_SPEC_ENUM(spec)) {
      const GEnumClass* values = G_PARAM_SPEC_ENUM(spec)->enum_class;
      Napi::Array choices = Napi::Array::New(env);
      for (guint choice = 0; choice < values->n_values; choice++) Append(choices, values->values[choice].value_nick);
      property.Set("choices", choices);
    }
    properties.Set(spec->name, property);
  }
  return properties;
}

Napi::Value Describe(const Napi::CallbackInfo& info) {
  GstElement* made = gst_element_factory_make(Text(info[0]).c_str(), nullptr);
  if (!made) throw std::invalid_argument("GStreamer cannot make the element \"" + Text(info[0]) + "\"");
  const ObjectPtr<GstElement> element(GST_ELEMENT(gst_object_ref_sink(made)));
  GstElementFactory* factory = gst_element_get_factory(made);
  Napi::Object result = FactoryObject(info.Env(), factory);
  for (const GList* item = gst_element_factory_get_static_pad_templates(factory); item; item = item->next) {
    const auto* pad = static_cast<GstStaticPadTemplate*>(item->data);
    result.Set(pad->direction == GST_PAD_SRC ? "sourceCaps" : "sinkCaps", OrEmpty(pad->static_caps.string));
  }
  // Some elements learn their device only when they open it.
  result.Set("opens", gst_element_set_state(made, GST_STATE_READY) != GST_STATE_CHANGE_FAILURE);
  result.Set("properties", PropertiesOf(info.Env(), G_OBJECT(made)));
  // An aggregator, such as vacompositor, opens its device a state later.
  if (g_type_is_a(G_OBJECT_TYPE(made), g_type_from_name("GstAggregator")))
    gst_element_set_state(made, GST_STATE_PAUSED);
  result.Set("device", DeviceOf(info.Env(), made));
  gst_element_set_state(made, GST_STATE_NULL);
  return result;
}

// Scans again the plugins for whose name and file the callback says so. None of them may be loaded yet.
void Rescan(const Napi::CallbackInfo& info) {
  const Owned<GList, gst_plugin_list_free> plugins(gst_registry_get_plugin_list(gst_registry_get()));
  for (GList* item = plugins.get(); item; item = item->next) {
    GstPlugin* plugin = GST_PLUGIN(item->data);
    const gchar* file = gst_plugin_get_filename(plugin);
    const auto text = [&](const gchar* value) { return Napi::String::New(info.Env(), value); };
    if (file && info[0].As<Napi::Function>().Call({text(gst_plugin_get_name(plugin)), text(file)}).ToBoolean())
      gst_registry_remove_plugin(gst_registry_get(), plugin);
  }
  if (!gst_update_registry()) throw std::runtime_error("GStreamer cannot update its registry");
}

// Returns the rank that it had.
Napi::Value SetRank(const Napi::CallbackInfo& info) {
  const ObjectPtr<GstElementFactory> factory(gst_element_factory_find(Text(info[0]).c_str()));
  if (!factory) throw std::invalid_argument("GStreamer has no element \"" + Text(info[0]) + "\"");
  // Loading a plugin puts new features, with their own ranks, in the place of the cached ones.
  const ObjectPtr<GstPluginFeature> loaded(gst_plugin_feature_load(GST_PLUGIN_FEATURE(factory.get())));
  GstPluginFeature* feature = loaded ? loaded.get() : GST_PLUGIN_FEATURE(factory.get());
  const guint before = gst_plugin_feature_get_rank(feature);
  gst_plugin_feature_set_rank(feature, Int(info[1]));
  return Napi::Number::New(info.Env(), before);
}

Napi::Value CapsAreSubset(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(),
                            gst_caps_is_subset(ParseCaps(Text(info[0])).get(), ParseCaps(Text(info[1])).get()));
}

const Exports kExports([](Napi::Env, Napi::Object exports) {
  GError* error = nullptr;
  if (!gst_init_check(nullptr, nullptr, &error)) {
    const Owned<GError, g_error_free> owned(error);
    throw std::runtime_error(std::string("GStreamer does not start: ") + (error ? error->message : "no reason given"));
  }
  Export<Version>(exports, "version");
  Export<Factories>(exports, "factories");
  Export<Rescan>(exports, "rescan");
  Export<Describe>(exports, "describe");
  Export<SetRank>(exports, "setRank");
  Export<CapsAreSubset>(exports, "capsAreSubset");
});

}  // namespace
}  // namespace frameproof
