// How each picture is divided, as its headers say.
import { firstOf } from '../../../src/checks/findings.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { Tiles } from '../../../src/plans/encode/settings.ts';
import { groupBy } from '../../../src/system/collections.ts';
import type { StreamSyntax } from './syntax/stream.ts';

export function checkSlices({ slices }: StreamSyntax, expected: number): Finding[] {
  if (slices.length === 0) return [{ kind: 'slices-wrong', message: 'no slice header of the stream can be read' }];
  const pictures = [...groupBy(slices, ({ packet }) => String(packet))];
  return firstOf(
    pictures.flatMap(([packet, { length: actual }]): Finding[] => {
      const message = `packet ${packet} has ${actual} of the ${expected} slices that were asked for`;
      return actual === expected ? [] : [{ kind: 'slices-wrong', message, expected, actual }];
    }),
  );
}

const tilesText = ({ columns, rows }: Tiles): string => `${columns}x${rows}`;

export function checkTiles({ tiles }: StreamSyntax, asked: Tiles): Finding[] {
  if (tiles.length === 0) return [{ kind: 'tiles-wrong', message: 'no picture header of the stream can be read' }];
  const expected = tilesText(asked);
  return firstOf(
    tiles.flatMap((picture): Finding[] => {
      const actual = tilesText(picture);
      const message = `packet ${picture.packet} has ${actual} tiles, and ${expected} were asked for`;
      return actual === expected ? [] : [{ kind: 'tiles-wrong', message, expected, actual }];
    }),
  );
}
