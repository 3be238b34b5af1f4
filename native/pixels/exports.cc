// The pixels addon's functions. src/engine/host/pixels.ts has their types.
#include <atomic>
#include <cmath>

#include "../common/binding.h"
#include "kernels.h"
#include "pixels.h"

namespace frameproof {
namespace {

// Slowest first.
std::vector<const Kernels*> UsableKernels() {
  std::vector<const Kernels*> usable = {&kPlainKernels, &kBaselineKernels};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) usable.push_back(&kAvx2Kernels);
#endif
  return usable;
}

std::atomic<const Kernels*> active_kernels = UsableKernels().back();

Sampling SamplingOf(Napi::Value value) {
  const Sampling sampling = {Int(Field(value, "planes")), Int(Field(value, "shiftX")), Int(Field(value, "shiftY")),
                             Int(Field(value, "depth")), Field(value, "rgb").ToBoolean()};
  if (sampling.planes < 1 || sampling.planes > 4 || sampling.depth < 8 || sampling.depth > 16 || sampling.shift_x < 0 ||
      sampling.shift_x > 2 || sampling.shift_y < 0 || sampling.shift_y > 2)
    throw std::range_error("not a pixel format");
  return sampling;
}

Shape ShapeOf(Napi::Value value) {
  const Shape shape = {SamplingOf(value), Int(Field(value, "width")), Int(Field(value, "height"))};
  RequireFrameSize(shape.width, shape.height);
  return shape;
}

View PictureOf(Napi::Value value) {
  const Shape shape = ShapeOf(value);
  Napi::Uint8Array data = Field(value, "data").As<Napi::Uint8Array>();
  if (data.ByteLength() != shape.Bytes()) throw std::range_error("a picture's data does not fit its size and format");
  return View::Over(shape, data.Data());
}

void RequireSameShape(const Shape& a, const Shape& b) {
  const auto describe = [](const Shape& shape) {
    return std::to_string(shape.width) + "x" + std::to_string(shape.height) + ", " + std::to_string(shape.planes) +
           " planes of " + std::to_string(shape.depth) + " bits, last " +
           std::to_string(shape.Width(shape.planes - 1)) + "x" + std::to_string(shape.Height(shape.planes - 1));
  };
  if (describe(a) != describe(b) || (a.planes > 1 && (a.Width(1) != b.Width(1) || a.Height(1) != b.Height(1))))
    throw std::range_error("the pictures differ in shape: " + describe(a) + " against " + describe(b));
}

struct CopiedFrame : Frame {
  std::vector<uint8_t> bytes;
};

Napi::Value FrameFrom(const Napi::CallbackInfo& info) {
  const Napi::Uint8Array data = info[0].As<Napi::Uint8Array>();
  const auto frame = std::make_shared<CopiedFrame>();
  frame->bytes.assign(data.Data(), data.Data() + data.ByteLength());
  View& view = frame->view = {ShapeOf(info[1]), {}};
  for (int plane = 0; plane < view.planes; plane++) {
    const Napi::Value layout = info[2].As<Napi::Array>().Get(plane);
    const int64_t offset = Int(Field(layout, "offset")), stride = Int(Field(layout, "stride"));
    const int step = Int(Field(layout, "step")), shift = Int(Field(layout, "shift"));
    const int64_t end = offset + stride * (view.Height(plane) - 1) + int64_t{step} * (view.Width(plane) - 1);
    if (offset < 0 || stride < 0 || step < 0 || shift < 0 || shift + view.depth > 8 * view.SampleBytes() ||
        end + view.SampleBytes() > static_cast<int64_t>(data.ByteLength()))
      throw std::range_error("a plane lies outside the frame's data");
    view.components[plane] = {frame->bytes.data() + offset, stride, step, shift};
  }
  return HandleOf(info.Env(), frame);
}

Napi::Value Describe(const Napi::CallbackInfo& info) {
  const View& view = FrameOf(info[0])->view;
  Napi::Object shape = Napi::Object::New(info.Env());
  shape.Set("width", view.width);
  shape.Set("height", view.height);
  shape.Set("planes", view.planes);
  shape.Set("shiftX", view.shift_x);
  shape.Set("shiftY", view.shift_y);
  shape.Set("depth", view.depth);
  shape.Set("rgb", view.rgb);
  return shape;
}

void ConformFrame(const Napi::CallbackInfo& info) { Conform(FrameOf(info[0])->view, SamplingOf(info[1])); }

void Release(const Napi::CallbackInfo& info) { info[0].As<Napi::External<FramePtr>>().Data()->reset(); }

void UnpackFrame(const Napi::CallbackInfo& info) {
  const View &frame = FrameOf(info[0])->view, picture = PictureOf(info[1]);
  RequireSameShape(frame, picture);
  Unpack(frame, picture);
}

void PackFrame(const Napi::CallbackInfo& info) {
  const View picture = PictureOf(info[0]);
  View frame = FrameOf(info[1])->view;
  // A picture goes into VUYA and its kin without their alpha, and into 16-bit formats at the top of the word.
  if (picture.planes == 3) Conform(frame, picture);
  RequireSameShape(picture, frame);
  Pack(picture, frame);
}

Napi::Value HashOf(const Napi::CallbackInfo& info) {
  Napi::Array planes = Napi::Array::New(info.Env());
  for (const std::string& hash : HashPlanes(info[0].IsExternal() ? FrameOf(info[0])->view : PictureOf(info[0])))
    Append(planes, hash);
  return planes;
}

Napi::Value Measure(const Napi::CallbackInfo& info) {
  const View a = PictureOf(info[0]), b = PictureOf(info[1]);
  RequireSameShape(a, b);
  Napi::Array planes = Napi::Array::New(info.Env());
  for (int plane = 0; plane < a.planes; plane++) {
    const PlaneDifference difference = Difference(a, b, plane);
    Napi::Object result = Napi::Object::New(info.Env());
    result.Set("samples", static_cast<double>(a.Width(plane)) * a.Height(plane));
    result.Set("squaredError", static_cast<double>(difference.squared_error));
    result.Set("maxError", difference.max_error);
    if (const auto ssim = info[2].ToBoolean() ? Ssim(a, b, plane) : std::nullopt) result.Set("ssim", *ssim);
    Append(planes, result);
  }
  return planes;
}

Napi::Object AreaObject(Napi::Env env, const AreaError& error) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("x", error.area.x);
  object.Set("y", error.area.y);
  object.Set("width", error.area.width);
  object.Set("height", error.area.height);
  object.Set("rms", std::sqrt(error.mean_square));
  return object;
}

Napi::Value Profile(const Napi::CallbackInfo& info) {
  const View expected = PictureOf(info[0]), actual = PictureOf(info[1]);
  RequireSameShape(expected, actual);
  Napi::Array planes = Napi::Array::New(info.Env());
  for (int plane = 0; plane < expected.planes; plane++) {
    const ErrorProfile profile = ProfileOf(expected, actual, plane);
    Napi::Object result = Napi::Object::New(info.Env());
    result.Set("bias", profile.bias);
    result.Set("gain", profile.gain);
    result.Set("right", profile.right);
    result.Set("down", profile.down);
    result.Set("lowestBitLost", profile.lowest_bit_lost);
    result.Set("spot", AreaObject(info.Env(), profile.spot));
    result.Set("block", AreaObject(info.Env(), profile.block));
    result.Set("row", AreaObject(info.Env(), profile.row));
    result.Set("column", AreaObject(info.Env(), profile.column));
    Append(planes, result);
  }
  return planes;
}

void Draw(const Napi::CallbackInfo& info) {
  const Scene scene = {info[1].As<Napi::Number>().Uint32Value(), Int(info[2])};
  if (scene.detail < 0 || scene.detail > 100 || Int(info[3]) < 0)
    throw std::range_error("a source's detail is 0 to 100, and its index not negative");
  DrawScene(PictureOf(info[0]), scene, Int(info[3]));
}

void Stamp(const Napi::CallbackInfo& info) { DrawStamp(PictureOf(info[0]), Int(info[1])); }

Napi::Value StampIn(const Napi::CallbackInfo& info) {
  const Area area = {Int(Field(info[1], "x")), Int(Field(info[1], "y")), Int(Field(info[1], "width")),
                     Int(Field(info[1], "height"))};
  const std::optional<uint32_t> index = ReadStamp(PictureOf(info[0]), area);
  return index ? Napi::Number::New(info.Env(), *index) : info.Env().Null();
}

Napi::Value KernelNames(const Napi::CallbackInfo& info) {
  Napi::Array names = Napi::Array::New(info.Env());
  for (const Kernels* kernels : UsableKernels()) Append(names, kernels->name);
  return names;
}

void UseKernels(const Napi::CallbackInfo& info) {
  for (const Kernels* kernels : UsableKernels()) {
    if (kernels->name != Text(info[0])) continue;
    active_kernels = kernels;
    return;
  }
  throw std::invalid_argument("this processor cannot run the kernels " + Text(info[0]));
}

const Exports kExports([](Napi::Env, Napi::Object exports) {
  Export<FrameFrom>(exports, "frameFrom");
  Export<Describe>(exports, "describe");
  Export<ConformFrame>(exports, "conform");
  Export<Release>(exports, "release");
  Export<UnpackFrame>(exports, "unpack");
  Export<PackFrame>(exports, "pack");
  Export<HashOf>(exports, "hash");
  Export<Measure>(exports, "measure");
  Export<Profile>(exports, "profile");
  Export<Draw>(exports, "draw");
  Export<Stamp>(exports, "stamp");
  Export<StampIn>(exports, "readStamp");
  Export<KernelNames>(exports, "kernelNames");
  Export<UseKernels>(exports, "useKernels");
});

}  // namespace

const Kernels& ActiveKernels() { return *active_kernels; }

}  // namespace frameproof
