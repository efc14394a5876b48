// Draws docs/failure.svg from what Vitest prints for the example's failing test.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { stage } from './stage.mjs';

const COLOURS = {
  31: '#ff7b72',
  32: '#7ee787',
  33: '#e3b341',
  34: '#79c0ff',
  35: '#d2a8ff',
  36: '#56d4dd',
  90: '#8b949e',
};
const [CELL, ROW, MARGIN] = [8.45, 19, 16];

const env = { ...process.env, FORCE_COLOR: '1', NO_COLOR: undefined };
const { stderr } = spawnSync('npm run --silent test:failing', {
  cwd: stage('picture', 'examples/shop'),
  env,
  shell: true,
  encoding: 'utf8',
});
const printed = stderr.split('\n');
const lines = printed.slice(
  printed.findIndex((line) => line.includes(' FAIL ')),
  printed.findIndex((line) => line.includes('❯')) + 1,
);
if (lines.length < 10) throw new Error(`No failure was printed:\n${stderr}`);

let style = {};

function applyCode(code) {
  if (code === 0) style = {};
  else if (code === 1 || code === 2 || code === 22) style.weight = code;
  else if (code in COLOURS || code === 39) style.colour = COLOURS[code];
}

function spansOf(line) {
  return line.split(/\p{Cc}\[(\d+)m/u).map((part, at) => {
    if (at % 2) applyCode(Number(part));
    if (at % 2 || !part) return '';
    const weight = { 1: ' font-weight="bold"', 2: ' fill-opacity="0.65"' }[style.weight] ?? '';
    return `<tspan fill="${style.colour ?? '#e6edf3'}"${weight}>${part.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</tspan>`;
  });
}

const width = Math.ceil(Math.max(...lines.map((line) => stripVTControlCharacters(line).length)) * CELL + 2 * MARGIN);
const height = lines.length * ROW + 2 * MARGIN;
const rows = lines.map(
  (line, at) =>
    `<text x="${MARGIN}" y="${MARGIN + 14 + at * ROW}" xml:space="preserve">${spansOf(line).join('')}</text>`,
);
writeFileSync(
  'docs/failure.svg',
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="ui-monospace, Menlo, 'DejaVu Sans Mono', monospace" font-size="14">
<title>A failing test: the closest call, and the one field that differs</title>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${rows.join('\n')}
</svg>
`,
);
