import { describe, expect, it } from 'vitest';
import type { Outcome, Status } from '../../../src/model/result.ts';
import { groupBySignature, signatureOf } from '../../../src/results/triage/signature.ts';

function outcome(status: Status, kind: string, message: string): Outcome {
  return { status, findings: [{ kind, message }] };
}

function crash(place: string, base: string): Outcome {
  const frames = [
    '/c/core.node(+0x11)',
    '/lib/libc.so.6(+0x3c050)',
    `/${base}/${place}`,
    '/lib/libva.so.2(vaEndPicture+0x7b)',
  ];
  return outcome('crash', 'crash', `died of SIGSEGV\n${frames.map((frame) => `${frame}[0x${base}123]`).join('\n')}`);
}

describe('signatures', () => {
  it('ignore frames, numbers, paths and addresses', () => {
    expect(signatureOf(outcome('fail', 'chroma-swapped', 'frame 3 of 9'))).toBe('chroma-swapped');
    const error = (text: string): string => signatureOf(outcome('fail', 'decoder-error', text));
    expect(error('vah264dec0: frame 3 of /a/b c.264 failed at 0x7f12')).toBe(
      error('vah264dec12: frame 70 of /tmp/x/y.ivf failed at 0xdead'),
    );
    expect(error('vaEndPicture failed')).not.toBe(error('vaCreateSurfaces failed'));
    expect(error('VUID-vkCmdDecodeVideoKHR-None-08249')).not.toBe(error('VUID-vkCmdDecodeVideoKHR-None-07011'));
  });

  it("tell a spec's assertions apart by their message", () => {
    const assertion = (message) => signatureOf(outcome('fail', 'assertion', message));
    expect(assertion('Error: pixels-differ: frame 3')).toBe(assertion('Error: pixels-differ: frame 7'));
    expect(assertion('Error: pixels-differ: frame 3')).not.toBe(assertion('Error: decoder-error: no surface'));
  });

  it('tell crashes apart by their place, not their address', () => {
    expect(signatureOf(crash('drv.so(+0x40)', '7f00'))).toBe('crash SIGSEGV in drv.so+0x40 < vaEndPicture');
    expect(signatureOf(crash('drv.so(+0x40)', '7e55'))).toBe(signatureOf(crash('drv.so(+0x40)', '7f00')));
    expect(signatureOf(crash('drv.so(+0x98)', '7f00'))).not.toBe(signatureOf(crash('drv.so(+0x40)', '7f00')));
  });

  it("read gdb's backtraces", () => {
    const lines = [
      'no answer in 30 s',
      '#0  0x00007f in poll () from /lib/libc.so.6',
      '#1  0x00007f in wait_fence (f=0x1) at a.c:3',
    ];
    expect(signatureOf(outcome('timeout', 'timeout', lines.join('\n')))).toBe('timeout in wait_fence');
  });

  it('group results, the largest group first', () => {
    const results = [
      crash('a.so(f+0x1)', '70'),
      ...[1, 2].map((frame) => outcome('fail', 'rounding', `frame ${frame}`)),
    ];
    expect(groupBySignature(results).map((group) => [group.signature, group.results.length])).toEqual([
      ['rounding', 2],
      ['crash SIGSEGV in f < vaEndPicture', 1],
    ]);
  });
});
