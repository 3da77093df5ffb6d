import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { percentile, round } from './measure.js';

const CLIENTS = 5000;
const [BURST, PACED] = [30_000, 2000];
const MAX_MS = 120_000;

/** Each event is for one client. The delay runs from its publication to its arrival, by the clock that both processes share. */
export async function measureConnections(library) {
  const child = fork(join(import.meta.dirname, 'hub-server.js'), [library], {
    execArgv: ['--expose-gc'],
    timeout: MAX_MS,
  });
  const [port] = await once(child, 'message');
  const sockets = [];
  let [delays, onArrival] = [[], () => {}];
  async function publish(events, isPaced) {
    delays = [];
    const start = performance.now();
    const arrived = new Promise(
      (resolve) => (onArrival = () => delays.length >= events && resolve(performance.now() - start)),
    );
    onArrival();
    child.send({ events, users: CLIENTS, isPaced });
    const [time, [heap]] = await Promise.all([arrived, once(child, 'message')]);
    return { time, heap };
  }
  async function open(user) {
    const socket = connect(port, '127.0.0.1').setEncoding('latin1');
    sockets.push(socket);
    socket.write(`GET /?where=@.to==${user} HTTP/1.1\r\nHost: a\r\n\r\n`);
    await once(socket, 'data');
    let rest = '';
    socket.on('data', (text) => {
      const [lines, now] = [(rest + text).split('\n'), Number(process.hrtime.bigint() / 1000n)];
      rest = lines.pop();
      for (const line of lines) if (line.startsWith('data:')) delays.push(now - Number(/\d+/.exec(line)));
      onArrival();
    });
  }
  try {
    const empty = await publish(0);
    for (let user = 0; user < CLIENTS; user += 100)
      await Promise.all(Array.from({ length: 100 }, (_, i) => open(user + i)));
    await publish(BURST / 3);
    const { time, heap } = await publish(BURST);
    await publish(PACED, true);
    return {
      '': library,
      'events/s': round((BURST / time) * 1000),
      'p50 µs': round(percentile(delays, 0.5)),
      'p99 µs': round(percentile(delays, 0.99)),
      'heap bytes each': round((heap - empty.heap) / CLIENTS),
    };
  } finally {
    child.kill();
    for (const socket of sockets) socket.on('error', () => {}).destroy();
  }
}
