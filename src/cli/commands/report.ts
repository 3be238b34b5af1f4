import { type Command, Option } from 'commander';
import { REPORT_FORMATS } from '../../results/reports/formats.ts';
import type { ReportRequest } from '../../results/reports/report.ts';

const HELP = `
Formats:
  allure      Allure's report, in a folder; needs Java
  validation  one HTML file for a driver's vendor, which prints to PDF
  json        the validation report's data
  bundle      a .tar.gz of the validation report, the logs and the failing clips
  junit       JUnit XML for GitLab and Jenkins
  markdown    a summary for a merge request
  csv         a row for each result
  deqp        deqp-runner's results.csv

Examples:
  frameproof report tuesday --format validation --previous monday --out report.html
  frameproof report tuesday --format bundle --redact --target 'intel-*' --target 'sw-*' --out intel.tar.gz`;

export function register(program: Command): void {
  program
    .command('report')
    .description('make a report from a run folder')
    .argument('<run>', 'a run folder')
    .addOption(
      new Option('--format <format>', 'what to make').choices(Object.keys(REPORT_FORMATS)).default('validation'),
    )
    .option('--out <path>', 'a file, a folder, or - for standard output (default: the run folder)')
    .option('--previous <run>', "an earlier run: adds what changed since, or continues Allure's history")
    .option('--redact', 'remove host names, user names and home paths')
    .option('--coding-tools', "first read the vectors' headers into the run folder, to say which tools are proven")
    .option('--target <glob>', 'report only these targets; repeatable', (glob, all: string[] = []) => [...all, glob])
    .addHelpText('after', HELP)
    .action(async (run: string, request: ReportRequest & { codingTools?: boolean }) => {
      if (request.codingTools) await (await import('../../runner/coding-tools.ts')).addCodingTools(run);
      const { writeReport } = await import('../../results/reports/report.ts');
      const delivery = await writeReport(run, request);
      if ('text' in delivery) process.stdout.write(delivery.text);
      else console.error([`Wrote ${delivery.file}`, delivery.remark].filter(Boolean).join('\n'));
    });
}
