// The engine's end of the channel. It blocks: an engine does one thing at a time.
import fs from 'node:fs';
import { codeOf } from '../../system/errors.ts';
import { bodyBytes, decodeMessage, encodeMessage, type FromEngine, HEADER_BYTES, type ToEngine } from '../wire.ts';
import { configure, engineSettings, loadAddon } from './addons.ts';

type Descriptors = { input: number; output: number };

let descriptors: Descriptors = { input: 0, output: 1 };

function read(length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let filled = 0; filled < length; ) {
    try {
      const count = fs.readSync(descriptors.input, bytes, filled, length - filled, null);
      if (count === 0) process.exit(0);
      filled += count;
    } catch (error) {
      if (codeOf(error) === 'ECONNRESET') process.exit(0);
      if (codeOf(error) !== 'EINTR' && codeOf(error) !== 'EAGAIN') throw error;
    }
  }
  return bytes;
}

/** Ends the engine when the supervisor has gone. */
export function receive(): ToEngine {
  const header = read(HEADER_BYTES);
  return decodeMessage(header, read(bodyBytes(header)));
}

export function send(message: FromEngine): void {
  for (const part of encodeMessage(message))
    for (let sent = 0; sent < part.length; ) sent += fs.writeSync(descriptors.output, part, sent);
}

function receiveAnswer<Value>(): Value {
  const message = receive();
  if (message.type !== 'answer') throw new Error('the supervisor sent a call in place of an answer');
  return message.value as Value;
}

export function ask<Value>(question: FromEngine): Value {
  send(question);
  return receiveAnswer();
}

export function openChannel(): void {
  configure(receiveAnswer());
  const guard = loadAddon<{ takeChannel(supervisor: number): Descriptors }>('guard');
  descriptors = guard.takeChannel(engineSettings().supervisor);
  send({ type: 'ready', pid: process.pid });
}
