// Another process at work in a run folder: writer.js FOLDER ROLE
import { artifactStore } from '../../../src/results/runs/artifacts.ts';
import { appendResult } from '../../../src/results/runs/folder.ts';
import { markRunning, resumeRun } from '../../../src/results/runs/resume.ts';
import { messageOf } from '../../../src/system/errors.ts';

const [folder = '', role] = process.argv.slice(2);
const target = 'gpu-va-gstreamer';

if (role === 'hang') {
  resumeRun(folder, []);
  for (const name of ['a', 'b', 'c']) markRunning(folder, `decode/s/${name}`, target, true);
  appendResult(folder, { case: 'decode/s/a', target, status: 'pass', seconds: 0, findings: [] });
  console.log('hanging');
  setTimeout(() => undefined, 60_000);
} else if (role === 'attach') {
  const artifacts = artifactStore(folder, 150_000);
  for (let count = 0; count < 100; count++)
    artifacts.store({ case: 'a', target }, 'log', 'text/plain', 'x'.repeat(1000));
} else {
  let count = 0;
  try {
    for (; count < 1000; count++)
      appendResult(folder, { case: `c${count}`, target, status: 'pass', seconds: 0, findings: [] });
  } catch (error) {
    const stored = artifactStore(folder, 1e6).store({ case: 'a', target }, 'log', 'text/plain', 'x'.repeat(50_000));
    console.log(JSON.stringify({ count, message: messageOf(error), stored }));
  }
}
