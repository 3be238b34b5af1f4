import { z } from 'zod';
import { parseFormat } from '../model/picture.ts';

export const MD5 = /^[0-9a-f]{32}$/;

/** Suites, vectors and the parts of a path all name a folder entry, and none may lead out of its folder. */
export function isPlainName(name: string): boolean {
  return name !== '.' && name !== '..' && /^[^/\p{Cc}]+$/u.test(name);
}

export const plainName = z
  .string()
  .trim()
  .refine(isPlainName, 'must be a plain name: not empty, not "..", with no "/"');

export const innerPath = z
  .string()
  .trim()
  .overwrite((file) => file.replace(/^(\.\/)+/, ''))
  .refine((file) => file.split('/').every(isPlainName), 'must be a relative path that stays inside its folder');

export const hash = z.string().trim().toLowerCase();

export const md5 = hash.regex(MD5, 'must be an MD5: 32 hexadecimal digits');

export const pixelFormat = z
  .string()
  .trim()
  .refine((format) => parseFormat(format) !== undefined, 'must be a planar format such as yuv420p or yuv422p10le');

export function oneOf<const Values extends readonly string[]>(values: Values): z.ZodType<Values[number]> {
  return z.string().trim().pipe(z.enum(values));
}
