// Quantiser matrices that all differ, and none of which is symmetrical, so that a swap or a wrong scan order shows.

/** In raster order. `number` tells one matrix from the next. */
export function matrixOf(side: number, number: number): string {
  const step = 8 / side;
  const valueAt = (at: number): number => 8 + number + step * (at % side) + 3 * step * Math.floor(at / side);
  return Array.from({ length: side * side }, (_, at) => valueAt(at)).join();
}

/** For `-x264opts`. */
export const X264_LISTS = ['4iy', '4ic', '4py', '4pc', '8i', '8p']
  .map((name, number) => `cqm${name}=${matrixOf(name.startsWith('4') ? 4 : 8, number)}`)
  .join(':');

const H265_NAMES = [4, 8, 16, 32].flatMap((side) =>
  ['INTRA', 'INTER'].flatMap((kind) =>
    ['LUMA', 'CHROMAU', 'CHROMAV'].map((plane) => ({ side, name: `${kind}${side}X${side}_${plane}` })),
  ),
);

/** The file that x265's `--scaling-list` reads. The two larger sizes have a DC value of their own. */
export const H265_LISTS = H265_NAMES.map(({ side, name }, number) => {
  const dc = side >= 16 ? `${name}_DC =\n${10 + number}\n` : '';
  return `${name} =\n${matrixOf(Math.min(side, 8), number)},\n${dc}`;
}).join('');
