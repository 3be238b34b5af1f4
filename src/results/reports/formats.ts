/** Each format of `frameproof report`, with the name that it takes inside a folder. */
export const REPORT_FORMATS = {
  allure: 'index.html',
  validation: 'validation.html',
  json: 'validation.json',
  bundle: 'bundle.tar.gz',
  junit: 'junit.xml',
  markdown: 'summary.md',
  csv: 'frameproof.csv',
  deqp: 'results.csv',
} as const;

export type ReportFormat = keyof typeof REPORT_FORMATS;
