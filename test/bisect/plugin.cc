// A GStreamer plugin whose element passes frames on, with the faults that faults.h turns on.
#include <gst/base/gstbasetransform.h>

#include <csignal>
#include <cstdio>

#include "faults.h"

namespace {

// Fails FAULT_PERCENT of all streams, by a sequence that goes on from process to process through a file's length.
bool IsFaultyStream() {
  FILE* counter = fopen(g_getenv("FAULT_COUNTER"), "a");
  fputc('.', counter);
  const guint32 count = ftell(counter);
  fclose(counter);
  GRand* random = g_rand_new_with_seed(count);
  const bool faulty = g_rand_int_range(random, 0, 100) < FAULT_PERCENT;
  g_rand_free(random);
  return faulty;
}

bool faulty_stream = false;

GstFlowReturn Transform(GstBaseTransform*, GstBuffer* buffer) {
  if (CRASHES) raise(SIGSEGV);
  if (faulty_stream) gst_buffer_memset(buffer, 0, 0, gst_buffer_get_size(buffer));
  return GST_FLOW_OK;
}

void InitClass(gpointer type, gpointer) {
  auto* element = GST_ELEMENT_CLASS(type);
  gst_element_class_set_static_metadata(element, "Suspect", "Filter/Video", "Passes frames on", "Frameproof");
  gst_element_class_add_pad_template(element, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_CAPS_ANY));
  gst_element_class_add_pad_template(element, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_CAPS_ANY));
  GST_BASE_TRANSFORM_CLASS(type)->transform_ip = Transform;
  GST_BASE_TRANSFORM_CLASS(type)->start = [](GstBaseTransform*) -> gboolean {
    faulty_stream = IsFaultyStream();
    return TRUE;
  };
}

gboolean InitPlugin(GstPlugin* plugin) {
  const GType type = g_type_register_static_simple(GST_TYPE_BASE_TRANSFORM, "Suspect", sizeof(GstBaseTransformClass),
                                                   InitClass, sizeof(GstBaseTransform), nullptr, GTypeFlags(0));
  return gst_element_register(plugin, "suspect", GST_RANK_NONE, type);
}

}  // namespace

#define PACKAGE "suspect"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, suspect, "A suspect", InitPlugin, "1", "MIT/X11", "suspect",
                  "none")
