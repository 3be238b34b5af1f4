/** No standard lets a decoder hold more pictures than this. */
const LOOK_BACK = 32;

/** The most pictures that are decoded before one and shown after it. `order` has their display order, in coding order. */
export function reorderDepthOf(order: readonly (number | bigint)[]): number {
  return order.reduce<number>((depth, own, at) => {
    const overtaken = order.slice(Math.max(0, at - LOOK_BACK), at).filter((earlier) => earlier > own);
    return Math.max(depth, overtaken.length);
  }, 0);
}
