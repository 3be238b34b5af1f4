// An element that passes everything on. It never frees a buffer, and with each start it loses a descriptor.
#include <fcntl.h>
#include <gst/base/gstbasetransform.h>

namespace {

void InitClass(gpointer type, gpointer) {
  auto* element = GST_ELEMENT_CLASS(type);
  gst_element_class_set_static_metadata(element, "Leak", "Filter", "Leaks", "Frameproof");
  gst_element_class_add_pad_template(element, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_CAPS_ANY));
  gst_element_class_add_pad_template(element, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_CAPS_ANY));
  auto* transform = GST_BASE_TRANSFORM_CLASS(type);
  transform->passthrough_on_same_caps = TRUE;
  transform->start = [](GstBaseTransform*) -> gboolean { return open("/dev/null", O_RDONLY) >= 0; };
  transform->transform_ip = [](GstBaseTransform*, GstBuffer* buffer) {
    gst_buffer_ref(buffer);
    return GST_FLOW_OK;
  };
}

gboolean InitPlugin(GstPlugin* plugin) {
  const GType type = g_type_register_static_simple(GST_TYPE_BASE_TRANSFORM, "Leak", sizeof(GstBaseTransformClass),
                                                   InitClass, sizeof(GstBaseTransform), nullptr, GTypeFlags(0));
  return gst_element_register(plugin, "leak", GST_RANK_NONE, type);
}

}  // namespace

#define PACKAGE "frameproof"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, leak, "Leaks", InitPlugin, "1", "MIT/X11", PACKAGE, PACKAGE)
