#include "../common/vulkan_uuid.h"
#include "handles.h"

namespace frameproof {
namespace {

constexpr char kVulkanContext[] = "gst.vulkan.device";

// Vulkan elements have no property for their device, but answer a query for it.
ObjectPtr<GObject> VulkanDeviceOf(GstElement* element) {
  for (const auto& pad : Collect<GstPad>(gst_element_iterate_pads(element))) {
    const MiniPtr<GstQuery> query(gst_query_new_context(kVulkanContext));
    GstContext* context = nullptr;
    // Called directly, because a pad that is not active refuses some queries.
    const GstPadQueryFunction answer = GST_PAD_QUERYFUNC(pad.get());
    if (answer && answer(pad.get(), GST_OBJECT(element), query.get())) gst_query_parse_context(query.get(), &context);
    const GValue* device =
        context ? gst_structure_get_value(gst_context_get_structure(context), kVulkanContext) : nullptr;
    if (!device || !G_VALUE_HOLDS_OBJECT(device) || !g_value_get_object(device)) continue;
    GObject* physical = nullptr;
    g_object_get(g_value_get_object(device), "physical-device", &physical, nullptr);
    return ObjectPtr<GObject>(physical);
  }
  return nullptr;
}

}  // namespace

Napi::Object DeviceOf(Napi::Env env, GstElement* element) {
  Napi::Object device = Napi::Object::New(env);
  for (const char* name : {"device-path", "cuda-device-id", "video-device"}) {
    const GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), name);
    if (spec && spec->flags & G_PARAM_READABLE) device.Set(name, GetProperty(G_OBJECT(element), name));
  }
  // Other elements would pass the query on to a neighbour.
  const gchar* plugin = gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(gst_element_get_factory(element)));
  if (const ObjectPtr<GObject> physical = g_strcmp0(plugin, "vulkan") == 0 ? VulkanDeviceOf(element) : nullptr) {
    device.Set("vulkan-index", GetProperty(physical.get(), "device-index"));
    device.Set("vulkan-name", GetProperty(physical.get(), "name"));
    // The start of GstVulkanPhysicalDevice, which is public and the same from 1.18 on.
    struct Start {
      GstObject parent;
      void* instance;
      guint index;
      void* handle;
    };
    device.Set("vulkan-uuid", VulkanUuid(reinterpret_cast<const Start*>(physical.get())->handle));
  }
  return device;
}

}  // namespace frameproof
