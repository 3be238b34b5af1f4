import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { videoDeviceIn, watchVideoUse } from '../../src/engine/host/video-use.ts';
import { scratchFolder } from '../support/cli.ts';

afterEach(() => vi.useRealTimers());

const fdinfo = (driver, ...lines) =>
  ['pos:\t0', `drm-driver:\t${driver}`, 'drm-client-id:\t7', 'drm-pdev:\t0000:03:00.0', ...lines, ''].join('\n');

test.each([
  ['i915', 'drm-engine-video:\t1200 ns'],
  ['xe', 'drm-cycles-vcs:\t31'],
  ['amdgpu', 'drm-engine-dec:\t5 ns'],
  ['amdgpu', 'drm-engine-enc:\t5 ns'],
  ['amdgpu', 'drm-engine-enc_1:\t5 ns'],
  ['amdgpu', 'drm-engine-jpeg:\t5 ns'],
])('%s shows video work by %j', (kernelDriver, line) => {
  expect(videoDeviceIn(fdinfo(kernelDriver, line))).toEqual({ kernelDriver, pciAddress: '0000:03:00.0' });
});

test.each([
  ['i915', 'drm-engine-render:\t9 ns', 'drm-engine-copy:\t9 ns', 'drm-engine-video:\t0 ns'],
  ['i915', 'drm-engine-video:\t0 ns', 'drm-engine-capacity-video:\t2', 'drm-engine-video-enhance:\t9 ns'],
  ['xe', 'drm-cycles-rcs:\t9', 'drm-cycles-vcs:\t0', 'drm-total-cycles-vcs:\t7655183225', 'drm-cycles-vecs:\t9'],
  ['amdgpu', 'drm-engine-gfx:\t9 ns', 'drm-engine-dma:\t9 ns', 'drm-engine-vpe:\t9 ns'],
  ['panfrost', 'drm-engine-fragment:\t9 ns'],
])('%s shows none by %j', (driver, ...lines) => {
  expect(videoDeviceIn(fdinfo(driver, ...lines))).toBeUndefined();
});

/** Process 10 has started 11 from a second thread, and 11 has started 12. */
function fakeProc() {
  const proc = scratchFolder();
  const write = (name, text) => {
    fs.mkdirSync(path.dirname(`${proc}/${name}`), { recursive: true });
    fs.writeFileSync(`${proc}/${name}`, text);
  };
  write('10/task/10/children', '');
  write('10/task/15/children', '99 11 ');
  write('11/task/11/children', '12 ');
  const decodeIn = (pid) => {
    write(`${pid}/fdinfo/4`, fdinfo('amdgpu', 'drm-engine-dec:\t5 ns'));
    fs.mkdirSync(`${proc}/${pid}/fd`);
    fs.symlinkSync('/dev/dri/renderD128', `${proc}/${pid}/fd/4`);
  };
  vi.useFakeTimers();
  return { proc, decodeIn };
}

test("a descendant's work is seen while it runs, and kept after it has gone", () => {
  const { proc, decodeIn } = fakeProc();
  const stop = watchVideoUse(10, proc);
  vi.advanceTimersByTime(50);
  decodeIn(12);
  vi.advanceTimersByTime(50);
  fs.rmSync(`${proc}/12`, { recursive: true });
  vi.advanceTimersByTime(1000);
  expect([stop(), vi.getTimerCount()]).toEqual([[{ kernelDriver: 'amdgpu', pciAddress: '0000:03:00.0' }], 0]);
});

test.each([
  ['another process', 20, process.pid],
  ['a process of another namespace', 12, process.pid + 1],
])("%s's work is not the command's", (_, pid, self) => {
  const { proc, decodeIn } = fakeProc();
  decodeIn(pid);
  fs.symlinkSync(String(self), `${proc}/self`);
  const stop = watchVideoUse(10, proc);
  vi.advanceTimersByTime(100);
  expect(stop()).toEqual([]);
});
