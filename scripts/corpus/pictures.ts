import { type Picture, pictureBytes, planeLayouts, type Rectangle, samplingOf } from '../../src/model/picture.ts';

/** The given area of a picture. Where the area reaches outside it, the nearest sample repeats. */
export function reframe(picture: Picture, area: Rectangle): Picture {
  const shape = { width: area.width, height: area.height, format: picture.format };
  const { shiftX, shiftY, depth } = samplingOf(picture.format);
  const sampleBytes = depth > 8 ? 2 : 1;
  const data = new Uint8Array(pictureBytes(shape));
  const sources = planeLayouts(picture);
  const clamp = (value: number, length: number): number => Math.max(0, Math.min(length - 1, value));
  for (const [index, to] of planeLayouts(shape).entries()) {
    const from = sources[index] ?? to;
    const [left, top] = index === 0 ? [area.x, area.y] : [area.x >> shiftX, area.y >> shiftY];
    for (let y = 0; y < to.height; y++) {
      for (let x = 0; x < to.width; x++) {
        const sample = clamp(top + y, from.height) * from.width + clamp(left + x, from.width);
        const start = from.offsetBytes + sample * sampleBytes;
        data.set(picture.data.subarray(start, start + sampleBytes), to.offsetBytes + (y * to.width + x) * sampleBytes);
      }
    }
  }
  return { ...shape, data };
}
