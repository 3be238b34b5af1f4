#include "common/device.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>

#include "common/error.h"

namespace emulated {
namespace {

std::vector<std::string> Split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

bool Contains(const std::vector<std::string>& list, std::string_view value) {
  return std::find(list.begin(), list.end(), value) != list.end();
}

class Record {
 public:
  explicit Record(const std::string& line) : type_(line.substr(0, line.find('\t'))) {
    for (const std::string& field : Split(line, '\t')) {
      const size_t equals = field.find('=');
      if (equals != std::string::npos) fields_[field.substr(0, equals)] = field.substr(equals + 1);
    }
  }

  const std::string& type() const { return type_; }

  std::string Text(const char* name) const {
    const auto field = fields_.find(name);
    return field == fields_.end() ? "" : field->second;
  }

  std::optional<int> Optional(const char* name) const {
    const std::string text = Text(name);
    return text.empty() ? std::nullopt : std::optional(static_cast<int>(std::stoll(text)));
  }

  int Integer(const char* name) const { return Optional(name).value_or(0); }
  Size MinSize() const { return {Integer("minWidth"), Integer("minHeight")}; }
  Size MaxSize() const { return {Integer("maxWidth"), Integer("maxHeight")}; }

  // A stream, because strtod follows the client's locale.
  double Real(const char* name, double fallback) const {
    std::istringstream stream(Text(name));
    double value = 0;
    return stream >> value ? value : fallback;
  }

 private:
  std::string type_;
  std::map<std::string, std::string> fields_;
};

Device ReadIdentity(const Record& record, const std::string& lab_folder) {
  Device device;
  device.lab_folder = lab_folder;
  device.name = record.Text("name");
  device.pci_address = record.Text("pciAddress");
  device.driver_version = record.Text("driverVersion");
  device.vendor_id = record.Integer("vendorId");
  device.device_id = record.Integer("deviceId");
  device.render_minor = record.Integer("renderMinor");
  for (size_t i = 0; i < device.uuid.size(); i++) {
    device.uuid[i] = std::stoi(record.Text("uuid").substr(2 * i, 2), nullptr, 16);
  }
  return device;
}

CodecSupport ReadCodec(const Record& record) {
  return {.api = record.Text("api"),
          .operation = record.Text("operation"),
          .codec = record.Text("codec"),
          .profiles = Split(record.Text("profiles"), ','),
          .depths = Split(record.Text("depths"), ','),
          .chromas = Split(record.Text("chromas"), ','),
          .rate_modes = Split(record.Text("rateModes"), ','),
          .min_size = record.MinSize(),
          .max_size = record.MaxSize(),
          .max_level_tenths = static_cast<int>(std::lround(10 * record.Real("maxLevel", 6.2))),
          .quality_levels = record.Integer("qualityLevels"),
          .max_references = record.Integer("maxReferences"),
          .max_slices = record.Integer("maxSlices"),
          .b_frames = record.Integer("bFrames") != 0,
          .low_power = record.Integer("lowPower") != 0,
          .roi = record.Integer("roi") != 0,
          .max_frame_size = record.Integer("maxFrameSize") != 0};
}

ProcessingSupport ReadProcessing(const Record& record) {
  return {.formats = Split(record.Text("formats"), ','),
          .filters = Split(record.Text("filters"), ','),
          .deinterlacers = Split(record.Text("deinterlacers"), ','),
          .matrices = Split(record.Text("matrices"), ','),
          .min_size = record.MinSize(),
          .max_size = record.MaxSize(),
          .past_frames = static_cast<int>(record.Integer("pastFrames")),
          .future_frames = static_cast<int>(record.Integer("futureFrames")),
          .blending = record.Integer("blending") != 0};
}

Fault ReadFault(const Record& record) {
  return {.kind = record.Text("kind"),
          .api = record.Text("api"),
          .operation = record.Text("operation"),
          .codec = record.Text("codec"),
          .picture_type = record.Text("pictureType"),
          .size = {record.Integer("width"), record.Integer("height")},
          .from_picture = record.Integer("fromPicture"),
          .to_picture = record.Optional("toPicture").value_or(INT_MAX),
          .probability = record.Real("probability", 1),
          .seed = static_cast<uint32_t>(record.Integer("seed")),
          .first_attempts = record.Optional("firstAttempts"),
          .amount = record.Optional("amount")};
}

void AddDetail(const Record& record, Device& device) {
  if (record.type() == "va") {
    device.va = true;
  } else if (record.type() == "processing") {
    device.processing = ReadProcessing(record);
  } else if (record.type() == "vulkan") {
    device.vulkan = {record.Integer("driverId"), record.Text("driverName")};
  } else if (record.type() == "nvcodec") {
    device.nvcodec = true;
  } else if (record.type() == "codec") {
    device.codecs.push_back(ReadCodec(record));
  } else if (record.type() == "fault") {
    device.faults.push_back(ReadFault(record));
  } else {
    Require(record.type() == "kernel-message", "unknown record in the lab's device file");
    device.kernel_messages.push_back({record.Text("event"), record.Text("text"), record.Integer("priority")});
  }
}

}  // namespace

bool CodecSupport::HasProfile(std::string_view profile) const { return Contains(profiles, profile); }
bool CodecSupport::HasDepth(int depth) const { return Contains(depths, std::to_string(depth)); }
bool CodecSupport::HasChroma(std::string_view chroma) const { return Contains(chromas, chroma); }
bool CodecSupport::HasRateMode(std::string_view mode) const { return Contains(rate_modes, mode); }

bool CodecSupport::Fits(Size size) const {
  return size.width >= min_size.width && size.height >= min_size.height && size.width <= max_size.width &&
         size.height <= max_size.height;
}

const CodecSupport* Device::Support(std::string_view api, std::string_view operation, std::string_view codec) const {
  for (const CodecSupport& support : codecs) {
    if (support.api == api && support.operation == operation && support.codec == codec) return &support;
  }
  return nullptr;
}

std::vector<Device> LoadDevices() {
  const char* folder = std::getenv("FRAMEPROOF_EMULATED_LAB");
  Require(folder, "FRAMEPROOF_EMULATED_LAB is not set");
  std::ifstream file(std::string(folder) + "/devices");
  std::string line;
  Require(std::getline(file, line) && line == "lab\tversion=1", "the lab has no device file of version 1");
  std::vector<Device> devices;
  while (std::getline(file, line)) {
    const Record record(line);
    if (record.type() == "device") {
      devices.push_back(ReadIdentity(record, folder));
    } else {
      Require(!devices.empty(), "the lab's device file does not start with a device");
      AddDetail(record, devices.back());
    }
  }
  return devices;
}

}  // namespace emulated
