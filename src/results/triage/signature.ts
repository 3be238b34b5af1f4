import type { Finding } from '../../model/finding.ts';
import { kindInfo } from '../../model/finding-kinds.ts';
import type { Outcome } from '../../model/result.ts';
import { groupBy } from '../../system/collections.ts';

type Signed = Pick<Outcome, 'status' | 'findings'> & { case?: string };

export interface SignatureGroup<T> {
  signature: string;
  results: T[];
}

/** Frames that lie between a fault and the report of it, or in which any thread waits. */
const PLUMBING_MODULE = /^(libc[.-]|libpthread|libstdc\+\+|libgcc|ld-linux|linux-vdso|libglib|libnode|node$)/;
const PLUMBING_FUNCTION = /^(_*(GI_|pthread_|futex|assert|libc_)|g_|(abort|raise|gsignal|syscall)$)/;
const SIGNAL_RETURN = /<signal handler called>|__restore_rt|__kernel_rt_sigreturn/;
const SITE_FRAMES = 2;

const GLIBC_FRAME = /([^\s/(]+)\(([^()+]*)([+-]0x[\da-f]+)?\) ?\[0x[\da-f]+\]/;
const GDB_FRAME = /^\s*#\d+\s+(?:0x[\da-f]+ in )?(\S+) \(.*?(?: from \S*?([^\s/]+))?$/;

interface StackFrame {
  module: string;
  name: string;
}

function parseFrame(line: string): StackFrame | undefined {
  const glibc = GLIBC_FRAME.exec(line);
  const gdb = glibc ? null : GDB_FRAME.exec(line);
  if (!glibc && !gdb) return undefined;
  const module = (glibc?.[1] ?? gdb?.[2] ?? '').replace(/\.so[.\d]*$/, '.so');
  const symbol = glibc?.[2] ?? gdb?.[1]?.replace('??', '');
  // In a stripped library the offset is all that tells two places apart; unlike the address, it survives ASLR.
  return { module, name: symbol || `${module}${glibc?.[3] ?? ''}` };
}

function isPlumbing({ module, name }: StackFrame): boolean {
  return PLUMBING_MODULE.test(module) || PLUMBING_FUNCTION.test(name);
}

/** The innermost frames of a backtrace that say where a program was, innermost first. */
function siteOf(text: string): string[] {
  const lines = text.split('\n', 400).map((line) => line.slice(0, 500));
  const frames = lines
    .slice(lines.findIndex((line) => SIGNAL_RETURN.test(line)) + 1)
    .flatMap((l) => parseFrame(l) ?? []);
  // A backtrace taken in a signal handler starts with the handler, which sits in one of our own addons.
  const start = frames.findIndex((frame) => !frame.module.endsWith('.node'));
  return frames
    .slice(Math.max(0, start))
    .filter((frame) => !isPlumbing(frame))
    .slice(0, SITE_FRAMES)
    .map(({ name }) => name);
}

/** A message without what differs between two occurrences of one fault. */
function gist(message: string, caseId: string | undefined): string {
  const [firstLine = ''] = message.trim().slice(0, 1000).split('\n');
  const vector = caseId?.split('/').at(-1) ?? '';
  return firstLine
    .replace(/(["'])\.{0,2}\/.*?\1/g, '<path>')
    .replace(/(?<![\w)])\.{0,2}\/[^:,;"']*?\.\w+(?=$|[\s:,;)])|(?<![\w)])\.{0,2}\/[^\s:,;]+/g, '<path>')
    .replace(/[\w.-]+/g, (word) => (word === vector && /[\d_-]/.test(word) ? '<case>' : word))
    .replace(/VUID-[\w-]+|\b(?:VP\d|AV1|H\.?26\d)\b|(0x[\da-f]+|\b[\da-f]{12,}\b|\d+(?:\.\d+)?)/gi, (all, number) =>
      number ? 'N' : all,
    )
    .replace(/\s+/g, ' ')
    .slice(0, 160);
}

function describeDeath(status: string, findings: readonly Finding[], caseId: string | undefined): string {
  const text = findings.map(({ message }) => message).join('\n');
  const signal = status === 'crash' ? /\bSIG[A-Z]{3,}\b/.exec(text)?.[0] : undefined;
  const site = siteOf(text);
  if (site.length > 0) return `${status}${signal ? ` ${signal}` : ''} in ${site.join(' < ')}`;
  return `${status}: ${gist(text, caseId)}`;
}

/** A readable line that results with one cause share, whatever their frames, sizes, paths and addresses. */
export function signatureOf({ status, findings, case: caseId }: Signed): string {
  const [first] = findings;
  if (!first) return status;
  if (status === 'crash' || status === 'timeout') return describeDeath(status, findings, caseId);
  if (status === 'fail' && kindInfo(first.kind)?.isVague !== true) return first.kind;
  return `${first.kind}: ${gist(first.message, caseId)}`;
}

/** Each framework has its own words for a driver's refusal. */
const REFUSALS: readonly string[] = ['decoder-error', 'encoder-error', 'pipeline-error', 'hardware-refused'];

/** Coarser than a signature: what one fault of a driver looks like through any framework. */
export function symptomOf({ status, findings = [] }: Pick<Outcome, 'status'> & Partial<Signed>): string {
  const [first] = findings;
  if (status !== 'fail' || !first) return status;
  if (REFUSALS.includes(first.kind)) return 'refused';
  return first.kind === 'pixels-differ' ? `${first.kind} from frame ${first.frame}` : first.kind;
}

/** Groups the results given, the largest group first. Within a group, they keep their order. */
export function groupBySignature<T extends Signed>(results: Iterable<T>): SignatureGroup<T>[] {
  const groups = [...groupBy(results, signatureOf)].map(([signature, alike]) => ({ signature, results: alike }));
  return groups.sort((a, b) => b.results.length - a.results.length || (a.signature < b.signature ? -1 : 1));
}
