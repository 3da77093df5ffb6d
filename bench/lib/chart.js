import { round } from './measure.js';

const ROW = 28;
const LABELS = 200;
const BARS = 440;

/** A bar chart in SVG. `speeds` has MB/s by name, and `isOurs` says which bars stand out. */
export function chart(title, speeds, isOurs) {
  const rows = Object.entries(speeds).sort(([, a], [, b]) => b - a);
  const bars = rows.map(([name, speed], i) => {
    const [y, width] = [48 + i * ROW, Math.round((speed / rows[0][1]) * BARS)];
    return `  <text x="${LABELS - 8}" y="${y + 15}" text-anchor="end">${name}</text>
  <rect x="${LABELS}" y="${y}" width="${width}" height="20" fill="${isOurs(name) ? '#0b6e99' : '#9aa5ad'}"/>
  <text x="${LABELS + width + 6}" y="${y + 15}">${round(speed)} MB/s</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 ${60 + rows.length * ROW}" font-family="sans-serif" font-size="13">
  <title>${title}</title>
  <rect width="100%" height="100%" fill="#fff"/>
  <text x="16" y="28" font-weight="bold">${title}</text>
${bars.join('\n')}
</svg>
`;
}
