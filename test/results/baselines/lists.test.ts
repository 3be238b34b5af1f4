import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Case } from '../../../src/model/case.ts';
import type { TargetRecord } from '../../../src/model/target.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { type Listing, listingOf } from '../../../src/results/baselines/listing.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { unusedBaselineWarning } from '../../../src/results/baselines/warnings.ts';
import { InputError } from '../../../src/system/errors.ts';
import { folderWith, GPU, gpu, result } from '../runs/samples.ts';

const CASE: Case = { id: 'decode/s/a', codec: 'h264' };

function listed(files: Record<string, string | Uint8Array>, caseInfo = CASE, target: TargetRecord = GPU): Listing {
  return listingOf(loadBaseline(folderWith(files)), target, caseInfo);
}

describe("Mesa's lists", () => {
  const MESA = {
    'radeonsi-raven-va-fails.txt': [
      'GStreamer-H.264-VAAPI@BA3_SVA_C,Crash',
      'GStreamer-VP9-VAAPI-Gst1.0@vp90-2-22-svc_1280x720_3.ivf,Fail',
      'dEQP-VK.video.decode.h264_i,UnexpectedImprovement(Pass)',
    ].join('\n'),
  };
  const INCLUDED = { ...MESA, 'gpu-fails.txt': 'radeonsi-raven-va-fails.txt' };
  const AVC: Case = { id: 'decode/JVT-AVC_V1/BA3_SVA_C', codec: 'h264' };

  it('name a vector by its decoder', () => {
    const vp9: Case = { id: 'decode/VP9-TEST-VECTORS/vp90-2-22-svc_1280x720_3.ivf', codec: 'vp9' };
    expect(listed(INCLUDED, vp9).fails).toMatchObject([{ statuses: ['fail'] }]);
    expect(listed(INCLUDED, { ...vp9, codec: 'av1' }).fails).toEqual([]);
    expect(listed(INCLUDED, vp9, gpu('ffmpeg')).fails).toEqual([]);
    expect(listed(INCLUDED, vp9, { ...GPU, api: 'vulkan' }).fails).toEqual([]);
    expect(listed({ 'all-flakes.txt': 'GStreamer-H.264-VAAPI@BA3_.*' }, AVC).flakes).toHaveLength(1);
  });

  it('call a decoding error a Crash', () => {
    expect(verdictOf(loadBaseline(folderWith(INCLUDED)), GPU, AVC, [result('a', 'fail')]).kind).toBe('known');
  });

  it('draw a warning while their names fit no target', () => {
    expect(unusedBaselineWarning(loadBaseline(folderWith(MESA)), [GPU])).toContain(
      'gpu-va-gstreamer, gpu, radeonsi, all',
    );
    expect(unusedBaselineWarning(loadBaseline(folderWith(INCLUDED)), [GPU])).toBeUndefined();
  });

  it.each(['(?i)DECODE/S', '\\Adecode/s/[[:alpha:]]\\z', '(?P<suite>s)/a'])(
    'may use the Rust pattern %s',
    (pattern) => {
      expect(listed({ 'all-skips.txt': pattern }).skip).toBeDefined();
    },
  );
});

describe('an entry', () => {
  it('is taken from the most specific list', () => {
    const files = { 'all-fails.txt': 'decode/s/a,Fail', 'radeonsi-fails.txt': 'decode/*,Timeout\ndecode/s/a,Crash' };
    expect(listed(files).fails).toMatchObject([{ statuses: ['crash'] }]);
    expect(listed({ ...files, [`${GPU.id}-fails.txt`]: 'decode/s/a,Pass' }).fails).toMatchObject([{ statuses: [] }]);
    expect(listed({ 'other-fails.txt': 'decode/s/a,Fail' }).fails).toEqual([]);
  });

  it('is described by the comment above it, up to an empty line, or by its own third field', () => {
    const files = {
      'all-fails.txt': '# Shared\ndecode/s/a,Fail\ndecode/s/b,Fail,own, https://b.example/1\n\ndecode/s/c,Fail,0.25',
    };
    const [a, b, c] = ['a', 'b', 'c'].map((name) => listed(files, { id: `decode/s/${name}` }).fails[0]);
    expect([a?.reason, b?.reason, b?.link, c?.reason]).toEqual(['Shared', 'own', 'https://b.example/1', undefined]);
  });

  it.each([
    ['ffmpeg 5.1', 1],
    ['ffmpeg >=6', 0],
    ['ffmpeg<4 || 5, driver >=24 <24.2', 1],
    ['ffmpeg 5, driver >=24.2', 0],
    ['kernel >0', 0],
  ])('with "versions: %s" applies %i times to FFmpeg 5.1.6 on driver 24.1.0', (range, count) => {
    expect(
      listed({ 'all-fails.txt': `# versions: ${range}\ndecode/s/a,Fail` }, CASE, gpu('ffmpeg')).fails,
    ).toHaveLength(count);
  });

  it.each<[string, string | Uint8Array]>([
    ['a byte-order mark and CRLF', '\ufeff# Why\r\ndecode/s/a,Fail\r\n'],
    ['UTF-16', Buffer.from('\ufeff# Why\ndecode/s/a,Fail', 'utf16le')],
    ['stray spaces and lower case', '\n\n  # Why\n decode/s/a , fail \n,,\n'],
    ['quotes', '# Why\n"decode/s/a","Fail"'],
  ])('survives %s', (_, text) => {
    expect(listed({ 'all-fails.txt': text }).fails).toMatchObject([{ statuses: ['fail'], reason: 'Why' }]);
  });
});

describe('a bad list', () => {
  it.each([
    ['all-fails.txt', '\na,Fial', ':2: unknown status "Fial"; did you mean "Fail"?'],
    ['all-fails.txt', 'a', ':1: expected "name,Status"'],
    ['all-fails.txt', 'a,Fail\na,Crash', ':2: a has another status at'],
    ['all-fails.txt', '# versions: <1.24\na,Fail', ':1: "<1.24" is not a component and a range'],
    ['all-fails.txt', '# frameproof baseline 2', ':1: baseline format version 2 is newer'],
    ['all-flakes.txt', 'a,Fail', ':1: a line of flakes is a regular expression alone'],
    ['all-skips.txt', '#\n(a', ':2: Invalid regular expression'],
    ['all-skips.txt', '\\p{L}', ':1: \\p is not supported'],
    ['all-skips.txt', 'all-skips.txt', ':1: all-skips.txt includes itself'],
    ['all-skips.txt', 'gone.txt', ':1: there is no'],
  ])('%s holding %j is refused', (name, text, message) => {
    expect(() => listed({ [name]: text })).toThrow(name + message);
  });

  it('is not taken for an empty one when its folder is missing', () => {
    expect(() => loadBaseline(`${folderWith()}/typo`)).toThrow('typo: no such file or folder');
  });

  it('is always either read or refused with its line', () => {
    const piece = fc.oneof(
      fc.constantFrom(',', 'Fail', '\n', '# ', 'versions:', 'targets: ', '*', '(', '@', '.txt'),
      fc.string(),
    );
    const property = fc.property(fc.array(piece), fc.constantFrom('fails', 'skips', 'passes'), (pieces, kind) => {
      try {
        listed({ [`all-${kind}.txt`]: pieces.join('') });
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        expect(String(error)).toMatch(/\.txt:\d+: /);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
