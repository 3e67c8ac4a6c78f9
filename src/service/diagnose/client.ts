import { once } from 'node:events';
import { open, rm } from 'node:fs/promises';
import http from 'node:http';
import { pipeline } from 'node:stream/promises';
import { codeOf, messageOf, WebReplayError } from '../../errors.js';
import { readBody } from '../../exchange/body.js';
import type { DiagnosticsSocket } from './socket.js';

/** Writes a process's answer to a new file that only this user can read, or leaves no file. */
export async function saveProbe(
  { path: socketPath, pid }: DiagnosticsSocket,
  route: string,
  file: string,
): Promise<void> {
  const handle = await open(file, 'wx', 0o600).catch((error) => {
    throw new WebReplayError(
      `${file} can't be written (${codeOf(error)}). Choose another folder with --output.`,
    );
  });
  try {
    const request = http.get({ socketPath, path: route, agent: new http.Agent() });
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    if (response.statusCode !== 200) throw new Error(`${await readBody(response)}`);
    await pipeline(response, handle.createWriteStream());
  } catch (error) {
    await handle.close();
    await rm(file, { force: true });
    throw new WebReplayError(`Process ${pid} could not be diagnosed: ${messageOf(error)}.`);
  }
}
