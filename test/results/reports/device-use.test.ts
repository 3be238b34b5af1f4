import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { writeAllureResults } from '../../../src/results/reports/allure/results.ts';
import { markdownOf } from '../../../src/results/reports/markdown.ts';
import { closingSummary } from '../../../src/results/reports/terminal.ts';
import { validationOf } from '../../../src/results/reports/validation/data.ts';
import { deviceSection } from '../../../src/results/reports/validation/device-section.ts';
import { makeRun, removeScratch, result, scratchFolder } from './runs.ts';

afterAll(removeScratch);

const target = { id: 'mine', api: 'other', framework: 'command', stack: SYSTEM_STACK, versions: {} };
const seen = { videoDevices: [{ kernelDriver: 'xe', pciAddress: '0000:03:00.0' }] };

test.each([
  [[{}, {}], 'device unconfirmed: no GPU was seen', 'qualified'],
  [[seen, {}], 'xe at 0000:03:00.0 did video work in 1 of 2 cases; device unconfirmed in 1 case', 'qualified'],
  [[seen, seen], 'xe at 0000:03:00.0 did video work in 2 of 2 cases', 'passed'],
  [[seen, { status: 'unsupported' }], 'xe at 0000:03:00.0 did video work in 1 of 1 case', 'qualified'],
])('of an outside command with %j, every report says "%s"', (outcomes, sentence, conclusion) => {
  const run = makeRun(
    [target],
    outcomes.map((outcome, index) => result('mine', `v${index}`, outcome)),
  );
  const validation = validationOf(run);
  const allure = scratchFolder();
  writeAllureResults(run, allure, 1);
  const reports = [
    closingSummary(run, { width: 200, colour: false }),
    markdownOf(validation),
    deviceSection(validation.devices[0], 0).source,
    fs.readFileSync(path.join(allure, 'environment.xml'), 'utf8'),
  ];
  for (const report of reports) {
    expect(report).toContain(sentence);
    expect(report.includes('unconfirmed')).toBe(sentence.includes('unconfirmed'));
  }
  expect([validation.verdict.kind, validation.devices[0].verdict.kind]).toEqual([conclusion, conclusion]);
});
