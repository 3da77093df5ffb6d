const COUNT = 5000;
const START = Date.UTC(2026, 0, 1);
const HOUR = 3_600_000;

/** A day of a shop's requests. It is made up, and the same each time. */
export function sampleFile(): File {
  let state = 1;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  /** The earlier items are the more common. */
  const oneOf = <T>(...items: T[]) => items[Math.floor(random() ** 2 * items.length)]!;
  // Most requests come in the afternoon.
  const hours = Array.from({ length: COUNT }, () => 24 * ((random() + random() + 0.15) % 2) * 0.5).sort(
    (a, b) => a - b,
  );
  const lines = hours.map((hour) => {
    const status = random() < 0.04 ? oneOf(500, 503) : oneOf(200, 200, 200, 304, 404);
    const record = {
      time: new Date(START + Math.floor(hour * HOUR)).toISOString(),
      service: oneOf('shop', 'search', 'images', 'accounts', 'payments', 'mail'),
      request: {
        method: oneOf('GET', 'GET', 'POST', 'DELETE'),
        path: `/${oneOf('items', 'basket', 'orders')}/${Math.ceil(random() * 999)}`,
      },
      response: { status, ms: Math.round(5 + random() ** 4 * (status >= 500 ? 3000 : 400)) },
      user: { id: Math.ceil(random() * 200), country: oneOf('DE', 'US', 'JP', 'BR', 'IN') },
      tags: [oneOf('web', 'app'), ...(random() < 0.2 ? ['new'] : [])],
    };
    return `${JSON.stringify(record)}\n`;
  });
  return new File(lines, 'sample.ndjson');
}
