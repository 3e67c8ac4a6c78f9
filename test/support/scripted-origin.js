import { startOrigin } from './origin.js';

/** An origin that gives the answers of `origin.script` in turn, and then repeats the last. */
export async function startScriptedOrigin(t, ...script) {
  const origin = await startOrigin(t, (req, res) => {
    const answer = origin.script.length > 1 ? origin.script.shift() : origin.script[0];
    if (typeof answer === 'function') return answer(req, res);
    res.writeHead(typeof answer === 'number' ? answer : 200, {
      'Content-Type': 'text/plain',
      'X-Request-Id': String(Math.random()),
    });
    res.end(String(answer));
  });
  return Object.assign(origin, { script });
}

export const RESET = (req) => req.socket.destroy();
