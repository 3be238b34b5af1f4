import { KINDS_BY_TOPIC, type KindInfo } from '../../src/model/finding-kinds.ts';

const OPENING = `<!-- Written by "npm run generate" from src/model/finding-kinds.ts. -->

# Finding kinds

A finding is one thing that was wrong in a result. Its kind is the short name that summaries, reports and
\`results.jsonl\` show, and that a baseline's \`# kinds:\` line takes.
`;

function row(kind: string, { meaning, formerly = {} }: KindInfo): string {
  const aliases = Object.entries(formerly).map(
    ([suite, name]) => `. For the ${suite} suite, a baseline may also call it \`${name}\``,
  );
  return `| \`${kind}\` | ${meaning}${aliases.join('')} |`;
}

/** The text of docs/findings.md. */
export function findingsPage(): string {
  const sections = Object.entries(KINDS_BY_TOPIC).map(([topic, kinds]) => {
    const rows = Object.entries<KindInfo>(kinds).map(([kind, info]) => row(kind, info));
    return [`## ${topic}`, '', '| Kind | Meaning |', '| --- | --- |', ...rows, ''].join('\n');
  });
  return [OPENING, ...sections].join('\n');
}
